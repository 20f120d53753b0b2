//! `evaluate`, `graph` and `project`, on worked examples.

use serde_json::{Value, json};

use crate::support::Sandbox;

/// Two triangles that share node 3, and a tail.
const BOW_TIE: &str = "1 2\n1 3\n2 3\n3 4\n3 5\n4 5\n5 6\n";

fn judge(sandbox: &Sandbox, found: &str, truth: &str, flags: &str) -> Value {
    sandbox.write("graph.txt", BOW_TIE);
    sandbox.write("found.txt", found);
    sandbox.write("truth.txt", truth);
    sandbox.submit(&format!("jobs/evaluate.toml -i graph.txt -o out --set communities=found.txt --set truth=truth.txt {flags}"))
}

#[track_caller]
fn assert_measures(record: &Value, expected: &[(&str, f64)]) {
    for (name, value) in expected {
        let found = record["summary"]["result"][name].as_f64().unwrap_or(f64::NAN);
        assert!(
            (found - value).abs() < 1e-12 || found.is_nan() && value.is_nan(),
            "{name} is {found}, not {value}"
        );
    }
}

#[test]
fn overlapping_communities_get_the_worked_figures() {
    let record = judge(&Sandbox::new(), "1 2 3\n3 4 5\n", "1 2 3\n4 5 6\n", "");
    let h =
        |counts: &[f64]| counts.iter().map(|count| -count / 6.0 * (count / 6.0).ln()).sum::<f64>();
    // {3,4,5} and {4,5,6} agree on four nodes and differ on two. All four sets hold half the nodes.
    let unknown = h(&[2.0, 2.0, 1.0, 1.0]) - h(&[3.0, 3.0]);
    assert_measures(
        &record,
        &[
            ("modularity", f64::NAN),
            ("eq", (4.0 - 36.0 / 14.0 + 4.0 - 49.0 / 14.0) / 14.0),
            ("density", 1.0),
            ("conductance", (2.0 / 6.0 + 3.0 / 5.0) / 2.0),
            ("coverage", 6.0 / 7.0),
            ("node_coverage", 5.0 / 6.0),
            ("f1", (1.0 + 2.0 / 3.0) / 2.0),
            ("onmi", 1.0 - unknown / (2.0 * h(&[3.0, 3.0]))),
            ("nmi", f64::NAN),
        ],
    );
}

#[test]
fn partitions_get_the_worked_figures_in_every_layout() {
    let sandbox = Sandbox::new();
    for (truth, flags) in [
        ("1\t2\n3\t4\t5\t6\n", ""),
        ("\u{feff}# groups\r\n1,2\r\n\r\n3, 4, 5, 6", ""),
        ("Node;Community\n1;a\n3;b\n2;a\n4;b\n5;b\n\"6\";b\n", ""),
        ("Groups\nId,Label,modularity_class\n1,,0\n2,,0\n3,,1\n4,,1\n5,,1\n6,,1\n", ""),
        ("1 7\n2 7\n3 8\n4 8\n5 8\n6 8\n", "--set truth_format=pairs"),
    ] {
        let record = judge(&sandbox, "1 2 3\n4 5 6\n", truth, flags);
        let modularity = 5.0 / 7.0 - (64.0 + 36.0) / 196.0;
        assert_measures(
            &record,
            &[
                ("modularity", modularity),
                ("eq", modularity),
                ("density", 5.0 / 6.0),
                ("ari", 1.2 / 3.7),
            ],
        );
    }
    assert!(sandbox.read("out/comparison.csv").starts_with(
        "result,communities,modularity,eq,density,conductance,coverage,node_coverage,f1,onmi,nmi,ari,unknown_nodes\nfound.txt,2,0.204"
    ));
}

#[test]
fn unknown_nodes_are_named() {
    let sandbox = Sandbox::new();
    let record = judge(&sandbox, "1 2 3\n4 5 6 07 x\n", "1 2\n", "");
    assert_eq!(record["summary"]["result"]["unknown_nodes"], 2);
    assert!(record["notes"].to_string().contains("found.txt:2: left out 2 unknown nodes"));
    sandbox.write("found.txt", "1 1\n2 1\n3 2\n4 2\n");
    sandbox
        .mr("submit jobs/evaluate.toml --set communities=found.txt")
        .fails(2, &["a node and its community?"]);
    sandbox.write("found.txt", "\na b\n");
    sandbox
        .mr("submit jobs/evaluate.toml --set communities=found.txt")
        .fails(2, &["found.txt:2: ", "none of"]);
}

