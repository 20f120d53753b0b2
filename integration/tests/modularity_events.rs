//! `leiden` and `louvain` with batches of events.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

use crate::events::{assert_only_changes_agree, replay, sizes};
use crate::support::graphs::{complete, edge_list, sets};
use crate::support::in_process::Bench;
use crate::support::weighted::Weighted;
use crate::support::{Sandbox, jobs_run};

/// Makes a few random changes in `graph`, and gives them as a batch.
fn random_batch(rng: &mut Pcg64, graph: &mut Weighted, weighs: bool) -> String {
    let mut batch = format!("action,source,target{}\n", if weighs { ",weight" } else { "" });
    for _ in 0..rng.random_range(1..3) {
        if rng.random_bool(0.4) {
            let (a, b, _) = graph.edges.swap_remove(rng.random_range(0..graph.edges.len()));
            batch += &format!("remove,{a},{b}\n");
            continue;
        }
        let a = rng.random_range(0..graph.nodes);
        let b = if rng.random_bool(0.1) {
            graph.nodes
        } else {
            (a + rng.random_range(1..9)) % graph.nodes
        };
        graph.nodes = graph.nodes.max(b + 1);
        let weight = if weighs { rng.random_range(0.1..3.0) } else { 1.0 };
        batch += &if weighs { format!("add,{a},{b},{weight}\n") } else { format!("add,{a},{b}\n") };
        let is_same = |edge: &&mut (usize, usize, f64)| {
            (edge.0, edge.1) == (a, b) || !graph.directed && (edge.1, edge.0) == (a, b)
        };
        match graph.edges.iter_mut().find(is_same) {
            Some(edge) if weighs => edge.2 += weight,
            Some(_) => {}
            None => graph.edges.push((a, b, weight)),
        }
    }
    batch
}

/// A ring with chords, which is sparse enough for removals to cut communities apart.
fn sparse_graph(rng: &mut Pcg64, directed: bool, weighs: bool) -> Weighted {
    let nodes = 300;
    let pairs = (0..nodes).flat_map(|a| (1..4).map(move |step| (a, (a + step) % nodes)));
    let kept: Vec<_> = pairs.filter(|_| rng.random_bool(0.45)).collect();
    let mut weigh = |(a, b)| (a, b, if weighs { rng.random_range(0.1..3.0) } else { 1.0 });
    Weighted { nodes, edges: kept.into_iter().map(&mut weigh).collect(), directed }
}

#[test]
fn every_random_batch_leaves_connected_communities_with_the_reported_modularity() {
    let mut ways = BTreeMap::<String, usize>::new();
    let mut kinds = BTreeMap::<String, usize>::new();
    for case in 0..12 {
        let rng = &mut Pcg64::seed_from_u64(case);
        let (directed, weighs) = (case % 2 == 1, case % 4 > 1);
        let method = ["leiden", "louvain"][case as usize / 4 % 2];
        let resolution = [1.0, 0.4, 6.0][case as usize % 3];
        let params = json!({ "resolution": resolution });
        let mut graph = sparse_graph(rng, directed, weighs);
        let base = graph.csv();
        let new_bench = |threads, block_size| Bench {
            input: json!({ "directed": directed }),
            ..Bench::new(threads, block_size)
        };

        let mut bench = new_bench(2, 1 << 20);
        bench.run(method, params.clone(), &base);
        let at_first = sizes(&bench.sandbox.read("out/membership.csv"));
        for batch in 0..40 {
            bench.add_batch(&random_batch(rng, &mut graph, weighs));
            let found = sets(&bench.run(method, params.clone(), &base));
            let place = format!("case {case}, batch {batch}");
            assert_eq!(found.iter().flatten().count(), graph.nodes, "{place}");
            assert!(found.iter().all(|members| graph.connects(members)), "{place}");
            let modularity = graph.modularity(&found, resolution);
            assert!((bench.figure("modularity") - modularity).abs() < 1e-9, "{place}");
            assert_eq!(bench.summary()["graph"]["edges"], graph.edges.len());
            let now = sizes(&bench.sandbox.read("out/membership.csv"));
            assert_eq!(replay(at_first.clone(), &bench.sandbox.read("out/changes.csv")), now);
            if batch % 8 == 0 {
                assert_only_changes_agree(&mut bench, method, params.clone(), &base);
            }
        }
        let mut full = new_bench(2, 1 << 20);
        full.run(method, params.clone(), graph.csv());
        assert!(bench.figure("modularity") > full.figure("modularity") - 0.01, "case {case}");

        let mut at_once = new_bench(3, 300);
        at_once.events = bench.events.clone();
        at_once.run(method, params, &base);
        assert_eq!(at_once.sandbox.result("out"), bench.sandbox.result("out"), "case {case}");
        for job in at_once.run.record().jobs {
            *ways.entry(job.name).or_default() += 1;
        }
        for row in bench.sandbox.rows("out/changes.csv") {
            *kinds.entry(row[1].clone()).or_default() += 1;
        }
    }
    assert!(ways["revisit-frontier"] > 300 && ways["finish-levels"] > 50, "{ways:?}");
    assert_eq!(kinds.len(), 6, "{kinds:?}");
}

