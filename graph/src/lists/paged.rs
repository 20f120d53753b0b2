//! Reads a few of many lists, without loading the rest.

use std::cell::OnceCell;
use std::ops::Range;

use mr_mapreduce::{Dataset, Error, Result};

use super::dataset::ListDataset;

/// How many numbers are read at once.
const PAGE: usize = 1 << 14;

/// Lists that are read a page at a time, when they are first asked for. It keeps what it has read.
pub struct PagedLists {
    offsets: Paged,
    items: Paged,
}

impl PagedLists {
    /// Reads nothing yet. The lists must have fewer than 2³² items.
    pub fn new(lists: &ListDataset) -> Self {
        Self { offsets: Paged::new(&lists.offsets), items: Paged::new(&lists.items) }
    }

    /// A list's items. A list past the last one has none.
    pub fn read(&self, list: u32) -> Result<Vec<u32>> {
        let list = list as usize;
        if list + 1 >= self.offsets.data.len() {
            return Ok(Vec::new());
        }
        if u32::try_from(self.items.data.len()).is_err() {
            return Err(Error::fatal(format!("the lists have more than {} entries", u32::MAX)));
        }
        let bounds = self.offsets.read(list..list + 2)?;
        self.items.read(bounds[0] as usize..bounds[1] as usize)
    }
}

struct Paged {
    data: Dataset<u32>,
    pages: Vec<OnceCell<Vec<u32>>>,
}

impl Paged {
    fn new(data: &Dataset<u32>) -> Self {
        Self { data: data.clone(), pages: vec![OnceCell::new(); data.len().div_ceil(PAGE)] }
    }

    fn page(&self, number: usize) -> Result<&[u32]> {
        let cell = &self.pages[number];
        if let Some(page) = cell.get() {
            return Ok(page);
        }
        let page = self.data.slice(number * PAGE..(number + 1) * PAGE).to_vec()?;
        Ok(cell.get_or_init(|| page))
    }

    fn read(&self, range: Range<usize>) -> Result<Vec<u32>> {
        let mut values = Vec::with_capacity(range.len());
        while values.len() < range.len() {
            let next = range.start + values.len();
            let rest_of_page = &self.page(next / PAGE)?[next % PAGE..];
            let count = rest_of_page.len().min(range.end - next);
            values.extend_from_slice(&rest_of_page[..count]);
        }
        Ok(values)
    }
}
