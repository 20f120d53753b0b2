//! The list of runs.

use maud::html;

use crate::app::App;
use crate::durations::duration;
use crate::html::{Page, badge, paged, shortened, table, time, url};
use crate::request::Params;

pub fn runs(app: &App, params: &Params) -> Page {
    let (shown, pager) =
        paged(app.history.ids().len(), 50, params.page, |page| url("/", &[("page", page)]));
    let runs = app.history.records(shown);
    let rows = html! {
        @for run in &runs {
            @let inputs = run.header.steps.first().map_or(&[][..], |step| &step.inputs);
            tr {
                td.tight { a href={ "/runs/" (run.header.id) } { (time(&run.header.started)) } }
                td { (badge(run.state)) }
                td { (shortened(&run.header.pipelines(), 30)) }
                td.tight title=(inputs.join("\n")) {
                    (shortened(inputs.first().and_then(|input| input.trim_end_matches('/').rsplit('/').next()).unwrap_or(""), 32))
                    @if inputs.len() > 1 { span.muted { " +" (inputs.len() - 1) } }
                }
                td { (run.header.engine) }
                td.n { (duration(run.seconds)) }
                td.wide {
                    @if let Some(error) = &run.error { span.muted { (shortened(error.lines().next().unwrap_or(""), 110)) } }
                    @else if let Some(job) = run.jobs.last().filter(|_| run.headline.is_empty()) { span.muted { "job " (run.jobs.len()) ": " (job.name) } }
                    @else { a href={ "/runs/" (run.header.id) "/results" } { (shortened(run.headline.split([';', '\n']).next().unwrap_or(""), 110)) } }
                }
            }
        }
    };
    let body = html! {
        h1 { "Runs" }
        @if runs.is_empty() {
            div.notice {
                p { "Nothing has run yet. Start a job, and it will appear here by itself:" }
                pre { "mr init\nmr submit jobs/cpm.toml" }
            }
        } @else {
            (table("Runs", &["Started", "State", "Pipeline", "Input", "Engine", ">Time", "Result"], rows))
            (pager)
        }
    };
    Page::new("Runs", body).live(params.page <= 1)
}
