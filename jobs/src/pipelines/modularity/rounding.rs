//! Rounds a graph's weights to the whole numbers that a [level](super::level) has.

use std::marker::PhantomData;

use mr_graph::Graph;
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Record, Registry, Result, Run, Task};
use serde::{Deserialize, Serialize};

/// About what the rounded weights add up to. It is no round number, so that simple fractions of it
/// do not fall halfway between two whole numbers.
const TOTAL_WEIGHT: f64 = 2e9 + std::f64::consts::FRAC_1_PI;

pub fn register(registry: &mut Registry) {
    registry.map_job::<RoundWeights<f64>>().map_job::<RoundWeights<u32>>();
}

/// Scales the weights so that any sum of them fits in a `u32`, and rounds them.
pub fn with_rounded_weights(run: &mut Run, graph: &Graph) -> Result<Graph> {
    let Some(weights) = graph.weights() else { return Ok(graph.clone()) };
    // In multiples of the heaviest, the sum cannot overflow.
    let unit = graph.heaviest()?;
    let total = graph.fold_weights(0.0, |total, weight| total + weight / unit)?;
    // No edge is rounded away, which may add 1 for each.
    let room = TOTAL_WEIGHT.min(f64::from(u32::MAX) - weights.len() as f64);
    Ok(graph.with_weights(round(run, weights, unit, room / total)?))
}

/// Of weights that are rounded already.
pub fn as_whole_numbers(run: &mut Run, weights: &Dataset<f64>) -> Result<Dataset<u32>> {
    round(run, weights, 1.0, 1.0)
}

fn round<W: Record + From<u32>>(
    run: &mut Run,
    weights: &Dataset<f64>,
    unit: f64,
    factor: f64,
) -> Result<Dataset<W>> {
    let splits = weights.chunks(run.tasks_for(weights.bytes()));
    run.map(&RoundWeights { unit, factor, rounded: PhantomData }, splits)
}

/// Divides each weight by `unit`, multiplies it by `factor`, and writes it as a whole `W`.
#[derive(Serialize, Deserialize)]
struct RoundWeights<W> {
    unit: f64,
    factor: f64,
    rounded: PhantomData<W>,
}

impl<W: Record + From<u32>> MapJob for RoundWeights<W> {
    const NAME: &str = "round-weights";
    type Split = Dataset<f64>;
    type Output = Dataset<W>;

    fn map(&self, weights: Dataset<f64>, task: &mut Task, out: &mut Writer<W>) -> Result<()> {
        let round = |weight: f64| match weight > 0.0 {
            true => (weight / self.unit * self.factor).round().max(1.0) as u32,
            false => 0,
        };
        let mut rounded = Vec::new();
        let mut weights = task.read(&weights);
        while let Some(batch) = weights.next_batch()? {
            rounded.clear();
            rounded.extend(batch.iter().map(|&weight| W::from(round(weight))));
            out.write_all(&rounded);
        }
        Ok(())
    }
}
