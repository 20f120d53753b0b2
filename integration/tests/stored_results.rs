//! Results in mr's store, in S3 and in HDFS. Each check runs on all three.

use std::collections::BTreeMap;

use crate::engines::{call_s3, start_s3, write_inputs};
use crate::page::serve;
use crate::support::cluster::Cluster;
use crate::support::http::get;
use crate::support::services::Services;
use crate::support::{Process, Sandbox, jobs_run};

/// A sandbox with a place for results.
struct Site {
    sandbox: Sandbox,
    /// `dfs://`, `s3://bucket` or `hdfs://`.
    root: &'static str,
    /// The S3 server, and its URL.
    s3: Option<(Process, String)>,
}

impl Site {
    fn dfs() -> Self {
        Self { sandbox: Sandbox::new(), root: "dfs://", s3: None }
    }

    fn s3() -> Self {
        let mut sandbox = Sandbox::new();
        let (server, store) = start_s3(&mut sandbox);
        let endpoint = store.split('\'').nth(3).unwrap().to_owned();
        sandbox
            .write("site.toml", format!("[store.s3]\nendpoint = '{endpoint}'\nallow_http = true"));
        sandbox.environment.push(("MR_CONFIG", "site.toml".into()));
        Self { sandbox, root: "s3://bucket", s3: Some((server, endpoint)) }
    }

    /// An emptied HDFS, which `host` has started.
    fn hdfs(host: &Sandbox) -> Self {
        let mut sandbox = Sandbox::new();
        sandbox.environment.clone_from(&host.environment);
        sandbox.shell("hdfs dfs -rm -r -f '/*'");
        Self { sandbox, root: "hdfs://", s3: None }
    }

    /// Runs a file command of mr's or of Hadoop's, which spell them alike.
    fn file_command(&self, line: &str) -> crate::support::Outcome {
        match self.root {
            "hdfs://" => self.sandbox.shell(&format!("hdfs dfs -{line}")),
            _ => self.mr(&format!("dfs {line}")).ok(),
        }
    }

    /// Puts the root in place of each `@`.
    fn line(&self, line: &str) -> String {
        line.replace('@', self.root)
    }

    fn mr(&self, line: &str) -> crate::support::Outcome {
        self.sandbox.mr(&self.line(line))
    }

    fn submit(&self, line: &str) -> serde_json::Value {
        self.sandbox.submit(&self.line(line))
    }

    fn put(&self, path: &str, content: impl AsRef<[u8]>) {
        self.sandbox.write("upload", content);
        match &self.s3 {
            Some((_, endpoint)) => {
                let call = format!("upload_file('upload', 'bucket', '{path}')");
                call_s3(&self.sandbox, endpoint, &call);
            }
            // Only from standard input does Hadoop make the directories.
            None if self.root == "hdfs://" => {
                drop(self.file_command(&format!("put -f - /{path} < upload")))
            }
            None => drop(self.file_command(&format!("put -f upload /{path}"))),
        }
    }

    fn remove(&self, path: &str) {
        match &self.s3 {
            Some((_, endpoint)) => {
                let call = format!("delete_object(Bucket='bucket', Key='{path}')");
                call_s3(&self.sandbox, endpoint, &call);
            }
            None => drop(self.file_command(&format!("rm /{path}"))),
        }
    }

    /// As [`Sandbox::result`], from a copy in `fetched`.
    fn result(&self, directory: &str) -> BTreeMap<String, String> {
        let _ = std::fs::remove_dir_all(self.sandbox.path("fetched"));
        match &self.s3 {
            Some((_, endpoint)) => {
                let mut python = self.sandbox.command("python3");
                python.args(["-c", DOWNLOAD, endpoint, directory]);
                self.sandbox.spawn(&mut python).finish().ok()
            }
            None => self.file_command(&format!("get /{directory} fetched")),
        };
        self.sandbox.result("fetched")
    }

    /// Runs a job into the store's `out` and into a local directory, which must come out alike.
    fn assert_as_local(&self, job: &str) {
        self.submit(&format!("{job} -o @/out"));
        self.submit(&format!("{job} -o local"));
        assert_eq!(self.result("out"), self.sandbox.result("local"), "{job}");
    }
}

const DOWNLOAD: &str = "
import boto3, pathlib, sys
bucket = boto3.resource('s3', endpoint_url=sys.argv[1], region_name='us-east-1').Bucket('bucket')
for found in bucket.objects.filter(Prefix=sys.argv[2] + '/'):
    path = 'fetched' / pathlib.Path(found.key).relative_to(sys.argv[2])
    path.parent.mkdir(parents=True, exist_ok=True)
    bucket.download_file(found.key, path)
assert not list(bucket.multipart_uploads.all())
";

