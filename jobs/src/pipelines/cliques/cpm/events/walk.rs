//! What both local searches do in a stored graph: list the cliques around some nodes, and tell
//! which community a clique is in.
//!
//! A task has a budget of steps, which is about what percolating the whole graph would cost. When
//! that is spent, it *gives up*, and the driver percolates the region instead.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use mr_mapreduce::job::Counter;
use mr_mapreduce::{Dataset, Error, Result};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::edited::{EditedLists, ListView};
use super::lineage::Communities;
use super::sorted::{intersect, intersection};
use super::state::State;

const LEAST_BUDGET: usize = 20_000;
/// Measured: a step costs about as much as percolating this many edges.
const EDGES_PER_STEP: usize = 2;

/// The nodes of a clique of any size, such as a face, in rising order.
pub type Clique = SmallVec<[u32; 4]>;

/// Why a search has no answer.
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

pub type WalkResult<T> = std::result::Result<T, Stop>;

/// Takes a clique, and says whether to go on to the next.
pub type Visitor<'a> = &'a mut dyn FnMut(&mut Walker, &[u32]) -> WalkResult<ControlFlow<()>>;

/// Turns the end of a search into that of its task, which does not fail by giving up.
pub fn count_if_given_up(outcome: WalkResult<()>, given_up: &mut Counter) -> Result<()> {
    match outcome {
        Err(Stop::Failed(error)) => return Err(error),
        Err(Stop::GaveUp) => given_up.add(1),
        Ok(()) => {}
    }
    Ok(())
}

/// A clique with one more node.
pub fn extended(clique: &[u32], node: u32) -> Clique {
    let mut larger = Clique::from_slice(clique);
    larger.insert(clique.partition_point(|&other| other < node), node);
    larger
}

/// A clique less each of its nodes in turn.
pub fn faces(clique: &[u32]) -> impl Iterator<Item = Clique> {
    (0..clique.len())
        .map(|left_out| clique[..left_out].iter().chain(&clique[left_out + 1..]).copied().collect())
}

/// The side data of a local search: the graph on both sides of one phase, and the communities
/// before it.
#[derive(Serialize, Deserialize)]
pub struct PhaseData {
    k: usize,
    before: EditedLists,
    after: EditedLists,
    memberships: EditedLists,
    /// By community number.
    sizes: Dataset<u32>,
}

impl PhaseData {
    pub fn new(k: usize, state: &State, after: &EditedLists, communities: &Communities) -> Self {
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
        let edges = self.before.len() / 2;
        Ok(Walker {
            k: self.k,
            before,
            after,
            memberships: self.memberships.view()?,
            sizes: self.sizes.clone(),
            identified: HashMap::new(),
            budget: LEAST_BUDGET.max(edges / EDGES_PER_STEP),
        })
    }
}

/// Which side of the phase a question is about.
#[derive(Clone, Copy)]
pub enum When {
    Before,
    After,
}

/// One task's view of a [`PhaseData`].
pub struct Walker {
    k: usize,
    before: ListView,
    after: ListView,
    memberships: ListView,
    sizes: Dataset<u32>,
    /// The community of each face that [`community_of`](Self::community_of) has walked over.
    identified: HashMap<Clique, u32>,
    /// The steps that are left.
    budget: usize,
}

impl Walker {
    /// Gives up if the budget lacks so many steps.
    pub fn spend(&mut self, steps: usize) -> WalkResult<()> {
        self.budget = self.budget.checked_sub(steps).ok_or(Stop::GaveUp)?;
        Ok(())
    }

    pub fn neighbours(&mut self, when: When, node: u32) -> Result<Rc<[u32]>> {
        match when {
            When::Before => self.before.of(node),
            When::After => self.after.of(node),
        }
    }

    /// Whether `node` was in `community` before the phase.
    pub fn was_member(&mut self, node: u32, community: u32) -> Result<bool> {
        Ok(self.memberships.of(node)?.binary_search(&community).is_ok())
    }

