//! `mr submit` and the commands around it.

use rustix::process::Signal;

use crate::support::cluster::{Gate, wait_until_gone};
use crate::support::{Sandbox, jobs_run};

#[test]
fn man_pages_are_made_for_every_command() {
    let sandbox = Sandbox::new();
    assert!(sandbox.mr("man").ok().stdout.contains(".TH mr 1"));
    sandbox.mr("man -o pages").ok();
    assert!(sandbox.read("pages/mr-harvest.1").contains("metadata"));
}

#[test]
fn every_ready_job_file_runs_after_init() {
    let sandbox = Sandbox::new();
    sandbox.remove("jobs");
    sandbox.mr("init").ok();
    let names: Vec<_> =
        mr_jobs::READY_FILES.iter().filter_map(|(name, _)| name.strip_suffix(".toml")).collect();
    let in_repository = std::fs::read_dir(crate::support::repository().join("jobs")).unwrap();
    assert_eq!(
        in_repository
            .filter(|file| file.as_ref().unwrap().path().extension().is_some_and(|e| e == "toml"))
            .count(),
        names.len() + 1
    );
    for name in names {
        assert!(
            sandbox
                .mr(&format!("submit jobs/{name}.toml"))
                .ok()
                .stdout
                .contains(&format!("results in out/{name}"))
        );
    }
    assert!(sandbox.read("out/cpm/communities.txt").ends_with("0\t4\t5\t6\t10\t16\n24\t25\t31\n"));
    assert_eq!(sandbox.read("out/streaming/part-00000"), sandbox.read("out/wordcount/part-00000"));
    sandbox.write("jobs/cpm.toml", "mine");
    assert!(sandbox.mr("init").ok().stderr.contains("kept your jobs/cpm.toml"));
    assert_eq!(sandbox.read("jobs/cpm.toml"), "mine");
}

#[test]
fn bad_input_exits_2_and_leaves_the_earlier_result() {
    let sandbox = Sandbox::new();
    sandbox.submit("jobs/cpm.toml -o out");
    let before = sandbox.result("out");
    sandbox.write("short.txt", "1 2\n2 3\n4\n");
    let job =
        |body: &str| format!("pipeline = 'cpm'\n[input]\npath = 'jobs/samples/karate.txt'\n{body}");
    for (content, flags, words) in [
        (job(""), "-i short.txt", &["short.txt:3: ", "has 1 field"][..]),
        (job(""), "-i missing.txt", &["error: missing.txt: no such file"]),
        (job("").replace("karate", "judo"), "", &["job.toml:3: ", "judo.txt: no such file"]),
        (job("[params]\nk = 1"), "", &["job.toml:5: ", "at least 2"]),
        (job(""), "--set k=1", &["--set k=1: ", "at least 2"]),
        (job("[params]\nk = 'three'"), "", &["job.toml:5: ", "whole number"]),
        (
            job("[params]\n\nmetod = 'auto'"),
            "",
            &["job.toml:6: ", "unknown key `metod`; the nearest is `method`"],
        ),
        (job("pth = 'x'"), "", &["job.toml:4: ", "the nearest is `path`"]),
        (job("[parms]"), "", &["job.toml:4: ", "the nearest is `params`"]),
        (job("").replace("cpm", "cmp"), "", &["job.toml:1: ", "the nearest is `cpm`"]),
        (job("header = "), "", &["job.toml:4: not valid TOML"]),
        ("pipeline = 'cpm'".into(), "", &["job.toml", "no input"]),
        (job(""), "--threads 0", &["--threads: "]),
        (job(""), "--set store.replication=2", &["replication is 2"]),
    ] {
        sandbox.write("job.toml", content);
        sandbox.mr(&format!("submit job.toml -o out {flags}")).fails(2, words);
        assert_eq!(sandbox.result("out"), before);
    }
}

#[test]
fn a_directory_with_other_files_is_never_replaced() {
    let sandbox = Sandbox::new();
    sandbox.mr("submit jobs/cpm.toml -o jobs/samples").fails(2, &["which mr did not write"]);
    sandbox.submit("jobs/cpm.toml -o out");
    sandbox.submit("jobs/cliques.toml -o out");
    assert!(!sandbox.path("out/communities.txt").exists());
    sandbox.write("out/thesis.txt", "years of work");
    sandbox.mr("submit jobs/cpm.toml -o out").fails(2, &["thesis.txt"]);
    assert_eq!(sandbox.read("out/thesis.txt"), "years of work");
}

