//! Fuzzy c-means on a table of vectors, whose rows are all one group.

use mr_graph::Cover;
use mr_graph::load::{FeatureTable, VectorInput};
use mr_graph::output::{Column, Table, write_communities};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Error, Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::centres::Centres;
use super::fit::{self, Fit};
use super::points::{Block, Distance, block_len};
use super::settings::{CMeans, MOST_CENTRES};
use crate::memory;
use crate::random::mix;
use crate::settings::require;

/// Finds overlapping clusters of the rows of a table.
#[derive(Serialize, Deserialize)]
pub struct Fcm {
    k: usize,
    distance: Distance,
    fuzziness: f64,
    tolerance: f64,
    max_iterations: u32,
    overlap: f64,
    /// The ids of the rows at which the centres start. They replace `k`.
    start: Vec<Value>,
    seed: u64,
}

impl Default for Fcm {
    fn default() -> Self {
        let CMeans { distance, fuzziness, tolerance, max_iterations, overlap } = CMeans::default();
        Self {
            k: 3,
            distance,
            fuzziness,
            tolerance,
            max_iterations,
            overlap,
            start: Vec::new(),
            seed: 1,
        }
    }
}

impl Pipeline for Fcm {
    const NAME: &str = "fcm";
    const ABOUT: &str = "Overlapping clusters in a table of numbers, by fuzzy c-means";
    const RESULT: &str = "communities.txt";
    type Input = VectorInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        fit::register(registry);
    }

    fn check(&self, input: &VectorInput) -> Result<()> {
        require("k", (1..=MOST_CENTRES).contains(&self.k), "from 1 to 4096")?;
        require("start", self.start.len() <= MOST_CENTRES, "at most 4096 ids")?;
        self.c_means().check()?;
        input.check()
    }

    fn run(&self, input: &VectorInput, step: &mut Step) -> Result<Summary> {
        let table = FeatureTable::load(step, input, memory::VECTORS)?;
        let rows = table.nodes.len();
        let dimensions = table.columns.len().max(1);
        let frame = Frame::of(&table, self.distance);
        let values: Vec<f32> = frame.relative(&table.values).map(|value| value as f32).collect();
        let blocks = self.blocks(&values, rows, dimensions);

        let start_rows = if self.start.is_empty() {
            draw_rows(&blocks, dimensions, self.k, self.seed)
        } else {
            find_rows(&table, &self.start)?
        };
        let mut starts = Vec::new();
        if rows > 0 {
            let vectors =
                start_rows.iter().flat_map(|row| &values[row * dimensions..][..dimensions]);
            starts.push(Centres::new(self.distance, vectors.copied().collect(), start_rows.len()));
        }

        let points = in_parts(step.run, &blocks, (values.len() * start_rows.len()) as u64);
        let fit = Fit::find(step.run, self.c_means(), &points, starts)?;
        let memberships = fit.assign(step.run, self.c_means(), &points)?;
        let (cover, number_of) = Cover::soft(memberships);

        // The centres that have members, in the order of their communities.
        let mut listed: Vec<u32> = number_of.keys().copied().collect();
        listed.sort_unstable_by_key(|centre| number_of[centre]);
        write_centres(step, &table, &frame, &fit, &listed)?;
        let size =
            format!("{} of {}", counted(rows, "row"), counted(table.columns.len(), "number"));
        let summary = write_communities(step, cover, &table.nodes, &size)?
            .figure("rows", rows)
            .figure("skipped_rows", table.skipped_rows);
        Ok(fit.report(step.run, summary))
    }
}

impl Fcm {
    fn c_means(&self) -> CMeans {
        let Self { distance, fuzziness, tolerance, max_iterations, overlap, .. } = *self;
        CMeans { distance, fuzziness, tolerance, max_iterations, overlap }
    }

    fn blocks(&self, values: &[f32], rows: usize, dimensions: usize) -> Vec<Block> {
        let ids: Vec<u32> = (0..rows as u32).collect();
        let len = block_len(rows);
        ids.chunks(len)
            .zip(values.chunks(len * dimensions))
            .map(|(ids, values)| Block::new(0, ids.to_vec(), values.to_vec(), self.distance))
            .collect()
    }
}

/// A dataset with a part for each of the tasks that so much `work` calls for.
fn in_parts(run: &Run, blocks: &[Block], work: u64) -> Dataset<Block> {
    let per_task = blocks.len().div_ceil(run.tasks_for(work)).max(1);
    let parts: Vec<Dataset<Block>> =
        blocks.chunks(per_task).map(|part| part.to_vec().into()).collect();
    Dataset::concat(&parts)
}

