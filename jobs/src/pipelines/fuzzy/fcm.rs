//! Fuzzy c-means on a table of vectors.

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Error, Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Block, CMeans, Distance, MOST_CENTRES, block_len};
use crate::memory;
use crate::random::mix;
use crate::settings::require;
use mr_graph::Cover;
use mr_graph::load::{FeatureTable, VectorInput};
use mr_graph::output::{Column, Table, write_communities};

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

/// Brings values within 1 of 0, where single floats keep most of their digits.
struct Frame {
    origin: Vec<f64>,
    unit: f64,
}

impl Frame {
    fn of(table: &FeatureTable, distance: Distance) -> Self {
        let column = |at: usize| table.values.iter().copied().skip(at).step_by(table.columns.len());
        // The median, since a stray value would pull a mean far from all the others.
        let middle = |at| {
            let mut values = Vec::from_iter(column(at));
            values.sort_unstable_by(f64::total_cmp);
            values.get(values.len() / 2).copied().unwrap_or(0.0)
        };
        let origin = |at| if distance == Distance::Cosine { 0.0 } else { middle(at) };
        let mut frame = Self { origin: (0..table.columns.len()).map(origin).collect(), unit: 1.0 };
        frame.unit = frame
            .relative(&table.values)
            .fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
        frame
    }

    fn relative(&self, rows: &[f64]) -> impl Iterator<Item = f64> {
        rows.iter()
            .zip(self.origin.iter().cycle())
            .map(|(value, origin)| (value - origin).clamp(f64::MIN, f64::MAX) / self.unit)
    }
}

impl Pipeline for Fcm {
    const NAME: &str = "fcm";
    const ABOUT: &str = "Overlapping clusters in a table of numbers, by fuzzy c-means";
    const RESULT: &str = "communities.txt";
    type Input = VectorInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        super::register(registry);
    }

    fn check(&self, input: &VectorInput) -> Result<()> {
        require("k", (1..=MOST_CENTRES).contains(&self.k), "from 1 to 4096")?;
        require("start", self.start.len() <= MOST_CENTRES, "at most 4096 ids")?;
        self.c_means().check().and(input.check())
    }

    fn run(&self, input: &VectorInput, step: &mut Step) -> Result<Summary> {
        let table = FeatureTable::load(step, input, memory::VECTORS)?;
        let (rows, width, frame) =
            (table.nodes.len(), table.columns.len().max(1), Frame::of(&table, self.distance));
        let values: Vec<f32> = frame.relative(&table.values).map(|value| value as f32).collect();
        let ids: Vec<u32> = (0..rows as u32).collect();
        let blocks = ids.chunks(block_len(rows)).zip(values.chunks(block_len(rows) * width));
        let blocks: Vec<Block> = blocks
            .map(|(ids, values)| Block::new(0, ids.to_vec(), values.to_vec(), self.distance))
            .collect();
        let starts = self.starts(&table, &blocks)?;
        let per_task =
            blocks.len().div_ceil(step.run.tasks_for((values.len() * starts.len()) as u64)).max(1);
        let points = Dataset::concat(&Vec::from_iter(
            blocks.chunks(per_task).map(|part| part.to_vec().into()),
        ));
        let centres =
            starts.iter().flat_map(|&row| &values[row * width..][..width]).copied().collect();
        let fit = self.c_means().fit(
            step.run,
            &points,
            (rows > 0).then_some((centres, starts.len())).into_iter(),
        )?;
        let (cover, number_of) =
            Cover::soft(self.c_means().assign(step.run, &points, &fit)?, false);

        let mut numbered: Vec<(u32, usize)> =
            number_of.iter().map(|(&centre, &number)| (number, centre as usize)).collect();
        numbered.sort_unstable();
        let centres = fit.groups.to_vec()?.pop().map(|centres| centres.now).unwrap_or_default();
        let coordinates =
            frame.origin.iter().enumerate().map(|(at, origin)| {
                Column::reals(numbered.iter().map(|(_, centre)| {
                    origin + f64::from(centres[centre * width + at]) * frame.unit
                }))
            });
        Table::new(["community"].into_iter().chain(table.columns.iter().map(String::as_str)))
            .rows(
                numbered.len(),
                [Column::integers(1..=numbered.len() as u32)].into_iter().chain(coordinates),
            )
            .write(step, "centres.csv", &table.nodes)?;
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

    /// The rows that `start` names; or else rows drawn as in k-means++, far ones more likely.
    fn starts(&self, table: &FeatureTable, blocks: &[Block]) -> Result<Vec<usize>> {
        let names = table.nodes.load()?;
        if !self.start.is_empty() {
            let find = |id: &Value| {
                let row = names.find(id.as_str().map_or(id.to_string(), String::from).as_bytes());
                row.map(|row| row as usize).map_err(|_| {
                    Error::bad_setting("params.start", format!("no row has the id {id}"))
                })
            };
            return self.start.iter().map(find).collect();
        }
        let points: Vec<&[f32]> =
            blocks.iter().flat_map(|block| block.values.chunks(table.columns.len())).collect();
        let (mut nearest, mut chosen) = (vec![f64::from(f32::MAX); points.len()], Vec::new());
        for draw in (0..self.k as u64).take_while(|_| !points.is_empty()) {
            let mut left =
                mix(self.seed, draw) as f64 / u64::MAX as f64 * nearest.iter().sum::<f64>();
            let row = nearest.iter().position(|chance| {
                left -= chance;
                left < 0.0
            });
            chosen.push(row.unwrap_or(0));
            for (nearest, point) in nearest.iter_mut().zip(&points) {
                let apart =
                    point.iter().zip(points[row.unwrap_or(0)]).map(|(a, b)| (a - b) * (a - b));
                *nearest = nearest.min(apart.sum::<f32>().into());
            }
        }
        Ok(chosen)
    }
}
