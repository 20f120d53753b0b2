//! The first job of a batch, which finds the edges that really change.
//!
//! It plays each edge's rows in the order of the file, so an edge that is added and then removed
//! does not change. It also counts the *influence area*: the ends of the edges that do, and those
//! nodes' edges.

use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::batch::Event;
use super::edited::EditedLists;

/// What handling one event costs, as bytes of a simple job's input.
pub const WORK_PER_EVENT: u64 = 512;

/// A batch's net effect. Each edge is listed from both ends, in rising order.
pub struct NetChange {
    pub added: Vec<(u32, u32)>,
    pub removed: Vec<(u32, u32)>,
    /// How many rows added an edge which was there, or removed one which was not.
    pub ignored: u64,
}

pub fn net_change(
    run: &mut Run,
    neighbours: &EditedLists,
    events: Vec<Event>,
) -> Result<NetChange> {
    let last_node = events.iter().map(|event| event.u.max(event.v)).max().unwrap_or(0);
    let job = InfluenceArea {
        neighbours: neighbours.clone(),
        events: events.len() as u64,
        nodes: u64::from(last_node) + 1,
    };
    let tasks = run.tasks_for(job.work(0));
    let edges = run.map_reduce(&job, Dataset::from(events).chunks(tasks), tasks)?;
    Ok(NetChange {
        added: edges.added.to_vec()?,
        removed: edges.removed.to_vec()?,
        ignored: edges.ignored_rows,
    })
}

#[derive(Serialize, Deserialize)]
pub struct InfluenceArea {
    neighbours: EditedLists,
    /// How many there are.
    events: u64,
    /// All of their nodes are below this.
    nodes: u64,
}

#[derive(Outputs)]
pub struct ChangedEdges {
    added: Dataset<(u32, u32)>,
    removed: Dataset<(u32, u32)>,
    ignored_rows: u64,
}

impl MapReduceJob for InfluenceArea {
    const NAME: &str = "influence-area";
    type Split = Dataset<Event>;
    /// An edge, from one of its ends.
    type Key = (u32, u32);
    /// Whether a row removes it. The shuffle keeps these in the order of the file.
    type Value = bool;
    type Output = ChangedEdges;

    fn map(&self, events: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        for event in task.read(&events) {
            let Event { u, v, removes } = event?;
            pairs.emit((u, v), removes);
            pairs.emit((v, u), removes);
        }
        Ok(())
    }

    /// By ranges of nodes, so that each reducer reads its own pages and the output is sorted.
    fn partition(&self, &(u, _): &(u32, u32), reducers: usize) -> usize {
        (u64::from(u) * reducers as u64 / self.nodes) as usize
    }

    fn reduce(
        &self,
        groups: &mut Groups<(u32, u32), bool>,
        task: &mut Task,
        out: &mut Writers<ChangedEdges>,
    ) -> Result<()> {
        let mut graph = self.neighbours.view()?;
        let mut ignored_rows = 0;
        let mut changed_edges = 0;
        let mut influence_nodes = 0;
        let mut influence_edges = 0;
        let mut last_counted = None;
        while let Some((u, v)) = groups.next_key() {
            // Each edge comes twice, and is counted at its lower end.
            let is_counted_here = u < v;
            let neighbours = graph.of(u)?;
            let was_there = neighbours.binary_search(&v).is_ok();
            let mut is_there = was_there;
            for removes in groups.values() {
                let will_be_there = !removes;
                ignored_rows += u64::from(is_counted_here && will_be_there == is_there);
                is_there = will_be_there;
            }
            if is_there == was_there {
                continue;
            }
            let edges = if is_there { &mut out.added } else { &mut out.removed };
            edges.write(&(u, v));
            changed_edges += u64::from(is_counted_here);
            if last_counted != Some(u) {
                last_counted = Some(u);
                influence_nodes += 1;
                influence_edges += neighbours.len() as u64;
            }
        }
        out.ignored_rows.add(ignored_rows);
        task.count("changed_edges", changed_edges);
        task.count("influence_nodes", influence_nodes);
        task.count("influence_edges", influence_edges);
        Ok(())
    }

    fn work(&self, _: u64) -> u64 {
        WORK_PER_EVENT * self.events
    }
}
