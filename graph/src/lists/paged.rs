//! Reads a few of many lists, without loading the rest.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::Range;

use mr_mapreduce::{Error, Pages, Result};

use super::dataset::ListDataset;

/// Lists that are read in small [pages](Pages), when they are first asked for.
pub struct PagedLists {
    offsets: Pages<u32>,
    items: Pages<u32>,
    count: usize,
}

impl PagedLists {
    /// Reads nothing yet. The lists must have fewer than 2³² items.
    pub fn new(lists: &ListDataset) -> Result<Self> {
        if u32::try_from(lists.item_count()).is_err() {
            return Err(Error::fatal(format!("the lists have more than {} entries", u32::MAX)));
        }
        Ok(Self { offsets: lists.offsets.pages(), items: lists.items.pages(), count: lists.len() })
    }

    /// The [indices](super) of a list's items. A list past the last one has none.
    #[inline(always)]
    pub fn indices(&self, list: u32) -> Result<Range<usize>> {
        let list = list as usize;
        if list >= self.count {
            return Ok(0..0);
        }
        Ok(self.offsets.get(list)? as usize..self.offsets.get(list + 1)? as usize)
    }

    /// The index of an item in a sorted list, if it is there.
    #[inline]
    pub fn index_of(&self, list: u32, item: u32) -> Result<Option<usize>> {
        let mut range = self.indices(list)?;
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            match self.items.get(middle)?.cmp(&item) {
                Ordering::Less => range.start = middle + 1,
                Ordering::Equal => return Ok(Some(middle)),
                Ordering::Greater => range.end = middle,
            }
        }
        Ok(None)
    }

    /// A list's items.
    #[inline]
    pub fn read(&self, list: u32) -> Result<Cow<'_, [u32]>> {
        self.items.range(self.indices(list)?)
    }
}
