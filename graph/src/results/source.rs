//! Finds the files that a result was computed from, and makes sure that they are still the same.

use std::path::Path;

use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::{ResultDirectory, SOURCE_FILE, read_settings};
use mr_mapreduce::{Error, Result, Run};
use serde::Deserialize;
use serde_json::Value;

use super::vocabulary::ACTIVE;
use crate::input::{GraphInput, Weights};

/// What a result recorded of its input.
#[derive(Default, Deserialize)]
struct Recorded {
    locations: Vec<String>,
    digest: Option<String>,
    input: GraphInput,
    events: Vec<String>,
    events_digest: Option<String>,
    /// Of the tables of nodes.
    others_digest: Option<String>,
}

impl Recorded {
    fn read(result: &ResultDirectory) -> Result<Self> {
        serde_json::from_value(result.json(SOURCE_FILE)?).map_err(|cause| {
            Error::bad_input(format!("{}: {cause}", result.location().join(SOURCE_FILE).display()))
        })
    }

    /// For a result that is itself a graph.
    fn own_tables(directory: &Path, settings: &Value) -> Result<Self> {
        let path_of = |file: &str| directory.join(file).display().to_string();
        let input =
            GraphInput { nodes: vec![path_of("nodes.csv")], ..read_settings("input", settings)? };
        Ok(Self { locations: vec![path_of("edges.csv")], input, ..Self::default() })
    }
}

/// A result's input, and how the run read it.
pub struct ResultSource {
    pub input: GraphInput,
    pub files: Vec<InputFile>,
    pub node_tables: Vec<InputFile>,
    /// The files of `--events`, in order.
    pub batches: Vec<InputFile>,
    /// The run gave their edges weights and direction, as it did the input's.
    pub weighs_batches: bool,
    pub skipped_rows: u64,
    pub directed: bool,
    /// The rule by which rows are read again, so that the same ones are skipped.
    pub weights: Weights,
}

/// The summary of a result, which must be that of a graph pipeline.
pub fn graph_summary(result: &ResultDirectory) -> Result<Value> {
    let refuse =
        |cause: &str| Err(Error::bad_input(format!("{}: {cause}", result.location().display())));
    if result.files()?.is_none() {
        return refuse("this is not a result of `mr submit`");
    }
    match result.json("summary.json")? {
        summary if summary["graph"].is_object() => Ok(summary),
        summary if summary["steps"].is_object() => {
            refuse("this is a chain's result; name one step's directory within it")
        }
        _ => refuse("this result is not of a graph"),
    }
}

/// Whether the result has a graph for each window of time.
pub fn has_windows(summary: &Value) -> bool {
    summary["pipeline"] == ACTIVE
}

/// Where an earlier step's file is now, if it has gone from where the chain first put it.
fn in_moved_chain(run: &Run, location: &str, directory: &Path) -> Option<String> {
    let old = Path::new(location);
    // A URL has no `..`, and a local path such as `.` has no parent to speak of.
    let is_stored = directory.to_string_lossy().contains("://");
    let chain = if is_stored { directory.parent()?.to_owned() } else { directory.join("..") };
    let step = chain.join(old.parent()?.file_name()?);
    run.open_result(&step).ok()?.files().ok()??;
    let is_there =
        if location.contains("://") { run.find_files(location).is_ok() } else { old.exists() };
    let moved = step.join(old.file_name()?);
    (!is_there).then(|| moved.display().to_string())
}

fn is_stream(location: &str) -> bool {
    let is_special = |found: std::fs::Metadata| !found.is_file() && !found.is_dir();
    location.starts_with("/dev/std")
        || location.starts_with("/dev/fd/")
        || Path::new(location).metadata().is_ok_and(is_special)
}

/// The files at `locations`, which must have the `digest` if there is one.
fn find_unchanged(
    run: &Run,
    locations: &[String],
    digest: Option<&String>,
) -> Result<Vec<InputFile>> {
    if let Some(stream) = locations.iter().find(|location| is_stream(location)) {
        return Err(Error::bad_input(format!(
            "the result's input was the stream {stream}, which cannot be read again"
        )));
    }
    let found =
        locations.iter().map(|location| run.find_files(location)).collect::<Result<Vec<_>>>();
    let files = found.map_err(|error| error.within("the result's input has gone"))?.concat();
    if let Some(digest) = digest
        && !run.is_unchanged(&files, digest)?
    {
        return Err(Error::bad_input(format!(
            "the result's input has changed since the run: {}",
            locations.join(", ")
        )));
    }
    Ok(files)
}

impl ResultSource {
    pub fn find(run: &Run, result: &ResultDirectory) -> Result<Self> {
        let directory = result.location();
        let summary = graph_summary(result)?;
        let mut recorded = if summary["passed_on"].is_object() {
            Recorded::own_tables(directory, &summary["passed_on"])?
        } else {
            Recorded::read(result)?
        };
        for location in recorded.locations.iter_mut().chain(&mut recorded.input.nodes) {
            if let Some(moved) = in_moved_chain(run, location, directory) {
                *location = moved;
            }
        }
        Ok(Self {
            files: find_unchanged(run, &recorded.locations, recorded.digest.as_ref())?,
            node_tables: find_unchanged(
                run,
                &recorded.input.nodes,
                recorded.others_digest.as_ref(),
            )?,
            batches: find_unchanged(run, &recorded.events, recorded.events_digest.as_ref())?,
            weighs_batches: summary["events"]["with_weights"] == true,
            input: recorded.input,
            skipped_rows: summary["graph"]["skipped_rows"].as_u64().unwrap_or(0),
            directed: summary["graph"]["directed"] == true,
            weights: Weights::deserialize(&summary["weights"]).unwrap_or(Weights::Any),
        })
    }
}
