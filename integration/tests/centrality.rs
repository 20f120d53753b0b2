//! Centrality against its definitions, and the communities around leaders.

use rand::SeedableRng;
use rand_pcg::Pcg64;
use serde_json::json;

use crate::support::graphs::{edge_list, sets};
use crate::support::in_process::Bench;
use crate::support::weighted::Weighted;
use crate::support::{Sandbox, jobs_run, wait_for};

/// 1 is degree, 2 closeness, 3 betweenness and 4 influence.
fn column(bench: &Bench, position: usize) -> Vec<f64> {
    bench
        .sandbox
        .rows("out/centrality.csv")
        .iter()
        .map(|row| row[position].parse().unwrap())
        .collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12),
        "{found:?} {expected:?}"
    );
}

#[test]
fn measures_follow_from_all_shortest_paths() {
    let mut rng = Pcg64::seed_from_u64(12);
    let mut bench = Bench::new(3, 200);
    for case in 0..80 {
        let graph = Weighted::random(&mut rng, 40, case % 2 == 1, case % 4 > 1);
        bench.input = json!({ "directed": graph.directed });
        bench.run("centrality", json!({ "weighted": case % 4 > 1 }), graph.csv());
        let paths = graph.all_shortest_paths();
        let distances = graph.distances();
        let others = graph.nodes as f64 - 1.0;
        let degree = |node| {
            graph.edges.iter().filter(|edge| edge.0 == node || edge.1 == node).count() as f64
                / others
        };
        let closeness = |node: usize| {
            let reaching: Vec<f64> =
                distances.iter().map(|from| from[node]).filter(|d| d.is_finite()).collect();
            (reaching.len() as f64 - 1.0).powi(2) / others / reaching.iter().sum::<f64>().max(1e-9)
        };
        let betweenness = |node| {
            let share = |equals: &Vec<Vec<usize>>| {
                equals.iter().filter(|path| path[1..path.len() - 1].contains(&node)).count() as f64
                    / equals.len() as f64
            };
            paths.values().map(share).sum::<f64>() / others / (others - 1.0)
        };
        let mut influence = vec![0.0; graph.nodes];
        for (position, weight, measure) in [
            (1, 0.2, &degree as &dyn Fn(usize) -> f64),
            (2, 0.4, &closeness),
            (3, 0.4, &betweenness),
        ] {
            let values: Vec<f64> = (0..graph.nodes).map(measure).collect();
            assert_close(&column(&bench, position), &values);
            let total = values.iter().sum::<f64>().max(1e-9);
            for (sum, value) in influence.iter_mut().zip(values) {
                *sum += weight * value / total;
            }
        }
        assert_close(&column(&bench, 4), &influence);
    }
}

#[test]
fn hard_cases_of_paths() {
    let mut bench = Bench::new(2, 1 << 20);
    let lengths = |last| format!("source,target,weight\na,b,.1\nb,c,.2\na,c,{last}\n");
    bench.run("centrality", json!({ "weighted": true }), lengths(".3"));
    assert_close(&column(&bench, 3), &[0.0, 0.5, 0.0]);
    let error = bench.try_run("centrality", json!({ "weighted": true }), lengths("0")).unwrap_err();
    assert!(error.to_string().contains("input:4: the weight"), "{error}");

    bench.run("centrality", json!({}), "1 2\n2 3\n4 5\n6 6\n");
    assert_close(&column(&bench, 2), &[4.0 / 15.0, 0.4, 4.0 / 15.0, 0.2, 0.2, 0.0]);

    let diamond = |at: u32| [(0, 1), (0, 2), (1, 3), (2, 3)].map(|(a, b)| (3 * at + a, 3 * at + b));
    bench.run("centrality", json!({}), edge_list((0..1100).flat_map(diamond)));
    // A joint is on every path across it, and on half of those between the two sides of a diamond.
    let betweenness = column(&bench, 3);
    let pairs = 3300.0 * 3299.0 / 2.0;
    let expected = [(1650.0 * 1650.0 + 1.0) / pairs, 1651.0 * 1648.0 / 2.0 / pairs];
    assert_close(&betweenness[1650..1652], &expected);
}

