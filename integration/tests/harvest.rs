//! `mr harvest`, against a small repository on loopback.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use crate::support::{Outcome, Sandbox, wait_for};

type Arguments = BTreeMap<String, String>;

#[derive(Clone, Copy, PartialEq)]
enum Mishap {
    Busy,
    CutOff,
    Silent,
    Expired,
    SameToken,
    Code(&'static str),
}

#[derive(Default)]
struct Repository {
    /// By identifier: the day of January 2024 on which it changed, and its title unless deleted.
    records: BTreeMap<String, (u32, Option<String>)>,
    today: u32,
    /// For the pages that start at these records, in turn.
    mishaps: Vec<(usize, Mishap)>,
    requests: Vec<Arguments>,
}

impl Repository {
    /// Pages hold two records.
    fn answer(&mut self, mut arguments: Arguments) -> Option<String> {
        self.requests.push(arguments.clone());
        let wrap = |body: String| {
            let date = format!("<responseDate>2024-01-{:02}T10:00:00Z</responseDate>", self.today);
            let page = format!(
                "<OAI-PMH xmlns:dc='http://purl.org/dc/elements/1.1/'>{date}{body}</OAI-PMH>"
            );
            format!(
                "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{page}",
                page.len()
            )
        };
        if arguments["verb"] == "Identify" {
            return Some(wrap("<Identify><granularity>YYYY-MM-DD</granularity></Identify>".into()));
        }
        let mut start = 0;
        if let Some(token) = arguments.remove("resumptionToken") {
            assert_eq!(arguments.len(), 1, "a token is an exclusive argument");
            let (offset, from) = token.split_once("& +").unwrap();
            start = offset.parse().unwrap();
            arguments.insert("from".into(), from.into());
        }
        let from = arguments.get("from").cloned().unwrap_or_default();
        let mishap = self.mishaps.iter().position(|mishap| mishap.0 == start);
        let mishap = mishap.map(|at| self.mishaps.remove(at).1);
        let record = |(id, (day, title)): (&String, &(u32, Option<String>))| {
            let date = format!("2024-01-{day:02}");
            let status = if title.is_none() { " status='deleted'" } else { "" };
            let story = title.as_ref().map_or(String::new(), |title| {
                format!("<metadata><story><dc:title>{title}</dc:title></story></metadata>")
            });
            (date >= from).then(|| format!("<record><header{status}><identifier>{id}</identifier><datestamp>{date}</datestamp></header>{story}</record>"))
        };
        let all: Vec<String> = self.records.iter().filter_map(record).collect();
        let next = if mishap == Some(Mishap::SameToken) { start } else { start + 2 };
        let token = if next < all.len() { format!("{next}&amp; +{from}") } else { String::new() };
        let page = all[start..all.len().min(start + 2)].concat();
        let page = wrap(format!(
            "<ListRecords>{page}<resumptionToken cursor='0'>{token}</resumptionToken></ListRecords>"
        ));
        Some(match mishap {
            Some(Mishap::Busy) => {
                "HTTP/1.1 503 Busy\r\nConnection: close\r\nRetry-After: 0\r\n\r\n".into()
            }
            Some(Mishap::CutOff) => page[..page.len() - 40].into(),
            Some(Mishap::Silent) => return None,
            Some(Mishap::Expired) => wrap("<error code='badResumptionToken'/>".into()),
            Some(Mishap::Code(code)) => wrap(format!("<error code='{code}'>No.</error>")),
            _ if all.is_empty() => wrap("<error code='noRecordsMatch'/>".into()),
            _ => page,
        })
    }
}

struct Harvester {
    sandbox: Sandbox,
    repository: Arc<Mutex<Repository>>,
    line: String,
}

const IDENTIFIERS: [&str; 7] =
    ["../../escape", "/absolute", "_harvest.json", "a/b", "oai:x:1", "oai:X:1", "ü"];

impl Harvester {
    fn new(mishaps: &[(usize, Mishap)]) -> Self {
        let records = IDENTIFIERS.map(|id| (id.to_owned(), (1, Some(format!("Tale {id}"))))).into();
        let repository = Arc::new(Mutex::new(Repository {
            records,
            today: 5,
            mishaps: mishaps.to_vec(),
            requests: Vec::new(),
        }));
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let served = repository.clone();
        let line = format!(
            "harvest http://{}/oai -o deep/er/tales --metadata-prefix isebel",
            listener.local_addr().unwrap()
        );
        std::thread::spawn(move || {
            let mut kept_waiting = Vec::new();
            for mut stream in listener.incoming().flatten() {
                let head: Vec<String> = BufReader::new(&stream)
                    .lines()
                    .map_while(Result::ok)
                    .take_while(|line| !line.is_empty())
                    .collect();
                let Some(query) = head.first().and_then(|line| line.split(['?', ' ']).nth(2))
                else {
                    continue;
                };
                let answer = served
                    .lock()
                    .unwrap()
                    .answer(url::form_urlencoded::parse(query.as_bytes()).into_owned().collect());
                match answer {
                    Some(answer) => drop(stream.write_all(answer.as_bytes())),
                    None => kept_waiting.push(stream),
                }
            }
        });
        Self { sandbox: Sandbox::new(), repository, line }
    }

