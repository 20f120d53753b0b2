//! `cpm` with a range of k, and with weights.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

use crate::support::graphs::*;
use crate::support::in_process::Bench;
use crate::support::{Sandbox, jobs_run};

/// Three cliques of 8 in a row, which share 3 and then 4 nodes, and a lone clique of 5.
fn chain_of_cliques() -> String {
    edge_list([0..8, 5..13, 9..17, 20..25].into_iter().flat_map(complete))
}

#[test]
fn a_range_gives_each_ks_own_figures_and_the_files_of_the_chosen_one() {
    let sandbox = Sandbox::new();
    sandbox.write("edges", chain_of_cliques());
    let record = sandbox.submit("jobs/cpm.toml -i edges --set k=3..10 -o swept --no-cache");
    assert_eq!(
        sandbox.read("swept/sweep.csv"),
        "k,communities,largest,second_largest,covered_nodes,overlapping_nodes\n\
         3,2,17,5,22,0\n4,2,17,5,22,0\n5,3,12,8,22,3\n6,3,8,8,17,7\n7,3,8,8,17,7\n8,3,8,8,17,7\n\
         9,0,0,0,0,0\n10,0,0,0,0,0\n"
    );
    assert_eq!(record["summary"]["result"]["k"], 5);
    assert!(record["headline"].as_str().unwrap().contains("k = 5, the smallest of 3..10"));
    assert_eq!(jobs_run(&record).iter().filter(|job| **job == "read-edges").count(), 1);
    sandbox.submit("jobs/cpm.toml -i edges --set k=5 -o plain");
    sandbox.submit("jobs/cpm.toml -i edges --set k=auto -o auto");
    for file in ["communities.txt", "membership.csv"] {
        let [swept, auto, plain] =
            ["swept", "auto", "plain"].map(|run| sandbox.read(&format!("{run}/{file}")));
        assert!(swept == plain && auto == plain);
    }
    sandbox.mr("query swept --node 5").ok();
    sandbox.mr("export swept -o graph.gexf").ok();
}

#[test]
fn a_sweep_says_when_no_k_is_free_of_a_giant() {
    let sandbox = Sandbox::new();
    for (k, text, chosen, reason) in [
        ("3..4", chain_of_cliques(), 3, "a giant community remains"),
        ("auto", edge_list(complete(0..6)), 3, "none of 3..7 gives two communities"),
        ("auto", "1 2\n".to_owned(), 3, "none of 3..3 gives two communities"),
    ] {
        sandbox.write("edges", text);
        let record = sandbox.submit(&format!("jobs/cpm.toml -i edges --set k={k}"));
        assert_eq!(record["summary"]["result"]["k"], chosen);
        assert!(record["headline"].as_str().unwrap().contains(reason), "{record:#}");
    }
}

#[test]
fn a_plain_run_with_a_giant_suggests_the_sweep() {
    let sandbox = Sandbox::new();
    sandbox.write("edges", chain_of_cliques());
    for (k, suggests) in [(3, true), (6, false)] {
        let said = sandbox.mr(&format!("submit jobs/cpm.toml -i edges --set k={k}")).ok().stderr;
        assert_eq!(said.contains("--set k=auto"), suggests, "{said}");
    }
}

#[test]
fn bad_settings_are_named() {
    let sandbox = Sandbox::new();
    sandbox.write("batch", "1 2\n");
    for (flags, cause) in [
        ("--set k=8..3", "must rise"),
        ("--set k=1..3", "must rise"),
        ("--set k=3..99999", "must rise"),
        ("--set k=many", "a range such as"),
        ("--set k=auto --events batch", "events need one k"),
        ("--set intensity=-1", "intensity"),
        ("--set intensity=2", "no edge has one"),
        ("--set input.min_weight=2", "no edge has a weight"),
    ] {
        sandbox.mr(&format!("submit jobs/cpm.toml {flags}")).fails(2, &[cause]);
    }
}

type Weights = BTreeMap<(u32, u32), u32>;

fn weighted_graph(rng: &mut Pcg64) -> Weights {
    let edges = near_cliques(rng, 25, 4, 6..12, 0.7..1.0);
    edges.into_iter().map(|edge| (edge, rng.random_range(1..=5))).collect()
}

fn rows(weights: &Weights, least: u32) -> String {
    let heavy = weights.iter().filter(|(_, weight)| **weight >= least);
    let rows: String = heavy.map(|((u, v), weight)| format!("{u},{v},{weight}\n")).collect();
    format!("source,target,weight\n{rows}")
}

#[test]
fn min_weight_equals_filtering_the_file() {
    let mut bench = Bench::new(2, 100);
    for seed in 0..4 {
        let weights = weighted_graph(&mut Pcg64::seed_from_u64(seed));
        for pipeline in ["cpm", "cliques", "louvain", "leiden", "centrality", "egosplit"] {
            bench.input = json!({});
            let by_hand = bench.run(pipeline, json!({}), rows(&weights, 3));
            let graph = bench.summary()["graph"].clone();
            bench.input = json!({ "min_weight": 3 });
            assert_eq!(bench.run(pipeline, json!({}), rows(&weights, 0)), by_hand, "{pipeline}");
            assert_eq!(bench.summary()["graph"], graph, "{pipeline}");
        }
    }
}

#[test]
fn intensity_agrees_with_the_naive_version() {
    let mut bench = Bench::new(2, 100);
    for seed in 0..15 {
        let weights = weighted_graph(&mut Pcg64::seed_from_u64(seed));
        let edges: Edges = weights.keys().copied().collect();
        for (k, least) in [(2, 3u32), (3, 2), (3, 3), (4, 2), (4, 3), (5, 3), (6, 2)] {
            // In whole numbers, so that a mean which equals the threshold is told exactly.
            let is_intense = |clique: &Vec<u32>| {
                let pairs = complete(0..k).map(|(a, b)| (clique[a as usize], clique[b as usize]));
                let product: u128 = pairs.map(|edge| u128::from(weights[&edge])).product();
                product >= u128::from(least).pow(k * (k - 1) / 2)
            };
            let mut cliques = cliques_of_size(&edges, k as usize);
            cliques.retain(is_intense);
            let found = bench.run("cpm", json!({ "k": k, "intensity": least }), rows(&weights, 0));
            assert_eq!(found, percolate(&cliques), "seed {seed}, k {k}, intensity {least}");
        }
    }
}
