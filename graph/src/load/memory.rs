//! How much memory a pipeline's tables take, and how much room loading a graph needs.

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Result, Run};

use crate::graph::GraphFacts;
use crate::input::ParsedRows;
use crate::lists::ListedAt;
use crate::nodes::Nodes;

/// While rows are sorted into lists: degrees, ranks, the numbering and the offsets.
const SORTING: MemoryEstimate = MemoryEstimate::new(24, 0);
/// On disk, for each list entry: its pair in the shuffle, and itself. The pair is gone by the time
/// that the cache has a copy.
const DISK_PER_ENTRY: u64 = 8 + 4;
const DISK_PER_WEIGHT: u64 = 8 + 8;
/// Two lists with a float for each entry, and as much again while they are converted.
const BYTES_PER_WEIGHT: u64 = 32;

/// How many bytes a pipeline holds in one process, for each node and for each edge.
///
/// The engine keeps that much of its budget free, and warns if it cannot. A pipeline that reads its
/// edges through [`BlockedLists`](crate::lists::BlockedLists) holds 0 for each.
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
    /// Of the tables that a process holds once, with the graph itself but not its ids or weights.
    pub const fn new(per_node: u64, per_edge: u64) -> Self {
        Self { shared: Bytes { per_node, per_edge }, per_task: Bytes { per_node: 0, per_edge: 0 } }
    }

    /// Adds the tables that each running task has of its own.
    #[must_use]
    pub const fn and_in_each_task(self, per_node: u64, per_edge: u64) -> Self {
        Self { per_task: Bytes { per_node, per_edge }, ..self }
    }

    /// Makes room for the tables of this graph, or says that there is none.
    pub fn claim(
        self,
        run: &Run,
        facts: &GraphFacts,
        nodes: &Nodes,
        has_weights: bool,
    ) -> Result<()> {
        let counts = [facts.nodes, facts.edges];
        if self.shared.per_edge == 0 {
            let subject = format!("the tables for {}", counted(facts.nodes, "node"));
            return self.claim_for(run, counts, nodes.bytes(), &subject);
        }
        let of_weights = if has_weights { BYTES_PER_WEIGHT * facts.edges } else { 0 };
        let subject = format!("this method holds the whole graph, and {}", facts.describe());
        self.claim_for(run, counts, nodes.bytes() + of_weights, &subject)
    }

    /// Likewise for any two counts in place of nodes and edges, and `more` bytes. `subject` names
    /// the data in messages.
    pub fn claim_for(self, run: &Run, counts: [u64; 2], more: u64, subject: &str) -> Result<()> {
        let [nodes, edges] = counts;
        let total = |bytes: Bytes| bytes.per_node * nodes + bytes.per_edge * edges;
        run.claim_memory(total(self.shared) + more, total(self.per_task), subject)
    }
}

/// Makes room for sorting rows into lists, or says that there is none.
pub(super) fn claim_for_sorting(
    run: &Run,
    parsed: &ParsedRows,
    nodes: &Nodes,
    listed_at: ListedAt,
    has_weights: bool,
) -> Result<()> {
    let rows = parsed.ends.len() as u64;
    let subject = format!("the lists of {}", counted(rows, "row"));
    SORTING.claim_for(run, [nodes.len() as u64, 0], 0, &subject)?;
    let per_entry = DISK_PER_ENTRY + if has_weights { DISK_PER_WEIGHT } else { 0 };
    run.claim_disk(rows * listed_at.items_per_edge() * per_entry, &subject)
}
