//! What the author of a pipeline implements, and how that becomes an entry of the registry.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

use super::entry::{CheckedSettings, PipelineEntry};
use super::registry::Registry;
use super::settings::read_settings;
use super::step::Step;
use crate::{Error, Result, Summary};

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

impl Registry {
    /// Adds a pipeline and its jobs, in place of any pipeline of the same name.
    pub fn pipeline<P: Pipeline>(&mut self) -> &mut Self {
        P::register(self);
        self.pipelines.insert(P::NAME, entry_of::<P>());
        self
    }
}

fn entry_of<P: Pipeline>() -> PipelineEntry {
    PipelineEntry {
        name: P::NAME,
        about: P::ABOUT,
        paths: P::PATHS,
        not_paths: P::NOT_PATHS,
        result: P::RESULT,
        takes_events: P::TAKES_EVENTS,
        check: check::<P>,
        run: run::<P>,
        defaults: || json!({ "params": P::default(), "input": P::Input::default() }),
    }
}

fn check<P: Pipeline>(params: &Value, input: &Value) -> Result<CheckedSettings> {
    let params = read_params::<P>(params)?;
    let input = read_input::<P>(input)?;
    params.check(&input)?;
    Ok(CheckedSettings {
        repeatable: params.is_repeatable(),
        params: serde_json::to_value(params).map_err(Error::fatal)?,
        input: serde_json::to_value(input).map_err(Error::fatal)?,
    })
}

fn run<P: Pipeline>(params: &Value, input: &Value, step: &mut Step) -> Result<Summary> {
    let params = read_params::<P>(params)?;
    let input = read_input::<P>(input)?;
    params.run(&input, step)
}

/// Reads `[params]`. A key that belongs under `[input]` gets a message that says so.
fn read_params<P: Pipeline>(params: &Value) -> Result<P> {
    read_settings("params", params).map_err(|error| {
        let key = error.setting().and_then(|key| key.strip_prefix("params.")).unwrap_or_default();
        let is_parameter = json!(P::default()).get(key).is_some();
        let is_input_setting = json!(P::Input::default()).get(key).is_some();
        if is_parameter || !is_input_setting {
            return error;
        }
        Error::bad_setting(
            &format!("params.{key}"),
            format!("`{key}` is no parameter, but `input.{key}` is a setting"),
        )
    })
}

/// Reads `[input]`. The message for an unknown key also offers those that the engine handles.
fn read_input<P: Pipeline>(input: &Value) -> Result<P::Input> {
    read_settings("input", input).map_err(|error| {
        match read_settings::<WithLocation<P::Input>>("input", input) {
            Err(wider) if wider.setting() == error.setting() => wider,
            _ => error,
        }
    })
}

/// The keys of `[input]` that the engine handles, so that a misspelling of them is recognised.
#[derive(Default, Serialize, Deserialize)]
struct WithLocation<T> {
    path: (),
    step: (),
    events: (),
    events_order: (),
    #[serde(flatten)]
    own: T,
}
