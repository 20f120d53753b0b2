//! `/metrics`, in Prometheus's text format. All are gauges, since old runs leave the history.

use std::fmt::Write;

use mr_mapreduce::history::{RunState, StageKind, StageRecord};

use crate::app::App;

pub fn render(app: &App) -> String {
    let mut text = String::new();
    let mut gauge = |name: &str, help: &str, values: &[(String, f64)]| {
        let _ = writeln!(text, "# HELP mr_{name} {help}\n# TYPE mr_{name} gauge");
        values.iter().for_each(|(labels, value)| _ = writeln!(text, "mr_{name}{labels} {value}"));
    };
    let one = |value: f64| [(String::new(), value + 0.0)];
    let runs = app.history.records(0..usize::MAX);
    let states = [RunState::Running, RunState::Succeeded, RunState::Failed, RunState::Cancelled];
    let by_state = states.map(|state| {
        (
            format!("{{state=\"{state}\"}}"),
            runs.iter().filter(|run| run.state == state).count() as f64,
        )
    });
    gauge("runs", "Runs in the history.", &by_state);
    gauge(
        "run_seconds",
        "The time that they took in all.",
        &one(runs.iter().map(|run| run.seconds).sum()),
    );
    let total = |figure: fn(&StageRecord) -> u64| {
        one(runs
            .iter()
            .flat_map(|run| &run.jobs)
            .flat_map(|job| &job.stages)
            .map(figure)
            .sum::<u64>() as f64)
    };
    gauge(
        "tasks",
        "Their finished tasks.",
        &total(|stage| if stage.kind == StageKind::Shuffle { 0 } else { stage.done as u64 }),
    );
    gauge("task_retries", "Their repeated attempts.", &total(|stage| stage.retries as u64));
    gauge(
        "shuffle_bytes",
        "What they shuffled.",
        &total(|stage| if stage.kind == StageKind::Shuffle { stage.bytes } else { 0 }),
    );
    gauge("spilled_bytes", "What they spilled to disk.", &total(|stage| stage.spilled_bytes));
    if let Ok(cache) = app.engine.store().cache().usage() {
        gauge("cache_bytes", "The size of the cache.", &one(cache.bytes as f64));
    }
    if let Some(Ok(cluster)) = app.cluster() {
        gauge("workers", "Live workers.", &one(cluster.workers.len() as f64));
        gauge(
            "slots",
            "Their slots.",
            &one(cluster.workers.iter().map(|worker| worker.slots as f64).sum()),
        );
        gauge(
            "busy_slots",
            "Slots that run a task.",
            &one(cluster.workers.iter().map(|worker| worker.busy as f64).sum()),
        );
        gauge(
            "waiting_tasks",
            "Tasks that wait for a slot.",
            &one(cluster.queue.iter().map(|stage| stage.waiting as f64).sum()),
        );
    }
    text
}