/// Declares each check as a test of the store and a test of S3. HDFS is slow to start, so one test
/// has all checks of it.
macro_rules! on_each_site {
    ($($check:ident),* $(,)?) => {
        #[test]
        #[ignore = "needs Java and Maven"]
        fn every_check_on_hdfs() {
            let mut host = Sandbox::new();
            let _services = Services::start(&mut host, "hdfs");
            host.become_a_plain_hdfs_user();
            $($check(&Site::hdfs(&host));)*
        }
    $(
        mod $check {
            #[test]
            fn dfs() {
                super::$check(&super::Site::dfs());
            }

            #[test]
            #[ignore = "needs moto_server and Python"]
            fn s3() {
                super::$check(&super::Site::s3());
            }
        }
    )*};
}

on_each_site!(
    each_run_replaces_the_last_with_the_bytes_of_a_local_result,
    a_file_of_several_pieces_arrives_whole,
    nothing_of_the_users_is_replaced,
    an_unfinished_result_is_not_read_and_the_next_run_replaces_it,
    rival_runs_leave_the_result_of_one,
    queries_and_exports_answer_as_for_a_local_result,
    a_result_is_read_by_later_jobs,
    results_among_the_input_are_passed_over,
    a_run_with_events_knows_the_batches_of_the_last,
    the_page_shows_a_result,
    an_input_that_is_replaced_is_not_taken_for_the_old_one,
);

fn each_run_replaces_the_last_with_the_bytes_of_a_local_result(site: &Site) {
    write_inputs(&site.sandbox);
    site.sandbox.write("all.toml", include_str!("every_pipeline.toml"));
    site.sandbox.write("empty", "");
    for job in [
        "jobs/wordcount.toml --set reducers=3",
        "all.toml",
        "jobs/wordcount.toml -i empty",
        "jobs/cpm.toml",
    ] {
        site.assert_as_local(job);
    }
    site.sandbox.write("bad", "1 2\n3\n");
    site.mr("submit jobs/cpm.toml -i bad -o @/out").fails(2, &["bad:2"]);
    assert_eq!(site.result("out"), site.sandbox.result("local"));
    assert!(site.sandbox.files("home/local").is_empty());
}

fn a_file_of_several_pieces_arrives_whole(site: &Site) {
    site.mr("generate text --size 9MiB -o text").ok();
    site.assert_as_local("jobs/sort.toml -i text --set reducers=1");
    assert!(site.sandbox.path("fetched/part-00000").metadata().unwrap().len() > 8 << 20);
}

fn nothing_of_the_users_is_replaced(site: &Site) {
    let refused = |flags: &str, cause: &str| {
        let outcome = site.mr(&format!("submit jobs/cpm.toml --json {flags}")).fails(2, &[cause]);
        assert!(!outcome.stdout.contains("read-edges"), "{flags} was refused only after the work");
    };
    site.put("mine/notes", "1 2\n");
    refused("-o @/mine", "it holds notes, which mr did not write");
    refused("-o @/mine/notes", "is a file");
    refused("-o @/", "root of the store");
    site.put("hadoop/_SUCCESS", "");
    refused("-o @/hadoop", "it holds _SUCCESS");

    site.submit("jobs/graph.toml -o @/out");
    refused("-o @/out -i @/out", "would replace the input");
    refused("-o @/out/ -i @//out/edges.csv", "would replace the input");
    site.put("out/more/notes", "mine");
    refused("-o @/out", "it holds more/notes");
    let kept = site.result("out");
    assert!(kept.contains_key("edges.csv") && kept.contains_key("more/notes"));
}

fn an_unfinished_result_is_not_read_and_the_next_run_replaces_it(site: &Site) {
    site.submit("jobs/cpm.toml -o @/out");
    let listed = site.result("out")["_SUCCESS"].replace("\\n", "\n");
    site.put("out/_mr-unfinished", listed);
    site.remove("out/_SUCCESS");
    site.mr("query @/out --node 1").fails(2, &["not a result"]);
    for input in ["@/out", "@/out/*.txt"] {
        site.mr(&format!("submit jobs/wordcount.toml -i {input}")).fails(2, &["unfinished"]);
    }
    site.assert_as_local("jobs/wordcount.toml");
}

fn rival_runs_leave_the_result_of_one(site: &Site) {
    let jobs = ["jobs/cpm.toml", "jobs/leiden.toml", "jobs/wordcount.toml", "jobs/chain.toml"];
    let alone = jobs.map(|job| {
        site.submit(&format!("{job} -o local"));
        site.sandbox.result("local")
    });
    for _ in 0..3 {
        let runs =
            jobs.map(|job| site.sandbox.start(&site.line(&format!("submit {job} -o @/out"))));
        for run in runs {
            run.finish().ok();
        }
        assert!(alone.contains(&site.result("out")));
    }
}

