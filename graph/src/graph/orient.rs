//! The job that makes forward lists of neighbour lists which a process can hold. It needs no shuffle.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::lists::{ListDataset, ListParts, even_ranges};

/// What a node costs beside its edges, in list entries.
const COST_OF_NODE: u64 = 8;
/// So many nodes are fetched from memory together, and written together.
const NODES_AT_ONCE: usize = 64;

/// For each rank, its sorted neighbours of higher rank.
pub fn orient(
    run: &mut Run,
    neighbours: &ListDataset,
    node_of_rank: &Dataset<u32>,
    rank_of_node: Dataset<u32>,
) -> Result<ListDataset> {
    let offsets = neighbours.offsets()?;
    let mut cost_before = vec![0];
    let mut cost = 0;
    for &node in node_of_rank.load()?.iter() {
        cost += COST_OF_NODE + offsets.length(node) as u64;
        cost_before.push(cost);
    }
    let tasks = run.tasks_for(neighbours.bytes());
    let splits = even_ranges(offsets.len() as u32, tasks, |rank| cost_before[rank as usize]);
    let job =
        Orient { neighbours: neighbours.clone(), node_of_rank: node_of_rank.clone(), rank_of_node };
    run.map(&job, splits)?.into_lists()
}

#[derive(Serialize, Deserialize)]
pub struct Orient {
    neighbours: ListDataset,
    node_of_rank: Dataset<u32>,
    rank_of_node: Dataset<u32>,
}

impl MapJob for Orient {
    const NAME: &str = "orient-edges";
    type Split = Range<u32>;
    type Output = ListParts;

    fn map(&self, ranks: Range<u32>, task: &mut Task, out: &mut Writers<ListParts>) -> Result<()> {
        let neighbours = self.neighbours.load()?;
        let rank_of = self.rank_of_node.load()?;
        let nodes = self.node_of_rank.load()?;
        task.count_input(ranks.len() as u64);
        let mut lengths = Vec::with_capacity(ranks.len());
        let mut later = Vec::new();
        for nodes in nodes[ranks.start as usize..ranks.end as usize].chunks(NODES_AT_ONCE) {
            neighbours.prefetch(nodes);
            later.resize(nodes.iter().map(|&node| neighbours.of(node).len()).sum(), 0);
            let mut end = 0;
            for &node in nodes {
                let start = end;
                // Which are higher cannot be predicted. So each is written, and kept only if it is.
                for &other in neighbours.of(node) {
                    later[end] = rank_of[other as usize];
                    end += usize::from(later[end] > rank_of[node as usize]);
                }
                later[start..end].sort_unstable();
                lengths.push((end - start) as u32);
            }
            out.items.write_all(&later[..end]);
            task.check()?;
        }
        out.lengths.write_all(&lengths);
        Ok(())
    }
}
