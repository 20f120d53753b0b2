//! Returns what remains of a community that has lost some cliques, by searching only near those.
//!
//! **Method.** Broken cliques that touch form a *gap*, whose *rim* is their faces. A *front*
//! spreads from each face of a rim, breadth first over the cliques that are left. Fronts that meet
//! become one, and so do their gaps. A front with nowhere to go has found a piece that came loose.
//! Once no gap has two moving fronts, every path that crossed a gap has a way round, so all that
//! was not found loose is still one *main part*.
//!
//! **Trick.** Fronts take turns, so the cost follows the smaller side of each gap, and a giant is
//! never searched to its end. That is from S. Even and Y. Shiloach, "An on-line edge-deletion
//! problem", 1981.
//!
//! **Example.** At k = 3, this strip of triangles loses the edge c-e, which breaks `cde`:
//!
//! ```text
//! a ─── c ─ ─ e
//!  \   / \   / \
//!   \ /   \ /   \
//!    b ─── d ─── f
//! ```
//!
//! Fronts start from `cd` and `de`. The second takes `def` and stops, so that is a piece. The first
//! is then alone, and need not go on to `abc`. Of the nodes in doubt, it has seen `c` and `d`,
//! while `e` and `f` have no clique in the main part and are lost to it.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use hashbrown::{HashMap, hash_map::Entry};
use mr_graph::algorithms::UnionFind;

use super::walk::{Clique, WalkResult, Walker, When, extended, faces};
use crate::events::sorted::{difference, distinct};

/// A front's turn doubles every second round, but only so many times.
const MOST_DOUBLINGS: usize = 20;

/// What remains of a community. All lists of nodes are sorted.
pub struct Remains {
    /// The nodes that its main part loses.
    pub lost: Vec<u32>,
    /// The nodes of each loose piece.
    pub pieces: Vec<Vec<u32>>,
}

pub fn what_remains(
    walker: &mut Walker,
    community: u32,
    broken: impl Iterator<Item = Clique>,
) -> WalkResult<Remains> {
    let mut search = Search::new();
    let mut in_doubt = Vec::new();
    for clique in broken {
        search.add_to_rim(walker, &clique)?;
        in_doubt.extend(clique);
    }
    search.spread(walker)?;

    let mut pieces = Vec::new();
    let mut in_main_part = Vec::new();
    for front in search.fronts.iter_mut().filter(|front| !front.nodes.is_empty()) {
        let nodes = distinct(std::mem::take(&mut front.nodes));
        if front.is_moving() {
            in_main_part.extend(nodes);
        } else {
            in_doubt.extend(&nodes);
            pieces.push(nodes);
        }
    }
    let mut lost = Vec::new();
    for node in difference(&distinct(in_doubt), &distinct(in_main_part)) {
        if !search.has_clique_in_main_part(walker, community, node)? {
            lost.push(node);
        }
    }
    Ok(Remains { lost, pieces })
}

#[derive(Default)]
struct Front {
    /// The faces that it has reached, but not yet gone on from.
    queue: VecDeque<Clique>,
    /// Of the cliques that it has found, with repeats.
    nodes: Vec<u32>,
}

impl Front {
    fn is_moving(&self) -> bool {
        !self.queue.is_empty()
    }

    fn size(&self) -> usize {
        self.queue.len() + self.nodes.len()
    }

    /// Both as one. The smaller is copied into the larger.
    fn merged(mut self, mut other: Self) -> Self {
        if self.size() < other.size() {
            std::mem::swap(&mut self, &mut other);
        }
        self.queue.append(&mut other.queue);
        self.nodes.append(&mut other.nodes);
        self
    }
}

/// The faces of all rims are numbered from 1. A front or a gap goes by the lowest number it has.
struct Search {
    /// For each face that has been reached, the front that was first there.
    front_of: HashMap<Clique, u32>,
    /// By number. One that has joined a lower one is empty.
    fronts: Vec<Front>,
    /// The sets of fronts that have met.
    met: UnionFind,
    gaps: UnionFind,
    /// For each gap, how many of its fronts still move.
    moving: Vec<u32>,
}

impl Search {
    fn new() -> Self {
        Self {
            front_of: HashMap::new(),
            fronts: vec![Front::default()],
            met: UnionFind::new(0),
            gaps: UnionFind::new(0),
            moving: vec![0],
        }
    }

