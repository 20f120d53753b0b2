//! Runs tasks on threads of this process, with the scheduler embedded.

use std::sync::Mutex;

use super::interface::{Executor, Observer, STACK_BYTES, StageEvent, StageWork};
use crate::gauge::Gauge;
use crate::runner::TaskReport;
use crate::task::TaskResources;
use crate::tracker::{Attempt, Ending, Scheduler, SchedulerSettings};
use crate::{Cancel, Result};

/// Each stage gets a scheduler of its own, so one number serves for all stages and runs.
const STAGE: u64 = 0;

pub struct LocalExecutor {
    pub threads: usize,
    pub max_attempts: u32,
    pub resources: TaskResources,
}

/// What the threads of a stage share, behind one lock.
struct Shared<'a> {
    scheduler: Scheduler,
    observer: Observer<'a>,
    running: Vec<(Attempt, Cancel)>,
}

impl Shared<'_> {
    /// Hands in a report, and stops the attempts that it makes pointless.
    fn finish(&mut self, attempt: Attempt, report: TaskReport) {
        let verdict = self.scheduler.report(attempt, Ending::of(&report.outcome));
        let unwanted = self.running.extract_if(.., |(other, _)| !self.scheduler.is_wanted(*other));
        for (_, cancel) in unwanted {
            cancel.raise();
        }
        (self.observer)(StageEvent::Ended {
            task: attempt.task,
            attempt: attempt.number,
            verdict,
            report: Box::new(report),
        });
    }
}

impl Executor for LocalExecutor {
    fn slots(&self) -> usize {
        self.threads
    }

    fn run_stage(&mut self, work: &StageWork, observer: Observer) -> Result<()> {
        let mut scheduler = Scheduler::new(SchedulerSettings {
            max_failures: self.max_attempts,
            ..Default::default()
        });
        scheduler.submit(STAGE, 0, vec![Vec::new(); work.tasks.len()]);
        let shared = &Mutex::new(Shared { scheduler, observer, running: Vec::new() });
        let this = &*self;
        // The driver's thread works too, so a stage of one task starts no thread.
        std::thread::scope(|scope| {
            for slot in 1..this.threads.min(work.tasks.len()) {
                // The other threads take the work of one that cannot start.
                let _ = std::thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, move || this.drain(slot, work, shared));
            }
            this.drain(0, work, shared);
        });
        work.cancel.check()
    }
}

impl LocalExecutor {
    /// Runs tasks until none waits. A failed task is queued again before its thread looks for more.
    fn drain(&self, slot: usize, work: &StageWork, shared: &Mutex<Shared>) {
        let lock = || shared.lock().expect("the scheduler does not panic");
        let mut state = lock();
        state.scheduler.heartbeat(slot as u64, &[]);
        while !work.cancel.is_raised()
            && let Some(attempt) = state.scheduler.assign(slot as u64)
        {
            let task = attempt.task;
            let cancel = work.cancel.child();
            let gauge = Gauge::default();
            let worker = format!("thread {}", slot + 1);
            state.running.push((attempt, cancel.clone()));
            (state.observer)(StageEvent::started(task, attempt.number, worker, gauge.clone()));
            drop(state);
            let report = (work.runner)(&work.tasks[task], &self.resources, &cancel, &gauge);
            state = lock();
            state.finish(attempt, report);
        }
    }
}
