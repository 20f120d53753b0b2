//! A pipeline without its type, as the registry holds it.

use serde_json::{Value, json};

use super::{Pipeline, Step, Summary, read_settings};
use crate::{Error, Result};

/// A step's settings, with defaults filled in.
#[derive(Clone, Debug)]
pub struct Checked {
    pub params: Value,
    pub input: Value,
    pub repeatable: bool,
}

/// What the registry knows of a pipeline.
#[derive(Clone)]
#[non_exhaustive]
pub struct PipelineEntry {
    /// See [`Pipeline::NAME`].
    pub name: &'static str,
    /// See [`Pipeline::ABOUT`].
    pub about: &'static str,
    /// See [`Pipeline::PATHS`].
    pub paths: &'static [&'static str],
    /// See [`Pipeline::TAKES_EVENTS`].
    pub takes_events: bool,
    not_paths: &'static [&'static str],
    pub(super) result: &'static str,
    pub(super) check: fn(&Value, &Value) -> Result<Checked>,
    pub(super) run: fn(&Value, &Value, &mut Step) -> Result<Summary>,
    defaults: fn() -> Value,
}

impl PipelineEntry {
    pub(crate) fn of<P: Pipeline>() -> Self {
        Self {
            name: P::NAME,
            about: P::ABOUT,
            paths: P::PATHS,
            not_paths: P::NOT_PATHS,
            result: P::RESULT,
            takes_events: P::TAKES_EVENTS,
            check: |params, input| {
                let (params, input) = read::<P>(params, input)?;
                params.check(&input)?;
                let repeatable = params.is_repeatable();
                let [params, input] = [serde_json::to_value(params), serde_json::to_value(input)];
                Ok(Checked {
                    params: params.map_err(Error::fatal)?,
                    input: input.map_err(Error::fatal)?,
                    repeatable,
                })
            },
            run: |params, input, step| {
                read::<P>(params, input).and_then(|(params, input)| params.run(&input, step))
            },
            defaults: || json!({ "params": P::default(), "input": P::Input::default() }),
        }
    }

    /// Whether a value of one of its [`paths`](Self::paths) is a path. See [`Pipeline::NOT_PATHS`].
    pub fn is_path(&self, value: &str) -> bool {
        !self.not_paths.iter().any(|prefix| value.starts_with(prefix))
    }

    /// The defaults of its `params` and `input` tables.
    pub fn defaults(&self) -> Value {
        (self.defaults)()
    }
}

/// The keys of `[input]` that the engine handles, so that a misspelling of them is recognised.
#[derive(Default, serde::Serialize, serde::Deserialize)]
struct WithLocation<T> {
    path: (),
    step: (),
    events: (),
    #[serde(flatten)]
    own: T,
}

fn read<P: Pipeline>(params: &Value, input: &Value) -> Result<(P, P::Input)> {
    let own = read_settings::<P::Input>("input", input).map_err(|error| {
        match read_settings::<WithLocation<P::Input>>("input", input) {
            Err(wider) if wider.setting() == error.setting() => wider,
            _ => error,
        }
    });
    let params = read_settings("params", params).map_err(|error| {
        let key = error.setting().and_then(|key| key.strip_prefix("params.")).unwrap_or_default();
        match json!(P::default()).get(key).is_none()
            && json!(P::Input::default()).get(key).is_some()
        {
            true => Error::bad_setting(
                &format!("params.{key}"),
                format!("`{key}` is no parameter, but `input.{key}` is a setting"),
            ),
            false => error,
        }
    });
    Ok((params?, own?))
}
