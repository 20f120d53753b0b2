//! Turns the gauges of running attempts into an event now and then.

use std::collections::BTreeMap;

use super::event::{AttemptState, Event, StageKind};
use crate::gauge::Gauge;

/// In seconds. A job that is quicker than this leaves no such events.
const INTERVAL: f64 = 0.5;
/// A long stage is sampled this seldom, which keeps its history small.
const LONGEST_INTERVAL: f64 = 5.0;
const SAMPLES_BEFORE_SLOWING: f64 = 100.0;

/// The gauges of the current job's running attempts.
#[derive(Default)]
pub struct Sampler {
    stage: StageKind,
    /// By task and attempt.
    gauges: BTreeMap<(usize, u32), Gauge>,
    job_started: f64,
    last_sample: f64,
}

impl Sampler {
    pub fn watch(&mut self, stage: StageKind, task: usize, attempt: u32, gauge: Gauge) {
        self.stage = stage;
        self.gauges.insert((task, attempt), gauge);
    }

    /// Lets go of the attempts that `event` ends.
    pub fn notice(&mut self, at: f64, event: &Event) {
        match *event {
            Event::JobStarted { .. } | Event::JobEnded { .. } => {
                *self = Self { job_started: at, last_sample: at, ..Self::default() };
            }
            Event::AttemptEnded { task, state: AttemptState::Succeeded, .. } => {
                self.gauges.extract_if((task, 0)..(task + 1, 0), |_, _| true).for_each(drop);
            }
            Event::AttemptEnded { task, attempt, .. } => {
                self.gauges.remove(&(task, attempt));
            }
            _ => {}
        }
    }

    /// The progress at this moment, if it is time to record that.
    pub fn sample(&mut self, at: f64) -> Option<Event> {
        let interval = (at - self.job_started) / SAMPLES_BEFORE_SLOWING;
        if self.gauges.is_empty()
            || at < self.last_sample + interval.clamp(INTERVAL, LONGEST_INTERVAL)
        {
            return None;
        }
        self.last_sample = at;
        // A task is as far as the furthest of its attempts.
        let mut by_task = BTreeMap::new();
        for (&(task, _), gauge) in &self.gauges {
            let furthest = by_task.entry(task).or_insert(0.0);
            *furthest = gauge.share().max(*furthest);
        }
        Some(Event::Progress { stage: self.stage, running: by_task.values().sum() })
    }
}
