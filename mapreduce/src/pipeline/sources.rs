//! What a step reads: found before the run, and written down in the result.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::entry::Checked;
use super::{PipelineEntry, PlannedStep, Step};
use crate::data::Source;
use crate::input::InputFile;
use crate::{Error, ErrorKind, Result, Run};

/// The result file that says what the result was computed from.
pub const SOURCE_FILE: &str = "_source.json";

/// The files that a step names, found before any step runs.
pub struct Sources {
    pub inputs: Vec<InputFile>,
    pub events: Option<Vec<InputFile>>,
    /// Those named by its other settings.
    pub others: Vec<InputFile>,
    /// Those of them that are part of the input.
    input_tables: Vec<InputFile>,
}

impl Sources {
    /// Makes a cluster's copies of the files be uploaded again.
    pub fn forget_copies(&self) {
        let files = self.inputs.iter().chain(self.events.iter().flatten());
        files
            .flat_map(|file| file.data().handle.extents())
            .for_each(|extent| extent.origin.set_shared_copy(None));
    }

    /// Refuses to go on if the results, which go to `output`, would replace one of the files.
    pub fn check_kept(&self, run: &Run, output: &Path) -> Result<()> {
        let is_replaced = |file: &&InputFile| {
            file.data().handle.extents().any(|extent| match &extent.origin.source {
                Source::Local { path, .. } => run.replaces(path),
                _ => false,
            })
        };
        let mut files = self.inputs.iter().chain(self.events.iter().flatten()).chain(&self.others);
        match files.find(is_replaced) {
            Some(file) => Err(Error::bad_input(format!(
                "{}: the results would replace the input {}; name another output directory with -o",
                output.display(),
                file.name()
            ))),
            None => Ok(()),
        }
    }

    pub fn find(
        run: &Run,
        step: &PlannedStep,
        entry: &PipelineEntry,
        checked: &Checked,
    ) -> Result<Self> {
        let find = |key: &str, locations: &[String]| -> Result<Vec<InputFile>> {
            let found = locations
                .iter()
                .map(|location| run.find_files(location))
                .collect::<Result<Vec<_>>>();
            found.map(|files| files.concat()).map_err(|e| {
                if e.kind() == ErrorKind::BadInput { Error::bad_setting(key, e) } else { e }
            })
        };
        let settings = json!({ "params": checked.params, "input": checked.input });
        let (mut others, mut input_tables) = (Vec::new(), Vec::new());
        for key in entry.paths {
            let value = key.split('.').fold(&settings, |table, name| &table[name]);
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            let paths = values.iter().filter_map(Value::as_str).filter(|text| entry.is_path(text));
            let files = find(key, &paths.map(String::from).collect::<Vec<_>>())?;
            if key.starts_with("input.") {
                input_tables.extend(files.iter().cloned());
            }
            others.extend(files);
        }
        let events =
            step.events.as_ref().map(|locations| find("input.events", locations)).transpose()?;
        Ok(Self { inputs: find("input.path", &step.paths)?, events, others, input_tables })
    }
}

pub fn absolute(location: &str) -> String {
    let path: Option<PathBuf> =
        std::path::absolute(location).ok().filter(|_| !location.contains("://"));
    path.map_or_else(|| location.to_owned(), |path| path.to_string_lossy().into_owned())
}

/// Writes down what the step read, and warns if the result being replaced had seen more batches.
pub fn record_source(
    step: &Step,
    locations: &[String],
    entry: &PipelineEntry,
    checked: &Checked,
    sources: &Sources,
    replaced: &Path,
) -> Result<()> {
    // Only digests that the pipeline needed anyway: hashing a large text just for this would be
    // slow.
    let known = step.inputs.iter().all(|file| file.data().handle.0.digest.get().is_some());
    let digest = known.then(|| step.run.content_digest(&step.inputs)).transpose()?;
    let events: Vec<String> =
        step.events.iter().flatten().map(|batch| absolute(batch.name())).collect();
    let before: Value = std::fs::read(replaced.join(SOURCE_FILE))
        .ok()
        .and_then(|json| serde_json::from_slice(&json).ok())
        .unwrap_or_default();
    let dropped: Vec<&str> = before["events"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str)
        .filter(|name| !events.iter().any(|e| e == name))
        .collect();
    if let Some(first) = dropped.first() {
        let count = super::counted(dropped.len(), "batch");
        step.run.note(format!(
            "warning: the last run into this directory had {count} that this one leaves out, such \
             as {first}"
        ));
    }
    let events_digest =
        step.events.as_ref().map(|batches| step.run.content_digest(batches)).transpose()?;
    let mut input = checked.input.clone();
    for key in entry.paths.iter().filter_map(|key| key.strip_prefix("input.")) {
        let paths = match &mut input[key] {
            Value::Array(paths) => &mut paths[..],
            path => std::slice::from_mut(path),
        };
        paths.iter_mut().for_each(|path| *path = path.as_str().map(absolute).into());
    }
    let source = json!({
        "version": 1,
        "locations": locations.iter().map(|location| absolute(location)).collect::<Vec<_>>(),
        "digest": digest,
        "input": input,
        "others_digest": step.run.content_digest(&sources.input_tables)?,
        "events": events,
        "events_digest": events_digest,
        "run": step.run.recorder.id(),
    });
    step.write_json(SOURCE_FILE, &source)
}

impl Run {
    /// Identifies the content of files, whatever they are called.
    pub fn content_digest(&self, files: &[InputFile]) -> Result<String> {
        Ok(self
            .key("content/1", &files.iter().map(InputFile::data).collect::<Vec<_>>())?
            .to_string())
    }
}
