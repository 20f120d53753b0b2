//! Makes the whole of a result that was written with `results = "changes"`.
//!
//! It runs the result's step again, into a temporary directory. That finds the stored state and only
//! writes it out, or replays the batches if the state has gone.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::{Plan, PlannedStep, ResultDirectory};
use mr_mapreduce::{Engine, Result, Run};
use serde_json::Value;

use super::source::{ResultSource, graph_summary};

/// Whether the result with this summary lacks the communities that its last batch left alone.
pub fn has_only_changes(summary: &Value) -> bool {
    summary["params"]["results"] == "changes" && summary["events"].is_object()
}

/// Gives `read` a directory with all the files that `result` would have had.
pub fn read_whole<T>(
    engine: &Engine,
    result: &ResultDirectory,
    read: impl FnOnce(&ResultDirectory) -> Result<T>,
) -> Result<T> {
    let run = &mut Run::unrecorded(engine)?;
    let summary = graph_summary(result)?;
    let source = ResultSource::find(run, result)?;
    let names = |files: &[InputFile]| files.iter().map(|file| file.name().to_owned()).collect();

    let mut step = PlannedStep::default();
    step.pipeline = summary["pipeline"].as_str().unwrap_or_default().to_owned();
    step.params = summary["params"].clone();
    step.params["results"] = "all".into();
    step.input = serde_json::json!(source.input);
    step.paths = names(&source.files);
    step.events = Some(names(&source.batches));

    let temporary = tempfile::tempdir()?;
    let directory = temporary.path().join("result");
    Plan::new(vec![step], engine.registry())?.execute(run, &directory)?;
    read(&ResultDirectory::local(&directory))
}
