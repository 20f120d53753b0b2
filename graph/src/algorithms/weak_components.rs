//! Weakly connected components, in one job however deep the graph is.

use mr_mapreduce::{Channel, Emitter, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::UnionFind;
use crate::{Graph, Partition, lists::EdgeSplit};

const LABELS: Channel<u32> = Channel::new(0);

/// Each map task passes on only a spanning forest of its edges, and one reducer joins those.
#[derive(Serialize, Deserialize)]
pub struct JoinComponents {
    nodes: usize,
}

impl Job for JoinComponents {
    const NAME: &str = "join-components";
    type Split = Vec<EdgeSplit>;
    type Key = ();
    type Value = (u32, u32);

    fn map(&self, sources: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut forest = UnionFind::new(self.nodes + 1);
        sources.iter().try_for_each(|source| {
            source.for_each(task, |a, b| {
                if forest.union(a + 1, b + 1) {
                    pairs.emit((), (a, b));
                }
            })
        })
    }

    fn reduce(&self, groups: &mut Groups<(), (u32, u32)>, task: &mut Task) -> Result<()> {
        let mut forest = UnionFind::new(self.nodes + 1);
        groups.pairs().for_each(|((), (a, b))| _ = forest.union(a + 1, b + 1));
        task.write_all(LABELS, &forest.into_sets().0[1..]);
        Ok(())
    }
}

pub fn weak_components(run: &mut Run, graph: &Graph) -> Result<Partition> {
    let sources = EdgeSplit::of_lists(run, graph.lists())?;
    // A task's forest spans all nodes, so there are no more tasks than slots.
    let splits = sources.chunks(sources.len().div_ceil(run.slots())).map(<[_]>::to_vec);
    let output = run.map_reduce(&JoinComponents { nodes: graph.node_count() }, splits, 1)?;
    Ok(Partition::from_labels(output.dataset(LABELS).to_vec()?))
}