fn queries_and_exports_answer_as_for_a_local_result(site: &Site) {
    for (job, step, node, window) in [
        ("jobs/cpm.toml --events jobs/samples/events", "", Some("31"), ""),
        ("jobs/cliques.toml", "", Some("31"), ""),
        ("jobs/centrality.toml", "", Some("31"), ""),
        ("chain.toml", "/groups", Some("31"), ""),
        ("jobs/active.toml", "", None, "--window 2024-03-11"),
    ] {
        site.sandbox.write("chain.toml", GRAPH_CHAIN);
        site.assert_as_local(job);
        let [stored, local] = ["@/out", "local"].map(|result| {
            site.mr(&format!("export {result}{step} {window} -o graph.gexf")).ok();
            let query =
                |node| site.mr(&format!("query {result}{step} --node {node} --json")).record();
            (site.sandbox.read("graph.gexf"), node.map(query))
        });
        assert_eq!(stored, local, "{job}");
    }

    site.submit("chain.toml -o @/out");
    site.mr("export @/out/groups --format gexf -o jobs/samples/karate.txt")
        .fails(2, &["an input of the result"]);
    site.mr("query @/out --node 1").fails(2, &["a chain's result"]);
    site.mr("query @/nothing --node 1").fails(2, &["not a result"]);
}

const GRAPH_CHAIN: &str = "
[[step]]
name = 'tables'
pipeline = 'graph'
input.path = 'jobs/samples/karate.txt'
[[step]]
name = 'groups'
pipeline = 'cpm'
input.step = 'tables'
";

fn a_result_is_read_by_later_jobs(site: &Site) {
    for (first, second) in [
        ("jobs/graph.toml", "jobs/components.toml --set strong=true -i "),
        ("jobs/wordcount.toml", "jobs/sort.toml -i "),
        ("jobs/cpm.toml", "jobs/evaluate.toml --set communities="),
    ] {
        site.assert_as_local(first);
        let [stored, local] = ["@/out", "local"].map(|result| {
            let summary = &site.submit(&format!("{second}{result} -o second"))["summary"];
            let figures = format!("{} {}", summary["graph"], summary["result"]);
            figures.replace(&site.line(result), "")
        });
        assert_eq!(stored, local, "{second}");
    }
}

fn results_among_the_input_are_passed_over(site: &Site) {
    site.put("data/text", "one two two\n");
    // As Spark writes its output.
    site.put("data/spark/part-0", "two\n");
    site.put("data/spark/_SUCCESS", "");
    for _ in 0..2 {
        site.submit("jobs/wordcount.toml -i @/data -o @/data/counts --set reducers=1");
        assert_eq!(site.result("data/counts")["part-00000"], "one\\t1\\ntwo\\t3\\n");
    }
}

fn a_run_with_events_knows_the_batches_of_the_last(site: &Site) {
    site.put("batches/1", "- 1 2\n");
    site.submit("jobs/cpm.toml --events @/batches -o @/out");
    site.put("batches/2", "- 1 3\n");
    let record = site.submit("jobs/cpm.toml --events @/batches -o @/out");
    assert_eq!(jobs_run(&record).iter().filter(|name| **name == "read-edges").count(), 1);
    let fewer = site.mr("submit jobs/cpm.toml --events @/batches/1 -o @/out").ok();
    assert!(fewer.stderr.contains("1 batch that this one leaves out"), "{}", fewer.stderr);
}

