//! Slips of the hand, none of which may destroy data or pass in silence.

use std::os::unix::fs::symlink;

use rustix::process::Signal;

use crate::support::graphs::PAPER_EXAMPLE;
use crate::support::{Sandbox, wait_for};

fn with_edges() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("data/edges.txt", PAPER_EXAMPLE);
    sandbox
}

#[test]
fn an_export_replaces_neither_an_input_nor_a_result() {
    let sandbox = with_edges();
    sandbox.write("nodes.csv", "id,label\n1,one\n");
    sandbox.write("batch", "1 7\n");
    sandbox.submit("jobs/cpm.toml -i data --events batch --set input.nodes=nodes.csv -o out");
    symlink("data", sandbox.path("linked")).unwrap();
    symlink("data/edges.txt", sandbox.path("soft")).unwrap();
    std::fs::hard_link(sandbox.path("data/edges.txt"), sandbox.path("hard")).unwrap();
    let before = sandbox.result("out");
    for target in [
        "data/edges.txt",
        "./data/../data//edges.txt",
        "linked/edges.txt",
        "soft",
        "data/new.gexf",
        "nodes.csv",
        "batch",
        "out/communities.txt",
        "out/_SUCCESS",
        "data",
    ] {
        sandbox.mr(&format!("export out --format gexf -o {target}")).fails(2, &[target]);
    }
    // Only this name of the file is replaced.
    sandbox.mr("export out --format gexf -o hard");
    assert_eq!(sandbox.read("data/edges.txt"), PAPER_EXAMPLE);
    assert_eq!(sandbox.result("out"), before);
    for _ in 0..2 {
        sandbox.mr("export out -o graph.gexf").ok();
    }
}

#[test]
fn an_export_spares_the_input_of_an_earlier_step() {
    let sandbox = with_edges();
    sandbox.write(
        "chain.toml",
        "[[step]]\nname = 'clean'\npipeline = 'graph'\ninput.path = 'data/*.txt'\n\
         [[step]]\nname = 'found'\npipeline = 'cpm'\ninput.step = 'clean'",
    );
    sandbox.submit("chain.toml -o out");
    for step in ["clean", "found"] {
        sandbox
            .mr(&format!("export out/{step} --format gexf -o data/edges.txt"))
            .fails(2, &["input"]);
    }
    assert_eq!(sandbox.read("data/edges.txt"), PAPER_EXAMPLE);
}

#[test]
fn results_do_not_replace_what_they_are_made_from() {
    let sandbox = with_edges();
    sandbox.submit("jobs/graph.toml -i data -o clean");
    symlink("clean", sandbox.path("linked")).unwrap();
    symlink("clean/edges.csv", sandbox.path("soft")).unwrap();
    let before = sandbox.result("clean");
    let url = format!("file://{}", sandbox.path("clean").display());
    for flags in [
        "-i data -o data",
        "-i clean -o clean",
        "-i clean/ -o ./data/../clean",
        "-i linked -o clean",
        "-i clean -o linked",
        "-i soft -o clean",
        "-i clean/edges.* -o clean",
        &format!("-i {url} -o clean"),
        "-i data --events clean/edges.csv -o clean",
        "-i data --set input.nodes=clean/nodes.csv -o clean",
    ] {
        sandbox
            .mr(&format!("submit jobs/cpm.toml {flags}"))
            .fails(2, &["another output directory"]);
    }
    assert_eq!(sandbox.result("clean"), before);
    assert_eq!(sandbox.read("data/edges.txt"), PAPER_EXAMPLE);
}

#[test]
fn results_among_the_input_are_not_read() {
    for input in ["data", "data/*", "data/**/*.txt"] {
        let sandbox = with_edges();
        let submit =
            |output: &str| sandbox.submit(&format!("jobs/cpm.toml -i {input} -o {output}"));
        let first = submit("data/deep/first");
        for output in ["data/deep/first", "data/second", "elsewhere"] {
            let again = submit(output);
            assert_eq!(again["summary"], first["summary"], "{input}");
            assert!(again["notes"].to_string().contains("data/deep/first is a result of mr"));
        }
        sandbox.mr("export data/second -o graph.gexf").ok();
    }
}

