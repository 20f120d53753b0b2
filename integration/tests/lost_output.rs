//! Map output that is lost in mid-reduce, and made again by a worker with other resources.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU32, Ordering};

use mr_mapreduce::history::RunRecord;
use mr_mapreduce::pipeline::{Plan, PlannedStep};
use mr_mapreduce::{Channel, Emitter, Groups, Job, Registry, Result, Run, Size, Task};
use rand::SeedableRng;
use rand_pcg::Pcg64;
use rustix::process::Signal;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::support::Sandbox;
use crate::support::cluster::{Cluster, Gate};
use crate::support::graphs::{edge_list, near_cliques, random_graph};
use crate::support::in_process::Bench;

fn registry() -> Registry {
    let mut registry = mr_jobs::registry();
    registry.pipeline::<released_pagerank::PageRank>().job::<Stamp>();
    registry
}

fn losing_run() -> Run {
    Run::for_test_losing_output(registry(), Size(300)).unwrap()
}

/// The jobs that lost output after one of several reducers had read it.
fn jobs_with_losses(record: &RunRecord) -> BTreeSet<&str> {
    let lost = record.jobs.iter().filter(|job| {
        job.stages.last().is_some_and(|reduce| reduce.tasks > 1 && reduce.retries > 0)
    });
    lost.map(|job| &*job.name).collect()
}

#[test]
fn every_method_of_percolation_gives_the_right_bytes() {
    let rng = &mut Pcg64::seed_from_u64(5);
    let mut edges = random_graph(rng, 3000);
    // Enough edges that several reducers get claims on them.
    edges.extend(near_cliques(rng, 3000, 40, 30..45, 0.5..0.8));
    let text = edge_list(edges);
    for (k, method, job) in [
        (3, "listing", "join-triangles"),
        (4, "listing", "join-faces"),
        (4, "maximal", "merge-maximal-cliques"),
        (4, "cones", "link-cones"),
        (7, "cones", "link-cones"),
    ] {
        let params = json!({ "k": k, "method": method });
        let mut losing = Bench::on(losing_run());
        let expected = Bench::new(2, 1 << 20).run("cpm", params.clone(), &text);
        assert!(losing.run("cpm", params, &text) == expected, "{method} at {k}");
        let record = losing.run.record();
        assert!(jobs_with_losses(&record).contains(job), "{:?}", jobs_with_losses(&record));
    }
}

/// The steps of a chain's job file, with its paths in the sandbox.
fn steps_of(chain: &str, sandbox: &Sandbox) -> Vec<PlannedStep> {
    let chain: Value = toml::from_str(chain).unwrap();
    let in_sandbox = |name: &Value| sandbox.path(name.as_str().unwrap()).display().to_string();
    let plan = |table: &Value| {
        let mut input = table["input"].as_object().unwrap().clone();
        let mut step = PlannedStep::default();
        step.name = table["name"].as_str().unwrap().into();
        step.pipeline = table["pipeline"].as_str().unwrap().into();
        step.paths = input.remove("path").iter().map(in_sandbox).collect();
        step.events = input.remove("events").map(|batch| vec![in_sandbox(&batch)]);
        step.reads_step = input.remove("step").map(|name| name.as_str().unwrap().into());
        step.input = input.into();
        step.params = table["params"].clone();
        if let Some(truth) = step.params.get_mut("truth") {
            *truth = in_sandbox(truth).into();
        }
        step
    };
    chain["step"].as_array().unwrap().iter().map(plan).collect()
}

#[test]
fn every_pipeline_gives_the_right_bytes() {
    let sandbox = Sandbox::new();
    crate::engines::write_inputs(&sandbox);
    let steps = steps_of(include_str!("every_pipeline.toml"), &sandbox);
    let plan = Plan::new(steps, &registry()).unwrap();
    let mut losing = losing_run();
    plan.execute(&mut Run::for_test().unwrap(), &sandbox.path("right")).unwrap();
    plan.execute(&mut losing, &sandbox.path("remade")).unwrap();
    assert_eq!(sandbox.result("remade"), sandbox.result("right"));
    let record = losing.record();
    assert!(jobs_with_losses(&record).len() >= 10, "{:?}", jobs_with_losses(&record));
}

