//! Steps from clique to clique, within a budget, and tells which community a face is in.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use hashbrown::{HashMap, HashSet};
use mr_mapreduce::{Dataset, Error, Result, Task};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::edited::{Edited, View};
use super::lineage::Communities;
use super::state::State;

/// Counts the tasks that ran out of budget.
pub const GAVE_UP: &str = "searches_given_up";
const LEAST_BUDGET: usize = 20_000;
/// Measured: a step costs about as much as percolating this many edges.
const EDGES_PER_STEP: usize = 2;

/// A clique or a face: its nodes in rising order.
pub type Nodes = SmallVec<[u32; 4]>;

pub enum Stop {
    /// Percolating the region anew is cheaper than going on.
    GaveUp,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub type Visitor<'a> = &'a mut dyn FnMut(&mut Walker, &[u32]) -> Walk<ControlFlow<()>>;
pub type Walk<T> = std::result::Result<T, Stop>;

/// Turns a search's end into its task's.
pub fn settle(outcome: Walk<()>, task: &mut Task) -> Result<()> {
    match outcome {
        Err(Stop::Failed(error)) => return Err(error),
        Err(Stop::GaveUp) => task.count(GAVE_UP, 1),
        Ok(()) => {}
    }
    Ok(())
}

pub fn with(nodes: &[u32], node: u32) -> Nodes {
    let mut larger = Nodes::from_slice(nodes);
    larger.insert(nodes.partition_point(|&other| other < node), node);
    larger
}

pub fn faces(clique: &[u32]) -> impl Iterator<Item = Nodes> {
    (0..clique.len())
        .map(|left_out| clique[..left_out].iter().chain(&clique[left_out + 1..]).copied().collect())
}

fn intersect(items: &mut Vec<u32>, other: &[u32]) {
    items.retain(|item| other.binary_search(item).is_ok());
}

/// The graph on both sides of one phase, and the communities before it.
#[derive(Serialize, Deserialize)]
pub struct Scene {
    pub k: usize,
    before: Edited,
    after: Edited,
    memberships: Edited,
    /// By community number.
    sizes: Dataset<u32>,
}

#[derive(Clone, Copy)]
pub enum When {
    Before,
    After,
}

pub struct Walker {
    k: usize,
    graphs: [View; 2],
    pub memberships: View,
    sizes: Dataset<u32>,
    identified: HashMap<Nodes, u32>,
    budget: usize,
}

impl Scene {
    pub fn new(k: usize, state: &State, after: &Edited, communities: &Communities) -> Self {
        Self {
            k,
            before: state.neighbours.clone(),
            after: after.clone(),
            memberships: state.memberships.clone(),
            sizes: communities.sizes().into(),
        }
    }

    pub fn walker(&self) -> Result<Walker> {
        let before = self.before.view()?;
        let after = self.after.view_beside(&before)?;
        let budget = LEAST_BUDGET.max(self.before.len() / 2 / EDGES_PER_STEP);
        Ok(Walker {
            k: self.k,
            graphs: [before, after],
            memberships: self.memberships.view()?,
            sizes: self.sizes.clone(),
            identified: HashMap::new(),
            budget,
        })
    }
}

impl Walker {
    pub fn spend(&mut self, steps: usize) -> Walk<()> {
        self.budget = self.budget.checked_sub(steps).ok_or(Stop::GaveUp)?;
        Ok(())
    }

    /// The nodes that are linked to all of `nodes`.
    pub fn common(&mut self, when: When, nodes: &[u32]) -> Result<Vec<u32>> {
        let mut lists = nodes
            .iter()
            .map(|&node| self.graphs[when as usize].of(node))
            .collect::<Result<SmallVec<[_; 4]>>>()?;
        lists.sort_by_key(|list| list.len());
        let mut common = lists[0].to_vec();
        lists[1..].iter().for_each(|list| intersect(&mut common, list));
        Ok(common)
    }

    pub fn is_clique(&mut self, when: When, nodes: &[u32]) -> Result<bool> {
        for (at, &node) in nodes.iter().enumerate().skip(1) {
            let neighbours = self.graphs[when as usize].of(node)?;
            if !nodes[..at].iter().all(|other| neighbours.binary_search(other).is_ok()) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Visits each k-clique made of `start` and some of `candidates`, which are all linked to it.
    /// True if `visit` broke off.
    pub fn cliques(
        &mut self,
        when: When,
        start: &[u32],
        candidates: &[u32],
        visit: Visitor,
    ) -> Walk<bool> {
        self.spend(1)?;
        let missing = self.k - start.len();
        if missing == 0 {
            return Ok(visit(self, start)?.is_break());
        }
        for (at, &node) in
            candidates.iter().enumerate().take((candidates.len() + 1).saturating_sub(missing))
        {
            let mut narrowed = Vec::new();
            if missing > 1 {
                let (later, neighbours) =
                    (&candidates[at + 1..], self.graphs[when as usize].of(node)?);
                let (short, long) = if later.len() < neighbours.len() {
                    (later, &*neighbours)
                } else {
                    (&*neighbours, later)
                };
                narrowed.extend(short.iter().filter(|node| long.binary_search(node).is_ok()));
            }
            if self.cliques(when, &with(start, node), &narrowed, visit)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The community, before the phase, of a k-clique of that time or of one of its faces.
    ///
    /// It holds all of those nodes, which nearly always settles it. If not, the walk goes
    /// from clique to clique until it meets a node that the other candidates lack. If it never
    /// does, it has seen the whole community, which lies inside the others.
    pub fn community_of(&mut self, start: &[u32]) -> Walk<u32> {
        let face = &start[..self.k - 1];
        let mut candidates = self.memberships.of(start[0])?.to_vec();
        for &node in &start[1..] {
            intersect(&mut candidates, &self.memberships.of(node)?);
        }
        if let [only] = candidates[..] {
            return Ok(only);
        }
        let mut queue = VecDeque::from([Nodes::from_slice(face)]);
        let (mut seen, mut nodes): (HashSet<Nodes>, HashSet<u32>) =
            (queue.iter().cloned().collect(), start.iter().copied().collect());
        while candidates.len() > 1
            && let Some(next) = queue.pop_front()
        {
            if let Some(&known) = self.identified.get(&next) {
                candidates = vec![known];
                break;
            }
            for node in self.common(When::Before, &next)? {
                self.spend(1)?;
                if nodes.insert(node) {
                    intersect(&mut candidates, &self.memberships.of(node)?);
                }
                if candidates.len() == 1 {
                    break;
                }
                queue.extend(faces(&with(&next, node)).filter(|other| seen.insert(other.clone())));
            }
        }
        if candidates.len() > 1 {
            let sizes = self.sizes.load()?;
            candidates.retain(|&number| sizes[number as usize] as usize == nodes.len());
        }
        // Two communities can have the same nodes, and nothing stored tells them apart.
        let [only] = candidates[..] else { return Err(Stop::GaveUp) };
        self.identified.extend(seen.into_iter().map(|face| (face, only)));
        Ok(only)
    }
}
