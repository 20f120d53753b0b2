//! The one check that every engine must pass: the local engine's bytes, and its errors.

use rand::SeedableRng;

use crate::support::cluster::Cluster;
use crate::support::graphs::{edge_list, random_graph};
use crate::support::http::free_port;
use crate::support::{Process, Sandbox, jobs_run, total, wait_for};

const PYTHON_STEP: &str = r#"
[[step]]
name = "python"
pipeline = "streaming"
input.path = "jobs/samples/tales.txt"
[step.params]
mapper = "mapper.py"
combiner = "python3 reducer.py"
reducer = "python3 reducer.py"
files = ["jobs/samples/scripts/mapper.py", "jobs/samples/scripts/reducer.py"]
"#;

/// The files that `every_pipeline.toml` reads.
pub fn write_inputs(sandbox: &Sandbox) {
    let edges = random_graph(&mut rand_pcg::Pcg64::seed_from_u64(3), 150);
    let removals: String = edge_list(edges.iter().copied().step_by(25))
        .lines()
        .map(|row| format!("- {row}\n"))
        .collect();
    sandbox.write("graph.txt", edge_list(edges) + "ann 1\nann 2\n");
    sandbox.write("few.txt", "1 30\nbo 1\n- ann 2\n");
    sandbox.write("batch.txt", removals + &edge_list((0..40).map(|node| (node, node + 2))));
}

/// Runs `every_pipeline.toml` here and under `cluster.toml`.
pub fn assert_same_bytes(sandbox: &Sandbox, with_python: bool) {
    write_inputs(sandbox);
    sandbox.write(
        "all.toml",
        include_str!("every_pipeline.toml").to_owned() + if with_python { PYTHON_STEP } else { "" },
    );
    sandbox.submit("all.toml -o here --no-cache");
    sandbox.submit("all.toml -o there --config cluster.toml --set store.block_size=2000");
    assert_eq!(sandbox.result("there"), sandbox.result("here"));
    let events = std::fs::read_to_string(
        sandbox.files("home/history").iter().rfind(|file| file.ends_with("events.jsonl")).unwrap(),
    )
    .unwrap();
    assert!(
        events.contains("attempt_started") && !events.contains("\"worker\":\"thread"),
        "a task ran in the driver"
    );
}

/// For a reader that reports faults to the driver, and one whose task fails.
pub fn assert_same_errors(sandbox: &Sandbox, pipelines: &[&str]) {
    sandbox.write("bad.txt", "1 2\n".repeat(700) + "3\n" + &"1 2\n".repeat(700) + "4\n");
    for pipeline in pipelines {
        sandbox.write("bad.toml", format!("pipeline = '{pipeline}'\ninput.path = 'bad.txt'"));
        let last_line = |flags: &str| {
            let outcome = sandbox
                .mr(&format!("submit bad.toml --json --set store.block_size=2000 {flags}"))
                .fails(2, &["bad.txt:701: "]);
            assert_eq!(total(&serde_json::from_str(&outcome.stdout).unwrap(), "retries"), 0);
            outcome.stderr.lines().last().unwrap().to_owned()
        };
        assert_eq!(last_line("--config cluster.toml"), last_line(""));
    }
}

/// Every task here is rebuilt from its serialised spec in another process.
#[test]
fn three_worker_processes_match_the_local_engine() {
    let sandbox = Sandbox::new();
    let _cluster = Cluster::start(&sandbox, 3, "");
    assert_same_bytes(&sandbox, false);
    assert_same_errors(&sandbox, &["cpm", "pagerank"]);
    // Large enough for Leiden's steps to be jobs of their own.
    sandbox.mr("generate partition --nodes 7000 --groups 350 -o large.txt").ok();
    sandbox.submit("jobs/leiden.toml -i large.txt -o here --set iterations=1");
    let record = sandbox
        .submit("jobs/leiden.toml -i large.txt -o there --set iterations=1 --config cluster.toml");
    assert!(
        jobs_run(&record).contains(&"contract")
            && sandbox.result("there") == sandbox.result("here")
    );
    assert_eq!(sandbox.files("home/store/scratch").len(), 0);
}

