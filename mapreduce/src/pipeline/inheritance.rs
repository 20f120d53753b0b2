//! A result that is read as an input brings its own input settings. See [`Summary::pass_on`].
//!
//! [`Summary::pass_on`]: super::Summary::pass_on

use std::path::Path;

use serde_json::Value;

use super::summary::PASSED_ON;
use super::{PipelineEntry, PlannedStep, result_files};
use crate::Registry;

impl PlannedStep {
    /// With what the result in `directory` passes on, as far as the pipeline has such settings.
    pub(super) fn inheriting(
        &self,
        entry: &PipelineEntry,
        summary: &Value,
        directory: &Path,
    ) -> Self {
        let (mut step, defaults) = (self.clone(), entry.defaults());
        for (key, value) in summary[PASSED_ON].as_object().into_iter().flatten() {
            let is_open = step.input.is_null()
                || step.input.as_object().is_some_and(|set| !set.contains_key(key));
            if is_open && defaults["input"].get(key).is_some() {
                let file =
                    value.as_str().filter(|_| entry.paths.contains(&&*format!("input.{key}")));
                step.input[key] = file
                    .map_or(value.clone(), |file| directory.join(file).to_string_lossy().into());
            }
        }
        step
    }

    /// If the input is such a result of an earlier run, the step that reads it as a chain would.
    pub(super) fn reading_result(&self, registry: &Registry) -> Option<Self> {
        let [directory] = &self.paths[..] else { return None };
        let (directory, files) = (Path::new(directory), result_files(directory.as_ref())?);
        let summary: Value =
            serde_json::from_slice(&std::fs::read(directory.join("summary.json")).ok()?).ok()?;
        let entry = |name: &str| registry.pipelines().find(|entry| entry.name == name);
        let writer = summary.get(PASSED_ON).and(entry(summary["pipeline"].as_str()?))?;
        let main = files.iter().filter(|file| file.starts_with(writer.result));
        let paths = main.map(|file| directory.join(file).to_string_lossy().into_owned()).collect();
        Some(Self { paths, ..self.inheriting(entry(&self.pipeline)?, &summary, directory) })
    }
}
