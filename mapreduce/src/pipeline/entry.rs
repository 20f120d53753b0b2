//! A pipeline without its type, as the registry holds it.

use serde_json::Value;

use super::step::Step;
use crate::{Result, Summary};

/// A step's settings, with defaults filled in.
#[derive(Clone, Debug)]
pub struct CheckedSettings {
    pub params: Value,
    pub input: Value,
    pub repeatable: bool,
}

/// What the registry knows of a pipeline.
#[derive(Clone)]
#[non_exhaustive]
pub struct PipelineEntry {
    /// See [`Pipeline::NAME`](crate::Pipeline::NAME).
    pub name: &'static str,
    /// See [`Pipeline::ABOUT`](crate::Pipeline::ABOUT).
    pub about: &'static str,
    /// See [`Pipeline::PATHS`](crate::Pipeline::PATHS).
    pub paths: &'static [&'static str],
    /// See [`Pipeline::TAKES_EVENTS`](crate::Pipeline::TAKES_EVENTS).
    pub takes_events: bool,
    pub(super) not_paths: &'static [&'static str],
    pub(super) result: &'static str,
    /// This and `run` take the `[params]` table and then the `[input]` table.
    pub(super) check: fn(&Value, &Value) -> Result<CheckedSettings>,
    pub(super) run: fn(&Value, &Value, &mut Step) -> Result<Summary>,
    pub(super) defaults: fn() -> Value,
}

impl PipelineEntry {
    /// Whether a value of one of its [`paths`](Self::paths) is a path. See
    /// [`Pipeline::NOT_PATHS`](crate::Pipeline::NOT_PATHS).
    pub fn is_path(&self, value: &str) -> bool {
        !self.not_paths.iter().any(|prefix| value.starts_with(prefix))
    }

    /// The defaults of its `params` and `input` tables.
    pub fn defaults(&self) -> Value {
        (self.defaults)()
    }
}
