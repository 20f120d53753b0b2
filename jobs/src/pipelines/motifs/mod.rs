//! Finds every occurrence of a small pattern of edges.
//!
//! [`parser`] reads the user's text as a [`Pattern`]. Its nodes are called *variables* here, to
//! keep them apart from the graph's, and a *match* binds each variable to a node. [`Search`] finds
//! the matches among a graph's [`Neighbours`], and [`job`] runs that for a range of nodes in each
//! task. The `active` pipeline uses the search too, on graphs of its own.

mod job;
mod neighbours;
mod parser;
mod pattern;
mod search;

pub use neighbours::{Direction, Neighbours};
pub use pattern::Pattern;
pub use search::Search;

use mr_graph::output::warn_of_formulas;
use mr_graph::{GraphInput, LoadOptions};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Error, Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use self::job::{MatchPattern, Matched};
use crate::memory;

pub fn add_pipelines(registry: &mut Registry) {
    registry.pipeline::<Motifs>();
}

/// Lists or counts the matches of a pattern.
#[derive(Serialize, Deserialize)]
pub struct Motifs {
    pattern: String,
    distinct: bool,
    count_only: bool,
}

impl Default for Motifs {
    fn default() -> Self {
        Self { pattern: "cycle3".into(), distinct: true, count_only: false }
    }
}

impl Motifs {
    fn parsed(&self) -> Result<Pattern> {
        Pattern::named(&self.pattern)
            .map_err(|cause| Error::bad_setting("params.pattern", format!("`pattern`: {cause}")))
    }
}

impl Pipeline for Motifs {
    const NAME: &str = "motifs";
    const ABOUT: &str = "Every match of a pattern of edges, in GraphFrames' syntax";
    const RESULT: &str = "matches.csv";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        registry.map_job::<MatchPattern>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        self.parsed()?;
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let pattern = self.parsed()?;
        let loaded = LoadOptions::new().memory(memory::LISTS).load(step, input)?;
        if pattern.has_arrows && !loaded.graph.is_directed() {
            step.run.note(
                "the graph is undirected, so each edge runs both ways; `input.directed = true` \
                 changes that",
            );
        }
        let names: Vec<&str> = pattern.names().map(|(_, name)| name).collect();
        let header = names.join(",") + "\n";

        let either = loaded.graph.simple(step.run)?.lists().clone();
        let splits = either.load()?.ranges(step.run.tasks_for(32 * either.item_bytes()));
        let job = MatchPattern {
            pattern,
            distinct: self.distinct,
            count_only: self.count_only,
            outgoing: loaded.graph.lists().clone(),
            incoming: loaded.graph.reversed(step.run)?.lists().clone(),
            either,
            nodes: loaded.nodes.clone(),
        };
        let Matched { rows, matches, formula_like_ids } = step.run.map(&job, splits)?;

        if !self.count_only {
            warn_of_formulas(step, Self::RESULT, formula_like_ids);
            step.write_file(Self::RESULT, &Dataset::concat([&header.into_bytes().into(), &rows]))?;
        }
        let headline = format!("{} among {}", counted(matches, "match"), loaded.facts.describe());
        Ok(loaded.described_in(Summary::new(headline).figure("matches", matches)))
    }
}
