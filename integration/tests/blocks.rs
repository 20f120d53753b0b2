//! However many blocks the lists are cut into, a pipeline writes the same bytes.

use std::collections::{BTreeMap, BTreeSet};

use mr_graph::algorithms::connected_sets;
use mr_graph::lists::{BlockedLists, EdgeSplit, ListDataset};
use mr_mapreduce::pipeline::{Plan, PlannedStep};
use mr_mapreduce::{Dataset, Run, Size};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use crate::support::cluster::Cluster;
use crate::support::graphs::{Edges, near_cliques, random_graph};
use crate::support::{Sandbox, data_folder, jobs_run, stages};

const BLOCKS: [usize; 4] = [1, 2, 7, 64];

/// A run for each number of [`BLOCKS`], and one input for all of them.
struct Runs {
    runs: Vec<Run>,
    sandbox: Sandbox,
    input: Value,
}

impl Runs {
    fn new() -> Self {
        // Threads and the store's blocks vary too, since they decide how work is split.
        let run = |(blocks, threads)| {
            let store_block = Size(256_u64 << (2 * threads));
            Run::for_test_with(threads, Size(64 << 20), store_block).unwrap().in_blocks(blocks)
        };
        let runs = BLOCKS.into_iter().zip(1..).map(run).collect();
        Self { runs, sandbox: Sandbox::new(), input: Value::Null }
    }

    /// The three lowest bits of `variant` ask for weights, text ids and direction.
    fn set_graph(&mut self, rng: &mut Pcg64, edges: &Edges, variant: u64) {
        let [has_weights, has_names, is_directed] = [1, 2, 4].map(|bit| variant & bit != 0);
        let prefix = if has_names { "n" } else { "" };
        let mut text = format!("source,target{}\n", if has_weights { ",weight" } else { "" });
        for &(a, b) in edges {
            // Some rows are there twice, so that duplicates meet in a reducer.
            for _ in 0..1 + u32::from(rng.random_ratio(1, 10)) {
                let (a, b) = if rng.random() { (a, b) } else { (b, a) };
                text += &format!("{prefix}{a},{prefix}{b}");
                if has_weights {
                    text += &format!(",{:.2}", rng.random_range(0.1..3.0));
                }
                text.push('\n');
            }
        }
        self.sandbox.write("edges.csv", text);
        self.input = json!({ "directed": is_directed });
    }

    #[track_caller]
    fn assert_alike(&mut self, pipeline: &str, params: Value, context: &str) {
        let mut step = PlannedStep::default();
        step.pipeline = pipeline.into();
        step.params = params.clone();
        step.input = self.input.clone();
        step.paths = vec![self.sandbox.path("edges.csv").display().to_string()];
        let plan = Plan::new(vec![step], &mr_jobs::registry()).unwrap();
        let mut results = self.runs.iter_mut().map(|run| {
            plan.execute(run, &self.sandbox.path("out")).unwrap();
            self.sandbox.result("out")
        });
        let whole = results.next().unwrap();
        for (result, blocks) in results.zip(&BLOCKS[1..]) {
            assert!(result == whole, "{pipeline} {params} in {blocks} blocks, {context}");
        }
    }
}

/// Calls `check` with small graphs of every kind, and with whether they have weights.
fn for_random_graphs(count: u64, mut check: impl FnMut(&mut Runs, bool, &str)) {
    let mut runs = Runs::new();
    for seed in 0..count {
        let mut rng = Pcg64::seed_from_u64(seed);
        let nodes = rng.random_range(10..150);
        let mut edges = random_graph(&mut rng, nodes);
        edges.insert((0, 1));
        runs.set_graph(&mut rng, &edges, seed);
        check(&mut runs, seed % 2 == 1, &format!("seed {seed}"));
    }
}

