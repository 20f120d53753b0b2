//! Finds a pattern's matches by intersecting neighbour lists.
//!
//! Four things keep a hub from costing the square of its degree where there is little to find:
//! - A match is found from its node of highest degree, so no search passes through a greater hub.
//! - The next pattern node is always the one with the fewest candidates.
//! - Long intersections are remembered.
//! - A dead end names the nodes that caused it, and the search jumps back to one of those.

use std::rc::Rc;

use hashbrown::HashMap;
use mr_mapreduce::{Result, Task};

use super::pattern::{Pattern, Way};
use mr_graph::lists::ListArray;

const REMEMBERED_FROM: usize = 64;
const MOST_REMEMBERED: usize = 1 << 22;
const CHECK_EVERY: u32 = 1 << 16;

/// Pattern nodes, a bit for each.
type Nodes = u32;
/// As the cause of a dead end: there was a match, so nothing may be skipped.
const ALL: Nodes = Nodes::MAX;

/// A pattern node, and the lists that were intersected for it, by their nodes and ways.
type Intersection = (usize, Vec<(u32, u8)>);

/// A graph's sorted lists, by [`Way`].
pub struct Neighbours(pub [ListArray; 3]);

impl Neighbours {
    #[inline]
    pub fn of(&self, node: u32, way: Way) -> &[u32] {
        self.0[way as usize].of(node)
    }

    #[inline]
    fn rank(&self, node: u32) -> (usize, u32) {
        (self.of(node, Way::Either).len(), node)
    }
}

pub struct Search<'a> {
    pattern: &'a Pattern,
    graph: &'a Neighbours,
    distinct: bool,
    /// For each pattern node, how many neighbours its match needs, by [`Way`].
    least_degrees: Vec<[usize; 3]>,
    matched: Vec<u32>,
    assigned: Nodes,
    /// The first pattern node that has the match's highest node.
    root: usize,
    remembered: HashMap<Intersection, Rc<[u32]>>,
    remembered_len: usize,
    steps: u32,
}

impl<'a> Search<'a> {
    pub fn new(pattern: &'a Pattern, graph: &'a Neighbours, distinct: bool) -> Self {
        let least = |own: usize, way: Way| {
            let links = |required: &[(usize, Way)]| {
                required.iter().any(|link| link.0 == own && (link.1 == way || way == Way::Either))
            };
            let count = pattern.nodes.iter().filter(|other| links(&other.required)).count();
            if distinct { count } else { count.min(1) }
        };
        Self {
            pattern,
            graph,
            distinct,
            least_degrees: (0..pattern.nodes.len())
                .map(|own| [Way::Out, Way::In, Way::Either].map(|way| least(own, way)))
                .collect(),
            matched: vec![0; pattern.nodes.len()],
            assigned: 0,
            root: 0,
            remembered: HashMap::new(),
            remembered_len: 0,
            steps: 0,
        }
    }

    /// Shows `found` each match whose highest node is `node`, in an order that the graph fixes.
    pub fn from(
        &mut self,
        node: u32,
        task: &mut Task,
        found: &mut impl FnMut(&[u32], &mut Task),
    ) -> Result<()> {
        for root in 0..self.pattern.nodes.len() {
            (self.root, self.matched[root], self.assigned) = (root, node, 1 << root);
            if self.suits(root, node) {
                self.forget();
                self.extend(task, found)?;
            }
        }
        Ok(())
    }

    fn forget(&mut self) {
        if !self.remembered.is_empty() {
            (self.remembered, self.remembered_len) = (HashMap::new(), 0);
        }
    }

