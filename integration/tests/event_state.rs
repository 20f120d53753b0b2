//! What becomes of the state that events go on from, and results that hold only the changes.

use rand::SeedableRng;
use rand_pcg::Pcg64;
use serde_json::Value;

use crate::events::random_batch;
use crate::support::graphs::{edge_list, random_graph};
use crate::support::{Sandbox, jobs_run};

const DAILY: &str = "jobs/cpm.toml --events jobs/samples/events";

fn batches_applied(record: &Value) -> usize {
    jobs_run(record).iter().filter(|job| **job == "influence-area").count()
}

fn is_replay(record: &Value) -> bool {
    record["notes"].to_string().contains("replay")
}

fn cache_bytes(sandbox: &Sandbox) -> u64 {
    sandbox.files("home/store/cache").iter().map(|file| file.metadata().unwrap().len()).sum()
}

#[test]
fn the_latest_state_outlasts_a_full_cache_for_as_long_as_its_result_is_there() {
    for (job, batch) in [("cpm", "1 30\n"), ("leiden", "1 30\n"), ("active", "")] {
        let sandbox = Sandbox::new();
        let tiny = "--set store.cache_size=1";
        let line = format!("jobs/{job}.toml --events inbox {tiny} -o out/it");
        for day in 1..4 {
            sandbox.write(&format!("inbox/{day}"), format!("{batch}# day {day}\n"));
            let record = sandbox.submit(&line);
            let files_read = jobs_run(&record).iter().filter(|job| **job == "read-edges").count();
            assert!(day == 1 || files_read == 1 && !is_replay(&record), "{job}: {record}");
            sandbox.submit(&format!("jobs/stats.toml {tiny}"));
            sandbox.mr("dfs gc").ok();
        }
        sandbox.remove("out/it");
        sandbox.submit(&format!("jobs/stats.toml {tiny}"));
        assert_eq!(cache_bytes(&sandbox), 0, "{job}");
    }
}

#[test]
fn a_result_without_events_lets_go_of_the_state() {
    let sandbox = Sandbox::new();
    sandbox.submit(DAILY);
    sandbox.submit("jobs/cpm.toml");
    sandbox.submit("jobs/stats.toml --set store.cache_size=1");
    assert_eq!(cache_bytes(&sandbox), 0);
}

#[test]
fn superseded_states_do_not_pile_up() {
    let sandbox = Sandbox::new();
    let rng = &mut Pcg64::seed_from_u64(1);
    let mut edges = random_graph(rng, 1000);
    sandbox.write("base", edge_list(edges.clone()));
    let line = "jobs/cpm.toml -i base --events inbox";
    let mut most = [(0, 0); 2];
    for day in 0..40 {
        // Writing a batch twice leaves a state that is in no series.
        for _ in 0..2 {
            sandbox.write(&format!("inbox/{day}"), random_batch(rng, &mut edges, 1000));
            assert_eq!(batches_applied(&sandbox.submit(line)), 1);
        }
        let (files, bytes) = &mut most[day / 20];
        *files = sandbox.files("home/store/cache").len().max(*files);
        *bytes = cache_bytes(&sandbox).max(*bytes);
    }
    let [(early_files, early_bytes), (late_files, late_bytes)] = most;
    assert!(late_files <= early_files + 6 && late_bytes < 3 * early_bytes / 2, "{most:?}");
}

#[test]
fn a_long_replay_removes_its_states_as_it_goes() {
    let sandbox = Sandbox::new();
    for day in 0..200 {
        sandbox.write(&format!("inbox/{day}"), format!("1 {day}\n2 {day}\n"));
    }
    sandbox.write("inbox/200", "oops\n");
    sandbox.mr("submit jobs/cpm.toml --events inbox").fails(2, &["inbox/200:1"]);
    assert!(sandbox.files("home/store/cache").len() < 60);
    sandbox.remove("inbox/200");
    assert_eq!(batches_applied(&sandbox.submit("jobs/cpm.toml --events inbox")), 0);
    sandbox.submit("jobs/cpm.toml --events inbox --no-cache -o expected");
    assert_eq!(sandbox.result("out/cpm"), sandbox.result("expected"));
}

#[test]
fn settings_that_take_turns_at_one_directory_keep_their_states() {
    let sandbox = Sandbox::new();
    for expected in [3, 0] {
        for k in 3..=5 {
            let record = sandbox.submit(&format!("{DAILY} --set k={k}"));
            assert_eq!(batches_applied(&record), expected);
        }
    }
}