#[test]
fn percolation_by_every_method() {
    for_random_graphs(8, |runs, has_weights, context| {
        for k in 2..=5 {
            for method in ["auto", "cones", "maximal", "listing"] {
                runs.assert_alike("cpm", json!({ "k": k, "method": method }), context);
            }
            if has_weights {
                runs.assert_alike("cpm", json!({ "k": k, "intensity": 1.2 }), context);
            }
        }
        runs.assert_alike("cpm", json!({ "k": "3..6" }), context);
    });
}

#[test]
fn cliques_components_tables_and_figures() {
    for_random_graphs(24, |runs, _, context| {
        for pipeline in ["cliques", "components", "graph", "stats"] {
            runs.assert_alike(pipeline, json!({}), context);
        }
    });
}

/// An owner with more than 64 later neighbours has rows of several words.
#[test]
fn cliques_in_dense_neighbourhoods() {
    let mut runs = Runs::new();
    let mut rng = Pcg64::seed_from_u64(1);
    let edges = near_cliques(&mut rng, 300, 2, 100..170, 0.99..0.999);
    runs.set_graph(&mut rng, &edges, 0);
    for k in [3, 4, 6] {
        runs.assert_alike("cpm", json!({ "k": k }), "dense");
    }
}

#[test]
fn louvain_and_leiden_on_small_graphs() {
    for_random_graphs(16, |runs, _, context| {
        runs.assert_alike("louvain", json!({}), context);
        runs.assert_alike("leiden", json!({}), context);
    });
}

/// Only a large level is read in blocks. A small one is left to a single task.
#[test]
fn louvain_and_leiden_on_large_levels() {
    let mut runs = Runs::new();
    for variant in [0, 3, 5] {
        let mut rng = Pcg64::seed_from_u64(variant);
        let edges = near_cliques(&mut rng, 20_000, 3000, 8..16, 0.3..0.7);
        assert!(2 * edges.len() > 1 << 17);
        runs.set_graph(&mut rng, &edges, variant);
        runs.assert_alike("louvain", json!({}), &format!("variant {variant}"));
        runs.assert_alike("leiden", json!({}), &format!("variant {variant}"));
    }
}

#[test]
fn connected_sets_agree_with_relabelling_by_hand() {
    let mut runs = Runs::new().runs;
    for seed in 0..60 {
        let mut rng = Pcg64::seed_from_u64(seed);
        let members = rng.random_range(1..200);
        let count = rng.random_range(0..=members * if seed % 4 == 0 { 6 } else { 1 });
        let mut member = || rng.random_range(0..members);
        let links = Vec::from_iter((0..count).map(|_| (member(), member())));

        let mut lowest = Vec::from_iter(0..members);
        for &(a, b) in &links {
            let ends = [lowest[a as usize], lowest[b as usize]];
            for label in lowest.iter_mut().filter(|label| ends.contains(label)) {
                *label = ends[0].min(ends[1]);
            }
        }
        let number_of: BTreeMap<_, u32> =
            BTreeSet::from_iter(&lowest).into_iter().zip(0..).collect();
        let expected = Vec::from_iter(lowest.iter().map(|label| number_of[label]));

        for run in &mut runs {
            let splits = links.chunks(50).map(|some| EdgeSplit::of_pairs(some.to_vec().into()));
            let found = connected_sets(run, members, splits.collect()).unwrap();
            assert_eq!(found.set_of.to_vec().unwrap(), expected, "seed {seed}");
            assert_eq!(found.sets, number_of.len(), "seed {seed}");
        }
    }
}