/// The rows that have these ids, each given as text or as a number.
fn find_rows(table: &FeatureTable, ids: &[Value]) -> Result<Vec<usize>> {
    let names = table.nodes.load()?;
    let find = |id: &Value| {
        let name = id.as_str().map_or(id.to_string(), String::from);
        match names.find(name.as_bytes()) {
            Ok(row) => Ok(row as usize),
            Err(_) => Err(Error::bad_setting("params.start", format!("no row has the id {id}"))),
        }
    };
    ids.iter().map(find).collect()
}

/// Draws `k` rows, each with a chance in proportion to its squared distance from the nearest one
/// drawn before. This is k-means++ (Arthur and Vassilvitskii, 2007).
fn draw_rows(blocks: &[Block], dimensions: usize, k: usize, seed: u64) -> Vec<usize> {
    let points: Vec<&[f32]> =
        blocks.iter().flat_map(|block| block.values.chunks(dimensions)).collect();
    if points.is_empty() {
        return Vec::new();
    }
    let mut to_nearest = vec![f64::from(f32::MAX); points.len()];
    let mut drawn = Vec::new();
    for draw in 0..k as u64 {
        let fraction = mix(seed, draw) as f64 / u64::MAX as f64;
        let row = index_at_fraction(&to_nearest, fraction);
        drawn.push(row);
        for (nearest, point) in to_nearest.iter_mut().zip(&points) {
            let squared: f32 = point.iter().zip(points[row]).map(|(a, b)| (a - b) * (a - b)).sum();
            *nearest = nearest.min(squared.into());
        }
    }
    drawn
}

/// Where the running sum of `weights` passes this `fraction` of their total; or 0 if it never does.
fn index_at_fraction(weights: &[f64], fraction: f64) -> usize {
    let mut left = fraction * weights.iter().sum::<f64>();
    for (index, weight) in weights.iter().enumerate() {
        left -= weight;
        if left < 0.0 {
            return index;
        }
    }
    0
}

/// Writes `centres.csv`, with the `listed` centres in the table's own coordinates.
fn write_centres(
    step: &mut Step,
    table: &FeatureTable,
    frame: &Frame,
    fit: &Fit,
    listed: &[u32],
) -> Result<()> {
    let only_group = fit.groups.to_vec()?.pop();
    let positions = only_group.map(|centres| centres.positions).unwrap_or_default();
    let dimensions = table.columns.len();
    let mut columns = vec![Column::integers(1..=listed.len() as u32)];
    for dimension in 0..dimensions {
        let values =
            listed.iter().map(|&centre| positions[centre as usize * dimensions + dimension]);
        columns.push(Column::reals(values.map(|value| frame.absolute(dimension, value))));
    }
    let header = ["community"].into_iter().chain(table.columns.iter().map(String::as_str));
    Table::new(header).rows(listed.len(), columns).write(step, "centres.csv", &table.nodes)
}

/// Brings values within 1 of 0, where single floats keep most of their digits.
struct Frame {
    origin: Vec<f64>,
    unit: f64,
}

impl Frame {
    fn of(table: &FeatureTable, distance: Distance) -> Self {
        let origin_of = |column: usize| match distance {
            // Any other origin would change the angles.
            Distance::Cosine => 0.0,
            // A stray value would pull a mean far from all the others.
            Distance::Euclidean => median(table, column),
        };
        let shifted = Self { origin: (0..table.columns.len()).map(origin_of).collect(), unit: 1.0 };
        let unit = shifted.relative(&table.values).map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
        Self { unit, ..shifted }
    }

    /// `rows` are end to end.
    fn relative(&self, rows: &[f64]) -> impl Iterator<Item = f64> {
        let with_origins = rows.iter().zip(self.origin.iter().cycle());
        // The difference of two huge values may be infinite.
        with_origins.map(|(value, origin)| (value - origin).clamp(f64::MIN, f64::MAX) / self.unit)
    }

    fn absolute(&self, column: usize, relative: f32) -> f64 {
        self.origin[column] + f64::from(relative) * self.unit
    }
}

fn median(table: &FeatureTable, column: usize) -> f64 {
    let mut values: Vec<f64> =
        table.values.iter().copied().skip(column).step_by(table.columns.len()).collect();
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}
