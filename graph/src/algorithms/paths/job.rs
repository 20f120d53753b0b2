//! The job that searches from many sources, and adds up what they give each node.

use mr_mapreduce::job::{MapReduceJob, Writer};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Task};
use serde::{Deserialize, Serialize};

use super::dijkstra::Dijkstra;
use super::multi_source::{LANES, MultiSourceBfs};
use super::sums::{FixedSums, PathSums, units_for};
use crate::graph::Graph;
use crate::lists::ListDataset;

/// Sums go through the shuffle in blocks of this many nodes.
const BLOCK: usize = 1 << 12;

#[derive(Serialize, Deserialize)]
pub struct SumPaths {
    /// No length is above 1.
    pub graph: Graph,
    /// For each node, those that have an edge to it.
    pub incoming: ListDataset,
    /// Otherwise only distances are wanted.
    pub counts_paths: bool,
}

impl MapReduceJob for SumPaths {
    const NAME: &str = "sum-shortest-paths";
    /// Whole batches of sources, but for the very last.
    type Split = Dataset<u32>;
    /// A block's number.
    type Key = u32;
    type Value = Vec<FixedSums>;
    type Output = Dataset<FixedSums>;

    fn map(&self, sources: Dataset<u32>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let graph = self.graph.load()?;
        let incoming = self.incoming.load()?;
        let nodes = graph.node_count();
        let units = units_for(nodes);
        let mut totals = vec![FixedSums::default(); nodes];
        let mut add =
            |node: u32, sums: PathSums| totals[node as usize].add(FixedSums::new(sums, units));

        let mut all_at_once =
            (!graph.is_weighted()).then(|| MultiSourceBfs::with_room(nodes, self.counts_paths));
        let mut one_by_one = None;
        task.count_input(sources.len() as u64);
        for (number, batch) in sources.to_vec()?.chunks(LANES).enumerate() {
            task.progress((number * LANES) as f64, sources.len() as f64)?;
            let is_done = match &mut all_at_once {
                Some(search) => search.run(graph.lists(), &incoming, batch, &mut add),
                None => false,
            };
            if !is_done {
                let search = one_by_one.get_or_insert_with(|| Dijkstra::new(&graph));
                for &source in batch {
                    search.run(source, &mut add);
                }
            }
        }
        for (block, number) in totals.chunks(BLOCK).zip(0..) {
            pairs.emit(number, block.to_vec());
        }
        Ok(())
    }

    fn partition(&self, block: &u32, reducers: usize) -> usize {
        *block as usize * reducers / self.graph.node_count().div_ceil(BLOCK)
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, Vec<FixedSums>>,
        _: &mut Task,
        totals: &mut Writer<FixedSums>,
    ) -> Result<()> {
        while groups.next_key().is_some() {
            totals.write_all(&groups.values().reduce(add_blocks).unwrap_or_default());
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        input_bytes.saturating_mul(self.graph.node_count() as u64 / LANES as u64)
    }
}

fn add_blocks(mut totals: Vec<FixedSums>, block: Vec<FixedSums>) -> Vec<FixedSums> {
    for (total, sums) in totals.iter_mut().zip(block) {
        total.add(sums);
    }
    totals
}
