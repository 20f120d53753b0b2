//! One run: its chain of jobs, and where its time went.

use std::ops::Range;

use maud::{Markup, html};
use mr_mapreduce::Size;
use mr_mapreduce::history::{AttemptState, JobRecord, RunRecord, RunState, StageKind};

use crate::durations::{duration, rough_duration};
use crate::html::{Page, number, paged, plain, run_heading, table, url};
use crate::request::Params;
use crate::{findings, timeline};

const JOBS_PER_PAGE: usize = 40;
const LONGEST_CYCLE: usize = 12;
const MOST_BOXES: usize = 60;

/// `job` counts from 1. A shuffle's work is done by the reduce tasks, so it shares their page.
pub fn stage_url(run: &RunRecord, job: usize, kind: StageKind) -> String {
    format!(
        "/runs/{}/jobs/{job}/{}",
        run.header.id,
        if kind == StageKind::Map { kind } else { StageKind::Reduce }
    )
}

pub fn run(run: &RunRecord, params: &Params) -> Page {
    let attempts = || {
        run.jobs.iter().flat_map(|job| {
            job.stages.iter().flat_map(move |stage| {
                stage.attempts.iter().map(move |attempt| timeline::Entry {
                    job: &job.name,
                    kind: stage.kind,
                    attempt,
                })
            })
        })
    };
    let (shown, pager) = paged(run.jobs.len(), JOBS_PER_PAGE, params.page, |page| {
        url("", &[("page", page)]) + "#stages"
    });
    let body = html! {
        (run_heading(run, false))
        @if let Some(error) = run.error.as_ref().filter(|_| run.state == RunState::Failed) {
            div.notice.failed role="alert" {
                h2 { "Why it failed" }
                pre { (error) }
                @if let Some(entry) = attempts().rfind(|entry| entry.attempt.state == AttemptState::Failed && !entry.attempt.log.is_empty()) {
                    details #failure-log { summary { "The log of " (entry.job) " " (entry.kind) " task " (entry.attempt.task) } pre { (entry.attempt.log) } }
                }
            }
        }
        @if !run.headline.is_empty() { p.headline { (run.headline) } }
        @if !run.jobs.is_empty() { h2 { "Jobs" } (diagram(run)) }
        @if attempts().next().is_some() {
            h2 { "Where the time went" }
            ul.findings {
                @if let Some(sentence) = findings::of_run(run).filter(|_| run.state == RunState::Succeeded) { li { (sentence) } }
                @for (job, kind, text) in findings::of_stages(run, 5) {
                    li { a href=(stage_url(run, job, kind)) { (run.jobs[job - 1].name) " " (kind) } ". " (text) }
                }
            }
            (timeline::render(attempts(), 0.0..run.seconds))
        }
        @if !run.jobs.is_empty() { h2 #stages { "Stages" } (stages(run, shown)) (pager) }
        div.columns { (counters(run)) (parameters(run)) }
        @if !run.notes.is_empty() {
            h2 { "Notes" }
            ul.findings { @for note in run.notes.iter().take(100) { li { (note) } } }
            @if run.notes.len() > 100 { p.muted { "The JSON has " (number(run.notes.len() - 100)) " more." } }
        }
    };
    Page::new(format!("{} ({})", run.header.pipelines(), run.state), body)
        .live(run.state == RunState::Running)
}

/// Cuts the jobs into stretches, each a cycle of some length repeated one or more times.
fn fold(jobs: &[JobRecord]) -> Vec<(Range<usize>, usize)> {
    let alike = |(a, b): &(&JobRecord, &JobRecord)| {
        (&a.name, &a.step, a.cached) == (&b.name, &b.step, b.cached)
    };
    let (mut stretches, mut start) = (Vec::new(), 0);
    while start < jobs.len() {
        let rest = &jobs[start..];
        let repeats =
            |cycle: usize| 1 + rest.iter().zip(&rest[cycle..]).take_while(alike).count() / cycle;
        let cycles =
            (1..=LONGEST_CYCLE.min(rest.len() / 2)).rev().map(|cycle| (cycle, repeats(cycle)));
        let (cycle, repeats) = cycles
            .filter(|(_, repeats)| *repeats > 1)
            .max_by_key(|(cycle, repeats)| cycle * repeats)
            .unwrap_or((1, 1));
        stretches.push((start..start + cycle * repeats, cycle));
        start += cycle * repeats;
    }
    stretches
}

fn diagram(run: &RunRecord) -> Markup {
    let stretches = fold(&run.jobs);
    let job_box = |positions: Vec<usize>| {
        let (position, job) =
            (positions[positions.len() - 1], &run.jobs[positions[positions.len() - 1]]);
        let state = match (job.cached, job.finished) {
            (true, _) => "cached".to_owned(),
            (_, true) => RunState::Succeeded.to_string(),
            _ => run.state.to_string(),
        };
        let detail = if job.finished && !job.cached {
            duration(positions.iter().map(|&at| run.jobs[at].seconds()).sum())
        } else {
            state.clone()
        };
        let content = html! { b { (job.name) } small { @if !job.step.is_empty() { (job.step) " · " } (detail) } };
        html! {
            @if job.cached { span.job.cached { (content) } }
            @else { a class={ "job " (state) } href=(stage_url(run, position + 1, StageKind::Map)) { (content) } }
        }
    };
    html! {
        ol.chain {
            @for (stretch, cycle) in stretches.iter().take(MOST_BOXES) {
                li.folded[stretch.len() > *cycle] {
                    div {
                        @for offset in 0..*cycle { (job_box(stretch.clone().skip(offset).step_by(*cycle).collect())) }
                        @if stretch.len() > *cycle { span.repeats { "× " (stretch.len() / cycle) } }
                    }
                }
            }
            @if let Some((rest, _)) = stretches.get(MOST_BOXES) { li.muted { (number(run.jobs.len() - rest.start)) " more jobs" } }
        }
    }
}

fn stages(run: &RunRecord, shown: Range<usize>) -> Markup {
    let rows = html! {
        @for (position, job) in run.jobs.iter().enumerate().take(shown.end).skip(shown.start) {
            @let name = html! { th.tight scope="row" rowspan=(job.stages.len().max(1)) { span.muted { (position + 1) ". " } (job.name) } };
            @if job.stages.is_empty() { tr.first { (name) td.muted colspan="9" { "from the cache" } } }
            @for (index, stage) in job.stages.iter().enumerate() {
                tr.first[index == 0] {
                    @if index == 0 { (name) }
                    td { a href=(stage_url(run, position + 1, stage.kind)) { (stage.kind) } }
                    td { progress value=(stage.share_done()) aria-label="Work done" {} }
                    td.n { (number(stage.done)) " / " (number(stage.tasks)) }
                    td.n { (number(stage.records_in)) }
                    td.n { (number(stage.records_out)) }
                    td.n { (Size(stage.bytes)) }
                    td.n.muted[stage.spilled_bytes == 0] { (Size(stage.spilled_bytes)) }
                    td.n.muted[stage.retries == 0] { (stage.retries) }
                    td.n {
                        @if stage.seconds > 0.0 { (duration(stage.seconds)) }
                        @if let Some(left) = stage.seconds_left { span.muted { ", " (rough_duration(left)) " left" } }
                    }
                }
            }
        }
    };
    table(
        "Stages",
        &[
            "Job",
            "Stage",
            "Progress",
            ">Tasks",
            ">Records in",
            ">Records out",
            ">Bytes",
            ">Spilled",
            ">Retries",
            ">Time",
        ],
        rows,
    )
}

fn counters(run: &RunRecord) -> Markup {
    let mut totals = std::collections::BTreeMap::<(&str, &str), u64>::new();
    for (job, (name, amount)) in
        run.jobs.iter().flat_map(|job| job.counters.iter().map(move |counter| (job, counter)))
    {
        let total = totals.entry((&job.name, name)).or_default();
        *total = total.saturating_add(*amount);
    }
    let rows = html! { @for ((job, name), total) in &totals { tr { td { (job) } td { (name) } td.n { (number(*total)) } } } };
    html! { @if !totals.is_empty() { section { h2 { "Counters" } (table("Counters", &["Job", "Counter", ">Total"], rows)) } } }
}

fn parameters(run: &RunRecord) -> Markup {
    let row = |name: &str, value: &str| html! { tr { th.tight scope="row" { (name) } td { code { (value) } } } };
    let rows = html! {
        (row("job file", &run.header.job_file))
        (row("output", &run.header.output))
        @for step in &run.header.steps {
            @let prefix = if step.name.is_empty() { String::new() } else { format!("{}.", step.name) };
            (row(&format!("{prefix}input"), &step.inputs.join(", ")))
            @for (name, value) in step.params.as_object().into_iter().flatten() { (row(&format!("{prefix}{name}"), &plain(value))) }
        }
    };
    html! { section { h2 { "Parameters" } (table("Parameters", &["Setting", "Value"], rows)) } }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn iterations_fold_into_their_shortest_cycle() {
        let job = |name: char| serde_json::from_value(serde_json::json!({ "name": name })).unwrap();
        let jobs: Vec<JobRecord> = "labababababcddde".chars().map(job).collect();
        assert_eq!(fold(&jobs), [(0..1, 1), (1..11, 2), (11..12, 1), (12..15, 1), (15..16, 1)]);
    }
}
