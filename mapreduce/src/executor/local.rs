//! Runs tasks on threads of this process, with the scheduler embedded.

use std::sync::Mutex;

use super::{Executor, Observer, STACK_BYTES, StageEvent, StageWork};
use crate::gauge::Gauge;
use crate::task::TaskResources;
use crate::tracker::{Attempt, Ending, Scheduler, SchedulerSettings};
use crate::{Cancel, Result};

const STAGE: u64 = 0;

pub struct LocalExecutor {
    pub threads: usize,
    pub max_attempts: u32,
    pub place: TaskResources,
}

struct Shared<'a> {
    scheduler: Scheduler,
    observer: Observer<'a>,
    running: Vec<(Attempt, Cancel)>,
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
        let (shared, this) =
            (&Mutex::new(Shared { scheduler, observer, running: Vec::new() }), &*self);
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
            let (task, cancel) = (attempt.task, work.cancel.child());
            let gauge = Gauge::default();
            state.running.push((attempt, cancel.clone()));
            (state.observer)(StageEvent::Started {
                task,
                attempt: attempt.number,
                worker: format!("thread {}", slot + 1),
                seconds_ago: 0.0,
                gauge: gauge.clone(),
            });
            drop(state);
            let report = (work.runner)(&work.tasks[task], &self.place, &cancel, &gauge);
            state = lock();
            let Shared { scheduler, observer, running } = &mut *state;
            let verdict = scheduler.report(attempt, Ending::of(&report.outcome));
            running
                .extract_if(.., |(other, _)| !scheduler.is_wanted(*other))
                .for_each(|(_, cancel)| cancel.raise());
            observer(StageEvent::Ended {
                task,
                attempt: attempt.number,
                verdict,
                report: Box::new(report),
            });
        }
    }
}
