//! What both local searches do in a stored graph: list the cliques around some nodes, and tell
//! which community a clique is in.
//!
//! The tasks of a stage share a budget of *steps*, one for each edge of the graph: a step costs about
//! as much as percolating an edge. A task that has spent its share *gives up*, and the driver
//! percolates anew instead. A map task pays at once for all that a clique will cost later. So it
//! gives up long before a search with too many cliques has taken its time.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use hashbrown::{HashMap, HashSet};
use mr_mapreduce::{Error, Result, Run};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::State;
use crate::events::edited::{EditedLists, List, ListView};
use crate::events::net_change::WORK_PER_ROW;
use crate::events::sorted::{intersect, intersection};
use crate::events::{Communities, CommunityView};

const LEAST_BUDGET: usize = 100_000;
/// Searching a sorted list for this many nodes is one step.
const SEARCHES_PER_STEP: usize = 8;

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
    pub k: usize,
    before: EditedLists,
    after: EditedLists,
    communities: Communities,
    /// How many edges the phase has.
    edges: u64,
    /// How many tasks a stage has.
    pub tasks: usize,
    /// The steps of each.
    budget: usize,
}

impl PhaseData {
    /// For a phase of so many `edges`, which `state` has seen in its graph but not in its
    /// communities.
    pub fn new(run: &Run, k: usize, before: EditedLists, state: &State, edges: usize) -> Self {
        let tasks = run.tasks_for(WORK_PER_ROW * edges as u64).min(run.slots());
        let graph_edges = state.tracked.facts().edges as usize;
        Self {
            k,
            before,
            after: state.neighbours.clone(),
            communities: state.tracked.communities.clone(),
            edges: edges as u64,
            tasks,
            budget: LEAST_BUDGET.max(graph_edges / tasks),
        }
    }

    pub fn work(&self) -> u64 {
        WORK_PER_ROW * self.edges
    }

    /// Runs one task's `search`. A task does not fail by giving up: that is `None`.
    pub fn walk<T>(&self, search: impl FnOnce(&mut Walker) -> WalkResult<T>) -> Result<Option<T>> {
        let found = search(&mut Walker {
            k: self.k,
            before: &self.before.view()?,
            after: &self.after.view()?,
            communities: &self.communities.view()?,
            identified: HashMap::new(),
            budget: self.budget,
        });
        match found {
            Ok(found) => Ok(Some(found)),
            Err(Stop::GaveUp) => Ok(None),
            Err(Stop::Failed(error)) => Err(error),
        }
    }
}

/// Which side of the phase a question is about.
#[derive(Clone, Copy)]
pub enum When {
    Before,
    After,
}

/// The ends of an edge, and the nodes that are adjacent to both.
pub struct Candidates {
    ends: [u32; 2],
    pub nodes: Vec<u32>,
}

/// The lists of some `nodes`. Going through the first costs a hub only a search for each item.
fn shortest_first<'a>(view: &'a ListView, nodes: &[u32]) -> Result<SmallVec<[List<'a>; 4]>> {
    let mut lists = SmallVec::<[List; 4]>::new();
    for &node in nodes {
        lists.push(view.of(node)?);
    }
    lists.sort_by_key(|list| list.len());
    Ok(lists)
}

/// One task's view of a [`PhaseData`].
pub struct Walker<'a> {
    k: usize,
    before: &'a ListView,
    after: &'a ListView,
    communities: &'a CommunityView,
    /// The community of each face that [`community_of`](Self::community_of) has walked over.
    identified: HashMap<Clique, u32>,
    /// The steps that are left.
    budget: usize,
}

impl<'a> Walker<'a> {
    /// Gives up if the budget lacks so many steps.
    pub fn spend(&mut self, steps: usize) -> WalkResult<()> {
        self.budget = self.budget.checked_sub(steps).ok_or(Stop::GaveUp)?;
        Ok(())
    }

