//! Pipelines: what a job file names, how its settings are checked, and where its results go.
//!
//! An author implements [`Pipeline`] and adds it to a [`Registry`](crate::Registry), which keeps it
//! as a [`PipelineEntry`]. A job file has one *step*, or a *chain* of named steps, each of which is a
//! pipeline with its settings. A step passes through these forms:
//!
//! | Form | What is known by then |
//! | --- | --- |
//! | [`PlannedStep`] | What the job file says |
//! | Part of a [`Plan`] | The pipeline exists, and accepts the settings. No data has been touched |
//! | [`Step`] | Its input files are found, and it has a directory for its results |
//! | [`Summary`] | What it found |
//!
//! [`Plan::execute`] finds the files of all steps before it runs any, so that a slip in the last step
//! costs no time. Results gather in a hidden directory, which takes the output's place at the end.
//!
//! A pipeline that takes `--events` keeps its state as a [`Series`].

mod batch_order;
mod cached_step;
mod definition;
mod entry;
mod execute;
mod passed_on;
mod plan;
mod planned_step;
pub(crate) mod registry;
mod series;
mod settings;
mod source_file;
mod sources;
mod step;

pub use batch_order::BatchOrder;
pub use definition::{NoSettings, Pipeline};
pub use entry::PipelineEntry;
pub use plan::Plan;
pub use planned_step::PlannedStep;
pub use series::Series;
pub use settings::{read_settings, unknown_name};
pub use source_file::SOURCE_FILE;
pub use step::{ResultFile, Step};

pub use crate::output::{ResultDirectory, result_files};
pub use crate::summary::{Summary, counted};
