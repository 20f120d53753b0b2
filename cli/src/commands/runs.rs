//! `mr status`, `mr cancel` and `mr logs`, which work from the history of runs.

use std::time::{Duration, Instant};

use mr_mapreduce::history::{AttemptRecord, History, JobRecord, RunRecord, StageRecord};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result, Size};
use mr_ui::format::{duration, number, rough_duration};

use crate::terminal::{headings, print, print_json, say, table};

const LISTED_RUNS: usize = 20;
/// How many characters of its headline or error a listed run shows.
const OUTCOME_WIDTH: usize = 70;
const CANCEL_WAIT: Duration = Duration::from_secs(15);
const CANCEL_POLL: Duration = Duration::from_millis(20);

pub fn list(history: &History, json: bool) -> Result<()> {
    if json {
        return print_json(&history.records(0..usize::MAX));
    }
    let runs = history.records(0..LISTED_RUNS);
    if runs.is_empty() {
        say("no runs yet; start one with `mr submit JOB.toml`");
        return Ok(());
    }
    let mut rows = vec![headings(&["RUN", "STATE", "PIPELINE", "TIME", "RESULT"])];
    rows.extend(runs.iter().map(run_row));
    print(table(&rows, &[3]))?;

    let older = history.ids().len().saturating_sub(runs.len());
    if older > 0 {
        say(format_args!("and {}; --json lists all", counted(older, "older run")));
    }
    Ok(())
}

fn run_row(run: &RunRecord) -> Vec<String> {
    let outcome = run.error.as_ref().unwrap_or(&run.headline);
    let first_line = outcome.lines().next().unwrap_or("");
    vec![
        run.header.id.clone(),
        run.state.to_string(),
        run.header.pipelines(),
        duration(run.seconds),
        first_line.chars().take(OUTCOME_WIDTH).collect(),
    ]
}

pub fn describe(history: &History, name: &str, json: bool) -> Result<()> {
    let run = history.record(&history.resolve(name)?)?;
    if json {
        return print_json(&run);
    }
    print(format_args!(
        "run {}: {}, {} on the {} engine, {}",
        run.header.id,
        run.state,
        run.header.pipelines(),
        run.header.engine,
        duration(run.seconds)
    ))?;
    let outcome = match &run.error {
        Some(error) => format!("error: {error}"),
        None => format!("{}\noutput: {}", run.headline, run.header.output),
    };
    // A run has no headline until it ends.
    print(outcome.trim_start())?;

    print_stages(&run.jobs)?;
    print_counters(&run.jobs)?;
    if !run.notes.is_empty() {
        print(format_args!("\n{}", run.notes.join("\n")))?;
    }
    Ok(())
}

fn print_stages(jobs: &[JobRecord]) -> Result<()> {
    let names = ["JOB", "STAGE", "TASKS", "RETRIES", "IN", "OUT", "BYTES", "SPILLED", "TIME"];
    let mut rows = vec![headings(&names)];
    for job in jobs {
        if job.cached {
            rows.push(vec![job.name.clone(), "cached".to_owned()]);
        }
        for (position, stage) in job.stages.iter().enumerate() {
            let job_name = if position == 0 { &job.name } else { "" };
            rows.push(stage_row(job_name, stage));
        }
    }
    print_section(&rows, &[2, 3, 4, 5, 6, 7, 8])
}

fn stage_row(job_name: &str, stage: &StageRecord) -> Vec<String> {
    let mut time = duration(stage.seconds);
    if let Some(left) = stage.seconds_left {
        let percent = (100.0 * stage.share_done()) as u32;
        time += &format!(" ({percent}%, {} left)", rough_duration(left));
    }
    vec![
        job_name.to_owned(),
        stage.kind.to_string(),
        format!("{}/{}", stage.done, stage.tasks),
        stage.retries.to_string(),
        number(stage.records_in),
        number(stage.records_out),
        Size(stage.bytes).to_string(),
        Size(stage.spilled_bytes).to_string(),
        time,
    ]
}

fn print_counters(jobs: &[JobRecord]) -> Result<()> {
    let mut rows = vec![headings(&["JOB", "COUNTER", "TOTAL"])];
    for job in jobs {
        for (name, total) in job.counters.iter() {
            rows.push(vec![job.name.clone(), name.clone(), number(*total)]);
        }
    }
    print_section(&rows, &[2])
}

/// Prints a table after an empty line, unless it has only its headings.
fn print_section(rows: &[Vec<String>], flush_right: &[usize]) -> Result<()> {
    if rows.len() > 1 {
        print(format_args!("\n{}", table(rows, flush_right)))?;
    }
    Ok(())
}

/// Asks the run's process to stop, and waits until it has.
pub fn cancel(history: &History, name: &str) -> Result<()> {
    let id = history.resolve(name)?;
    if history.is_alive(&id) {
        history.request_cancel(&id)?;
    }
    let asked = Instant::now();
    while history.is_alive(&id) {
        if asked.elapsed() > CANCEL_WAIT {
            return Err(Error::fatal(format!(
                "run {id} was asked to stop, but its process does not respond"
            )));
        }
        std::thread::sleep(CANCEL_POLL);
    }
    print(format_args!("run {id}: {}", history.record(&id)?.state))
}

pub fn logs(history: &History, name: &str) -> Result<()> {
    let run = history.record_with_attempts(&history.resolve(name)?)?;
    let mut has_logs = false;
    for job in &run.jobs {
        for stage in &job.stages {
            for attempt in &stage.attempts {
                if attempt.error.is_some() || !attempt.log.is_empty() {
                    print_log(job, stage, attempt)?;
                    has_logs = true;
                }
            }
        }
    }
    if let Some(error) = &run.error {
        print(format_args!("== run {}: {error}", run.state))?;
    } else if !has_logs {
        say("no task of this run has logged anything");
    }
    Ok(())
}

fn print_log(job: &JobRecord, stage: &StageRecord, attempt: &AttemptRecord) -> Result<()> {
    print(format_args!(
        "== {} {} task {}, attempt {} on {}: {}",
        job.name,
        stage.kind,
        attempt.task,
        attempt.number + 1,
        attempt.worker,
        attempt.state
    ))?;
    for line in attempt.log.lines() {
        print(line)?;
    }
    if let Some(error) = &attempt.error {
        print(format_args!("error: {error}"))?;
    }
    Ok(())
}
