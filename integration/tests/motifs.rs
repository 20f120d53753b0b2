//! `motifs` against exhaustive search, and `components` and `stats` against their definitions.

use std::collections::BTreeSet;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

use crate::support::Sandbox;
use crate::support::graphs::{edge_list, sets};
use crate::support::in_process::Bench;
use crate::support::weighted::Weighted;

/// Nodes are variables. In a negation, `None` stands for any node.
struct Term {
    ends: [Option<usize>; 2],
    arrow: &'static str,
    is_negated: bool,
}

/// Also gives the variables in the order of their first use. Those from 4 up are anonymous.
fn random_pattern(rng: &mut Pcg64) -> (String, Vec<Term>, Vec<usize>) {
    let mut texts = Vec::new();
    let mut terms = Vec::new();
    let mut variables = Vec::new();
    for number in 0..rng.random_range(1..6) {
        let is_negated = rng.random_bool(0.25);
        let first = rng.random_range(0..4);
        let mut ends =
            [Some(first), Some((first + rng.random_range(usize::from(number < 4)..4)) % 4)];
        if rng.random_bool(0.2) && variables.iter().all(|&variable| variable < 4) {
            ends[rng.random_range(0..2)] = (!is_negated).then_some(4);
        }
        let arrow = ["-[]->", "-[]->", "<-[]-", "-[]-", "<-[]->"]
            [rng.random_range(0..5 - usize::from(is_negated))];
        let [left, right] = ends.map(|end| ["a", "b", "c", "d", ""][end.unwrap_or(4)]);
        texts.push(format!("{}({left}){arrow}({right})", if is_negated { "!" } else { "" }));
        for variable in ends.into_iter().flatten() {
            variables.extend((!variables.contains(&variable)).then_some(variable));
        }
        terms.push(Term { ends, arrow, is_negated });
    }
    (texts.join("; "), terms, variables)
}

fn exhaustive(
    graph: &Weighted,
    terms: &[Term],
    variables: &[usize],
    distinct: bool,
) -> Vec<Vec<String>> {
    let arcs = BTreeSet::from_iter(graph.arcs().iter().map(|arc| (arc.0, arc.1)));
    let mut rows = Vec::new();
    for code in 0..graph.nodes.pow(variables.len() as u32) {
        let node = |variable: usize| {
            code / graph
                .nodes
                .pow(variables.iter().position(|&own| own == variable).unwrap() as u32)
                % graph.nodes
        };
        let holds = |term: &Term| {
            let [left, right] = term.ends.map(|end| {
                end.map_or(0..graph.nodes, |variable| node(variable)..node(variable) + 1)
            });
            let links = |a, b| match (term.arrow, arcs.contains(&(a, b)), arcs.contains(&(b, a))) {
                ("-[]->", there, _) | ("<-[]-", _, there) => there,
                ("-[]-", there, back) => there || back,
                (_, there, back) => there && back,
            };
            left.into_iter().any(|a| right.clone().any(|b| links(a, b))) != term.is_negated
        };
        if terms.iter().all(holds)
            && (!distinct
                || BTreeSet::from_iter(variables.iter().map(|&own| node(own))).len()
                    == variables.len())
        {
            rows.push(
                variables
                    .iter()
                    .filter(|&&own| own < 4)
                    .map(|&own| node(own).to_string())
                    .collect(),
            );
        }
    }
    rows.sort();
    rows
}

#[test]
fn matches_are_those_of_exhaustive_search() {
    let mut rng = Pcg64::seed_from_u64(14);
    let mut bench = Bench::new(2, 200);
    let mut matched = 0;
    for case in 0..600 {
        let graph = Weighted::random(&mut rng, 7, case % 5 > 0, false);
        let distinct = case % 2 == 0;
        let (pattern, terms, variables) = random_pattern(&mut rng);
        bench.input = json!({ "directed": graph.directed });
        bench.run("motifs", json!({ "pattern": pattern, "distinct": distinct }), graph.csv());
        let mut found = bench.sandbox.rows("out/matches.csv");
        found.sort();
        assert_eq!(
            found,
            exhaustive(&graph, &terms, &variables, distinct),
            "{pattern} {distinct}\n{}",
            graph.csv()
        );
        matched += usize::from(!found.is_empty());
    }
    assert!(matched > 250, "{matched}");
}

