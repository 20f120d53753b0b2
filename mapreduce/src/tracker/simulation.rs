//! Drives the scheduler with simulated workers and seeded faults, for tests and the benchmark.
//!
//! Each worker has one slot. Attempts fail or straggle, reports arrive twice, and workers fall
//! silent for long enough to be given up, and then come back.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::scheduler::{Attempt, Ending, Scheduler, SchedulerSettings, Verdict};
use crate::hash_partition;

const STEP_MS: u64 = 100;
const STAGES: u64 = 10;
const RUNS: u64 = 3;
const VOLUMES: usize = 50;

/// Returns how often each task committed, and how many attempts that took in all.
pub fn simulate(workers: usize, tasks: usize, seed: u64) -> (Vec<u32>, u64) {
    let mut cluster = Simulation::new(workers, tasks / STAGES as usize, seed);
    while (0..STAGES).any(|stage| !cluster.scheduler.is_finished(stage)) {
        cluster.now += STEP_MS;
        cluster.scheduler.tick(cluster.now);
        cluster.deliver_reports();
        for worker in 0..workers {
            cluster.step_worker(worker);
        }
    }
    (cluster.commits, cluster.attempts)
}

/// Pseudo-random numbers, made by hashing a counter.
struct Random {
    seed: u64,
    draws: u64,
}

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.draws += 1;
        hash_partition(&(self.seed, self.draws, self.seed), bound)
    }

    fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == 0
    }
}

#[derive(Clone, Default)]
struct Worker {
    busy: bool,
    silent_until: u64,
}

/// The end of an attempt that is still to come. These sort by time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Report {
    due: u64,
    worker: usize,
    attempt: Attempt,
}

struct Simulation {
    scheduler: Scheduler,
    random: Random,
    now: u64,
    workers: Vec<Worker>,
    reports: BinaryHeap<Reverse<Report>>,
    tasks_per_stage: usize,
    commits: Vec<u32>,
    attempts: u64,
}

impl Simulation {
    fn new(workers: usize, tasks_per_stage: usize, seed: u64) -> Self {
        let mut random = Random { seed, draws: 0 };
        let mut scheduler = Scheduler::new(SchedulerSettings {
            max_failures: 8,
            worker_timeout: 1000,
            speculate_after: Some(500),
            ..Default::default()
        });
        for stage in 0..STAGES {
            let volumes = (0..tasks_per_stage).map(|_| vec![random.below(VOLUMES)]).collect();
            scheduler.submit(stage, stage % RUNS, volumes);
        }
        Self {
            scheduler,
            random,
            now: 0,
            workers: vec![Worker::default(); workers],
            reports: BinaryHeap::new(),
            tasks_per_stage,
            commits: vec![0; tasks_per_stage * STAGES as usize],
            attempts: 0,
        }
    }

    /// Hands in the reports that are due. A silent worker's waits until the worker is back.
    fn deliver_reports(&mut self) {
        while let Some(&Reverse(report)) = self.reports.peek()
            && report.due <= self.now
        {
            self.reports.pop();
            let worker = &mut self.workers[report.worker];
            if worker.silent_until > report.due {
                self.reports.push(Reverse(Report { due: worker.silent_until, ..report }));
            } else {
                worker.busy = false;
                self.end_attempt(report.attempt);
            }
        }
    }

    fn end_attempt(&mut self, attempt: Attempt) {
        let ending = if self.random.one_in(50) { Ending::Failed } else { Ending::Succeeded };
        let deliveries = if self.random.one_in(20) { 2 } else { 1 };
        for _ in 0..deliveries {
            let verdict = self.scheduler.report(attempt, ending);
            if verdict == Verdict::Final && ending == Ending::Succeeded {
                self.commits[attempt.stage as usize * self.tasks_per_stage + attempt.task] += 1;
            }
        }
    }

    /// A worker sends its heartbeat and asks for a task, unless it is silent.
    fn step_worker(&mut self, number: usize) {
        let worker = &mut self.workers[number];
        if self.random.one_in(1000) {
            worker.silent_until = self.now + self.random.below(3000) as u64;
        }
        if worker.silent_until > self.now {
            return;
        }
        self.scheduler.heartbeat(number as u64, &[number % VOLUMES]);
        if !worker.busy
            && let Some(attempt) = self.scheduler.assign(number as u64)
        {
            let slowdown = if self.random.one_in(100) { 30 } else { 1 };
            let due = self.now + slowdown * (50 + self.random.below(300) as u64);
            self.reports.push(Reverse(Report { due, worker: number, attempt }));
            worker.busy = true;
            self.attempts += 1;
        }
    }
}
