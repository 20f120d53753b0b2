//! Strongly connected components, by Tarjan's search with a stack of its own.

use std::ops::Range;

use mr_mapreduce::{Channel, Emitter, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::{
    Graph, Partition,
    lists::{ListArray, ListDataset},
};

/// A node, and one that stands for its component.
const LABELS: Channel<(u32, u32)> = Channel::new(0);
const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// Shows `found` each strong component that can be reached from `starts`.
pub fn for_each_strong_component(
    lists: &ListArray,
    starts: impl Iterator<Item = u32>,
    mut found: impl FnMut(&[u32]),
) {
    // For each open node, the lowest place on `open`, from 1, that it is known to reach.
    let (mut lowest, mut open) = (vec![UNSEEN; lists.len()], Vec::new());
    // The nodes being searched, each with its place on `open` and its remaining neighbours.
    let mut path: Vec<(u32, u32, &[u32])> = Vec::new();
    for start in starts {
        let mut next = (lowest[start as usize] == UNSEEN).then_some(start);
        loop {
            if let Some(node) = next.take() {
                open.push(node);
                lowest[node as usize] = open.len() as u32;
                path.push((node, open.len() as u32, lists.of(node)));
            }
            let Some((node, place, rest)) = path.last_mut() else { break };
            match rest.first() {
                Some(&to) if lowest[to as usize] == UNSEEN => next = Some(to),
                Some(&to) => {
                    lowest[*node as usize] = lowest[*node as usize].min(lowest[to as usize]);
                    *rest = &rest[1..];
                }
                None => {
                    if lowest[*node as usize] == *place {
                        found(&open[*place as usize - 1..]);
                        open.drain(*place as usize - 1..)
                            .for_each(|member| lowest[member as usize] = DONE);
                    }
                    path.pop();
                }
            }
        }
    }
}

/// A search is sequential, but never leaves its weak component. So those are the tasks.
#[derive(Serialize, Deserialize)]
pub struct SplitComponents {
    lists: ListDataset,
    weak: ListDataset,
}

impl Job for SplitComponents {
    const NAME: &str = "split-components";
    type Split = Range<u32>;
    type Key = ();
    type Value = ();

    fn map(&self, share: Range<u32>, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let (lists, weak) = (self.lists.load()?, self.weak.load()?);
        for_each_strong_component(
            &lists,
            share.flat_map(|component| weak.of(component)).copied(),
            |members| {
                task.count_input(members.len() as u64);
                members.iter().for_each(|&member| task.write(LABELS, &(member, members[0])));
            },
        );
        Ok(())
    }
}

pub fn strong_components(run: &mut Run, graph: &Graph, weak: &Partition) -> Result<Partition> {
    let (weak, mut labels) = (weak.members(), vec![0; graph.node_count()]);
    let shares = weak.ranges(run.slots());
    for pair in run
        .map(&SplitComponents { lists: graph.lists().clone(), weak: weak.into() }, shares)?
        .dataset(LABELS)
        .reader()
    {
        let (node, label) = pair?;
        labels[node as usize] = label;
    }
    Ok(Partition::from_labels(labels))
}
