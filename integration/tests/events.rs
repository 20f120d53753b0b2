//! `cpm` with batches of events.

use std::collections::BTreeMap;
use std::io::Write;

use rand::seq::IteratorRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::graphs::*;
use crate::support::in_process::Bench;
use crate::support::{Sandbox, jobs_run, wait_for};

/// Each community's size, by its number.
pub fn sizes(membership: &str) -> BTreeMap<u32, i64> {
    let mut sizes = BTreeMap::new();
    for row in membership.lines().skip(1) {
        *sizes.entry(row.rsplit(',').next().unwrap().parse().unwrap()).or_default() += 1
    }
    sizes
}

/// Plays `changes.csv` over the sizes that communities had at first.
pub fn replay(mut sizes: BTreeMap<u32, i64>, changes: &str) -> BTreeMap<u32, i64> {
    let mut highest = sizes.keys().copied().max().unwrap_or(0);
    for row in changes.lines().skip(1) {
        let [_, change, community, related, added, removed] =
            row.split(',').collect::<Vec<_>>()[..]
        else {
            panic!("{row}")
        };
        let community: u32 = community.parse().unwrap();
        let related: Vec<u32> =
            related.split_whitespace().map(|number| number.parse().unwrap()).collect();
        let is_born = change == "new" || change == "split" && related[0] < community;
        assert!(
            if is_born { community > highest } else { sizes.contains_key(&community) },
            "{row}"
        );
        highest = highest.max(community);
        *sizes.entry(community).or_default() +=
            added.parse::<i64>().unwrap() - removed.parse::<i64>().unwrap();
        match change {
            "merged" => related
                .iter()
                .for_each(|absorbed| assert!(sizes.remove(absorbed).is_some(), "{row}")),
            "dissolved" => assert_eq!(sizes.remove(&community), Some(0), "{row}"),
            _ => assert!(["new", "grown", "shrunk", "split"].contains(&change)),
        }
    }
    sizes
}

/// Runs the bench's last job again with `results = "changes"`, and compares the two.
pub fn assert_only_changes_agree(bench: &mut Bench, pipeline: &str, mut params: Value, base: &str) {
    let mut expected_summary = bench.summary();
    expected_summary["params"]["results"] = "changes".into();
    for by_batch in ["/events/batches", "/plots/0/points"] {
        let listed = expected_summary.pointer_mut(by_batch).unwrap().as_array_mut().unwrap();
        listed.drain(..listed.len().saturating_sub(10));
    }
    let changes = bench.sandbox.read("out/changes.csv");
    let last = bench.events.as_ref().unwrap().len().to_string();
    let rows = bench.sandbox.rows("out/changes.csv").into_iter().filter(|row| row[0] == last);
    let mut lines: BTreeMap<u32, String> =
        rows.map(|row| (row[2].parse().unwrap(), row[2].clone())).collect();
    for row in bench.sandbox.rows("out/membership.csv") {
        lines.entry(row[1].parse().unwrap()).and_modify(|line| *line += &format!("\t{}", row[0]));
    }
    let lines = lines.into_values().filter(|line| line.contains('\t')).map(|line| line + "\n");

    params["results"] = "changes".into();
    assert_eq!(bench.run(pipeline, params, base), lines.collect::<String>());
    assert_eq!(bench.summary(), expected_summary);
    assert_eq!(bench.sandbox.read("out/changes.csv"), changes);
    assert!(!bench.sandbox.path("out/membership.csv").exists());
}

#[test]
fn the_papers_example_merges_two_communities_and_founds_one() {
    let mut bench = Bench::new(2, 1 << 20);
    let base = "1 2\n1 3\n2 3\n3 4\n3 6\n4 6\n5 7\n";
    assert_eq!(bench.run("cpm", json!({}), base), "1\t2\t3\n3\t4\t6\n");
    bench.add_batch("2 4\n5 6\n6 7\n");
    assert_eq!(bench.run("cpm", json!({}), base), "1\t2\t3\t4\t6\n5\t6\t7\n");
    assert_eq!(
        bench.sandbox.read("out/changes.csv"),
        "batch,change,community,related,nodes_added,nodes_removed\n\
         1,merged,1,2,2,0\n1,new,3,,3,0\n"
    );
    assert!(bench.sandbox.read("out/membership.csv").ends_with("6,1\n5,3\n6,3\n7,3\n"));
}

pub fn random_batch(rng: &mut Pcg64, edges: &mut Edges, nodes: u32) -> String {
    let rows = *[1, 4, 12, 40, 150].iter().choose(rng).unwrap();
    let share_removed = rng.random_range(0..=4) as f64 / 4.0;
    let mut batch = String::new();
    for _ in 0..rows {
        let near = rng.random_range(0..nodes);
        let mut edge = (near, near + rng.random_range(1..8));
        if rng.random_bool(share_removed) {
            edge =
                edges.iter().copied().choose(rng).filter(|_| rng.random_bool(0.9)).unwrap_or(edge);
            edges.remove(&edge);
            batch += &format!("- {} {}\n", edge.1, edge.0);
        } else {
            edges.insert(edge);
            batch += &format!("{}{} {}\n", ["", "+ "][rng.random_range(0..2)], edge.0, edge.1);
        }
    }
    batch
}

