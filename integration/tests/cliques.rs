//! `cliques` and `cpm` against the paper and against naive versions.

use mr_mapreduce::{Run, Size};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

use crate::support::graphs::*;
use crate::support::in_process::Bench;
use crate::support::{Sandbox, total};

const METHODS: [&str; 4] = ["auto", "cones", "maximal", "listing"];

#[test]
fn every_method_gives_the_papers_example() {
    let mut bench = Bench::new(2, 1 << 20);
    assert_eq!(
        bench.run("cliques", json!({}), PAPER_EXAMPLE),
        "1\t2\t3\t4\n3\t4\t7\n5\t6\t7\n1\t5\n"
    );
    for method in METHODS {
        assert_eq!(
            bench.run("cpm", json!({ "method": method }), PAPER_EXAMPLE),
            "1\t2\t3\t4\t7\n5\t6\t7\n"
        );
        assert_eq!(
            bench.sandbox.read("out/membership.csv"),
            "node,community\n1,1\n2,1\n3,1\n4,1\n7,1\n5,2\n6,2\n7,2\n"
        );
        assert_eq!(bench.summary()["result"]["overlapping_nodes"], 1);
    }
}

#[test]
fn random_graphs_agree_with_the_naive_versions() {
    for seed in 0..40 {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let mut bench =
            Bench::new(1 + seed as usize % 3, [16, 300, 1 << 20][rng.random_range(0..3)]);
        let edges = random_graph(rng, 6 + seed as u32);
        let text = edge_list(edges.clone());
        assert_eq!(
            bench.run("cliques", json!({}), &text),
            naive_maximal_cliques(&edges),
            "seed {seed}"
        );
        for k in 2..=6 {
            let expected = naive_percolation(&edges, k);
            for method in METHODS {
                assert_eq!(
                    bench.run("cpm", json!({ "k": k, "method": method }), &text),
                    expected,
                    "seed {seed}, k {k}, {method}"
                );
            }
        }
    }
}

#[test]
fn neighbourhoods_and_faces_of_every_width_work() {
    let line = |nodes: std::ops::Range<u32>| {
        nodes.map(|node| node.to_string()).collect::<Vec<_>>().join("\t") + "\n"
    };
    let mut bench = Bench::new(2, 1 << 20);
    for size in [64, 66, 130, 260] {
        let text = edge_list(complete(0..size).chain(complete(size - 5..size + 2)));
        assert_eq!(
            bench.run("cliques", json!({}), &text),
            line(0..size) + &line(size - 5..size + 2)
        );
        for method in ["cones", "maximal"] {
            let found = bench.run("cpm", json!({ "k": 6, "method": method }), &text);
            assert_eq!(found, line(0..size + 2));
        }
        assert_eq!(
            bench.run("cpm", json!({ "k": 7 }), &text),
            line(0..size) + &line(size - 5..size + 2)
        );
    }
    // With 5 bits a node, these faces need 128 bits, and more than that.
    for k in [16, 28] {
        let text = edge_list(complete(0..k).chain(complete(1..k + 1)));
        assert_eq!(bench.run("cpm", json!({ "k": k, "method": "listing" }), text), line(0..k + 1));
    }
    assert_eq!(bench.run("cpm", json!({ "k": u32::MAX }), PAPER_EXAMPLE), "");
}

#[test]
fn the_methods_agree_on_dense_random_graphs() {
    let rng = &mut Pcg64::seed_from_u64(1);
    let text = edge_list(complete(0..170).filter(|_| rng.random_bool(0.5)));
    let mut bench = Bench::new(2, 1 << 20);
    let [cones, maximal, listing] = ["cones", "maximal", "listing"]
        .map(|method| bench.run("cpm", json!({ "k": 8, "method": method }), &text));
    assert!(cones == listing && maximal == listing && listing.lines().count() > 100);
}

/// With little memory, a search stops early and the rest of it is shared out.
fn ample_and_tight() -> [Bench; 2] {
    [256 << 20, 1].map(|memory| Bench::on(Run::for_test_with(3, Size(memory), Size(300)).unwrap()))
}

