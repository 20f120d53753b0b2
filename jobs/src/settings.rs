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
