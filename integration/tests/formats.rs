//! Graph formats beyond tables.

use serde_json::{Value, json};

use crate::support::in_process::Bench;
use crate::support::{Sandbox, repository};

/// The cliques, isolated nodes included, and the summary's `graph`.
fn read(settings: Value, content: impl AsRef<[u8]>) -> Result<(String, Value), String> {
    let mut bench = Bench::new(2, 40);
    bench.input = settings;
    let cliques = bench
        .try_run("cliques", json!({ "min_size": 1 }), content)
        .map_err(|error| error.to_string())?;
    Ok((cliques.replace('\t', "|").replace('\n', " "), bench.summary()["graph"].take()))
}

#[test]
fn a_triangle_and_a_lone_node_read_alike_in_every_format() {
    let graphml = |body: &str| {
        format!(
            "<?xml version='1.0'?>\n<graphml><key id='d' for='node' attr.name='label'/><graph \
             edgedefault='directed'>{body}</graph></graphml>"
        )
    };
    for (settings, content) in [
        (
            json!({}),
            "graph [ node [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 4 ] # c\n edge [ source \
             1 target 2 ] edge[source 2 target 3]edge [ source 3 target 1 g [ source 4 ] ] ]"
                .into(),
        ),
        (
            json!({}),
            graphml(
                "<edge source='1' target='2'/><node id='4'/><edge source='2' target='3'/><edge \
                 source='3' target='1'/>",
            ),
        ),
        (
            json!({}),
            "<gexf><graph><nodes><node id='1' label='x'/><node id='4' \
             label='x'/></nodes><edges><edge source='1' target='2'/><edge source='2' \
             target='3'/><edge source='3' target='1'/></edges></graph></gexf>"
                .into(),
        ),
        (
            json!({}),
            "*Vertices 4\r\n*Arcs :1 \"a\"\r\n1 2\r\n*Arcs :2 \"b\"\r\n2 3 0.5 c \
             Red\r\n*Edgeslist\r\n3 1\r\n"
                .into(),
        ),
        (
            json!({}),
            "% c\n*Network n\n*Vertices 4\n*Matrix\n0 1 1 0\n0 0 1 0\n0 0 0 0\n0 0 0 \
             0\n*Partition p\n*Vertices 4\n1\n1\n1\n2\n"
                .into(),
        ),
        (
            json!({}),
            "%%MatrixMarket matrix coordinate real symmetric\n% c\n4 4 3\n2 1 .5\n3 1 1\n3 2 1\n"
                .into(),
        ),
        (
            json!({}),
            "%%MatrixMarket matrix array real skew-symmetric\n4 4\n1\n1\n0\n1\n0\n0\n".into(),
        ),
        (
            json!({ "format": "metis" }),
            "% c\n4 3 11\n9 2 5 3 5\n9 1 5 3 5\n9 1 5 2 5\n9\n".to_owned(),
        ),
    ] {
        let (cliques, graph) = read(settings, &content).unwrap();
        assert_eq!((&*cliques, &graph["self_loops"]), ("1|2|3 4 ", &json!(0)), "{content}");
    }
    let labelled = graphml(
        "<node id='a'><data key='d'>R&amp;<![CDATA[D]]> &#233;</data></node><node id='b'><data \
         key='d'>7</data></node><edge source='a' target='b'/>",
    );
    assert_eq!(read(json!({}), &labelled).unwrap().0, "7|R&D é ");
    assert_eq!(read(json!({ "node": "id" }), &labelled).unwrap().0, "a|b ");
    let (cliques, graph) = read(
        json!({}),
        "graph [ node [ id 0 label \"Zoë &amp; &#233; & co\" ] node [ id 1 label \"b\" ] edge [ \
         source 0 target 1 ] edge [ source 1 target 0 ] ]",
    )
    .unwrap();
    assert_eq!((&*cliques, &graph["duplicates"]), ("Zoë & é & co|b ", &json!(1)));
    assert_eq!(read(json!({}), "% bip unweighted\n1 1\n2 1\n").unwrap().0, "c1|r1 c1|r2 ");
}