    /// What can be told without the other pattern nodes. The graph has no loops.
    fn suits(&self, own: usize, node: u32) -> bool {
        let (wanted, [rank, highest]) = (
            &self.pattern.nodes[own],
            [node, self.matched[self.root]].map(|node| self.graph.rank(node)),
        );
        (rank < highest
            || rank == highest && (own == self.root || own > self.root && !self.distinct))
            && self
                .graph
                .0
                .iter()
                .zip(self.least_degrees[own])
                .all(|(lists, least)| lists.indices(node).len() >= least)
            && wanted.lacks.iter().all(|&way| self.graph.of(node, way).is_empty())
            && wanted.required.iter().all(|link| link.0 != own)
    }

    fn assigned_among(
        &self,
        links: &'a [(usize, Way)],
    ) -> impl Iterator<Item = (usize, Way)> + Clone + use<'a> {
        let assigned = self.assigned;
        links.iter().copied().filter(move |link| assigned & 1 << link.0 != 0)
    }

    /// The shortest of the lists that a pattern node's match must be in.
    fn shortest_list(&self, own: usize) -> Option<&'a [u32]> {
        let lists = self.assigned_among(&self.pattern.nodes[own].required);
        lists
            .map(|(other, way)| self.graph.of(self.matched[other], way))
            .min_by_key(|list| list.len())
    }

    fn is_neighbour(&self, node: u32, (other, way): (usize, Way)) -> bool {
        self.graph.of(self.matched[other], way).binary_search(&node).is_ok()
    }

    fn candidates(&mut self, own: usize) -> Rc<[u32]> {
        let (anchors, shortest) =
            (self.assigned_among(&self.pattern.nodes[own].required), self.shortest_list(own));
        let is_sole = anchors.clone().count() == 1;
        let fits = |&node: &u32| {
            self.suits(own, node)
                && (is_sole || anchors.clone().all(|link| self.is_neighbour(node, link)))
        };
        let intersect = || match shortest {
            Some(list) => list.iter().copied().filter(fits).collect(),
            None => (0..self.graph.0[0].len() as u32).filter(fits).collect(),
        };
        if shortest.is_some_and(|list| list.len() < REMEMBERED_FROM) {
            return intersect();
        }
        let key =
            (own, anchors.clone().map(|(other, way)| (self.matched[other], way as u8)).collect());
        if let Some(known) = self.remembered.get(&key) {
            return known.clone();
        }
        let candidates: Rc<[u32]> = intersect();
        if self.remembered_len > MOST_REMEMBERED {
            self.forget();
        }
        self.remembered_len += candidates.len() + REMEMBERED_FROM;
        self.remembered.insert(key, candidates.clone());
        candidates
    }

    /// Returns the pattern nodes whose matches made this a dead end.
    fn extend(
        &mut self,
        task: &mut Task,
        found: &mut impl FnMut(&[u32], &mut Task),
    ) -> Result<Nodes> {
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(CHECK_EVERY) {
            task.check()?;
        }
        let (assigned, all) = (self.assigned, 0..self.matched.len());
        let open = all.clone().filter(|own| assigned & 1 << own == 0);
        let Some(own) =
            open.min_by_key(|&own| self.shortest_list(own).map_or(usize::MAX, <[u32]>::len))
        else {
            found(&self.matched, task);
            return Ok(ALL);
        };
        let wanted = &self.pattern.nodes[own];
        let mut causes =
            self.assigned_among(&wanted.required).fold(0, |causes, link| causes | 1 << link.0);
        for &node in self.candidates(own).iter() {
            let twin = || {
                all.clone().find(|&other| {
                    self.distinct && assigned & 1 << other != 0 && self.matched[other] == node
                })
            };
            let barring = || {
                self.assigned_among(&wanted.forbidden).find(|&link| self.is_neighbour(node, link))
            };
            if let Some(other) = twin().or_else(|| Some(barring()?.0)) {
                causes |= 1 << other;
                continue;
            }
            (self.matched[own], self.assigned) = (node, assigned | 1 << own);
            let deeper = self.extend(task, found)?;
            self.assigned = assigned;
            if deeper & 1 << own == 0 && causes != ALL {
                return Ok(deeper);
            }
            causes |= deeper;
        }
        Ok(causes)
    }
}
