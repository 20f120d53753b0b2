//! The first job of a batch: which edges really change, and how large the neighbourhoods of their
//! ends are.

use mr_mapreduce::{Channel, Dataset, Emitter, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::edited::Edited;

const ADDED: Channel<(u32, u32)> = Channel::new(0);
const REMOVED: Channel<(u32, u32)> = Channel::new(1);
const IGNORED: &str = "ignored_rows";
/// What handling one event costs, as bytes of a simple job's input.
pub const WORK_PER_EVENT: u64 = 512;

/// A batch's net effect. Each edge is listed from both ends, in rising order.
pub struct NetChange {
    pub added: Vec<(u32, u32)>,
    pub removed: Vec<(u32, u32)>,
    pub ignored: u64,
}

#[derive(Serialize, Deserialize)]
pub struct InfluenceArea {
    neighbours: Edited,
    events: u64,
    nodes: u64,
}

pub fn find(run: &mut Run, neighbours: &Edited, events: Vec<(u32, u32, u8)>) -> Result<NetChange> {
    let nodes = events.iter().map(|event| u64::from(event.0.max(event.1)) + 1).max().unwrap_or(1);
    let job = InfluenceArea { neighbours: neighbours.clone(), events: events.len() as u64, nodes };
    let (tasks, events) = (run.tasks_for(job.work(0)), Dataset::from(events));
    let output = run.map_reduce(&job, events.chunks(tasks), tasks)?;
    Ok(NetChange {
        added: output.dataset(ADDED).to_vec()?,
        removed: output.dataset(REMOVED).to_vec()?,
        ignored: output.counter(IGNORED),
    })
}

impl Job for InfluenceArea {
    const NAME: &str = "influence-area";
    type Split = Dataset<(u32, u32, u8)>;
    type Key = (u32, u32);
    /// 1 for a removal. The shuffle keeps these in the order of the file.
    type Value = u8;

    fn map(&self, events: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        for event in task.read(&events) {
            let (u, v, removes) = event?;
            pairs.emit((u, v), removes);
            pairs.emit((v, u), removes);
        }
        Ok(())
    }

    /// By ranges of nodes, so that each reducer reads its own pages and the output is sorted.
    fn partition(&self, key: &(u32, u32), reducers: usize) -> usize {
        (u64::from(key.0) * reducers as u64 / self.nodes) as usize
    }

    fn reduce(&self, groups: &mut Groups<(u32, u32), u8>, task: &mut Task) -> Result<()> {
        let (mut graph, mut last_end) = (self.neighbours.view()?, None);
        let (mut ignored, mut changed, mut ends, mut edges) = (0, 0, 0, 0);
        while let Some((u, v)) = groups.next_key() {
            let neighbours = graph.of(u)?;
            let was_there = neighbours.binary_search(&v).is_ok();
            let mut is_there = was_there;
            for removes in groups.values() {
                ignored += u64::from(u < v && is_there == (removes == 0));
                is_there = removes == 0;
            }
            if is_there != was_there {
                task.write(if is_there { ADDED } else { REMOVED }, &(u, v));
                changed += u64::from(u < v);
                if last_end.replace(u) != Some(u) {
                    (ends, edges) = (ends + 1, edges + neighbours.len() as u64);
                }
            }
        }
        for (counter, amount) in [
            (IGNORED, ignored),
            ("changed_edges", changed),
            ("influence_nodes", ends),
            ("influence_edges", edges),
        ] {
            task.count(counter, amount);
        }
        Ok(())
    }

    fn work(&self, _: u64) -> u64 {
        WORK_PER_EVENT * self.events
    }
}
