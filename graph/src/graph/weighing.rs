//! The job that gathers each node's neighbours with their weights.

use mr_mapreduce::{Channel, Dataset, Emitter, Error, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::adjacency::LOOPS;
use super::{Direction, EdgeSource, ListLayout, Lists};

const WEIGHTS: Channel<f64> = Channel::new(2);

/// Edges, and their weights. Those past the last weight weigh 1.
pub type WeightedSource = (EdgeSource, Dataset<f64>);

#[derive(Serialize, Deserialize)]
pub struct GatherWeights {
    renumbering: Option<Dataset<u32>>,
    direction: Direction,
    /// Repeats add up. Otherwise the heaviest counts.
    sums: bool,
    layout: ListLayout,
}

impl Job for GatherWeights {
    const NAME: &str = "gather-weights";
    type Split = WeightedSource;
    type Key = (u32, u32);
    type Value = f64;

    fn map(
        &self,
        (source, weights): Self::Split,
        task: &mut Task,
        pairs: &mut Emitter<Self>,
    ) -> Result<()> {
        let renumbering = self.renumbering.as_ref().map(Dataset::load).transpose()?;
        let (mut weights, mut loops) = (weights.to_vec()?.into_iter(), 0);
        source.for_each(task, |a, b| {
            let [a, b] =
                [a, b].map(|end| renumbering.as_ref().map_or(end, |table| table[end as usize]));
            let weight = weights.next().unwrap_or(1.0);
            loops += u64::from(!self.direction.orient(a, b, |pair| pairs.emit(pair, weight)));
        })?;
        task.count(LOOPS, loops);
        Ok(())
    }

    #[inline]
    fn partition(&self, key: &(u32, u32), _: usize) -> usize {
        self.layout.partition(key.0)
    }

    fn reduce(&self, groups: &mut Groups<(u32, u32), f64>, task: &mut Task) -> Result<()> {
        let (mut repeats, mut weights) = (Vec::new(), Vec::new());
        let pairs = std::iter::from_fn(|| {
            let pair = groups.next_key()?;
            repeats.clear();
            repeats.extend(groups.values());
            // Sorted, so that the order of the input's lines cannot change a sum.
            repeats.sort_unstable_by(|a, b| b.total_cmp(a));
            weights.push(if self.sums { repeats.iter().sum() } else { repeats[0] });
            Some(pair)
        });
        self.layout.write(pairs, task);
        if weights.iter().any(|weight: &f64| weight.is_infinite()) {
            return Err(Error::bad_input(
                "the repeats of an edge add up to a weight above 1e308; scale the weights down, \
                 or set `input.duplicates = \"once\"`",
            ));
        }
        task.write_all(WEIGHTS, &weights);
        Ok(())
    }
}

/// Lists without repeats, their weights, and how many loops were dropped. `expected_lens` has an
/// entry for each node, which only balances the reducers.
pub fn gather_weights(
    run: &mut Run,
    sources: Vec<WeightedSource>,
    renumbering: Option<Dataset<u32>>,
    direction: Direction,
    sums: bool,
    expected_lens: &[u32],
) -> Result<(Lists, Dataset<f64>, u64)> {
    let edges = sources.iter().map(|(source, _)| source.len() as u64).sum::<u64>();
    // A pair with its weight takes the room of two without.
    let room = 2 * edges * direction.entries_per_edge();
    let layout =
        ListLayout::for_pairs(run, expected_lens.len(), room, |node| expected_lens[node].into());
    let job = GatherWeights { renumbering, direction, sums, layout };
    let output = run.map_reduce(&job, sources, job.layout.reducers)?;
    Ok((job.layout.assemble(&output)?, output.dataset(WEIGHTS), output.counter(LOOPS)))
}
