//! Divides each community into connected parts, which become the nodes of the next level.
//!
//! **Method.** Louvain's parts are a community's connected components. Leiden's *refinement* starts
//! with each member alone. In a random order, each that is still alone joins the neighbouring part
//! of the same community where it gains most, if it gains at all. A later level can then move such a
//! part by itself. Traag, Waltman and van Eck (2019) draw the part at random; here the best is taken.
//!
//! **Trick.** The communities' members are listed end to end, and each node knows its *position*
//! there. A neighbour's position, less that at which the community starts, is its *place*: a small
//! number for the community's own tables, and out of their range if it is in another community.
//!
//! ```text
//! members    1 4 | 0 2 3     The second community starts at position 2.
//! node       0   1   2   3   4
//! position   2   0   3   4   1
//! place      0   -   1   2   -
//! ```

use std::ops::Range;

use mr_graph::Partition;
use mr_graph::algorithms::{SparseAccumulator, UnionFind};
use mr_graph::lists::{ArrangedLists, ArrangedReader, ListArray, ListDataset};
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::pipelines::modularity::level::{Level, LevelNodes, Volume};
use crate::random::shuffled;

/// How to divide a community.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Division {
    Components,
    Refinement { seed: u64 },
}

impl Division {
    /// Divides communities on this thread.
    pub fn in_place(self, level: &Level, communities: &Partition) -> Result<Partition> {
        let members = communities.members();
        let position_of = positions(&members);
        let lists = ArrangedLists::as_they_are(&level.in_blocks(1));
        let mut divider = Divider::new(self, level, &lists, &members, &position_of)?;
        for community in 0..communities.sets as u32 {
            divider.divide(community)?;
        }
        Ok(parts_by_node(&position_of, &divider.parts))
    }

    /// Divides communities in a job.
    pub fn in_tasks(
        self,
        run: &mut Run,
        level: &Level,
        communities: &Partition,
    ) -> Result<Partition> {
        let members = communities.members();
        let position_of = positions(&members);
        let splits = members.ranges(run.tasks_for(4 * level.size() as u64));
        let lists = ArrangedLists::new(run, &level.blocked(run), || self.order(&members))?;
        let job = DivideCommunities {
            level: level.clone(),
            lists,
            members: members.into(),
            position_of: position_of.into(),
            division: self,
        };
        let parts = run.map(&job, splits)?.to_vec()?;
        Ok(parts_by_node(&job.position_of.load()?, &parts))
    }

    /// The nodes in the order in which their lists are read.
    fn order(self, members: &ListArray) -> Vec<u32> {
        let Self::Refinement { seed } = self else { return members.items().collect() };
        let mut order = Vec::with_capacity(members.item_count());
        for nodes in members.iter() {
            order
                .extend(shuffled(nodes.len(), seed).into_iter().map(|place| nodes[place as usize]));
        }
        order
    }
}

fn positions(members: &ListArray) -> Vec<u32> {
    let mut position_of = vec![0; members.item_count()];
    for (node, position) in members.items().zip(0..) {
        position_of[node as usize] = position;
    }
    position_of
}

fn parts_by_node(position_of: &[u32], parts: &[u32]) -> Partition {
    Partition::from_labels(position_of.iter().map(|&position| parts[position as usize]).collect())
}

/// One community, with what gives its members their places.
#[derive(Clone, Copy)]
struct Community<'a> {
    members: &'a [u32],
    first_position: u32,
    position_of: &'a [u32],
}

impl Community<'_> {
    /// Is below the number of members only for a member.
    #[inline(always)]
    fn place(self, node: u32) -> u32 {
        self.position_of[node as usize].wrapping_sub(self.first_position)
    }
}

/// Divides one community after another.
struct Divider<'a> {
    division: Division,
    level: LevelNodes,
    lists: ArrangedReader<u32>,
    members: &'a ListArray,
    position_of: &'a [u32],
    weight_to: SparseAccumulator<u32>,
    /// For each member so far, the position of a member that stands for its part.
    parts: Vec<u32>,
}

