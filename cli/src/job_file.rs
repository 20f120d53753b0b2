//! From a job file and the command line to a checked plan.

use std::path::Path;

use mr_mapreduce::pipeline::{Plan, PlannedStep, unknown_name};
use mr_mapreduce::{Error, Registry, Result};
use serde_json::Value;

use crate::document::{Document, Setting, assign};

const STEP_KEYS: [&str; 3] = ["pipeline", "input", "params"];
/// `--set` would not know whether a step or a table is meant.
const RESERVED_NAMES: [&str; 7] =
    ["input", "params", "pipeline", "step", "store", "engine", "history"];

pub struct JobFile {
    document: Document,
    /// Each step's name and table. The name is empty if the file is no chain.
    steps: Vec<(String, Value)>,
}

impl JobFile {
    pub fn load(
        path: &Path,
        inputs: &[String],
        settings: &[Setting],
        registry: &Registry,
    ) -> Result<Self> {
        let document = Document::read(path).map_err(|error| match path.exists() {
            false => Error::bad_input(format!("{error}; `mr init` writes the ready job files")),
            true => error,
        })?;
        let mut file = Self {
            steps: split_steps(&document.root).map_err(|error| document.locate(error))?,
            document,
        };
        if !inputs.is_empty() {
            file.set(0, "input.path", inputs.into(), None);
        }
        settings.iter().try_for_each(|setting| file.apply(setting, registry))?;
        Ok(file)
    }

    fn set(&mut self, step: usize, key: &str, value: Value, flag: Option<String>) {
        let (name, table) = &mut self.steps[step];
        assign(table, key, value);
        self.document.note_override(&qualified(name, key), flag);
    }

    fn apply(&mut self, Setting { key, value, flag }: &Setting, registry: &Registry) -> Result<()> {
        let is_table = |key: &str| key.contains('.') || key == "pipeline";
        let in_step =
            |key: &str| if is_table(key) { key.to_owned() } else { format!("params.{key}") };
        let named = key.split_once('.').and_then(|(name, rest)| {
            Some((self.steps.iter().position(|step| step.0 == name)?, rest))
        });
        let (steps, key) = match named {
            Some((step, rest)) => (vec![step], in_step(rest)),
            None if self.steps[0].0.is_empty() || key.starts_with("input.") => {
                (vec![0], in_step(key))
            }
            None => {
                // In a chain, a bare parameter goes to every step that has it.
                let name = key.strip_prefix("params.").unwrap_or(key);
                let has_it = |table: &Value| {
                    registry.pipelines().any(|p| {
                        table["pipeline"] == p.name && p.defaults()["params"].get(name).is_some()
                    })
                };
                (
                    (0..self.steps.len()).filter(|&step| has_it(&self.steps[step].1)).collect(),
                    in_step(name),
                )
            }
        };
        if steps.is_empty() {
            let names: Vec<&str> = self.steps.iter().map(|step| &*step.0).collect();
            return Err(Error::bad_input(format!(
                "{flag}: no step has this setting; write STEP.KEY=VALUE, with one of {}",
                names.join(", ")
            )));
        }
        steps.into_iter().for_each(|step| self.set(step, &key, value.clone(), Some(flag.clone())));
        Ok(())
    }

    /// `events` go to the first step that takes any, after those that the file names.
    pub fn plan(&self, events: Option<Vec<String>>, registry: &Registry) -> Result<Plan> {
        let steps =
            self.steps.iter().map(|(name, table)| self.planned(name, table.clone(), registry));
        let mut steps = steps.collect::<Result<Vec<_>>>().map_err(|error| self.locate(error))?;
        let takes_events = |step: &PlannedStep| {
            registry.pipelines().any(|entry| entry.name == step.pipeline && entry.takes_events)
        };
        let taker = steps.iter().position(takes_events).unwrap_or(0);
        if let Some(batches) = events {
            steps[taker].events.get_or_insert_default().extend(batches);
        }
        Plan::new(steps, registry).map_err(|error| self.locate(error))
    }

