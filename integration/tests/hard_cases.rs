//! Small inputs on which other tools go wrong.

use rand::SeedableRng;
use rand_pcg::Pcg64;
use serde_json::json;

use crate::support::graphs::{edge_list, random_graph};
use crate::support::in_process::Bench;
use crate::support::{Sandbox, jobs_run, total};

#[test]
fn ids_are_opaque_text_in_node_order() {
    let mut bench = Bench::new(2, 1 << 20);
    for (input, communities, nodes, edges) in [
        (
            "1 4294967297\n4294967297 18446744073709551617\n",
            "1\t4294967297\t18446744073709551617\n",
            3,
            2,
        ),
        ("007,7\n7,07\n", "7\t007\t07\n", 3, 2),
        ("C# F#\nx#1 y\n", "C#\tF#\nx#1\ty\n", 4, 2),
        (
            "10 9\n9 -1\n9 18446744073709551615\n9 9999999999999999999\n9 1.0\n",
            "9\t10\t9999999999999999999\t18446744073709551615\t-1\t1.0\n",
            6,
            5,
        ),
        ("\"a\tb\",\"c\\d\r\ne\"\n", "a\\tb\tc\\\\d\\r\\ne\n", 2, 1),
    ] {
        assert_eq!(bench.run("cpm", json!({ "k": 2 }), input), communities);
        let graph = &bench.summary()["graph"];
        assert_eq!(
            (&graph["nodes"], &graph["edges"], &graph["self_loops"]),
            (&json!(nodes), &json!(edges), &json!(0))
        );
    }
    assert_eq!(
        bench.run("cpm", json!({ "k": 2 }), r#""New York","St. Paul, ""MN""""#),
        "New York\tSt. Paul, \"MN\"\n"
    );
    assert_eq!(
        bench.sandbox.read("out/membership.csv"),
        "node,community\nNew York,1\n\"St. Paul, \"\"MN\"\"\",1\n"
    );
}

#[test]
fn long_ids_and_ids_with_a_common_start_keep_their_order() {
    let mut ids: Vec<String> = (0..3000)
        .map(|n| format!("https://example.org/{}/{n}/profile", "x".repeat(n % 5)))
        .collect();
    ids.extend(
        ["a", "https", "https://example.org/", "zz", "abcdefghi", "abcdefghijklmnop"]
            .map(String::from),
    );
    let star: String = ids.iter().rev().map(|id| format!("{} {id}\n", ids[7])).collect();
    ids.sort();
    for block_size in [5000, 1 << 20] {
        assert!(
            Bench::new(2, block_size).run("cpm", json!({ "k": 2 }), &star) == ids.join("\t") + "\n"
        );
    }
}

#[test]
fn records_and_line_numbers_are_the_same_at_every_block_size() {
    let input =
        "from,to,note\r\na,b,\"x\r\nc,d,y\"\r\nb,e,\r\n# c,d\r\n\"e\",a,\"\"\"\nc,d\n\"\r\n";
    for block_size in 1..=input.len() as u64 {
        let mut bench = Bench::new(2, block_size);
        assert_eq!(bench.run("cpm", json!({ "k": 2 }), input), "a\tb\te\n");
        assert_eq!(bench.summary()["graph"]["edges"], 3);
        for (text, line) in
            [(format!("{input}alone\r\nalso\r\n"), 9), ("a,b\r\n\r\nb,c\r\nc,d\r\nd\r\n".into(), 5)]
        {
            let error = bench.try_run("cpm", json!({}), text).unwrap_err().to_string();
            assert!(
                error.contains(&format!("input:{line}: the row")),
                "block size {block_size}: {error}"
            );
        }
    }
}

#[test]
fn each_file_of_a_directory_may_have_a_byte_order_mark() {
    let sandbox = Sandbox::new();
    for (name, row) in
        [("a", "1,2"), ("b", "2,3"), ("deeper/c", "3,1"), ("_SUCCESS", "8,9,"), (".hidden/d", "x")]
    {
        sandbox.write(&format!("edges/{name}"), format!("\u{feff}{row}\n"));
    }
    assert_eq!(sandbox.submit("jobs/cpm.toml -i edges")["summary"]["graph"]["nodes"], 3);
    assert_eq!(sandbox.read("out/cpm/communities.txt"), "1\t2\t3\n");
}

#[test]
fn empty_graphs_succeed_with_a_note() {
    let sandbox = Sandbox::new();
    for (content, nodes) in [("", 0), ("# nothing\n", 0), ("source,target\n", 0), ("1 1\n2 2\n", 2)]
    {
        sandbox.write("edges", content);
        for job in
            ["cliques.toml", "cpm.toml --set k=4", "cpm.toml --set method=maximal", "cpm.toml"]
        {
            let record = sandbox.submit(&format!("jobs/{job} -i edges -o out"));
            assert_eq!(record["summary"]["graph"]["nodes"], nodes);
            assert!(record["notes"].to_string().contains("no edges"));
        }
        assert_eq!(
            (sandbox.read("out/communities.txt"), sandbox.read("out/membership.csv")),
            ("".into(), "node,community\n".into())
        );
    }
}

/// Quadratic work would not finish; the records moved are checked as well.
#[test]
fn hubs_of_any_shape_take_linear_work() {
    let sandbox = Sandbox::new();
    let windmill = |count: u32| {
        edge_list((0..count).flat_map(|i| [(0, 2 * i + 1), (0, 2 * i + 2), (2 * i + 1, 2 * i + 2)]))
    };
    let book = |count: u32| {
        edge_list((3..count + 3).flat_map(|i| [(0, i), (1, i), (2, i)]).chain([
            (0, 1),
            (0, 2),
            (1, 2),
        ]))
    };
    for (edges, k, methods, communities) in [
        (windmill(1_000_000), 3, &["auto"][..], 1_000_000),
        (windmill(200_000), 3, &["maximal"], 200_000),
        (book(200_000), 4, &["auto", "listing", "maximal"], 1),
    ] {
        sandbox.write("edges", &edges);
        for method in methods {
            let record = sandbox
                .submit(&format!("jobs/cpm.toml -i edges --set k={k} --set method={method}"));
            assert_eq!(record["summary"]["result"]["communities"], communities);
            assert!(total(&record, "records_in") < 20 * edges.lines().count() as u64);
        }
    }
}

#[test]
fn an_explosion_of_maximal_cliques_is_avoided() {
    let edges = edge_list(
        (0..60).flat_map(|u| (0..u).filter(move |v| u / 3 != v / 3).map(move |v| (u, v))),
    );
    for k in [3, 4] {
        assert_eq!(
            Bench::new(2, 1 << 20).run("cpm", json!({ "k": k }), &edges).split('\t').count(),
            60
        );
    }
}

#[test]
fn damaged_checkpoints_are_computed_again() {
    let sandbox = Sandbox::new();
    sandbox.submit("jobs/cpm.toml -o expected");
    assert!(!jobs_run(&sandbox.submit("jobs/cpm.toml")).contains(&"read-edges"));
    let harms: [fn(Vec<u8>) -> Vec<u8>; 2] =
        [|bytes| vec![0; bytes.len()], |bytes| bytes[..bytes.len() / 2].to_vec()];
    for (harm, is_blob) in harms.iter().flat_map(|harm| [(harm, true), (harm, false)]) {
        for file in sandbox
            .files("home/store/cache")
            .iter()
            .filter(|file| file.extension().is_some() == is_blob)
        {
            std::fs::write(file, harm(std::fs::read(file).unwrap())).unwrap();
        }
        assert!(jobs_run(&sandbox.submit("jobs/cpm.toml")).contains(&"read-edges"));
        assert_eq!(sandbox.result("out/cpm"), sandbox.result("expected"));
    }
}

/// Past half a million nodes, neighbourhoods are kept in another way.
#[test]
fn many_lone_nodes_change_no_community() {
    let sandbox = Sandbox::new();
    let graph = edge_list(random_graph(&mut Pcg64::seed_from_u64(5), 300));
    sandbox.write("small.txt", &graph);
    sandbox.write("large.txt", graph + &edge_list((300..600_000).map(|node| (node, node))));
    for k in [3, 4] {
        let [small, large] = ["small", "large"].map(|name| {
            sandbox.submit(&format!("jobs/cpm.toml -i {name}.txt --set k={k}"));
            sandbox.read("out/cpm/communities.txt")
        });
        assert!(small == large && small.lines().count() > 3);
    }
}

/// Each of these would take hours if it paired the hub's triangles.
#[test]
fn a_hub_in_every_community_is_measured_and_matched_in_linear_work() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "mill.txt",
        edge_list((1..150_000).flat_map(|at| [(0, 2 * at), (0, 2 * at + 1), (2 * at, 2 * at + 1)])),
    );
    sandbox.submit("jobs/egosplit.toml -i mill.txt -o found");
    let result =
        sandbox.submit("jobs/evaluate.toml -i mill.txt --set communities=found --set truth=found")
            ["summary"]["result"]
            .take();
    assert!(result["communities"] == 149_999 && result["f1"] == 1.0 && result["density"] == 1.0);
}

#[test]
fn what_fuzzing_found_is_refused_without_a_panic() {
    let sandbox = Sandbox::new();
    sandbox.copy(&crate::support::repository().join("integration/tests/findings"), "findings");
    let findings = sandbox.files("findings");
    for file in &findings {
        let name = file.display().to_string();
        assert!(
            !sandbox
                .mr(&format!("submit jobs/louvain.toml -i {name}"))
                .fails(2, &[&name])
                .stderr
                .contains("panicked")
        );
    }
    assert!(!findings.is_empty());
}
