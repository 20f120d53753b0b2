//! `mr doctor`: what it passes, and that each failure says what to change.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

use crate::support::Sandbox;
use crate::support::cluster::Cluster;
use crate::support::http::free_port;

/// Checks that it fails, and prints all these `words`.
#[track_caller]
fn assert_ails(sandbox: &Sandbox, config: &str, words: &[&str]) {
    let findings = sandbox.mr(&format!("doctor --config {config}")).fails(1, &[]).stdout;
    for word in words {
        assert!(findings.contains(word), "no `{word}` in: {findings}");
    }
}

fn with_dummy_keys() -> Sandbox {
    let mut sandbox = Sandbox::new();
    for name in ["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"] {
        sandbox.environment.push((name, "dummy".into()));
    }
    sandbox
}

fn bucket_at(port: u16) -> String {
    format!(
        "store.volumes = ['s3://bucket/mr']\n\
         store.s3 = {{ endpoint = 'http://127.0.0.1:{port}', allow_http = true }}"
    )
}

#[test]
fn a_sound_site_passes_and_is_left_as_it_was() {
    let sandbox = Sandbox::new();
    let findings = sandbox.mr("doctor").ok().stdout;
    for check in ["reach", "rights", "conditional writes", "clock", "local engine", "tasks"] {
        assert!(findings.contains(&format!("{check}: ")), "{findings}");
    }
    assert!(sandbox.files("home").is_empty());
    let _cluster = Cluster::start(&sandbox, 2, "");
    assert!(sandbox.mr("doctor --config cluster.toml").ok().stdout.contains("2 slots"));
}

#[test]
fn a_volume_that_cannot_be_used_is_named() {
    let sandbox = with_dummy_keys();
    let port = free_port();
    for (config, words) in [
        ("store.volumes = ['jobs/cpm.toml']".into(), ["FAILED", "`store.volumes`"]),
        (bucket_at(port), ["FAILED  s3://bucket/mr, reach", "[store.s3]"]),
        (
            format!("store.volumes = ['hdfs://127.0.0.1:{port}/mr']"),
            ["/mr, reach", "HADOOP_CONF_DIR"],
        ),
    ] {
        sandbox.write("site.toml", config);
        assert_ails(&sandbox, "site.toml", &words);
    }
}

/// Serves one object at a time, ignores conditions, and believes that it is the year 2001.
fn serve_a_careless_bucket(listener: &TcpListener) {
    let (mut key, mut content) = (String::new(), Vec::new());
    for stream in listener.incoming() {
        let mut stream = BufReader::new(stream.unwrap());
        let lines = stream.by_ref().lines().map(|line| line.unwrap());
        let head = Vec::from_iter(lines.take_while(|line| !line.is_empty()));
        let len = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        let mut body = vec![0; len.unwrap_or(0)];
        stream.read_exact(&mut body).unwrap();

        let answer = if let Some(rest) = head[0].strip_prefix("PUT /bucket/") {
            (key, content) = (rest.split(' ').next().unwrap().into(), body);
            Vec::new()
        } else if head[0].contains("list-type") && !key.is_empty() {
            let facts = "<Size>1</Size><LastModified>2001-01-01T00:00:00Z</LastModified>";
            format!("<R><Contents><Key>{key}</Key>{facts}</Contents></R>").into_bytes()
        } else if head[0].contains('?') {
            b"<R></R>".to_vec()
        } else {
            content.clone()
        };
        let head = format!(
            "HTTP/1.1 200 OK\r\nConnection: close\r\nETag: \"1\"\r\nContent-Length: {}\r\n\
             Last-Modified: Mon, 01 Jan 2001 00:00:00 GMT\r\n\r\n",
            answer.len()
        );
        let _ = stream.get_mut().write_all(&[head.as_bytes(), &answer].concat());
    }
}

#[test]
fn a_service_without_conditional_writes_or_the_right_time_fails() {
    let sandbox = with_dummy_keys();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    sandbox.write("site.toml", bucket_at(listener.local_addr().unwrap().port()));
    std::thread::spawn(move || serve_a_careless_bucket(&listener));
    assert_ails(
        &sandbox,
        "site.toml",
        &["told to spare", "If-None-Match", "seconds behind", "NTP"],
    );
}

#[test]
fn a_cluster_without_workers_or_one_store_fails() {
    let mut sandbox = Sandbox::new();
    let mut cluster = Cluster::start(&sandbox, 0, "");
    assert_ails(&sandbox, "cluster.toml", &["has no workers", "Start `mr worker`"]);

    // The store is in the home, and this worker has another.
    let token = sandbox.read("home/token").trim().to_owned();
    sandbox.environment.extend([("MR_HOME", "elsewhere".into()), ("MR_TOKEN", token)]);
    cluster.add_worker(&sandbox);
    sandbox.environment.clear();
    assert_ails(&sandbox, "cluster.toml", &["FAILED  tasks", "Set `store.volumes` everywhere"]);

    drop(cluster);
    assert_ails(&sandbox, "cluster.toml", &["FAILED  the workers engine", "Start `mr master`"]);
}
