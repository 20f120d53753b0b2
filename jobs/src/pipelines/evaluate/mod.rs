//! Judges communities by the graph, and by known groups.
//!
//! A *subject* is one set of communities to judge: the result of an earlier step, or a file. The
//! *truth* is the known groups, if there are any. [`sources`] finds and reads both, [`measures`]
//! scores each subject, and [`comparison`] writes the scores as a table with a row for each.

mod comparison;
mod sources;

use mr_graph::load::ListFormat;
use mr_graph::{Attributes, GraphInput, InputGraph, LoadOptions, NodeNames, Weights};
use mr_mapreduce::{Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};

use self::comparison::{Comparison, Row};
use self::sources::{Communities, Source};
use crate::measures::{self, Agreement, Structure};
use crate::memory;
use crate::settings::{check_resolution, require};

pub fn add_pipelines(registry: &mut Registry) {
    registry.pipeline::<Evaluate>();
}

/// Compares results in one table.
#[derive(Serialize, Deserialize)]
pub struct Evaluate {
    /// Subjects, by their paths.
    communities: Vec<String>,
    /// Subjects, by the names of earlier steps.
    steps: Vec<String>,
    /// A path, or `attribute:NAME`.
    truth: Option<String>,
    truth_format: ListFormat,
    resolution: f64,
}

impl Default for Evaluate {
    fn default() -> Self {
        Self {
            communities: Vec::new(),
            steps: Vec::new(),
            truth: None,
            truth_format: ListFormat::Auto,
            resolution: 1.0,
        }
    }
}

impl Pipeline for Evaluate {
    const NAME: &str = "evaluate";
    const ABOUT: &str = "Judges communities by their graph, and by known groups";
    const RESULT: &str = "comparison.csv";
    const PATHS: &[&str] = &["input.nodes", "params.communities", "params.truth"];
    const NOT_PATHS: &[&str] = &[Attributes::PREFIX];
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
        measures::register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        let has_subject = !self.communities.is_empty() || !self.steps.is_empty();
        require(
            "communities",
            has_subject,
            "the path of what to judge, unless `steps` names earlier steps",
        )?;
        check_resolution(self.resolution)?;
        input.check()
    }

    /// The cache does not know what other steps wrote.
    fn is_repeatable(&self) -> bool {
        self.steps.is_empty()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let subjects = self.subjects(step)?;
        let loaded = LoadOptions::new()
            .weights(Weights::Strengths)
            .attributes(self.truth_attribute().is_some())
            .memory(memory::LISTS)
            .load(step, input)?;
        let names = loaded.nodes.load()?;
        let run = &mut *step.run;
        let truth = self.read_truth(run, &loaded, &names)?;

        let mut comparison = Comparison::default();
        for subject in subjects {
            let found = subject.read(run, self.truth_format, &names)?;
            let structure =
                Structure::measure(run, &loaded.graph, &found.members, self.resolution)?;
            let agreement = match &truth {
                Some(truth) => {
                    Some(Agreement::measure(run, &found.members, &truth.members, names.len())?)
                }
                None => None,
            };
            comparison.add(&Row {
                result: subject.name,
                communities: found.members.len(),
                structure,
                agreement,
                unknown_nodes: found.unknown_nodes,
            })?;
        }
        comparison.table().write(step, Self::RESULT, &loaded.nodes)?;
        Ok(loaded.described_in(comparison.into_summary(truth.as_ref())))
    }
}

impl Evaluate {
    fn subjects(&self, step: &Step) -> Result<Vec<Source>> {
        let of_steps = self.steps.iter().map(|name| Source::of_step(step, name));
        let at_path =
            |path: &String| Source::at_path(step.run, path, ListFormat::Auto, "params.communities");
        of_steps.chain(self.communities.iter().map(at_path)).collect()
    }

    /// The nodes' attribute that is the truth, if one is.
    fn truth_attribute(&self) -> Option<&str> {
        self.truth.as_ref()?.strip_prefix(Attributes::PREFIX)
    }

    fn read_truth(
        &self,
        run: &Run,
        loaded: &InputGraph,
        names: &NodeNames,
    ) -> Result<Option<Communities>> {
        if let Some(attribute) = self.truth_attribute() {
            let members = loaded.attributes()?.groups(attribute, "params.truth")?;
            return Ok(Some(Communities { members, unknown_nodes: 0 }));
        }
        let Some(path) = &self.truth else { return Ok(None) };
        let source = Source::at_path(run, path, self.truth_format, "params.truth")?;
        Ok(Some(source.read(run, self.truth_format, names)?))
    }
}
