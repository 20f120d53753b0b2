//! Checks that several pipelines make of their parameters.

use mr_mapreduce::{Error, Result, Run};
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// Refuses the parameter `name` unless it `is_valid`. `rule` completes "it must be".
pub fn require(name: &str, is_valid: bool, rule: &str) -> Result<()> {
    if is_valid {
        return Ok(());
    }
    Err(Error::bad_setting(&format!("params.{name}"), format!("`{name}` must be {rule}")))
}

/// Checks the parameter `resolution`, which scales the expected weight in modularity.
pub fn check_resolution(resolution: f64) -> Result<()> {
    require("resolution", (0.0..=1e12).contains(&resolution), "a number from 0 to 1e12")
}

/// Checks that the parameter `reducers` is at least `least`, and no more than the engine allows.
pub fn check_reducers(reducers: usize, least: usize) -> Result<()> {
    if (least..=Run::MAX_REDUCERS).contains(&reducers) {
        return Ok(());
    }
    Err(Error::bad_setting(
        "params.reducers",
        format!("reducers must be between {least} and {}", Run::MAX_REDUCERS),
    ))
}

/// A parameter that is a whole number or a word, such as `k = 4` or `k = "auto"`.
///
/// It accepts any value, so that its pipeline can say which ones it takes.
#[derive(Clone, Serialize, Deserialize)]
#[serde(from = "Value")]
pub struct NumberOrWord(Value);

impl From<Value> for NumberOrWord {
    /// A number arrives as text if the default is a word.
    fn from(value: Value) -> Self {
        match value.as_str().map(str::parse::<u32>) {
            Some(Ok(number)) => Self(number.into()),
            _ => Self(value),
        }
    }
}

impl NumberOrWord {
    /// A word, as a parameter's default.
    pub fn of(word: &str) -> Self {
        Self(word.into())
    }

    /// The number, if it is one that fits.
    pub fn number(&self) -> Option<u32> {
        self.large_number()?.try_into().ok()
    }

    /// The number, if it is one.
    pub fn large_number(&self) -> Option<u64> {
        self.0.as_u64()
    }

    /// The word, which is empty if it is none.
    pub fn word(&self) -> &str {
        self.0.as_str().unwrap_or_default()
    }

    /// The number, or `None` for `"auto"`. Anything else is refused as the parameter `name`.
    pub fn unless_auto(&self, name: &str) -> Result<Option<u32>> {
        let is_valid = self.number().is_some() || self.word() == "auto";
        require(name, is_valid, "a whole number, or \"auto\"")?;
        Ok(self.number())
    }
}
