//! Finds every occurrence of a small pattern of edges.

mod pattern;
mod search;

pub use pattern::{Pattern, Way};
pub use search::{Neighbours, Search};

use std::ops::Range;

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{
    Channel, Dataset, Emitter, Error, Job, Pipeline, Registry, Result, Step, Summary, Task,
};
use serde::{Deserialize, Serialize};

use crate::memory;
use crate::progress;
use mr_graph::lists::ListDataset;
use mr_graph::output::{looks_like_formula, push_csv, warn_of_formulas};
use mr_graph::{GraphInput, LoadOptions, Nodes};

const ROWS: Channel<u8> = Channel::new(0);
const MATCHES: &str = "matches";

const FORMULAS: &str = "formula_like_ids";

/// Lists or counts the matches of a pattern.
#[derive(Clone, Serialize, Deserialize)]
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
        registry.job::<MatchPattern>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        self.parsed().and(input.check())
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let (pattern, loaded) =
            (self.parsed()?, LoadOptions::new().memory(memory::LISTS).load(step, input)?);
        let (graph, run) = (&loaded.graph, &mut *step.run);
        if pattern.has_arrows && !graph.is_directed() {
            run.note(
                "the graph is undirected, so each edge runs both ways; `input.directed = true` \
                 changes that",
            );
        }
        let header = Vec::from_iter(pattern.names().map(|(_, name)| name)).join(",") + "\n";
        let either = graph.simple(run)?;
        let shares = either.lists().load()?.ranges(run.tasks_for(32 * either.lists().item_bytes()));
        let lists =
            [graph.lists().clone(), graph.reversed(run)?.lists().clone(), either.lists().clone()];
        let output = run.map(
            &MatchPattern { settings: self.clone(), pattern, lists, nodes: loaded.nodes.clone() },
            shares,
        )?;
        if !self.count_only {
            warn_of_formulas(step, Self::RESULT, output.counter(FORMULAS));
            step.write_file(
                Self::RESULT,
                &Dataset::concat([&header.into_bytes().into(), &output.dataset(ROWS)]),
            )?;
        }
        let matches = output.counter(MATCHES);
        let headline = format!("{} among {}", counted(matches, "match"), loaded.facts.describe());
        Ok(loaded.described_in(Summary::new(headline).figure(MATCHES, matches)))
    }
}

#[derive(Serialize, Deserialize)]
struct MatchPattern {
    settings: Motifs,
    pattern: Pattern,
    /// By [`Way`].
    lists: [ListDataset; 3],
    nodes: Nodes,
}

impl Job for MatchPattern {
    const NAME: &str = "match-pattern";
    type Split = Range<u32>;
    type Key = ();
    type Value = ();

    fn map(&self, share: Range<u32>, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let graph =
            Neighbours([self.lists[0].load()?, self.lists[1].load()?, self.lists[2].load()?]);
        let (names, named) =
            (self.nodes.load()?, Vec::from_iter(self.pattern.names().map(|(at, _)| at)));
        let (mut matches, mut formulas, mut row, mut digits) =
            (0, 0, Vec::new(), itoa::Buffer::new());
        let mut found = |nodes: &[u32], task: &mut Task| {
            matches += 1;
            if !self.settings.count_only {
                row.clear();
                for &at in &named {
                    let id = names.id(nodes[at], &mut digits);
                    formulas += u64::from(looks_like_formula(id));
                    push_csv(id, &mut row);
                    row.push(b',');
                }
                task.write_line(ROWS, &[&row[..row.len() - 1]]);
            }
        };
        let mut search = Search::new(&self.pattern, &graph, self.settings.distinct);
        task.count_input(share.len() as u64);
        for node in share.clone() {
            progress::reach(task, &share, node)?;
            search.from(node, task, &mut found)?;
        }
        task.count(MATCHES, matches);
        if formulas > 0 {
            task.count(FORMULAS, formulas);
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        16 * input_bytes
    }
}
