//! Finds a few nodes' ids, or a few ids' nodes, without loading all of them.

use std::cmp::Ordering;

use mr_mapreduce::{Pages, Result, Text};

use super::names::{IdBuffer, NodeNames, Nodes, node_order, small_integer};

/// A search reads about so many bytes of pages that no other has read.
const BYTES_PER_SEARCH: u64 = 8 << 10;

/// [`Nodes`] that are read in small [pages](Pages), when they are first asked for.
pub struct PagedNames {
    integers: Pages<u32>,
    text: Pages<u8>,
    text_ends: Pages<u64>,
}

impl Nodes {
    /// Reads nothing yet.
    pub fn pages(&self) -> PagedNames {
        PagedNames {
            integers: self.integers.pages(),
            text: self.text.pages(),
            text_ends: self.text_ends.pages(),
        }
    }

    /// [`NodeNames::find`] for each of `ids`, which are in node order. It loads these nodes only if
    /// that is quicker than reading pages of them.
    pub fn find_all(&self, ids: &NodeNames) -> Result<Vec<Result<u32, u32>>> {
        if ids.len() as u64 * BYTES_PER_SEARCH > self.bytes() {
            return Ok(self.load()?.find_all(ids));
        }
        let names = self.pages();
        let mut digits = IdBuffer::new();
        (0..ids.len() as u32).map(|number| names.find(ids.id(number, &mut digits))).collect()
    }
}

impl PagedNames {
    /// A node's id.
    pub fn id(&self, node: u32) -> Result<Text> {
        let Some(index) = (node as usize).checked_sub(self.integers.len()) else {
            return Ok(itoa::Buffer::new().format(self.integers.get(node as usize)?).into());
        };
        let start = index.checked_sub(1).map_or(Ok(0), |before| self.text_ends.get(before))?;
        Ok(Text::from(&self.text.range(start as usize..self.text_ends.get(index)? as usize)?))
    }

    /// As [`NodeNames::find`].
    fn find(&self, id: &[u8]) -> Result<Result<u32, u32>> {
        let integers = self.integers.len();
        if let Some(value) = small_integer(id) {
            let at = self.integers.partition_point(|other| Ok(other < value))?;
            if at < integers {
                let is_found = self.integers.get(at)? == value;
                return Ok(if is_found { Ok(at as u32) } else { Err(at as u32) });
            }
        }
        let mut range = integers as u32..(integers + self.text_ends.len()) as u32;
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            match node_order(&self.id(middle)?, id) {
                Ordering::Less => range.start = middle + 1,
                Ordering::Equal => return Ok(Ok(middle)),
                Ordering::Greater => range.end = middle,
            }
        }
        Ok(Err(range.start))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_find_an_id_agrees() {
        let sorted = |step: usize| {
            let numbers = (0..9000u64).step_by(step).flat_map(|n| [n, n << 30]);
            let ids = numbers.flat_map(|n| [format!("{n}"), format!("n{n}")]);
            let mut ids: Vec<Text> = ids.map(|id| Text::from(&id)).collect();
            ids.sort_by(|a, b| node_order(a, b));
            ids.dedup();
            ids
        };
        let known = Nodes::from_sorted(&sorted(3));
        let wanted = sorted(7);
        let pages = Nodes::default().extended(&sorted(3)).pages();
        let names = known.load().unwrap();
        let expected: Vec<_> = wanted.iter().map(|id| names.find(id)).collect();
        assert_eq!(names.find_all(&Nodes::from_sorted(&wanted).load().unwrap()), expected);
        for (id, found) in wanted.iter().zip(expected) {
            assert_eq!(pages.find(id).unwrap(), found);
            assert_eq!(known.pages().find(id).unwrap(), found);
        }
    }
}
