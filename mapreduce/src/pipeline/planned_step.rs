//! One step of a job file, before and after it is checked.

use serde_json::Value;

use super::batch_order::BatchOrder;
use super::entry::{CheckedSettings, PipelineEntry};
use super::step::Step;
use crate::history::StepRecord;
use crate::{Result, Summary};

/// One pipeline with its settings, not yet checked.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlannedStep {
    /// Empty unless the plan is a chain.
    pub name: String,
    /// The pipeline's name.
    pub pipeline: String,
    /// The `[params]` table.
    pub params: Value,
    /// The `[input]` table, less `path` and `step`.
    pub input: Value,
    /// Where the input is.
    pub paths: Vec<String>,
    /// The earlier step whose result is the input.
    pub reads_step: Option<String>,
    /// Where the event batches are, if the run has events.
    pub events: Option<Vec<String>>,
    /// The order of the batches at each of those locations.
    pub events_order: BatchOrder,
}

/// A step whose pipeline has been found, and has accepted its settings.
#[derive(Clone)]
pub struct CheckedStep {
    pub planned: PlannedStep,
    pub entry: PipelineEntry,
    pub settings: CheckedSettings,
}

impl CheckedStep {
    pub fn new(planned: PlannedStep, entry: &PipelineEntry) -> Result<Self> {
        let settings = (entry.check)(&planned.params, &planned.input)?;
        Ok(Self { planned, entry: entry.clone(), settings })
    }

    /// Empty unless the plan is a chain.
    pub fn name(&self) -> &str {
        &self.planned.name
    }

    /// Calls the pipeline.
    pub fn run(&self, step: &mut Step) -> Result<Summary> {
        (self.entry.run)(&self.planned.params, &self.planned.input, step)
    }

    /// What the history says of it.
    pub fn record(&self) -> StepRecord {
        let mut inputs = self.planned.paths.clone();
        if let Some(earlier) = &self.planned.reads_step {
            inputs.push(format!("step {earlier}"));
        }
        StepRecord {
            name: self.planned.name.clone(),
            pipeline: self.planned.pipeline.clone(),
            inputs,
            params: self.settings.params.clone(),
        }
    }
}
