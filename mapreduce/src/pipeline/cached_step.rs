//! Keeps the whole result of a chain's step as a checkpoint, so that the step need not run again.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::planned_step::CheckedStep;
use super::sources::Sources;
use super::step::Step;
use crate::build_id::build_id;
use crate::output::files_below;
use crate::{CacheKey, Dataset, Error, Result, Summary};

/// All that a step leaves behind.
#[derive(Serialize, Deserialize)]
struct StepResult {
    headline: String,
    /// As JSON text, since bincode cannot read a JSON value back.
    sections: String,
    files: Vec<(String, Dataset<u8>)>,
    notes: Vec<String>,
}

/// Runs a chain's step, unless this build has run it on the same data before.
pub fn run_cached(checked: &CheckedStep, sources: &Sources, step: &mut Step) -> Result<Summary> {
    let key = key_of(checked, sources, step)?;
    let mut has_run = false;
    let result = step.run.checkpoint(key, |run| {
        has_run = true;
        let mut step = Step {
            run,
            inputs: step.inputs.clone(),
            events: step.events.clone(),
            earlier: step.earlier.clone(),
            directory: step.directory.clone(),
            replaced: step.replaced.clone(),
        };
        run_and_collect(checked, &mut step)
    })?;
    if !has_run {
        for (name, data) in &result.files {
            step.write_file(name, data)?;
        }
        // The files may have moved since, so the notes are marked as old.
        for note in result.notes {
            step.run.note(format!("{note} (when the cached step `{}` ran)", checked.name()));
        }
    }
    let sections = serde_json::from_str(&result.sections).map_err(Error::fatal)?;
    Ok(Summary { headline: result.headline, sections })
}

fn key_of(checked: &CheckedStep, sources: &Sources, step: &Step) -> Result<CacheKey> {
    let params = checked.settings.params.to_string();
    let input = checked.settings.input.to_string();
    let settings = (build_id(), checked.entry.name, params, input);
    step.run.key("step/2", &(settings, &step.inputs, &step.events, &sources.others))
}

fn run_and_collect(checked: &CheckedStep, step: &mut Step) -> Result<StepResult> {
    let notes_before = step.run.recorder.inspect(|record| record.notes.len());
    let summary = checked.run(step)?;
    Ok(StepResult {
        sections: summary.to_json().to_string(),
        headline: summary.headline,
        files: read_directory(&step.directory)?,
        notes: step.run.recorder.inspect(|record| record.notes[notes_before..].to_vec()),
    })
}

/// The files below `directory`, each with its path from there.
pub fn read_directory(directory: &Path) -> Result<Vec<(String, Dataset<u8>)>> {
    let mut files = Vec::new();
    for name in files_below(directory)? {
        let path = directory.join(&name);
        files.push((name, Dataset::of_local_file(&path, &path.metadata()?)));
    }
    Ok(files)
}