const STAMPS: Channel<u32> = Channel::new(0);
const REDUCERS: usize = 6;

/// Sends every reducer a number. An impure job sends a new one each time.
#[derive(Serialize, Deserialize)]
struct Stamp {
    is_pure: bool,
}

impl Job for Stamp {
    const NAME: &str = "stamp";
    type Split = ();
    type Key = u32;
    type Value = u32;

    fn map(&self, _: (), _: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        let stamp = if self.is_pure { 0 } else { NEXT.fetch_add(1, Ordering::Relaxed) };
        (0..REDUCERS as u32).for_each(|key| pairs.emit(key, stamp));
        Ok(())
    }

    fn partition(&self, key: &u32, _: usize) -> usize {
        *key as usize
    }

    fn reduce(&self, groups: &mut Groups<u32, u32>, task: &mut Task) -> Result<()> {
        reductions_of(self.is_pure).fetch_add(1, Ordering::Relaxed);
        while groups.next_key().is_some() {
            groups.values().for_each(|stamp| task.write(STAMPS, &stamp));
        }
        Ok(())
    }
}

/// How many reducers of the pure or the impure job have run.
fn reductions_of(is_pure: bool) -> &'static AtomicU32 {
    static COUNTS: [AtomicU32; 2] = [const { AtomicU32::new(0) }; 2];
    &COUNTS[usize::from(is_pure)]
}

#[test]
fn only_reducers_that_read_another_version_run_again() {
    for (is_pure, stamp, reductions) in [(true, 0, REDUCERS), (false, 1, REDUCERS + REDUCERS / 2)] {
        let mut run = losing_run();
        let output = run.map_reduce(&Stamp { is_pure }, [()], REDUCERS).unwrap();
        assert_eq!(output.dataset(STAMPS).to_vec().unwrap(), [stamp; REDUCERS]);
        assert_eq!(reductions_of(is_pure).load(Ordering::Relaxed) as usize, reductions);
    }
}

#[test]
fn an_impure_command_on_real_workers_gives_the_answer_of_one_version() {
    let sandbox = Sandbox::new();
    let gate = Gate::new(&sandbox);
    let mut cluster = Cluster::start(&sandbox, 1, "worker_timeout = 2\nspeculation = false");
    // The mapper writes its worker's process id, and only the second reducer waits at the gate.
    let job = r#"
        pipeline = "streaming"
        input.path = "gated/0"
        [params]
        mapper = 'sed "s/\t.*/\t$PPID/"'
        reducer = """
            touch "$GATE/reduce.$PPID.$$"
            while [ -e "$GATE/done" ] && [ -e "$GATE/hold-reduce" ]; do sleep 0.02; done
            touch "$GATE/done"; cut -f2"""
        reducers = 3
    "#;
    sandbox.write("impure.toml", format!("{job}env.GATE = '{}'", sandbox.path("gate").display()));
    gate.hold("reduce");
    let run = sandbox.start("submit impure.toml --config cluster.toml --json");
    gate.arrivals("reduce", 2);
    cluster.workers[0].signal(Signal::KILL);
    let first_worker = cluster.workers[0].id().to_string();
    let is_shuffled = |bytes: &[u8]| {
        let text = String::from_utf8_lossy(bytes);
        text.contains("key") && text.contains(&first_worker)
    };
    for blob in sandbox.files("home/store/scratch") {
        if is_shuffled(&std::fs::read(&blob).unwrap()) {
            std::fs::remove_file(blob).unwrap();
        }
    }
    gate.release("reduce");
    cluster.add_worker_with(&sandbox, "--slots 3 --memory 1MiB");
    run.finish().ok();
    let parts: String =
        (0..3).map(|part| sandbox.read(&format!("out/impure/part-0000{part}"))).collect();
    assert_eq!(parts, format!("{}\n", cluster.workers[1].id()).repeat(200));
}
