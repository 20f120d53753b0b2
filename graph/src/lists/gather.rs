//! The job that gathers each node's neighbours: level 1 of Su and Hsu's chain.

use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::dataset::ListDataset;
use super::edges::{EdgeSplit, ListedAt};
use super::shuffle::{ListParts, ListShuffle};

impl ListDataset {
    /// Runs a job that sorts edges into `count` lists, without repeats.
    ///
    /// If there is a `renumbering`, each end `n` of an edge first becomes `renumbering[n]`.
    pub fn gather(
        run: &mut Run,
        splits: Vec<EdgeSplit>,
        renumbering: Option<Dataset<u32>>,
        listed_at: ListedAt,
        count: usize,
    ) -> Result<Self> {
        Ok(gather_edges(run, splits, renumbering, listed_at, count, |_| 1)?.lists)
    }
}

/// Lists, with what else became of the edges.
pub struct Gathered {
    pub lists: ListDataset,
    /// By index, if weights were gathered.
    pub weights: Option<Dataset<f64>>,
    /// How many loops were dropped.
    pub self_loops: u64,
}

/// As [`ListDataset::gather`]. `expected_len` only balances the reducers.
pub fn gather_edges(
    run: &mut Run,
    splits: Vec<EdgeSplit>,
    renumbering: Option<Dataset<u32>>,
    listed_at: ListedAt,
    count: usize,
    expected_len: impl Fn(usize) -> u64,
) -> Result<Gathered> {
    let edges: usize = splits.iter().map(EdgeSplit::edge_count).sum();
    let pairs = edges as u64 * listed_at.items_per_edge();
    let shuffle = ListShuffle::new(run, count, pairs, expected_len);
    let job = GatherEdges { renumbering, listed_at, shuffle };
    let output = run.map_reduce(&job, splits, job.shuffle.reducers())?;
    Ok(Gathered { lists: output.lists.into_lists()?, weights: None, self_loops: output.self_loops })
}

#[derive(Serialize, Deserialize)]
pub struct GatherEdges {
    renumbering: Option<Dataset<u32>>,
    listed_at: ListedAt,
    shuffle: ListShuffle,
}

#[derive(Outputs)]
pub struct Neighbours {
    lists: ListParts,
    self_loops: u64,
}

impl MapReduceJob for GatherEdges {
    const NAME: &str = "gather-neighbours";
    type Split = EdgeSplit;
    /// A list, and an item.
    type Key = (u32, u32);
    type Value = ();
    type Output = Neighbours;

    fn map(&self, edges: EdgeSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let renumbering = self.renumbering.as_ref().map(Dataset::load).transpose()?;
        let renumbering = renumbering.as_ref().map(|table| &table[..]);
        let mut loops = 0;
        edges.for_each(task, |a, b| {
            let (a, b) = renumbering.map_or((a, b), |table| (table[a as usize], table[b as usize]));
            let is_listed = self.listed_at.place(a, b, |pair| pairs.emit(pair, ()));
            loops += u64::from(!is_listed);
        })?;
        pairs.outputs().self_loops.add(loops);
        Ok(())
    }

    #[inline]
    fn partition(&self, &(list, _): &(u32, u32), _: usize) -> usize {
        self.shuffle.partition(list)
    }

    fn reduce(
        &self,
        groups: &mut Groups<(u32, u32), ()>,
        task: &mut Task,
        out: &mut Writers<Neighbours>,
    ) -> Result<()> {
        self.shuffle.reduce(groups.pairs().map(|(pair, ())| pair), task, &mut out.lists);
        Ok(())
    }
}
