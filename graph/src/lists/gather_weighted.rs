//! The job that gathers each node's neighbours with their weights.

use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Error, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::edges::{EdgeSplit, ListedAt};
use super::gather::Gathered;
use super::shuffle::{ListParts, ListShuffle};

/// Edges, and their weights. Those past the last weight weigh 1.
pub type WeightedSplit = (EdgeSplit, Dataset<f64>);

/// What an edge weighs that is given several times.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Repeats {
    /// The most that it is given.
    Heaviest,
    /// All that it is given.
    Sum,
}

impl Repeats {
    /// What an edge weighs that had the weight `before`, and is given `again`.
    pub fn combine(self, before: f64, again: f64) -> f64 {
        match self {
            Self::Heaviest => before.max(again),
            Self::Sum => before + again,
        }
    }

    /// The rule for two inputs that are read as one.
    #[must_use]
    pub fn with(self, other: Self) -> Self {
        if other == Self::Sum { other } else { self }
    }

    fn merge(self, weights: &mut [f64]) -> f64 {
        // Sorted, so that the order of the input's lines cannot change a sum.
        weights.sort_unstable_by(|a, b| b.total_cmp(a));
        match self {
            Self::Heaviest => weights[0],
            Self::Sum => weights.iter().sum(),
        }
    }
}

/// Sorted lists without repeats, and their weights. `expected_lens` has an entry for each list,
/// which only balances the reducers.
pub fn gather_weighted_edges(
    run: &mut Run,
    splits: Vec<WeightedSplit>,
    renumbering: Option<Dataset<u32>>,
    listed_at: ListedAt,
    repeats: Repeats,
    expected_lens: &[u32],
) -> Result<Gathered> {
    let edges: usize = splits.iter().map(|(edges, _)| edges.edge_count()).sum();
    // A pair with its weight takes the room of two without.
    let room = 2 * edges as u64 * listed_at.items_per_edge();
    let expected_len = |list: usize| expected_lens[list].into();
    let shuffle = ListShuffle::new(run, expected_lens.len(), room, expected_len);
    let job = GatherWeights { renumbering, listed_at, repeats, shuffle };
    let output = run.map_reduce(&job, splits, job.shuffle.reducers())?;
    Ok(Gathered {
        lists: output.lists.into_lists()?,
        weights: Some(output.weights),
        self_loops: output.self_loops,
    })
}

#[derive(Serialize, Deserialize)]
pub struct GatherWeights {
    renumbering: Option<Dataset<u32>>,
    listed_at: ListedAt,
    repeats: Repeats,
    shuffle: ListShuffle,
}

#[derive(Outputs)]
pub struct WeightedNeighbours {
    lists: ListParts,
    weights: Dataset<f64>,
    self_loops: u64,
}

impl MapReduceJob for GatherWeights {
    const NAME: &str = "gather-weights";
    type Split = WeightedSplit;
    /// A list, and an item.
    type Key = (u32, u32);
    type Value = f64;
    type Output = WeightedNeighbours;

    fn map(
        &self,
        (edges, weights): WeightedSplit,
        task: &mut Task,
        pairs: &mut Emitter<Self>,
    ) -> Result<()> {
        let renumbering = self.renumbering.as_ref().map(Dataset::load).transpose()?;
        let renumber = |end: u32| renumbering.as_ref().map_or(end, |table| table[end as usize]);
        let mut weights = weights.to_vec()?.into_iter();
        let mut loops = 0;
        edges.for_each(task, |a, b| {
            let weight = weights.next().unwrap_or(1.0);
            let emit = |pair| pairs.emit(pair, weight);
            let is_listed = self.listed_at.place(renumber(a), renumber(b), emit);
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
        groups: &mut Groups<(u32, u32), f64>,
        task: &mut Task,
        out: &mut Writers<WeightedNeighbours>,
    ) -> Result<()> {
        let mut of_one_edge = Vec::new();
        let mut has_overflowed = false;
        // Each edge leaves its weight behind as the shuffle takes it.
        let next_edge = || {
            let pair = groups.next_key()?;
            of_one_edge.clear();
            of_one_edge.extend(groups.values());
            let weight = self.repeats.merge(&mut of_one_edge);
            has_overflowed |= weight.is_infinite();
            out.weights.write(&weight);
            Some(pair)
        };
        self.shuffle.reduce(std::iter::from_fn(next_edge), task, &mut out.lists);
        if has_overflowed {
            return Err(Error::bad_input(
                "the repeats of an edge add up to a weight above 1e308; scale the weights down, \
                 or set `input.duplicates = \"once\"`",
            ));
        }
        Ok(())
    }
}
