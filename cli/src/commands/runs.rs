//! `mr status`, `mr cancel` and `mr logs`.

use std::time::{Duration, Instant};

use mr_mapreduce::history::{History, RunRecord, StageRecord};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result, Size};
use mr_ui::{duration, rough_duration};

use crate::terminal::{print, print_json, say, table};

const LISTED_RUNS: usize = 20;
const CANCEL_WAIT: Duration = Duration::from_secs(15);

pub fn status(history: &History, run: Option<&str>, json: bool) -> Result<()> {
    if let Some(name) = run {
        let record = history.record(&history.resolve(name)?)?;
        return if json { print_json(&record) } else { describe(&record) };
    }
    if json {
        return print_json(&history.records(0..usize::MAX));
    }
    let (runs, total) = (history.records(0..LISTED_RUNS), history.ids().len());
    if runs.is_empty() {
        say("no runs yet; start one with `mr submit JOB.toml`");
        return Ok(());
    }
    let mut rows = vec![["RUN", "STATE", "PIPELINE", "TIME", "RESULT"].map(String::from).to_vec()];
    rows.extend(runs.iter().map(|run| {
        let outcome = run
            .error
            .as_ref()
            .unwrap_or(&run.headline)
            .lines()
            .next()
            .unwrap_or("")
            .chars()
            .take(70)
            .collect();
        vec![
            run.header.id.clone(),
            run.state.to_string(),
            run.header.pipelines(),
            duration(run.seconds),
            outcome,
        ]
    }));
    print(table(&rows, &[3]))?;
    if total > runs.len() {
        say(format_args!("and {}; --json lists all", counted(total - runs.len(), "older run")));
    }
    Ok(())
}

fn describe(run: &RunRecord) -> Result<()> {
    let header = &run.header;
    print(format_args!(
        "run {}: {}, {} on the {} engine, {}",
        header.id,
        run.state,
        header.pipelines(),
        header.engine,
        duration(run.seconds)
    ))?;
    print(
        run.error
            .as_ref()
            .map_or_else(
                || format!("{}\noutput: {}", run.headline, header.output),
                |error| format!("error: {error}"),
            )
            .trim_start(),
    )?;
    let mut rows = vec![
        ["JOB", "STAGE", "TASKS", "RETRIES", "IN", "OUT", "BYTES", "SPILLED", "TIME"]
            .map(String::from)
            .to_vec(),
    ];
    let mut counters = Vec::new();
    for job in &run.jobs {
        rows.extend(job.cached.then(|| vec![job.name.clone(), "cached".to_owned()]));
        rows.extend(job.stages.iter().enumerate().map(|(position, stage)| {
            vec![
                if position == 0 { job.name.clone() } else { String::new() },
                stage.kind.to_string(),
                format!("{}/{}", stage.done, stage.tasks),
                stage.retries.to_string(),
                counted(stage.records_in, ""),
                counted(stage.records_out, ""),
                Size(stage.bytes).to_string(),
                Size(stage.spilled_bytes).to_string(),
                duration(stage.seconds) + &outlook(stage),
            ]
        }));
        counters.extend(
            job.counters
                .iter()
                .map(|(name, total)| vec![job.name.clone(), name.clone(), counted(*total, "")]),
        );
    }
    if rows.len() > 1 {
        print(format_args!("\n{}", table(&rows, &[2, 3, 4, 5, 6, 7, 8])))?;
    }
    if !counters.is_empty() {
        counters.insert(0, ["JOB", "COUNTER", "TOTAL"].map(String::from).to_vec());
        print(format_args!("\n{}", table(&counters, &[2])))?;
    }
    if run.notes.is_empty() { Ok(()) } else { print(format_args!("\n{}", run.notes.join("\n"))) }
}

pub fn cancel(history: &History, run: &str) -> Result<()> {
    let id = history.resolve(run)?;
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
        std::thread::sleep(Duration::from_millis(20));
    }
    print(format_args!("run {id}: {}", history.record(&id)?.state))
}

pub fn logs(history: &History, run: &str) -> Result<()> {
    let record = history.record_with_attempts(&history.resolve(run)?)?;
    let mut shown = 0;
    for (job, stage) in
        record.jobs.iter().flat_map(|job| job.stages.iter().map(move |stage| (job, stage)))
    {
        for attempt in stage
            .attempts
            .iter()
            .filter(|attempt| attempt.error.is_some() || !attempt.log.is_empty())
        {
            print(format_args!(
                "== {} {} task {}, attempt {} on {}: {}",
                job.name,
                stage.kind,
                attempt.task,
                attempt.number + 1,
                attempt.worker,
                attempt.state
            ))?;
            let error = attempt.error.iter().map(|error| format!("error: {error}"));
            attempt.log.lines().map(String::from).chain(error).try_for_each(print)?;
            shown += 1;
        }
    }
    if let Some(error) = &record.error {
        return print(format_args!("== run {}: {error}", record.state));
    }
    if shown == 0 {
        say("no task of this run has logged anything");
    }
    Ok(())
}

/// How far a running stage is, and how long it has to go.
fn outlook(stage: &StageRecord) -> String {
    let Some(left) = stage.seconds_left else { return String::new() };
    format!(" ({}%, {} left)", (100.0 * stage.share_done()) as u32, rough_duration(left))
}
