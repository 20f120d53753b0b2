//! PageRank, as an example of an iterative pipeline on a graph.
//!
//! Ranks are whole numbers of tiny units. Their sums are then exact in any order, so the result is
//! the same however the work is split.

mod jobs;

use mr_graph::{Graph, GraphInput, LoadOptions};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Error, Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};

use jobs::{FormatRanks, SpreadRank, WHOLE};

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

/// Where the iteration stands.
#[derive(Serialize, Deserialize)]
struct State {
    /// By page.
    ranks: Dataset<u64>,
    iterations: u32,
    /// By how much the last iteration changed the ranks, in all.
    moved: u64,
}

impl Pipeline for PageRank {
    const NAME: &str = "pagerank";
    const ABOUT: &str = "Ranks pages by the links between them";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        registry.job::<SpreadRank>().job::<FormatRanks>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        if !(0.0..=1.0).contains(&self.damping) {
            return Err(Error::bad_setting("params.damping", "damping must be between 0 and 1"));
        }
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = LoadOptions::new().load(step, input)?;
        let graph = &loaded.graph;
        if !graph.is_directed() {
            step.run.note("each link leads both ways; `input.directed = true` changes that");
        }
        let State { ranks, iterations, .. } = self.converge(step.run, graph)?;

        let job = FormatRanks { nodes: loaded.nodes.clone(), ranks };
        let splits = graph.node_ranges(step.run)?;
        let lines = step.run.map_reduce(&job, splits, 1)?;
        step.write_parts(&lines)?;

        let pages = graph.node_count();
        let headline =
            format!("ranked {} in {}", counted(pages, "page"), counted(iterations, "iteration"));
        let summary =
            Summary::new(headline).figure("pages", pages).figure("iterations", iterations);
        Ok(loaded.described_in(summary))
    }
}

impl PageRank {
    fn converge(&self, run: &mut Run, graph: &Graph) -> Result<State> {
        let pages = graph.node_count();
        let even_share = WHOLE / pages.max(1) as u64;
        // Spreading the rank evenly counts as the first iteration.
        let mut state =
            State { ranks: vec![even_share; pages].into(), iterations: 1, moved: WHOLE };
        while pages > 0 && self.goes_on(&state) {
            let key = run.key("pagerank/2", &(self, graph, &state))?;
            state = run.checkpoint(key, |run| {
                let last = state.iterations + CHECKPOINT_EVERY;
                while state.iterations < last && self.goes_on(&state) {
                    state = self.iterate(run, graph, &state)?;
                }
                Ok(state)
            })?;
        }
        Ok(state)
    }

    fn goes_on(&self, state: &State) -> bool {
        state.iterations < self.max_iterations
            && state.moved as f64 >= self.tolerance * WHOLE as f64
    }

    fn iterate(&self, run: &mut Run, graph: &Graph, state: &State) -> Result<State> {
        let job = SpreadRank { graph: graph.clone(), ranks: state.ranks.clone() };
        let splits = graph.node_ranges(run)?;
        let reducers = splits.len();
        let spread = run.map_reduce(&job, splits, reducers)?;

        // A page without links shares its rank among all.
        let pages = graph.node_count() as u64;
        let mut received = vec![spread.dangling_rank / pages; graph.node_count()];
        for arrival in spread.arrivals.reader() {
            let arrival = arrival?;
            received[arrival.page as usize] += arrival.rank;
        }
        let by_jumps = (1.0 - self.damping) * (WHOLE / pages) as f64;
        let damped = |by_links: &u64| (self.damping * *by_links as f64 + by_jumps) as u64;
        let ranks: Vec<u64> = received.iter().map(damped).collect();

        let old_ranks = state.ranks.load()?;
        let moved = ranks.iter().zip(old_ranks.iter()).map(|(new, old)| new.abs_diff(*old)).sum();
        Ok(State { ranks: ranks.into(), iterations: state.iterations + 1, moved })
    }
}
