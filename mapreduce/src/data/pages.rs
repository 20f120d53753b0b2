//! Reads a few records here and there in a dataset, without loading the rest.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::dataset::Dataset;
use crate::{Record, Result};

/// About the bytes of a page. Reading less would take as long.
const PAGE_BYTES: usize = 2 << 10;
/// Likewise if each read is a request.
const REMOTE_PAGE_BYTES: usize = 512 << 10;
/// The table of pages has two levels, so that only the parts in use take memory.
const PAGES_PER_SHELF: usize = 256;
/// A range of more pages than this is read at once, and not kept.
const MOST_PAGES_OF_RANGE: usize = 4;

/// Random access to a [`Dataset`], which reads each small page when it is first asked for.
///
/// Methods panic if they are given a position that is not there.
pub struct Pages<T> {
    data: Dataset<T>,
    access: Access<T>,
}

enum Access<T> {
    Loaded(Arc<Vec<T>>),
    Paged(Arc<PageTable<T>>),
}

type Shelf<T> = Box<[OnceLock<Box<[T]>>]>;

struct PageTable<T> {
    /// A page has 2 to the power of this many records.
    shift: u32,
    shelves: Box<[OnceLock<Shelf<T>>]>,
}

impl<T: Record> Dataset<T> {
    /// For side data of which a task needs little. The tasks of one process share the pages that
    /// they have read, and what they have [loaded](Self::load). `T` must have a fixed
    /// [`Record::WIDTH`].
    ///
    /// ```
    /// let squares = mr_mapreduce::Dataset::from(vec![0u32, 1, 4, 9, 16]).pages();
    /// assert_eq!(squares.get(3)?, 9);
    /// assert_eq!(squares.partition_point(|square| Ok(square < 5))?, 3);
    /// # Ok::<(), mr_mapreduce::Error>(())
    /// ```
    pub fn pages(&self) -> Pages<T> {
        let loaded = self.untyped.loaded().clone().and_then(|values| values.downcast().ok());
        let access = loaded.map_or_else(|| Access::Paged(self.page_table()), Access::Loaded);
        Pages { data: self.clone(), access }
    }

    fn page_table(&self) -> Arc<PageTable<T>> {
        let new_table = || {
            let is_remote = self.untyped.extents().any(|extent| extent.origin.source.is_remote());
            let bytes = if is_remote { REMOTE_PAGE_BYTES } else { PAGE_BYTES };
            let shift = (bytes / size_of::<T>().max(1)).max(1).ilog2();
            let shelves = (self.len() >> shift) / PAGES_PER_SHELF + 1;
            Arc::new(PageTable { shift, shelves: empty_cells(shelves) })
        };
        let shared = self.untyped.pages().get_or_init(|| new_table());
        shared.clone().downcast().unwrap_or_else(|_| new_table())
    }
}

fn empty_cells<C>(count: usize) -> Box<[OnceLock<C>]> {
    std::iter::repeat_with(OnceLock::new).take(count).collect()
}

impl<T: Record> Pages<T> {
    /// The number of records.
    pub fn len(&self) -> usize {
        self.data.len()
    }

    /// Whether it has no records.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The record at a position.
    #[inline]
    pub fn get(&self, position: usize) -> Result<T> {
        match &self.access {
            Access::Loaded(values) => Ok(values[position].clone()),
            Access::Paged(table) => Ok(self.rest_of_page(table, position)?[0].clone()),
        }
    }

    /// Consecutive records. They are copied only if they lie in several pages.
    #[inline]
    pub fn range(&self, positions: Range<usize>) -> Result<Cow<'_, [T]>> {
        match &self.access {
            Access::Loaded(values) => Ok(Cow::Borrowed(&values[positions])),
            Access::Paged(table) => self.paged_range(table, positions),
        }
    }

    /// The first position whose record is not `before`, in records that are sorted so.
    pub fn partition_point(&self, mut before: impl FnMut(T) -> Result<bool>) -> Result<usize> {
        let mut range = 0..self.len();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            if before(self.get(middle)?)? {
                range.start = middle + 1;
            } else {
                range.end = middle;
            }
        }
        Ok(range.start)
    }

    fn paged_range<'a>(
        &self,
        table: &'a PageTable<T>,
        positions: Range<usize>,
    ) -> Result<Cow<'a, [T]>> {
        if positions.is_empty() {
            return Ok(Cow::Borrowed(&[]));
        }
        if positions.len() > MOST_PAGES_OF_RANGE << table.shift {
            return self.data.slice(positions).to_vec().map(Cow::Owned);
        }
        if let Some(records) = self.rest_of_page(table, positions.start)?.get(..positions.len()) {
            return Ok(Cow::Borrowed(records));
        }
        let mut records = Vec::with_capacity(positions.len());
        while records.len() < positions.len() {
            let rest = self.rest_of_page(table, positions.start + records.len())?;
            let missing = positions.len() - records.len();
            assert!(!rest.is_empty(), "the range lies within the dataset");
            records.extend_from_slice(&rest[..missing.min(rest.len())]);
        }
        Ok(Cow::Owned(records))
    }

    /// The records from `position` to the end of its page.
    #[inline]
    fn rest_of_page<'a>(&self, table: &'a PageTable<T>, position: usize) -> Result<&'a [T]> {
        let number = position >> table.shift;
        let first = number << table.shift;
        let shelf = &table.shelves[number / PAGES_PER_SHELF];
        let cell = &shelf.get_or_init(|| empty_cells(PAGES_PER_SHELF))[number % PAGES_PER_SHELF];
        let page = match cell.get() {
            Some(page) => page,
            None => {
                let page = self.read(first..first + (1 << table.shift))?;
                cell.get_or_init(|| page)
            }
        };
        Ok(&page[position - first..])
    }

    #[cold]
    fn read(&self, positions: Range<usize>) -> Result<Box<[T]>> {
        let width = const { T::WIDTH.expect("only fixed-width records have pages") };
        let mut bytes = Vec::new();
        let range = (positions.start * width) as u64..(positions.end * width) as u64;
        for extent in self.data.untyped.slice(range) {
            extent.read(&mut bytes)?;
        }
        let mut records = Vec::with_capacity(bytes.len() / width);
        T::decode_all(&mut &bytes[..], &mut records);
        Ok(records.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_range_reads_as_in_the_whole() {
        let values: Vec<(u32, u8)> = (0..200_000).map(|value| (value, value as u8)).collect();
        let parts = values.chunks(70_001).map(|part| Dataset::from(part.to_vec()));
        let pages = Dataset::concat(&Vec::from_iter(parts)).pages();
        for start in (0..198_000).step_by(997) {
            for len in [0, 1, 255, 256, 700, 2000] {
                assert_eq!(pages.range(start..start + len).unwrap(), &values[start..start + len]);
            }
            assert_eq!(
                pages.partition_point(|(value, _)| Ok(value < start as u32)).unwrap(),
                start
            );
        }
        assert_eq!(pages.get(199_999).unwrap(), values[199_999]);
    }
}