#[test]
fn json_ids_stay_exact_in_lines_and_arrays() {
    for (settings, content) in [
        (
            json!({}),
            "{\"w\": [], \"to\": \"\\u00e9\", \"from\": 18446744073709551617}\n\n{\"from\": 1, \
             \"to\": \"é\"}",
        ),
        (
            json!({}),
            "[\n {\"source\": 18446744073709551617,\n \"target\": \"é\"},\n {\"source\": 1, \
             \"target\": \"é\"}\n]\n",
        ),
        (json!({}), "[[18446744073709551617, \"é\"], [1, \"é\"]]"),
        (
            json!({ "source": "a.id", "target": "b" }),
            "{\"a\": {\"id\": 18446744073709551617}, \"b\": \"é\"}\n{\"b\": \"é\", \"a\": \
             {\"id\": 1}}\n",
        ),
    ] {
        assert_eq!(read(settings, content).unwrap().0, "1|é 18446744073709551617|é ", "{content}");
    }
}

#[test]
fn tweets_of_both_versions_give_the_same_interactions() {
    let me = 1_234_567_890_123_456_789u64;
    let time = "Wed Jan 31 14:05:00 +0000 2024";
    let v1 = [
        json!({ "text": "", "created_at": time, "user": { "id": me }, "retweeted_status": { "user": { "id_str": "1" } }, "entities": { "user_mentions": [{ "id": 1 }, { "id": 9 }] } }),
        json!({ "delete": { "status": {} } }),
        json!({ "text": "", "created_at": time, "user": { "id": me }, "in_reply_to_user_id": 2, "quoted_status": { "user": { "id": 3 } },
                "extended_tweet": { "entities": { "user_mentions": [{ "id": 2 }, { "id": 4 }] } } }),
    ];
    let own = json!({ "text": "", "created_at": "2024-01-31T14:05:00.000Z", "author_id": me.to_string() });
    let mut tweets = [own.clone(), own];
    tweets[0]["referenced_tweets"] = json!([{ "type": "retweeted", "id": "10" }]);
    tweets[1]["referenced_tweets"] =
        json!([{ "type": "quoted", "id": "30" }, { "type": "replied_to", "id": "20" }]);
    tweets[1]["in_reply_to_user_id"] = json!("2");
    tweets[1]["entities"] = json!({ "mentions": [{ "username": "two" }, { "username": "four" }] });
    let includes = json!({ "tweets": [{ "id": "10", "author_id": "1" }, { "id": "30", "author_id": "3" }], "users": [{ "id": "2", "username": "Two" }, { "id": "4", "username": "four" }] });
    for content in [
        v1.map(|tweet| format!("{tweet}\n")).concat(),
        format!("{:#}", json!({ "data": tweets, "includes": includes })),
    ] {
        for (kind, other) in [("retweet", 1), ("reply", 2), ("quote", 3), ("mention", 4)] {
            assert_eq!(
                read(json!({ "kinds": [kind], "since": "2024-01-31" }), &content).unwrap().0,
                format!("{other}|{me} "),
                "{kind}: {content}"
            );
        }
        assert_eq!(read(json!({ "until": "2024-01-31 14:05" }), &content).unwrap().0, "");
    }
}

#[test]
fn hive_partitions_are_columns_and_node_tables_add_nodes() {
    let sandbox = Sandbox::new();
    sandbox.write("log/kind=RT/date=2024-01-01/a.csv", "1,2\n");
    sandbox.write("log/kind=RT/date=2024-02-01/a.csv", "2,3\n");
    sandbox.write("log/kind=M%54/date=2024-02-01/a.csv", "3,4\n");
    let cliques = |flags: &str| {
        sandbox.submit(&format!("jobs/cliques.toml -i log --set min_size=1 {flags}"));
        sandbox.read("out/cliques/cliques.txt")
    };
    assert_eq!(cliques("--set input.kinds=MT"), "3\t4\n");
    for lone in ["9", "8"] {
        sandbox.write("nodes.csv", format!("Label;Id\nTwo;2\nLone;{lone}\n"));
        assert_eq!(
            cliques(
                "--set input.kinds=RT --set input.since=2024-01-15 --set input.nodes=nodes.csv"
            ),
            format!("2\t3\n{lone}\n")
        );
    }
}

