//! `mr dfs`.

use crate::support::Sandbox;

fn three_volumes() -> Sandbox {
    let mut sandbox = Sandbox::new();
    sandbox.write(
        "site.toml",
        "[store]\nvolumes = ['a', 'jobs/../b', 'new/../c']\nreplication = 2\nblock_size = 100",
    );
    sandbox.environment.push(("MR_CONFIG", "site.toml".into()));
    sandbox
}

#[test]
fn losing_any_one_volume_loses_nothing() {
    for (volume, zeroed) in
        ["a", "b", "c"].into_iter().flat_map(|volume| [(volume, true), (volume, false)])
    {
        let sandbox = three_volumes();
        sandbox.mr("dfs put jobs/samples/karate.txt /graphs/").ok();
        for file in sandbox.files(volume) {
            if zeroed {
                std::fs::write(&file, vec![0; file.metadata().unwrap().len() as usize]).unwrap();
            } else {
                std::fs::remove_file(file).unwrap();
            }
        }
        sandbox.mr("dfs get /graphs/karate.txt copy").ok();
        assert_eq!(sandbox.read("copy"), sandbox.read("jobs/samples/karate.txt"));
        assert_eq!(
            sandbox.submit("jobs/cpm.toml -i dfs:///graphs")["summary"]["graph"]["edges"],
            78
        );
        assert!(sandbox.mr("dfs fsck").fails(1, &[]).stdout.contains("/graphs/karate.txt"));
        sandbox.mr("dfs fsck --repair").ok();
        sandbox.mr("dfs fsck").ok();
    }
}

#[test]
fn a_file_with_no_intact_copy_fails_loudly() {
    let sandbox = three_volumes();
    sandbox.mr("dfs put jobs/samples/karate.txt /k").ok();
    for block in
        ["a", "b", "c"].iter().flat_map(|volume| sandbox.files(&format!("{volume}/blocks")))
    {
        std::fs::write(block, "x").unwrap();
    }
    sandbox.mr("dfs get /k copy").fails(1, &["no intact copy"]);
    sandbox.mr("submit jobs/cpm.toml -i dfs:///k").fails(1, &["no intact copy"]);
    assert!(!sandbox.path("copy").exists() && !sandbox.path("out/cpm").exists());
}

#[test]
fn the_commands_work_as_those_of_hdfs_do() {
    let sandbox = three_volumes();
    let dfs = |line: &str| sandbox.mr(&format!("dfs {line}")).ok().stdout;
    sandbox.write("one", "1\n");
    sandbox.write("two", "22\n");
    dfs("put one two /d");
    sandbox.mr("dfs put two /d/one").fails(2, &["already exists"]);
    dfs("append one two /d/one");
    assert_eq!(dfs("cat /d/one /d/two"), "1\n1\n22\n22\n");
    dfs("mv /d /e/f");
    dfs("setrep 3 /e/f/two");
    assert_eq!(dfs("du /e/f"), "7  14  /e/f/one\n3   9  /e/f/two\n");
    assert!(dfs("ls").ends_with("/e/\n") && dfs("ls -R").lines().count() == 2);
    dfs("get /e back");
    assert_eq!(sandbox.read("back/f/two"), "22\n");
    sandbox.mr("dfs rm /e").fails(2, &["is a directory"]);
    dfs("rm -r /e");
    sandbox.mr("dfs cat /e/f/one").fails(2, &["no such file"]);
    dfs("gc");
    assert!(["a", "b", "c"].iter().all(|volume| sandbox.files(volume).is_empty()));
}

#[test]
fn s3_without_credentials_sends_no_request() {
    let sandbox = Sandbox::new();
    let endpoint = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let s3 = format!(
        "[store.s3]\nendpoint = 'http://{}'\nallow_http = true",
        endpoint.local_addr().unwrap()
    );
    sandbox.write("input.toml", &s3);
    sandbox.write("volume.toml", format!("store.volumes = ['s3://bucket/mr']\n{s3}"));
    sandbox.mr("--config volume.toml dfs ls").fails(2, &["no S3 credentials"]);
    sandbox
        .mr("--config input.toml submit jobs/cpm.toml -i s3://bucket/edges")
        .fails(2, &["no S3 credentials"]);
    for line in ["submit jobs/cpm.toml -o s3://bucket/out", "query s3://bucket/out --node 1"] {
        sandbox.mr(&format!("--config input.toml {line}")).fails(2, &["no S3 credentials"]);
    }
    endpoint.set_nonblocking(true).unwrap();
    assert!(endpoint.accept().is_err());
}
