//! The list of runs, newest first.

use maud::{Markup, html};
use mr_mapreduce::history::RunRecord;

use crate::app::App;
use crate::format::duration;
use crate::html::{Page, badge, paged, shortened, table, time, url};
use crate::request::Params;

const RUNS_PER_PAGE: usize = 50;
const HEADINGS: [&str; 7] = ["Started", "State", "Pipeline", "Input", "Engine", ">Time", "Result"];
/// How many characters of its headline or error a run shows.
const OUTCOME_WIDTH: usize = 110;

pub fn runs(app: &App, params: &Params) -> Page {
    let link = |page: &str| url("/", &[("page", page)]);
    let (shown, pager) = paged(app.history.ids().len(), RUNS_PER_PAGE, params.page, link);
    let runs = app.history.records(shown);
    let body = html! {
        h1 { "Runs" }
        @if runs.is_empty() {
            div.notice {
                p { "Nothing has run yet. Start a job, and it will appear here by itself:" }
                pre { "mr init\nmr submit jobs/cpm.toml" }
            }
        } @else {
            (table("Runs", &HEADINGS, html! { @for run in &runs { (row(run)) } }))
            (pager)
        }
    };
    Page::new("Runs", body).live(params.page <= 1)
}

fn row(run: &RunRecord) -> Markup {
    let header = &run.header;
    let inputs = header.steps.first().map_or(&[][..], |step| &step.inputs);
    let first_input = inputs.first().map_or("", |path| file_name(path));
    html! {
        tr {
            td.tight { a href={ "/runs/" (header.id) } { (time(&header.started)) } }
            td { (badge(run.state)) }
            td { (shortened(&header.pipelines(), 30)) }
            td.tight title=(inputs.join("\n")) {
                (shortened(first_input, 32))
                @if inputs.len() > 1 {
                    span.muted { " +" (inputs.len() - 1) }
                }
            }
            td { (header.engine) }
            td.n { (duration(run.seconds)) }
            td.wide { (outcome(run)) }
        }
    }
}

fn file_name(path: &str) -> &str {
    path.trim_end_matches('/').rsplit('/').next().unwrap_or("")
}

/// The run's error, or how far it has come, or what it found.
fn outcome(run: &RunRecord) -> Markup {
    if let Some(error) = &run.error {
        let first_line = error.lines().next().unwrap_or("");
        return html! { span.muted { (shortened(first_line, OUTCOME_WIDTH)) } };
    }
    if run.headline.is_empty()
        && let Some(job) = run.jobs.last()
    {
        return html! { span.muted { "job " (run.jobs.len()) ": " (job.name) } };
    }
    let first_clause = run.headline.split([';', '\n']).next().unwrap_or("");
    html! {
        a href={ "/runs/" (run.header.id) "/results" } { (shortened(first_clause, OUTCOME_WIDTH)) }
    }
}
