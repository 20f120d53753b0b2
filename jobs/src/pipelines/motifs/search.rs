//! Finds a pattern's matches by intersecting neighbour lists.
//!
//! Returns each match once, as the node of each variable. It backtracks: a variable's candidates
//! are the nodes in all the lists that the bound variables require it to be in, and each is tried
//! in turn.
//!
//! Four things keep a hub from costing the square of its degree where there is little to find:
//! - A match is found from its *highest* node, by degree and then by number, so no search passes
//!   through a greater hub (1).
//! - The next variable is always the one with the shortest list.
//! - Long intersections are cached.
//! - A dead end names the variables that caused it, and the search jumps back to one of those (2).
//!
//! Take `(a)-[]->(b); (b)-[]->(c); (c)-[]->(a)` on the edges 0→1, 1→2, 2→0, 2→3 and 2→4. Node 2 is
//! the highest, and is bound to each variable in turn. With a = 2:
//!
//! ```text
//! variable   must be in                       candidates
//! c          In(2) = [1]                      1             shorter than b's list, so it is first
//! b          Out(2) = [0, 3, 4], In(1) = [0]  0             the match (2, 0, 1)
//! ```
//!
//! A search from any other node refuses node 2, so it finds nothing.
//!
//! 1. N. Chiba and T. Nishizeki, "Arboricity and Subgraph Listing Algorithms", 1985.
//! 2. P. Prosser, "Hybrid Algorithms for the Constraint Satisfaction Problem", 1993, which calls it
//!    conflict-directed backjumping.

use std::cmp::Ordering;
use std::rc::Rc;

use hashbrown::HashMap;
use mr_mapreduce::{Result, Task};

use super::neighbours::{Direction, Neighbours};
use super::pattern::{NeighboursOf, Pattern};

/// An intersection is cached if even its shortest list is this long.
const CACHED_FROM: usize = 64;
/// The cache is emptied when it holds more nodes than this.
const CACHE_CAPACITY: usize = 1 << 22;
const STEPS_BETWEEN_CHECKS: u32 = 1 << 16;

/// A bit for each variable.
type VariableSet = u32;
/// As the causes of a dead end: there was a match, so nothing may be skipped.
const ALL_VARIABLES: VariableSet = VariableSet::MAX;

#[inline]
fn contains(set: VariableSet, variable: usize) -> bool {
    set & (1 << variable) != 0
}

/// Which lists were intersected, and for which variable.
#[derive(PartialEq, Eq, Hash)]
struct Intersection {
    variable: usize,
    lists: Vec<(u32, Direction)>,
}

/// The state of a search for one pattern in one graph, which must have no loops.
pub struct Search<'a> {
    pattern: &'a Pattern,
    graph: &'a Neighbours,
    /// Whether the nodes of a match must all differ.
    distinct: bool,
    /// For each variable, how many neighbours its node needs in each [`Direction`].
    least_degrees: Vec<[usize; 3]>,
    bound: VariableSet,
    /// Valid for the variables that are bound.
    node_of: Vec<u32>,
    /// The first variable that has the match's highest node.
    root: usize,
    cache: HashMap<Intersection, Rc<[u32]>>,
    cached_nodes: usize,
    steps: u32,
}

impl<'a> Search<'a> {
    pub fn new(pattern: &'a Pattern, graph: &'a Neighbours, distinct: bool) -> Self {
        let variables = pattern.variables.len();
        let least_degrees = (0..variables).map(|variable| {
            Direction::ALL.map(|direction| least_degree(pattern, variable, direction, distinct))
        });
        Self {
            pattern,
            graph,
            distinct,
            least_degrees: least_degrees.collect(),
            bound: 0,
            node_of: vec![0; variables],
            root: 0,
            cache: HashMap::new(),
            cached_nodes: 0,
            steps: 0,
        }
    }

    /// Shows `found` each match whose highest node is `node`, in an order that the graph fixes.
    pub fn for_each_match_from(
        &mut self,
        node: u32,
        task: &Task,
        found: &mut impl FnMut(&[u32]),
    ) -> Result<()> {
        for root in 0..self.node_of.len() {
            self.root = root;
            self.node_of[root] = node;
            self.bound = 1 << root;
            if self.suits(root, node) {
                // Which nodes suit a variable depends on the root.
                self.clear_cache();
                self.extend(task, found)?;
            }
        }
        Ok(())
    }

    /// Binds the remaining variables in every way that matches. Returns the variables whose nodes
    /// made this a dead end.
    fn extend(&mut self, task: &Task, found: &mut impl FnMut(&[u32])) -> Result<VariableSet> {
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) {
            task.check()?;
        }
        let Some(variable) = self.next_variable() else {
            found(&self.node_of);
            return Ok(ALL_VARIABLES);
        };

