//! A value that overrides what a file says.

use mr_mapreduce::{Error, Result};
use serde_json::Value;

use crate::values::to_json;

const SITE_TABLES: [&str; 3] = ["store.", "engine.", "history."];

/// A value for one key of a job file or of the site configuration.
#[derive(Clone, Debug)]
pub struct Setting {
    pub(crate) key: String,
    pub(crate) value: Value,
    pub(crate) origin: String,
}

impl Setting {
    /// `key` is a parameter, such as `k`, or a dotted key, such as `input.header`. An error about
    /// the value starts with `origin`, which tells the user how it was given: `--threads`, say.
    pub fn new(key: &str, value: impl Into<Value>, origin: &str) -> Self {
        Self { key: key.to_owned(), value: value.into(), origin: origin.to_owned() }
    }

    /// Reads the `KEY=VALUE` of a `--set`. A value that is not valid TOML is taken as text.
    pub fn parse(text: &str) -> Result<Self> {
        let origin = format!("--set {text}");
        let is_key = |key: &str| key.split('.').all(|name| !name.trim().is_empty());
        let Some((key, value)) = text.split_once('=').filter(|(key, _)| is_key(key)) else {
            return Err(Error::bad_input(format!("{origin}: write KEY=VALUE, such as k=4")));
        };
        let value = match value.trim().parse() {
            Ok(toml) => to_json(toml),
            Err(_) => Value::from(value),
        };
        Ok(Self::new(key.trim(), value, &origin))
    }

    /// Whether it is meant for the site configuration rather than for the job file.
    pub fn is_for_site(&self) -> bool {
        SITE_TABLES.iter().any(|table| self.key.starts_with(table))
    }
}
