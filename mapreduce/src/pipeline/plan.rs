//! A job file's steps, checked as a whole before any of them runs.

use std::collections::BTreeMap;

use super::planned_step::{CheckedStep, PlannedStep};
use super::registry::Registry;
use super::settings::unknown_name;
use crate::history::StepRecord;
use crate::{Error, Result};

/// Steps that have passed every check that needs no data.
#[derive(Clone)]
pub struct Plan {
    pub(super) steps: Vec<CheckedStep>,
    /// The [`Pipeline::RESULT`](crate::Pipeline::RESULT) of each pipeline, by its name.
    pub(super) result_prefixes: BTreeMap<&'static str, &'static str>,
}

impl Plan {
    /// Checks the steps.
    pub fn new(steps: Vec<PlannedStep>, registry: &Registry) -> Result<Self> {
        let result_prefixes =
            registry.pipelines().map(|entry| (entry.name, entry.result)).collect();
        let mut plan = Self { steps: Vec::new(), result_prefixes };
        for step in steps {
            let name = step.name.clone();
            let checked = plan.check(step, registry).map_err(|error| error.in_step(&name))?;
            plan.steps.push(checked);
        }
        Ok(plan)
    }

    /// Where the steps' batches are, as the user named that.
    pub fn event_locations(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().flat_map(|step| step.planned.events.iter().flatten()).map(String::as_str)
    }

    pub(crate) fn step_records(&self) -> Vec<StepRecord> {
        self.steps.iter().map(CheckedStep::record).collect()
    }

    /// Checks the step that would follow those that it has.
    fn check(&self, step: PlannedStep, registry: &Registry) -> Result<CheckedStep> {
        let Some(entry) = registry.find_pipeline(&step.pipeline) else {
            let known = registry.pipelines().map(|entry| entry.name);
            let message = unknown_name("pipeline", &step.pipeline, known);
            return Err(Error::bad_setting("pipeline", message));
        };
        let step = CheckedStep::new(step, entry)?;
        self.check_input(&step.planned)?;
        if step.planned.events.is_some() && !entry.takes_events {
            let others = registry.pipelines().filter(|other| other.takes_events);
            let others = Vec::from_iter(others.map(|other| other.name)).join(", ");
            return Err(Error::bad_setting(
                "pipeline",
                format!("`{}` does not take --events (those that do: {others})", entry.name),
            ));
        }
        Ok(step)
    }

    /// A step reads either paths or an earlier step.
    fn check_input(&self, step: &PlannedStep) -> Result<()> {
        let earlier = || self.steps.iter().map(CheckedStep::name);
        match &step.reads_step {
            Some(_) if !step.paths.is_empty() => {
                Err(Error::bad_setting("input.step", "give `input.path` or `input.step`, not both"))
            }
            Some(name) if !earlier().any(|known| known == name) => {
                Err(Error::bad_setting("input.step", unknown_name("earlier step", name, earlier())))
            }
            None if step.paths.is_empty() => {
                Err(Error::bad_setting("input", "no input; set `input.path` or pass -i PATH"))
            }
            _ => Ok(()),
        }
    }
}