#[test]
fn broken_and_oversized_files_are_named_with_their_cause() {
    let deep = |start: &str, level: &str| start.to_owned() + &level.repeat(100_000);
    for (settings, content, message) in [
        (
            json!({}),
            "<graphml><graph>\n<node id='a'/>\n<edge source=".into(),
            "input:3: the XML is damaged or incomplete",
        ),
        (json!({}), "<gexf><graph><nodes>\n".into(), "ends too soon"),
        (
            json!({}),
            "<!DOCTYPE graphml [<!ENTITY x SYSTEM 'file:///etc/passwd'>]><graphml><graph><node \
             id='a'><data key='label'>&x;</data></node></graph></graphml>"
                .into(),
            "no others are resolved",
        ),
        (json!({}), deep("<graphml>", "<a>"), "nested deeper than the limit"),
        (json!({}), deep("graph [", " a ["), "nested deeper than the limit"),
        (
            json!({}),
            deep("{\"source\": 1, \"target\": 2}\n{\"a\": ", "["),
            "input:2: the JSON is nested deeper",
        ),
        (json!({}), format!("graph [ label \"{}", "x".repeat(17 << 20)), "longer than the limit"),
        (json!({}), "graph [\n node [ id 1 ]\n".into(), "ends inside `graph`"),
        (
            json!({}),
            "{\"source\": 1, \"target\": 2}\n{\"source\": 1, \"target\": 3}\n{\"source\": 1}\n"
                .into(),
            "input:3: the record lacks `target`",
        ),
        (json!({}), "[{\"source\": 1, \"target\": 2},\n".into(), "ends too soon"),
        (json!({}), "*Vertices 2\n*Edges\n1 3\n".into(), "input:3: "),
        (json!({}), "*Vertices 4000000000\n".into(), "the limit for a file of this size"),
        (
            json!({}),
            "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n".into(),
            "declares 2 entries but has 1",
        ),
        (json!({ "format": "metis" }), "3 2\n2\n1 3\n".into(), "from both ends"),
        (json!({}), "PAR1\u{15}\0 cut short".into(), "Parquet file is truncated or damaged"),
        (json!({}), "PK\u{3}\u{4} cut short".into(), "not a whole xlsx workbook"),
        (
            json!({ "node": "label" }),
            "graph [\n node [ id 1 ] ]".into(),
            "input:2: the node `1` has no label",
        ),
        (
            json!({ "since": 0, "malformed": "skip" }),
            "from,to,date\na,b,13/02/2024\na,c,01/02/2024\n".to_owned(),
            "input:3: does `01/02/2024` start with the day or the month? Set `input.date_order`",
        ),
    ] {
        let error = read(settings, content).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
#[ignore = "needs Python's graph and table libraries"]
fn what_other_libraries_write_reads_alike() {
    let sandbox = Sandbox::new();
    sandbox
        .spawn(
            sandbox
                .command("python3")
                .arg(repository().join("integration/tests/libraries.py"))
                .arg("write"),
        )
        .finish()
        .ok();
    let forms: Vec<_> = std::fs::read_dir(sandbox.path("forms"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    assert!(forms.len() > 25);
    for form in forms {
        let since = if form.starts_with("timed") { "--set input.since=2021-03-01" } else { "" };
        let record = sandbox
            .submit(&format!("jobs/cpm.toml -i forms/{form} --set store.block_size=900 {since}"));
        assert_eq!(sandbox.read("out/cpm/communities.txt"), sandbox.read("expected.txt"), "{form}");
        assert_eq!(
            (&record["summary"]["graph"]["nodes"], &record["summary"]["graph"]["edges"]),
            (&json!(34), &json!(78)),
            "{form}"
        );
        if form.contains("weighted") {
            sandbox.mr("export out/cpm -o back.graphml").ok();
            let weights = sandbox
                .read("back.graphml")
                .split("<data key=\"weight\">")
                .skip(1)
                .map(|rest| rest.split('<').next().unwrap().parse::<f64>().unwrap())
                .sum::<f64>();
            assert_eq!(weights, 115.5, "{form}");
        }
    }
}
