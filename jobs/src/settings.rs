//! Checks that several pipelines make of their parameters.

use mr_mapreduce::{Error, Result};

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

/// Reads a parameter that is a whole number, or `"auto"`, which gives `None`.
pub fn number_or_auto<T: TryFrom<u64>>(name: &str, value: &serde_json::Value) -> Result<Option<T>> {
    let number = value.as_u64().and_then(|number| number.try_into().ok());
    require(name, number.is_some() || value == "auto", "a whole number, or \"auto\"")?;
    Ok(number)
}