fn the_page_shows_a_result(site: &Site) {
    let first = site.submit("jobs/cpm.toml -o @/out");
    let results = format!("/runs/{}/results", first["id"].as_str().unwrap());
    let (_server, url) = serve(&site.sandbox);
    let overview = get(&url, &results);
    assert!(overview.contains(&site.line("@/out")) && overview.contains("Community 1"));
    assert!(!overview.contains("gone"));
    assert!(get(&url, &format!("{results}/communities/1")).contains(r#"class="link" d="M"#));

    site.submit("jobs/wordcount.toml -o @/out");
    assert!(get(&url, &results).contains("has since replaced the files"));
    assert!(get(&url, "/runs/last/results").contains("The start of part-00000"));
}

fn an_input_that_is_replaced_is_not_taken_for_the_old_one(site: &Site) {
    let communities = |output: &str| {
        let record = site.submit(&format!("jobs/cpm.toml -i @/edges -o {output}"));
        record["summary"]["result"]["communities"].clone()
    };
    site.put("edges", "1 2\n2 3\n1 3\n");
    assert_eq!(communities("first"), 1);
    site.mr("export first -o graph.gexf").ok();
    site.put("edges", "1 2\n2 3\n1 4\n");
    assert_eq!(communities("second"), 0);
    site.mr("export first -o graph.gexf").fails(2, &["has changed since the run"]);
}

#[test]
fn the_driver_knows_a_file_of_the_store_without_reading_it() {
    let sandbox = Sandbox::new();
    let first_block = "1 2\n".repeat(25);
    sandbox.write("site.toml", format!("store.block_size = {}", first_block.len()));
    sandbox.write("edges", first_block.clone() + &"2 3\n1 3\n".repeat(100));
    sandbox.mr("--config site.toml dfs put edges /edges").ok();
    let cold = sandbox.submit("jobs/cpm.toml -i dfs:///edges");

    // The first bytes are still needed, to tell whether the file is compressed.
    for block in sandbox.files("home/store/blocks") {
        if !std::fs::read(&block).unwrap().starts_with(first_block.as_bytes()) {
            std::fs::remove_file(block).unwrap();
        }
    }
    sandbox.mr("dfs mv /edges /moved").ok();
    assert_eq!(sandbox.submit("jobs/cpm.toml -i dfs:///moved")["summary"], cold["summary"]);
    sandbox.mr("submit jobs/cpm.toml -i dfs:///moved --no-cache").fails(1, &["no intact copy"]);
}

#[test]
#[ignore = "needs moto_server and Python"]
fn the_driver_knows_an_object_without_reading_it_and_workers_read_it_in_place() {
    let site = Site::s3();
    let sandbox = &site.sandbox;
    site.mr("generate rmat --scale 14 --edges 400000 -o edges").ok();
    site.put("edges", sandbox.read("edges"));
    let _cluster = Cluster::start(sandbox, 2, &sandbox.read("site.toml"));
    let job = "jobs/cpm.toml --set k=2 -i @/edges -o @/out --config cluster.toml";
    site.submit(job);
    site.submit("jobs/cpm.toml --set k=2 -i edges -o local");
    assert_eq!(site.result("out"), sandbox.result("local"));

    let (server, _) = site.s3.as_ref().unwrap();
    let reads = || server.output().matches("GET /bucket/edges ").count();
    let before = reads();
    site.submit(job);
    assert_eq!(reads() - before, 1, "only the first bytes are read");
}

#[test]
fn a_chain_in_small_blocks_is_queried_where_it_is_and_where_it_is_moved() {
    let sandbox = Sandbox::new();
    sandbox.write("chain.toml", GRAPH_CHAIN);
    sandbox.submit("chain.toml -o dfs:///out --set store.block_size=100");
    let export = |result: &str| sandbox.mr(&format!("export {result}/groups -o graph.gexf")).ok();
    assert!(export("dfs:///out").stdout.contains("78 edges"));
    sandbox.mr("dfs mv /out /moved").ok();
    assert!(export("dfs:///moved").stdout.contains("78 edges"));
    sandbox.mr("dfs get /moved copy").ok();
    assert!(export("copy").stdout.contains("78 edges"));
}

#[test]
fn no_command_makes_a_folder_of_a_url() {
    let mut sandbox = Sandbox::new();
    sandbox.submit("jobs/cpm.toml -o file://out");
    sandbox.mr("dfs put jobs/cpm.toml /file").ok();
    for (url, cause) in [
        ("gs://bucket/a", "results can go to"),
        ("hdfs:///a", "names no NameNode"),
        ("hdfs://127.0.0.1:1/10:30", "no colon"),
    ] {
        sandbox.mr(&format!("submit jobs/cpm.toml -o {url}")).fails(2, &[cause]);
    }
    for slip in ["dfs:/a", "s3:/bucket/a", "./s3:", "dfs:///s3://a"] {
        sandbox.mr(&format!("submit jobs/cpm.toml -o {slip}")).fails(2, &["//"]);
    }
    for command in [
        "init ",
        "init --rust ",
        "man -o ",
        "generate text --size 1KiB -o ",
        "export out --format gexf -o ",
        "harvest http://127.0.0.1:1 -o ",
        "dfs get /file ",
        "submit jobs/cpm.toml --set engine.scratch=",
        "submit jobs/cpm.toml --set history.directory=",
    ] {
        for url in ["dfs:///a", "s3://bucket/a", "s3:/bucket/a", "gs://bucket/a"] {
            sandbox.mr(&format!("{command}{url}")).fails(2, &[url]);
        }
    }
    for command in ["put jobs/cpm.toml", "append jobs/cpm.toml", "mv /file"] {
        sandbox.mr(&format!("dfs {command} s3://bucket/a")).fails(2, &["cannot start with `s3:`"]);
    }
    sandbox.mr("submit jobs/cpm.toml --set store.volumes=['s3:/bucket']").fails(2, &["`s3://`"]);
    sandbox.environment.push(("MR_HOME", "dfs:///home".into()));
    sandbox.mr("submit jobs/cpm.toml").fails(2, &["MR_HOME"]);

    let folders = sandbox.spawn(sandbox.command("find").args([".", "-name", "*:"])).finish().ok();
    assert_eq!(folders.stdout, "");
}
