//! Events from a Kafka topic.

use std::collections::BTreeSet;
use std::net::TcpListener;

use krafka::{Kafka, Record};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rustix::process::Signal;
use serde_json::Value;

use crate::support::graphs::{edge_list, random_graph};
use crate::support::services::Services;
use crate::support::{Sandbox, jobs_run, wait_for};

/// A broker, and a sandbox that knows it.
struct Site {
    _broker: Services,
    sandbox: Sandbox,
}

impl Site {
    fn start() -> Self {
        let mut sandbox = Sandbox::new();
        sandbox.write("empty", "");
        Self { _broker: Services::start(&mut sandbox, "kafka"), sandbox }
    }

    fn url(&self, topic: &str) -> String {
        format!("kafka://{}/{topic}", self.sandbox.variable("KAFKA_BROKERS"))
    }

    /// What follows `mr submit`, for a graph that only the topic gives edges.
    fn job(&self, pipeline: &str, topic: &str) -> String {
        format!("jobs/{pipeline}.toml -i empty --events {} -o {topic}", self.url(topic))
    }

    fn connect(&self) -> Kafka {
        let client = Kafka::builder(self.sandbox.variable("KAFKA_BROKERS"));
        mr_dfs::runtime().block_on(client.allow_auto_create_topics(true).connect()).unwrap()
    }

    /// Sends each message to its partition, and waits until the broker has them all.
    fn send(&self, topic: &str, messages: impl IntoIterator<Item = (i32, String)>) {
        let kafka = self.connect();
        mr_dfs::runtime().block_on(async {
            let producer = kafka.producer().build().await.unwrap();
            let mut receipts = Vec::new();
            for (partition, message) in messages {
                let record = Record::new(topic, message).partition(partition);
                receipts.push(producer.enqueue(record).await.unwrap());
            }
            for receipt in receipts {
                let _ = receipt.await.unwrap();
            }
        });
    }

    fn summary(&self, topic: &str) -> Value {
        serde_json::from_str(&self.sandbox.read(&format!("{topic}/summary.json"))).unwrap()
    }

    /// The partition and the offset of every stored message of a topic, with any repeats.
    fn stored(&self, topic: &str) -> Vec<(u32, u32)> {
        let source = self.sandbox.read(&format!("{topic}/_source.json"));
        let source: Value = serde_json::from_str(&source).unwrap();
        let mut places = Vec::new();
        for batch in source["events"].as_array().unwrap() {
            let text = self.sandbox.mr(&format!("dfs cat {}", batch.as_str().unwrap())).ok().stdout;
            for line in text.lines().skip(1) {
                let mut numbers = line.split('\t').map(|field| field.parse().unwrap());
                places.push((numbers.next().unwrap(), numbers.next().unwrap()));
            }
        }
        places
    }
}

#[test]
#[ignore = "needs Java and Maven; run integration/run"]
fn a_topic_gives_what_a_file_would() {
    let site = Site::start();
    partitions_and_codecs(&site);
    transactions(&site);
    tweets(&site);
    bad_messages(&site);
    beside_a_directory(&site);
    retention(&site);
    secured(site);
}

