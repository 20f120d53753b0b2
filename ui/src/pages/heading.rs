//! The top of every page about one run.

use maud::{Markup, html};
use mr_mapreduce::history::{RunRecord, RunState};

use crate::format::duration;
use crate::html::{badge, nav_link, shortened, time};

#[derive(PartialEq)]
pub enum Tab {
    Jobs,
    Results,
}

pub fn run_heading(run: &RunRecord, current: Tab) -> Markup {
    let header = &run.header;
    let id = &header.id;
    html! {
        h1 { (shortened(&header.pipelines(), 60)) " " (badge(run.state)) }
        p.muted {
            "Run " code { (id) }
            " · " (time(&header.started))
            " · " (duration(run.seconds))
            " · " (header.engine) " engine"
        }
        nav.tabs aria-label="Run" {
            (nav_link(&format!("/runs/{id}"), "Jobs", current == Tab::Jobs))
            @if run.state == RunState::Succeeded {
                (nav_link(&format!("/runs/{id}/results"), "Results", current == Tab::Results))
            }
            a href={ "/api/runs/" (id) } { "JSON" }
        }
    }
}
