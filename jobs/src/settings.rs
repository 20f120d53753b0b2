//! Checks that several pipelines make of their parameters.

use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Refuses the parameter `name` unless it `is_valid`. `rule` completes "it must be".
pub fn require(name: &str, is_valid: bool, rule: &str) -> Result<()> {
    match is_valid {
        true => Ok(()),
        false => {
            Err(Error::bad_setting(&format!("params.{name}"), format!("`{name}` must be {rule}")))
        }
    }
}

pub fn check_resolution(resolution: f64) -> Result<()> {
    require("resolution", (0.0..=1e12).contains(&resolution), "a number from 0 to 1e12")
}

/// A parameter that is a whole number or a word.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Value")]
pub struct NumberOrWord(Value);

impl From<Value> for NumberOrWord {
    /// A number arrives as text if the default is a word.
    fn from(value: Value) -> Self {
        Self(value.as_str().and_then(|text| text.parse::<u32>().ok()).map_or(value, Value::from))
    }
}

impl NumberOrWord {
    pub fn of(word: &str) -> Self {
        Self(word.into())
    }

    pub fn number(&self) -> Option<u32> {
        self.large_number()?.try_into().ok()
    }

    pub fn large_number(&self) -> Option<u64> {
        self.0.as_u64()
    }

    pub fn word(&self) -> &str {
        self.0.as_str().unwrap_or_default()
    }

    /// The number, or `None` for `"auto"`.
    pub fn unless_auto(&self, name: &str) -> Result<Option<u32>> {
        require(
            name,
            self.number().is_some() || self.word() == "auto",
            "a whole number, or \"auto\"",
        )?;
        Ok(self.number())
    }
}
