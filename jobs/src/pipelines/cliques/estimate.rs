//! Estimates from a sample of owners how long the list of maximal cliques will be.
//!
//! Nothing else tells: two graphs of one size may have a million cliques and a trillion.

use mr_graph::Nodes;
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::bits::{Bits, with_bits};
use super::owners::OwnerSplit;
use super::search_graph::SearchGraph;
use super::tomita::maximal_cliques;

/// One owner in so many is searched.
const SAMPLED_EVERY: u32 = 256;
/// A graph with fewer edges, in memory, has too few owners for a fair sample.
const LEAST_EDGES: usize = 1 << 22;
/// For each node of each clique.
const SHUFFLE_BYTES: u64 = 6;

/// Says how much disk the cliques of at least `min_size` nodes will take, and fails if it is too much.
pub fn claim_disk(
    run: &mut Run,
    graph: &SearchGraph,
    nodes: &Nodes,
    min_size: usize,
) -> Result<()> {
    if graph.stored().is_none() && graph.lists().item_count() < LEAST_EDGES {
        return Ok(());
    }
    let splits = OwnerSplit::all(run, graph).into_iter().map(|split| split.sampled(SAMPLED_EVERY));
    let sample = run.map(&SampleCliques { graph: graph.clone(), min_size }, splits)?.to_vec()?;
    // The text is in a dataset first, and then in the file too.
    let bytes_per_node = SHUFFLE_BYTES + 2 * (nodes.mean_id_bytes() + 1);
    run.claim_disk(scaled_up(&sample).saturating_mul(bytes_per_node), "the maximal cliques")
}

/// The total that a sample stands for. Its largest value may be one of a kind, and counts once.
fn scaled_up(sample: &[u64]) -> u64 {
    let largest = sample.iter().copied().max().unwrap_or(0);
    let others = sample.iter().sum::<u64>() - largest;
    others.saturating_mul(SAMPLED_EVERY.into()).saturating_add(largest)
}

/// Gives, for each owner, the sum of its cliques' sizes.
#[derive(Serialize, Deserialize)]
pub struct SampleCliques {
    graph: SearchGraph,
    min_size: usize,
}

impl MapJob for SampleCliques {
    const NAME: &str = "sample-cliques";
    type Split = OwnerSplit;
    type Output = Dataset<u64>;

    fn map(&self, owners: OwnerSplit, task: &mut Task, sums: &mut Writer<u64>) -> Result<()> {
        let least = self.min_size - 1;
        owners.for_each_owner(&self.graph, least, task, |mut neighbourhood, task| {
            let members = neighbourhood.members.len();
            let mut sum = 0;
            with_bits!(members, B => {
                let mut rows = neighbourhood.matrix::<B>();
                neighbourhood.add_outsiders(least, &mut rows);
                maximal_cliques(&rows, members, least, |clique| {
                    sum += clique.count() as u64 + 1;
                    task.check()
                })
            })?;
            sums.write(&sum);
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_huge_owner_does_not_stand_for_others() {
        assert_eq!(scaled_up(&[]), 0);
        assert_eq!(scaled_up(&[3, 1_000_000, 4]), 1_000_000 + 7 * 256);
    }
}
