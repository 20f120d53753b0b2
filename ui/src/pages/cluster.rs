//! A master's workers and its queue.

use maud::{Markup, html};
use mr_mapreduce::EngineKind;
use mr_mapreduce::cluster::{ClusterStatus, Policy};

use crate::app::App;
use crate::durations::duration;
use crate::html::{Page, number, table, tiles};

pub fn cluster(app: &App) -> Page {
    let (status, config) = (app.cluster(), app.engine.config());
    let body = html! {
        h1 { "Cluster" }
        @match &status {
            Some(Ok(status)) => (details(status)),
            Some(Err(error)) => p.notice.failed { (error) },
            None if config.kind == EngineKind::Spark => p.notice {
                "Tasks run on Spark" @if let Some(master) = &config.master { ", at " code { (master) } } ". Spark's own UI shows its executors; each run's notes give the address."
            },
            None => div.notice {
                p { "There is no cluster: tasks run on the threads of " code { "mr submit" } ". To share work between processes, start a master, which serves this page too, and some workers:" }
                pre { "mr master\nmr worker --slots 4\nmr submit jobs/cpm.toml --set engine.kind=workers" }
            },
        }
    };
    Page::new("Cluster", body).in_section("/cluster").live(status.is_some())
}

fn details(status: &ClusterStatus) -> Markup {
    let (busy, slots) = status
        .workers
        .iter()
        .fold((0, 0), |(busy, slots), worker| (busy + worker.busy, slots + worker.slots));
    let workers = html! {
        @for worker in &status.workers {
            tr {
                td { (worker.name) }
                td { progress max=(worker.slots) value=(worker.busy) aria-label="Busy slots" {} }
                td.n { (worker.busy) " / " (worker.slots) }
                td.n { (number(worker.finished)) }
                td.n { @if worker.silent_for < 1.0 { "just now" } @else { (duration(worker.silent_for)) " ago" } }
            }
        }
    };
    let queue = html! {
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
        (tiles([
            ("workers", number(status.workers.len())),
            ("busy slots", format!("{busy} / {slots}")),
            ("waiting tasks", number(status.queue.iter().map(|stage| stage.waiting).sum::<usize>())),
            ("scheduling", if status.policy == Policy::Fifo { "FIFO" } else { "fair" }.to_owned()),
        ]))
        h2 { "Workers" }
        @if status.workers.is_empty() { p.muted { "None has joined. Start one with " code { "mr worker" } "." } }
        @else { (table("Workers", &["Worker", "Load", ">Busy slots", ">Tasks done", ">Heartbeat"], workers)) }
        h2 { "Queue" }
        @if status.queue.is_empty() { p.muted { "No stage is waiting or running." } }
        @else { (table("Queue", &["Run", "Stage", ">Tasks", ">Running", ">Waiting"], queue)) }
    }
}