#[test]
fn job_files_saved_on_windows_work() {
    let sandbox = Sandbox::new();
    let text =
        "\u{feff}# Zoë's\r\npipeline = 'cpm'\r\ninput.path = 'jobs\\samples\\karate.txt'\r\n";
    for bytes in [
        text.into(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text[3..].chars().map(|c| c as u8).collect::<Vec<u8>>(),
    ] {
        sandbox.write("job.toml", bytes);
        assert_eq!(sandbox.submit("job.toml")["summary"]["result"]["communities"], 3);
    }
}

#[test]
fn the_loaded_graph_is_reused_until_its_content_changes() {
    let sandbox = Sandbox::new();
    sandbox.write("edges", "1 2\n2 3\n3 1\n");
    let reads = |flags: &str| {
        jobs_run(&sandbox.submit(&format!("jobs/cpm.toml -i edges {flags}")))
            .contains(&"read-edges")
    };
    assert_eq!(
        ["", "--set k=2", "--no-cache", "--set input.header=true"].map(reads),
        [true, false, true, true]
    );
    sandbox.write("edges", "1 2\n2 4\n4 1\n");
    assert!(reads(""));
    assert_eq!(sandbox.read("out/cpm/communities.txt"), "1\t2\t4\n");
}

#[test]
fn status_gives_the_record_that_submit_printed() {
    let sandbox = Sandbox::new();
    let record = sandbox.submit("jobs/cpm.toml");
    assert_eq!(sandbox.mr("status last --json").record(), record);
    assert_eq!(sandbox.mr("status --json").record()[0], record);
    assert_eq!(
        record["summary"].to_string(),
        serde_json::from_str::<serde_json::Value>(&sandbox.read("out/cpm/summary.json"))
            .unwrap()
            .to_string()
    );
    let shown = sandbox.mr(&format!("status {}", record["id"].as_str().unwrap())).ok().stdout;
    assert!(shown.contains("join-triangles") && shown.contains("shuffle"), "{shown}");
    sandbox.mr("status nonsense").fails(2, &["no run `nonsense`"]);
}

#[test]
fn a_run_that_is_stopped_leaves_no_output_and_no_process() {
    for (signal, state) in
        [(Some(Signal::INT), "cancelled"), (None, "cancelled"), (Some(Signal::KILL), "failed")]
    {
        let sandbox = Sandbox::new();
        let gate = Gate::new(&sandbox);
        gate.hold("reduce");
        let run = sandbox.start("submit gated.toml");
        let (_, shell) = gate.arrivals("reduce", 1)[0];
        match signal {
            Some(signal) => run.signal(signal),
            None => assert!(sandbox.mr("cancel last").ok().stdout.contains("cancelled")),
        }
        assert_ne!(run.finish().code, Some(0));
        wait_until_gone(shell);
        assert_eq!(sandbox.mr("status last --json").record()["state"], state);
        assert!(!sandbox.path("out/gated").exists());
        sandbox.submit("jobs/cpm.toml");
        assert_eq!(std::fs::read_dir(sandbox.path("out")).unwrap().count(), 1);
    }
}

#[test]
fn every_site_configuration_is_valid() {
    let mut sandbox = Sandbox::new();
    sandbox
        .environment
        .extend([("AWS_ACCESS_KEY_ID", "dummy".into()), ("AWS_SECRET_ACCESS_KEY", "dummy".into())]);
    for name in ["local", "workers", "s3", "spark"] {
        sandbox.write(
            "site.toml",
            std::fs::read(crate::support::repository().join(format!("configs/{name}.toml")))
                .unwrap(),
        );
        // Listing runs reads the configuration and touches no volume.
        assert!(sandbox.mr("--config site.toml status").ok().stderr.contains("no runs yet"));
    }
    sandbox.write("site.toml", "[engine]\nknd = 'spark'");
    sandbox.mr("status --config site.toml").fails(2, &["site.toml:2: ", "the nearest is `kind`"]);
}
