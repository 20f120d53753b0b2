//! BigCLAM: the overlapping communities that make the graph most likely.
//!
//! Each node has a *row* F of *affiliations*, which give its strength in each community. The
//! *affinity* of two nodes is the dot product F·F′, and they are linked with the probability
//! 1 − (1 − ε)·exp(−F·F′). The *background* ε links nodes that share no community.
//!
//! | Part | Does |
//! | --- | --- |
//! | [`model`] | States those formulas |
//! | [`seeds`] | Starts communities at neighbourhoods |
//! | [`ascent`] | Improves one node's row, by a step along the gradient |
//! | [`rows`] | Stores the rows by *turn*: an eighth of the nodes, which step at once |
//! | [`step`] | Runs those steps as jobs, until the likelihood settles |
//! | [`pruning`] | Drops the communities that explain least |
//! | [`fit`] | Alternates seeding, ascent and pruning, and reads memberships off the rows |
//! | [`holdout`] | Chooses the number of communities by fitting several |
//!
//! J. Yang and J. Leskovec, "Overlapping Community Detection at Scale: A Nonnegative Matrix
//! Factorization Approach", 2013.

mod ascent;
mod fit;
mod holdout;
mod model;
mod pruning;
mod rows;
mod seeds;
mod step;

use mr_graph::output::write_communities;
use mr_graph::{Attributes, Cover, Direction, GraphInput, InputGraph, LoadOptions};
use mr_mapreduce::{Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};

use self::fit::FitSettings;
use self::holdout::Trial;
use crate::measures::Structure;
use crate::memory;
use crate::pipelines::modularity::{self, GirvanNewman, Level, Search};
use crate::settings::{NumberOrWord, require};

// The words that `k` may be.
const LOUVAIN: &str = "louvain";
const GIRVAN_NEWMAN: &str = "girvan-newman";
const HOLDOUT: &str = "holdout";

/// Finds overlapping communities by BigCLAM.
#[derive(Serialize, Deserialize)]
pub struct BigClam {
    /// The number of communities, or how to choose it.
    k: NumberOrWord,
    tolerance: f64,
    max_iterations: usize,
    seed: u64,
}

impl Default for BigClam {
    fn default() -> Self {
        Self { k: NumberOrWord::of(LOUVAIN), tolerance: 1e-4, max_iterations: 100, seed: 1 }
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
        let is_known = self.k.number().is_some_and(|k| k > 0)
            || [LOUVAIN, GIRVAN_NEWMAN, HOLDOUT].contains(&self.k.word())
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
        let loaded = LoadOptions::new()
            .direction(Direction::Dropped)
            .attributes(self.attribute().is_some())
            .memory(memory::AFFILIATIONS)
            .load(step, input)?;
        let (k, trials) = self.choose_k(step.run, &loaded)?;
        let fit = self.fit_settings().fit(step.run, &loaded.graph, k)?;
        if !fit.has_converged {
            step.run.note("the likelihood was still rising; `max_iterations` allows more steps");
        }

        let (cover, _) = Cover::soft_without_repeats(fit.memberships());
        let eq = Structure::measure(step.run, &loaded.graph, &cover.members, 1.0)?.eq;
        let by_iteration = (1..).map(f64::from).zip(fit.history.iter().copied());
        let mut summary = write_communities(step, cover, &loaded.nodes, &loaded.facts.describe())?
            .figure("k", k)
            .figure("eq", eq)
            .figure("log_likelihood", fit.likelihood)
            .figure("iterations", fit.history.len())
            .figure("converged", fit.has_converged)
            .plot("Log-likelihood by iteration", "Iteration", by_iteration);
        if !trials.is_empty() {
            let by_k = trials.iter().map(|trial| (trial.k as f64, trial.likelihood));
            summary = summary.plot("Held-out log-likelihood by k", "k", by_k);
        }
        Ok(loaded.described_in(summary))
    }
}

impl BigClam {
    /// The node attribute whose values `k` counts, if it names one.
    fn attribute(&self) -> Option<&str> {
        self.k.word().strip_prefix(Attributes::PREFIX)
    }

    fn fit_settings(&self) -> FitSettings {
        let Self { tolerance, max_iterations, seed, .. } = *self;
        FitSettings { tolerance, max_iterations, seed }
    }

    /// The number of communities, and the trials if a holdout chose it.
    fn choose_k(&self, run: &mut Run, loaded: &InputGraph) -> Result<(usize, Vec<Trial>)> {
        let graph = &loaded.graph;
        // A node without edges is a community to the other methods, but cannot be in one here.
        let lone = graph.lists().load()?.iter().filter(|neighbours| neighbours.is_empty()).count();
        let k = if let Some(k) = self.k.number() {
            k as usize
        } else if let Some(name) = self.attribute() {
            loaded.attributes()?.groups(name, "params.k")?.len()
        } else if self.k.word() == GIRVAN_NEWMAN {
            GirvanNewman::count_communities(run, graph)? - lone
        } else {
            let level = Level::of(run, graph, 1.0)?;
            Search::louvain(self.seed).communities(run, &level)?.sets - lone
        };
        if self.k.word() == HOLDOUT {
            let trials = holdout::try_around(run, graph, k, self.fit_settings())?;
            return Ok((holdout::best_k(&trials).unwrap_or(k), trials));
        }
        Ok((k.min(graph.node_count() - lone), Vec::new()))
    }
}
