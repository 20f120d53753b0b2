//! Pipelines: what a job file names, how its settings are checked, and where its results go.

mod entry;
mod inheritance;
mod output;
mod plan;
mod settings;
mod sources;
mod step;
mod summary;

pub use entry::PipelineEntry;
pub use output::result_files;
pub use plan::{Plan, PlannedStep};
pub use settings::{read_settings, unknown_name};
pub use sources::SOURCE_FILE;
pub use step::{ResultFile, Step};
pub use summary::{Summary, counted};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{Registry, Result};

/// A chain of jobs that a job file can name.
///
/// The implementing type is the job file's `[params]` table. Its [`Default`] gives the defaults
/// and, through its serialised form, the keys that are allowed.
pub trait Pipeline: Default + Serialize + DeserializeOwned + 'static {
    /// What `pipeline = "…"` says.
    const NAME: &'static str;
    /// What it does, in a line.
    const ABOUT: &'static str;
    /// The start of the names of the result files that a later step reads by `input.step`.
    const RESULT: &'static str = "part-";
    /// Settings that hold paths, such as `params.files`. They are taken relative to the job file.
    const PATHS: &'static [&'static str] = &[];
    /// Values of those settings that start with one of these, such as `attribute:`, are no paths.
    const NOT_PATHS: &'static [&'static str] = &[];
    /// Whether it accepts `--events`.
    const TAKES_EVENTS: bool = false;

    /// The keys that it accepts under `[input]`, beside `path` and `step`.
    type Input: Default + Serialize + DeserializeOwned;

    /// Registers every job that [`run`](Self::run) may submit.
    fn register(registry: &mut Registry);

    /// Refuses bad settings, before any step of a chain has run.
    fn check(&self, input: &Self::Input) -> Result<()> {
        let _ = input;
        Ok(())
    }

    /// Whether the result follows from the settings and input alone, so that a chain may reuse it.
    fn is_repeatable(&self) -> bool {
        true
    }

    /// Submits the jobs and writes the result files.
    fn run(&self, input: &Self::Input, step: &mut Step) -> Result<Summary>;
}

/// The [`Pipeline::Input`] of a pipeline that has no input settings.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NoSettings {}
