//! Job files with `[[step]]` tables.

use crate::support::{Sandbox, jobs_run};

#[test]
fn unchanged_steps_come_from_the_cache_but_streaming_only_on_request() {
    let sandbox = Sandbox::new();
    let ran =
        |flags: &str| jobs_run(&sandbox.submit(&format!("jobs/chain.toml {flags}"))).join(" ");
    assert_eq!(ran(""), "count-words streaming");
    let first = sandbox.result("out/chain");
    assert!(sandbox.read("out/chain/rank/part-00000").starts_with("12\tthe\n3\tand\n3\tghost\n"));
    assert_eq!(ran(""), "");
    assert_eq!(sandbox.result("out/chain"), first);
    assert_eq!(ran("--set rank.reducer=cat"), "streaming");
    assert_eq!([ran("--set cache=false"), ran("--set cache=false")], ["streaming"; 2]);
    sandbox.write("other", "one two two\n");
    assert_eq!(ran("-i other"), "count-words streaming");
    assert_eq!(sandbox.read("out/chain/rank/part-00000"), "2\ttwo\n1\tone\n");
}

#[test]
fn a_cached_streaming_step_runs_again_when_a_shipped_file_changes() {
    let sandbox = Sandbox::new();
    for word in ["old", "new"] {
        sandbox.write("word", word);
        sandbox
            .spawn(
                sandbox
                    .mr_command("submit jobs/chain.toml --set rank.files=word --set")
                    .arg("rank.reducer=cat word"),
            )
            .finish()
            .ok();
        assert_eq!(sandbox.read("out/chain/rank/part-00000").trim(), word);
    }
}

#[test]
fn a_chain_is_checked_whole_before_any_step_runs() {
    let sandbox = Sandbox::new();
    let first = format!(
        "[[step]]\nname = 'a'\npipeline = 'streaming'\ninput.path = 'job.toml'\nparams.mapper = \
         'touch {}'\n[[step]]\n",
        sandbox.path("ran").display()
    );
    for (second, words) in [
        (
            "name = 'b'\npipeline = 'cpm'\ninput.step = 'a'\nparams.k = 1",
            &["job.toml:10: ", "at least 2"][..],
        ),
        (
            "name = 'b'\npipeline = 'sort'\ninput.step = 'c'",
            &["job.toml:9: ", "unknown earlier step `c`"],
        ),
        ("name = 'b'\npipeline = 'sort'\ninput.path = 'gone'", &["job.toml:9: ", "no such file"]),
        ("name = 'a'\npipeline = 'sort'", &["job.toml:6: ", "is taken"]),
        ("name = '../b'\npipeline = 'sort'", &["job.toml:6: ", "becomes a directory"]),
        ("pipeline = 'sort'", &["job.toml:6: ", "needs a `name`"]),
    ] {
        sandbox.write("job.toml", format!("{first}{second}"));
        sandbox.mr("submit job.toml").fails(2, words);
        assert!(!sandbox.path("ran").exists());
    }
    sandbox
        .mr("submit jobs/chain.toml --set rnak.reducers=2")
        .fails(2, &["no step has this setting"]);
    sandbox.mr("submit jobs/chain.toml --set rank.mapper=false").fails(1, &["status 1"]);
    assert!(!sandbox.path("out/chain").exists());
}