#[test]
fn the_papers_patterns_run_as_written_and_hubs_cost_little() {
    // Two hubs with 60,000 leaves each way would take hours if their leaves were paired.
    let spokes = (2..60_000)
        .flat_map(|leaf| [(0, leaf), (leaf, 0), (1, leaf + 60_000), (leaf + 120_000, 1)]);
    let complete = (0..5).flat_map(|a| (0..5).map(move |b| (200_000 + a, 200_000 + b)));
    let mut bench = Bench::new(2, 1 << 20);
    let graph = edge_list(spokes.chain(complete));
    bench.input = json!({ "directed": true });
    let small = edge_list((0..5).flat_map(|a| (0..5).map(move |b| (a, b))));
    for (pattern, graph, matches) in [
        ("(a)-[e1]->(b); (b)-[e2]->(a)", &graph, 2 * 59_998 + 20),
        ("(a)-[e1]->(b); (b)-[e2]->(c); (c)-[e3]->(a)", &graph, 60),
        ("(a)-[e1]->(b); (b)-[e2]->(c); (c)-[e3]->(d);\n(d)-[e4]->(a)", &graph, 120),
        ("(a)-[e1]->(b); (b)-[e2]->(c); (c)-[e3]->(b);\n(b)-[e4]->(a)", &small, 60),
        ("(a)-[e1]->(b); (b)-[e2]->(c); (c)-[e3]->(d);\n(d)-[e4]->(e); (e)-[e5]->(a)", &graph, 120),
        (
            "(a)-[e1]->(b); (b)-[e2]->(c); (c)-[e3]->(b);\n(b)-[e4]->(a);(c)-[e5]->(d);(d)-[e6]->(c)",
            &graph,
            120,
        ),
        ("(a)-[]->(b)-[]->(c)-[]->(d)-[]->(e)", &graph, 120),
    ] {
        bench.run("motifs", json!({ "pattern": pattern }), graph);
        assert_eq!(bench.figure("matches"), f64::from(matches), "{pattern}");
    }
}

#[test]
fn a_bad_pattern_is_pointed_into() {
    let sandbox = Sandbox::new();
    for (pattern, column, cause) in [
        ("(a)->(b)", 5, "expected `[`"),
        ("(ä)-[e]->(b", 12, "expected `)`"),
        ("(a)-[e]->(b);(b)-[e]->(a)", 19, "is taken"),
        ("(a)-[]->(b);!(b)-[e]->(a)", 19, "cannot have a name"),
        ("(a)(b)", 4, "expected `;`"),
        ("()-[]->()", 1, "needs a named node"),
        ("(a);!(a)", 6, "exactly one edge"),
    ] {
        let pointer = format!("\n  {pattern}\n  {}^", " ".repeat(column - 1));
        sandbox
            .mr(&format!("submit jobs/motifs.toml --set pattern={pattern}"))
            .fails(2, &[cause, &pointer]);
    }
}

#[test]
fn components_and_figures_follow_from_the_distances() {
    let mut rng = Pcg64::seed_from_u64(15);
    let mut bench = Bench::new(3, 100);
    for case in 0..60 {
        let graph = Weighted::random(&mut rng, 30, case % 3 > 0, false);
        let distances = graph.distances();
        let all = 0..graph.nodes;
        let mutual = |a: usize| {
            Vec::from_iter(all.clone().filter(|&b| (distances[a][b] + distances[b][a]).is_finite()))
        };
        bench.input = json!({ "directed": graph.directed });
        for (strong, expected) in
            [(false, graph.components()), (true, all.clone().map(mutual).collect())]
        {
            let found = sets(&bench.run("components", json!({ "strong": strong }), graph.csv()));
            assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(expected));
        }
        bench.run("stats", json!({ "paths": true }), graph.csv());
        let paths: Vec<f64> =
            distances.concat().into_iter().filter(|distance| distance.is_normal()).collect();
        let linked = |a: usize, b: usize| distances[a][b].min(distances[b][a]) == 1.0;
        let triples =
            all.clone().flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| (a, b, c))));
        assert_eq!(
            bench.figure("triangles"),
            triples.filter(|&(a, b, c)| linked(a, b) && linked(b, c) && linked(a, c)).count()
                as f64
        );
        assert_eq!(bench.figure("diameter"), paths.iter().copied().fold(0.0, f64::max));
        assert_eq!(
            bench.figure("mean_path_length"),
            paths.iter().sum::<f64>() / paths.len() as f64
        );
    }
    for pipeline in ["stats", "components", "motifs", "centrality"] {
        bench.run(pipeline, json!({}), "");
        assert_eq!(bench.summary()["graph"]["nodes"], 0);
    }
}

#[test]
fn a_million_nodes_deep() {
    let mut bench = Bench::new(2, 64 << 20);
    bench.input = json!({ "directed": true });
    let path = edge_list((1..1_000_000).map(|node| (node, node + 1)));
    for (graph, strong, components) in
        [(&path, false, 1.0), (&path, true, 1e6), (&(path.clone() + "1000000 1\n"), true, 1.0)]
    {
        bench.run("components", json!({ "strong": strong }), graph);
        assert_eq!(bench.figure("communities"), components);
    }
}
