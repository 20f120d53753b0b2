//! The first job of a batch, which finds the edges that really change.
//!
//! It plays each edge's rows in the order of the file, so an edge that is added and then removed
//! does not change. It also counts the *influence area*: the ends of the edges that do, and those
//! nodes' edges.

use mr_graph::lists::Repeats;
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::edited::{Edit, EditedLists, GONE};
use super::journal::BatchFacts;

/// What handling one row costs, as bytes of a simple job's input.
pub const WORK_PER_ROW: u64 = 512;

/// An entry of the graph's lists that changes.
#[derive(Clone, Copy, Record)]
pub struct Changed {
    pub edit: Edit,
    /// The weight that it had, or [`GONE`].
    pub before: f64,
}

/// How rows bear on edges.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Rules {
    pub is_directed: bool,
    pub repeats: Repeats,
}

/// What `rows` do to the lists of `graph`, sorted. An undirected edge comes from both of its ends.
/// It also counts them in `facts`.
pub fn find(
    run: &mut Run,
    graph: &EditedLists,
    rules: Rules,
    rows: Vec<Edit>,
    facts: &mut BatchFacts,
) -> Result<Dataset<Changed>> {
    let last_node = rows.iter().map(|row| row.list.max(row.item)).max().unwrap_or(0);
    let job = InfluenceArea {
        graph: graph.clone(),
        loads_graph: graph.is_worth_loading(run, rows.len()),
        rules,
        rows: rows.len() as u64,
        nodes: u64::from(last_node) + 1,
    };
    let tasks = run.tasks_for(job.work(0));
    let found = run.map_reduce(&job, Dataset::from(rows).chunks(tasks), tasks)?;
    facts.added = found.added_edges;
    facts.removed = found.removed_edges;
    facts.ignored += found.ignored_rows;
    Ok(found.entries)
}

#[derive(Serialize, Deserialize)]
pub struct InfluenceArea {
    graph: EditedLists,
    loads_graph: bool,
    rules: Rules,
    /// How many there are.
    rows: u64,
    /// All of their nodes are below this.
    nodes: u64,
}

#[derive(Outputs)]
pub struct NetChange {
    entries: Dataset<Changed>,
    added_edges: u64,
    removed_edges: u64,
    ignored_rows: u64,
}

impl MapReduceJob for InfluenceArea {
    const NAME: &str = "influence-area";
    type Split = Dataset<Edit>;
    /// An edge, from one of its ends.
    type Key = (u32, u32);
    /// A row's weight, or [`GONE`]. The shuffle keeps these in the order of the file.
    type Value = f64;
    type Output = NetChange;

    fn map(&self, rows: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut rows = task.read(&rows);
        while let Some(batch) = rows.next_batch()? {
            for &Edit { list, item, weight } in batch {
                pairs.emit((list, item), weight);
                if !self.rules.is_directed {
                    pairs.emit((item, list), weight);
                }
            }
        }
        Ok(())
    }

    /// By ranges of nodes, so that each reducer reads its own pages and the output is sorted.
    fn partition(&self, &(u, _): &(u32, u32), reducers: usize) -> usize {
        (u64::from(u) * reducers as u64 / self.nodes) as usize
    }

    fn reduce(
        &self,
        groups: &mut Groups<(u32, u32), f64>,
        task: &mut Task,
        out: &mut Writers<NetChange>,
    ) -> Result<()> {
        let graph = if self.loads_graph { self.graph.loaded_view()? } else { self.graph.view()? };
        let mut counts = Counts::default();
        let mut last_counted = None;
        while let Some((list, item)) = groups.next_key() {
            // An undirected edge comes twice, and is counted at its lower end.
            let times = u64::from(self.rules.is_directed || list < item);
            let before = graph.weight(list, item)?.unwrap_or(GONE);
            let mut weight = before;
            for given in groups.values() {
                let is_repeat = weight != GONE && given != GONE;
                let next =
                    if is_repeat { self.rules.repeats.combine(weight, given) } else { given };
                counts.ignored_rows += times * u64::from(next == weight);
                weight = next;
            }
            if weight == before {
                continue;
            }
            out.entries.write(&Changed { edit: Edit { list, item, weight }, before });
            counts.changed_edges += times;
            counts.added_edges += times * u64::from(before == GONE);
            counts.removed_edges += times * u64::from(weight == GONE);
            if last_counted.replace(list) != Some(list) {
                counts.influence_nodes += 1;
                counts.influence_edges += graph.len_of(list)? as u64;
            }
        }
        out.added_edges.add(counts.added_edges);
        out.removed_edges.add(counts.removed_edges);
        out.ignored_rows.add(counts.ignored_rows);
        task.count("changed_edges", counts.changed_edges);
        task.count("influence_nodes", counts.influence_nodes);
        task.count("influence_edges", counts.influence_edges);
        Ok(())
    }

    fn work(&self, _: u64) -> u64 {
        WORK_PER_ROW * self.rows
    }
}

/// What one reducer has met.
#[derive(Default)]
struct Counts {
    ignored_rows: u64,
    changed_edges: u64,
    added_edges: u64,
    removed_edges: u64,
    influence_nodes: u64,
    influence_edges: u64,
}
