//! The steps of a job file, each of which names a pipeline with its input and parameters.
//!
//! A plain job file is one step without a name. A chain has a `[[step]]` table for each.

use mr_mapreduce::pipeline::{PipelineEntry, PlannedStep, unknown_name};
use mr_mapreduce::{Error, Registry, Result};
use serde_json::{Map, Value};

use crate::document::Document;
use crate::values::keys;

const STEP_KEYS: [&str; 3] = ["pipeline", "input", "params"];
/// The keys that hold paths whatever the pipeline is.
const PATH_KEYS: [&str; 2] = ["input.path", "input.events"];
/// `--set` would not know whether a step or a table is meant.
const RESERVED_NAMES: [&str; 7] =
    ["input", "params", "pipeline", "step", "store", "engine", "history"];

pub struct Step {
    /// Empty if the file is no chain.
    pub name: String,
    pub table: Value,
}

impl Step {
    /// The steps of the file whose content is `root`. There is at least one.
    pub fn split(root: &Value) -> Result<Vec<Self>> {
        let Some(tables) = root.get("step") else {
            return Ok(vec![Self { name: String::new(), table: root.clone() }]);
        };
        if let Some(key) = keys(root).find(|key| *key != "step") {
            let cause = format!(
                "a chain holds only [[step]] tables, but this is `{key}`; a step's tables are \
                 [step.input] and [step.params]"
            );
            return Err(Error::bad_setting(key, cause));
        }
        let Some(tables) = tables.as_array().filter(|tables| !tables.is_empty()) else {
            return Err(Error::bad_setting("step", "write each step as [[step]]"));
        };
        let mut steps = Vec::new();
        for table in tables {
            steps.push(Self::following(&steps, table)?);
        }
        Ok(steps)
    }

    /// The step of a chain that comes after `earlier`.
    fn following(earlier: &[Self], table: &Value) -> Result<Self> {
        let bad = |cause: &str| Error::bad_setting(&format!("step.{}", earlier.len()), cause);
        let mut table = table.as_object().cloned().unwrap_or_default();
        let Some(Value::String(name)) = table.shift_remove("name") else {
            return Err(bad("each step needs a `name`"));
        };
        let is_plain = name.starts_with(char::is_alphanumeric)
            && name.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_');
        if !is_plain {
            return Err(bad("a step's name becomes a directory, so it is letters and digits, \
                            with any `-` or `_` after the first"));
        }
        // Some file systems ignore case.
        let is_repeated = earlier.iter().any(|step| step.name.eq_ignore_ascii_case(&name));
        if is_repeated || RESERVED_NAMES.contains(&name.as_str()) {
            return Err(bad(&format!("the name `{name}` is taken; give the step another")));
        }
        Ok(Self { name, table: table.into() })
    }

    /// How the whole file knows this step's `key`.
    pub fn qualified(&self, key: &str) -> String {
        if self.name.is_empty() { key.to_owned() } else { format!("{}.{key}", self.name) }
    }

    fn bad_setting(&self, key: &str, cause: &str) -> Error {
        Error::bad_setting(&self.qualified(key), cause)
    }

    /// `None` if the step names no known pipeline, which the plan reports.
    pub fn pipeline<'a>(&self, registry: &'a Registry) -> Option<&'a PipelineEntry> {
        registry.pipelines().find(|entry| self.table["pipeline"] == entry.name)
    }

    pub fn has_parameter(&self, name: &str, registry: &Registry) -> bool {
        self.pipeline(registry).is_some_and(|entry| entry.defaults()["params"].get(name).is_some())
    }

    /// The step as the engine takes it.
    pub fn planned(&self, document: &Document, registry: &Registry) -> Result<PlannedStep> {
        self.check_keys(registry)?;
        let Some(pipeline) = self.table["pipeline"].as_str() else {
            let cause = "name a pipeline, as in `pipeline = \"cpm\"`; `mr pipelines` lists them";
            return Err(self.bad_setting("pipeline", cause));
        };
        let mut planned = PlannedStep::default();
        planned.name = self.name.clone();
        planned.pipeline = pipeline.to_owned();

        let mut table = self.with_resolved_paths(document, registry);
        if let Some(input) = table.get_mut("input").and_then(Value::as_object_mut) {
            planned.paths = self.take_paths(input, "path")?.unwrap_or_default();
            planned.events = self.take_paths(input, "events")?;
            if let Some(order) = input.shift_remove("events_order") {
                let cause = "`input.events_order` must be \"natural\" or \"name\"";
                planned.events_order = serde_json::from_value(order)
                    .map_err(|_| self.bad_setting("input.events_order", cause))?;
            }
            planned.reads_step = serde_json::from_value(input.shift_remove("step").into())
                .map_err(|_| {
                    self.bad_setting("input.step", "`input.step` must be a step's name")
                })?;
        }
        planned.input = table["input"].take();
        planned.params = table["params"].take();
        Ok(planned)
    }

    fn check_keys(&self, registry: &Registry) -> Result<()> {
        let Some(key) = keys(&self.table).find(|key| !STEP_KEYS.contains(key)) else {
            return Ok(());
        };
        let mut cause = unknown_name("key", key, STEP_KEYS.into_iter().chain(["step"]));
        if self.has_parameter(key, registry) {
            cause += "; parameters go under [params]";
        }
        Err(self.bad_setting(key, &cause))
    }

    /// Paths in the file are relative to the file. Those of overrides are already relative to the
    /// current directory, and stay as they are.
    fn with_resolved_paths(&self, document: &Document, registry: &Registry) -> Value {
        let pipeline = self.pipeline(registry);
        let resolve = |value: &mut Value| {
            if let Value::String(text) = value
                && pipeline.is_none_or(|entry| entry.is_path(text))
            {
                *text = document.resolve(text);
            }
        };
        let mut table = self.table.clone();
        let pipeline_keys = pipeline.map_or(&[][..], |entry| entry.paths);
        for key in pipeline_keys.iter().chain(&PATH_KEYS) {
            if document.is_overridden(&self.qualified(key)) {
                continue;
            }
            match table.pointer_mut(&format!("/{}", key.replace('.', "/"))) {
                Some(Value::Array(paths)) => paths.iter_mut().for_each(resolve),
                Some(path) => resolve(path),
                None => {}
            }
        }
        table
    }

    /// Removes `key`, which holds one path or a list of them, from the `[input]` table.
    fn take_paths(&self, input: &mut Map<String, Value>, key: &str) -> Result<Option<Vec<String>>> {
        match input.shift_remove(key) {
            Some(Value::String(path)) => Ok(Some(vec![path])),
            other => serde_json::from_value(other.into()).map_err(|_| {
                let key = format!("input.{key}");
                self.bad_setting(&key, &format!("`{key}` must be a path or a list of paths"))
            }),
        }
    }
}