pub fn call_s3(sandbox: &Sandbox, endpoint: &str, call: &str) {
    let script = format!(
        "import boto3; boto3.client('s3', endpoint_url='{endpoint}', \
         region_name='us-east-1').{call}"
    );
    sandbox.spawn(sandbox.command("python3").args(["-c", &script])).finish().ok();
}

/// Starts an S3 server with the bucket `bucket`, and gives the `[store]` table for it.
pub fn start_s3(sandbox: &mut Sandbox) -> (Process, String) {
    sandbox.environment.extend(
        [
            ("AWS_ACCESS_KEY_ID", "dummy-id"),
            ("AWS_SECRET_ACCESS_KEY", "dummy-secret"),
            ("AWS_EC2_METADATA_DISABLED", "true"),
        ]
        .map(|(name, value)| (name, value.into())),
    );
    let port = free_port();
    let server = sandbox.spawn(sandbox.command("moto_server").args([
        "-H",
        "127.0.0.1",
        "-p",
        &port.to_string(),
    ]));
    wait_for("the S3 server", || std::net::TcpStream::connect(("127.0.0.1", port)).ok());
    let url = format!("http://127.0.0.1:{port}");
    call_s3(sandbox, &url, "create_bucket(Bucket='bucket')");
    (
        server,
        format!(
            "[store]\nvolumes = ['s3://bucket/volume']\n[store.s3]\nendpoint = \
             '{url}'\nallow_http = true\n"
        ),
    )
}

#[test]
#[ignore = "needs moto_server and Python"]
fn workers_that_share_only_s3_match_the_local_engine() {
    let mut sandbox = Sandbox::new();
    let (_server, store) = start_s3(&mut sandbox);
    let _cluster = Cluster::start(&sandbox, 2, &store);
    assert_same_bytes(&sandbox, true);
    assert_same_errors(&sandbox, &["cpm"]);
}

#[test]
#[ignore = "needs moto_server"]
fn s3_serves_as_a_volume_and_as_an_input() {
    let mut sandbox = Sandbox::new();
    let (_server, store) = start_s3(&mut sandbox);
    sandbox.write("site.toml", &store);
    sandbox.environment.push(("MR_CONFIG", "site.toml".into()));
    for line in [
        "put jobs/samples/karate.txt /k",
        "append jobs/samples/events/day-1.txt /k",
        "mv /k /graphs/k",
        "gc",
        "fsck",
    ] {
        sandbox.mr(&format!("dfs {line}")).ok();
    }
    assert_eq!(sandbox.submit("jobs/cpm.toml -i dfs:///graphs")["summary"]["graph"]["nodes"], 37);

    // Enough for a checkpoint that is uploaded in several parts.
    sandbox.mr("generate rmat --scale 19 --edges 2000000 -o big.txt").ok();
    let [cold, warm] = [(); 2].map(|()| sandbox.submit("jobs/cpm.toml -i big.txt --set k=2"));
    assert!(warm["jobs"][0]["cached"] == true && cold["summary"] == warm["summary"]);

    let endpoint = store.split('\'').nth(3).unwrap();
    call_s3(
        &sandbox,
        endpoint,
        "upload_file('jobs/samples/karate.txt', 'bucket', 'in/Year=2021/k.txt')",
    );
    for input in ["s3://bucket/in", "s3://bucket/in/*/k.txt", "s3://bucket/in/Year=2021/k.txt"] {
        assert_eq!(
            sandbox.submit(&format!("jobs/cpm.toml -i {input} --no-cache"))["summary"]["graph"]["edges"],
            78
        );
    }
    call_s3(
        &sandbox,
        endpoint,
        "put_object(Bucket='bucket', Key='in//Year=2021/k.txt', Body='1 99')",
    );
    sandbox.mr("submit jobs/cpm.toml -i s3://bucket/in").fails(2, &["in//Year=2021/k.txt"]);
    sandbox.mr("submit jobs/cpm.toml -i s3://bucket/nothing").fails(2, &["no such file"]);
}
