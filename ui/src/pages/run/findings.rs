//! Says in words why a run or a stage took the time that it did.

use mr_mapreduce::Size;
use mr_mapreduce::history::{AttemptRecord, AttemptState, RunRecord, StageKind, StageRecord};
use mr_mapreduce::pipeline::counted;

use crate::format::{duration, number};

/// A task stands out at this many times the median.
const OUTLIER: f64 = 2.5;
/// Shorter delays, in seconds, are noise.
const NOTICEABLE: f64 = 0.05;

/// A sentence about one stage of a run.
pub struct Finding {
    pub job_number: usize,
    pub kind: StageKind,
    pub text: String,
}

/// How long an attempt took, or 0 while it runs.
pub fn seconds(attempt: &AttemptRecord) -> f64 {
    attempt.end.map_or(0.0, |end| end - attempt.start)
}

/// The attempts that succeeded, quickest first.
pub fn succeeded_by_time(stage: &StageRecord) -> Vec<&AttemptRecord> {
    let mut attempts: Vec<_> =
        stage.attempts.iter().filter(|attempt| attempt.state == AttemptState::Succeeded).collect();
    attempts.sort_by(|a, b| seconds(a).total_cmp(&seconds(b)));
    attempts
}

/// A sentence on where the time went, unless every job came from the cache.
pub fn of_run(run: &RunRecord) -> Option<String> {
    let executed = run.jobs.iter().filter(|job| !job.cached);
    let slowest = executed.max_by(|a, b| a.seconds().total_cmp(&b.seconds()))?;
    let in_jobs: f64 = run.jobs.iter().map(|job| job.seconds()).sum();
    let with_share = |seconds: f64| {
        format!("{} ({:.0}%)", duration(seconds), 100.0 * seconds / run.seconds.max(1e-9))
    };
    Some(format!(
        "The slowest job is {}, at {}. Outside jobs the run spent {}, on starting, hashing input \
         and writing results.",
        slowest.name,
        with_share(slowest.seconds()),
        with_share((run.seconds - in_jobs).max(0.0))
    ))
}

/// Up to `most` findings, from the run's slowest stages.
pub fn of_slowest_stages(run: &RunRecord, most: usize) -> Vec<Finding> {
    let mut stages = Vec::new();
    for (job, job_number) in run.jobs.iter().zip(1..) {
        stages.extend(job.stages.iter().map(|stage| (job_number, stage)));
    }
    stages.sort_by(|(_, a), (_, b)| b.seconds.total_cmp(&a.seconds));

    let findings = stages.into_iter().flat_map(|(job_number, stage)| {
        of_stage(stage).into_iter().map(move |text| Finding { job_number, kind: stage.kind, text })
    });
    findings.take(most).collect()
}

pub fn of_stage(stage: &StageRecord) -> Vec<String> {
    let mut findings = Vec::from_iter(imbalance(stage));
    if stage.spilled_bytes > 0 {
        let spilled = Size(stage.spilled_bytes);
        findings.push(format!("{spilled} spilled to disk; a larger --memory would avoid that."));
    }
    if stage.retries > 0 {
        let attempts = counted(stage.retries, "attempt");
        findings.push(format!("{attempts} repeated a task that had failed, was lost or was slow."));
    }
    findings
}

/// Whether one task held up the stage.
fn imbalance(stage: &StageRecord) -> Option<String> {
    let attempts = succeeded_by_time(stage);
    let slowest = *attempts.last()?;
    let median = attempts[(attempts.len() - 1) / 2];
    let usual_limit = (OUTLIER * seconds(median)).max(seconds(median) + NOTICEABLE);
    if seconds(slowest) > usual_limit {
        return Some(outlier(slowest, median));
    }
    if stage.tasks == 1 && seconds(slowest) > 2.0 * NOTICEABLE {
        return Some(format!(
            "One task did all the work, in {}, so no other slot could help. A compressed file \
             cannot be split.",
            duration(seconds(slowest))
        ));
    }
    None
}

/// A slow task with many more records than usual shows skew. Without them it is a straggler.
fn outlier(slowest: &AttemptRecord, median: &AttemptRecord) -> String {
    let times = format!(
        "task {} took {} where the median is {}",
        slowest.task,
        duration(seconds(slowest)),
        duration(seconds(median))
    );
    if records(slowest) > 2 * records(median) {
        let handled = counted(records(slowest), "record");
        format!("Skew: {times}, and handled {handled} against {}.", number(records(median)))
    } else {
        format!(
            "Straggler: {times}, with no more than the usual records. Either they were costly or \
             {} was slow.",
            slowest.worker
        )
    }
}

fn records(attempt: &AttemptRecord) -> u64 {
    attempt.stats.as_ref().map_or(0, |stats| stats.records_in + stats.records_out)
}
