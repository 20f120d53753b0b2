//! One run: its jobs, where its time went, and what it was asked to do.

use std::collections::BTreeMap;

use maud::{Markup, html};
use mr_mapreduce::Size;
use mr_mapreduce::history::{AttemptState, RunRecord, RunState, StageRecord};

use super::diagram::diagram;
use super::findings;
use super::links::stage_url;
use crate::figures::timeline::{self, Entry};
use crate::format::{duration, number, rough_duration};
use crate::html::{Page, paged, plain, table, url};
use crate::pages::heading::{Tab, run_heading};
use crate::request::Params;

const JOBS_PER_PAGE: usize = 40;
const LISTED_FINDINGS: usize = 5;
const LISTED_NOTES: usize = 100;
const STAGE_HEADINGS: [&str; 10] = [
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
];

pub fn overview(run: &RunRecord, params: &Params) -> Page {
    let body = html! {
        (run_heading(run, Tab::Jobs))
        @if run.state == RunState::Failed {
            (why_it_failed(run))
        }
        @if !run.headline.is_empty() {
            p.headline { (run.headline) }
        }
        @if !run.jobs.is_empty() {
            h2 { "Jobs" }
            (diagram(run))
            @if attempts(run).next().is_some() {
                h2 { "Where the time went" }
                (finding_list(run))
                (timeline::render(attempts(run), 0.0..run.seconds))
            }
            h2 #stages { "Stages" }
            (stage_table(run, params.page))
        }
        div.columns {
            (counters(run))
            (parameters(run))
        }
        @if !run.notes.is_empty() {
            h2 { "Notes" }
            (note_list(&run.notes))
        }
    };
    let title = format!("{} ({})", run.header.pipelines(), run.state);
    Page::new(title, body).live(run.state == RunState::Running)
}

fn attempts(run: &RunRecord) -> impl DoubleEndedIterator<Item = Entry<'_>> {
    run.jobs.iter().flat_map(|job| job.stages.iter().flat_map(|stage| Entry::all(job, stage)))
}

/// The error, with the log of the last failed attempt that has one.
fn why_it_failed(run: &RunRecord) -> Markup {
    let Some(error) = &run.error else { return html! {} };
    let logged = attempts(run).rfind(|Entry { attempt, .. }| {
        attempt.state == AttemptState::Failed && !attempt.log.is_empty()
    });
    html! {
        div.notice.failed role="alert" {
            h2 { "Why it failed" }
            pre { (error) }
            @if let Some(Entry { job, kind, attempt }) = logged {
                details #failure-log {
                    summary { "The log of " (job) " " (kind) " task " (attempt.task) }
                    pre { (attempt.log) }
                }
            }
        }
    }
}

fn finding_list(run: &RunRecord) -> Markup {
    html! {
        ul.findings {
            @if run.state == RunState::Succeeded {
                @if let Some(sentence) = findings::of_run(run) {
                    li { (sentence) }
                }
            }
            @for finding in findings::of_slowest_stages(run, LISTED_FINDINGS) {
                li {
                    a href=(stage_url(run, finding.job_number, finding.kind)) {
                        (run.jobs[finding.job_number - 1].name) " " (finding.kind)
                    }
                    ". " (finding.text)
                }
            }
        }
    }
}

fn stage_table(run: &RunRecord, page: usize) -> Markup {
    let link = |page: &str| url("", &[("page", page)]) + "#stages";
    let (shown, pager) = paged(run.jobs.len(), JOBS_PER_PAGE, page, link);
    let rows = html! {
        @for position in shown {
            (job_rows(run, position + 1))
        }
    };
    html! {
        (table("Stages", &STAGE_HEADINGS, rows))
        (pager)
    }
}

/// A row for each stage of a job. The job's name spans them all.
fn job_rows(run: &RunRecord, job_number: usize) -> Markup {
    let job = &run.jobs[job_number - 1];
    let name = html! {
        th.tight scope="row" rowspan=(job.stages.len().max(1)) {
            span.muted { (job_number) ". " }
            (job.name)
        }
    };
    html! {
        @if job.stages.is_empty() {
            tr.first {
                (name)
                td.muted colspan="9" { "from the cache" }
            }
        }
        @for (index, stage) in job.stages.iter().enumerate() {
            tr.first[index == 0] {
                @if index == 0 { (name) }
                td { a href=(stage_url(run, job_number, stage.kind)) { (stage.kind) } }
                (stage_cells(stage))
            }
        }
    }
}

fn stage_cells(stage: &StageRecord) -> Markup {
    html! {
        td { progress value=(stage.share_done()) aria-label="Work done" {} }
        td.n { (number(stage.done)) " / " (number(stage.tasks)) }
        td.n { (number(stage.records_in)) }
        td.n { (number(stage.records_out)) }
        td.n { (Size(stage.bytes)) }
        td.n.muted[stage.spilled_bytes == 0] { (Size(stage.spilled_bytes)) }
        td.n.muted[stage.retries == 0] { (stage.retries) }
        td.n {
            @if stage.seconds > 0.0 { (duration(stage.seconds)) }
            @if let Some(left) = stage.seconds_left {
                span.muted { ", " (rough_duration(left)) " left" }
            }
        }
    }
}

/// Jobs of one name, such as the rounds of an iteration, are added up.
fn counters(run: &RunRecord) -> Markup {
    let mut totals = BTreeMap::<(&str, &str), u64>::new();
    for job in &run.jobs {
        for (name, amount) in job.counters.iter() {
            let total = totals.entry((&job.name, name)).or_default();
            *total = total.saturating_add(*amount);
        }
    }
    let rows = html! {
        @for ((job, name), total) in &totals {
            tr {
                td { (job) }
                td { (name) }
                td.n { (number(*total)) }
            }
        }
    };
    html! {
        @if !totals.is_empty() {
            section {
                h2 { "Counters" }
                (table("Counters", &["Job", "Counter", ">Total"], rows))
            }
        }
    }
}

fn parameters(run: &RunRecord) -> Markup {
    let mut settings = vec![
        ("job file".to_owned(), run.header.job_file.clone()),
        ("output".to_owned(), run.header.output.clone()),
    ];
    for step in &run.header.steps {
        let prefix = if step.name.is_empty() { String::new() } else { format!("{}.", step.name) };
        settings.push((format!("{prefix}input"), step.inputs.join(", ")));
        for (name, value) in step.params.as_object().into_iter().flatten() {
            settings.push((format!("{prefix}{name}"), plain(value)));
        }
    }
    let rows = html! {
        @for (name, value) in settings {
            tr {
                th.tight scope="row" { (name) }
                td { code { (value) } }
            }
        }
    };
    html! {
        section {
            h2 { "Parameters" }
            (table("Parameters", &["Setting", "Value"], rows))
        }
    }
}

fn note_list(notes: &[String]) -> Markup {
    html! {
        ul.findings {
            @for note in notes.iter().take(LISTED_NOTES) {
                li { (note) }
            }
        }
        @if notes.len() > LISTED_NOTES {
            p.muted { "The JSON has " (number(notes.len() - LISTED_NOTES)) " more." }
        }
    }
}
