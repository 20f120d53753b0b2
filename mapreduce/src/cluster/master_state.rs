//! A master without its network: the scheduler, and the messages that wait beside it.

use std::collections::BTreeMap;
use std::time::Duration;

use super::protocol::{
    AttemptEvent, AttemptProgress, ClusterStatus, FinishedAttempt, QueuedTask, Reply, StageStatus,
    WorkerInfo, WorkerStatus,
};
use crate::EngineConfig;
use crate::process::Budget;
use crate::tracker::{Attempt, Ending, Policy, Scheduler, SchedulerSettings, Verdict};

/// In milliseconds, as are all times here.
const SPECULATE_AFTER: u64 = 1000;
/// A driver is given up after this many worker time-outs. If it wakes, it submits again.
const DRIVER_PATIENCE: u64 = 2;
/// A run keeps its place in the order of arrival across pauses between stages up to this long.
const RUN_MEMORY: u64 = 3_600_000;

struct QueuedStage {
    run: String,
    title: String,
    specs: Vec<Vec<u8>>,
    events: Vec<AttemptEvent>,
    /// When its driver last asked about it.
    polled: u64,
}

struct KnownWorker {
    info: WorkerInfo,
    heard: u64,
    finished: u64,
    /// As of its last heartbeat.
    running: AttemptProgress,
}

struct KnownRun {
    /// Its number in the order of arrival.
    number: u64,
    /// When it last had a stage in the queue.
    active: u64,
}

pub struct MasterState {
    scheduler: Scheduler,
    policy: Policy,
    timeout: u64,
    now: u64,
    stages: BTreeMap<u64, QueuedStage>,
    workers: BTreeMap<u64, KnownWorker>,
    /// By id.
    runs: BTreeMap<String, KnownRun>,
    arrivals: u64,
}

impl MasterState {
    pub fn new(config: &EngineConfig) -> Self {
        let policy = config.scheduler;
        let timeout = (config.worker_timeout * 1000.0) as u64;
        let speculate_after = config.speculation.then_some(SPECULATE_AFTER);
        let scheduler = Scheduler::new(SchedulerSettings {
            policy,
            max_failures: config.max_attempts,
            worker_timeout: timeout,
            speculate_after,
        });
        Self {
            scheduler,
            policy,
            timeout,
            now: 0,
            stages: BTreeMap::new(),
            workers: BTreeMap::new(),
            runs: BTreeMap::new(),
            arrivals: 0,
        }
    }

    /// Queues a stage, unless a repeated request has done so already.
    pub fn submit(&mut self, id: u64, run: String, title: String, tasks: Vec<QueuedTask>) {
        if self.stages.contains_key(&id) {
            return;
        }
        self.arrivals += 1;
        let newcomer = KnownRun { number: self.arrivals, active: self.now };
        let known = self.runs.entry(run.clone()).or_insert(newcomer);
        known.active = self.now;
        let (volumes, specs) = tasks.into_iter().map(|task| (task.volumes, task.spec)).unzip();
        self.scheduler.submit(id, known.number, volumes);
        let stage = QueuedStage { run, title, specs, events: Vec::new(), polled: self.now };
        self.stages.insert(id, stage);
    }

    /// How far a stage is, with its events after the first `seen`.
    pub fn poll(&mut self, id: u64, seen: usize) -> Reply {
        let Some(stage) = self.stages.get_mut(&id) else { return Reply::UnknownStage };
        stage.polled = self.now;
        let attempts = self.workers.values().flat_map(|worker| worker.running.clone());
        let budget_of = |worker: &KnownWorker| Budget::new(worker.info.memory, worker.info.slots);
        Reply::Progress {
            events: stage.events.get(seen..).unwrap_or_default().to_vec(),
            running: attempts.filter(|(attempt, _)| attempt.stage == id).collect(),
            finished: self.scheduler.is_finished(id),
            slots: self.workers.values().map(|worker| worker.info.slots).sum(),
            budget: self.workers.values().map(budget_of).reduce(Budget::least),
        }
    }

    /// As [`poll`](Self::poll), but `None` if nothing has happened.
    pub fn poll_for_news(&mut self, id: u64, seen: usize) -> Option<Reply> {
        if let Some(stage) = self.stages.get_mut(&id) {
            stage.polled = self.now;
            if stage.events.len() <= seen && !self.scheduler.is_finished(id) {
                return None;
            }
        }
        Some(self.poll(id, seen))
    }

    pub fn withdraw(&mut self, id: u64) {
        self.scheduler.withdraw(id);
        self.stages.remove(&id);
    }

    /// Notes that a worker is alive, and admits it if it is new.
    pub fn hear(&mut self, info: &WorkerInfo) {
        self.scheduler.heartbeat(info.id, &info.volumes);
        let worker = self.workers.entry(info.id).or_insert_with(|| KnownWorker {
            info: info.clone(),
            heard: 0,
            finished: 0,
            running: AttemptProgress::new(),
        });
        worker.heard = self.now;
    }