#[test]
fn a_removal_that_nothing_announces_is_not_taken_for_an_addition() {
    let sandbox = Sandbox::new();
    for row in ["remove 0 2", "0 2 Remove", "0 2 -"] {
        sandbox.write("batch.txt", format!("0 9\n{row}\n"));
        let run = sandbox.mr("submit jobs/cpm.toml --events batch.txt");
        run.fails(2, &["batch.txt:2", "start the row with `+` or `-`"]);
    }
}

#[test]
fn a_weight_far_down_in_a_batch_is_not_lost() {
    let sandbox = Sandbox::new();
    let plain = "{\"source\": 0, \"target\": 9}\n".repeat(5000);
    sandbox.write("batch.jsonl", plain + "{\"source\": 0, \"target\": 1, \"weight\": 9}\n");
    let run = sandbox.mr("submit jobs/leiden.toml --events batch.jsonl");
    run.fails(2, &["batch.jsonl:5001", "`weight`"]);
}

#[test]
fn a_replay_is_announced() {
    let sandbox = Sandbox::new();
    sandbox.submit(DAILY);
    sandbox.write("jobs/samples/events/day-4.txt", "1 20\n");
    assert!(!is_replay(&sandbox.submit(DAILY)));
    sandbox.write("jobs/samples/events/day-3.txt", "1 21\n");
    sandbox.mr(&format!("submit {DAILY}")).fails(0, &["replaying 2 batches from", "day-3.txt on"]);
    sandbox.mr("dfs gc --cache").ok();
    sandbox.mr(&format!("submit {DAILY}")).fails(0, &["replaying 4 batches"]);
}

#[test]
fn a_damaged_state_is_made_again() {
    let sandbox = Sandbox::new();
    sandbox.submit(DAILY);
    for file in sandbox.files("home/store/cache") {
        if file.extension().is_some_and(|ending| ending == "paged") {
            std::fs::write(&file, vec![7; file.metadata().unwrap().len() as usize]).unwrap();
        }
    }
    sandbox.write("jobs/samples/events/day-4.txt", "1 20\n");
    sandbox.submit(DAILY);
    sandbox.submit(&format!("{DAILY} --no-cache -o expected"));
    assert_eq!(sandbox.result("out/cpm"), sandbox.result("expected"));
    assert_eq!(batches_applied(&sandbox.submit(DAILY)), 0);
}

#[test]
fn only_the_changes_are_written_but_queries_and_exports_are_of_the_whole() {
    let sandbox = Sandbox::new();
    sandbox.submit(&format!("{DAILY} -o whole"));
    let record = sandbox.submit(&format!("{DAILY} --set results=changes -o part"));
    assert_eq!(batches_applied(&record), 0);
    let files = Vec::from_iter(sandbox.result("part").into_keys());
    assert_eq!(files, ["_SUCCESS", "changed.txt", "changes.csv", "summary.json"]);

    let answers = |result: &str| {
        sandbox.mr(&format!("export {result} -o graph.gexf")).ok();
        (
            sandbox.mr(&format!("query {result} --node 0 --json")).ok().stdout,
            sandbox.read("graph.gexf"),
        )
    };
    assert_eq!(answers("part"), answers("whole"));
    sandbox.mr("dfs gc --cache").ok();
    assert_eq!(answers("part"), answers("whole"));
    sandbox.remove("jobs/samples/events/day-1.txt");
    sandbox.mr("query part --node 0").fails(2, &["input has gone"]);

    sandbox.mr("submit jobs/cpm.toml --set results=changes").fails(0, &["all results are written"]);
    sandbox.mr("submit jobs/cpm.toml --set results=some").fails(2, &["`all`", "`changes`"]);
}

#[test]
fn a_later_step_cannot_read_only_the_changes() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "chain.toml",
        "[[step]]\nname = 'find'\npipeline = 'cpm'\ninput.path = 'jobs/samples/karate.txt'\n\
         [[step]]\nname = 'count'\npipeline = 'wordcount'\ninput.step = 'find'\n",
    );
    let line = "submit chain.toml --events jobs/samples/events";
    sandbox.mr(line).ok();
    sandbox.mr(&format!("{line} --set results=changes")).fails(2, &["must write all its results"]);
}
