//! Real HDFS and YARN, whose daemons are killed in mid-run.

use std::collections::BTreeSet;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::cluster::{Cluster, ancestors, wait_until_gone};
use crate::support::services::Services;
use crate::support::{Process, Sandbox, data_folder, repository, wait_for};

const GRAPH: &str = "snap/loc-gowalla_edges.txt.gz";
const CPM: &str = "submit jobs/cpm.toml --set k=4 --memory 32MiB -i hdfs:///in/edges.txt";
const STORE: &str = "[store]\nvolumes = ['hdfs:///mr']\n";

/// A sandbox whose HDFS has the graph.
fn start(services: &str) -> (Sandbox, Services) {
    let mut sandbox = Sandbox::new();
    let services = Services::start(&mut sandbox, services);
    std::os::unix::fs::symlink(data_folder(), sandbox.path("data")).unwrap();
    sandbox.shell(&format!("gzip -dc data/{GRAPH} | hdfs dfs -put - /in/edges.txt"));
    (sandbox, services)
}

#[track_caller]
fn assert_expected_communities(sandbox: &Sandbox, result: &str) {
    let table = std::fs::read_to_string(data_folder().join("../expected/cpm.tsv")).unwrap();
    let row = table.lines().find(|row| row.starts_with(&format!("{GRAPH}\t4\t"))).unwrap();
    let printed = sandbox.shell(&format!("hdfs dfs -cat {result}/communities.txt")).stdout;
    assert_eq!(hex::encode(Sha256::digest(printed)), row.rsplit('\t').next().unwrap());
}