#[test]
fn results_are_read_where_nothing_else_is_named() {
    let sandbox = with_edges();
    sandbox.submit("jobs/cpm.toml -i data -o runs/a");
    sandbox.submit("jobs/cpm.toml -i data -o runs/b");
    sandbox.submit("jobs/wordcount.toml -i runs/*/communities.txt -o counts");
    assert!(sandbox.read("counts/part-00000").contains("7\t4\n"));
}

#[test]
fn results_in_a_watched_directory_are_no_batches() {
    let sandbox = with_edges();
    sandbox.write("inbox/.keep", "");
    let mut watcher =
        sandbox.start("submit jobs/cpm.toml -i data --events inbox --watch -o inbox/out");
    watcher.word_after("watching");
    sandbox.write("inbox/z", "8 9\n9 10\n8 10\n");
    wait_for("the batch", || {
        sandbox.read("inbox/out/communities.txt").contains("10").then_some(())
    });
    watcher.signal(Signal::INT);
    assert!(!watcher.finish().ok().stderr.contains("inbox/out/"));
    assert_eq!(sandbox.read("inbox/out/communities.txt"), "1\t2\t3\t4\t7\n5\t6\t7\n8\t9\t10\n");
}

#[test]
fn an_unset_variable_does_not_stand_for_the_whole_store() {
    let sandbox = with_edges();
    sandbox.mr("dfs put data/edges.txt /graphs/").ok();
    let listing = || sandbox.mr("dfs ls -R").ok().stdout;
    let before = listing();
    let dfs = |words: &[&str]| sandbox.spawn(sandbox.mr_command("dfs").args(words)).finish();
    for root in ["", "/", ".", "//", "/./", "dfs://", "dfs:///"] {
        dfs(&["rm", "-r", "-f", "/graphs", root]).fails(2, &[]);
    }
    for words in [
        &["mv", "/graphs/edges.txt", ""][..],
        &["mv", "", "/elsewhere"],
        &["put", "-f", "data/edges.txt", ""],
        &["setrep", "1", ""],
        &["get", "-f", "", "."],
    ] {
        dfs(words).fails(2, &["empty"]);
    }
    assert_eq!(listing(), before);
}

#[test]
fn a_generated_graph_and_its_groups_do_not_share_a_file() {
    let sandbox = with_edges();
    symlink("data/edges.txt", sandbox.path("soft")).unwrap();
    sandbox.mr("generate overlap -o data/edges.txt --truth soft").fails(2, &["one file"]);
    assert_eq!(sandbox.read("data/edges.txt"), PAPER_EXAMPLE);
}

#[test]
fn a_weight_column_that_is_not_there_is_refused() {
    let sandbox = with_edges();
    sandbox.write("named.csv", "source,target\n1,2\n");
    sandbox.write("rows.jsonl", "{\"source\": 1, \"target\": 2}\n");
    sandbox.write("graph.gml", "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]");
    sandbox.submit("jobs/cpm.toml -i data -o out");
    sandbox.mr("export out -o graph.parquet").ok();
    for job in ["cpm", "louvain", "graph", "stats"] {
        for (input, weight) in [
            ("data/edges.txt", "3"),
            ("named.csv", "3"),
            ("named.csv", "strength"),
            ("rows.jsonl", "strength"),
            ("graph.gml", "strength"),
            ("graph.parquet", "strength"),
            ("graph.parquet", "30"),
        ] {
            let line = format!("submit jobs/{job}.toml -i {input} --set input.weight={weight}");
            sandbox.mr(&line).fails(2, &[input, weight]);
        }
    }
}