impl<'a> Divider<'a> {
    fn new(
        division: Division,
        level: &Level,
        lists: &ArrangedLists<u32>,
        members: &'a ListArray,
        position_of: &'a [u32],
    ) -> Result<Self> {
        Ok(Self {
            division,
            level: level.load_nodes()?,
            lists: lists.reader()?,
            members,
            position_of,
            weight_to: SparseAccumulator::default(),
            parts: Vec::new(),
        })
    }

    fn divide(&mut self, number: u32) -> Result<()> {
        let community = Community {
            members: self.members.of(number),
            first_position: self.members.items_before(number) as u32,
            position_of: self.position_of,
        };
        match self.division {
            Division::Components => self.find_components(community),
            Division::Refinement { seed } => self.refine(community, seed),
        }
    }

    fn find_components(&mut self, community: Community) -> Result<()> {
        // The forest numbers places from 1.
        let mut forest = UnionFind::new(community.members.len() + 1);
        for (&node, place) in community.members.iter().zip(0..) {
            let mut root = place + 1;
            let turn = community.first_position + place;
            for &to in self.lists.read(turn as usize, node)?.items {
                let other = community.place(to);
                if other < place {
                    root = forest.absorb(root, other + 1);
                }
            }
        }
        let roots = (1..=community.members.len() as u32).map(|member| forest.find(member));
        self.parts.extend(roots.map(|root| community.first_position + root - 1));
        Ok(())
    }

    fn refine(&mut self, community: Community, seed: u64) -> Result<()> {
        let Self { level, lists, weight_to, .. } = self;
        let members = community.members;
        // A part goes by the place of its first member, which never leaves it.
        let mut part_of: Vec<u32> = (0..members.len() as u32).collect();
        let mut volumes: Vec<Volume> = members.iter().map(|&node| level.volume(node)).collect();
        let mut was_joined = vec![false; members.len()];
        let turns = community.first_position as usize..;
        for (place, turn) in shuffled(members.len(), seed).into_iter().zip(turns) {
            let place = place as usize;
            if was_joined[place] {
                continue;
            }
            let edges = lists.read(turn, members[place])?;
            weight_to.start(edges.items.len().min(members.len()));
            edges.for_each(1, |to, weight| {
                if let Some(&part) = part_of.get(community.place(to) as usize) {
                    weight_to.add(part, weight);
                }
            });

            let volume = volumes[place];
            let mut best_part = place;
            let mut best_gain = 0.0;
            for &(part, weight) in weight_to.entries() {
                let gain = level.null_model.gain(weight, volume, volumes[part as usize]);
                if gain > best_gain {
                    best_part = part as usize;
                    best_gain = gain;
                }
            }
            if best_part != place {
                part_of[place] = best_part as u32;
                was_joined[best_part] = true;
                volumes[best_part] += volume;
            }
        }
        self.parts.extend(part_of.into_iter().map(|part| community.first_position + part));
        Ok(())
    }
}

/// Gives each member's part, in the order of the positions.
#[derive(Serialize, Deserialize)]
pub struct DivideCommunities {
    level: Level,
    /// The level's, in the [order](Division::order) of the division.
    lists: ArrangedLists<u32>,
    members: ListDataset,
    position_of: Dataset<u32>,
    division: Division,
}

impl MapJob for DivideCommunities {
    const NAME: &str = "divide-communities";
    /// Communities.
    type Split = Range<u32>;
    type Output = Dataset<u32>;

    fn map(&self, communities: Range<u32>, task: &mut Task, parts: &mut Writer<u32>) -> Result<()> {
        let members = self.members.load()?;
        let position_of = self.position_of.load()?;
        let mut divider =
            Divider::new(self.division, &self.level, &self.lists, &members, &position_of)?;
        for community in communities {
            divider.divide(community)?;
            task.check()?;
        }
        task.count_input(divider.parts.len() as u64);
        parts.write_all(&divider.parts);
        Ok(())
    }
}