        let bound_before = self.bound;
        let mut causes =
            self.required_lists(variable).fold(0, |set, list| set | 1 << list.variable);
        for &node in self.candidates(variable).iter() {
            if let Some(other) = self.conflict(variable, node) {
                causes |= 1 << other;
                continue;
            }
            self.node_of[variable] = node;
            self.bound = bound_before | 1 << variable;
            let deeper_causes = self.extend(task, found)?;
            self.bound = bound_before;
            // This variable had no part in that dead end, so its other candidates would meet it
            // too.
            if !contains(deeper_causes, variable) && causes != ALL_VARIABLES {
                return Ok(deeper_causes);
            }
            causes |= deeper_causes;
        }
        Ok(causes)
    }

    /// The unbound variable with the shortest list. One that has none could be any node, so it
    /// waits.
    #[inline]
    fn next_variable(&self) -> Option<usize> {
        let unbound = (0..self.node_of.len()).filter(|&variable| !contains(self.bound, variable));
        unbound
            .min_by_key(|&variable| self.shortest_list(variable).map_or(usize::MAX, <[u32]>::len))
    }

    /// A bound variable that keeps `node` from `variable`: by having it, or by a negated edge.
    #[inline]
    fn conflict(&self, variable: usize, node: u32) -> Option<usize> {
        let has_node = |&other: &usize| contains(self.bound, other) && self.node_of[other] == node;
        if self.distinct
            && let Some(other) = (0..self.node_of.len()).find(has_node)
        {
            return Some(other);
        }
        let mut forbidden = self.known_among(&self.pattern.variables[variable].forbidden);
        forbidden.find(|&list| self.is_in(list, node)).map(|list| list.variable)
    }

    /// As [`intersect`](Self::intersect), but from the cache if the lists are long.
    fn candidates(&mut self, variable: usize) -> Rc<[u32]> {
        let shortest = self.shortest_list(variable);
        if shortest.is_some_and(|list| list.len() < CACHED_FROM) {
            return self.intersect(variable, shortest);
        }
        let lists =
            self.required_lists(variable).map(|list| (self.node_of[list.variable], list.direction));
        let key = Intersection { variable, lists: lists.collect() };
        if let Some(cached) = self.cache.get(&key) {
            return cached.clone();
        }
        let candidates = self.intersect(variable, shortest);
        if self.cached_nodes > CACHE_CAPACITY {
            self.clear_cache();
        }
        // Even an empty intersection takes room.
        self.cached_nodes += candidates.len() + CACHED_FROM;
        self.cache.insert(key, candidates.clone());
        candidates
    }

    /// The nodes that suit `variable`, and are in all of its lists. It walks the `shortest` of
    /// those.
    fn intersect(&self, variable: usize, shortest: Option<&[u32]>) -> Rc<[u32]> {
        let lists = self.required_lists(variable);
        let has_one_list = lists.clone().count() == 1;
        let fits = |&node: &u32| {
            self.suits(variable, node)
                && (has_one_list || lists.clone().all(|list| self.is_in(list, node)))
        };
        match shortest {
            Some(list) => list.iter().copied().filter(fits).collect(),
            None => (0..self.graph.node_count() as u32).filter(fits).collect(),
        }
    }

    fn clear_cache(&mut self) {
        if !self.cache.is_empty() {
            // A new table, since clearing a large one would cost its size each time.
            self.cache = HashMap::new();
            self.cached_nodes = 0;
        }
    }

    /// Whether `variable` may have `node`, as far as can be told from the root alone.
    fn suits(&self, variable: usize, node: u32) -> bool {
        let wanted = &self.pattern.variables[variable];
        let has_enough = |direction: Direction| {
            self.graph.degree(node, direction) >= self.least_degrees[variable][direction as usize]
        };
        let is_loop = |list: &NeighboursOf| list.variable == variable;
        self.respects_root(variable, node)
            && Direction::ALL.into_iter().all(has_enough)
            && wanted.lacks.iter().all(|&direction| self.graph.degree(node, direction) == 0)
            && !wanted.required.iter().any(is_loop)
    }

    /// Whether the root would still be the first variable with the highest node. That is so for one
    /// root of each match, so no match is found twice.
    #[inline]
    fn respects_root(&self, variable: usize, node: u32) -> bool {
        let height = |node: u32| (self.graph.degree(node, Direction::Either), node);
        match height(node).cmp(&height(self.node_of[self.root])) {
            Ordering::Less => true,
            Ordering::Equal => variable == self.root || (variable > self.root && !self.distinct),
            Ordering::Greater => false,
        }
    }

    /// The shortest of the lists that the bound variables require `variable` to be in.
    fn shortest_list(&self, variable: usize) -> Option<&'a [u32]> {
        let lists = self.required_lists(variable).map(|list| self.nodes_in(list));
        lists.min_by_key(|nodes| nodes.len())
    }

    fn required_lists(
        &self,
        variable: usize,
    ) -> impl Iterator<Item = NeighboursOf> + Clone + use<'a> {
        self.known_among(&self.pattern.variables[variable].required)
    }

    /// Those of `lists` whose variables are bound.
    fn known_among(
        &self,
        lists: &'a [NeighboursOf],
    ) -> impl Iterator<Item = NeighboursOf> + Clone + use<'a> {
        let bound = self.bound;
        lists.iter().copied().filter(move |list| contains(bound, list.variable))
    }

    #[inline]
    fn nodes_in(&self, list: NeighboursOf) -> &'a [u32] {
        self.graph.of(self.node_of[list.variable], list.direction)
    }

    fn is_in(&self, list: NeighboursOf, node: u32) -> bool {
        self.nodes_in(list).binary_search(&node).is_ok()
    }
}

/// How many neighbours in `direction` the node of `variable` needs.
fn least_degree(pattern: &Pattern, variable: usize, direction: Direction, distinct: bool) -> usize {
    let is_meant = |list: &NeighboursOf| {
        list.variable == variable && (list.direction == direction || direction == Direction::Either)
    };
    let others = pattern.variables.iter().filter(|other| other.required.iter().any(is_meant));
    if distinct { others.count() } else { others.count().min(1) }
}
