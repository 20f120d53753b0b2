//! The ids of a graph's nodes, and their order.

use std::cmp::Ordering;
use std::sync::Arc;

use mr_mapreduce::{Dataset, Result, Text};
use serde::{Deserialize, Serialize};

use crate::input::plain_integer;

/// Node order: plain decimal integers by value, then all other ids by their bytes.
pub fn node_order(a: &[u8], b: &[u8]) -> Ordering {
    let rank = |id| plain_integer(id).map_or((1, 0), |value| (0, value));
    rank(a).cmp(&rank(b)).then_with(|| a.cmp(b))
}

/// Ids by node number. The small integers come first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Nodes {
    pub(crate) integers: Dataset<u32>,
    /// The other ids, end to end.
    pub(crate) text: Dataset<u8>,
    pub(crate) text_ends: Dataset<u64>,
}

/// [`Nodes`] in memory.
pub struct NodeNames {
    integers: Arc<Vec<u32>>,
    text: Arc<Vec<u8>>,
    text_ends: Arc<Vec<u64>>,
}

impl Nodes {
    /// From distinct ids in node order.
    pub fn from_sorted(ids: &[Text]) -> Self {
        let small = |id: &Text| u32::try_from(plain_integer(id)?).ok();
        let (integers, mut text, mut text_ends) =
            (Vec::from_iter(ids.iter().map_while(small)), Vec::new(), Vec::new());
        for id in &ids[integers.len()..] {
            text.extend_from_slice(id);
            text_ends.push(text.len() as u64);
        }
        Self { integers: integers.into(), text: text.into(), text_ends: text_ends.into() }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn len(&self) -> usize {
        self.integers.len() + self.text_ends.len()
    }

    pub(crate) fn from_integers(ids: Vec<u32>) -> Self {
        Self { integers: ids.into(), ..Self::default() }
    }
    pub fn extended(&self, ids: &[Text]) -> Self {
        let mut text = Vec::new();
        let mut text_ends = Vec::new();
        for id in ids {
            text.extend_from_slice(id);
            text_ends.push(self.text.bytes() + text.len() as u64);
        }
        Self {
            integers: self.integers.clone(),
            text: Dataset::concat([&self.text, &text.into()]),
            text_ends: Dataset::concat([&self.text_ends, &text_ends.into()]),
        }
    }
    pub fn load(&self) -> Result<NodeNames> {
        Ok(NodeNames {
            integers: self.integers.load()?,
            text: self.text.load()?,
            text_ends: self.text_ends.load()?,
        })
    }
}

impl NodeNames {
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn len(&self) -> usize {
        self.integers.len() + self.text_ends.len()
    }

    /// Whether a node's id is known to be digits alone, which no format needs to escape.
    #[inline]
    pub fn is_integer(&self, node: u32) -> bool {
        (node as usize) < self.integers.len()
    }

    /// A node's id. `digits` is room for one that is an integer.
    #[inline]
    pub fn id<'a>(&'a self, node: u32, digits: &'a mut itoa::Buffer) -> &'a [u8] {
        match self.integers.get(node as usize) {
            Some(&value) => digits.format(value).as_bytes(),
            None => self.text_id(node as usize - self.integers.len()),
        }
    }

    /// A node's id as text.
    pub fn text(&self, node: u32) -> String {
        String::from_utf8_lossy(self.id(node, &mut itoa::Buffer::new())).into_owned()
    }

    /// The first ids.
    pub(crate) fn integers(&self) -> &[u32] {
        &self.integers
    }

    /// The ids after those.
    pub(crate) fn texts(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.text_ends.len()).map(|index| self.text_id(index))
    }

    fn text_id(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.text_ends[before]);
        &self.text[start as usize..self.text_ends[index] as usize]
    }

    /// How many nodes come before `id`, as `Ok` if it is a node's id and `Err` if not.
    pub fn find(&self, id: &[u8]) -> Result<u32, u32> {
        let small = plain_integer(id).and_then(|value| u32::try_from(value).ok());
        if let Some(value) =
            small.filter(|value| self.integers.last().is_some_and(|last| value <= last))
        {
            return self.integers.binary_search(&value).map(|at| at as u32).map_err(|at| at as u32);
        }
        let (mut low, mut high) = (0, self.text_ends.len());
        while low < high {
            let middle = (low + high) / 2;
            match node_order(self.text_id(middle), id) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok((self.integers.len() + middle) as u32),
                Ordering::Greater => high = middle,
            }
        }
        Err((self.integers.len() + low) as u32)
    }
}
