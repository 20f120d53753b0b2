//! Clauset, Newman and Moore, 2004: always merge the two linked communities that gain most.
//!
//! A merge lowers the gain of every pair that it touches, unless it adds to the pair's weight. So
//! only those pairs are queued anew. The others stay as upper bounds, to be checked when they come
//! up. That is rare, but for a hub's many equal leaves, which all come up after each merge.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use hashbrown::HashMap;
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::tree::{Merge, interleave, rank};
use crate::pipelines::modularity::level::{Level, Links, plus};
use mr_graph::Graph;
use mr_graph::lists::{ListArray, ListDataset};

#[derive(Serialize, Deserialize)]
pub struct MergeGreedily {
    level: Level,
    components: ListDataset,
}

impl MapJob for MergeGreedily {
    const NAME: &str = "merge-greedily";
    type Split = Range<u32>;
    type Output = Dataset<Vec<(f64, Option<Merge>)>>;

    fn map(
        &self,
        share: Range<u32>,
        task: &mut Task,
        out: &mut Writer<Vec<(f64, Option<Merge>)>>,
    ) -> Result<()> {
        let (links, components) = (self.level.load()?, self.components.load()?);
        let nodes: usize = share.clone().map(|component| components.of(component).len()).sum();
        let mut merged = 0;
        for members in share.map(|component| components.of(component)) {
            let report = |merges: usize| task.progress((merged + merges) as f64, nodes as f64);
            let steps = merge_component(&links, members, report)?;
            merged += members.len();
            task.count_input(members.len() as u64);
            out.write(&steps);
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        32 * input_bytes
    }
}

/// `report` is told how many merges there have been.
fn merge_component(
    links: &Links,
    members: &[u32],
    report: impl Fn(usize) -> Result<()>,
) -> Result<Vec<(f64, Option<Merge>)>> {
    let mut volumes: Vec<_> = members.iter().map(|&node| links.volumes[node as usize]).collect();
    let (mut neighbours, mut queue) = (vec![HashMap::new(); members.len()], Vec::new());
    let gain = |weight: u32, a, b| f64::from(weight) - links.scale.expected(a, b);
    // Of equal gains, the pair with the lowest numbers goes first.
    let entry = |gain: f64, a: u32, b: u32, weight: u32| {
        (rank(gain), Reverse((a.min(b), a.max(b))), weight)
    };
    for (&node, a) in members.iter().zip(0u32..) {
        links.for_each(node, |to, weight| {
            let b = members.partition_point(|&member| member < to) as u32;
            neighbours[a as usize].insert(b, weight);
            queue.extend((a < b).then(|| {
                entry(gain(weight, volumes[a as usize], volumes[b as usize]), a, b, weight)
            }));
        });
    }
    let (mut queue, mut steps) = (BinaryHeap::from(queue), Vec::new());
    while let Some((bound, Reverse((a, b)), weight)) = queue.pop() {
        if neighbours[a as usize].get(&b) != Some(&weight) {
            continue;
        }
        let actual = gain(weight, volumes[a as usize], volumes[b as usize]);
        if rank(actual) < bound {
            queue.push(entry(actual, a, b, weight));
            continue;
        }
        report(steps.len())?;
        steps.push((actual, Some((members[a as usize], members[b as usize]))));
        let (small, large) = if neighbours[a as usize].len() < neighbours[b as usize].len() {
            (a, b)
        } else {
            (b, a)
        };
        volumes[large as usize] = plus(volumes[a as usize], volumes[b as usize]);
        for (other, weight) in std::mem::take(&mut neighbours[small as usize]) {
            neighbours[other as usize].remove(&small);
            if other != large {
                let sum = *neighbours[large as usize]
                    .entry(other)
                    .and_modify(|sum| *sum += weight)
                    .or_insert(weight);
                neighbours[other as usize].insert(large, sum);
                queue.push(entry(
                    gain(sum, volumes[large as usize], volumes[other as usize]),
                    large,
                    other,
                    sum,
                ));
            }
        }
    }
    Ok(steps)
}

pub fn merges(
    run: &mut Run,
    graph: &Graph,
    components: ListArray,
    resolution: f64,
) -> Result<Vec<Merge>> {
    let level = Level::of(run, graph, resolution)?;
    let shares = components.ranges(run.tasks_for(32 * level.size() as u64));
    let output = run.map(&MergeGreedily { level, components: components.into() }, shares)?;
    Ok(interleave(output.to_vec()?))
}
