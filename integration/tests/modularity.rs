//! The modularity methods, against slow and obvious versions and on their hard cases.

use std::collections::{BTreeMap, BTreeSet};

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

use crate::support::Sandbox;
use crate::support::graphs::{edge_list, sets};
use crate::support::in_process::Bench;
use crate::support::weighted::Weighted;

const METHODS: [&str; 4] = ["louvain", "leiden", "fastgreedy", "girvan-newman"];

#[test]
fn communities_are_connected_and_have_the_reported_modularity() {
    let mut rng = Pcg64::seed_from_u64(8);
    let mut bench = Bench::new(2, 300);
    for case in 0..120 {
        let graph = Weighted::random(&mut rng, 24, case % 2 == 1, case % 4 > 1);
        let method = METHODS[case / 4 % 4];
        let resolution = [1.0, 0.4, 2.5][case % 3];
        bench.input = json!({ "directed": graph.directed });
        let found = sets(&bench.run(method, json!({ "resolution": resolution }), graph.csv()));
        assert_eq!(found.iter().flatten().count(), graph.nodes);
        assert!(found.iter().all(|members| graph.connects(members)), "{method} {}", graph.csv());
        let modularity = graph.modularity(&found, resolution);
        assert!((bench.figure("modularity") - modularity).abs() < 1e-9, "{method} {}", graph.csv());
        for (a, b) in (0..found.len())
            .flat_map(|a| (0..a).map(move |b| (a, b)))
            .filter(|_| method != "girvan-newman")
        {
            let merged = graph.modularity(&merged(&found, a, b), resolution);
            assert!(merged < modularity + 1e-7, "{method} left a gain in {}", graph.csv());
        }
    }
}

fn merged(communities: &[Vec<usize>], a: usize, b: usize) -> Vec<Vec<usize>> {
    let mut communities = communities.to_vec();
    let moved = communities.remove(a.max(b));
    communities[a.min(b)].extend(moved);
    communities
}

