//! The `workers` engine when things go wrong.

use std::os::unix::fs::PermissionsExt;

use rustix::process::Signal;

use crate::support::cluster::{Cluster, Gate, wait_until_gone};
use crate::support::http::{free_port, get, request};
use crate::support::{Sandbox, wait_for};

const GATED: &str = "submit gated.toml --config cluster.toml --json";
const IMPATIENT: &str = "worker_timeout = 2\nspeculation = false";

#[test]
fn a_worker_killed_in_a_map_or_a_reduce_is_replaced() {
    for phase in ["map", "reduce"] {
        let sandbox = Sandbox::new();
        let gate = Gate::new(&sandbox);
        let mut cluster = Cluster::start(&sandbox, 1, IMPATIENT);
        gate.hold(phase);
        let run = sandbox.start(GATED);
        let (_, shell) = gate.arrivals(phase, 1)[0];
        cluster.workers[0].signal(Signal::KILL);
        wait_until_gone(shell);
        gate.release(phase);
        cluster.add_worker(&sandbox);
        gate.assert_recovered(run);
        assert!(sandbox.mr("logs last").ok().stdout.contains("its worker was lost"));
    }
}

#[test]
fn a_stopped_worker_is_timed_out_or_outrun_and_its_late_report_ignored() {
    for settings in [IMPATIENT, "worker_timeout = 600"] {
        let sandbox = Sandbox::new();
        let gate = Gate::new(&sandbox);
        let cluster = Cluster::start(&sandbox, 2, settings);
        for phase in ["map", "reduce"] {
            gate.hold(phase);
        }
        let run = sandbox.start(GATED);
        gate.arrivals("map", 2);
        cluster.workers[0].signal(Signal::STOP);
        gate.release("map");
        gate.arrivals("reduce", 1);
        cluster.workers[0].signal(Signal::CONT);
        // It has handed in its old task once it takes a new one.
        gate.arrivals("reduce", 2);
        gate.release("reduce");
        gate.assert_recovered(run);
    }
}

