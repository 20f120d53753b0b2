//! Decides, by searching near its broken cliques, whether a community still holds together.
//!
//! Broken cliques that touch form a *gap*. A *front* spreads from each face on a gap's rim, over
//! the cliques that are left. Fronts that meet become one, and so do their gaps. A front with
//! nowhere to go has found a piece that came loose. Once no gap has two moving fronts, every path
//! that crossed a gap has a way round, so all that was not found loose is still one part.

use std::collections::VecDeque;
use std::ops::ControlFlow;

use hashbrown::{HashMap, hash_map::Entry};

use super::edited::difference;
use super::walk::{Nodes, Walk, Walker, When, faces, with};
use mr_graph::algorithms::UnionFind;

#[derive(Default)]
struct Front {
    queue: VecDeque<Nodes>,
    /// Of the cliques that it has found, with repeats.
    nodes: Vec<u32>,
}

/// Fronts and gaps are both known by the numbers of their rim faces.
struct Search {
    front_of: HashMap<Nodes, u32>,
    fronts: Vec<Front>,
    met: UnionFind,
    gaps: UnionFind,
    /// For each gap, how many of its fronts still move.
    moving: Vec<u32>,
}

/// The nodes that the main part of `community` loses, and the nodes of each loose piece. All are
/// sorted.
pub fn what_remains(
    walker: &mut Walker,
    community: u32,
    broken: impl Iterator<Item = Nodes>,
) -> Walk<(Vec<u32>, Vec<Vec<u32>>)> {
    let mut search = Search {
        front_of: HashMap::new(),
        fronts: vec![Front::default()],
        met: UnionFind::new(0),
        gaps: UnionFind::new(0),
        moving: vec![0],
    };
    let mut in_doubt = Vec::new();
    for clique in broken {
        search.add_to_rim(walker, &clique)?;
        in_doubt.extend(clique);
    }
    search.spread(walker)?;
    let (mut pieces, mut in_main_part) = (Vec::new(), Vec::new());
    for front in search.fronts.iter_mut().filter(|front| !front.nodes.is_empty()) {
        let nodes = distinct(std::mem::take(&mut front.nodes));
        if front.queue.is_empty() {
            in_doubt.extend(&nodes);
            pieces.push(nodes);
        } else {
            in_main_part.extend(nodes);
        }
    }
    let mut lost = Vec::new();
    for node in difference(&distinct(in_doubt), &distinct(in_main_part)) {
        if !search.has_clique_in_main_part(walker, community, node)? {
            lost.push(node);
        }
    }
    Ok((lost, pieces))
}

fn distinct(mut nodes: Vec<u32>) -> Vec<u32> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

impl Search {
    fn add_to_rim(&mut self, walker: &mut Walker, clique: &[u32]) -> Walk<()> {
        let mut previous = None;
        for face in faces(clique) {
            let number = match self.front_of.entry(face) {
                Entry::Occupied(entry) => *entry.get(),
                Entry::Vacant(entry) => {
                    let is_intact = walker.is_clique(When::After, entry.key())?;
                    self.fronts.push(Front {
                        queue: is_intact.then(|| entry.key().clone()).into_iter().collect(),
                        nodes: Vec::new(),
                    });
                    self.moving.push(is_intact.into());
                    self.gaps.add();
                    *entry.insert(self.met.add())
                }
            };
            self.join_gaps(number, previous.replace(number).unwrap_or(number));
        }
        Ok(())
    }

    /// Returns the joined gap.
    fn join_gaps(&mut self, a: u32, b: u32) -> usize {
        let (a, b) = (self.gaps.find(a), self.gaps.find(b));
        if self.gaps.union(a, b) {
            self.moving[a.min(b) as usize] += self.moving[a.max(b) as usize];
        }
        a.min(b) as usize
    }

    /// Fronts take turns, so the cost follows the smaller side of each gap.
    fn spread(&mut self, walker: &mut Walker) -> Walk<()> {
        let mut movers: Vec<u32> = (1..self.fronts.len() as u32).collect();
        for quota in (0..).map(|round| 1usize << (round / 2).min(20)) {
            movers.retain(|&front| !self.fronts[front as usize].queue.is_empty());
            let mut moved = false;
            for &front in &movers {
                for _ in 0..quota {
                    if self.fronts[front as usize].queue.is_empty()
                        || self.moving[self.gaps.find(front) as usize] < 2
                    {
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

    /// Takes a front over the cliques on its next face.
    fn advance(&mut self, walker: &mut Walker, mut front: u32) -> Walk<()> {
        let Some(face) = self.fronts[front as usize].queue.pop_front() else { return Ok(()) };
        let others = walker.common(When::After, &face)?;
        walker.spend(1 + others.len())?;
        if !others.is_empty() {
            self.fronts[front as usize].nodes.extend(face.iter().chain(&others));
        }
        for next in others.iter().flat_map(|&node| faces(&face).map(move |rest| with(&rest, node)))
        {
            match self.front_of.entry(next) {
                Entry::Vacant(entry) => {
                    self.fronts[front as usize].queue.push_back(entry.key().clone());
                    entry.insert(front);
                }
                Entry::Occupied(entry) => {
                    let other = self.met.find(*entry.get());
                    if other != front {
                        front = self.join_fronts(front, other);
                    }
                }
            }
        }
        if self.fronts[front as usize].queue.is_empty() {
            self.moving[self.gaps.find(front) as usize] -= 1;
        }
        Ok(())
    }

    /// Both are moving: a front that has stopped has met all that touch it.
    fn join_fronts(&mut self, a: u32, b: u32) -> u32 {
        let gap = self.join_gaps(a, b);
        self.moving[gap] -= 1;
        let root = self.met.absorb(a, b);
        let (mut large, mut small) = (
            std::mem::take(&mut self.fronts[a as usize]),
            std::mem::take(&mut self.fronts[b as usize]),
        );
        if large.queue.len() + large.nodes.len() < small.queue.len() + small.nodes.len() {
            std::mem::swap(&mut large, &mut small);
        }
        large.queue.append(&mut small.queue);
        large.nodes.append(&mut small.nodes);
        self.fronts[root as usize] = large;
        root
    }

    fn has_clique_in_main_part(
        &mut self,
        walker: &mut Walker,
        community: u32,
        node: u32,
    ) -> Walk<bool> {
        let mut members = Vec::new();
        for neighbour in walker.common(When::After, &[node])? {
            members.extend(
                walker.memberships.of(neighbour)?.binary_search(&community).map(|_| neighbour),
            );
        }
        walker.cliques(When::After, &[node], &members, &mut |walker, clique| {
            let found = match self.front_of.get(&clique[1..]) {
                Some(&front) => !self.fronts[self.met.find(front) as usize].queue.is_empty(),
                None => walker.community_of(clique)? == community,
            };
            Ok(if found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })
    }
}