/// The events so far of the one run that keeps its history in `history`.
fn events(sandbox: &Sandbox, history: &str) -> Vec<Value> {
    let file = sandbox.files(history).into_iter().find(|file| file.ends_with("events.jsonl"));
    let text = file.map(|file| std::fs::read_to_string(file).unwrap()).unwrap_or_default();
    text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

/// Starts `cpm` with its results in `/NAME`, and pauses its driver once a task has ended.
fn pause_in_mid_run(sandbox: &Sandbox, name: &str, flags: &str) -> Process {
    let run =
        sandbox.start(&format!("{CPM} -o hdfs:///{name} --set history.directory={name} {flags}"));
    let has = |kind: &str| events(sandbox, name).iter().any(|event| event["event"] == kind);
    wait_for("a task to end", || {
        (has("attempt_ended") || run.output().contains("error")).then_some(())
    });
    run.signal(Signal::STOP);
    assert!(has("attempt_ended") && !has("run_ended"), "{}", run.output());
    run
}

#[test]
#[ignore = "needs Java, Maven and the data folder"]
fn runs_outlast_a_lost_datanode_and_a_restarted_namenode() {
    let (mut sandbox, _services) = start("hdfs");
    sandbox.become_a_plain_hdfs_user();
    sandbox.write("site.toml", STORE);
    let _cluster = Cluster::start(&sandbox, 1, &format!("speculation = false\n{STORE}"));
    let runs = [
        pause_in_mid_run(&sandbox, "alone", "--config site.toml"),
        pause_in_mid_run(&sandbox, "workers", "--config cluster.toml --no-cache"),
    ];
    sandbox.shell("daemon stop datanode-2; daemon stop namenode");
    runs.iter().for_each(|run| run.signal(Signal::CONT));
    sandbox.shell("daemon start namenode");
    for run in runs {
        run.finish().ok();
    }
    assert_expected_communities(&sandbox, "/alone");
    assert_expected_communities(&sandbox, "/workers");

    // The NameNode goes on offering a DataNode that dies after it has started.
    sandbox.shell("daemon stop datanode-3");
    sandbox.mr("--config site.toml dfs put data/snap/ca-CondMat.txt.gz /at/10:30").ok();
    sandbox.mr("--config site.toml dfs gc").ok();
    sandbox.mr("--config site.toml dfs fsck").ok();
    let listing = sandbox.shell("hdfs dfs -ls -R /mr /alone /workers").stdout;
    assert!(listing.contains("/mr/cache/"), "{listing}");
    for litter in ["/mr/scratch/", ".tmp.", "_mr-"] {
        assert!(!listing.contains(litter), "{listing}");
    }
}

/// Clients are told to read from an observer here, which lags behind the writes.
#[test]
#[ignore = "needs Java, Maven and the data folder"]
fn a_run_outlasts_a_failover_and_misses_no_write() {
    let (sandbox, _services) = start("hdfs-ha");
    let _cluster = Cluster::start(&sandbox, 2, STORE);
    let run = pause_in_mid_run(&sandbox, "out", "--config cluster.toml");
    sandbox.shell("daemon stop namenode-1");
    run.signal(Signal::CONT);
    sandbox.shell("hdfs haadmin -transitionToActive --forceactive namenode-2");
    let log = run.finish().ok().stderr;
    assert_expected_communities(&sandbox, "/out");
    let lost = events(&sandbox, "out").iter().any(|event| event.to_string().contains("was lost"));
    assert!(!lost, "{log}");
}

const WRITE_PARQUET: &str = "
from pyspark.sql import SparkSession
spark = SparkSession.builder.master('local[2]').config('spark.ui.enabled', False).getOrCreate()
log = spark.read.csv('/in/log.txt.gz', sep=' ', schema='source long, target long, at long, kind string')
log = log.selectExpr('source', 'target', 'timestamp_seconds(at) as time', 'kind')
log = log.selectExpr('*', 'year(time) as Year', 'month(time) as Month', 'day(time) as Day')
log.write.partitionBy('Year', 'Month', 'Day').parquet('/tweets')
";

#[test]
#[ignore = "needs Java, Maven, Spark and the data folder"]
fn spark_on_yarn_outlasts_a_killed_container_and_reads_sparks_parquet() {
    let (mut sandbox, _services) = start("yarn");
    sandbox.become_a_plain_hdfs_user();
    sandbox.environment.push(("TZ", "UTC".into()));
    let config = repository().join("configs/yarn.toml");
    let on_yarn = format!("--config {} --set engine.inline_below=0", config.display());

    let run = pause_in_mid_run(&sandbox, "out", &on_yarn);
    let servers = || {
        let workers = events(&sandbox, "out").into_iter().map(|event| event["worker"].clone());
        let id_in = |worker: Value| worker.as_str()?.rsplit_once(':')?.1.parse::<u32>().ok();
        BTreeSet::from_iter(workers.filter_map(id_in))
    };
    let server = servers().pop_first().unwrap();
    let is_java = |id: &u32| std::fs::read(format!("/proc/{id}/comm")).unwrap() == b"java\n";
    let executor = ancestors(server).into_iter().find(is_java).unwrap();
    kill_process(Pid::from_raw(executor as i32).unwrap(), Signal::KILL).unwrap();
    wait_until_gone(server);
    run.signal(Signal::CONT);
    run.finish().ok();
    assert_expected_communities(&sandbox, "/out");
    assert!((2..=3).contains(&servers().len()), "two executors and a spare ran {:?}", servers());

    let log = "data/temporal/higgs-activity_time.txt.gz";
    sandbox.write("write.py", WRITE_PARQUET);
    sandbox.shell(&format!("hdfs dfs -put {log} /in/log.txt.gz; python3 write.py"));
    let active = "jobs/active.toml --set window=1d --set min_weight=2";
    sandbox.submit(&format!("{active} -i {log} --set input.time=3 --set input.kind=4 -o text"));
    sandbox.submit(&format!("{active} -i hdfs:///tweets -o parquet {on_yarn}"));
    assert_eq!(sandbox.rows("parquet/windows.csv").len(), 7);
    assert!(sandbox.result("parquet") == sandbox.result("text"));
}
