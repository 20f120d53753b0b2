//! BigCLAM and ego-splitting.

use std::collections::BTreeSet;

use rand::seq::index::sample;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

use crate::support::graphs::{edge_list, sets};
use crate::support::in_process::Bench;
use crate::support::weighted::Weighted;

fn clique(nodes: std::ops::Range<u32>) -> String {
    edge_list(nodes.clone().flat_map(|a| (nodes.start..a).map(move |b| (a, b))))
}

#[test]
fn the_overlap_of_two_cliques_is_not_lost() {
    let mut bench = Bench::new(2, 1 << 20);
    for seed in 1..10 {
        let found =
            bench.run("bigclam", json!({ "k": 2, "seed": seed }), clique(0..6) + &clique(4..10));
        assert_eq!(sets(&found), [Vec::from_iter(0..6), Vec::from_iter(4..10)]);
    }
    assert_eq!(
        sets(&bench.run("egosplit", json!({}), clique(0..6) + &clique(5..10))),
        [Vec::from_iter(0..6), Vec::from_iter(5..10)]
    );
}

#[test]
fn groups_without_triangles_are_found_whole() {
    let mut bench = Bench::new(2, 1 << 20);
    let two_sided =
        (0..12).flat_map(|a| (0..4).map(move |b| (a / 4 * 8 + a % 4, a / 4 * 8 + 4 + b)));
    let found = bench.run("bigclam", json!({}), edge_list(two_sided));
    assert_eq!(sets(&found), [0..8, 8..16, 16..24].map(Vec::from_iter));
    let star = bench.run("bigclam", json!({}), edge_list((1..17).map(|leaf| (0, leaf))));
    assert_eq!(sets(&star), [Vec::from_iter(0..17)]);
}

#[test]
fn no_community_is_empty_or_repeated() {
    let mut bench = Bench::new(2, 1 << 20);
    for k in [json!(50), json!("louvain"), json!("girvan-newman"), json!("holdout")] {
        assert_eq!(bench.run("bigclam", json!({ "k": k }), clique(0..4)), "0\t1\t2\t3\n", "{k}");
        assert_eq!(bench.run("bigclam", json!({ "k": k }), "1 1\n"), "");
        assert_eq!(bench.run("bigclam", json!({ "k": k }), ""), "");
    }
    assert_eq!(bench.run("egosplit", json!({}), ""), "");
}

#[test]
fn planted_groups_are_found_alike_on_any_number_of_threads() {
    let mut rng = Pcg64::seed_from_u64(17);
    let mut graph = String::new();
    let mut truth = String::new();
    for _ in 0..12 {
        let size = rng.random_range(30..80);
        let group = Vec::from_iter(sample(&mut rng, 600, size).into_iter().map(|node| node as u32));
        let pairs = group.iter().flat_map(|&a| group.iter().map(move |&b| (a, b)));
        graph += &edge_list(pairs.filter(|(a, b)| a < b && rng.random_bool(12.0 / size as f64)));
        truth += &(Vec::from_iter(group.iter().map(u32::to_string)).join(" ") + "\n");
    }
    let results = [1, 2, 5].map(|threads| {
        let mut bench = Bench::new(threads, 9000 / threads as u64);
        (bench.run("bigclam", json!({ "k": 12 }), &graph), bench.sandbox.result("out"))
    });
    assert!(results[0] == results[1] && results[0] == results[2]);
    let sandbox = crate::support::Sandbox::new();
    for (name, text) in [("graph", &graph), ("truth", &truth), ("found", &results[0].0)] {
        sandbox.write(name, text);
    }
    let record =
        sandbox.submit("jobs/evaluate.toml -i graph --set communities=found --set truth=truth");
    assert!(record["summary"]["result"]["f1"].as_f64().unwrap() > 0.92, "{}", record["summary"]);
}

/// At resolution 0, Leiden's communities are the components of the graph of personas.
#[test]
fn personas_join_the_edges_that_share_a_circle() {
    let mut rng = Pcg64::seed_from_u64(18);
    let mut bench = Bench::new(3, 100);
    for case in 0..60 {
        let graph = Weighted::random(&mut rng, 11, false, case % 2 == 0);
        let arcs = graph.arcs();
        let edges = &graph.edges;
        let linked = |a: usize, b: usize| arcs.iter().any(|arc| (arc.0, arc.1) == (a, b));
        // Two edges have a persona in common exactly if a chain of triangles round it joins them.
        let in_triangle = |&(x, y, _): &(usize, usize, f64)| {
            let ends =
                Vec::from_iter(BTreeSet::from([edges[x].0, edges[x].1, edges[y].0, edges[y].1]));
            ends.len() == 3
                && linked(ends[0], ends[1])
                && linked(ends[1], ends[2])
                && linked(ends[0], ends[2])
        };
        let pairs = (0..edges.len()).flat_map(|x| (0..x).map(move |y| (x, y, 1.0)));
        let of_edges = Weighted {
            nodes: edges.len(),
            edges: pairs.filter(in_triangle).collect(),
            directed: false,
        };
        let nodes = |own: Vec<usize>| {
            Vec::from_iter(BTreeSet::from_iter(
                own.into_iter().flat_map(|at| [edges[at].0, edges[at].1]),
            ))
        };
        let found =
            sets(&bench.run("egosplit", json!({ "resolution": 0, "min_size": 2 }), graph.csv()));
        assert_eq!(
            BTreeSet::from_iter(found),
            of_edges.components().into_iter().map(nodes).collect()
        );
    }
}
