//! Strongly connected components.
//!
//! The method is Tarjan's, "Depth-first search and linear graph algorithms", 1972. The search keeps
//! a stack of its own, so that a long path cannot overflow the thread's. A node is *open* from when
//! it is reached until its component is found. Its *place* among the open nodes stands for Tarjan's
//! index, and a node that reaches no lower place closes a component: itself and all above it.
//!
//! ```text
//! 0 → 1 → 2 → 3      open     0  1  2  3      3 closes {3}
//!     ↑___|          place    1  2  3  4      1 closes {1, 2}
//!                    lowest   1  2  2  4      0 closes {0}
//! ```

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::communities::Partition;
use crate::graph::Graph;
use crate::lists::{ListArray, ListDataset};

const UNSEEN: u32 = 0;
/// Above every place, so that an edge into a closed component lowers nothing.
const CLOSED: u32 = u32::MAX;

/// A node on the path from the search's start.
struct Frame<'a> {
    node: u32,
    /// Among the open nodes, from 1.
    place: u32,
    remaining: &'a [u32],
}

/// Shows `found` the nodes of each strong component that can be reached from `starts`. A component
/// comes after all that it leads to.
///
/// ```
/// use mr_graph::algorithms::for_each_strong_component;
///
/// let lists = [vec![1], vec![2], vec![1, 3], vec![]].into_iter().collect();
/// let mut found = Vec::new();
/// for_each_strong_component(&lists, 0..4, |nodes| found.push(nodes.to_vec()));
/// assert_eq!(found, [vec![3], vec![1, 2], vec![0]]);
/// ```
pub fn for_each_strong_component(
    lists: &ListArray,
    starts: impl Iterator<Item = u32>,
    mut found: impl FnMut(&[u32]),
) {
    // For each open node, the lowest place that it is known to reach.
    let mut lowest = vec![UNSEEN; lists.len()];
    let mut open = Vec::new();
    let mut path = Vec::new();
    for start in starts {
        let mut entered = (lowest[start as usize] == UNSEEN).then_some(start);
        loop {
            if let Some(node) = entered.take() {
                open.push(node);
                let place = open.len() as u32;
                lowest[node as usize] = place;
                path.push(Frame { node, place, remaining: lists.of(node) });
            }
            let Some(frame) = path.last_mut() else { break };
            let node = frame.node as usize;
            match frame.remaining {
                // The edge stays, and is met again when the search comes back.
                [to, ..] if lowest[*to as usize] == UNSEEN => entered = Some(*to),
                [to, rest @ ..] => {
                    lowest[node] = lowest[node].min(lowest[*to as usize]);
                    frame.remaining = rest;
                }
                [] => {
                    if lowest[node] == frame.place {
                        let first = frame.place as usize - 1;
                        found(&open[first..]);
                        for member in open.drain(first..) {
                            lowest[member as usize] = CLOSED;
                        }
                    }
                    path.pop();
                }
            }
        }
    }
}

/// The sets of nodes that can all reach each other. `weak` is the graph's
/// [`weak_components`](super::weak_components()).
pub fn strong_components(run: &mut Run, graph: &Graph, weak: &Partition) -> Result<Partition> {
    let weak = weak.members();
    let splits = weak.ranges(run.slots());
    let job = SplitComponents { lists: graph.lists().clone(), weak: weak.into() };
    let mut labels = vec![0; graph.node_count()];
    for pair in run.map(&job, splits)?.reader() {
        let (node, label) = pair?;
        labels[node as usize] = label;
    }
    Ok(Partition::from_labels(labels))
}

/// A search is sequential, but never leaves its weak component. So those are shared among tasks.
#[derive(Serialize, Deserialize)]
pub struct SplitComponents {
    lists: ListDataset,
    /// The nodes of each weak component.
    weak: ListDataset,
}

impl MapJob for SplitComponents {
    const NAME: &str = "split-components";
    type Split = Range<u32>;
    /// A node, and one that stands for its component.
    type Output = Dataset<(u32, u32)>;

    fn map(
        &self,
        components: Range<u32>,
        task: &mut Task,
        labels: &mut Writer<(u32, u32)>,
    ) -> Result<()> {
        let lists = self.lists.load()?;
        let weak = self.weak.load()?;
        let starts = components.flat_map(|component| weak.of(component)).copied();
        for_each_strong_component(&lists, starts, |members| {
            task.count_input(members.len() as u64);
            for &member in members {
                labels.write(&(member, members[0]));
            }
        });
        Ok(())
    }
}