#[test]
fn a_run_outlives_its_master() {
    let sandbox = Sandbox::new();
    let gate = Gate::new(&sandbox);
    let mut cluster = Cluster::start(&sandbox, 2, "");
    gate.hold("reduce");
    let run = sandbox.start(GATED);
    gate.arrivals("reduce", 2);
    wait_for("the driver to hear of it", || {
        sandbox.mr("status last --json").record()["jobs"][0]["stages"][0]["done"]
            .eq(&4)
            .then_some(())
    });
    wait_for("the attempts to be recorded", || {
        let events = sandbox
            .files("home/history")
            .into_iter()
            .rfind(|file| file.ends_with("events.jsonl"))?;
        std::fs::read_to_string(events).ok()?.contains(r#""stage":"reduce""#).then_some(())
    });
    cluster.restart_master(&sandbox);
    gate.release("reduce");
    gate.assert_recovered(run);
}

#[test]
fn deleted_shuffle_files_are_computed_again() {
    // Deleting everything also takes the uploaded input, so the run has to start over.
    for everything in [false, true] {
        let sandbox = Sandbox::new();
        let gate = Gate::new(&sandbox);
        let _cluster = Cluster::start(&sandbox, 1, "");
        gate.hold("reduce");
        let run = sandbox.start(GATED);
        gate.arrivals("reduce", 1);
        let mut blobs = sandbox.files("home/store/scratch");
        blobs
            .retain(|blob| everything || !std::fs::read(blob).unwrap().starts_with(b"key0\t0.0\n"));
        for blob in blobs[..if everything { 5 } else { 1 }].iter() {
            std::fs::remove_file(blob).unwrap();
        }
        gate.release("reduce");
        gate.assert_recovered(run);
    }
}

#[test]
fn a_short_run_overtakes_a_long_one_and_a_cancelled_run_leaves_nothing() {
    let sandbox = Sandbox::new();
    let gate = Gate::new(&sandbox);
    let cluster = Cluster::start(&sandbox, 1, "scheduler = 'fair'");
    for file in 0..5000 {
        sandbox.write(&format!("long/{file}"), "x");
    }
    sandbox.write(
        "long.toml",
        "pipeline = 'streaming'\ninput.path = 'long'\nparams.mapper = 'sleep 0.05'",
    );
    let long = sandbox.start("submit long.toml --config cluster.toml");
    wait_for("the long run's tasks", || {
        get(&cluster.url, "/cluster").contains("streaming map").then_some(())
    });
    sandbox.submit("jobs/wordcount.toml --config cluster.toml");
    assert_eq!(sandbox.mr("status --json").record()[1]["state"], "running");

    gate.hold("map");
    let held = sandbox.start(GATED);
    let (_, shell) = gate.arrivals("map", 1)[0];
    sandbox.mr("cancel last").ok();
    held.finish().fails(1, &["cancelled"]);
    wait_until_gone(shell);
    long.signal(Signal::INT);
    long.finish().fails(1, &["cancelled"]);
    assert!(!get(&cluster.url, "/cluster").contains("streaming map"));
}

#[test]
fn the_token_is_demanded_and_stays_secret() {
    let sandbox = Sandbox::new();
    let cluster = Cluster::start(&sandbox, 1, "");
    assert_eq!(sandbox.path("home/token").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let token = sandbox.read("home/token").trim().to_owned();
    for line in ["worker", "submit jobs/cpm.toml"] {
        let mut command = sandbox.mr_command(&format!("--config cluster.toml {line}"));
        sandbox.spawn(command.env("MR_TOKEN", "wrong")).finish().fails(1, &["the token is wrong"]);
    }
    let (status, answer) = request(
        &cluster.url,
        "POST /rpc",
        &[&format!("Authorization: Bearer {token}"), "Content-Length: 9999999999"],
    );
    assert!(status == 413 && answer.contains("larger than the limit"), "{answer}");

    sandbox.write(
        "env.toml",
        "pipeline = 'streaming'\ninput.path = 'env.toml'\nparams.mapper = 'env; env >&2'",
    );
    sandbox.spawn(sandbox.mr_command("submit env.toml").env("MR_TOKEN", &token)).finish().ok();
    sandbox.submit("env.toml --config cluster.toml -o out/remote");
    for file in
        ["logs", "out", "home/history"].iter().flat_map(|directory| sandbox.files(directory))
    {
        assert!(
            !String::from_utf8_lossy(&std::fs::read(&file).unwrap()).contains(&token),
            "{}",
            file.display()
        );
    }
    assert!(
        !std::fs::read_to_string(format!("/proc/{}/cmdline", cluster.workers[0].id()))
            .unwrap()
            .contains(&token)
    );
}

#[test]
fn a_worker_of_another_build_is_refused_by_name() {
    let sandbox = Sandbox::new();
    let _cluster = Cluster::start(&sandbox, 0, "");
    // Written by a process of its own: a file that this one has open for writing could not be run.
    sandbox
        .spawn(sandbox.command("sh").args([
            "-c",
            r#"cp "$0" other && echo more >> other"#,
            env!("CARGO_BIN_EXE_mr-test"),
        ]))
        .finish()
        .ok();
    let worker = sandbox.spawn(sandbox.command(sandbox.path("other")).args([
        "worker",
        "--config",
        "cluster.toml",
    ]));
    let name = format!(":{} is build", worker.id());
    worker.finish().fails(1, &[&name, "but the master is build"]);
}

#[test]
fn an_unreachable_master_is_named() {
    let sandbox = Sandbox::new();
    let url = format!("http://127.0.0.1:{}", free_port());
    sandbox.write("cluster.toml", format!("[engine]\nkind = 'workers'\nmaster = '{url}'"));
    for line in ["worker", "submit jobs/cpm.toml"] {
        sandbox
            .mr(&format!("--config cluster.toml {line}"))
            .fails(1, &["cannot reach the master", &url]);
    }
}
