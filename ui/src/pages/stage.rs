//! One stage: the spread of its task times, and each attempt.

use maud::{Markup, html};
use mr_mapreduce::history::{
    AttemptRecord, AttemptState, RunRecord, RunState, StageKind, TaskStats,
};
use mr_mapreduce::{Result, Size};

use super::run::stage_url;
use crate::durations::duration;
use crate::findings::{self, seconds};
use crate::html::{Page, badge, number, paged, run_heading, table, tiles, url};
use crate::request::{Params, not_found};
use crate::{chart, timeline};

const BINS: usize = 8;

/// `number_of_job` counts from 1.
pub fn stage(run: &RunRecord, number_of_job: usize, kind: &str, params: &Params) -> Result<Page> {
    let job = run.jobs.get(number_of_job.wrapping_sub(1)).ok_or_else(not_found)?;
    let stage =
        job.stages.iter().find(|stage| stage.kind.to_string() == kind).ok_or_else(not_found)?;
    let finished = findings::by_time(stage);
    let mut attempts: Vec<&AttemptRecord> = stage.attempts.iter().collect();
    attempts.sort_by(|a, b| {
        (a.state == AttemptState::Succeeded)
            .cmp(&(b.state == AttemptState::Succeeded))
            .then(seconds(b).total_cmp(&seconds(a)))
    });
    let (shown, pager) =
        paged(attempts.len(), 100, params.page, |page| url("", &[("page", page)]) + "#attempts");
    let start = attempts.iter().map(|attempt| attempt.start).fold(run.seconds, f64::min);
    let end =
        attempts.iter().map(|attempt| attempt.end.unwrap_or(run.seconds)).fold(start, f64::max);
    let mut figures = vec![
        ("tasks done", format!("{} / {}", number(stage.done), number(stage.tasks))),
        ("time", duration(stage.seconds)),
        ("records in", number(stage.records_in)),
        ("records out", number(stage.records_out)),
        ("bytes out", Size(stage.bytes).to_string()),
        ("spilled", Size(stage.spilled_bytes).to_string()),
        ("retries", number(stage.retries)),
    ];
    if let Some(shuffle) = job
        .stages
        .iter()
        .find(|other| other.kind == StageKind::Shuffle && stage.kind == StageKind::Reduce)
    {
        figures.push(("fetching and sorting", duration(shuffle.seconds)));
    }
    let body = html! {
        (run_heading(run, false))
        h2 { "Job " (number_of_job) ", " (job.name) ": " (kind) " stage" }
        @for other in job.stages.iter().filter(|other| other.kind != stage.kind && other.kind != StageKind::Shuffle) {
            p { a href=(stage_url(run, number_of_job, other.kind)) { "See its " (other.kind) " stage" } }
        }
        (tiles(figures))
        ul.findings {
            @let found = findings::of_stage(stage);
            @if found.is_empty() && finished.len() > 1 { li { "No task stands out from the others." } }
            @for text in found { li { (text) } }
        }
        @if finished.len() > 1 { (spread(&finished)) }
        @if !attempts.is_empty() {
            h2 { "Timeline" }
            (timeline::render(stage.attempts.iter().map(|attempt| timeline::Entry { job: &job.name, kind: stage.kind, attempt }), start..end))
            h2 #attempts { "Attempts" }
            p.muted { "Those that did not succeed come first, then the slowest." }
            (attempt_table(&attempts[shown]))
            (pager)
        }
    };
    Ok(Page::new(format!("{} {kind}", job.name), body)
        .live(run.state == RunState::Running && !job.finished))
}

/// `finished` is sorted by time.
fn spread(finished: &[&AttemptRecord]) -> Markup {
    let longest = seconds(finished[finished.len() - 1]).max(1e-6);
    let mut bins: Vec<(String, u64)> =
        (1..=BINS).map(|bin| (duration(longest * bin as f64 / BINS as f64), 0)).collect();
    finished.iter().for_each(|attempt| {
        bins[((seconds(attempt) / longest * BINS as f64) as usize).min(BINS - 1)].1 += 1
    });
    let quartiles = |name: &str,
                     value: &dyn Fn(&AttemptRecord) -> f64,
                     show: &dyn Fn(f64) -> String| {
        let mut values: Vec<f64> = finished.iter().map(|attempt| value(attempt)).collect();
        values.sort_by(f64::total_cmp);
        html! { tr { th.tight scope="row" { (name) } @for quarter in 0..=4 { td.n { (show(values[(values.len() - 1) * quarter / 4])) } } } }
    };
    let stat = |figure: fn(&TaskStats) -> u64| {
        move |attempt: &AttemptRecord| attempt.stats.as_ref().map_or(0, figure) as f64
    };
    let rows = html! {
        (quartiles("time", &seconds, &duration))
        (quartiles("records in", &stat(|stats| stats.records_in), &|value| number(value as u64)))
        (quartiles("bytes out", &stat(|stats| stats.bytes), &|value| Size(value as u64).to_string()))
    };
    html! {
        h2 { "Spread" }
        div.columns {
            (chart::bars("Tasks by their time", "up to", &bins))
            (table("Spread of tasks", &["Per task", ">Least", ">25%", ">Median", ">75%", ">Most"], rows))
        }
    }
}

fn attempt_table(attempts: &[&AttemptRecord]) -> Markup {
    let rows = html! {
        @for attempt in attempts {
            @let stats = attempt.stats.clone().unwrap_or_default();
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
            @if attempt.error.is_some() || !attempt.log.is_empty() {
                tr.log { td colspan="9" {
                    @if let Some(error) = &attempt.error { pre { (error) } }
                    @if !attempt.log.is_empty() {
                        details id={ "log-" (attempt.task) "-" (attempt.number) } { summary { "Log" } pre { (attempt.log) } }
                    }
                } }
            }
        }
    };
    table(
        "Attempts",
        &[
            ">Task",
            ">Attempt",
            "State",
            "Worker",
            ">Time",
            ">Records in",
            ">Records out",
            ">Bytes",
            ">Spilled",
        ],
        rows,
    )
}
