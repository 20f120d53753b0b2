//! From ISEBEL XML to related stories.

use crate::support::{Sandbox, stages};

fn story(id: &str, inside: &str) -> String {
    format!(
        "<i:story xmlns:i='i' xmlns:dc='dc'>\n<dc:identifier> {id} </dc:identifier><dc:title/><dc:title>Tale\n{id}</dc:title>{inside}</i:story>"
    )
}

fn record(id: &str, day: u32, story: &str) -> String {
    let status = if story.is_empty() { " status='deleted'" } else { "" };
    format!(
        "<record><header{status}><identifier>{id}</identifier><datestamp>2024-01-0{day}</datestamp></header><metadata>{story}</metadata></record>"
    )
}

#[test]
fn both_graphs_come_from_the_latest_version_of_each_story() {
    let sandbox = Sandbox::new();
    let people = "<i:person><i:livingPlace id='9'><dc:title>Home</dc:title></i:livingPlace><i:name>Cat &amp; Co</i:name></i:person>";
    sandbox.write("in/a.xml", story("a", &format!("{people}<i:keyword id='1'>W<b>ol</b>f</i:keyword><i:keyword id='1'>wolf</i:keyword><i:place id='1'/>")));
    let page = [
        record(
            "r1",
            2,
            &story(
                "b",
                &format!("{people}<i:keyword id='1'/><i:event><i:date>1890</i:date></i:event>"),
            ),
        ),
        record("r1", 1, &story("b", "<i:keyword>outdated</i:keyword>")),
        record("r2", 1, &story("c", people)),
        record("r2", 3, ""),
        record("r3", 1, "<dc/>"),
    ];
    sandbox.write(
        "in/page.xml",
        format!("<OAI-PMH><ListRecords>{}</ListRecords></OAI-PMH>", page.concat()),
    );
    let record = sandbox.submit("jobs/stories.toml -i in -o out");
    assert!(record["notes"].to_string().contains("left out 1 record without an ISEBEL story"));
    let nodes = "id,label,type\na,Tale a,story\nb,Tale b,story\nevent/1890,1890,event\nkeyword:1,Wolf,keyword\nperson/Cat & Co,Cat & Co,person\nplace:1,place:1,place\n";
    assert_eq!(sandbox.read("out/nodes.csv"), nodes);
    assert_eq!(sandbox.rows("out/edges.csv").len(), 6);
    sandbox.submit("jobs/stories.toml -i in -o out --set graph=stories");
    assert_eq!(sandbox.read("out/edges.csv"), "source,target,label,weight\na,b,,2\n");
}

#[test]
fn broken_files_are_named_or_counted_and_small_ones_share_tasks() {
    let sandbox = Sandbox::new();
    for number in 0..2000 {
        sandbox.write(&format!("in/{number}.xml"), story(&format!("s{number}"), ""))
    }
    for (content, cause) in [
        (story("x", "\n<i:keyword>"), "in/broken.xml:4: "),
        (story("x", "&external;"), "in/broken.xml:3: the entity"),
        (story("x", &"<a>".repeat(2000)), "nested deeper"),
        ("<story/>".into(), "in/broken.xml:1: the story has no identifier"),
        ("no XML".into(), "without an ISEBEL story"),
    ] {
        sandbox.write("in/broken.xml", content);
        sandbox.mr("submit jobs/stories.toml -i in").fails(2, &[cause]);
    }
    let record = sandbox.submit("jobs/stories.toml -i in --set input.malformed=skip --threads 2");
    assert!(
        record["summary"]["result"]["skipped_files"] == 1
            && record["summary"]["result"]["stories"] == 2000
    );
    assert!(stages(&record).all(|stage| stage["tasks"].as_u64().unwrap() < 100));
}

#[test]
fn the_chain_ends_in_related_stories_by_title() {
    let sandbox = Sandbox::new();
    let record = sandbox.submit("jobs/isebel.toml -o out");
    assert_eq!(
        record["summary"]["steps"]["bigclam"]["plots"][0]["title"],
        "Log-likelihood by iteration"
    );
    let related =
        sandbox.mr("query out/bigclam --json --node made-up.1").record()["related"].take();
    assert!(
        related.as_array().unwrap().iter().all(|other| other["node"]
            .as_str()
            .unwrap()
            .starts_with("made-up.")
            && other["common_neighbours"] != 0)
    );
    assert!(
        related[0]["label"].is_string()
            && related[0]["shared_neighbours"].as_array().unwrap().contains(&"werewolf".into())
    );
    sandbox.mr("export out/bigclam -o tales.gexf").ok();
    let gexf = sandbox.read("tales.gexf");
    assert!(
        ["title=\"type\"", "value=\"keyword\"", "title=\"communities\"", "label=\"The Miller"]
            .iter()
            .all(|part| gexf.contains(part))
    );
}