/// The items are one small dataset many times over, so they take no room.
#[test]
fn lists_past_four_billion_items_are_found() {
    const LENGTH: usize = 1_000_003;
    const LISTS: usize = 9000;
    let piece = Dataset::from(Vec::from_iter(0..LENGTH as u32));
    let items = Dataset::concat(std::iter::repeat_n(&piece, LISTS));
    // The first list is short, so that every other starts with the end of a piece.
    let mut lengths = vec![LENGTH as u32; LISTS + 1];
    lengths[0] = 5;
    lengths[LISTS] -= 5;
    let lists = ListDataset::from_lengths(&lengths.into(), items).unwrap();
    assert!(lists.item_count() > 2 << 32);
    assert!(lists.load().is_err_and(|error| error.to_string().contains("4294967295")));

    let blocked = BlockedLists::new(&Run::for_test().unwrap(), &lists);
    let mut reader = blocked.reader().unwrap();
    for list in [1, 4294, 4295, 4296, 8590, 8591, 8999] {
        let start = 5 + (list as usize - 1) * LENGTH;
        assert_eq!(reader.offsets().indices_of(list..list + 1), start..start + LENGTH);
        assert_eq!(reader.offsets().list_at(start), list);
        assert_eq!(reader.offsets().list_at(start - 1), list - 1);
        let items = reader.read(list).unwrap().items;
        assert_eq!((items.len(), items[0], items[LENGTH - 1]), (LENGTH, 5, 4), "list {list}");
    }
}

#[test]
fn workers_with_a_small_budget_get_blocks_that_fit_them() {
    let sandbox = Sandbox::new();
    sandbox.mr("generate overlap --nodes 20000 --groups 1000 -o edges").ok();
    let mut cluster = Cluster::start(&sandbox, 1, "");
    cluster.add_worker_with(&sandbox, "--slots 1 --memory 4MiB");
    for (job, job_of_blocks) in [
        ("cpm.toml", "find-neighbourhoods"),
        ("cpm.toml --set k=4", "find-neighbourhoods"),
        ("louvain.toml", "arrange-lists"),
    ] {
        let whole = sandbox.submit(&format!("jobs/{job} -i edges -o whole --no-cache"));
        let cut = sandbox.submit(&format!("jobs/{job} -i edges -o cut --config cluster.toml"));
        assert!(!jobs_run(&whole).contains(&job_of_blocks), "{job}");
        assert!(jobs_run(&cut).contains(&job_of_blocks), "{job}");
        assert!(sandbox.result("cut") == sandbox.result("whole"), "{job}");
    }
}

#[test]
fn the_shuffle_does_not_grow_with_the_threads() {
    let sandbox = Sandbox::new();
    sandbox.mr("generate overlap --nodes 40000 --groups 2000 -o edges").ok();
    for job in ["cpm.toml", "cpm.toml --set k=4", "components.toml", "louvain.toml"] {
        let [few, many] = [2, 32].map(|threads| {
            let flags = format!("-i edges --no-cache --threads {threads}");
            let record = sandbox.submit(&format!("jobs/{job} {flags}"));
            let shuffles = stages(&record).filter(|stage| stage["kind"] == "shuffle");
            shuffles.map(|stage| stage["bytes"].as_u64().unwrap()).sum::<u64>()
        });
        assert!(2 * many <= 3 * few, "{job}: {many} bytes against {few}");
    }
}

#[test]
#[ignore = "needs the data folder"]
fn real_graphs() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(data_folder(), sandbox.path("data")).unwrap();
    for graph in [
        "snap/com-dblp.ungraph.txt.gz",
        "snap/email-Enron.txt.gz",
        "snap/wiki-Vote.txt.gz --set input.directed=true",
        "temporal/higgs-mention_network.edgelist.gz",
        "small/yeast.txt",
    ] {
        for job in [
            "cpm.toml",
            "cpm.toml --set k=5",
            "cliques.toml",
            "components.toml",
            "louvain.toml",
            "leiden.toml",
            "graph.toml",
            "stats.toml",
        ] {
            let results = BLOCKS.map(|blocks| {
                let flags = format!("-o out --no-cache --set engine.blocks={blocks}");
                sandbox.submit(&format!("jobs/{job} -i data/{graph} {flags}"));
                sandbox.result("out")
            });
            assert!(results.iter().all(|result| *result == results[0]), "{job} on {graph}");
        }
    }
}
