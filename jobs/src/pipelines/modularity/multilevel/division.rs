//! Divides each community into connected parts, which become the nodes of the next level.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::pipelines::modularity::level::{Level, Links, plus};
use crate::random::shuffled;
use mr_graph::Partition;
use mr_graph::algorithms::{SparseAccumulator, UnionFind};
use mr_graph::lists::{ListArray, ListDataset};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Division {
    /// Into its connected components.
    Components,
    /// Leiden's refinement: lone nodes join the neighbouring part where they gain most.
    Refinement { seed: u64 },
}

/// Communities, and where each node stands in their lists. One look at a neighbour's position
/// tells whether it is in the same community, and gives it a small number there.
struct Grouped<'a> {
    members: &'a ListArray,
    position_of: &'a [u32],
}

impl Division {
    /// Appends the parts of one community's members.
    fn divide(
        self,
        links: &Links,
        grouped: &Grouped,
        community: u32,
        tally: &mut SparseAccumulator<u32>,
        out: &mut Vec<u32>,
    ) {
        let (members, start) =
            (grouped.members.of(community), grouped.members.items_before(community) as u32);
        let place = |node: u32| grouped.position_of[node as usize].wrapping_sub(start);
        let size = members.len() as u32;
        let Self::Refinement { seed } = self else {
            let mut forest = UnionFind::new(members.len() + 1);
            for (&node, own) in members.iter().zip(0..) {
                let earlier =
                    links.lists.of(node).iter().map(|&to| place(to)).filter(|&to| to < own);
                earlier.fold(own + 1, |root, to| forest.absorb(root, to + 1));
            }
            return out.extend((1..=size).map(|member| start + forest.find(member) - 1));
        };
        let mut part_of: Vec<u32> = (0..size).collect();
        let mut volumes: Vec<_> =
            members.iter().map(|&node| links.volumes[node as usize]).collect();
        let mut is_alone = vec![true; members.len()];
        for own in shuffled(members.len(), seed).into_iter().map(|own| own as usize) {
            if !is_alone[own] {
                continue;
            }
            tally.start(links.lists.indices(members[own]).len().min(members.len()));
            links.for_each(members[own], |to, weight| {
                if let Some(&part) = part_of.get(place(to) as usize) {
                    tally.add(part, weight);
                }
            });
            let mut best = (0.0, own);
            for &(part, weight) in tally.entries() {
                let gain =
                    f64::from(weight) - links.scale.expected(volumes[own], volumes[part as usize]);
                if gain > best.0 {
                    best = (gain, part as usize);
                }
            }
            if best.1 != own {
                (part_of[own], is_alone[best.1]) = (best.1 as u32, false);
                volumes[best.1] = plus(volumes[best.1], volumes[own]);
            }
        }
        out.extend(part_of.into_iter().map(|part| start + part));
    }

    /// Divides communities here and now.
    pub fn in_place(self, links: &Links, communities: &Partition) -> Partition {
        let (members, position_of) = positions(communities);
        let (grouped, mut tally, mut parts) = (
            Grouped { members: &members, position_of: &position_of },
            SparseAccumulator::default(),
            Vec::new(),
        );
        (0..communities.sets as u32)
            .for_each(|community| self.divide(links, &grouped, community, &mut tally, &mut parts));
        by_node(&position_of, &parts)
    }

    /// Divides communities in a job.
    pub fn in_tasks(
        self,
        run: &mut Run,
        level: &Level,
        communities: &Partition,
    ) -> Result<Partition> {
        let (members, position_of) = positions(communities);
        let shares = members.ranges(run.tasks_for(4 * level.size() as u64));
        let job = DivideCommunities {
            level: level.clone(),
            members: members.into(),
            position_of: position_of.into(),
            division: self,
        };
        let parts = run.map(&job, shares)?.to_vec()?;
        Ok(by_node(&job.position_of.load()?, &parts))
    }
}

fn positions(communities: &Partition) -> (ListArray, Vec<u32>) {
    let (members, mut position_of) = (communities.members(), vec![0; communities.set_of.len()]);
    members.items().zip(0..).for_each(|(node, position)| position_of[node as usize] = position);
    (members, position_of)
}

fn by_node(position_of: &[u32], parts: &[u32]) -> Partition {
    Partition::from_labels(position_of.iter().map(|&position| parts[position as usize]).collect())
}

#[derive(Serialize, Deserialize)]
pub struct DivideCommunities {
    level: Level,
    members: ListDataset,
    position_of: Dataset<u32>,
    division: Division,
}

impl MapJob for DivideCommunities {
    const NAME: &str = "divide-communities";
    type Split = Range<u32>;
    type Output = Dataset<u32>;

    fn map(&self, communities: Range<u32>, task: &mut Task, out: &mut Writer<u32>) -> Result<()> {
        let (links, members, position_of) =
            (self.level.load()?, self.members.load()?, self.position_of.load()?);
        let (grouped, mut tally, mut parts) = (
            Grouped { members: &members, position_of: &position_of },
            SparseAccumulator::default(),
            Vec::new(),
        );
        for community in communities {
            self.division.divide(&links, &grouped, community, &mut tally, &mut parts);
            task.check()?;
        }
        task.count_input(parts.len() as u64);
        out.write_all(&parts);
        Ok(())
    }
}