fn partitions_and_codecs(site: &Site) {
    let sandbox = &site.sandbox;
    let line = site.job("cpm", "edges");
    sandbox.mr(&format!("submit {line}")).fails(2, &["/edges", "no such topic"]);
    sandbox.shell("kafka-topics --create --topic edges --partitions 3");
    assert_eq!(sandbox.submit(&line)["summary"]["graph"]["edges"], 0);

    let edges = Vec::from_iter(random_graph(&mut Pcg64::seed_from_u64(1), 600));
    let codecs = ["none", "gzip", "snappy", "lz4", "zstd"];
    for (codec, edges) in codecs.iter().zip(edges.chunks(edges.len().div_ceil(codecs.len()))) {
        let keyed = edges.iter().map(|(a, b)| match (a + b) % 3 {
            0 => format!("{a}@{{\"source\": \"{a}\", \"target\": {b}}}\n"),
            1 => format!("{a}@{a},{b}\n"),
            _ => format!("{a}@+ {a} {b}\n"),
        });
        sandbox.write("messages", keyed.collect::<String>());
        sandbox.shell(&format!(
            "kafka-console-producer --topic edges --compression-codec {codec} \
             --reader-property parse.key=true --reader-property key.separator=@ < messages"
        ));
        assert!(jobs_run(&sandbox.submit(&line)).contains(&"influence-area"));
    }
    sandbox.write("file", edge_list(edges.clone()));
    sandbox.submit("jobs/cpm.toml -i file -o of-file");
    assert_eq!(sandbox.read("edges/communities.txt"), sandbox.read("of-file/communities.txt"));
    let partitions: BTreeSet<u32> = site.stored("edges").iter().map(|place| place.0).collect();
    assert_eq!(partitions.len(), 3);

    let before = sandbox.result("edges");
    assert!(!jobs_run(&sandbox.submit(&line)).contains(&"influence-area"));
    assert_eq!(sandbox.result("edges"), before);
    let record = sandbox.submit(&site.job("leiden", "edges"));
    assert_eq!(record["summary"]["graph"]["edges"], edges.len());
}

fn transactions(site: &Site) {
    let kafka = site.connect();
    let runtime = mr_dfs::runtime();
    let producer = runtime.block_on(kafka.producer().build_transactional("test")).unwrap();
    let begin = |message: &'static str| {
        producer.begin().unwrap();
        let _ = runtime.block_on(producer.send(Record::new("deals", message))).unwrap();
    };
    let has_communities = |expected: &str| {
        site.sandbox.submit(&format!("{} --set k=2", site.job("cpm", "deals")));
        (site.sandbox.read("deals/communities.txt") == expected).then_some(())
    };
    begin("a b");
    runtime.block_on(producer.commit()).unwrap();
    begin("b aborted");
    runtime.block_on(producer.abort()).unwrap();
    // The broker marks a transaction's end a moment after it has confirmed that.
    wait_for("the first transaction", || has_communities("a\tb\n"));
    begin("b c");
    assert!(has_communities("a\tb\n").is_some());
    runtime.block_on(producer.commit()).unwrap();
    wait_for("the last transaction", || has_communities("a\tb\tc\n"));
}

fn tweets(site: &Site) {
    let sandbox = &site.sandbox;
    let reply = |(from, to): (u32, u32)| {
        format!(
            r#"{{"created_at": "2024-03-01T10:00:00Z", "text": "", "author_id": "{from}", "in_reply_to_user_id": "{to}"}}"#
        )
    };
    let tweets = [(1, 2), (2, 3), (3, 1), (1, 2)].map(reply);
    site.send("tweets", tweets.clone().map(|tweet| (0, tweet)));
    sandbox.write("tweets.jsonl", tweets.join("\n"));
    let settings = "--set min_weight=1 --set window=1d";
    sandbox.submit(&format!("{} {settings}", site.job("active", "tweets")));
    sandbox.submit(&format!("jobs/active.toml -i tweets.jsonl {settings} -o of-file"));
    assert_eq!(sandbox.read("tweets/communities.csv"), sandbox.read("of-file/communities.csv"));
    assert!(sandbox.read("tweets/communities.csv").contains("2024-03-01"));
}

