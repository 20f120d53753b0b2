//! `mr export` and `mr query`.

use serde_json::json;

use crate::support::{Sandbox, repository};

const FORMATS: [&str; 4] = ["gexf", "graphml", "parquet", "xlsx"];

/// Two triangles that share `007`, a pendant node and a lone one; exported in every format.
fn exported() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "edges.csv",
        "source;target;weight\n=1+1;007;1,5\n007;<a&b>;2\n<a&b>;=1+1;1\n=1+1;007;1\n007;7;1\n7;\
         Zoë Lee;1\n7;end;1\n",
    );
    sandbox.write("batch", "+,Zoë Lee,007\n-,7,end\n+,new,7\n");
    sandbox.write(
        "nodes.csv",
        "id,label,age,zip,community\n007,\"Bond, J.\",40,007,x\nlone,=A1,3,12,y\n",
    );
    let outcome = sandbox
        .mr("submit jobs/cpm.toml -i edges.csv --events batch --set input.nodes=nodes.csv -o out")
        .ok();
    assert!(outcome.stderr.contains("for formulas"));
    for format in FORMATS {
        assert!(
            sandbox
                .mr(&format!("export out --format {format} -o graph.{format}"))
                .ok()
                .stdout
                .contains("8 nodes and 7 edges")
        );
    }
    sandbox
}

#[test]
fn exports_read_back_into_mr_and_repeat_their_bytes() {
    let sandbox = exported();
    for (format, flags) in FORMATS.into_iter().zip([
        "input.node=id",
        "input.node=id",
        "input.malformed=skip",
        "input.sheet=edges",
    ]) {
        sandbox.submit(&format!("jobs/cpm.toml -i graph.{format} --set {flags} -o back"));
        assert_eq!(
            sandbox.read("back/communities.txt"),
            sandbox.read("out/communities.txt"),
            "{format}"
        );
        sandbox.mr(&format!("export out -o again.{format}")).ok();
        assert!(
            std::fs::read(sandbox.path(&format!("again.{format}"))).unwrap()
                == std::fs::read(sandbox.path(&format!("graph.{format}"))).unwrap()
        );
    }
}

#[test]
#[ignore = "needs Python's graph and table libraries"]
fn other_libraries_read_our_exports_back_equal() {
    let sandbox = exported();
    sandbox
        .spawn(
            sandbox
                .command("python3")
                .arg(repository().join("integration/tests/libraries.py"))
                .arg("check"),
        )
        .finish()
        .ok();
}

#[test]
fn a_query_ranks_related_nodes_and_outlives_the_input() {
    let sandbox = exported();
    let report = sandbox
        .spawn(sandbox.mr_command("query out --json --node").arg("Bond, J."))
        .finish()
        .record();
    assert_eq!(
        (&report["node"], &report["communities"]),
        (&json!("007"), &json!([{ "community": 2, "nodes": 3 }, { "community": 1, "nodes": 3 }]))
    );
    let related = sandbox.mr("query out --json --node 7").record()["related"].take();
    let rows: Vec<_> = related
        .as_array()
        .unwrap()
        .iter()
        .map(|other| {
            (other["node"].as_str().unwrap(), other["common_neighbours"].as_u64().unwrap())
        })
        .collect();
    assert_eq!(rows, [("007", 1), ("Zoë Lee", 1), ("new", 0)]);
    assert!(
        sandbox.mr("query out --node lone").ok().stdout.contains("lone (=A1) is in 0 communities")
    );
    sandbox.mr("query out --node zoë").fails(2, &["no node `zoë`", "`Zoë Lee`"]);

    sandbox.write("nodes.csv", "id\nother\n");
    sandbox.mr("export out -o stale.gexf").fails(2, &["has changed", "nodes.csv"]);
    sandbox.remove("edges.csv");
    sandbox.mr("export out -o stale.gexf").fails(2, &["has gone"]);
    assert!(!sandbox.path("stale.gexf").exists());
    let outcome = sandbox.mr("query out --node 7").ok();
    assert!(outcome.stdout.contains("Zoë Lee") && outcome.stderr.contains("has gone"));
    sandbox.mr("export jobs -o x.gexf").fails(2, &["not a result"]);
}
