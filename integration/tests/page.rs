//! The status page and its API.

use crate::support::cluster::Gate;
use crate::support::http::{get, request};
use crate::support::{Process, Sandbox, repository};

pub fn serve(sandbox: &Sandbox) -> (Process, String) {
    let mut server = sandbox.start("ui --listen 127.0.0.1:0");
    let url = server.word_after("listening on ");
    (server, url)
}

/// Fetches every page that links lead to from the list of runs.
fn crawl(url: &str) -> Vec<(String, String)> {
    let mut pages = Vec::<(String, String)>::new();
    let mut queue = vec!["/".to_owned()];
    while let Some(path) = queue.pop() {
        if pages.iter().all(|(seen, _)| *seen != path) {
            let page = get(url, &path);
            let links =
                page.split("href=\"").skip(1).filter_map(|rest| rest.split(['"', '#']).next());
            let absolute = |link: &str| {
                if link.starts_with('?') {
                    format!("{}{link}", path.split('?').next().unwrap())
                } else {
                    link.to_owned()
                }
            };
            queue.extend(
                links
                    .filter(|link| !link.is_empty() && !link.starts_with("/api"))
                    .map(|link| absolute(link).replace("&amp;", "&")),
            );
            pages.push((path, page));
        }
    }
    pages
}

#[test]
fn users_text_stays_text_on_every_page() {
    let sandbox = Sandbox::new();
    let attack = "<script>'\"&";
    let quoted = "\"<script>'\"\"&\"";
    sandbox.write(
        &format!("in/{attack}"),
        format!("{quoted},b\nb,c\nc,{quoted}\n{quoted},d\nd,e\ne,{quoted}\n"),
    );
    sandbox.write("batch", "b,f\nc,f\n");
    sandbox
        .spawn(
            sandbox
                .mr_command("submit jobs/cpm.toml --events batch -i")
                .arg(format!("in/{attack}")),
        )
        .finish()
        .ok();
    sandbox.mr("dfs put in /in").ok();
    sandbox.submit("jobs/chain.toml -i in");
    sandbox.write(
        "fails.toml",
        "pipeline = 'streaming'\ninput.path = 'in'\nparams.mapper = 'cat >&2; echo \"<script>\" \
         >&2; exit 3'",
    );
    sandbox.mr("submit fails.toml").fails(1, &[]);
    let (_server, url) = serve(&sandbox);
    let pages = crawl(&url);
    for (path, page) in &pages {
        assert!(
            !page.contains("<script>") && !page.replace("http://www.w3.org", "").contains("http"),
            "{path}"
        );
    }
    for wanted in [
        "<circle",
        "Why it failed",
        "Attempts",
        "<h1>Storage",
        "Changes by batch",
        "The start of part-00000",
    ] {
        assert!(
            pages.iter().any(|(_, page)| page.contains(wanted) && page.contains("&lt;script&gt;")),
            "no page with {wanted}"
        );
    }
    assert!(
        !request(&url, "GET /runs/%3Cscript%3E/results?q=%3Cscript%3E", &[]).1.contains("<script>")
    );
}

#[test]
fn no_url_leaves_the_history_and_a_foreign_host_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.submit("jobs/chain.toml");
    sandbox.write("home/secret/record.json", r#"{"headline": "secret"}"#);
    let (_server, url) = serve(&sandbox);
    for path in [
        "/api/runs/../secret",
        "/api/runs/..%2Fsecret",
        "/runs/..%2Fsecret",
        "/assets/../../token",
        "/runs/last/results?step=../../home",
        "/runs/last/jobs/0/map",
        "/runs/last/jobs/9/map",
    ] {
        assert_eq!(request(&url, &format!("GET {path}"), &[]).0, 404, "{path}");
    }
    for path in ["/", "/api/runs", "/metrics"] {
        assert_eq!(request(&url, &format!("GET {path}"), &["Host: evil.example"]).0, 403);
    }
}

#[test]
fn the_api_equals_the_commands_json() {
    let sandbox = Sandbox::new();
    let printed = sandbox.mr("submit jobs/cpm.toml --json").ok().stdout;
    let (_server, url) = serve(&sandbox);
    assert_eq!(get(&url, "/api/runs/last"), printed);
    assert_eq!(get(&url, "/api/runs"), sandbox.mr("status --json").ok().stdout);
    assert!(get(&url, "/metrics").contains("\nmr_runs{state=\"succeeded\"} 1\n"));
}

#[test]
fn a_result_says_when_its_input_or_its_files_have_changed() {
    let sandbox = Sandbox::new();
    let community = "/runs/last/results/communities/1";
    let first = sandbox.submit("jobs/cpm.toml")["id"].as_str().unwrap().to_owned();
    sandbox.submit("jobs/cpm.toml --set k=4");
    let (_server, url) = serve(&sandbox);
    assert!(get(&url, &format!("/runs/{first}/results")).contains("has since replaced"));
    let karate = sandbox.read("jobs/samples/karate.txt");
    sandbox.write("jobs/samples/karate.txt", "1 2\n");
    assert!(get(&url, community).contains("input has changed"));
    sandbox.remove("jobs/samples/karate.txt");
    assert!(get(&url, community).contains("input has gone"));
    sandbox.write("jobs/samples/karate.txt", karate);
    assert!(get(&url, community).contains("<circle"));
}

#[test]
fn the_history_keeps_to_its_limit_and_a_torn_record_hides_no_run() {
    let sandbox = Sandbox::new();
    let ids: Vec<_> = (0..4)
        .map(|_| {
            sandbox.submit("jobs/cpm.toml --set history.keep=3")["id"].as_str().unwrap().to_owned()
        })
        .collect();
    let tear = |name: String| {
        sandbox.write(&name, sandbox.read(&name).strip_suffix("}\n").unwrap_or("{\"id"))
    };
    tear(format!("home/history/{}/record.json", ids[2]));
    for file in ["record.json", "events.jsonl"] {
        tear(format!("home/history/{}/{file}", ids[3]));
    }
    let (_server, url) = serve(&sandbox);
    let runs: Vec<serde_json::Value> = serde_json::from_str(&get(&url, "/api/runs")).unwrap();
    let listed: Vec<_> = runs
        .iter()
        .map(|run| (run["id"].as_str().unwrap(), run["state"].as_str().unwrap()))
        .collect();
    assert_eq!(listed, [(&*ids[3], "failed"), (&*ids[2], "succeeded"), (&*ids[1], "succeeded")]);
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn a_browser_follows_a_live_run_to_its_communities() {
    let sandbox = Sandbox::new();
    let gate = Gate::new(&sandbox);
    let first = sandbox.read("gated.toml").replace("[params]", "[step.params]");
    sandbox.write(
        "live.toml",
        format!(
            "[[step]]\nname = 'wait'\n{first}\n[[step]]\nname = 'cpm'\npipeline = \
             'cpm'\ninput.path = 'jobs/samples/karate.txt'"
        ),
    );
    gate.hold("map");
    let run = sandbox.start("submit live.toml");
    gate.arrivals("map", 1);
    let (_server, url) = serve(&sandbox);
    let mut browser = sandbox.command("python3");
    sandbox
        .spawn(
            browser
                .arg(repository().join("integration/tests/browser.py"))
                .args([&url, "gate/hold-map"]),
        )
        .finish()
        .ok();
    run.finish().ok();
}
