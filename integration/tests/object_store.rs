//! A real object store, and a mock of one that misbehaves.

use crate::engines::assert_same_bytes;
use crate::support::cluster::Cluster;
use crate::support::services::Services;
use crate::support::{Sandbox, data_folder};

const STORE: &str = "[store]\nvolumes = ['s3://bucket/mr']\ns3.allow_http = true\n";

#[test]
#[ignore = "needs Python, and the cases beside the data folder"]
fn every_case_of_a_service_that_misbehaves() {
    let sandbox = Sandbox::new();
    let mut python = sandbox.command("python3");
    python.arg(data_folder().join("../cases/s3.py")).arg(env!("CARGO_BIN_EXE_mr-test"));
    assert!(sandbox.spawn(&mut python).finish().ok().stdout.contains(" 0 failed"));
}

#[test]
#[ignore = "needs SeaweedFS"]
fn racing_processes_lose_nothing_and_workers_match_the_local_engine() {
    let mut sandbox = Sandbox::new();
    let _services = Services::start(&mut sandbox, "s3");
    sandbox.write("site.toml", STORE);
    let dfs = |line: &str| sandbox.start(&format!("--config site.toml dfs {line}"));
    let rivals = Vec::from_iter(('a'..='h').map(String::from));
    rivals.iter().for_each(|name| sandbox.write(name, name));

    let race =
        |name| [dfs(&format!("append {name} /log")), dfs(&format!("put {name} /once")), dfs("gc")];
    let racers = Vec::from_iter(rivals.iter().map(race));
    let mut winners = String::new();
    for (name, [append, put, gc]) in rivals.iter().zip(racers) {
        append.finish().ok();
        gc.finish().ok();
        if put.finish().code == Some(0) {
            winners += name;
        }
    }
    assert_eq!(dfs("cat /once").finish().ok().stdout, winners);
    let mut log = dfs("cat /log").finish().ok().stdout.into_bytes();
    log.sort();
    assert_eq!(log, rivals.concat().as_bytes());

    let _cluster = Cluster::start(&sandbox, 2, STORE);
    assert_same_bytes(&sandbox, false);
    sandbox.mr("doctor --config cluster.toml").ok();

    // From here on, the keys and the address are in a profile alone.
    let settings = ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_ENDPOINT_URL"].map(|name| {
        format!("{} = {}\n", name.to_lowercase().replace("aws_end", "end"), sandbox.variable(name))
    });
    sandbox.write("aws/config", format!("[profile lab]\n{}", settings.concat()));
    sandbox.environment.retain(|(name, _)| !name.starts_with("AWS_"));
    sandbox.environment.push(("AWS_PROFILE", "lab".into()));
    assert_eq!(sandbox.mr("--config site.toml dfs cat /once").ok().stdout, winners);
}
