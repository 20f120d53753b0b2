//! The two TOML files that describe a run, and the settings that override them.
//!
//! - A [`JobFile`] says what to compute: a pipeline with its input and parameters, or a *chain* of
//!   such *steps*. It gives a checked [`Plan`](mr_mapreduce::pipeline::Plan).
//! - The [`Site`] configuration says where data is stored and where tasks run. It gives the store,
//!   the history of runs and an [`Engine`](mr_mapreduce::Engine).
//! - A [`Setting`] overrides one key of either, as `--set` does.
//!
//! Both files remember where each key was set. The engine's errors name only the key at fault, and
//! `locate` puts the file and line, or the flag, before such an error.
//!
//! ```no_run
//! use std::path::Path;
//!
//! use mr_config::{JobFile, Setting, Site};
//! use mr_mapreduce::{Registry, Result, Run};
//!
//! fn run_cpm(registry: Registry) -> Result<()> {
//!     let path = Path::new("jobs/cpm.toml");
//!     let output = Path::new("out/cpm");
//!
//!     let job = JobFile::load(path, &[], &[Setting::parse("k=4")?], &registry)?;
//!     let plan = job.plan(None, &registry)?;
//!
//!     let site = Site::load(None, &[])?;
//!     let engine = site.open_engine(registry)?;
//!     let recorder = site.history().begin(plan.header(&engine, path, output))?;
//!     let mut run = Run::start(&engine, recorder.clone(), true)?;
//!     let outcome = plan.execute(&mut run, output).map_err(|error| job.locate(error));
//!     recorder.finish(outcome.as_ref());
//!     outcome.map(drop)
//! }
//! ```

mod document;
mod job_file;
mod setting;
mod site;
mod step;
mod values;

pub use job_file::JobFile;
pub use setting::Setting;
pub use site::Site;
