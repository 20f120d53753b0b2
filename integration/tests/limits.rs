//! Work that does not fit the memory or the disk ends in a message, and work that does is done.

use mr_mapreduce::{Run, Size};

use crate::support::graphs::edge_list;
use crate::support::{Outcome, Sandbox};

/// Submits a job under a `ulimit`.
fn limited(sandbox: &Sandbox, limit: &str, job: &str) -> Outcome {
    let line = format!("ulimit {limit}; exec {} submit {job}", env!("CARGO_BIN_EXE_mr-test"));
    sandbox.spawn(sandbox.command("sh").args(["-c", &line])).finish()
}

#[test]
fn a_graph_that_cannot_fit_says_so_before_it_is_searched() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.txt", edge_list((0..300_000).map(|node| (node, node + 1))));
    let story = |id| format!("<story id='{id}'><dc:title>{}</dc:title></story>", "ab ".repeat(999));
    let stories = String::from_iter((0..1000).map(story));
    sandbox.write("tales.xml", format!("<stories xmlns:dc='dc'>{stories}</stories>"));
    for job in [
        "components.toml -i ring.txt",
        "project.toml -i ring.txt",
        "fcm.toml -i ring.txt --set max_iterations=1",
        "active.toml -i ring.txt --set window=all --set min_weight=1",
        "stories.toml -i tales.xml",
    ] {
        let record = sandbox.submit(&format!("jobs/{job} --memory 8MiB"));
        assert!(record["notes"].to_string().contains("will exceed its budget of 8"), "{job}");
    }
    limited(&sandbox, "-d 600000", "jobs/lbcd.toml -i ring.txt --threads 8")
        .fails(1, &["300,001 nodes and 300,000 edges need about"]);
}

#[test]
fn the_budget_follows_a_limit_on_the_address_space() {
    let sandbox = Sandbox::new();
    sandbox.mr("generate overlap --nodes 100000 --groups 5000 -o edges").ok();
    sandbox.submit("jobs/cpm.toml -i edges -o free --no-cache");
    limited(&sandbox, "-v 1000000", "jobs/cpm.toml -i edges -o tight --threads 2").ok();
    assert!(sandbox.result("tight") == sandbox.result("free"));
}

#[test]
fn a_claim_on_more_disk_than_there_is_fails() {
    let run = Run::for_test_with(1, Size(1 << 20), Size(1 << 20)).unwrap();
    run.claim_disk(2 << 20, "the lists").unwrap();
    let message = run.claim_disk(1 << 60, "the lists").unwrap_err().to_string();
    assert!(message.contains("the lists need about"), "{message}");
    assert!(message.contains("`engine.scratch`"), "{message}");
}