#[test]
fn a_small_batch_moves_only_what_it_touches() {
    let cliques = (0..200).flat_map(|clique| complete(5 * clique..5 * clique + 5));
    let base = edge_list(cliques);
    let mut bench = Bench::new(2, 1 << 20);
    bench.add_batch("x 0\nx 1\ny z\n");
    bench.add_batch("- 5 6\n- 5 7\n- 5 8\n- 5 9\n5 10\n");
    bench.add_batch("y 15\n- 20 21\n- 20 22\n- 20 23\n- 20 24\n");
    bench.add_batch("y 16\nz 15\nz 16\n");
    bench.run("leiden", json!({}), &base);
    assert_eq!(
        bench.sandbox.read("out/changes.csv"),
        "batch,change,community,related,nodes_added,nodes_removed\n\
         1,grown,1,,1,0\n1,new,201,,2,0\n\
         2,shrunk,2,,0,1\n2,grown,3,,1,0\n\
         3,split,5,202,0,1\n3,split,202,5,1,0\n3,merged,4,201,2,0\n"
    );
    assert!(bench.sandbox.read("out/levels.csv").ends_with("999,1,200\nx,1,1\ny,1,4\nz,1,4\n"));
    assert!(
        !bench
            .run
            .record()
            .jobs
            .iter()
            .skip_while(|job| job.name != "influence-area")
            .any(|job| job.name == "finish-levels")
    );
}

#[test]
fn a_graph_may_start_empty_and_lose_all_its_edges() {
    let mut bench = Bench::new(2, 1 << 20);
    for (batch, communities, modularity) in [
        ("", "", None),
        ("a b\nc d\n", "a\tb\nc\td\n", Some(0.5)),
        ("e e\n", "a\tb\nc\td\ne\n", Some(0.5)),
        ("- a b\n- d c\n", "a\nb\nc\nd\ne\n", None),
        ("f f\n", "a\nb\nc\nd\ne\nf\n", None),
        ("source,target,weight\na,f,1e308\nb,c,1e308\n", "a\tf\nb\tc\nd\ne\n", Some(0.5)),
    ] {
        bench.add_batch(batch);
        assert_eq!(bench.run("louvain", json!({}), ""), communities);
        assert_eq!(bench.summary()["result"]["modularity"].as_f64(), modularity);
    }
    bench.add_batch("source,target,weight\na,f,1e308\n");
    let error = bench.try_run("louvain", json!({}), "").unwrap_err().to_string();
    assert!(error.contains("batch-6: the repeats of an edge"), "{error}");
}

#[test]
fn an_export_has_the_weights_and_direction_that_the_run_had() {
    let sandbox = Sandbox::new();
    sandbox.write("base.csv", "source,target,weight\na,b,2\nb,a,3\nb,c,1\n");
    sandbox.write("batch.csv", "source,target,weight\n+,a,b,0.5\n-,b,a\nd,c,4\n");
    sandbox.write("final.csv", "source,target,weight\na,b,2.5\nb,c,1\nd,c,4\n");
    let job = "jobs/leiden.toml --set input.directed=true";
    sandbox.submit(&format!("{job} -i final.csv -o full"));
    sandbox.mr("export full -o full.graphml").ok();
    for results in ["all", "changes"] {
        let line = format!("{job} -i base.csv --events batch.csv --set results={results} -o out");
        let record = sandbox.submit(&line);
        assert_eq!(jobs_run(&record).contains(&"influence-area"), results == "all");
        sandbox.mr("export out -o out.graphml").ok();
        assert_eq!(sandbox.read("out.graphml"), sandbox.read("full.graphml"));
    }
}