#[test]
fn cones_agree_with_the_naive_version_on_dense_graphs_and_near_cliques() {
    let mut benches = ample_and_tight();
    for seed in 0..60 {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let edges = match seed % 2 {
            0 => near_cliques(rng, 24, 1, 24..25, 0.3..0.75),
            _ => near_cliques(rng, 30, 5, 6..14, 0.6..1.0),
        };
        let text = edge_list(edges.clone());
        for k in 3..=9 {
            let found = benches[0].run("cpm", json!({ "k": k, "method": "cones" }), &text);
            assert_eq!(found, naive_percolation(&edges, k), "seed {seed}, k {k}");
        }
    }
}

/// The clique graph is near its threshold here, so it has a giant and many strays around it.
#[test]
fn a_divided_search_finds_what_listing_does() {
    let mut divided = 0;
    for (seed, nodes, density, k) in [(1, 150, 0.6, 10), (2, 90, 0.72, 13), (3, 260, 0.5, 9)] {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let text = edge_list(complete(0..nodes).filter(|_| rng.random_bool(density)));
        let [mut ample, mut tight] = ample_and_tight();
        let expected = ample.run("cpm", json!({ "k": k, "method": "listing" }), &text);
        assert!(expected.lines().count() > 10, "seed {seed}");
        for bench in [&mut ample, &mut tight] {
            assert!(bench.run("cpm", json!({ "k": k }), &text) == expected, "seed {seed}");
        }
        let jobs = tight.run.record().jobs;
        divided += usize::from(jobs.iter().filter(|job| job.name == "search-cones").count() > 1);
    }
    assert!(divided > 0);
}

#[test]
fn a_graph_with_a_million_million_maximal_cliques_is_one_community() {
    // Forty pairs, of which a maximal clique takes one node each.
    let text = edge_list(complete(0..80).filter(|(u, v)| u / 2 != v / 2));
    let mut bench = Bench::new(2, 1 << 20);
    for k in [4, 8, 12] {
        assert_eq!(sets(&bench.run("cpm", json!({ "k": k }), &text)), [Vec::from_iter(0..80)]);
    }
    assert_eq!(bench.run("cpm", json!({ "k": 41 }), &text), "");
}

#[test]
fn min_size_and_count_only_are_honoured() {
    let sandbox = Sandbox::new();
    sandbox.write("edges", format!("{PAPER_EXAMPLE}9 9\n"));
    for (min_size, cliques) in [(1, 5), (2, 4), (4, 1), (5, 0)] {
        let record = sandbox.submit(&format!(
            "jobs/cliques.toml -i edges --set min_size={min_size} --set count_only=true"
        ));
        assert_eq!(record["summary"]["result"]["cliques"], cliques);
        assert!(!sandbox.path("out/cliques/cliques.txt").exists());
    }
}

#[test]
fn threads_line_order_block_size_and_memory_change_no_byte() {
    let sandbox = Sandbox::new();
    let rng = &mut Pcg64::seed_from_u64(7);
    let name = |node: u32| {
        if node.is_multiple_of(5) {
            format!("n{node}")
        } else {
            (u64::from(node) << (node % 40)).to_string()
        }
    };
    let mut lines: Vec<_> = random_graph(rng, 3000)
        .into_iter()
        .map(|(u, v)| format!("{} {}\n", name(u), name(v)))
        .collect();
    for job in [
        "cpm.toml",
        "cpm.toml --set k=4",
        "cpm.toml --set k=4 --set method=listing",
        "cpm.toml --set k=4 --set method=maximal",
        "cliques.toml",
    ] {
        let mut results = Vec::new();
        for threads in 1..=7 {
            lines.shuffle(rng);
            sandbox.write("edges", lines.concat());
            let block_size = ["1", "4KiB", "64MiB"][threads % 3];
            let memory = ["1GiB", "64KiB"][threads % 2];
            let record = sandbox.submit(&format!(
                "jobs/{job} -i edges -o out --no-cache --threads {threads} --memory {memory} \
                 --set store.block_size={block_size}"
            ));
            assert_eq!(total(&record, "spilled_bytes") > 0, memory == "64KiB");
            results.push(sandbox.result("out"));
        }
        assert!(results.iter().all(|result| *result == results[0]), "{job}");
    }
}
