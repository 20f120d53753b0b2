//! Weakly connected components, in one job however deep the graph is.

use mr_mapreduce::{Channel, Dataset, Emitter, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::{EdgeSource, Forest, Graph, Partition};

const LABELS: Channel<u32> = Channel::new(0);

/// Each map task passes on only a spanning forest of its edges, and one reducer joins those.
#[derive(Serialize, Deserialize)]
pub struct JoinComponents {
    nodes: usize,
}

impl Job for JoinComponents {
    const NAME: &str = "join-components";
    type Split = Vec<EdgeSource>;
    type Key = ();
    type Value = (u32, u32);

    fn map(&self, sources: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut forest = Forest::new(self.nodes + 1);
        sources.iter().try_for_each(|source| {
            source.for_each(task, |a, b| {
                if forest.union(a + 1, b + 1) {
                    pairs.emit((), (a, b));
                }
            })
        })
    }

    fn reduce(&self, groups: &mut Groups<(), (u32, u32)>, task: &mut Task) -> Result<()> {
        let mut forest = Forest::new(self.nodes + 1);
        groups.pairs().for_each(|((), (a, b))| _ = forest.union(a + 1, b + 1));
        task.write_all(LABELS, &forest.into_sets().0[1..]);
        Ok(())
    }
}

pub fn weak_components(run: &mut Run, graph: &Graph) -> Result<Partition> {
    let sources = EdgeSource::from_lists(run, &graph.lists, &Dataset::default())?;
    // A task's forest spans all nodes, so there are no more tasks than slots.
    let splits = sources.chunks(sources.len().div_ceil(run.slots())).map(<[_]>::to_vec);
    let output = run.map_reduce(&JoinComponents { nodes: graph.nodes() }, splits, 1)?;
    Ok(Partition::from_labels(output.dataset(LABELS).to_vec()?))
}
