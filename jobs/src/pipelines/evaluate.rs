//! Judges communities by the graph, and by known groups.

use std::path::Path;

use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::unknown_name;
use mr_mapreduce::{Error, Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::measures::{self, Agreement, Structure};
use crate::memory;
use crate::settings::{check_resolution, require};
use mr_graph::lists::ListArray;
use mr_graph::load::{ListFormat, read_communities};
use mr_graph::output::{Column, Table};
use mr_graph::{Attributes, GraphInput, LoadOptions, NodeNames, Weights};

/// The files in which a result has its communities.
const RESULT_FILES: [&str; 2] = ["communities.txt", "cliques.txt"];

/// Compares results in one table.
#[derive(Serialize, Deserialize)]
pub struct Evaluate {
    communities: Vec<String>,
    steps: Vec<String>,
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

#[derive(Serialize)]
struct Row {
    result: String,
    communities: usize,
    #[serde(flatten)]
    structure: Structure,
    #[serde(flatten)]
    agreement: Option<Agreement>,
    unknown_nodes: usize,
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
        check_resolution(self.resolution).and(input.check())
    }

    /// The cache does not know what other steps wrote.
    fn is_repeatable(&self) -> bool {
        self.steps.is_empty()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let subjects = self.subjects(step)?;
        let attribute =
            self.truth.as_ref().and_then(|truth| truth.strip_prefix(Attributes::PREFIX));
        let loaded = LoadOptions::new()
            .weights(Weights::Strengths)
            .attributes(attribute.is_some())
            .memory(memory::LISTS)
            .load(step, input)?;
        let (names, run) = (loaded.nodes.load()?, &mut *step.run);
        let truth = match (attribute, &self.truth) {
            (Some(name), _) => Some((loaded.attributes()?.groups(name, "params.truth")?, 0)),
            (_, Some(path)) => Some(self.read(
                run,
                &find(run, path, "params.truth")?,
                self.truth_format,
                &names,
            )?),
            _ => None,
        };
        let mut rows = Vec::new();
        for (result, file, format) in subjects {
            let (found, unknown_nodes) = self.read(run, &file, format, &names)?;
            let structure = Structure::measure(run, &loaded.graph, &found, self.resolution)?;
            let agreement = truth
                .as_ref()
                .map(|(truth, _)| Agreement::measure(run, &found, truth, names.len()));
            let row = Row {
                result,
                communities: found.len(),
                structure,
                agreement: agreement.transpose()?,
                unknown_nodes,
            };
            rows.extend(serde_json::to_value(row).map_err(Error::fatal)?.as_object().cloned());
        }
        let column = |name: &String| match name.as_str() {
            "result" => Column::texts(rows.iter().filter_map(|row| row[name].as_str())),
            _ => Column::reals(rows.iter().map(|row| row[name].as_f64().unwrap_or(f64::NAN))),
        };
        Table::new(rows[0].keys()).rows(rows.len(), rows[0].keys().map(column)).write(
            step,
            Self::RESULT,
            &loaded.nodes,
        )?;
        let mut summary = Summary::new(headline(&rows));
        if let [only] = &rows[..] {
            summary = only
                .iter()
                .skip(1)
                .fold(summary, |summary, (name, value)| summary.figure(name, value));
        }
        if let Some((truth, unknown)) = truth {
            summary = summary
                .figure("true_communities", truth.len())
                .figure("unknown_nodes_in_truth", unknown);
        }
        Ok(loaded.described_in(
            summary
                .figure("results", rows.len())
                .table("Comparison", rows.into_iter().map(Value::Object)),
        ))
    }
}

impl Evaluate {
    /// Gives the communities, and how many of the file's nodes are unknown.
    fn read(
        &self,
        run: &Run,
        file: &InputFile,
        format: ListFormat,
        names: &NodeNames,
    ) -> Result<(ListArray, usize)> {
        let path = Path::new(file.name());
        let is_result = RESULT_FILES.iter().any(|name| path.ends_with(name))
            && path.with_file_name("summary.json").exists();
        let format = if is_result { ListFormat::Lines } else { format };
        let (communities, unknown) =
            read_communities(run, file, format, self.truth_format, &|id| names.find(id).ok())?;
        Ok((communities.into_iter().collect(), unknown))
    }

    /// What is to be judged, each with its name in the table.
    fn subjects(&self, step: &Step) -> Result<Vec<(String, InputFile, ListFormat)>> {
        let of_step = |name: &String| {
            let Some((_, directory)) = step.earlier.iter().find(|(earlier, _)| earlier == name)
            else {
                let earlier = step.earlier.iter().map(|(earlier, _)| earlier.as_str());
                return Err(Error::bad_setting(
                    "params.steps",
                    unknown_name("earlier step", name, earlier),
                ));
            };
            let file =
                RESULT_FILES.iter().map(|file| directory.join(file)).find(|file| file.exists());
            let file = file.ok_or_else(|| {
                Error::bad_setting(
                    "params.steps",
                    format!("the step `{name}` finds no communities"),
                )
            })?;
            Ok((
                name.clone(),
                find(step.run, &file.to_string_lossy(), "params.steps")?,
                ListFormat::Lines,
            ))
        };
        let of_path = |path: &String| {
            Ok((path.clone(), find(step.run, path, "params.communities")?, ListFormat::Auto))
        };
        self.steps.iter().map(of_step).chain(self.communities.iter().map(of_path)).collect()
    }
}

/// The one file at `location`, or the communities of the result that is there.
fn find(run: &Run, location: &str, key: &str) -> Result<InputFile> {
    let mut files = run.find_files(location)?;
    if files.len() > 1 {
        files.retain(|file| {
            RESULT_FILES.iter().any(|name| file.name().ends_with(&format!("/{name}")))
        });
    }
    let one = <[InputFile; 1]>::try_from(files).map(|[file]| file);
    one.map_err(|_| {
        Error::bad_setting(
            key,
            format!("{location} is neither one file nor one result with communities"),
        )
    })
}

fn headline(rows: &[Map<String, Value>]) -> String {
    let line = |row: &Map<String, Value>| {
        let measures = row.iter().filter(|(_, value)| value.is_f64());
        let measures = measures
            .map(|(name, value)| format!(", {name} {:.4}", value.as_f64().unwrap_or_default()));
        let count =
            mr_mapreduce::pipeline::counted(row["communities"].as_u64().unwrap_or(0), "community");
        format!("{}: {count}{}", row["result"].as_str().unwrap_or(""), measures.collect::<String>())
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n  ")
}