    fn harvest(&self, flags: &str) -> Outcome {
        self.sandbox.mr(&format!("{} {flags}", self.line))
    }

    fn requests(&self) -> Vec<Arguments> {
        std::mem::take(&mut self.repository.lock().unwrap().requests)
    }

    #[track_caller]
    fn assert_has_each_record_once(&self) {
        self.sandbox.submit("jobs/stories.toml -i deep/er/tales -o out");
        let found: Vec<_> = self
            .sandbox
            .rows("out/nodes.csv")
            .into_iter()
            .map(|row| (row[0].clone(), row[1].clone()))
            .collect();
        let records = self.repository.lock().unwrap().records.clone();
        assert_eq!(
            found,
            Vec::from_iter(records.into_iter().filter_map(|(id, (_, title))| Some((id, title?))))
        );
        let files = self.sandbox.files("deep");
        assert!(
            files.len() == found.len() + 2
                && files.iter().all(|file| file.starts_with(self.sandbox.path("deep/er/tales")))
        );
    }
}

#[test]
fn a_later_harvest_fetches_only_what_changed() {
    let harvester = Harvester::new(&[(0, Mishap::Busy), (2, Mishap::Busy), (2, Mishap::CutOff)]);
    assert!(harvester.harvest("--set a:b").ok().stdout.contains("stored 7 "));
    assert_eq!(
        harvester.requests()[0],
        [("verb", "ListRecords"), ("metadataPrefix", "isebel"), ("set", "a:b")]
            .map(|(a, b)| (a.into(), b.into()))
            .into()
    );
    harvester.assert_has_each_record_once();
    let changes =
        [("a/b", None), ("ü", Some("Retold".to_owned())), ("new", Some("New".to_owned()))];
    harvester
        .repository
        .lock()
        .unwrap()
        .records
        .extend(changes.map(|(id, title)| (id.to_owned(), (6, title))));
    harvester.repository.lock().unwrap().today = 7;
    for (from, report) in [
        ("2024-01-05", "stored 2 new or changed records and removed 1"),
        ("2024-01-07", "stored 0 "),
    ] {
        assert!(harvester.harvest("--set a:b").ok().stdout.contains(report));
        assert_eq!(harvester.requests()[1]["from"], from);
        harvester.assert_has_each_record_once();
    }
    harvester.harvest("").fails(2, &["--set a:b; name another"]);
}

#[test]
fn a_period_does_not_pass_for_the_whole() {
    let harvester = Harvester::new(&[]);
    harvester.harvest("--from 2024-01-02 --until 2024-01-03").ok();
    assert_eq!(harvester.requests()[0]["until"], "2024-01-03");
    harvester.harvest("").ok();
    harvester.assert_has_each_record_once();
    for flags in [
        "--from 2024-1-2",
        "--from 2024-01-03 --until 2024-01-02",
        "--from 2024-01-01 --until 2024-01-02T00:00:00Z",
    ] {
        harvester.harvest(flags).fails(2, &["--from"]);
    }
}

#[test]
fn a_harvest_killed_at_any_page_resumes_there() {
    for (start, expires) in [(0, false), (2, false), (4, true), (6, false)] {
        let harvester = Harvester::new(
            &[(start, Mishap::Silent), (start, Mishap::Code("badArgument"))]
                [..1 + usize::from(expires)],
        );
        let process = harvester.sandbox.start(&harvester.line);
        wait_for("the page", || {
            (harvester.repository.lock().unwrap().requests.len() > start / 2).then_some(())
        });
        harvester.harvest("").fails(2, &["another harvest"]);
        drop((process, harvester.requests()));
        harvester.harvest("").ok();
        assert_eq!(harvester.requests().len(), if expires { 5 } else { 4 - start / 2 });
        harvester.assert_has_each_record_once();
    }
}

#[test]
fn a_repository_that_will_not_finish_gives_a_clear_error() {
    for (mishaps, code, cause) in [
        (&[(2, Mishap::SameToken)][..], 1, "go round in circles"),
        (&[(4, Mishap::Expired); 3], 1, "badResumptionToken"),
        (&[(4, Mishap::Code("noRecordsMatch")); 3], 1, "may be incomplete"),
        (&[(2, Mishap::Busy); 21], 1, "HTTP 503"),
        (&[(0, Mishap::Code("cannotDisseminateFormat"))], 2, "choose a --metadata-prefix"),
    ] {
        let harvester = Harvester::new(mishaps);
        harvester.harvest("").fails(code, &[cause]);
        harvester.harvest("").ok();
        harvester.assert_has_each_record_once();
    }
}
