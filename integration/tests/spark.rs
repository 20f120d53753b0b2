//! The `spark` engine.

use rustix::process::{Pid, Signal, kill_process};

use crate::engines::{assert_same_bytes, assert_same_errors};
use crate::support::cluster::{Gate, ancestors, wait_until_gone};
use crate::support::http::{free_port, get};
use crate::support::{Sandbox, total, wait_for};

/// Keeps every listener on loopback, and everything that Spark writes in the sandbox.
fn spark_sandbox(master: &str) -> Sandbox {
    let mut sandbox = Sandbox::new();
    let on_loopback = ["SPARK_LOCAL_IP", "SPARK_LOCAL_HOSTNAME", "SPARK_PUBLIC_DNS"]
        .map(|name| (name, "127.0.0.1".to_owned()));
    sandbox.environment.extend(on_loopback);
    sandbox.environment.push(("SPARK_LOCAL_DIRS", sandbox.path("spark").display().to_string()));
    // The JVMs are short-lived, and their optimising compilers would take the cores.
    sandbox
        .environment
        .push(("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC".to_owned()));
    let settings = "executor.memory = '512m'\ndriver.host = \
                    '127.0.0.1'\npython.unix.domain.socket.enabled = true";
    sandbox.write(
        "cluster.toml",
        format!(
            "[engine]\nkind = 'spark'\nmaster = '{master}'\ninline_below = \
             0\n[engine.spark]\n{settings}"
        ),
    );
    sandbox
}

#[test]
fn a_missing_spark_is_named() {
    let sandbox = spark_sandbox("local[1]");
    let mut command = sandbox.mr_command("submit jobs/cpm.toml --config cluster.toml");
    sandbox
        .spawn(command.env("PATH", sandbox.path("jobs")).env_remove("SPARK_HOME"))
        .finish()
        .fails(1, &["spark-submit", "pip install pyspark"]);
}

#[test]
#[ignore = "needs Spark"]
fn a_local_cluster_matches_the_local_engine() {
    assert_same_bytes(&spark_sandbox("local-cluster[2,1,1024]"), true);
}

#[test]
#[ignore = "needs Spark"]
fn bad_input_fails_once_and_a_cancelled_run_leaves_no_process() {
    let sandbox = spark_sandbox("local[2,4]");
    assert_same_errors(&sandbox, &["pagerank"]);
    let gate = Gate::new(&sandbox);
    gate.hold("map");
    let run = sandbox.start("submit gated.toml --config cluster.toml");
    let (task, shell) = gate.arrivals("map", 1)[0];
    let family: Vec<u32> = ancestors(task).into_iter().take_while(|&id| id != run.id()).collect();
    sandbox.mr("cancel last").ok();
    run.finish().fails(1, &["cancelled"]);
    family.into_iter().chain([shell]).for_each(wait_until_gone);
}

/// A streaming job of one map task, whose mapper is this script.
fn write_script_job(sandbox: &Sandbox, script: &str) {
    sandbox.write("line", "line\n");
    let params = format!("mapper = '''{script}'''\nreducer = 'NONE'");
    sandbox.write(
        "script.toml",
        format!("pipeline = 'streaming'\ninput.path = 'line'\n[params]\n{params}"),
    );
}

