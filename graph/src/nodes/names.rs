//! The ids of a graph's nodes, and their order.
//!
//! Most graphs have only small integers as ids. Those come first in node order, and are kept as
//! numbers. The other ids are kept as text, end to end.

use std::cmp::Ordering;
use std::sync::Arc;

use mr_mapreduce::{Dataset, Result, Text};
use serde::{Deserialize, Serialize};

use crate::input::plain_integer;

/// Node order: plain decimal integers by value, then all other ids by their bytes.
///
/// Nodes are numbered in this order, so that results do not depend on the order of the input.
///
/// ```
/// let mut ids = ["b", "10", "007", "9"];
/// ids.sort_by(|a, b| mr_graph::node_order(a.as_bytes(), b.as_bytes()));
/// assert_eq!(ids, ["9", "10", "007", "b"]);
/// ```
pub fn node_order(a: &[u8], b: &[u8]) -> Ordering {
    let rank = |id| plain_integer(id).map_or((1, 0), |value| (0, value));
    rank(a).cmp(&rank(b)).then_with(|| a.cmp(b))
}

pub(super) fn small_integer(id: &[u8]) -> Option<u32> {
    u32::try_from(plain_integer(id)?).ok()
}

/// Each node's id, as side data for a job. Clones share their data.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Nodes {
    pub(super) integers: Dataset<u32>,
    /// The other ids, end to end.
    pub(super) text: Dataset<u8>,
    pub(super) text_ends: Dataset<u64>,
}

impl Nodes {
    /// From distinct ids in [`node_order`].
    pub fn from_sorted(ids: &[Text]) -> Self {
        let integers: Vec<u32> = ids.iter().map_while(|id| small_integer(id)).collect();
        let (text, text_ends) = end_to_end(&ids[integers.len()..], 0);
        Self::from_integers(integers).with_text(text, text_ends)
    }

    pub(crate) fn from_integers(ids: Vec<u32>) -> Self {
        Self { integers: ids.into(), ..Self::default() }
    }

    /// Sets the ids that follow the integers.
    pub(crate) fn with_text(self, text: Dataset<u8>, text_ends: Dataset<u64>) -> Self {
        Self { text, text_ends, ..self }
    }

    /// With more ids, numbered after these. They need not be in node order, but
    /// [`NodeNames::find`] works only if they are.
    #[must_use]
    pub fn extended(&self, ids: &[Text]) -> Self {
        if ids.is_empty() {
            return self.clone();
        }
        let (text, text_ends) = end_to_end(ids, self.text.bytes());
        Self {
            integers: self.integers.clone(),
            text: Dataset::concat([&self.text, &text]),
            text_ends: Dataset::concat([&self.text_ends, &text_ends]),
        }
    }

    /// How many nodes there are.
    pub fn len(&self) -> usize {
        self.integers.len() + self.text_ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// What the ids take in memory.
    pub fn bytes(&self) -> u64 {
        self.integers.bytes() + self.text.bytes() + self.text_ends.bytes()
    }

    /// About how long an id is as text.
    pub fn mean_id_bytes(&self) -> u64 {
        let integers = self.integers.len() as u64;
        let digits = u64::from(integers.checked_ilog10().unwrap_or(0)) + 1;
        (integers * digits + self.text.bytes()).div_ceil(self.len().max(1) as u64)
    }

    /// Brings the ids into memory. The tasks of one process share one copy.
    pub fn load(&self) -> Result<NodeNames> {
        Ok(NodeNames {
            integers: self.integers.load()?,
            text: self.text.load()?,
            text_ends: self.text_ends.load()?,
        })
    }
}

/// The ids' bytes, and where each ends if the first is at `start`.
fn end_to_end(ids: &[Text], start: u64) -> (Dataset<u8>, Dataset<u64>) {
    let mut text = Vec::new();
    let mut ends = Vec::with_capacity(ids.len());
    for id in ids {
        text.extend_from_slice(id);
        ends.push(start + text.len() as u64);
    }
    (text.into(), ends.into())
}

/// [`Nodes`] in memory.
pub struct NodeNames {
    integers: Arc<Vec<u32>>,
    text: Arc<Vec<u8>>,
    text_ends: Arc<Vec<u64>>,
}

/// Room for the digits of an id, for [`NodeNames::id`].
#[derive(Default)]
pub struct IdBuffer(itoa::Buffer);

impl IdBuffer {
    /// It takes no allocation.
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }
}

impl NodeNames {
    /// How many nodes there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.integers.len() + self.text_ends.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A node's id as text.
    pub fn text(&self, node: u32) -> String {
        String::from_utf8_lossy(self.id(node, &mut IdBuffer::new())).into_owned()
    }

    /// A node's id, without an allocation. `digits` is room for one that is an integer.
    #[inline]
    pub fn id<'a>(&'a self, node: u32, digits: &'a mut IdBuffer) -> &'a [u8] {
        match self.integers.get(node as usize) {
            Some(&value) => digits.0.format(value).as_bytes(),
            None => self.text_id(node as usize - self.integers.len()),
        }
    }

    /// Whether a node's id is known to be digits alone, which no format needs to escape.
    #[inline]
    pub fn is_integer(&self, node: u32) -> bool {
        (node as usize) < self.integers.len()
    }

    /// The id of each node for which that holds, and 0 for the others. Fetched together, they wait for
    /// memory together.
    pub(crate) fn integers_of(&self, nodes: &[u32]) -> Vec<u32> {
        nodes.iter().map(|&node| self.integers.get(node as usize).copied().unwrap_or(0)).collect()
    }

    /// How many nodes come before `id`, as `Ok` if it is a node's id and `Err` if not.
    pub fn find(&self, id: &[u8]) -> Result<u32, u32> {
        if let Some(value) = small_integer(id)
            && self.integers.last().is_some_and(|&last| value <= last)
        {
            return self.integers.binary_search(&value).map(|at| at as u32).map_err(|at| at as u32);
        }
        let node_at = |index: usize| (self.integers.len() + index) as u32;
        let mut range = 0..self.text_ends.len();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            match node_order(self.text_id(middle), id) {
                Ordering::Less => range.start = middle + 1,
                Ordering::Equal => return Ok(node_at(middle)),
                Ordering::Greater => range.end = middle,
            }
        }
        Err(node_at(range.start))
    }

    /// [`find`](Self::find) for each of `ids`, which are in node order.
    pub(super) fn find_all(&self, ids: &Self) -> Vec<Result<u32, u32>> {
        let mut found = Vec::with_capacity(ids.len());
        let mut at = 0;
        for &value in ids.integers.iter() {
            // Each search starts where the last one ended, with ever longer strides.
            let mut stride = 1;
            while self.integers.get(at + stride).is_some_and(|&other| other < value) {
                at += stride;
                stride *= 2;
            }
            let end = self.integers.len().min(at + stride);
            at += self.integers[at..end].partition_point(|&other| other < value);
            found.push(match self.integers.get(at) {
                Some(&other) if other == value => Ok(at as u32),
                Some(_) => Err(at as u32),
                None => self.find(itoa::Buffer::new().format(value).as_bytes()),
            });
        }
        found.extend(ids.texts().map(|id| self.find(id)));
        found
    }

    /// The first ids.
    pub(super) fn integers(&self) -> &[u32] {
        &self.integers
    }

    /// The ids after those.
    pub(super) fn texts(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.text_ends.len()).map(|index| self.text_id(index))
    }

    #[inline]
    fn text_id(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.text_ends[before]);
        &self.text[start as usize..self.text_ends[index] as usize]
    }
}
