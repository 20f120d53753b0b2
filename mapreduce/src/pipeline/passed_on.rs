//! A result that is read as an input brings its own input settings. See [`Summary::pass_on`].
//!
//! [`Summary::pass_on`]: crate::Summary::pass_on

use std::path::Path;

use serde_json::Value;

use super::entry::PipelineEntry;
use super::plan::Plan;
use super::planned_step::{CheckedStep, PlannedStep};
use super::sources::blaming;
use crate::summary::{PASSED_ON, SUMMARY_FILE};
use crate::{ErrorKind, Result, Run};

impl PlannedStep {
    /// This step with what the result in `directory` passes on in its `summary`, as far as the
    /// step's pipeline has such settings and the step leaves them open.
    pub(super) fn with_passed_on(
        &self,
        entry: &PipelineEntry,
        summary: &Value,
        directory: &Path,
    ) -> Self {
        let mut step = self.clone();
        let defaults = entry.defaults();
        for (key, value) in summary[PASSED_ON].as_object().into_iter().flatten() {
            if !step.leaves_open(key) || defaults["input"].get(key).is_none() {
                continue;
            }
            let is_path = entry.paths.contains(&format!("input.{key}").as_str());
            step.input[key] = match value.as_str() {
                Some(file) if is_path => directory.join(file).to_string_lossy().into(),
                _ => value.clone(),
            };
        }
        step
    }

    fn leaves_open(&self, key: &str) -> bool {
        match &self.input {
            Value::Null => true,
            Value::Object(given) => !given.contains_key(key),
            _ => false,
        }
    }
}

impl Plan {
    /// This plan, where a step whose input is such a result reads it as it would in a chain.
    pub(super) fn reading_results(&self, run: &Run) -> Result<Self> {
        let mut plan = self.clone();
        for step in &mut plan.steps {
            let name = step.name().to_owned();
            if let Some(reading) = self.reading_result(run, step).map_err(|e| e.in_step(&name))? {
                *step = reading;
            }
        }
        Ok(plan)
    }

    fn reading_result(&self, run: &Run, step: &CheckedStep) -> Result<Option<CheckedStep>> {
        let [location] = &step.planned.paths[..] else { return Ok(None) };
        let directory = Path::new(location);
        let found = files_and_summary(run, directory).map_err(blaming("input.path"))?;
        let Some((files, summary)) = found else { return Ok(None) };
        let writer = summary["pipeline"].as_str().unwrap_or_default();
        let Some(prefix) = summary.get(PASSED_ON).and(self.result_prefixes.get(writer)) else {
            return Ok(None);
        };
        let mut planned = step.planned.with_passed_on(&step.entry, &summary, directory);
        let main = files.iter().filter(|file| file.starts_with(prefix));
        planned.paths = main.map(|file| directory.join(file).to_string_lossy().into()).collect();
        CheckedStep::new(planned, &step.entry).map(Some)
    }
}

/// `None` if there is no result in `directory`, or its summary has been removed or spoilt.
fn files_and_summary(run: &Run, directory: &Path) -> Result<Option<(Vec<String>, Value)>> {
    let result = run.open_result(directory)?;
    let Some(files) = result.files()? else { return Ok(None) };
    match result.json(SUMMARY_FILE) {
        Err(error) if error.kind() == ErrorKind::BadInput => Ok(None),
        summary => Ok(Some((files, summary?))),
    }
}
