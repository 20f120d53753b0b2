//! What users stored with each release must open, whole, in this one.

use crate::support::{Sandbox, jobs_run, repository};

const EVENTS: &str = "jobs/cpm.toml -i dfs:///graph.txt --events dfs:///events";
const LOG: &str = "jobs/active.toml -i dfs:///log.csv --set window=1d --set min_weight=1";

fn version_1() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(&repository().join("integration/tests/released/1"), "");
    sandbox
}

#[test]
fn the_store_opens() {
    let sandbox = version_1();
    assert_eq!(sandbox.mr("dfs cat /notes.txt").ok().stdout, "written in two appends\n");
    sandbox.mr("dfs cat /removed.txt").fails(2, &["/removed.txt"]);
    for line in ["fsck", "append jobs/cpm.toml /notes.txt", "gc", "fsck"] {
        sandbox.mr(&format!("dfs {line}")).ok();
    }
    assert!(sandbox.mr("dfs cat /notes.txt").ok().stdout.starts_with("written in two appends\n# "));
}

#[test]
fn the_history_opens_with_and_without_its_folded_records() {
    let sandbox = version_1();
    let folded = sandbox.mr("status last --json").record();
    assert!(folded["state"] == "succeeded" && folded["summary"]["result"]["communities"] == 2);
    sandbox
        .files("home/history")
        .iter()
        .filter(|file| file.ends_with("record.json"))
        .for_each(|file| std::fs::remove_file(file).unwrap());
    let replayed = sandbox.mr("status last --json").record();
    assert_eq!(
        (&replayed["summary"], jobs_run(&replayed)),
        (&folded["summary"], jobs_run(&folded))
    );
    assert_eq!(sandbox.mr("status").ok().stdout.matches("succeeded").count(), 2);
}

#[test]
fn event_state_is_taken_up_where_it_was_left() {
    let sandbox = version_1();
    sandbox.write("next.txt", "- 5 6\n");
    sandbox.write("next.csv", "source,target,time\nb,c,1970-01-02\n");
    for (line, batch) in [(EVENTS, "next.txt"), (LOG, "next.csv")] {
        let record = sandbox.submit(&format!("{line} --events {batch} -o resumed"));
        assert_eq!(jobs_run(&record).iter().filter(|name| **name == "read-edges").count(), 1);
        sandbox.submit(&format!("{line} --events {batch} -o anew --no-cache"));
        assert_eq!(sandbox.result("resumed"), sandbox.result("anew"));
    }
}

#[test]
fn a_result_can_be_queried_exported_and_replaced() {
    let sandbox = version_1();
    assert_eq!(
        sandbox.mr("query result --node 6 --json").record()["communities"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert!(sandbox.mr("export result -o graph.gexf").ok().stdout.contains("7 nodes and 10 edges"));
    let stored = sandbox.read("result/membership.csv");
    sandbox.submit(&format!("{EVENTS} -o result"));
    assert_eq!(sandbox.read("result/membership.csv"), stored);
}

#[test]
fn the_states_and_messages_of_version_2_are_taken_up() {
    let sandbox = Sandbox::new();
    sandbox.copy(&repository().join("integration/tests/released/2"), "");
    sandbox.write("next.txt", "- 5 6\n");
    for pipeline in ["cpm", "leiden"] {
        let stored = format!("jobs/{pipeline}.toml -i dfs:///graph.txt --events dfs:///events");
        let line = format!("{stored} --events dfs:///kafka/cluster/edges --events next.txt");
        let record = sandbox.submit(&format!("{line} -o resumed"));
        assert_eq!(jobs_run(&record).iter().filter(|name| **name == "read-edges").count(), 1);
        sandbox.submit(&format!("{line} -o anew --no-cache"));
        assert_eq!(sandbox.result("resumed"), sandbox.result("anew"));
    }
}