    pub fn neighbours(&self, when: When, node: u32) -> Result<List<'a>> {
        match when {
            When::Before => self.before.of(node),
            When::After => self.after.of(node),
        }
    }

    /// Whether `node` was in `community` before the phase.
    pub fn was_member(&self, node: u32, community: u32) -> Result<bool> {
        Ok(self.communities.memberships.of(node)?.binary_search(&community).is_ok())
    }

    /// The nodes that are adjacent to all of `nodes`.
    pub fn common_neighbours(&mut self, when: When, nodes: &[u32]) -> Result<Vec<u32>> {
        let view = match when {
            When::Before => self.before,
            When::After => self.after,
        };
        self.common_items(view, nodes)
    }

    /// The communities that all of `nodes` were in before the phase.
    fn common_communities(&mut self, nodes: &[u32]) -> Result<Vec<u32>> {
        self.common_items(&self.communities.memberships, nodes)
    }

    fn common_items(&mut self, view: &ListView, nodes: &[u32]) -> Result<Vec<u32>> {
        let lists = shortest_first(view, nodes)?;
        self.budget = self.budget.saturating_sub(lists[0].len() / SEARCHES_PER_STEP);
        let mut common = lists[0].to_vec();
        for list in &lists[1..] {
            intersect(&mut common, list);
        }
        Ok(common)
    }

    /// Whether `face` was in some k-clique before the phase.
    pub fn was_a_face(&self, face: &[u32]) -> Result<bool> {
        if !self.is_clique(When::Before, face)? {
            return Ok(false);
        }
        let lists = shortest_first(self.before, face)?;
        let is_in_all = |node| lists[1..].iter().all(|list| list.binary_search(node).is_ok());
        Ok(lists[0].iter().any(is_in_all))
    }

    /// Each edge with its *candidates*: the other nodes that a k-clique on it may have.
    pub fn candidates(&mut self, when: When, edges: &[(u32, u32)]) -> Result<Vec<Candidates>> {
        let mut all = Vec::with_capacity(edges.len());
        for &edge in edges {
            let ends: [u32; 2] = edge.into();
            let nodes = if self.k > 2 { self.common_neighbours(when, &ends)? } else { Vec::new() };
            all.push(Candidates { ends, nodes });
        }
        Ok(all)
    }

    /// The k-cliques on some edges, end to end. One that has several of the edges comes for each.
    /// It pays so many steps for each face.
    pub fn cliques_on(
        &mut self,
        when: When,
        edges: &[Candidates],
        steps_per_face: usize,
    ) -> WalkResult<Vec<u32>> {
        let steps_per_clique = steps_per_face * self.k;
        // Each candidate closes a triangle, so those need not be listed to be counted.
        let count: usize = edges.iter().map(|edge| edge.nodes.len()).sum();
        if self.k == 3 && count * steps_per_clique > self.budget {
            return Err(Stop::GaveUp);
        }
        let mut cliques = Vec::new();
        let mut keep = |walker: &mut Walker, clique: &[u32]| {
            walker.spend(steps_per_clique)?;
            cliques.extend_from_slice(clique);
            Ok(ControlFlow::Continue(()))
        };
        for Candidates { ends, nodes } in edges {
            let _ = self.cliques(when, ends, nodes, &mut keep)?;
        }
        Ok(cliques)
    }

    pub fn is_clique(&self, when: When, nodes: &[u32]) -> Result<bool> {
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
        let candidates = self.common_communities(start)?;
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
                    self.spend(candidates.len() / SEARCHES_PER_STEP)?;
                    intersect(&mut candidates, &self.communities.memberships.of(node)?);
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
            for number in std::mem::take(&mut candidates) {
                if self.communities.members.of(number)?.len() == seen_nodes.len() {
                    candidates.push(number);
                }
            }
        }
        // Two communities can have the same nodes, and nothing stored tells them apart.
        let [only] = candidates[..] else { return Err(Stop::GaveUp) };
        self.identified.extend(seen_faces.into_iter().map(|face| (face, only)));
        Ok(only)
    }
}
