//! Drives the scheduler with simulated workers and seeded faults, for tests and the benchmark.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Attempt, Ending, Scheduler, SchedulerSettings, Verdict};
use crate::hash_partition;

const STEP_MS: u64 = 100;
const STAGES: usize = 10;

/// Returns how often each task committed, and how many attempts that took in all.
pub fn simulate(workers: usize, tasks: usize, seed: u64) -> (Vec<u32>, u64) {
    let mut draws = 0u64;
    let mut below = |bound: usize| {
        draws += 1;
        hash_partition(&(seed, draws, seed), bound)
    };
    let settings = SchedulerSettings {
        max_failures: 8,
        worker_timeout: 1000,
        speculate_after: Some(500),
        ..Default::default()
    };
    let mut scheduler = Scheduler::new(settings);
    let per_stage = tasks / STAGES;
    for stage in 0..STAGES as u64 {
        scheduler.submit(stage, stage % 3, (0..per_stage).map(|_| vec![below(50)]).collect());
    }
    let (mut commits, mut attempts) = (vec![0; per_stage * STAGES], 0);
    let (mut busy, mut silent_until) = (vec![false; workers], vec![0; workers]);
    let mut endings: BinaryHeap<Reverse<(u64, usize, Attempt)>> = BinaryHeap::new();
    let mut now = 0;
    while (0..STAGES as u64).any(|stage| !scheduler.is_finished(stage)) {
        now += STEP_MS;
        scheduler.tick(now);
        while let Some(&Reverse((due, worker, attempt))) =
            endings.peek().filter(|next| next.0.0 <= now)
        {
            endings.pop();
            if silent_until[worker] > due {
                endings.push(Reverse((silent_until[worker], worker, attempt)));
                continue;
            }
            busy[worker] = false;
            let ending = if below(50) == 0 { Ending::Failed } else { Ending::Succeeded };
            // Some reports arrive twice.
            for _ in 0..1 + usize::from(below(20) == 0) {
                if scheduler.report(attempt, ending) == Verdict::Final
                    && ending == Ending::Succeeded
                {
                    commits[attempt.stage as usize * per_stage + attempt.task] += 1;
                }
            }
        }
        for worker in 0..workers {
            if below(1000) == 0 {
                silent_until[worker] = now + below(3000) as u64;
            }
            if silent_until[worker] > now {
                continue;
            }
            scheduler.heartbeat(worker as u64, &[worker % 50]);
            if !busy[worker]
                && let Some(attempt) = scheduler.assign(worker as u64)
            {
                let slowdown = if below(100) == 0 { 30 } else { 1 };
                endings.push(Reverse((now + slowdown * (50 + below(300) as u64), worker, attempt)));
                busy[worker] = true;
                attempts += 1;
            }
        }
    }
    (commits, attempts)
}
