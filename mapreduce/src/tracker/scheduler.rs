//! Hands tasks to workers, and lets exactly one attempt of each task commit.
//!
//! Output lives in the shared store, so losing a worker costs only the attempts that it was
//! running.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::stage::Stage;
use crate::{Error, ErrorKind};

/// An attempt is a straggler after this many times its stage's median.
const STRAGGLER_FACTOR: u64 = 3;
/// Losing a worker is seldom the task's fault, but a task that kills its workers must stop.
const ATTEMPTS_PER_FAILURE: u32 = 3;

/// How a master shares its workers between runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Policy {
    /// A free slot goes to the oldest run that can use it.
    Fifo,
    /// A free slot goes to the run with the fewest running tasks.
    #[default]
    Fair,
}

/// Times are in milliseconds.
#[derive(Clone, Debug)]
pub struct SchedulerSettings {
    pub policy: Policy,
    /// Failed attempts after which a task ends its stage.
    pub max_failures: u32,
    pub worker_timeout: u64,
    /// No attempt is duplicated before it is this old.
    pub speculate_after: Option<u64>,
}

impl Default for SchedulerSettings {
    fn default() -> Self {
        Self {
            policy: Policy::Fair,
            max_failures: 4,
            worker_timeout: 10_000,
            speculate_after: None,
        }
    }
}

/// One try at a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Attempt {
    pub stage: u64,
    pub task: usize,
    /// From 0.
    pub number: u32,
}

/// How an attempt ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    Succeeded,
    Failed,
    /// Through no fault of the task's, such as a lost worker.
    Interrupted,
    /// Only the driver can mend this, so the task ends but the stage goes on.
    InputLost,
    /// The stage ends too, but earlier tasks finish, so that the first error is always the same.
    Hopeless,
}

impl Ending {
    pub fn of<T>(outcome: &Result<T, Error>) -> Self {
        match outcome.as_ref().map_err(Error::kind) {
            Ok(_) => Self::Succeeded,
            Err(ErrorKind::Failed) => Self::Failed,
            Err(ErrorKind::Lost) => Self::InputLost,
            Err(ErrorKind::Cancelled) => Self::Interrupted,
            Err(ErrorKind::BadInput | ErrorKind::Fatal) => Self::Hopeless,
        }
    }
}

/// What an attempt's end means for its task.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Verdict {
    /// Its output or its error is the task's.
    Final,
    /// Another attempt follows, or is running.
    Retry,
    /// It came late or was not wanted any more.
    Ignored,
}

struct Worker {
    volumes: Vec<usize>,
    /// When its last heartbeat came.
    heard: u64,
}

struct Running {
    worker: u64,
    started: u64,
}

/// Runs, stages and workers are numbers that the caller gives out, runs in order of arrival.
#[derive(Default)]
pub struct Scheduler {
    settings: SchedulerSettings,
    now: u64,
    stages: BTreeMap<u64, Stage>,
    workers: BTreeMap<u64, Worker>,
    running: BTreeMap<Attempt, Running>,
    running_by_run: BTreeMap<u64, usize>,
    /// When each run last got a slot, so that runs take turns even on a single slot.
    last_turn: BTreeMap<u64, u64>,
    turns: u64,
}

impl Scheduler {
    pub fn new(settings: SchedulerSettings) -> Self {
        Self { settings, ..Self::default() }
    }

    /// Queues a stage. `volumes` says for each task where its input is.
    pub fn submit(&mut self, stage: u64, run: u64, volumes: Vec<Vec<usize>>) {
        self.stages.insert(stage, Stage::new(run, volumes));
    }

    /// Forgets a stage, finished or not. Its attempts are no longer wanted.
    pub fn withdraw(&mut self, stage: u64) {
        self.stop_attempts(stage, 0..usize::MAX);
        self.stages.remove(&stage);
    }

    /// Drops what it knows of a run that has no stages left.
    pub fn forget_run(&mut self, run: u64) {
        self.running_by_run.remove(&run);
        self.last_turn.remove(&run);
    }

    /// How many of a stage's tasks wait for a slot, and how many have not ended.
    pub fn backlog(&self, stage: u64) -> (usize, usize) {
        self.stages.get(&stage).map_or((0, 0), |stage| (stage.pending(), stage.open()))
    }

    pub fn is_finished(&self, stage: u64) -> bool {
        self.stages.get(&stage).is_none_or(|stage| stage.open() == 0)
    }

    pub fn is_wanted(&self, attempt: Attempt) -> bool {
        self.running.contains_key(&attempt)
    }

    pub fn has_worker(&self, worker: u64) -> bool {
        self.workers.contains_key(&worker)
    }

    /// The attempts that a worker should be running, each with its age.
    pub fn attempts_on(&self, worker: u64) -> impl Iterator<Item = (Attempt, u64)> {
        let on_worker = self.running.iter().filter(move |(_, running)| running.worker == worker);
        on_worker.map(|(attempt, running)| (*attempt, self.now - running.started))
    }

    /// Notes that a worker is alive, and admits it if it is new.
    pub fn heartbeat(&mut self, worker: u64, volumes: &[usize]) {
        self.workers.insert(worker, Worker { volumes: volumes.to_vec(), heard: self.now });
    }

