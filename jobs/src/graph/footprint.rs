//! How much memory a pipeline's tables take. The manual lists these figures.

use mr_mapreduce::{Result, Run};

use super::GraphFacts;

/// In bytes, for each node and for each edge.
#[derive(Clone, Copy, Default)]
pub struct Footprint {
    shared: [u64; 2],
    per_thread: [u64; 2],
}

impl Footprint {
    pub const CLIQUES: Self = Self { shared: [40, 4], per_thread: [4, 0] };
    pub const TRIANGLES: Self = Self { shared: [40, 4], per_thread: [4, 4] };
    pub const COMPONENTS: Self = Self { shared: [50, 4], per_thread: [8, 0] };
    /// Of a pipeline that only holds the lists, in a few orders.
    pub const LISTS: Self = Self { shared: [60, 24], per_thread: [4, 0] };
    pub const MULTILEVEL: Self = Self { shared: [120, 30], per_thread: [4, 0] };
    pub const MERGE_TREE: Self = Self { shared: [300, 100], per_thread: [0, 0] };
    pub const PATHS: Self = Self { shared: [200, 50], per_thread: [400, 0] };
    pub const LEADERS: Self = Self { shared: [400, 60], per_thread: [400, 0] };
    pub const AFFILIATIONS: Self = Self { shared: [300, 100], per_thread: [4, 0] };

    /// Two lists with a float for each entry, and as much again while they are converted.
    const PER_WEIGHT: u64 = 32;

    /// Makes room for the tables of this graph, or says that there is none.
    pub fn claim(self, run: &Run, facts: &GraphFacts, has_weights: bool) -> Result<()> {
        let bytes =
            |[per_node, per_edge]: [u64; 2]| per_node * facts.nodes + per_edge * facts.edges;
        let of_weights = if has_weights { Self::PER_WEIGHT * facts.edges } else { 0 };
        run.claim_memory(bytes(self.shared) + of_weights, bytes(self.per_thread), &facts.describe())
    }
}
