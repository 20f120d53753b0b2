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
    /// For the rows of a table, and its numbers.
    pub const VECTORS: Self = Self { shared: [100, 24], per_thread: [0, 0] };
    pub const PROJECTION: Self = Self { shared: [40, 8], per_thread: [0, 0] };
    pub const PER_MEMBERSHIP: u64 = 24;
    /// For stories, and the bytes of their ids and labels.
    pub const STORIES: Self = Self { shared: [0, 6], per_thread: [0, 0] };
    /// For the users of a log, and its frequent pairs.
    pub const INTERACTIONS: Self = Self { shared: [30, 120], per_thread: [0, 0] };

    /// Two lists with a float for each entry, and as much again while they are converted.
    const PER_WEIGHT: u64 = 32;

    /// Makes room for the tables of this graph, or says that there is none.
    pub fn claim(self, run: &Run, facts: &GraphFacts, has_weights: bool) -> Result<()> {
        let of_weights = if has_weights { Self::PER_WEIGHT * facts.edges } else { 0 };
        self.claim_for(run, [facts.nodes, facts.edges], of_weights, &facts.describe())
    }

    /// Likewise for any two counts, and `more` bytes.
    pub fn claim_for(self, run: &Run, counts: [u64; 2], more: u64, subject: &str) -> Result<()> {
        let bytes = |each: [u64; 2]| each[0] * counts[0] + each[1] * counts[1];
        run.claim_memory(bytes(self.shared) + more, bytes(self.per_thread), subject)
    }
}
