//! From a job file and its overrides to a checked plan.

use std::path::Path;

use mr_mapreduce::pipeline::{BatchOrder, Plan};
use mr_mapreduce::{Error, Registry, Result};
use serde_json::Value;

use crate::document::Document;
use crate::setting::Setting;
use crate::step::Step;
use crate::values::assign;

/// A job file, with its overrides applied.
pub struct JobFile {
    document: Document,
    /// Never empty.
    steps: Vec<Step>,
}

impl JobFile {
    /// Reads the file at `path`. Unless `inputs` is empty, it replaces the first step's input.
    ///
    /// In a chain, a setting `STEP.KEY` goes to that step, `input.KEY` to the first step, and a
    /// bare parameter to every step whose pipeline has it.
    pub fn load(
        path: &Path,
        inputs: &[String],
        settings: &[Setting],
        registry: &Registry,
    ) -> Result<Self> {
        let document = match Document::read(path) {
            Err(error) if !path.exists() => {
                let cause = format!("{error}; `mr init` writes the ready job files");
                return Err(Error::bad_input(cause));
            }
            outcome => outcome?,
        };
        let steps = Step::split(&document.root).map_err(|error| document.locate(error))?;
        let mut file = Self { document, steps };
        if !inputs.is_empty() {
            file.set(0, "input.path", inputs.into(), None);
        }
        for setting in settings {
            file.apply(setting, registry)?;
        }
        Ok(file)
    }

    /// Makes every check that needs no data.
    ///
    /// `events` are paths of batches of changes. They go to the first step that takes any, after
    /// those that the file names.
    pub fn plan(&self, events: Option<Vec<String>>, registry: &Registry) -> Result<Plan> {
        let mut planned = Vec::new();
        for step in &self.steps {
            let step = step.planned(&self.document, registry);
            planned.push(step.map_err(|error| self.locate(error))?);
        }
        if let Some(batches) = events {
            planned[self.step_for_events(registry)].events.get_or_insert_default().extend(batches);
        }
        Plan::new(planned, registry).map_err(|error| self.locate(error))
    }

    /// The order in which the `events` of [`plan`](Self::plan) should be listed.
    pub fn events_order(&self, registry: &Registry) -> Result<BatchOrder> {
        let step = self.steps[self.step_for_events(registry)].planned(&self.document, registry);
        Ok(step.map_err(|error| self.locate(error))?.events_order)
    }

    /// If no step takes events, the first one says so when it is checked.
    fn step_for_events(&self, registry: &Registry) -> usize {
        let takes_events =
            |step: &Step| step.pipeline(registry).is_some_and(|entry| entry.takes_events);
        self.steps.iter().position(takes_events).unwrap_or(0)
    }

    /// If `error` is about a setting of the job, puts the place where that was made before it.
    pub fn locate(&self, error: Error) -> Error {
        // The message names the batch, which more often than not came from the command line.
        if error.setting().is_some_and(|key| key.rsplit('.').next() == Some("events")) {
            return Error::bad_input(error);
        }
        self.document.locate(error)
    }

    fn apply(&mut self, setting: &Setting, registry: &Registry) -> Result<()> {
        let (positions, key) = self.targets(&setting.key, registry);
        if positions.is_empty() {
            let names: Vec<&str> = self.steps.iter().map(|step| step.name.as_str()).collect();
            return Err(Error::bad_input(format!(
                "{}: no step has this setting; write STEP.KEY=VALUE, with one of {}",
                setting.origin,
                names.join(", ")
            )));
        }
        let is_parameter = !key.contains('.') && key != "pipeline";
        let key = if is_parameter { format!("params.{key}") } else { key.to_owned() };
        for position in positions {
            self.set(position, &key, setting.value.clone(), Some(setting.origin.clone()));
        }
        Ok(())
    }

    /// The positions of the steps that `key` is meant for, and what it is called within them.
    fn targets<'a>(&self, key: &'a str, registry: &Registry) -> (Vec<usize>, &'a str) {
        if let Some((name, rest)) = key.split_once('.')
            && let Some(position) = self.steps.iter().position(|step| step.name == name)
        {
            return (vec![position], rest);
        }
        let is_chain = !self.steps[0].name.is_empty();
        if !is_chain || key.starts_with("input.") {
            return (vec![0], key);
        }
        let name = key.strip_prefix("params.").unwrap_or(key);
        let has_it = |&position: &usize| self.steps[position].has_parameter(name, registry);
        ((0..self.steps.len()).filter(has_it).collect(), name)
    }

    fn set(&mut self, position: usize, key: &str, value: Value, origin: Option<String>) {
        let step = &mut self.steps[position];
        assign(&mut step.table, key, value);
        self.document.note_override(&step.qualified(key), origin);
    }
}