    /// Removes a worker, and returns what became of its attempts.
    pub fn leave(&mut self, worker: u64) -> Vec<(Attempt, Verdict)> {
        self.workers.remove(&worker);
        let orphans: Vec<_> = self.attempts_on(worker).collect();
        let mut verdicts = Vec::new();
        for (attempt, _) in orphans {
            verdicts.push((attempt, self.report(attempt, Ending::Interrupted)));
        }
        verdicts
    }

    /// Moves time on, and returns what became of the attempts of workers that fell silent.
    pub fn tick(&mut self, now: u64) -> Vec<(Attempt, Verdict)> {
        self.now = now;
        let silent = |(&id, worker): (&u64, &Worker)| {
            (now - worker.heard > self.settings.worker_timeout).then_some(id)
        };
        let silent: Vec<u64> = self.workers.iter().filter_map(silent).collect();
        silent.into_iter().flat_map(|worker| self.leave(worker)).collect()
    }

    /// Gives a free slot of `worker` something to do.
    pub fn assign(&mut self, worker: u64) -> Option<Attempt> {
        let volumes = &self.workers.get(&worker)?.volumes;
        // The least goes first: the fewest running tasks, then the longest wait, then the oldest.
        let priority = |run: u64| match self.settings.policy {
            Policy::Fifo => (0, 0, run),
            Policy::Fair => (
                *self.running_by_run.get(&run).unwrap_or(&0),
                *self.last_turn.get(&run).unwrap_or(&0),
                run,
            ),
        };
        let waiting = self.stages.iter_mut().filter(|(_, stage)| stage.pending() > 0);
        let (id, task) = match waiting.min_by_key(|(_, stage)| priority(stage.run)) {
            Some((&id, stage)) => (id, stage.take(volumes)?),
            None => self.straggler(worker)?,
        };
        let stage = self.stages.get_mut(&id)?;
        let state = &mut stage.tasks[task];
        let attempt = Attempt { stage: id, task, number: state.attempts };
        state.attempts += 1;
        state.live += 1;
        self.turns += 1;
        self.last_turn.insert(stage.run, self.turns);
        *self.running_by_run.entry(stage.run).or_default() += 1;
        self.running.insert(attempt, Running { worker, started: self.now });
        Some(attempt)
    }

    /// A task that is slow on another worker and has no second attempt yet.
    fn straggler(&self, worker: u64) -> Option<(u64, usize)> {
        let least_age = self.settings.speculate_after?;
        self.stages.iter().find_map(|(&id, stage)| {
            let limit = least_age.max(STRAGGLER_FACTOR * stage.typical_duration()?);
            let (attempt, _) = self.attempts_of(id, 0..usize::MAX).find(|(attempt, running)| {
                running.worker != worker
                    && self.now - running.started > limit
                    && stage.tasks[attempt.task].live == 1
            })?;
            Some((id, attempt.task))
        })
    }

    /// Takes the news that an attempt has ended.
    pub fn report(&mut self, attempt: Attempt, ending: Ending) -> Verdict {
        let Some(started) = self.stop(attempt) else { return Verdict::Ignored };
        let Some(stage) = self.stages.get_mut(&attempt.stage) else { return Verdict::Ignored };
        let task = &mut stage.tasks[attempt.task];
        if ending == Ending::Failed {
            task.failures += 1;
        }
        let may_retry = task.failures < self.settings.max_failures
            && task.attempts < self.settings.max_failures * ATTEMPTS_PER_FAILURE;
        let mut closed = attempt.task..attempt.task + 1;
        match ending {
            Ending::Succeeded => stage.commit(attempt.task, self.now - started),
            Ending::Failed | Ending::Interrupted if may_retry => {
                if task.live == 0 {
                    stage.queue(attempt.task);
                }
                return Verdict::Retry;
            }
            Ending::InputLost => stage.close(attempt.task),
            Ending::Failed | Ending::Interrupted | Ending::Hopeless => {
                closed.end = stage.tasks.len();
                for task in closed.clone() {
                    stage.close(task);
                }
            }
        }
        self.stop_attempts(attempt.stage, closed);
        Verdict::Final
    }

    fn attempts_of(
        &self,
        stage: u64,
        tasks: std::ops::Range<usize>,
    ) -> impl Iterator<Item = (&Attempt, &Running)> {
        let first_of = |task| Attempt { stage, task, number: 0 };
        self.running.range(first_of(tasks.start)..first_of(tasks.end))
    }

    fn stop_attempts(&mut self, stage: u64, tasks: std::ops::Range<usize>) {
        let attempts: Vec<Attempt> =
            self.attempts_of(stage, tasks).map(|(attempt, _)| *attempt).collect();
        for attempt in attempts {
            self.stop(attempt);
        }
    }

    /// Returns when the attempt started, if it was running.
    fn stop(&mut self, attempt: Attempt) -> Option<u64> {
        let running = self.running.remove(&attempt)?;
        let stage = self.stages.get_mut(&attempt.stage)?;
        stage.tasks[attempt.task].live -= 1;
        *self.running_by_run.get_mut(&stage.run)? -= 1;
        Some(running.started)
    }
}
