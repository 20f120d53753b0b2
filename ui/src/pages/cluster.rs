//! A master's workers and its queue.

use maud::{Markup, html};
use mr_mapreduce::EngineKind;
use mr_mapreduce::cluster::{ClusterStatus, Policy};

use crate::app::App;
use crate::format::{duration, number};
use crate::html::{Page, table, tiles};

pub fn cluster(app: &App) -> Page {
    let status = app.cluster();
    let config = app.engine.config();
    let body = html! {
        h1 { "Cluster" }
        @match &status {
            Some(Ok(status)) => {
                (totals(status))
                (workers(status))
                (queue(status))
            },
            Some(Err(error)) => p.notice.failed { (error) },
            None if config.kind == EngineKind::Spark => (spark_notice(config.master.as_deref())),
            None => (local_notice()),
        }
    };
    Page::new("Cluster", body).in_section("/cluster").live(status.is_some())
}

fn spark_notice(master: Option<&str>) -> Markup {
    html! {
        p.notice {
            "Tasks run on Spark"
            @if let Some(master) = master { ", at " code { (master) } }
            ". Spark's own UI shows its executors; each run's notes give the address."
        }
    }
}

fn local_notice() -> Markup {
    html! {
        div.notice {
            p {
                "There is no cluster: tasks run on the threads of " code { "mr submit" } ". "
                "To share work between processes, start a master, which serves this page too, "
                "and some workers:"
            }
            pre {
                "mr master\n"
                "mr worker --slots 4\n"
                "mr submit jobs/cpm.toml --set engine.kind=workers"
            }
        }
    }
}

fn totals(status: &ClusterStatus) -> Markup {
    let busy: usize = status.workers.iter().map(|worker| worker.busy).sum();
    let slots: usize = status.workers.iter().map(|worker| worker.slots).sum();
    let waiting: usize = status.queue.iter().map(|stage| stage.waiting).sum();
    let policy = if status.policy == Policy::Fifo { "FIFO" } else { "fair" };
    tiles([
        ("workers", number(status.workers.len())),
        ("busy slots", format!("{busy} / {slots}")),
        ("waiting tasks", number(waiting)),
        ("scheduling", policy.to_owned()),
    ])
}

fn workers(status: &ClusterStatus) -> Markup {
    let headings = ["Worker", "Load", ">Busy slots", ">Tasks done", ">Heartbeat"];
    let rows = html! {
        @for worker in &status.workers {
            tr {
                td { (worker.name) }
                td { progress max=(worker.slots) value=(worker.busy) aria-label="Busy slots" {} }
                td.n { (worker.busy) " / " (worker.slots) }
                td.n { (number(worker.finished)) }
                td.n {
                    @if worker.silent_for < 1.0 {
                        "just now"
                    } @else {
                        (duration(worker.silent_for)) " ago"
                    }
                }
            }
        }
    };
    html! {
        h2 { "Workers" }
        @if status.workers.is_empty() {
            p.muted { "None has joined. Start one with " code { "mr worker" } "." }
        } @else {
            (table("Workers", &headings, rows))
        }
    }
}

fn queue(status: &ClusterStatus) -> Markup {
    let headings = ["Run", "Stage", ">Tasks", ">Running", ">Waiting"];
    let rows = html! {
        @for stage in &status.queue {
            tr {
                td { a href={ "/runs/" (stage.run) } { (stage.run) } }
                td { (stage.title) }
                td.n { (number(stage.tasks)) }
                td.n { (number(stage.running)) }
                td.n { (number(stage.waiting)) }
            }
        }
    };
    html! {
        h2 { "Queue" }
        @if status.queue.is_empty() {
            p.muted { "No stage is waiting or running." }
        } @else {
            (table("Queue", &headings, rows))
        }
    }
}
