//! PageRank, as an example of an iterative pipeline.
//!
//! Ranks are whole numbers of tiny units. Their sums are then exact in any order, so the result is
//! the same however the work is split.

mod jobs;

use mr_mapreduce::pipeline::{NoSettings, counted};
use mr_mapreduce::{Error, Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use jobs::{DANGLING, FormatRanks, LINES, MOVED, PAGES, ReadLinks, SpreadRank, WHOLE};

/// Iterations between checkpoints, from which a run that was killed goes on.
const CHECKPOINT_EVERY: u32 = 10;

/// Ranks pages by the links between them. The fields are the job file's `[params]`.
#[derive(Serialize, Deserialize)]
pub struct PageRank {
    damping: f64,
    tolerance: f64,
    max_iterations: u32,
}

impl Default for PageRank {
    fn default() -> Self {
        Self { damping: 0.85, tolerance: 1e-6, max_iterations: 100 }
    }
}

impl Pipeline for PageRank {
    const NAME: &str = "pagerank";
    const ABOUT: &str = "Ranks pages by the links between them";
    type Input = NoSettings;

    fn register(registry: &mut Registry) {
        registry.job::<ReadLinks>().job::<SpreadRank>().job::<FormatRanks>();
    }

    fn check(&self, _: &NoSettings) -> Result<()> {
        match self.damping {
            0.0..=1.0 => Ok(()),
            _ => Err(Error::bad_setting("params.damping", "damping must be between 0 and 1")),
        }
    }

    fn run(&self, _: &NoSettings, step: &mut Step) -> Result<Summary> {
        let splits = step.run.text_splits(&step.inputs)?;
        let reducers = step.run.tasks_for(step.inputs.iter().map(|file| file.data().bytes()).sum());
        let mut pages =
            step.run.checkpoint(step.run.key("pagerank-links/1", &step.inputs)?, |run| {
                Ok(run.map_reduce(&ReadLinks, splits, reducers)?.dataset(PAGES))
            })?;
        let count = pages.len() as u64;
        // All rank starts as if on dangling pages, so the first iteration spreads it evenly.
        let (mut iterations, mut dangling, mut moved) = (0, WHOLE, u64::MAX);
        let goes_on = |iterations, moved| {
            iterations < self.max_iterations && moved as f64 >= self.tolerance * WHOLE as f64
        };
        while goes_on(iterations, moved) {
            let key = step.run.key("pagerank/1", &(self, &pages))?;
            (pages, iterations, dangling, moved) = step.run.checkpoint(key, |run| {
                let last = iterations + CHECKPOINT_EVERY;
                while iterations < last && goes_on(iterations, moved) {
                    let job = SpreadRank { damping: self.damping, count, dangling };
                    let output = run.map_reduce(&job, pages.parts(), reducers)?;
                    (pages, dangling, moved) =
                        (output.dataset(PAGES), output.counter(DANGLING), output.counter(MOVED));
                    iterations += 1;
                }
                Ok((pages, iterations, dangling, moved))
            })?;
        }
        let output = step.run.map_reduce(&FormatRanks, pages.parts(), 1)?;
        step.write_parts(&output.dataset(LINES))?;
        let headline =
            format!("ranked {} in {}", counted(count, "page"), counted(iterations, "iteration"));
        Ok(Summary::new(headline).figure("pages", count).figure("iterations", iterations))
    }
}
