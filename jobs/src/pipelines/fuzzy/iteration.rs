//! One iteration of c-means: map tasks find memberships, and reducers the centres that follow.
//!
//! A point's *weight* for a centre is its membership to the power of the fuzziness. Each block sends
//! its group the sums of its weights and of its weighted points, and a centre's new position is the
//! one over the other. There is no combiner: the order of a float sum must not depend on the tasks.
//!
//! To see whether memberships still move, a task finds those of the iteration before again, from the
//! centres before.

use mr_mapreduce::job::{MapReduceJob, Writer};
use mr_mapreduce::{Dataset, Emitter, Groups, Record, Result, Task};
use serde::{Deserialize, Serialize};

use super::centres::Centres;
use super::kernel::{self, PATCH_ROWS, TILE, padded};
use super::memberships::Comparison;
use super::points::{Block, Distance};
use super::settings::CMeans;

/// Gives the new centres of each group that had not settled.
#[derive(Serialize, Deserialize)]
pub struct MoveCentres {
    pub settings: CMeans,
    pub groups: Dataset<Centres>,
}

/// What one block adds to its group's next centres.
#[derive(Clone, Default, Record)]
pub struct BlockSums {
    /// A vector for each centre, end to end.
    weighted_points: Vec<f32>,
    /// For each centre.
    weights: Vec<f32>,
    objective: f64,
    /// The sum of each point's squared distance from its nearest centre.
    nearest_distances: f64,
    points: u32,
    /// Whether any membership has. In the first iteration all count as having moved.
    has_moved: bool,
}

impl MapReduceJob for MoveCentres {
    const NAME: &str = "move-centres";
    type Split = Dataset<Block>;
    /// A group.
    type Key = u32;
    type Value = BlockSums;
    type Output = Dataset<(u32, Centres)>;

    fn map(
        &self,
        blocks: Dataset<Block>,
        task: &mut Task,
        pairs: &mut Emitter<Self>,
    ) -> Result<()> {
        let groups = self.groups.load()?;
        for block in task.read(&blocks) {
            let block = block?;
            let centres = &groups[block.group as usize];
            if !centres.is_settled {
                pairs.emit(block.group, self.sum_block(&block, centres));
            }
            task.check()?;
        }
        Ok(())
    }

    fn reduce(
        &self,
        sums: &mut Groups<u32, BlockSums>,
        _: &mut Task,
        moved: &mut Writer<(u32, Centres)>,
    ) -> Result<()> {
        let groups = self.groups.load()?;
        while let Some(group) = sums.next_key() {
            let centres = &groups[group as usize];
            let mut total = GroupSums::zero(centres);
            for of_block in sums.values() {
                total.add(&of_block);
            }
            moved.write(&(group, total.next_centres(centres, self.settings.distance)));
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        8 * input_bytes
    }
}

impl MoveCentres {
    fn sum_block(&self, block: &Block, centres: &Centres) -> BlockSums {
        let settings = &self.settings;
        let count = centres.count();
        let dimensions = centres.dimensions();
        let point_stride = padded(dimensions);
        let mut current = Comparison::new(settings, &centres.by_dimension, count);
        // One membership that has moved is enough, so this is dropped as soon as one is found.
        let mut previous = (!centres.previous_by_dimension.is_empty())
            .then(|| Comparison::new(settings, &centres.previous_by_dimension, count));

        let mut sums = BlockSums {
            weights: vec![0.0; count],
            points: block.ids.len() as u32,
            ..BlockSums::default()
        };
        let mut weighted_points = vec![0.0; count.next_multiple_of(PATCH_ROWS) * point_stride];
        let mut points = Vec::new();
        for (tile, scales) in block.values.chunks(TILE * dimensions).zip(block.scales.chunks(TILE))
        {
            current.compare(tile);
            if let Some(comparison) = &mut previous {
                comparison.compare(tile);
                if !comparison.agrees_with(&current, settings.tolerance) {
                    previous = None;
                }
            }

            let Comparison { stride, distances, memberships: weights, .. } = &mut current;
            kernel::raise(weights, settings.fuzziness as f32);
            for (weights, distances) in weights.chunks(*stride).zip(distances.chunks_mut(*stride)) {
                sums.add_point(weights, &mut distances[..count], settings.distance);
            }
            restore_points(tile, scales, dimensions, &mut points);
            kernel::add_weighted(weights, *stride, &points, point_stride, &mut weighted_points);
        }

        for row in weighted_points.chunks(point_stride).take(count) {
            sums.weighted_points.extend_from_slice(&row[..dimensions]);
        }
        sums.has_moved = previous.is_none();
        sums
    }
}

/// Puts a tile's points into `out` as they were before being normalised, in padded rows.
fn restore_points(tile: &[f32], scales: &[f32], dimensions: usize, out: &mut Vec<f32>) {
    let stride = padded(dimensions);
    out.resize(scales.len() * stride, 0.0);
    for ((row, point), scale) in out.chunks_mut(stride).zip(tile.chunks(dimensions)).zip(scales) {
        for (restored, value) in row.iter_mut().zip(point) {
            *restored = value * scale;
        }
    }
}

impl BlockSums {
    /// Adds all but the point's vector. Its squared `distances` are overwritten.
    #[inline]
    fn add_point(&mut self, weights: &[f32], distances: &mut [f32], distance: Distance) {
        self.nearest_distances += f64::from(kernel::least(distances));
        if distance == Distance::Cosine {
            // From twice 1 − cos to its square.
            for squared in &mut *distances {
                *squared *= *squared / 4.0;
            }
        }
        for (squared, weight) in distances.iter_mut().zip(weights) {
            *squared *= weight;
        }
        self.objective += f64::from(kernel::sum(distances));
        for (total, weight) in self.weights.iter_mut().zip(weights) {
            *total += weight;
        }
    }
}

/// The total of a group's [`BlockSums`], in double precision.
#[derive(Default)]
struct GroupSums {
    weighted_points: Vec<f64>,
    weights: Vec<f64>,
    objective: f64,
    nearest_distances: f64,
    points: f64,
    has_moved: bool,
}

impl GroupSums {
    fn zero(centres: &Centres) -> Self {
        Self {
            weighted_points: vec![0.0; centres.positions.len()],
            weights: vec![0.0; centres.count()],
            ..Self::default()
        }
    }

    fn add(&mut self, block: &BlockSums) {
        add_each(&mut self.weighted_points, &block.weighted_points);
        add_each(&mut self.weights, &block.weights);
        self.objective += block.objective;
        self.nearest_distances += block.nearest_distances;
        self.points += f64::from(block.points);
        self.has_moved |= block.has_moved;
    }

    fn next_centres(&self, current: &Centres, distance: Distance) -> Centres {
        let dimensions = current.dimensions();
        let mut positions = current.positions.clone();
        let sums = self.weighted_points.chunks(dimensions).zip(&self.weights);
        for (centre, (sum, &weight)) in positions.chunks_mut(dimensions).zip(sums) {
            // A centre that nothing pulls stays where it is, and so does a group that has settled.
            if self.has_moved && weight > 0.0 {
                for (value, sum) in centre.iter_mut().zip(sum) {
                    *value = (sum / weight) as f32;
                }
            }
        }
        let mut next = Centres::new(distance, positions, current.count());
        next.previous_by_dimension = current.by_dimension.clone();
        next.is_settled = !self.has_moved;
        next.objective = self.objective;
        next.spread = self.nearest_distances / self.points;
        next
    }
}

fn add_each(totals: &mut [f64], values: &[f32]) {
    for (total, &value) in totals.iter_mut().zip(values) {
        *total += f64::from(value);
    }
}
