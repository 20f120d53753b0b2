//! Batches of events as people make them: their names, and their words for what a row does.

use rustix::process::Signal;

use crate::support::{Sandbox, jobs_run};

const JOB: &str = "jobs/cpm.toml -i base --events";

fn with_a_triangle() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("base", "1 2\n2 3\n1 3\n3 4\n");
    sandbox
}

#[test]
fn day_two_comes_before_day_ten_unless_the_plain_order_is_asked_for() {
    let sandbox = with_a_triangle();
    sandbox.write("inbox/day-2", "- 1 2\n");
    sandbox.write("inbox/day-10", "+ 1 2\n");
    sandbox.mr("dfs put inbox /inbox").ok();
    let outcome = |flags: &str| {
        let record = sandbox.submit(&format!("{JOB} {flags}"));
        let has_note = record["notes"].to_string().contains("day-2 applies before");
        (record["summary"]["result"]["communities"].as_u64().unwrap(), has_note)
    };
    for location in ["inbox", "inbox/day-*", "dfs:///inbox"] {
        assert_eq!(outcome(location), (1, true), "{location}");
    }
    assert_eq!(outcome("inbox/day-10 --events inbox/day-2"), (0, false));
    let by_name = "inbox --set input.events_order=name";
    assert_eq!(outcome(by_name), (0, false));
    assert!(!jobs_run(&sandbox.submit(&format!("{JOB} {by_name}"))).contains(&"read-edges"));
    sandbox
        .mr(&format!("submit {JOB} inbox --set input.events_order=date"))
        .fails(2, &["\"natural\""]);

    for (flags, communities) in [("inbox", "1\t2\t3\n"), (by_name, "")] {
        let mut watcher = sandbox.start(&format!("submit {JOB} {flags} --watch"));
        watcher.word_after("watching");
        assert_eq!(sandbox.read("out/cpm/communities.txt"), communities);
        watcher.signal(Signal::INT);
        assert_eq!(watcher.finish().ok().stderr.contains("applies before"), flags == "inbox");
    }
}

#[test]
fn a_column_of_actions_is_understood_in_any_place_and_case() {
    let sandbox = with_a_triangle();
    let late_key = "{\"source\": 2, \"target\": 4}\n".repeat(5000)
        + r#"{"source": 1, "target": 2, "action": "remove"}"#;
    for (name, batch) in [
        ("last.csv", "source,target,action\n1,2,remove\n2,4,add\n"),
        ("first.csv", "Action;From;To\nDELETE;1;2\n Insert ;2;4\n"),
        ("middle.tsv", "source\tchange\ttarget\n1\tRemoved\t2\n2\t\t4\n"),
        ("plain-ends.csv", "a,b,op\n1,2,-\n2,4,+\n"),
        ("joined.csv", "source,target,action\n1,2,unfollow\nsource,target,action\n2,4,follow\n"),
        ("event.txt", "event a b\ndel 1 2\nnew 2 4\n"),
        (
            "rows.jsonl",
            "{\"source\": 2, \"target\": 4}\n{\"source\": 1, \"target\": 2, \"action\": \"drop\"}",
        ),
        ("late.jsonl", &late_key),
    ] {
        sandbox.write(name, batch);
        sandbox.submit(&format!("{JOB} {name}"));
        assert_eq!(sandbox.read("out/cpm/communities.txt"), "2\t3\t4\n", "{name}");
    }
}

#[test]
fn no_other_word_is_read_as_an_addition() {
    let sandbox = with_a_triangle();
    for (batch, words) in [
        ("source,target,action\n2,4,add\n1,2,revoke\n", ["batch:3: ", "revoke"]),
        ("source,target,type\n2,4,add\n1,2,Delete\n", ["batch:3: ", "call its column `action`"]),
        ("source,target,action,change\n1,2,add,remove\n", ["batch: ", "rename one"]),
        ("add 2 4\nremove 1 2\n", ["column 1 ", "add a header"]),
        ("1,2,remove\n", ["column 3 ", "add a header"]),
    ] {
        sandbox.write("batch", batch);
        sandbox.mr(&format!("submit {JOB} batch")).fails(2, &words);
    }

    for (batch, flags) in [
        ("source,target,type\n2,4,friend\n", ""),
        ("source,target,sign\n2,4,-\n", ""),
        ("source,target,action\n2,4,reply\n", "--set input.kind=action"),
    ] {
        // The setting is about the input too.
        sandbox.write("base", "source,target,action\n1,2,x\n2,3,x\n1,3,x\n3,4,x\n");
        sandbox.write("batch", batch);
        sandbox.submit(&format!("{JOB} batch {flags}"));
        assert_eq!(sandbox.read("out/cpm/communities.txt"), "1\t2\t3\t4\n", "{batch}");
    }
}
