//! BigCLAM (Yang and Leskovec, 2013).
//!
//! Each node has a row F of affiliations, and two nodes are linked with the probability
//! 1 − (1 − ε)·exp(−F·F'). Gradient ascent finds the rows that make the graph most likely.

mod ascent;
mod fit;
mod holdout;
mod pruning;
mod rows;
mod seeds;
mod step;

use mr_mapreduce::{Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};

use self::fit::Fitting;
use crate::measures::Structure;
use crate::memory;
use crate::pipelines::modularity::{self, GirvanNewman, Level, Search};
use crate::settings::{NumberOrWord, require};
use mr_graph::output::write_communities;
use mr_graph::{Attributes, Cover, Direction, GraphInput, InputGraph, LoadOptions};

const WAYS: [&str; 3] = ["louvain", "girvan-newman", "holdout"];

/// Finds overlapping communities by BigCLAM.
#[derive(Serialize, Deserialize)]
pub struct BigClam {
    k: NumberOrWord,
    tolerance: f64,
    max_iterations: usize,
    seed: u64,
}

impl Default for BigClam {
    fn default() -> Self {
        Self { k: NumberOrWord::of(WAYS[0]), tolerance: 1e-4, max_iterations: 100, seed: 1 }
    }
}

impl Pipeline for BigClam {
    const NAME: &str = "bigclam";
    const ABOUT: &str = "Overlapping communities that best explain the edges, by BigCLAM";
    const RESULT: &str = "communities.txt";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        modularity::register(registry);
        registry.map_job::<step::StepRows>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        let is_known = self.k.number() > Some(0)
            || WAYS.contains(&self.k.word())
            || self.attribute().is_some();
        require(
            "k",
            is_known,
            "1 or more, \"louvain\", \"girvan-newman\", \"holdout\" or \"attribute:NAME\"",
        )?;
        require("tolerance", (0.0..=1.0).contains(&self.tolerance), "from 0 to 1")?;
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let options = LoadOptions::new()
            .direction(Direction::Dropped)
            .attributes(self.attribute().is_some())
            .memory(memory::AFFILIATIONS);
        let loaded = options.load(step, input)?;
        let (k, tried) = self.choose_k(step.run, &loaded)?;
        let fit = self.fitting().fit(step.run, &loaded.graph, k)?;
        if !fit.has_converged {
            step.run.note("the likelihood was still rising; `max_iterations` allows more steps");
        }
        let (cover, _) = Cover::soft(fit.memberships(), true);
        let eq = Structure::measure(step.run, &loaded.graph, &cover.members, 1.0)?.eq;
        let mut summary = write_communities(step, cover, &loaded.nodes, &loaded.facts.describe())?
            .figure("k", k)
            .figure("eq", eq)
            .figure("log_likelihood", fit.likelihood)
            .figure("iterations", fit.history.len())
            .figure("converged", fit.has_converged)
            .plot(
                "Log-likelihood by iteration",
                "Iteration",
                (1..).map(f64::from).zip(fit.history),
            );
        if !tried.is_empty() {
            summary = summary.plot(
                "Held-out log-likelihood by k",
                "k",
                tried.into_iter().map(|(k, score)| (k as f64, score)),
            );
        }
        Ok(loaded.described_in(summary))
    }
}

impl BigClam {
    fn attribute(&self) -> Option<&str> {
        self.k.word().strip_prefix(Attributes::PREFIX)
    }

    fn fitting(&self) -> Fitting {
        Fitting { tolerance: self.tolerance, max_iterations: self.max_iterations, seed: self.seed }
    }

    /// Also gives the scores of a holdout.
    fn choose_k(&self, run: &mut Run, loaded: &InputGraph) -> Result<(usize, Vec<(usize, f64)>)> {
        let graph = &loaded.graph;
        // A node without edges is a community to the other methods, but cannot be in one here.
        let lone = graph.lists().load()?.iter().filter(|neighbours| neighbours.is_empty()).count();
        let k = match (self.k.number(), self.attribute()) {
            (Some(k), _) => k as usize,
            (_, Some(name)) => loaded.attributes()?.groups(name, "params.k")?.len(),
            _ if self.k.word() == "girvan-newman" => GirvanNewman::count(run, graph)? - lone,
            _ => {
                let level = Level::of(run, graph, 1.0)?;
                Search::louvain(self.seed).communities(run, &level)?.sets - lone
            }
        };
        if self.k.word() != "holdout" {
            return Ok((k.min(graph.node_count() - lone), Vec::new()));
        }
        let tried = holdout::score_around(run, graph, k, self.fitting())?;
        let best = tried.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(k, |best| best.0);
        Ok((best, tried))
    }
}
