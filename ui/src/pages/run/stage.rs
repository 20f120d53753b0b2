//! One stage: the spread of its task times, and each attempt.

use std::ops::Range;

use maud::{Markup, html};
use mr_mapreduce::history::{
    AttemptRecord, AttemptState, JobRecord, RunRecord, RunState, StageKind, StageRecord,
};
use mr_mapreduce::{Result, Size};

use super::findings::{self, seconds};
use super::links::stage_url;
use crate::figures::chart;
use crate::figures::timeline::{self, Entry};
use crate::format::{duration, number};
use crate::html::{Page, badge, paged, table, tiles, url};
use crate::pages::heading::{Tab, run_heading};
use crate::request::{Params, not_found};

const BINS: usize = 8;
const ATTEMPTS_PER_PAGE: usize = 100;
const SPREAD_HEADINGS: [&str; 6] = ["Per task", ">Least", ">25%", ">Median", ">75%", ">Most"];
const ATTEMPT_HEADINGS: [&str; 9] = [
    ">Task",
    ">Attempt",
    "State",
    "Worker",
    ">Time",
    ">Records in",
    ">Records out",
    ">Bytes",
    ">Spilled",
];

pub fn stage(run: &RunRecord, job_number: usize, kind: &str, params: &Params) -> Result<Page> {
    let job = job_number.checked_sub(1).and_then(|at| run.jobs.get(at)).ok_or_else(not_found)?;
    let stage =
        job.stages.iter().find(|stage| stage.kind.to_string() == kind).ok_or_else(not_found)?;
    let succeeded = findings::succeeded_by_time(stage);
    let findings = findings::of_stage(stage);
    let body = html! {
        (run_heading(run, Tab::Jobs))
        h2 { "Job " (job_number) ", " (job.name) ": " (kind) " stage" }
        @for other in &job.stages {
            @if other.kind != stage.kind && other.kind != StageKind::Shuffle {
                @let link = stage_url(run, job_number, other.kind);
                p { a href=(link) { "See its " (other.kind) " stage" } }
            }
        }
        (totals(job, stage))
        ul.findings {
            @if findings.is_empty() && succeeded.len() > 1 {
                li { "No task stands out from the others." }
            }
            @for text in findings {
                li { (text) }
            }
        }
        @if succeeded.len() > 1 {
            h2 { "Spread" }
            div.columns {
                (time_histogram(&succeeded))
                (quartile_table(&succeeded))
            }
        }
        @if !stage.attempts.is_empty() {
            h2 { "Timeline" }
            (timeline::render(Entry::all(job, stage), time_span(stage, run.seconds)))
            h2 #attempts { "Attempts" }
            (attempt_table(stage, params.page))
        }
    };
    let is_running = run.state == RunState::Running && !job.finished;
    Ok(Page::new(format!("{} {kind}", job.name), body).live(is_running))
}

fn totals(job: &JobRecord, stage: &StageRecord) -> Markup {
    let mut figures = vec![
        ("tasks done", format!("{} / {}", number(stage.done), number(stage.tasks))),
        ("time", duration(stage.seconds)),
        ("records in", number(stage.records_in)),
        ("records out", number(stage.records_out)),
        ("bytes out", Size(stage.bytes).to_string()),
        ("spilled", Size(stage.spilled_bytes).to_string()),
        ("retries", number(stage.retries)),
    ];
    if stage.kind == StageKind::Reduce
        && let Some(shuffle) = job.stages.iter().find(|other| other.kind == StageKind::Shuffle)
    {
        figures.push(("fetching and sorting", duration(shuffle.seconds)));
    }
    tiles(figures)
}

/// From the first start to the last end. Attempts that still run end at `now`.
fn time_span(stage: &StageRecord, now: f64) -> Range<f64> {
    let start = stage.attempts.iter().map(|attempt| attempt.start).fold(now, f64::min);
    let end = stage.attempts.iter().map(|attempt| attempt.end.unwrap_or(now)).fold(start, f64::max);
    start..end
}

