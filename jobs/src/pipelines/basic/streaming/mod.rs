//! Shell commands as mapper, combiner and reducer, by the rules of Hadoop Streaming.

mod job;
mod keys;
mod process;
mod reporter;
mod workspace;

use std::collections::BTreeMap;

use mr_mapreduce::pipeline::{NoSettings, counted};
use mr_mapreduce::{Error, Pipeline, Registry, Result, Size, Step, Summary};
use serde::{Deserialize, Serialize};

use self::job::{LINES_OUT, StreamingJob};
use self::keys::KeyRules;
use super::{PARTS, check_reducers};

/// Tasks are processes, so a tiny `split_size` must not make millions of them.
const MOST_TASKS: u64 = 100_000;

/// The manual's page on streaming describes each parameter.
#[derive(Clone, Serialize, Deserialize)]
pub struct Streaming {
    mapper: String,
    combiner: String,
    reducer: String,
    reducers: usize,
    files: Vec<String>,
    env: BTreeMap<String, String>,
    separator: String,
    key_fields: usize,
    partition_fields: usize,
    sort: String,
    split_size: Size,
    timeout: f64,
    cache: bool,
}

impl Default for Streaming {
    fn default() -> Self {
        let (mapper, combiner, reducer, files, env, sort) = Default::default();
        let (separator, split_size) = ("\t".to_owned(), Size(16 << 20));
        Self {
            mapper,
            combiner,
            reducer,
            reducers: 1,
            files,
            env,
            separator,
            key_fields: 1,
            partition_fields: 0,
            sort,
            split_size,
            timeout: 600.0,
            cache: false,
        }
    }
}

impl Pipeline for Streaming {
    const NAME: &str = "streaming";
    const ABOUT: &str = "Your own mapper and reducer, as shell commands";
    const PATHS: &[&str] = &["params.files"];
    type Input = NoSettings;

    fn register(registry: &mut Registry) {
        registry.job::<StreamingJob>();
    }

    fn check(&self, _: &NoSettings) -> Result<()> {
        let is_bad_variable = |(name, value): (&String, &String)| {
            name.is_empty() || name.contains(['=', '\0']) || value.contains('\0')
        };
        let faults = [
            (
                "params.mapper",
                self.mapper.trim().is_empty(),
                "set `mapper` to a shell command, such as \"cat\"",
            ),
            (
                "params.timeout",
                !(0.0..1e9).contains(&self.timeout),
                "timeout is a number of seconds, or 0 for none",
            ),
            ("params.split_size", self.split_size.0 == 0, "split_size must be at least 1 byte"),
            (
                "params.env",
                self.env.iter().any(is_bad_variable),
                "a variable needs a name without `=`",
            ),
        ];
        if let Some((key, _, cause)) = faults.into_iter().find(|fault| fault.1) {
            return Err(Error::bad_setting(key, cause));
        }
        KeyRules::new(self)?;
        check_reducers(self.reducers, 0)
    }

    /// mr cannot see what a command reads.
    fn is_repeatable(&self) -> bool {
        self.cache
    }

    fn run(&self, _: &NoSettings, step: &mut Step) -> Result<Summary> {
        // As in Hadoop, a task reads one file. Its size depends on no engine, since a script may
        // keep state.
        let total: u64 = step.inputs.iter().map(|file| file.data().bytes()).sum();
        let mut pieces = Vec::new();
        for (number, file) in step.inputs.iter().enumerate() {
            pieces.extend(file.cut_at_lines(number, self.split_size.0.max(total / MOST_TASKS))?);
        }
        let reducers = if self.reducer == "NONE" { 0 } else { self.reducers };
        if reducers == 0
            && self.reducer != "NONE"
            && !(self.reducer.is_empty() && self.combiner.is_empty())
        {
            step.run.note("with `reducers = 0`, neither the combiner nor the reducer runs");
        }
        let files = workspace::find_shipped(step.run, &self.files)?;
        let job = StreamingJob {
            keys: KeyRules::new(self)?,
            settings: Self { reducers, ..self.clone() },
            files,
        };
        let output = step.run.map_reduce(&job, pieces, reducers)?;
        let (parts, mut counters) = (output.dataset(PARTS), output.counters().clone());
        step.write_parts(&parts)?;
        let lines = counters.remove(LINES_OUT).unwrap_or(0);
        let headline = format!(
            "{} in {}",
            counted(lines, "line"),
            counted(parts.parts().len().max(1), "part")
        );
        Ok(Summary::new(headline).figure("lines", lines).figure("counters", counters))
    }
}
