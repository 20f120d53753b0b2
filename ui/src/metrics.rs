//! `/metrics`, in Prometheus's text format. All are gauges, since old runs leave the history.

use std::fmt::Display;

use mr_mapreduce::cluster::ClusterStatus;
use mr_mapreduce::history::{RunRecord, RunState, StageKind};

use crate::app::App;

const STATES: [RunState; 4] =
    [RunState::Running, RunState::Succeeded, RunState::Failed, RunState::Cancelled];

pub fn render(app: &App) -> String {
    let mut gauges = Gauges::default();
    let runs = app.history.records(0..usize::MAX);
    add_runs(&mut gauges, &runs);
    add_stages(&mut gauges, &runs);
    if let Ok(cache) = app.engine.store().cache().usage() {
        gauges.add("cache_bytes", "The size of the cache.", cache.bytes);
    }
    if let Some(Ok(cluster)) = app.cluster() {
        add_cluster(&mut gauges, &cluster);
    }
    gauges.text
}

#[derive(Default)]
struct Gauges {
    text: String,
}

impl Gauges {
    /// A gauge with one value.
    fn add(&mut self, name: &str, help: &str, value: impl Display) {
        self.declare(name, help);
        self.sample(name, value);
    }

    fn declare(&mut self, name: &str, help: &str) {
        self.text += &format!("# HELP mr_{name} {help}\n# TYPE mr_{name} gauge\n");
    }

    /// `series` is a gauge's name with any labels.
    fn sample(&mut self, series: &str, value: impl Display) {
        self.text += &format!("mr_{series} {value}\n");
    }
}

fn add_runs(gauges: &mut Gauges, runs: &[RunRecord]) {
    gauges.declare("runs", "Runs in the history.");
    for state in STATES {
        let count = runs.iter().filter(|run| run.state == state).count();
        gauges.sample(&format!("runs{{state=\"{state}\"}}"), count);
    }
    // `sum` would give -0 for no runs.
    let seconds = runs.iter().fold(0.0, |total, run| total + run.seconds);
    gauges.add("run_seconds", "The time that they took in all.", seconds);
}

fn add_stages(gauges: &mut Gauges, runs: &[RunRecord]) {
    let mut tasks = 0;
    let mut retries = 0;
    let mut shuffled = 0;
    let mut spilled = 0;
    for stage in runs.iter().flat_map(|run| &run.jobs).flat_map(|job| &job.stages) {
        // A shuffle's tasks are those of the reduce stage.
        if stage.kind == StageKind::Shuffle {
            shuffled += stage.bytes;
        } else {
            tasks += stage.done;
        }
        retries += stage.retries;
        spilled += stage.spilled_bytes;
    }
    gauges.add("tasks", "Their finished tasks.", tasks);
    gauges.add("task_retries", "Their repeated attempts.", retries);
    gauges.add("shuffle_bytes", "What they shuffled.", shuffled);
    gauges.add("spilled_bytes", "What they spilled to disk.", spilled);
}

fn add_cluster(gauges: &mut Gauges, cluster: &ClusterStatus) {
    let slots: usize = cluster.workers.iter().map(|worker| worker.slots).sum();
    let busy: usize = cluster.workers.iter().map(|worker| worker.busy).sum();
    let waiting: usize = cluster.queue.iter().map(|stage| stage.waiting).sum();
    gauges.add("workers", "Live workers.", cluster.workers.len());
    gauges.add("slots", "Their slots.", slots);
    gauges.add("busy_slots", "Slots that run a task.", busy);
    gauges.add("waiting_tasks", "Tasks that wait for a slot.", waiting);
}
