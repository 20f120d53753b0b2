//! The parameters of `streaming`.

use std::collections::BTreeMap;
use std::time::Duration;

use mr_mapreduce::{Error, Result, Size};
use serde::{Deserialize, Serialize};

/// Runs the user's commands as a job. The manual's page on streaming describes each parameter.
#[derive(Clone, Serialize, Deserialize)]
pub struct Streaming {
    pub(super) mapper: String,
    pub(super) combiner: String,
    pub(super) reducer: String,
    pub(super) reducers: usize,
    pub(super) files: Vec<String>,
    pub(super) env: BTreeMap<String, String>,
    pub(super) separator: String,
    pub(super) key_fields: usize,
    pub(super) partition_fields: usize,
    pub(super) sort: String,
    pub(super) split_size: Size,
    pub(super) timeout: f64,
    pub(super) cache: bool,
}

impl Default for Streaming {
    fn default() -> Self {
        Self {
            mapper: String::new(),
            combiner: String::new(),
            reducer: String::new(),
            reducers: 1,
            files: Vec::new(),
            env: BTreeMap::new(),
            separator: "\t".to_owned(),
            key_fields: 1,
            partition_fields: 0,
            sort: String::new(),
            split_size: Size(16 << 20),
            timeout: 600.0,
            cache: false,
        }
    }
}

impl Streaming {
    /// Checks the parameters that say what runs, and how.
    pub(super) fn check_commands(&self) -> Result<()> {
        let refuse = |key, cause| Err(Error::bad_setting(key, cause));
        if self.mapper.trim().is_empty() {
            return refuse("params.mapper", "set `mapper` to a shell command, such as \"cat\"");
        }
        if !(0.0..1e9).contains(&self.timeout) {
            return refuse("params.timeout", "timeout is a number of seconds, or 0 for none");
        }
        if self.split_size.0 == 0 {
            return refuse("params.split_size", "split_size must be at least 1 byte");
        }
        for (name, value) in &self.env {
            if name.is_empty() || name.contains(['=', '\0']) || value.contains('\0') {
                return refuse("params.env", "a variable needs a name without `=`");
            }
        }
        Ok(())
    }

    /// How long a command may go without a sign of work.
    pub(super) fn idle_limit(&self) -> Duration {
        if self.timeout > 0.0 { Duration::from_secs_f64(self.timeout) } else { Duration::MAX }
    }
}
