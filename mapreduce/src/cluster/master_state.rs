//! A master without its network: the scheduler, and the messages that wait beside it.

use std::collections::BTreeMap;
use std::time::Duration;

use super::protocol::{
    ClusterStatus, News, QueuedTask, Reply, Shares, StageStatus, WorkerInfo, WorkerStatus,
};
use crate::EngineConfig;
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
    news: Vec<News>,
    polled: u64,
}

struct KnownWorker {
    info: WorkerInfo,
    heard: u64,
    finished: u64,
    /// As of its last heartbeat.
    running: Shares,
}

pub struct MasterState {
    scheduler: Scheduler,
    policy: Policy,
    timeout: u64,
    now: u64,
    stages: BTreeMap<u64, QueuedStage>,
    workers: BTreeMap<u64, KnownWorker>,
    /// Each run's number in order of arrival, and when it was last active.
    runs: BTreeMap<String, (u64, u64)>,
    arrivals: u64,
}

impl MasterState {
    pub fn new(config: &EngineConfig) -> Self {
        let (policy, timeout) = (config.scheduler, (config.worker_timeout * 1000.0) as u64);
        let speculate_after = config.speculation.then_some(SPECULATE_AFTER);
        let scheduler = Scheduler::new(SchedulerSettings {
            policy,
            max_failures: config.max_attempts,
            worker_timeout: timeout,
            speculate_after,
        });
        let (stages, workers, runs) = Default::default();
        Self { scheduler, policy, timeout, now: 0, stages, workers, runs, arrivals: 0 }
    }

    pub fn submit(&mut self, id: u64, run: String, title: String, tasks: Vec<QueuedTask>) {
        if self.stages.contains_key(&id) {
            return;
        }
        self.arrivals += 1;
        let (number, active) = self.runs.entry(run.clone()).or_insert((self.arrivals, 0));
        *active = self.now;
        let (volumes, specs) = tasks.into_iter().map(|task| (task.volumes, task.spec)).unzip();
        self.scheduler.submit(id, *number, volumes);
        self.stages
            .insert(id, QueuedStage { run, title, specs, news: Vec::new(), polled: self.now });
    }

    /// The news after the first `seen`. With `wait`, `None` if there is nothing to tell.
    pub fn poll(&mut self, id: u64, seen: usize, wait: bool) -> Option<Reply> {
        let Some(stage) = self.stages.get_mut(&id) else { return Some(Reply::UnknownStage) };
        stage.polled = self.now;
        let (news, finished) =
            (stage.news.get(seen..).unwrap_or_default().to_vec(), self.scheduler.is_finished(id));
        let slots = self.workers.values().map(|worker| worker.info.slots).sum();
        let attempts = self.workers.values().flat_map(|worker| worker.running.clone());
        (!wait || finished || !news.is_empty()).then(|| Reply::Progress {
            news,
            running: attempts.filter(|(attempt, _)| attempt.stage == id).collect(),
            finished,
            slots,
        })
    }

    pub fn withdraw(&mut self, id: u64) {
        self.scheduler.withdraw(id);
        self.stages.remove(&id);
    }

    pub fn hear(&mut self, info: &WorkerInfo) {
        self.scheduler.heartbeat(info.id, &info.volumes);
        self.workers
            .entry(info.id)
            .or_insert_with(|| KnownWorker {
                info: info.clone(),
                heard: 0,
                finished: 0,
                running: Shares::new(),
            })
            .heard = self.now;
    }

    pub fn heartbeat(&mut self, info: &WorkerInfo, running: Shares) -> Reply {
        self.hear(info);
        // The reply that carried such an attempt never arrived.
        let unknown_to_worker = |(attempt, age): &(Attempt, u64)| {
            *age > self.timeout / 2 && !running.contains_key(attempt)
        };
        for (attempt, _) in
            self.scheduler.attempts_on(info.id).filter(unknown_to_worker).collect::<Vec<_>>()
        {
            let verdict = self.scheduler.report(attempt, Ending::Interrupted);
            self.tell_lost(vec![(attempt, verdict)]);
        }
        let unwanted =
            running.keys().copied().filter(|attempt| !self.scheduler.is_wanted(*attempt)).collect();
        self.workers.entry(info.id).and_modify(|worker| worker.running = running);
        Reply::Heard { unwanted, next_in: Duration::from_millis((self.timeout / 5).min(500)) }
    }

    pub fn finish(&mut self, worker: u64, attempt: Attempt, ending: Ending, report: Vec<u8>) {
        let verdict = self.scheduler.report(attempt, ending);
        if verdict != Verdict::Ignored {
            self.workers.entry(worker).and_modify(|worker| worker.finished += 1);
            self.tell(attempt, News::Ended { attempt, verdict, report: Some(report) });
        }
    }

    pub fn assign(&mut self, worker: &WorkerInfo) -> Option<Reply> {
        let attempt = self.scheduler.assign(worker.id)?;
        self.tell(attempt, News::Started { attempt, worker: worker.name.clone() });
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

    pub fn tick(&mut self, now: u64) {
        self.now = now;
        let orphans = self.scheduler.tick(now);
        self.tell_lost(orphans);
        self.workers.retain(|id, _| self.scheduler.has_worker(*id));
        for (id, _) in self
            .stages
            .extract_if(.., |_, stage| now - stage.polled > DRIVER_PATIENCE * self.timeout)
        {
            self.scheduler.withdraw(id);
        }
        for stage in self.stages.values() {
            self.runs.entry(stage.run.clone()).and_modify(|(_, active)| *active = now);
        }
        for (_, (number, _)) in
            self.runs.extract_if(.., |_, (_, active)| now - *active > RUN_MEMORY)
        {
            self.scheduler.forget_run(number);
        }
    }

    pub fn status(&self) -> ClusterStatus {
        let worker = |known: &KnownWorker| WorkerStatus {
            name: known.info.name.clone(),
            slots: known.info.slots,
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

    fn tell(&mut self, attempt: Attempt, news: News) {
        self.stages.entry(attempt.stage).and_modify(|stage| stage.news.push(news));
    }

    fn tell_lost(&mut self, orphans: Vec<(Attempt, Verdict)>) {
        for (attempt, verdict) in
            orphans.into_iter().filter(|(_, verdict)| *verdict != Verdict::Ignored)
        {
            self.tell(attempt, News::Ended { attempt, verdict, report: None });
        }
    }
}
