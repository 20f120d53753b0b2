//! The `streaming` pipeline.

use crate::support::{Outcome, Sandbox};

fn stream(sandbox: &Sandbox, params: &str) -> Outcome {
    sandbox.write(
        "job.toml",
        format!("pipeline = 'streaming'\ninput.path = 'in'\n[params]\n{params}"),
    );
    sandbox.mr("submit job.toml -o out --json")
}

#[test]
fn keys_partitions_and_secondary_sort_follow_hadoop() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "\u{feff}b\t2\r\nalone\na\tz\tz\na\ty");
    stream(&sandbox, "mapper = 'cat'\nreducer = 'cat'").ok();
    assert_eq!(sandbox.read("out/part-00000"), "a\tz\tz\na\ty\nalone\t\nb\t2\n");

    sandbox.write("in", (0..40).map(|n| format!("g{}.{n}.value\n", n % 4)).collect::<String>());
    stream(
        &sandbox,
        "mapper = 'cat'\nseparator = '.'\nkey_fields = 2\npartition_fields = 1\nsort = '-k1,1 \
         -k2,2nr'\nreducers = 3",
    )
    .ok();
    let parts = [0, 1, 2].map(|part| sandbox.read(&format!("out/part-0000{part}")));
    for group in 0..4 {
        let in_order: String =
            (0..10).rev().map(|n| format!("g{group}.{}\tvalue\n", 4 * n + group)).collect();
        assert!(parts.iter().any(|part| part.contains(&in_order)), "{parts:?}");
    }
}

#[test]
fn tasks_get_their_files_and_environment_and_report_back() {
    let sandbox = Sandbox::new();
    let name = "in/$(touch pwned); 'x' \"y\".txt";
    sandbox.write(name, "`touch pwned`\n");
    sandbox.write("in/b", "");
    sandbox.write("lib/words/one", "shipped");
    let script = "#!/bin/sh\necho \"$mapreduce_map_input_file|$mapreduce_task_partition|$(cat \
                  lib/words/one)|$WHO|$(cat)|$(echo *)\"\necho reporter:counter:my group,seen,2 \
                  >&2; echo reporter:status:halfway >&2";
    sandbox.write("map.sh", script);
    let record = stream(
        &sandbox,
        "mapper = 'map.sh'\nfiles = ['map.sh', 'lib']\nreducers = 0\nenv.WHO = 'me'",
    )
    .record();
    assert_eq!(
        sandbox.read("out/part-00000"),
        format!("{name}|0|shipped|me|`touch pwned`|lib map.sh\n")
    );
    assert_eq!(sandbox.read("out/part-00001"), "in/b|1|shipped|me||lib map.sh\n");
    assert_eq!(record["jobs"][0]["counters"]["my group.seen"], 4);
    assert!(sandbox.mr("logs last").ok().stdout.contains("status: halfway"));
}

#[test]
fn a_combiner_shrinks_the_shuffle() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "a\t1\nb\t1\n".repeat(100_000));
    let sum = r#"'''awk '{ n[$1] += $2 } END { for (k in n) print k "\t" n[k] }' | sort'''"#;
    let record =
        stream(&sandbox, &format!("mapper = 'cat'\ncombiner = {sum}\nreducer = {sum}")).record();
    assert_eq!(sandbox.read("out/part-00000"), "a\t100000\nb\t100000\n");
    assert!(record["jobs"][0]["stages"][1]["records_in"].as_u64() < Some(20));
}

#[test]
fn a_command_that_misbehaves_never_blocks_or_leaves_part_of_a_result() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "line\n".repeat(300_000));
    for (params, words) in [
        (
            "mapper = 'head -n 9; echo the cause >&2; exit 3'",
            &["map task 0", "reading in,", "status 3", "| the cause"][..],
        ),
        ("mapper = 'cat'\nreducer = 'kill -9 $$'", &["reduce task 0", "the reducer", "signal 9"]),
        ("mapper = 'no-such-program'", &["status 127", "not found"]),
        ("mapper = 'sleep 1000'\ntimeout = 0.1", &["timed out"]),
        ("mapper = 'yes flood >&2'\ntimeout = 0.1", &["timed out", "| flood"]),
        ("mapper = 'cat /dev/zero'", &["a line longer than the limit"]),
    ] {
        assert!(stream(&sandbox, params).fails(1, words).stderr.len() < 2000);
        assert!(!sandbox.path("out").exists());
    }
    for (mapper, output) in [
        ("head -n 1", &b"line\n"[..]),
        ("yes flood | head -n 500000 >&2; wc -l | tr -d \" \"", b"300000\n"),
        (r#"printf "\377\000\376""#, b"\xff\0\xfe\n"),
    ] {
        stream(&sandbox, &format!("mapper = '{mapper}'\nreducers = 0")).ok();
        assert_eq!(std::fs::read(sandbox.path("out/part-00000")).unwrap(), output);
    }
}