fn bad_messages(site: &Site) {
    site.sandbox.shell("kafka-topics --create --topic faulty --partitions 2");
    let messages =
        [(0, "1 2"), (1, "2 3"), (1, "{\"source\": 1,"), (1, "target,source"), (1, "1 3")];
    site.send("faulty", messages.map(|(partition, text)| (partition, text.into())));
    let line = format!("submit {}", site.job("cpm", "faulty"));
    for flag in ["", "--watch"] {
        let words = ["partition 1, offset 1: this is not valid JSON"];
        site.sandbox.mr(&format!("{line} {flag}")).fails(2, &words);
    }
    let skipping = site.sandbox.mr(&format!("{line} --set input.malformed=skip"));
    skipping.fails(0, &["skipped", "partition 1, offset 1"]);
    assert_eq!(site.sandbox.read("faulty/communities.txt"), "1\t2\t3\n");
}

fn beside_a_directory(site: &Site) {
    site.sandbox.write("inbox/1", "a b\nb c\na c\n");
    site.send("mixed", [(0, "d e\ne f\nd f".into())]);
    let line = format!("jobs/cpm.toml -i empty --events inbox --events {}", site.url("mixed"));
    site.sandbox.submit(&line);
    site.sandbox.write("inbox/2", "g h\nh i\ng i\n- d e\n");
    assert!(!site.sandbox.submit(&line)["notes"].to_string().contains("replay"));
    let changes = site.sandbox.read("out/cpm/changes.csv");
    assert!(changes.ends_with("2,new,2,,3,0\n3,dissolved,2,,0,3\n3,new,3,,3,0\n"), "{changes}");
}

fn retention(site: &Site) {
    let sandbox = &site.sandbox;
    let line = format!("submit {} --set k=2", site.job("cpm", "brief"));
    site.send("brief", [(0, "a b".into())]);
    sandbox.mr(&line).ok();
    site.send("brief", [(0, "b lost".into()), (0, "b c".into())]);
    let cut = r#"{"version": 1, "partitions": [{"topic": "brief", "partition": 0, "offset": 2}]}"#;
    sandbox.write("cut.json", cut);
    sandbox.shell("kafka-delete-records --offset-json-file cut.json");
    sandbox.mr("dfs gc --cache").ok();
    sandbox.mr(&line).fails(0, &["partition 0: the broker deleted offsets 1 to 1"]);
    assert_eq!(sandbox.read("brief/communities.txt"), "a\tb\tc\n");

    sandbox.shell("kafka-topics --delete --topic brief; kafka-topics --create --topic brief");
    site.send("brief", [(0, "c d".into())]);
    sandbox.mr(&line).fails(0, &["made anew"]);
    assert_eq!(sandbox.read("brief/communities.txt"), "a\tb\tc\td\n");
}

fn secured(mut site: Site) {
    site.send("private", [(0, "a b".into())]);
    let home = format!("{}/kafka", site.sandbox.variable("SERVICES_DIR"));
    let mut submit = |brokers: &str, variables: &[(&'static str, &str)]| {
        let sandbox = &mut site.sandbox;
        let before = sandbox.environment.len();
        sandbox.environment.extend(variables.iter().map(|&(name, value)| (name, value.into())));
        let url = format!("kafka://{}/private", sandbox.variable(brokers));
        let line = format!(
            "submit jobs/cpm.toml -i empty --events {url} --set store.volumes=['{brokers}']"
        );
        let outcome = sandbox.mr(&line);
        sandbox.environment.truncate(before);
        outcome
    };
    let sasl = ("KAFKA_SECURITY_PROTOCOL", "SASL_SSL");
    for mechanism in ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] {
        let mechanism = ("KAFKA_SASL_MECHANISM", mechanism);
        assert!(
            submit("KAFKA_SASL_SSL_BROKERS", &[sasl, mechanism]).ok().stdout.contains("1 edge")
        );
        let wrong = ("KAFKA_SASL_PASSWORD", "guess");
        let refused = submit("KAFKA_SASL_SSL_BROKERS", &[sasl, mechanism, wrong]);
        assert!(!refused.fails(2, &["uthentication"]).stderr.contains("guess"));
    }
    let [certificate, key] = ["certificate", "key"].map(|name| format!("{home}/{name}.pem"));
    let mutual = [
        ("KAFKA_SECURITY_PROTOCOL", "SSL"),
        ("KAFKA_SSL_CERTIFICATE_LOCATION", &certificate),
        ("KAFKA_SSL_KEY_LOCATION", &key),
    ];
    assert!(submit("KAFKA_SSL_BROKERS", &mutual).ok().stdout.contains("1 edge"));
    let other_name = [&mutual[..], &[("KAFKA_SSL_SNI_HOSTNAME", "other.invalid")]].concat();
    let refused = submit("KAFKA_SSL_BROKERS", &other_name);
    assert!(
        refused.code != Some(0) && refused.stderr.contains("certificate"),
        "{}",
        refused.stderr
    );
}