#[test]
fn every_random_batch_leaves_what_a_full_run_would() {
    let mut ways = BTreeMap::<String, usize>::new();
    for seed in 0..120 {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let k = 2 + seed as usize % 4;
        let nodes = 8 + seed as u32 / 3;
        let mut edges = random_graph(rng, nodes);
        let base = edge_list(edges.clone());
        let params = json!({ "k": k });
        let mut bench = Bench::new(1 + seed as usize % 3, [200, 1 << 20][seed as usize / 4 % 2]);
        bench.run("cpm", params.clone(), &base);
        let at_first = sizes(&bench.sandbox.read("out/membership.csv"));
        for batch in 0..10 {
            bench.add_batch(&random_batch(rng, &mut edges, nodes));
            assert_eq!(
                bench.run("cpm", params.clone(), &base),
                naive_percolation(&edges, k),
                "seed {seed}, batch {batch}"
            );
            assert_eq!(
                replay(at_first.clone(), &bench.sandbox.read("out/changes.csv")),
                sizes(&bench.sandbox.read("out/membership.csv"))
            );
            let summary = bench.summary();
            assert_eq!(summary["graph"]["edges"], edges.len());
            for row in bench.sandbox.rows("out/changes.csv").iter().filter(|row| row[1] == "merged")
            {
                let number = |text: &str| text.parse::<u32>().unwrap();
                assert!(row[3].split(' ').all(|absorbed| number(absorbed) > number(&row[2])));
            }
            if batch % 3 == 0 {
                assert_only_changes_agree(&mut bench, "cpm", params.clone(), &base);
            }
        }
        bench
            .run
            .record()
            .jobs
            .into_iter()
            .filter(|job| !job.cached)
            .for_each(|job| *ways.entry(job.name).or_default() += 1);
        bench.run("cpm", params.clone(), &base);
        let mut at_once = Bench::new(2, 1 << 20);
        at_once.events = bench.events.clone();
        at_once.run("cpm", params, &base);
        assert_eq!(at_once.sandbox.result("out"), bench.sandbox.result("out"), "seed {seed}");
    }
    assert!(
        ["join-new-cliques", "find-ways-round", "orient-edges"].iter().all(|job| ways[*job] > 50),
        "{ways:?}"
    );
}

#[test]
fn an_edge_in_a_huge_clique_percolates_only_its_region() {
    let clique = |nodes: std::ops::Range<u32>| {
        nodes.clone().flat_map(move |u| (nodes.start..u).map(move |v| (v, u)))
    };
    let base = edge_list(clique(0..40).chain(clique(35..45)).chain(clique(50..60)));
    let mut bench = Bench::new(2, 1 << 20);
    let mut full = Bench::new(2, 1 << 20);
    for (batch, graph) in [
        (
            "- 0 1\n- 40 41\n- 42 43\n- 44 35\n",
            base.replace("40 41\n", "")
                .replace("42 43\n", "")
                .replace("35 44\n", "")
                .replacen("0 1\n", "", 1),
        ),
        ("0 1\n40 41\n42 43\n35 44\n", base.clone()),
    ] {
        bench.add_batch(batch);
        assert_eq!(
            bench.run("cpm", json!({ "k": 8 }), &base),
            full.run("cpm", json!({ "k": 8 }), graph)
        );
        let region = bench
            .run
            .record()
            .jobs
            .into_iter()
            .rfind(|job| job.name == "extract-region" && !job.cached)
            .unwrap();
        assert_eq!(region.stages[0].records_in, 45);
    }
}

#[test]
fn an_edge_between_hubs_is_not_searched_around() {
    let spokes = (2..8000).flat_map(|node| [(0, node), (1, node)]);
    let base = edge_list(spokes.chain((2..8000).step_by(2).map(|node| (node, node + 1))));
    let mut bench = Bench::new(2, 1 << 20);
    let mut full = Bench::new(2, 1 << 20);
    for (batch, graph) in [("0 1\n", format!("{base}0 1\n")), ("- 0 1\n", base.clone())] {
        bench.add_batch(batch);
        assert_eq!(bench.run("cpm", json!({}), &base), full.run("cpm", json!({}), graph));
    }
    let jobs = bench.run.record().jobs;
    let search = jobs.iter().rfind(|job| job.name == "find-ways-round").unwrap();
    assert_eq!(search.counters.get("broken_cliques").copied().unwrap_or(0), 0);
    assert_eq!(sizes(&bench.sandbox.read("out/membership.csv")).len(), 3999);
}