#[test]
fn samples_stay_within_their_stated_error() {
    let mut bench = Bench::new(2, 1 << 20);
    let grid = edge_list((0..900).flat_map(|node| [(node, node + 1), (node, node + 30)]));
    bench.run("centrality", json!({}), &grid);
    let exact = [2, 3].map(|position| column(&bench, position));
    bench.run("centrality", json!({ "samples": 300 }), &grid);
    let furthest = |at: usize| {
        column(&bench, at + 2)
            .iter()
            .zip(&exact[at])
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max)
    };
    assert!(
        furthest(1) > 0.0 && furthest(1) < bench.figure("betweenness_error") && furthest(0) < 0.01
    );
}

/// Cliques of six in a ring, each with a first node that links to the next.
fn ring_of_cliques(cliques: u32) -> String {
    let inside = |at: u32| (0..6).flat_map(move |a| (0..a).map(move |b| (6 * at + a, 6 * at + b)));
    edge_list(
        (0..cliques).flat_map(|at| inside(at).chain([(6 * at, (6 * at + 7) % (6 * cliques))])),
    )
}

#[test]
fn each_component_gets_its_own_leaders() {
    let mut bench = Bench::new(2, 1 << 20);
    for params in [json!({}), json!({ "refine": false }), json!({ "fitted_nodes": 24 })] {
        let found = sets(&bench.run("lbcd", params, ring_of_cliques(5) + "40 41\n41 42\n50 50\n"));
        let mut expected: Vec<Vec<usize>> =
            (0..5).map(|at| (6 * at..6 * at + 6).collect()).collect();
        expected.extend([vec![40, 41, 42], vec![50]]);
        assert_eq!(found, expected);
        let leaders = bench.sandbox.rows("out/leaders.csv");
        assert!(leaders.iter().all(|row| {
            found[row[4].parse::<usize>().unwrap() - 1].contains(&row[0].parse().unwrap())
        }));
        assert!(leaders.len() == 7 && leaders.iter().any(|row| row[0] == "41" && row[2] == "1"));
    }
    assert_eq!(bench.run("lbcd", json!({}), ""), "");
}

#[test]
fn neighbours_both_lead_if_nothing_else_divides_the_graph() {
    let pairs = (0..12).flat_map(|a| (a / 6 * 6..a).map(move |b| (a, b)));
    let found = Bench::new(2, 1 << 20).run("lbcd", json!({}), edge_list(pairs.chain([(5, 6)])));
    assert_eq!(sets(&found), [0..6, 6..12].map(Vec::from_iter));
}

#[test]
fn threads_change_no_byte() {
    let results = [1, 2, 5].map(|threads| {
        let mut bench = Bench::new(threads, 3000 / threads as u64);
        bench.run("lbcd", json!({ "max_iterations": 5, "refine": false }), ring_of_cliques(100));
        bench.sandbox.result("out")
    });
    assert!(results[0] == results[1] && results[0] == results[2]);
}

#[test]
fn a_run_killed_in_mid_iteration_resumes() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.txt", ring_of_cliques(40));
    let line = "jobs/lbcd.toml -i ring.txt --set radius=1 --set tolerance=0 --set max_iterations";
    let endless = sandbox.start(&format!("submit {line}=1000000"));
    wait_for("25 iterations", || {
        let log = sandbox
            .files("home/history")
            .into_iter()
            .find(|file| file.ends_with("events.jsonl"))?;
        (std::fs::read_to_string(log).ok()?.matches("move-centres").count() > 25).then_some(())
    });
    drop(endless);
    // A lower cap takes the same first steps.
    let resumed = sandbox.submit(&format!("{line}=45 -o resumed"));
    let iterations = jobs_run(&resumed).iter().filter(|name| **name == "move-centres").count();
    assert!(
        iterations <= 35 && !jobs_run(&resumed).contains(&"sum-shortest-paths"),
        "{iterations}"
    );
    sandbox.submit(&format!("{line}=45 -o whole --no-cache"));
    assert_eq!(sandbox.result("resumed"), sandbox.result("whole"));
}