#[test]
fn a_graph_step_passes_on_direction_lone_nodes_and_attributes() {
    let sandbox = Sandbox::new();
    sandbox.write("g.gml", "graph [ directed 1 node [ id 1 side \"a\" ] node [ id 2 side \"a\" ] node [ id 3 side \"b\" ]
        edge [ source 2 target 1 weight 0.5 ] edge [ source 2 target 1 weight 2 ] ]");
    sandbox.write("jobs/c.toml", "[[step]]\nname = 'g'\npipeline = 'graph'\n[[step]]\nname = 'l'\npipeline = 'leiden'\ninput.step = 'g'
        params.resolution = 0.5\n[[step]]\nname = 'e'\npipeline = 'evaluate'\ninput.step = 'g'\nparams = { steps = ['l'], truth = 'attribute:side' }");
    for _cached in 0..2 {
        let steps = sandbox.submit("jobs/c.toml -i g.gml -o out")["summary"]["steps"].take();
        assert_eq!(sandbox.read("out/g/nodes.csv"), "id,label,type,side\n1,1,,a\n2,2,,a\n3,3,,b\n");
        assert_eq!(sandbox.read("out/g/edges.csv"), "source,target,label,weight\n2,1,,2.5\n");
        assert_eq!(
            (&steps["l"]["graph"]["directed"], &steps["e"]["result"]["nmi"]),
            (&json!(true), &json!(1.0))
        );
    }
    let graph =
        sandbox.submit("jobs/centrality.toml -i out/g -o ranked")["summary"]["graph"].take();
    assert!(graph["directed"] == true && graph["nodes"] == 3);
    sandbox.mr("export ranked -o g.gexf").ok();
    assert!(sandbox.read("g.gexf").contains("title=\"closeness\" type=\"double\""));
    std::fs::rename(sandbox.path("out"), sandbox.path("moved")).unwrap();
    for step in ["g", "l", "e"] {
        sandbox.mr(&format!("export moved/{step} -o g.gexf")).ok();
        let gexf = sandbox.read("g.gexf");
        assert!(
            gexf.contains("\"directed\"")
                && gexf.contains("source=\"2\" target=\"1\" weight=\"2.5\"")
                && gexf.contains("id=\"3\"")
        );
    }
}

#[test]
fn groups_project_alike_from_every_layout() {
    let sandbox = Sandbox::new();
    for (content, flags) in [
        ("paper,author\n1,a\n1,b\n1,c\na,a\na,b\na,b\n3,d\n4,\n", ""),
        (
            "title,year,authors\nx,1,a; b;c\ny,1,b;a\nz,2,d\n",
            "--set group=title --set members=authors --set separator=;",
        ),
        ("title,authors\nx,\"['a', 'b', 'c']\"\ny,\"b, a\"\nz,['d']\n", "--set separator=,"),
        (
            "Authors,Title,DOI\na;b;c,Editorial,\nb;a,Editorial,\nd,Editorial,\n",
            "--set separator=;",
        ),
        (
            "{\"authors\":[\"a\",\"b\",\"c\"],\"tags\":[]}\n{\"authors\":[\"b\",\"a\"]}\n{\"authors\":\"d\"}\n{}\n",
            "",
        ),
        (
            "[{\"by\":[{\"n\":\"a\"},{\"n\":\"b\"},{\"n\":\"c\"}]},{\"by\":[{\"n\":\"a\"},{\"n\":\"b\"}]},{\"by\":[{\"n\":\"d\"}]}]",
            "--set members=by.n",
        ),
    ] {
        sandbox.write("papers", content);
        sandbox.submit(&format!(
            "jobs/project.toml -i papers -o out --set store.block_size=20 {flags}"
        ));
        assert_eq!(
            sandbox.read("out/edges.csv"),
            "source,target,label,weight\na,b,,2\na,c,,1\nb,c,,1\n",
            "{content}"
        );
        assert_eq!(sandbox.read("out/nodes.csv"), "id,label,type\na,a,\nb,b,\nc,c,\nd,d,\n");
        let record = sandbox
            .submit(&format!("jobs/project.toml -i papers -o out --set max_group=2 {flags}"));
        assert_eq!(sandbox.rows("out/edges.csv"), [["a", "b", "", "1"]]);
        assert!(record["notes"].to_string().contains("left out 1 group above"));
    }
}

#[test]
fn members_left_in_one_field_get_a_warning_from_a_cached_step_too() {
    let sandbox = Sandbox::new();
    sandbox.write("papers.csv", "title,authors\nA,\"Ann, Bo\"\nB,\"Bo, Cy\"\n");
    for _ in 0..2 {
        let record = sandbox.submit("jobs/coauthors.toml -i papers.csv");
        assert!(record["notes"].to_string().contains("no group has two members"));
    }
}

#[test]
fn levels_are_not_taken_for_overlaps() {
    let sandbox = Sandbox::new();
    sandbox.submit("jobs/louvain.toml");
    let line = "submit jobs/evaluate.toml --set communities=out/louvain/levels.csv";
    sandbox.mr(line).fails(2, &["levels.csv:1: ", "several levels"]);
}

#[test]
fn members_with_ids_are_labelled_by_their_names() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "papers",
        r#"{"authors":[{"authorId":"1","name":"Wang"},{"authorId":"2","name":"Wang"}]}"#,
    );
    sandbox.submit("jobs/project.toml -i papers -o out");
    assert_eq!(sandbox.read("out/nodes.csv"), "id,label,type\n1,Wang,\n2,Wang,\n");
    sandbox.write("papers", r#"{"results":[{"id":"W1","authorships":[]}]}"#);
    sandbox.mr("submit jobs/project.toml -i papers").fails(2, &["inside `results`"]);
}

#[test]
fn each_study_ends_in_one_table() {
    let sandbox = Sandbox::new();
    for study in ["retweets", "coauthors"] {
        sandbox.submit(&format!("jobs/{study}.toml"));
        let rows = sandbox.rows(&format!("out/{study}/compare/comparison.csv"));
        assert_eq!(
            rows.iter().map(|row| &row[0]).collect::<Vec<_>>(),
            ["louvain", "fastgreedy", "cpm"]
        );
    }
}