fn time_histogram(attempts: &[&AttemptRecord]) -> Markup {
    let longest = attempts.iter().map(|attempt| seconds(attempt)).fold(1e-6, f64::max);
    let mut counts = [0; BINS];
    for attempt in attempts {
        let bin = (seconds(attempt) / longest * BINS as f64) as usize;
        counts[bin.min(BINS - 1)] += 1;
    }
    let upper_bounds = (1..=BINS).map(|bin| duration(longest * bin as f64 / BINS as f64));
    let bars: Vec<(String, u64)> = upper_bounds.zip(counts).collect();
    chart::bars("Tasks by their time", "up to", &bars)
}

fn quartile_table(attempts: &[&AttemptRecord]) -> Markup {
    let stats = || attempts.iter().map(|attempt| attempt.stats.clone().unwrap_or_default());
    let times = attempts.iter().map(|attempt| seconds(attempt));
    let records = stats().map(|stats| stats.records_in as f64);
    let bytes = stats().map(|stats| stats.bytes as f64);
    let rows = html! {
        (quartile_row("time", times, duration))
        (quartile_row("records in", records, |count| number(count as u64)))
        (quartile_row("bytes out", bytes, |size| Size(size as u64).to_string()))
    };
    table("Spread of tasks", &SPREAD_HEADINGS, rows)
}

fn quartile_row(name: &str, values: impl Iterator<Item = f64>, show: fn(f64) -> String) -> Markup {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    html! {
        tr {
            th.tight scope="row" { (name) }
            @for quarter in 0..=4 {
                td.n { (show(values[(values.len() - 1) * quarter / 4])) }
            }
        }
    }
}

fn attempt_table(stage: &StageRecord, page: usize) -> Markup {
    let mut attempts: Vec<&AttemptRecord> = stage.attempts.iter().collect();
    attempts.sort_by(|a, b| seconds(b).total_cmp(&seconds(a)));
    attempts.sort_by_key(|attempt| attempt.state == AttemptState::Succeeded);
    let link = |page: &str| url("", &[("page", page)]) + "#attempts";
    let (shown, pager) = paged(attempts.len(), ATTEMPTS_PER_PAGE, page, link);
    let rows = html! {
        @for attempt in &attempts[shown] {
            (attempt_row(attempt))
            @if attempt.error.is_some() || !attempt.log.is_empty() {
                (log_row(attempt))
            }
        }
    };
    html! {
        p.muted { "Those that did not succeed come first, then the slowest." }
        (table("Attempts", &ATTEMPT_HEADINGS, rows))
        (pager)
    }
}

fn attempt_row(attempt: &AttemptRecord) -> Markup {
    let stats = attempt.stats.clone().unwrap_or_default();
    html! {
        tr {
            td.n { (attempt.task) }
            td.n { (attempt.number + 1) }
            td { (badge(attempt.state)) }
            td.tight { (attempt.worker) }
            td.n { @if attempt.end.is_some() { (duration(seconds(attempt))) } }
            td.n { (number(stats.records_in)) }
            td.n { (number(stats.records_out)) }
            td.n { (Size(stats.bytes)) }
            td.n { (Size(stats.spilled_bytes + stats.sort_spilled_bytes)) }
        }
    }
}

fn log_row(attempt: &AttemptRecord) -> Markup {
    html! {
        tr.log {
            td colspan=(ATTEMPT_HEADINGS.len()) {
                @if let Some(error) = &attempt.error {
                    pre { (error) }
                }
                @if !attempt.log.is_empty() {
                    // By its id, the script keeps it open when the page is refreshed.
                    details id={ "log-" (attempt.task) "-" (attempt.number) } {
                        summary { "Log" }
                        pre { (attempt.log) }
                    }
                }
            }
        }
    }
}