    /// The nodes that are adjacent to all of `nodes`. It starts from the shortest list, so a hub
    /// costs only a search for each of that list's nodes.
    pub fn common_neighbours(&mut self, when: When, nodes: &[u32]) -> Result<Vec<u32>> {
        let mut lists: SmallVec<[_; 4]> =
            nodes.iter().map(|&node| self.neighbours(when, node)).collect::<Result<_>>()?;
        lists.sort_by_key(|list| list.len());
        let mut common = lists[0].to_vec();
        for list in &lists[1..] {
            intersect(&mut common, list);
        }
        Ok(common)
    }

    /// The other nodes that a k-clique on an edge may have.
    pub fn candidates_for_edge(&mut self, when: When, ends: [u32; 2]) -> Result<Vec<u32>> {
        if self.k > 2 { self.common_neighbours(when, &ends) } else { Ok(Vec::new()) }
    }

    pub fn is_clique(&mut self, when: When, nodes: &[u32]) -> Result<bool> {
        for (at, &node) in nodes.iter().enumerate().skip(1) {
            let neighbours = self.neighbours(when, node)?;
            if !nodes[..at].iter().all(|other| neighbours.binary_search(other).is_ok()) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Visits each k-clique made of `start` and some of the sorted `candidates`, which are adjacent
    /// to all of it. It adds them in rising order, so no clique comes twice. If `visit` breaks off,
    /// so does this.
    pub fn cliques(
        &mut self,
        when: When,
        start: &[u32],
        candidates: &[u32],
        visit: Visitor,
    ) -> WalkResult<ControlFlow<()>> {
        self.spend(1)?;
        let missing = self.k - start.len();
        if missing == 0 {
            return visit(self, start);
        }
        // The last few have too few candidates after them.
        let choices = (candidates.len() + 1).saturating_sub(missing);
        for (at, &node) in candidates[..choices].iter().enumerate() {
            let narrowed = if missing > 1 {
                intersection(&candidates[at + 1..], &self.neighbours(when, node)?)
            } else {
                Vec::new()
            };
            if self.cliques(when, &extended(start, node), &narrowed, visit)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The community, before the phase, of a k-clique of that time or of one of its faces.
    ///
    /// No cliques are stored, but the community is among those of each of the nodes, which nearly
    /// always settles it:
    ///
    /// ```text
    /// node           3     5
    /// communities    1     1 2       so the face 35 is in community 1
    /// ```
    ///
    /// If not, a breadth-first walk goes from face to face until it meets a node that the other
    /// candidates lack. If it never does, it has seen the whole community, which lies inside the
    /// others, and is known by its size.
    pub fn community_of(&mut self, start: &[u32]) -> WalkResult<u32> {
        let mut candidates = self.memberships.of(start[0])?.to_vec();
        for &node in &start[1..] {
            intersect(&mut candidates, &self.memberships.of(node)?);
        }
        match candidates[..] {
            [only] => Ok(only),
            _ => self.identify_by_walking(start, candidates),
        }
    }

    fn identify_by_walking(&mut self, start: &[u32], mut candidates: Vec<u32>) -> WalkResult<u32> {
        let first_face = Clique::from_slice(&start[..self.k - 1]);
        let mut seen_faces: HashSet<Clique> = HashSet::from([first_face.clone()]);
        let mut seen_nodes: HashSet<u32> = start.iter().copied().collect();
        let mut queue = VecDeque::from([first_face]);
        while candidates.len() > 1
            && let Some(face) = queue.pop_front()
        {
            if let Some(&known) = self.identified.get(&face) {
                candidates = vec![known];
                break;
            }
            for node in self.common_neighbours(When::Before, &face)? {
                self.spend(1)?;
                if seen_nodes.insert(node) {
                    intersect(&mut candidates, &self.memberships.of(node)?);
                }
                if candidates.len() == 1 {
                    break;
                }
                for next in faces(&extended(&face, node)) {
                    if seen_faces.insert(next.clone()) {
                        queue.push_back(next);
                    }
                }
            }
        }
        if candidates.len() > 1 {
            let sizes = self.sizes.load()?;
            candidates.retain(|&number| sizes[number as usize] as usize == seen_nodes.len());
        }
        // Two communities can have the same nodes, and nothing stored tells them apart.
        let [only] = candidates[..] else { return Err(Stop::GaveUp) };
        self.identified.extend(seen_faces.into_iter().map(|face| (face, only)));
        Ok(only)
    }
}
