//! Real graphs, against results that independent programs computed.

use std::collections::BTreeMap;
use std::io::Read;

use sha2::{Digest, Sha256};

use crate::events::{replay, sizes};
use crate::support::{Sandbox, data_folder, stages};

/// A sandbox in which the data folder is `data`, and the rows of a table of expected results.
fn prepare(table: &str) -> (Sandbox, Vec<Vec<String>>) {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(data_folder(), sandbox.path("data")).unwrap();
    let text = std::fs::read_to_string(data_folder().join("../expected").join(table)).unwrap();
    let rows: Vec<Vec<String>> =
        text.lines().skip(1).map(|row| row.split('\t').map(String::from).collect()).collect();
    assert!(rows.len() >= 10);
    (sandbox, rows)
}

fn digest(sandbox: &Sandbox) -> String {
    hex::encode(Sha256::digest(sandbox.read("out/cpm/communities.txt")))
}

#[test]
#[ignore = "needs the data folder"]
fn every_expected_percolation() {
    let (sandbox, rows) = prepare("cpm.tsv");
    for row in rows.into_iter().chain(prepare("cpm-dense.tsv").1) {
        let record =
            sandbox.submit(&format!("jobs/cpm.toml -i data/{} --set k={}", row[0], row[1]));
        let figures = ["communities", "largest", "covered_nodes", "overlapping_nodes"]
            .map(|name| record["summary"]["result"][name].to_string());
        assert_eq!((&figures[..], &digest(&sandbox)), (&row[2..6], &row[6]), "{row:?}");
    }
}

#[test]
#[ignore = "needs the data folder"]
fn every_expected_count_of_cliques() {
    let (sandbox, rows) = prepare("cliques.tsv");
    for row in rows {
        let summary = &sandbox.submit(&format!("jobs/cliques.toml -i data/{}", row[0]))["summary"];
        let figures =
            [("graph", "nodes"), ("graph", "edges"), ("result", "cliques"), ("result", "largest")];
        assert_eq!(
            figures.map(|(section, name)| summary[section][name].to_string()),
            row[1..],
            "{row:?}"
        );
        assert_eq!(sandbox.read("out/cliques/cliques.txt").lines().count().to_string(), row[3]);
    }
}

#[test]
#[ignore = "needs the data folder"]
fn every_real_file_loads_with_no_setting() {
    let (sandbox, rows) = prepare("loads.tsv");
    for row in &rows {
        let graph =
            &sandbox.submit(&format!("jobs/cpm.toml -i data/{}", row[0]))["summary"]["graph"];
        assert_eq!([graph["nodes"].to_string(), graph["edges"].to_string()], row[1..], "{row:?}");
    }
}

#[test]
#[ignore = "needs the data folder"]
fn the_maximal_method_is_a_chain_of_parallel_jobs() {
    let (sandbox, rows) = prepare("cpm.tsv");
    let row = rows.iter().find(|row| row[0].contains("gowalla") && row[1] == "4").unwrap();
    let record = sandbox.submit(&format!(
        "jobs/cpm.toml -i data/{} --set k=4 --set method=maximal --threads 2",
        row[0]
    ));
    assert_eq!(digest(&sandbox), row[6]);
    let shuffled = stages(&record)
        .filter(|stage| stage["kind"] == "shuffle" && stage["bytes"].as_u64() > Some(1 << 20));
    assert!(shuffled.count() >= 4, "{record:#}");
    // A gzip file cannot be split, and one union-find joins the links.
    let is_serial = |job: &&serde_json::Value| {
        job["stages"].as_array().unwrap().iter().any(|stage| stage["tasks"] == 1)
    };
    let serial = record["jobs"].as_array().unwrap().iter().filter(is_serial);
    assert_eq!(Vec::from_iter(serial.map(|job| &job["name"])), ["read-edges", "join-components"]);
}

#[test]
#[ignore = "needs the data folder"]
fn college_messages_replayed_week_by_week_end_as_a_full_run_does() {
    let (sandbox, _) = prepare("cpm.tsv");
    let mut text = String::new();
    let mut weeks = BTreeMap::<u64, String>::new();
    flate2::read::MultiGzDecoder::new(
        std::fs::File::open(sandbox.path("data/temporal/CollegeMsg.txt.gz")).unwrap(),
    )
    .read_to_string(&mut text)
    .unwrap();
    for row in text.lines() {
        *weeks
            .entry(row.split(' ').nth(2).unwrap().parse::<u64>().unwrap() / 604_800)
            .or_default() += &format!("{row}\n");
    }
    for (week, rows) in &weeks {
        sandbox.write(&format!("weeks/{week}"), rows);
    }
    sandbox.write("empty", "");
    for k in [3, 4, 5] {
        sandbox.submit(&format!(
            "jobs/cpm.toml -i data/temporal/CollegeMsg.txt.gz --set k={k} -o full"
        ));
        sandbox.submit(&format!("jobs/cpm.toml -i empty --events weeks --set k={k} -o weekly"));
        assert_eq!(sandbox.read("weekly/communities.txt"), sandbox.read("full/communities.txt"));
        assert_eq!(
            replay(BTreeMap::new(), &sandbox.read("weekly/changes.csv")),
            sizes(&sandbox.read("weekly/membership.csv"))
        );
    }
}
