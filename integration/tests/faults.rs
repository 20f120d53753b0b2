//! Failures, full disks, kills and rivals: none may leave partial output or lose a committed file.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use mr_dfs::{DfsPath, Store, StoreConfig};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::support::graphs::{PAPER_EXAMPLE, edge_list, random_graph};
use crate::support::{Outcome, Sandbox, jobs_run, repository};

const VOLUMES: [&str; 2] = ["now/a", "now/b"];
const OLD: &str = "what was there before, in two blocks";
const NEW: &str = "new";

/// A store with a graph, a file, some garbage and a missing block; and an earlier result.
struct Scene {
    sandbox: Sandbox,
    store: Store,
    results: [BTreeMap<String, String>; 2],
}

const SUBMIT: &str = "submit jobs/cpm.toml -i dfs:///graph -o now/out";

fn path(text: &str) -> DfsPath {
    DfsPath::parse(text).unwrap()
}

impl Scene {
    fn new() -> Self {
        let mut sandbox = Sandbox::new();
        sandbox.write("site.toml", format!("[store]\nvolumes = {VOLUMES:?}\nblock_size = 30"));
        sandbox.write("new", NEW);
        sandbox
            .environment
            .extend([("MR_CONFIG", "site.toml".into()), ("MR_HOME", "now/home".into())]);
        let mut config =
            StoreConfig::new(VOLUMES.map(|name| sandbox.path(name).display().to_string()).into());
        config.block_size = 30;
        let store = Store::open(config).unwrap();
        for (name, content) in [("/graph", PAPER_EXAMPLE), ("/file", "garbage"), ("/file", OLD)] {
            store.put(&path(name), content.as_bytes(), true).unwrap();
        }
        let results = [3, 4].map(|k| {
            sandbox.mr(&format!("{SUBMIT} --set k={k} --no-cache")).ok();
            sandbox.result("now/out")
        });
        sandbox
            .files("now/a/blocks")
            .iter()
            .step_by(2)
            .for_each(|block| std::fs::remove_file(block).unwrap());
        sandbox.copy(&sandbox.path("now"), "start");
        Self { sandbox, store, results }
    }

    fn read(&self, name: &str) -> String {
        let mut content = Vec::new();
        self.store.copy_to(&self.store.stat(&path(name)).unwrap(), &mut content).unwrap();
        String::from_utf8(content).unwrap()
    }

    /// Checks what a command left, and that the next ones work. Then puts everything back.
    fn check(&self, line: &str, Outcome { code, stderr, .. }: &Outcome, fault: &str) {
        let context = format!("`{line}` with {fault} gave {code:?}: {stderr}");
        assert!(matches!(code, None | Some(0..=2)) && !stderr.contains("panicked"), "{context}");
        let after = match line.split(' ').nth(1) {
            Some("put") => NEW.to_owned(),
            Some("append") => format!("{OLD}{NEW}"),
            _ => OLD.to_owned(),
        };
        let file = self.read("/file");
        let result = self.sandbox.result("now/out");
        assert!(file == after || file == OLD && *code != Some(0), "{context}");
        if line == SUBMIT {
            assert!(
                result == self.results[0] || result == self.results[1] && *code != Some(0),
                "{context}"
            );
            self.sandbox.mr(SUBMIT).ok();
            assert_eq!(self.sandbox.result("now/out"), self.results[0], "{context}");
        } else {
            self.store.gc().unwrap();
            assert!(self.store.fsck(&DfsPath::root(), true).unwrap().is_healthy(), "{context}");
        }
        assert_eq!(
            (self.read("/graph"), self.read("/file")),
            (PAPER_EXAMPLE.to_owned(), file),
            "{context}"
        );
        self.sandbox.remove("now");
        self.sandbox.copy(&self.sandbox.path("start"), "now");
    }
}

/// Builds the library that [`with_fault`] preloads.
fn build_faults(sandbox: &Sandbox) {
    let source = repository().join("integration/tests/support/faults.c");
    let mut compiler = sandbox.command("cc");
    compiler.args(["-shared", "-fPIC", "-o", "faults.so"]).arg(source).arg("-ldl");
    sandbox.spawn(&mut compiler).finish().ok();
}

