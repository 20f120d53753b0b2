//! Says in words why a run or a stage took the time that it did.

use mr_mapreduce::Size;
use mr_mapreduce::history::{AttemptRecord, AttemptState, RunRecord, StageKind, StageRecord};
use mr_mapreduce::pipeline::counted;

use crate::durations::duration;

/// A task stands out at this many times the median.
const OUTLIER: f64 = 2.5;
/// Shorter delays, in seconds, are noise.
const NOTICEABLE: f64 = 0.05;

pub fn seconds(attempt: &AttemptRecord) -> f64 {
    attempt.end.map_or(0.0, |end| end - attempt.start)
}

/// The attempts that succeeded, quickest first.
pub fn by_time(stage: &StageRecord) -> Vec<&AttemptRecord> {
    let mut attempts: Vec<_> =
        stage.attempts.iter().filter(|attempt| attempt.state == AttemptState::Succeeded).collect();
    attempts.sort_by(|a, b| seconds(a).total_cmp(&seconds(b)));
    attempts
}

pub fn of_stage(stage: &StageRecord) -> Vec<String> {
    let (attempts, mut findings) = (by_time(stage), Vec::new());
    if let [.., slowest] = attempts[..] {
        let typical = attempts[(attempts.len() - 1) / 2];
        let records = |attempt: &AttemptRecord| {
            attempt.stats.as_ref().map_or(0, |stats| stats.records_in + stats.records_out)
        };
        if seconds(slowest) > (OUTLIER * seconds(typical)).max(seconds(typical) + NOTICEABLE) {
            let times = format!(
                "task {} took {} where the median is {}",
                slowest.task,
                duration(seconds(slowest)),
                duration(seconds(typical))
            );
            findings.push(match records(slowest) > 2 * records(typical) {
                true => format!(
                    "Skew: {times}, and handled {} against {}.",
                    counted(records(slowest), "record"),
                    counted(records(typical), "")
                ),
                false => format!(
                    "Straggler: {times}, with no more than the usual records. Either they were \
                     costly or {} was slow.",
                    slowest.worker
                ),
            });
        } else if stage.tasks == 1 && seconds(slowest) > 2.0 * NOTICEABLE {
            findings.push(format!(
                "One task did all the work, in {}, so no other slot could help. A compressed file \
                 cannot be split.",
                duration(seconds(slowest))
            ));
        }
    }
    if stage.spilled_bytes > 0 {
        findings.push(format!(
            "{} spilled to disk; a larger --memory would avoid that.",
            Size(stage.spilled_bytes)
        ));
    }
    if stage.retries > 0 {
        findings.push(format!(
            "{} repeated a task that had failed, was lost or was slow.",
            counted(stage.retries, "attempt")
        ));
    }
    findings
}

/// A sentence on where the time went.
pub fn of_run(run: &RunRecord) -> Option<String> {
    let slowest = run
        .jobs
        .iter()
        .filter(|job| !job.cached)
        .max_by(|a, b| a.seconds().total_cmp(&b.seconds()))?;
    let share = |seconds: f64| {
        format!("{} ({:.0}%)", duration(seconds), 100.0 * seconds / run.seconds.max(1e-9))
    };
    let between = (run.seconds - run.jobs.iter().map(|job| job.seconds()).sum::<f64>()).max(0.0);
    Some(format!(
        "The slowest job is {}, at {}. Outside jobs the run spent {}, on starting, hashing input \
         and writing results.",
        slowest.name,
        share(slowest.seconds()),
        share(between)
    ))
}

/// The findings of the run's slowest stages, each with the number of its job, from 1, and its
/// stage.
pub fn of_stages(run: &RunRecord, most: usize) -> Vec<(usize, StageKind, String)> {
    let mut stages: Vec<_> = run
        .jobs
        .iter()
        .zip(1..)
        .flat_map(|(job, number)| job.stages.iter().map(move |stage| (number, stage)))
        .collect();
    stages.sort_by(|a, b| b.1.seconds.total_cmp(&a.1.seconds));
    stages
        .into_iter()
        .flat_map(|(job, stage)| {
            of_stage(stage).into_iter().map(move |text| (job, stage.kind, text))
        })
        .take(most)
        .collect()
}
