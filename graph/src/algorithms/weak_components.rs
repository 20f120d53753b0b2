//! Weakly connected components, in one job however deep the graph is.
//!
//! Each map task passes on only a spanning forest of its edges, and one reducer joins those. This
//! is the *filtering* of Lattanzi, Moseley, Suri and Vassilvitskii, "Filtering: a method for
//! solving graph problems in MapReduce", 2011.
//!
//! ```text
//! task 0   0-1 1-2 0-2   passes on 0-1 1-2
//! task 1   2-3 4-5       passes on 2-3 4-5       the reducer labels 0 0 0 0 1 1
//! ```

use mr_mapreduce::job::{MapReduceJob, Writer};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::union_find::UnionFind;
use crate::communities::Partition;
use crate::graph::Graph;
use crate::lists::EdgeSplit;

/// The sets of nodes that are connected if direction is ignored.
pub fn weak_components(run: &mut Run, graph: &Graph) -> Result<Partition> {
    let edges = EdgeSplit::of_lists(run, graph.lists())?;
    // A task's forest spans all nodes, so there are no more tasks than slots.
    let splits = edges.chunks(edges.len().div_ceil(run.slots())).map(<[_]>::to_vec);
    let labels = run.map_reduce(&JoinComponents { nodes: graph.node_count() }, splits, 1)?;
    Ok(Partition::from_labels(labels.to_vec()?))
}

#[derive(Serialize, Deserialize)]
pub struct JoinComponents {
    nodes: usize,
}

impl MapReduceJob for JoinComponents {
    const NAME: &str = "join-components";
    type Split = Vec<EdgeSplit>;
    type Key = ();
    /// An edge.
    type Value = (u32, u32);
    /// Each node's component.
    type Output = Dataset<u32>;

    fn map(&self, split: Vec<EdgeSplit>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut sets = UnionFind::new(self.nodes + 1);
        for edges in split {
            edges.for_each(task, |a, b| {
                if sets.union(a + 1, b + 1) {
                    pairs.emit((), (a, b));
                }
            })?;
        }
        Ok(())
    }

    fn reduce(
        &self,
        groups: &mut Groups<(), (u32, u32)>,
        _: &mut Task,
        labels: &mut Writer<u32>,
    ) -> Result<()> {
        let mut sets = UnionFind::new(self.nodes + 1);
        for ((), (a, b)) in groups.pairs() {
            sets.union(a + 1, b + 1);
        }
        let (set_of, _) = sets.into_sets();
        labels.write_all(&set_of[1..]);
        Ok(())
    }
}