/// Runs `line` with a `fault` at the file operation numbered `at`.
fn with_fault(sandbox: &Sandbox, line: &str, fault: &str, at: usize) -> Outcome {
    let mut command = sandbox.mr_command(line);
    command
        .env("LD_PRELOAD", sandbox.path("faults.so"))
        .env("FAULT", fault)
        .env("FAULT_AT", at.to_string());
    sandbox.spawn(&mut command).finish()
}

/// Runs `line` with each of `faults` at each of its file operations in turn. `check` gets the outcome
/// and a description of the fault.
fn inject(sandbox: &Sandbox, line: &str, faults: &[&str], check: impl Fn(&Outcome, &str)) {
    build_faults(sandbox);
    for fault in faults {
        let is_injected = |&at: &usize| {
            let outcome = with_fault(sandbox, line, fault, at);
            check(&outcome, &format!("{fault} at {at}"));
            outcome.stderr.contains("injected")
        };
        assert!((0..).take_while(is_injected).count() > 3, "{fault}");
    }
}

fn spoil_each_operation(line: &str) {
    let scene = Scene::new();
    let sandbox = &scene.sandbox;
    inject(sandbox, line, &["fail", "full", "kill"], |outcome, fault| {
        scene.check(line, outcome, fault);
    });
    // Kills that fall within operations and between threads, spread over the time of a whole run.
    let mut rng = Pcg64::seed_from_u64(19);
    let started = Instant::now();
    let whole = sandbox.mr(line).ok();
    let time = started.elapsed();
    scene.check(line, &whole, "no fault");
    for _ in 0..10 {
        let process = sandbox.start(line);
        std::thread::sleep(time.mul_f64(rng.random()));
        process.signal(rustix::process::Signal::KILL);
        scene.check(line, &process.finish(), "a kill at random");
    }
}

#[test]
fn submit_survives_any_fault() {
    spoil_each_operation(SUBMIT);
}

/// The files of the result at `directory` in the store, or `None` if it has no mark.
fn stored_result(store: &Store, directory: &str) -> Option<BTreeMap<String, Vec<u8>>> {
    let directory = path(directory);
    store.stat(&directory.join("_SUCCESS").unwrap()).ok()?;
    let mut files = BTreeMap::new();
    for file in store.list(&directory).unwrap() {
        let name = file.path().below(&directory).unwrap();
        if !name.ends_with("_source.json") && !name.ends_with("_mr-unfinished") {
            files.insert(name, store.read_range(&file, 0..file.size()).unwrap());
        }
    }
    Some(files)
}

#[test]
fn a_result_in_the_store_is_whole_or_absent_after_any_fault() {
    const OLD_RUN: &str = "submit chain.toml -o dfs:///out --no-cache --set reducers=2";
    const NEW_RUN: &str = "submit chain.toml -o dfs:///out --no-cache --set reducers=1";
    let sandbox = Sandbox::new();
    sandbox.write("text", "one two three four\n");
    sandbox
        .write("chain.toml", "[[step]]\nname = 'a'\npipeline = 'wordcount'\ninput.path = 'text'");
    let store = Store::open(StoreConfig::local(&sandbox.path("home/store"))).unwrap();
    let results = || ["/out", "/out/a"].map(|directory| stored_result(&store, directory));
    let [new, old] = [NEW_RUN, OLD_RUN].map(|line| {
        sandbox.mr(line).ok();
        results()
    });
    sandbox.copy(&sandbox.path("home"), "start");

    inject(&sandbox, NEW_RUN, &["fail", "full", "kill"], |Outcome { code, stderr, .. }, fault| {
        let context = format!("{fault} gave {code:?}: {stderr}");
        assert!(matches!(code, None | Some(0..=2)) && !stderr.contains("panicked"), "{context}");
        for (position, left) in results().iter().enumerate() {
            let may_stay_after_failure = left.is_none() || *left == old[position];
            let is_new = *left == new[position];
            assert!(is_new || may_stay_after_failure && *code != Some(0), "{context}");
        }
        sandbox.mr(NEW_RUN).ok();
        assert_eq!(results(), new, "{context}");
        sandbox.remove("home");
        sandbox.copy(&sandbox.path("start"), "home");
    });
}