#[test]
fn fast_greedy_takes_the_best_merge_at_every_step() {
    let mut rng = Pcg64::seed_from_u64(9);
    let mut bench = Bench::new(2, 300);
    for case in 0..30 {
        let graph = Weighted::random(&mut rng, 14, case % 2 == 1, case % 4 > 1);
        bench.input = json!({ "directed": graph.directed });
        bench.run("fastgreedy", json!({}), graph.csv());
        let mut communities: Vec<Vec<usize>> = (0..graph.nodes).map(|node| vec![node]).collect();
        for row in bench.sandbox.rows("out/merges.csv") {
            let pairs = (0..communities.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
            let linked = pairs
                .filter(|&(a, b)| graph.connects(&[&communities[a][..], &communities[b]].concat()));
            let best = linked
                .map(|(a, b)| graph.modularity(&merged(&communities, a, b), 1.0))
                .fold(f64::MIN, f64::max);
            let [a, b] = [1, 2].map(|side| {
                communities.iter().position(|members| members[0].to_string() == row[side]).unwrap()
            });
            communities = merged(&communities, a, b);
            let modularity = graph.modularity(&communities, 1.0);
            assert!(
                modularity > best - 1e-7
                    && (modularity - row[3].parse::<f64>().unwrap()).abs() < 1e-9
            );
        }
    }
}

#[test]
fn girvan_newman_splits_as_repeated_betweenness_does() {
    let mut rng = Pcg64::seed_from_u64(10);
    let mut bench = Bench::new(2, 300);
    for case in 0..30 {
        let graph = Weighted::random(&mut rng, 12, case % 2 == 1, true);
        let mut remains = graph.clone();
        let wanted = graph.components().len() + rng.random_range(1..3);
        while remains.components().len() < wanted {
            let paths = remains.unweighted().all_shortest_paths();
            let crossings = |&(a, b, weight): &(usize, usize, f64)| {
                let crosses = |path: &&Vec<usize>| {
                    path.windows(2).any(|step| step == [a, b] || !graph.directed && step == [b, a])
                };
                paths
                    .values()
                    .map(|equals| {
                        equals.iter().filter(crosses).count() as f64 / equals.len() as f64
                    })
                    .sum::<f64>()
                    / weight
            };
            let scores: Vec<f64> = remains.edges.iter().map(crossings).collect();
            remains.edges.remove(
                (0..scores.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap(),
            );
        }
        bench.input = json!({ "directed": graph.directed });
        let found =
            sets(&bench.run("girvan-newman", json!({ "communities": wanted }), graph.csv()));
        assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(remains.components()));
    }
}

#[test]
fn float_ties_end_and_scale_changes_nothing() {
    let mut bench = Bench::new(2, 1 << 20);
    let edges = [(0, 2, 0.3), (0, 3, 0.3), (1, 3, 0.2), (2, 3, 0.2), (2, 4, 0.2)];
    for (method, seed) in (0..40)
        .map(|seed| (METHODS[seed % 2], json!({ "seed": seed })))
        .chain([2, 3].map(|at| (METHODS[at], json!({}))))
    {
        let found = [1.0, 10.0, 1e-9, 1e300, 1e-300].map(|scale| {
            let rows: String = edges
                .iter()
                .map(|(a, b, weight)| format!("{a},{b},{:e}\n", weight * scale))
                .collect();
            let found = bench.run(method, seed.clone(), format!("source,target,weight\n{rows}"));
            (found, (bench.figure("modularity") * 1e9).round())
        });
        assert!(found.iter().all(|scaled| *scaled == found[0]), "{method} {seed}: {found:?}");
    }
}

#[test]
fn bad_weights_are_refused_with_their_line() {
    let sandbox = Sandbox::new();
    for (method, weight) in METHODS.into_iter().zip(["-1", "NaN", "inf", "1e999"]) {
        sandbox.write("bad.csv", format!("source,target,weight\n1,2,0\n2,3,{weight}\n"));
        sandbox
            .mr(&format!("submit jobs/{method}.toml -i bad.csv"))
            .fails(2, &["bad.csv:3: the weight", weight]);
    }
    sandbox.write(
        "bad.gml",
        "graph [\nnode [ id 1 ]\nnode [ id 2 ]\nedge [ source 1 target 2 value -2 ]\n]",
    );
    sandbox.mr("submit jobs/louvain.toml -i bad.gml").fails(2, &["bad.gml:4: ", "negative"]);
    sandbox.submit("jobs/louvain.toml -i bad.gml --set input.weight=false");
}

#[test]
fn empty_graphs_have_no_modularity() {
    let sandbox = Sandbox::new();
    for (content, communities) in
        [("", ""), ("1 1\n2 2\n", "1\n2\n"), ("source,target,weight\n1,2,0\n", "1\n2\n")]
    {
        sandbox.write("empty.txt", content);
        for method in METHODS {
            let record = sandbox.submit(&format!("jobs/{method}.toml -i empty.txt -o out"));
            assert_eq!(record["summary"]["result"].get("modularity"), Some(&json!(null)));
            assert_eq!(sandbox.read("out/communities.txt"), communities);
            assert!(record["notes"].to_string().contains("no edges") || content.contains("weight"));
        }
    }
}

#[test]
fn neither_line_order_nor_threads_change_a_byte() {
    let mut rng = Pcg64::seed_from_u64(11);
    // The second graph is large enough for local moving in jobs.
    let near = |node: u32| (node % 9000, (node + rng.random_range(1..40)) % 9000);
    let large = edge_list((0..80_000).map(near));
    for (graph, methods) in [
        (edge_list((0..12).map(|node| (node, (node + 1) % 12))), &METHODS[..]),
        (large, &METHODS[..2]),
    ] {
        let mut lines = graph.lines().collect::<Vec<_>>();
        let mut results = BTreeMap::new();
        for threads in (1..=7).step_by(if methods.len() == 4 { 1 } else { 3 }) {
            lines.shuffle(&mut rng);
            let mut bench = Bench::new(threads, 20_000 * threads as u64);
            for method in methods {
                bench.run(method, json!({}), lines.join("\n"));
                let result = bench.sandbox.result("out");
                assert!(*results.entry(method).or_insert(result.clone()) == result, "{method}");
            }
        }
    }
}

#[test]
fn levels_nest_and_end_in_the_communities() {
    let sandbox = Sandbox::new();
    for method in &METHODS[..2] {
        let summary = sandbox.submit(&format!("jobs/{method}.toml -o out"))["summary"].take();
        let rows = sandbox.rows("out/levels.csv");
        let levels: Vec<_> = rows.chunks(34).collect();
        assert_eq!(summary["plots"][0]["points"].as_array().unwrap().len(), levels.len());
        for pair in levels.windows(2) {
            let parents: BTreeSet<_> =
                pair[0].iter().zip(pair[1]).map(|(low, high)| (&low[2], &high[2])).collect();
            assert_eq!(
                parents.len(),
                pair[0].iter().map(|row| &row[2]).collect::<BTreeSet<_>>().len()
            );
        }
        let top: BTreeSet<_> = levels[levels.len() - 1]
            .iter()
            .map(|row| vec![row[0].clone(), row[2].clone()])
            .collect();
        assert_eq!(top, BTreeSet::from_iter(sandbox.rows("out/membership.csv")));
    }
}
