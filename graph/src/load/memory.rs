//! How much memory a pipeline's tables take.

use mr_mapreduce::{Result, Run};

use crate::graph::GraphFacts;

/// Two lists with a float for each entry, and as much again while they are converted.
const BYTES_PER_WEIGHT: u64 = 32;

/// How many bytes a pipeline holds in one process, for each node and for each edge.
///
/// The engine keeps that much of its budget free, and warns if it cannot.
#[derive(Clone, Copy, Debug)]
pub struct MemoryEstimate {
    shared: Bytes,
    per_task: Bytes,
}

#[derive(Clone, Copy, Debug)]
struct Bytes {
    per_node: u64,
    per_edge: u64,
}

/// Of a pipeline that holds the lists in a few orders, and a few numbers for each node.
impl Default for MemoryEstimate {
    fn default() -> Self {
        Self::new(60, 24).and_in_each_task(4, 0)
    }
}

impl MemoryEstimate {
    /// Of the tables that a process holds once, with the graph itself but not its weights.
    pub const fn new(per_node: u64, per_edge: u64) -> Self {
        Self { shared: Bytes { per_node, per_edge }, per_task: Bytes { per_node: 0, per_edge: 0 } }
    }

    /// Adds the tables that each running task has of its own.
    #[must_use]
    pub const fn and_in_each_task(self, per_node: u64, per_edge: u64) -> Self {
        Self { per_task: Bytes { per_node, per_edge }, ..self }
    }

    /// Makes room for the tables of this graph, or says that there is none.
    pub fn claim(self, run: &Run, facts: &GraphFacts, has_weights: bool) -> Result<()> {
        let of_weights = if has_weights { BYTES_PER_WEIGHT * facts.edges } else { 0 };
        self.claim_for(run, [facts.nodes, facts.edges], of_weights, &facts.describe())
    }

    /// Likewise for any two counts in place of nodes and edges, and `more` bytes. `subject` names
    /// the data in messages.
    pub fn claim_for(self, run: &Run, counts: [u64; 2], more: u64, subject: &str) -> Result<()> {
        let [nodes, edges] = counts;
        let total = |bytes: Bytes| bytes.per_node * nodes + bytes.per_edge * edges;
        run.claim_memory(total(self.shared) + more, total(self.per_task), subject)
    }
}