#[test]
#[ignore = "needs Spark"]
fn a_task_has_the_sites_files_and_the_submitters_hadoop_and_is_tried_again() {
    let mut sandbox = spark_sandbox("local[2]");
    sandbox.write("of-the-site", "");
    sandbox.write(
        "aws/credentials",
        "[default]\naws_access_key_id=a\naws_secret_access_key=not-for-this-run",
    );
    sandbox.write("hadoop/hdfs-site.xml", "<configuration/>\n");
    let defaults = format!(
        "spark.files {}\nspark.submit.deployMode cluster\nspark.default.parallelism 200",
        sandbox.path("of-the-site").display()
    );
    sandbox.write("spark-conf/spark-defaults.conf", defaults);
    for (name, folder) in [("SPARK_CONF_DIR", "spark-conf"), ("HADOOP_CONF_DIR", "hadoop")] {
        sandbox.environment.push((name, sandbox.path(folder).display().to_string()));
    }
    sandbox.environment.push(("SPARK_USER", "analyst".into()));
    let script = format!(
        "echo $PPID >> {0}; [ $(wc -l < {0}) = 3 ] || exit 1; \
         echo $HADOOP_USER_NAME $AWS_SECRET_ACCESS_KEY; \
         cd $HADOOP_CONF_DIR; cat hdfs-site.xml; ls ../of-the-site",
        sandbox.path("tries").display()
    );
    write_script_job(&sandbox, &script);

    let record = sandbox.submit("script.toml --config cluster.toml");
    assert_eq!(total(&record, "retries"), 2);
    let output = sandbox.read("out/script/part-00000");
    assert!(
        output.split_whitespace().eq(["analyst", "<configuration/>", "../of-the-site"]),
        "{output}"
    );
    let tries = sandbox.read("tries");
    let server = tries.lines().next().unwrap();
    assert!(tries.lines().all(|process| process == server), "each task had a process of its own");
    wait_until_gone(server.parse().unwrap());
    assert!(sandbox.mr("doctor --config cluster.toml").ok().stdout.contains(": 2 slots"));
}

#[test]
#[ignore = "needs Spark"]
fn a_crash_on_an_executor_is_told_with_its_last_words_and_the_log() {
    let sandbox = spark_sandbox("local[1,2]");
    write_script_job(&sandbox, "echo farewell >> /proc/$PPID/fd/2; kill -9 $PPID");
    let words = ["Spark gave up", "ended in mid-task: farewell", "spark.log"];
    let outcome = sandbox.mr("submit script.toml --config cluster.toml").fails(1, &words);
    assert!(!outcome.stderr.contains("Traceback"), "{}", outcome.stderr);
}

#[test]
#[ignore = "needs Spark"]
fn a_standalone_cluster_matches_the_local_engine_and_survives_a_killed_executor() {
    let port = free_port().to_string();
    let url = format!("spark://127.0.0.1:{port}");
    let sandbox = spark_sandbox(&url);
    let daemon = |class: &str, arguments: &[&str]| {
        let mut command = sandbox.command("spark-class");
        command.env("SPARK_MASTER_OPTS", "-Dspark.master.rest.enabled=false");
        sandbox.spawn(
            command
                .args([
                    &format!("org.apache.spark.deploy.{class}"),
                    "--host",
                    "127.0.0.1",
                    "--webui-port",
                    "0",
                ])
                .args(arguments),
        )
    };
    let mut master = daemon("master.Master", &["--port", &port]);
    master.word_after("New state: ALIVE");
    let workers = ["one", "two"].map(|name| {
        daemon(
            "worker.Worker",
            &[
                "--cores",
                "1",
                "--memory",
                "1g",
                "--work-dir",
                sandbox.path(name).to_str().unwrap(),
                &url,
            ],
        )
    });
    wait_for("Spark's workers", || {
        (master.output().matches("Registering worker").count() == 2).then_some(())
    });
    assert_same_bytes(&sandbox, true);

    let gate = Gate::new(&sandbox);
    gate.hold("reduce");
    let mut run = sandbox.start("submit gated.toml --config cluster.toml --json");
    let ui = run.word_after("its UI is at ");
    let family = ancestors(gate.arrivals("reduce", 1)[0].0);
    let application: serde_json::Value =
        serde_json::from_str(&get(&ui, "/api/v1/applications")).unwrap();
    assert!(
        get(&ui, &format!("/api/v1/applications/{}/jobs", application[0]["id"].as_str().unwrap()))
            .contains("streaming map")
    );
    let executor =
        family.windows(2).find(|pair| workers.iter().any(|worker| worker.id() == pair[1])).unwrap()
            [0];
    kill_process(Pid::from_raw(executor as i32).unwrap(), Signal::KILL).unwrap();
    wait_until_gone(family[0]);
    gate.release("reduce");
    gate.assert_recovered(run);
}
