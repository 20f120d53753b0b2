//! Writes down in a result what it was computed from, so that tools can find that again.
//!
//! ```text
//! version        1
//! locations      where the input is
//! digest         of the input's content or versions, or null if the run never needed one
//! input          the step's [input] table
//! others_digest  of the files that this table names
//! events         the batches of --events
//! events_digest  of their content, or null without --events
//! run            the run's id
//! ```
//!
//! The file is one JSON object with those keys, and all local paths in it are absolute.

use std::path::Path;

use hashbrown::HashSet;
use serde_json::{Value, json};

use super::planned_step::CheckedStep;
use super::sources::Sources;
use super::step::Step;
use crate::input::InputFile;
use crate::location::{absolute, all_absolute};
use crate::summary::counted;
use crate::{Result, Run};

/// The result file that says what the result was computed from.
pub const SOURCE_FILE: &str = "_source.json";

/// Writes the file for a step that has run.
pub fn record_source(step: &mut Step, checked: &CheckedStep, sources: &Sources) -> Result<()> {
    let before = recorded_batches(step.run, &step.replaced);
    if step.events.is_none() && !before.is_empty() {
        step.keep_latest(&[], &[]);
    }
    let run = &*step.run;
    // Only digests that cost nothing by now: hashing a large text just for this would be slow.
    let is_hashed = step.inputs.iter().all(|file| file.data().untyped.has_digest());
    let digest = if is_hashed { Some(run.content_digest(&step.inputs)?) } else { None };
    let events = all_absolute(step.events.iter().flatten().map(InputFile::name));
    warn_of_dropped_batches(run, &events, &before);
    let events_digest =
        step.events.as_ref().map(|batches| run.content_digest(batches)).transpose()?;
    let locations: Vec<String> = sources.locations.iter().map(|place| absolute(place)).collect();
    let source = json!({
        "version": 1,
        "locations": locations,
        "digest": digest,
        "input": input_with_absolute_paths(checked),
        "others_digest": run.content_digest(&sources.input_tables)?,
        "events": events,
        "events_digest": events_digest,
        "run": run.recorder.id(),
    });
    step.write_json(SOURCE_FILE, &source)
}

/// The batches that the result at `location` has seen, in order, if there is one.
pub fn recorded_batches(run: &Run, location: &Path) -> Vec<String> {
    let source = run.open_result(location).and_then(|result| result.json(SOURCE_FILE));
    serde_json::from_value(source.unwrap_or_default()["events"].take()).unwrap_or_default()
}

/// Warns if some of the batches that the last result had `seen` are not among `events`.
fn warn_of_dropped_batches(run: &Run, events: &[String], seen: &[String]) {
    if events.starts_with(seen) {
        return;
    }
    let listed: HashSet<&String> = events.iter().collect();
    let dropped: Vec<&String> = seen.iter().filter(|name| !listed.contains(name)).collect();
    if let Some(first) = dropped.first() {
        let count = counted(dropped.len(), "batch");
        run.note(format!(
            "warning: the last run into this directory had {count} that this one leaves out, such \
             as {first}"
        ));
    }
}

fn input_with_absolute_paths(step: &CheckedStep) -> Value {
    let mut input = step.settings.input.clone();
    for key in step.entry.paths.iter().filter_map(|key| key.strip_prefix("input.")) {
        let paths = match &mut input[key] {
            Value::Array(paths) => &mut paths[..],
            path => std::slice::from_mut(path),
        };
        for path in paths {
            *path = path.as_str().map(absolute).into();
        }
    }
    input
}
