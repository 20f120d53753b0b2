//! A result that is read as an input brings its own input settings. See [`Summary::pass_on`].
//!
//! [`Summary::pass_on`]: crate::Summary::pass_on

use std::path::Path;

use serde_json::Value;

use super::entry::PipelineEntry;
use super::planned_step::PlannedStep;
use super::registry::Registry;
use crate::output::result_files;
use crate::summary::{PASSED_ON, SUMMARY_FILE};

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

    /// If the input is such a result of an earlier run, the step that reads it as a chain would.
    pub(super) fn reading_result(&self, registry: &Registry) -> Option<Self> {
        let [directory] = &self.paths[..] else { return None };
        let directory = Path::new(directory);
        let files = result_files(directory)?;
        let summary = std::fs::read(directory.join(SUMMARY_FILE)).ok()?;
        let summary: Value = serde_json::from_slice(&summary).ok()?;
        summary.get(PASSED_ON)?;
        let writer = registry.find_pipeline(summary["pipeline"].as_str()?)?;
        let reader = registry.find_pipeline(&self.pipeline)?;
        let main = files.iter().filter(|file| file.starts_with(writer.result));
        let paths = main.map(|file| directory.join(file).to_string_lossy().into_owned()).collect();
        Some(Self { paths, ..self.with_passed_on(reader, &summary, directory) })
    }
}