#[test]
fn rows_apply_in_order_in_any_layout_and_new_nodes_take_their_place() {
    for batch in [
        "- a c\n+ a c\nc 10\n10 a\n- 9 x\na 9\n9 10\n- 10 c\n+ 10 c\na a\nb a\n",
        "- a\tc\n+\ta\tc\nc\t10\n10\ta\n- 9\tx\na\t9\n9\t10\n- 10\tc\n+ 10\tc\na\ta\nb\ta\n",
        "op,source,target\n-,a,c\n+,a,c\n,c,10\n+,10,a\n-,9,x\n+,a,9\n+,9,10\n-,10,c\n+,10,c\n+,a,\
         a\n+,b,a\n",
    ] {
        let mut bench = Bench::new(2, 1 << 20);
        bench.add_batch(batch);
        assert_eq!(bench.run("cpm", json!({}), "a b\nb c\nc a\n"), "9\t10\ta\tb\tc\n");
        let summary = bench.summary();
        assert_eq!(
            (
                &summary["graph"]["nodes"],
                &summary["events"]["edges_added"],
                &summary["events"]["ignored"]
            ),
            (&json!(5), &json!(4), &json!(2))
        );
    }
}

const DAILY: &str = "jobs/cpm.toml --events jobs/samples/events";

#[test]
fn repeats_edits_and_a_cleared_cache_all_give_the_right_result() {
    let sandbox = Sandbox::new();
    let batches_applied = || {
        let record = sandbox.submit(DAILY);
        sandbox.submit(&format!("{DAILY} --no-cache -o expected"));
        assert_eq!(sandbox.result("out/cpm"), sandbox.result("expected"));
        jobs_run(&record).iter().filter(|job| **job == "influence-area").count()
    };
    assert_eq!([batches_applied(), batches_applied()], [3, 0]);
    sandbox.write("jobs/samples/events/day-2.txt", "- 0 1\n");
    assert_eq!(batches_applied(), 2);
    sandbox.mr("dfs gc --cache").ok();
    assert_eq!(batches_applied(), 3);

    let before = sandbox.result("out/cpm");
    sandbox.write("jobs/samples/events/day-4.txt", "1 20\n+ 7\n");
    sandbox.mr(&format!("submit {DAILY}")).fails(2, &["day-4.txt:2: "]);
    assert_eq!(sandbox.result("out/cpm"), before);
    sandbox.write("jobs/samples/events/day-4.txt", "1 20\n+ 7 20\n");
    assert_eq!(batches_applied(), 1);
    assert!(
        sandbox
            .mr("submit jobs/cpm.toml")
            .ok()
            .stderr
            .contains("had 4 batches that this one leaves out")
    );
}

#[test]
fn a_kill_in_mid_batch_does_no_harm() {
    let sandbox = Sandbox::new();
    let rng = &mut Pcg64::seed_from_u64(1);
    let mut edges = random_graph(rng, 2000);
    sandbox.write("base", edge_list(edges.clone()));
    for batch in 0..60 {
        sandbox.write(&format!("batches/{batch:02}"), random_batch(rng, &mut edges, 2000))
    }
    let line = "submit jobs/cpm.toml -i base --events batches";
    for stored in [4, 20, 40] {
        let run = sandbox.start(line);
        wait_for("some batches to be stored", || {
            (sandbox.files("home/store/cache").len() >= stored).then_some(())
        });
        drop(run);
    }
    sandbox.mr(line).ok();
    sandbox.mr(&format!("{line} --no-cache -o expected")).ok();
    assert_eq!(sandbox.result("out/cpm"), sandbox.result("expected"));
}

#[test]
fn watching_applies_complete_files_and_survives_a_bad_one() {
    let sandbox = Sandbox::new();
    sandbox.write("base", "1 2\n2 3\n");
    sandbox.write("inbox/.keep", "");
    let mut watcher = sandbox.start("submit jobs/cpm.toml -i base --events inbox --watch");
    watcher.word_after("watching");
    let wait_for_result = |text: &str| {
        wait_for(text, || (sandbox.read("out/cpm/communities.txt") == text).then_some(()))
    };

    let mut half_written = std::fs::File::create(sandbox.path("inbox/3")).unwrap();
    half_written.write_all(b"2 4\n3 4").unwrap();
    sandbox.write("inbox/4.part", "- 1 2\n");
    sandbox.write("inbox/1", "oops\n");
    sandbox.write("inbox/2", "1 3\n");
    wait_for_result("1\t2\t3\n");
    assert!(watcher.output().contains("inbox/1:1: "));
    half_written.write_all(b"0\n2 40\n").unwrap();
    drop(half_written);
    wait_for_result("1\t2\t3\t40\n");
    sandbox.write("inbox/1", "1 4\n");
    wait_for_result("1\t2\t3\t4\t40\n");
    watcher.signal(Signal::INT);
    watcher.finish().ok();
}