    /// Compares what a worker is running with what it should be running, and mends both sides.
    pub fn heartbeat(&mut self, info: &WorkerInfo, running: AttemptProgress) -> Reply {
        self.hear(info);
        // The reply that carried such an attempt never arrived.
        let unknown_to_worker = |(attempt, age): &(Attempt, u64)| {
            *age > self.timeout / 2 && !running.contains_key(attempt)
        };
        let undelivered: Vec<_> =
            self.scheduler.attempts_on(info.id).filter(unknown_to_worker).collect();
        for (attempt, _) in undelivered {
            let verdict = self.scheduler.report(attempt, Ending::Interrupted);
            self.tell_lost(vec![(attempt, verdict)]);
        }
        let unwanted =
            running.keys().copied().filter(|attempt| !self.scheduler.is_wanted(*attempt)).collect();
        self.workers.entry(info.id).and_modify(|worker| worker.running = running);
        Reply::Heard { unwanted, next_in: Duration::from_millis((self.timeout / 5).min(500)) }
    }

    pub fn finish(&mut self, worker: u64, finished: FinishedAttempt) {
        let FinishedAttempt { attempt, ending, report } = finished;
        let verdict = self.scheduler.report(attempt, ending);
        if verdict != Verdict::Ignored {
            self.workers.entry(worker).and_modify(|worker| worker.finished += 1);
            self.tell(attempt, AttemptEvent::Ended { attempt, verdict, report: Some(report) });
        }
    }

    pub fn assign(&mut self, worker: &WorkerInfo) -> Option<Reply> {
        let attempt = self.scheduler.assign(worker.id)?;
        self.tell(attempt, AttemptEvent::Started { attempt, worker: worker.name.clone() });
        let stage = self.stages.get(&attempt.stage)?;
        Some(Reply::Task {
            attempt,
            run: stage.run.clone(),
            spec: stage.specs[attempt.task].clone(),
        })
    }

    pub fn leave(&mut self, worker: u64) {
        self.workers.remove(&worker);
        let orphans = self.scheduler.leave(worker);
        self.tell_lost(orphans);
    }

    /// Moves time on, and gives up on the workers and the drivers that have fallen silent.
    pub fn tick(&mut self, now: u64) {
        self.now = now;
        let orphans = self.scheduler.tick(now);
        self.tell_lost(orphans);
        self.workers.retain(|id, _| self.scheduler.has_worker(*id));
        self.drop_abandoned_stages();
        self.forget_idle_runs();
    }

    fn drop_abandoned_stages(&mut self) {
        let patience = DRIVER_PATIENCE * self.timeout;
        for (id, _) in self.stages.extract_if(.., |_, stage| self.now - stage.polled > patience) {
            self.scheduler.withdraw(id);
        }
    }

    fn forget_idle_runs(&mut self) {
        for stage in self.stages.values() {
            if let Some(run) = self.runs.get_mut(&stage.run) {
                run.active = self.now;
            }
        }
        for (_, run) in self.runs.extract_if(.., |_, run| self.now - run.active > RUN_MEMORY) {
            self.scheduler.forget_run(run.number);
        }
    }

    pub fn status(&self) -> ClusterStatus {
        let worker = |known: &KnownWorker| WorkerStatus {
            name: known.info.name.clone(),
            slots: known.info.slots,
            memory: known.info.memory,
            busy: self.scheduler.attempts_on(known.info.id).count(),
            finished: known.finished,
            silent_for: (self.now - known.heard) as f64 / 1000.0,
        };
        let stage = |(&id, stage): (&u64, &QueuedStage)| {
            let (waiting, open) = self.scheduler.backlog(id);
            StageStatus {
                run: stage.run.clone(),
                title: stage.title.clone(),
                tasks: stage.specs.len(),
                waiting,
                running: open - waiting,
            }
        };
        let mut status = ClusterStatus {
            policy: self.policy,
            workers: self.workers.values().map(worker).collect(),
            queue: self.stages.iter().map(stage).collect(),
        };
        status.workers.sort_by(|a, b| a.name.cmp(&b.name));
        status.queue.sort_by(|a, b| a.run.cmp(&b.run));
        status
    }

    /// Keeps an event for the next poll of the attempt's driver.
    fn tell(&mut self, attempt: Attempt, event: AttemptEvent) {
        if let Some(stage) = self.stages.get_mut(&attempt.stage) {
            stage.events.push(event);
        }
    }

    fn tell_lost(&mut self, orphans: Vec<(Attempt, Verdict)>) {
        for (attempt, verdict) in orphans {
            if verdict != Verdict::Ignored {
                self.tell(attempt, AttemptEvent::Ended { attempt, verdict, report: None });
            }
        }
    }
}