    /// Gives each face of a broken clique a front, and puts them all in one gap.
    fn add_to_rim(&mut self, walker: &mut Walker, clique: &[u32]) -> WalkResult<()> {
        let mut previous = None;
        for face in faces(clique) {
            let number = match self.front_of.entry(face) {
                Entry::Occupied(entry) => *entry.get(),
                Entry::Vacant(entry) => {
                    // A face that has lost an edge leads nowhere, but it still holds a gap
                    // together.
                    let mut front = Front::default();
                    if walker.is_clique(When::After, entry.key())? {
                        front.queue = VecDeque::from([entry.key().clone()]);
                    }
                    self.moving.push(front.is_moving().into());
                    self.fronts.push(front);
                    self.gaps.add();
                    *entry.insert(self.met.add())
                }
            };
            if let Some(previous) = previous {
                self.join_gaps(number, previous);
            }
            previous = Some(number);
        }
        Ok(())
    }

    /// Joins the gaps of two fronts, and returns the joined one.
    fn join_gaps(&mut self, a: u32, b: u32) -> usize {
        let a = self.gaps.find(a);
        let b = self.gaps.find(b);
        let root = a.min(b) as usize;
        if self.gaps.union(a, b) {
            self.moving[root] += self.moving[a.max(b) as usize];
        }
        root
    }

    /// Advances the fronts in turns, until no gap has two that move.
    fn spread(&mut self, walker: &mut Walker) -> WalkResult<()> {
        let mut movers: Vec<u32> = (1..self.fronts.len() as u32).collect();
        for round in 0.. {
            let faces_per_turn = 1usize << MOST_DOUBLINGS.min(round / 2);
            movers.retain(|&front| self.fronts[front as usize].is_moving());
            let mut moved = false;
            for &front in &movers {
                for _ in 0..faces_per_turn {
                    if !self.must_move(front) {
                        break;
                    }
                    self.advance(walker, front)?;
                    moved = true;
                }
            }
            if !moved {
                break;
            }
        }
        Ok(())
    }

    /// Whether a front can move, and so can another of its gap.
    fn must_move(&mut self, front: u32) -> bool {
        self.fronts[front as usize].is_moving() && self.moving[self.gaps.find(front) as usize] >= 2
    }

    /// Takes a front over the cliques on its next face.
    fn advance(&mut self, walker: &mut Walker, mut front: u32) -> WalkResult<()> {
        let Some(face) = self.fronts[front as usize].queue.pop_front() else { return Ok(()) };
        let apexes = walker.common_neighbours(When::After, &face)?;
        walker.spend(1 + apexes.len())?;
        if !apexes.is_empty() {
            self.fronts[front as usize].nodes.extend(face.iter().chain(&apexes));
        }
        for &apex in &apexes {
            for rest in faces(&face) {
                front = self.reach(front, extended(&rest, apex));
            }
        }
        if !self.fronts[front as usize].is_moving() {
            self.moving[self.gaps.find(front) as usize] -= 1;
        }
        Ok(())
    }

    /// Brings a front to a face, where it may meet another. Returns the number that it has then.
    fn reach(&mut self, front: u32, face: Clique) -> u32 {
        match self.front_of.entry(face) {
            Entry::Vacant(entry) => {
                self.fronts[front as usize].queue.push_back(entry.key().clone());
                entry.insert(front);
                front
            }
            Entry::Occupied(entry) => {
                let other = self.met.find(*entry.get());
                if other == front { front } else { self.join_fronts(front, other) }
            }
        }
    }

    /// Both are moving: a front that has stopped has met all that touch it.
    fn join_fronts(&mut self, a: u32, b: u32) -> u32 {
        let gap = self.join_gaps(a, b);
        self.moving[gap] -= 1;
        let root = self.met.absorb(a, b);
        let first = std::mem::take(&mut self.fronts[a as usize]);
        let second = std::mem::take(&mut self.fronts[b as usize]);
        self.fronts[root as usize] = first.merged(second);
        root
    }

    /// Tries the cliques that `node` has left among the community's nodes.
    fn has_clique_in_main_part(
        &mut self,
        walker: &mut Walker,
        community: u32,
        node: u32,
    ) -> WalkResult<bool> {
        let mut candidates = Vec::new();
        let neighbours = walker.neighbours(When::After, node)?;
        walker.spend(neighbours.len())?;
        for &neighbour in neighbours.iter() {
            if walker.was_member(neighbour, community)? {
                candidates.push(neighbour);
            }
        }
        let mut stop_if_in_main_part = |walker: &mut Walker, clique: &[u32]| {
            // A front that has stopped has reached every face of its piece, so any face tells.
            let is_in_main_part = match self.front_of.get(&clique[1..]) {
                Some(&front) => self.fronts[self.met.find(front) as usize].is_moving(),
                None => walker.community_of(clique)? == community,
            };
            Ok(if is_in_main_part { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        Ok(walker.cliques(When::After, &[node], &candidates, &mut stop_if_in_main_part)?.is_break())
    }
}
