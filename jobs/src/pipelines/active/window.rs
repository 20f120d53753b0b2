//! One window's graph and communities.
//!
//! Windows are kept in checkpoints, so the order of the fields here is that of stored bytes.

use mr_mapreduce::{Record, Text};

/// What was found in one window. Its nodes are numbered apart from any other window's, so that it
/// stays valid whatever later batches bring.
#[derive(Clone, Default, Record)]
pub struct Window {
    /// In seconds since 1970.
    pub start: i64,
    /// How many distinct pairs it has, frequent or not.
    pub pairs: u64,
    /// In node order.
    pub ids: Vec<Text>,
    /// Sorted by their ends.
    pub edges: Vec<Edge>,
    /// How many weak components the edges make.
    pub components: u32,
    /// Largest first.
    pub sic: Vec<Community>,
    /// Largest core first. The cores are the SC communities.
    pub scic: Vec<Community>,
    /// For each motif, how many node sets match it.
    pub motif_sets: Vec<u64>,
}

/// A frequent pair.
#[derive(Clone, Copy, Record)]
pub struct Edge {
    pub source: u32,
    pub target: u32,
    /// The sum of its rows' weights.
    pub weight: f64,
}

/// Two sorted lists of nodes.
#[derive(Clone, Record)]
pub struct Community {
    /// The centre of a SIC, or the core of a SCIC.
    pub inner: Vec<u32>,
    /// The nodes around that.
    pub outer: Vec<u32>,
}