#[test]
fn a_killed_run_goes_on_from_its_last_round() {
    let sandbox = Sandbox::new();
    build_faults(&sandbox);
    sandbox.mr("generate overlap --nodes 10000 --groups 200 -o edges").ok();
    for (job, stride) in [("leiden.toml", 61), ("cpm.toml --set k=5", 11), ("cpm.toml", 11)] {
        let whole = sandbox.submit(&format!("jobs/{job} -i edges -o whole --no-cache"));
        let line = format!("jobs/{job} -i edges -o out --set engine.checkpoint_every=0");
        let mut fewest_jobs = usize::MAX;
        for at in (0..).step_by(stride) {
            sandbox.remove("home");
            if with_fault(&sandbox, &format!("submit {line}"), "kill", at).code == Some(0) {
                break;
            }
            let record = sandbox.submit(&line);
            assert!(sandbox.result("out") == sandbox.result("whole"), "{job}, killed at {at}");
            if record["notes"].to_string().contains("going on from") {
                fewest_jobs = fewest_jobs.min(jobs_run(&record).len());
            }
        }
        assert!(2 * fewest_jobs < jobs_run(&whole).len(), "{job} took {fewest_jobs} jobs");
        // A run that has ended leaves no progress behind.
        assert!(!sandbox.submit(&line)["notes"].to_string().contains("going on from"), "{job}");
    }
}

#[test]
fn put_survives_any_fault() {
    spoil_each_operation("dfs put -f new /file");
}

#[test]
fn append_survives_any_fault() {
    spoil_each_operation("dfs append new /file");
}

#[test]
fn repair_survives_any_fault() {
    spoil_each_operation("dfs fsck --repair");
}

#[test]
fn gc_survives_any_fault() {
    spoil_each_operation("dfs gc");
}

#[test]
fn runs_puts_and_gc_share_a_store_whose_cache_keeps_to_its_cap() {
    const CAP: u64 = 12_000;
    let mut sandbox = Sandbox::new();
    let is_over = AtomicBool::new(false);
    sandbox.write("site.toml", format!("[store]\ncache_size = {CAP}\nblock_size = 1000"));
    sandbox.environment.push(("MR_CONFIG", "site.toml".into()));
    let sandbox = &sandbox;
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for line in ["dfs gc", "dfs gc", "dfs gc --cache"]
                .iter()
                .cycle()
                .take_while(|_| !is_over.load(Relaxed))
            {
                sandbox.mr(line).ok();
            }
        });
        let users = ["cpm", "leiden", "leiden"].into_iter().enumerate().map(|(user, job)| {
            scope.spawn(move || {
                for round in 0..12 {
                    let graph = edge_list(random_graph(&mut Pcg64::seed_from_u64(round % 4), 150));
                    sandbox.write(&format!("graph{user}"), &graph);
                    sandbox.mr(&format!("dfs put -f graph{user} /{user}")).ok();
                    sandbox.submit(&format!("jobs/{job}.toml -i dfs:///{user} -o shared{user}"));
                    sandbox.submit(&format!(
                        "jobs/{job}.toml -i graph{user} -o alone{user} --no-cache"
                    ));
                    assert_eq!(
                        sandbox.result(&format!("shared{user}")),
                        sandbox.result(&format!("alone{user}"))
                    );
                }
            })
        });
        let outcomes = Vec::from_iter(Vec::from_iter(users).into_iter().map(|user| user.join()));
        is_over.store(true, Relaxed);
        assert!(outcomes.iter().all(Result::is_ok));
    });
    for job in ["cpm", "leiden", "stats", "components", "centrality"] {
        sandbox.submit(&format!("jobs/{job}.toml -i dfs:///0"));
        let cached: u64 = sandbox
            .files("home/store/cache")
            .iter()
            .map(|file| file.metadata().unwrap().len())
            .sum();
        assert!((1..=CAP).contains(&cached), "{cached}");
    }
    sandbox.mr("dfs fsck").ok();
}