#[test]
#[ignore = "needs Java and Maven; run integration/run"]
fn a_kill_of_mr_or_of_the_broker_loses_and_doubles_nothing() {
    let site = Site::start();
    let sandbox = &site.sandbox;
    let rng = &mut Pcg64::seed_from_u64(2);
    let line = format!("submit {} --watch", site.job("leiden", "stream"));
    let mut watcher = sandbox.start(&line);
    watcher.word_after("watching");
    sandbox.shell("kafka-topics --create --topic stream --partitions 2");

    // A message that counted twice would be ignored the second time.
    let mut sent = 0;
    let mut send = |partitions: u32| {
        let edges = (sent..sent + 60)
            .map(|node: u32| ((node % partitions) as i32, format!("{node} {}", node + 1)));
        site.send("stream", edges);
        sent += 60;
        sent
    };
    let wait_for_edges = |count: u32| {
        let is_there = || sandbox.path("stream/summary.json").exists();
        wait_for("the messages", || {
            (is_there() && site.summary("stream")["graph"]["edges"] == count).then_some(())
        })
    };
    for round in 0..30 {
        let sent = send(2);
        // The second process is a rival for the same batches.
        let rival = sandbox
            .start(&format!("submit {}", site.job("cpm", "stream").replace("-o ", "-o rival-")));
        std::thread::sleep(std::time::Duration::from_millis(rng.random_range(0..80)));
        drop(rival);
        if round % 15 == 7 {
            sandbox.shell("daemon stop kafka; daemon start kafka");
            wait_for("the broker", || {
                sandbox
                    .mr(&format!(
                        "submit {}",
                        site.job("cpm", "stream").replace("-o ", "-o rival-")
                    ))
                    .code
                    .filter(|code| *code == 0)
            });
            wait_for_edges(sent);
        } else {
            drop(watcher);
            watcher = sandbox.start(&line);
        }
    }
    wait_for_edges(send(2));
    sandbox.shell("kafka-topics --alter --topic stream --partitions 3");
    let sent = send(3);
    wait_for_edges(sent);
    watcher.signal(Signal::INT);
    watcher.finish().ok();

    assert_eq!(site.summary("stream")["events"]["ignored"], 0);
    let stored = site.stored("stream");
    assert_eq!([stored.len(), BTreeSet::from_iter(&stored).len()], [sent as usize; 2]);

    // What was read needs no broker.
    sandbox.shell("daemon stop kafka");
    sandbox.mr("query stream --node 7").ok();
}

#[test]
fn a_wrong_address_is_refused_at_once_and_a_silent_one_soon() {
    let sandbox = Sandbox::new();
    let submit = |flags: &str| sandbox.mr(&format!("submit jobs/cpm.toml {flags}"));
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let brokers = format!("kafka://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || listener.incoming().for_each(drop));

    submit(&format!("--events {brokers}")).fails(2, &["kafka://HOST:PORT/TOPIC"]);
    submit(&format!("--events {brokers}/t --events jobs --watch"))
        .fails(2, &["topics after files"]);
    submit("--watch").fails(2, &["--events"]);
    submit(&format!("--events {brokers}/t")).fails(1, &[&brokers]);
}