    fn planned(&self, name: &str, mut table: Value, registry: &Registry) -> Result<PlannedStep> {
        let bad = |key: &str, cause: &str| Error::bad_setting(&qualified(name, key), cause);
        if let Some(key) = table
            .as_object()
            .into_iter()
            .flatten()
            .map(|(key, _)| key)
            .find(|key| !STEP_KEYS.contains(&key.as_str()))
        {
            let is_param = registry
                .pipelines()
                .any(|p| table["pipeline"] == p.name && p.defaults()["params"].get(key).is_some());
            let hint = if is_param { "; parameters go under [params]" } else { "" };
            return Err(bad(
                key,
                &(unknown_name("key", key, STEP_KEYS.into_iter().chain(["step"])) + hint),
            ));
        }
        let mut step = PlannedStep::default();
        step.name = name.to_owned();
        step.pipeline = table["pipeline"]
            .as_str()
            .ok_or_else(|| {
                bad(
                    "pipeline",
                    "name a pipeline, as in `pipeline = \"cpm\"`; `mr pipelines` lists them",
                )
            })?
            .to_owned();
        let entry = registry.pipelines().find(|entry| entry.name == step.pipeline);
        let resolve = |path: &mut Value| match path {
            Value::String(text) if entry.is_none_or(|entry| entry.is_path(text)) => {
                *text = self.document.resolve(text);
            }
            _ => {}
        };
        for key in entry
            .map_or(&[][..], |entry| entry.paths)
            .iter()
            .chain(&["input.path", "input.events"])
            .filter(|key| !self.document.is_overridden(&qualified(name, key)))
        {
            match table.pointer_mut(&format!("/{}", key.replace('.', "/"))) {
                Some(Value::Array(paths)) => paths.iter_mut().for_each(resolve),
                Some(path) => resolve(path),
                None => {}
            }
        }
        if let Some(input) = table.get_mut("input").and_then(Value::as_object_mut) {
            let mut paths = |key: &str| match input.shift_remove(key) {
                Some(Value::String(path)) => Ok(Some(vec![path])),
                other => serde_json::from_value(other.into()).map_err(|_| {
                    bad(
                        &format!("input.{key}"),
                        &format!("`input.{key}` must be a path or a list of paths"),
                    )
                }),
            };
            (step.paths, step.events) = (paths("path")?.unwrap_or_default(), paths("events")?);
            step.reads_step = serde_json::from_value(input.shift_remove("step").into())
                .map_err(|_| bad("input.step", "`input.step` must be a step's name"))?;
        }
        (step.input, step.params) = (table["input"].take(), table["params"].take());
        Ok(step)
    }

    pub fn locate(&self, error: Error) -> Error {
        // The message names the batch, which more often than not came from the command line.
        if error.setting().is_some_and(|key| key.rsplit('.').next() == Some("events")) {
            return Error::bad_input(error);
        }
        self.document.locate(error)
    }
}

fn qualified(step: &str, key: &str) -> String {
    if step.is_empty() { key.to_owned() } else { format!("{step}.{key}") }
}

fn split_steps(root: &Value) -> Result<Vec<(String, Value)>> {
    let Some(tables) = root.get("step") else { return Ok(vec![(String::new(), root.clone())]) };
    if let Some((key, _)) = root.as_object().into_iter().flatten().find(|(key, _)| *key != "step") {
        return Err(Error::bad_setting(
            key,
            format!(
                "a chain holds only [[step]] tables, but this is `{key}`; a step's tables are \
                 [step.input] and [step.params]"
            ),
        ));
    }
    let tables = tables
        .as_array()
        .filter(|tables| !tables.is_empty())
        .ok_or_else(|| Error::bad_setting("step", "write each step as [[step]]"))?;
    let mut steps: Vec<(String, Value)> = Vec::new();
    for (position, table) in tables.iter().enumerate() {
        let bad = |cause: &str| Error::bad_setting(&format!("step.{position}"), cause);
        let mut table = table.as_object().cloned().unwrap_or_default();
        let Some(Value::String(name)) = table.shift_remove("name") else {
            return Err(bad("each step needs a `name`"));
        };
        if !name.starts_with(char::is_alphanumeric)
            || !name.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_')
        {
            return Err(bad("a step's name becomes a directory, so it is letters and digits, \
                            with any `-` or `_` after the first"));
        }
        if RESERVED_NAMES.contains(&&*name)
            || steps.iter().any(|(earlier, _)| earlier.eq_ignore_ascii_case(&name))
        {
            return Err(bad(&format!("the name `{name}` is taken; give the step another")));
        }
        steps.push((name, table.into()));
    }
    Ok(steps)
}
