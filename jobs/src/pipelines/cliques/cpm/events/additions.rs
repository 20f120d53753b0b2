//! Lists the k-cliques that new edges close, and merges them with each other and with stored
//! communities.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use mr_mapreduce::{Channel, Dataset, Emitter, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::area::WORK_PER_EVENT;
use super::edited::union;
use super::lineage::{Communities, Replacement};
use super::walk::{GAVE_UP, Nodes, Scene, Walk, When, faces, settle};
use mr_graph::algorithms::UnionFind;

/// The neighbours that the ends of a new edge have in common.
const COMMON: Channel<u32> = Channel::new(0);
/// A new clique's number, and one of its nodes.
const MEMBERS: Channel<(u32, u32)> = Channel::new(1);
/// Two new cliques that share a face.
const LINKS: Channel<(u32, u32)> = Channel::new(0);
/// A new clique, and a stored community with which it shares a face.
const JOINS: Channel<(u32, u32)> = Channel::new(1);

#[derive(Serialize, Deserialize)]
pub struct JoinNewCliques {
    scene: Scene,
    edges: u64,
}

/// `None` if a task gave up. Also returns the common neighbours of the edges' ends.
pub fn search(
    run: &mut Run,
    scene: Scene,
    edges: Vec<(u32, u32)>,
    communities: &Communities,
) -> Result<(Option<Replacement>, Vec<u32>)> {
    let job = JoinNewCliques { scene, edges: edges.len() as u64 };
    // Each task reads pages of its own, so there are no more of them than slots.
    let tasks = run.tasks_for(job.work(0)).min(run.slots());
    let output = run.map_reduce(&job, Dataset::from(edges).chunks(tasks), tasks)?;
    if output.counter(GAVE_UP) > 0 {
        return Ok((None, output.map_dataset(COMMON).to_vec()?));
    }
    let (members, mut joins) =
        (output.map_dataset(MEMBERS).to_vec()?, output.dataset(JOINS).to_vec()?);
    let mut forest =
        UnionFind::new(members.iter().map(|member| member.0 as usize + 1).max().unwrap_or(0));
    joins.sort_unstable_by_key(|&(clique, community)| (community, clique));
    let through_community =
        joins.windows(2).filter(|pair| pair[0].1 == pair[1].1).map(|pair| (pair[0].0, pair[1].0));
    for (a, b) in output.dataset(LINKS).to_vec()?.into_iter().chain(through_community) {
        forest.union(a, b);
    }
    joins.dedup_by_key(|join| join.1);
    let mut groups: BTreeMap<u32, (Vec<u32>, Vec<u32>)> = BTreeMap::new();
    members
        .iter()
        .for_each(|&(clique, node)| groups.entry(forest.find(clique)).or_default().0.push(node));
    joins.iter().for_each(|&(clique, community)| {
        groups.entry(forest.find(clique)).or_default().1.push(community)
    });
    let merge = |(mut nodes, joined): (Vec<u32>, Vec<u32>)| {
        let largest =
            joined.iter().copied().max_by_key(|&number| communities.members(number).len());
        nodes.extend(
            joined
                .iter()
                .filter(|&&number| Some(number) != largest)
                .flat_map(|&number| communities.members(number)),
        );
        nodes.sort_unstable();
        union(largest.map_or(&[], |number| communities.members(number)), &nodes)
    };
    Ok((
        Some(Replacement {
            old: joins.iter().map(|join| join.1).collect(),
            new: groups.into_values().map(merge).collect(),
        }),
        Vec::new(),
    ))
}

impl Job for JoinNewCliques {
    const NAME: &str = "join-new-cliques";
    type Split = Dataset<(u32, u32)>;
    /// A face.
    type Key = Nodes;
    /// The number of a new clique that has it.
    type Value = u32;

    fn map(&self, edges: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let (mut walker, mut outcome) = (self.scene.walker()?, Ok(false));
        let (mut number, step) = (task.index() as u32 + 1, task.stage_tasks() as u32);
        for edge in task.read(&edges) {
            let ends: [u32; 2] = edge?.into();
            let common =
                if self.scene.k > 2 { walker.common(When::After, &ends)? } else { Vec::new() };
            task.write_all(COMMON, &common);
            task.check()?;
            if outcome.is_ok() {
                outcome = walker.cliques(When::After, &ends, &common, &mut |walker, clique| {
                    walker.spend(clique.len())?;
                    faces(clique).for_each(|face| pairs.emit(face, number));
                    clique.iter().for_each(|&node| task.write(MEMBERS, &(number, node)));
                    number += step;
                    Ok(ControlFlow::Continue(()))
                });
            }
        }
        task.count("new_cliques", u64::from((number - 1) / step));
        settle(outcome.map(drop), task)
    }

    fn reduce(&self, groups: &mut Groups<Nodes, u32>, task: &mut Task) -> Result<()> {
        let mut walker = self.scene.walker()?;
        let mut join_all = || -> Walk<()> {
            while let Some(face) = groups.next_key() {
                let mut cliques = groups.values();
                let Some(first) = cliques.next() else { continue };
                cliques.for_each(|other| task.write(LINKS, &(first, other)));
                if walker.is_clique(When::Before, &face)?
                    && !walker.common(When::Before, &face)?.is_empty()
                {
                    task.write(JOINS, &(first, walker.community_of(&face)?));
                }
            }
            Ok(())
        };
        settle(join_all(), task)
    }

    fn work(&self, _: u64) -> u64 {
        WORK_PER_EVENT * self.edges
    }
}
