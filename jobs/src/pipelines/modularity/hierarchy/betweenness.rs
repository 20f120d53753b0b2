//! Edge betweenness: for each edge, how many shortest paths cross it. Where a pair of nodes has
//! several, each counts for its share.
//!
//! **Method.** A breadth-first search from each source counts the shortest paths to every node.
//!
//! **Trick.** No path is ever listed. Going back from the furthest node, each node hands on one unit
//! for itself and all that it was handed, divided among the edges that lead to it in proportion to
//! their paths. So a source costs two passes over the edges.
//!
//! ```text
//!   a           node   depth   paths   hands on   over
//!  / \          d      3       2       1          c-d: 1
//! s   c - d     c      2       2       2          a-c: 1, b-c: 1
//!  \ /          a      1       1       2          s-a: 2
//!   b           b      1       1       2          s-b: 2
//! ```
//!
//! U. Brandes, "A faster algorithm for betweenness centrality", 2001.

use mr_graph::algorithms::PathCount;

const UNREACHED: u32 = u32::MAX;

/// An entry of a node's list: a neighbour, and the number of the edge to it.
#[derive(Clone, Copy)]
pub struct Link {
    pub to: u32,
    pub edge: u32,
}

/// The tables of a search, which serve one source after another.
pub struct Brandes {
    depth: Vec<u32>,
    paths: Vec<PathCount>,
    /// For each node, 1 and the share of the paths to further nodes that pass it.
    handed_on: Vec<f64>,
    /// The nodes that the search has reached, nearest first.
    order: Vec<usize>,
}

impl Brandes {
    pub fn new(nodes: usize) -> Self {
        Self {
            depth: vec![UNREACHED; nodes],
            paths: vec![PathCount::ZERO; nodes],
            handed_on: vec![0.0; nodes],
            order: Vec::new(),
        }
    }

    /// Adds to each edge's `betweenness` the shortest paths that start at `source`.
    pub fn add_paths_from(&mut self, source: u32, lists: &[Vec<Link>], betweenness: &mut [f64]) {
        self.count_paths(source as usize, lists);
        self.hand_back(lists, betweenness);
        for node in self.order.drain(..) {
            self.depth[node] = UNREACHED;
        }
    }

    fn count_paths(&mut self, source: usize, lists: &[Vec<Link>]) {
        let depth = &mut self.depth[..];
        let paths = &mut self.paths[..];
        depth[source] = 0;
        paths[source] = PathCount::ONE;
        self.order.push(source);
        let mut next = 0;
        while let Some(&node) = self.order.get(next) {
            next += 1;
            for link in &lists[node] {
                let to = link.to as usize;
                if depth[to] == UNREACHED {
                    depth[to] = depth[node] + 1;
                    paths[to] = paths[node];
                    self.order.push(to);
                } else if depth[to] == depth[node] + 1 {
                    paths[to] = paths[to].plus(paths[node]);
                }
            }
        }
    }

    fn hand_back(&mut self, lists: &[Vec<Link>], betweenness: &mut [f64]) {
        let depth = &self.depth[..];
        let paths = &self.paths[..];
        let handed_on = &mut self.handed_on[..];
        for &node in self.order.iter().rev() {
            let mut total = 1.0;
            for link in &lists[node] {
                let to = link.to as usize;
                if depth[to] == depth[node] + 1 {
                    let flow = paths[node].share_of(paths[to]) * handed_on[to];
                    total += flow;
                    betweenness[link.edge as usize] += flow;
                }
            }
            handed_on[node] = total;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_divide_where_two_are_as_short() {
        let edges = [(0, 1), (0, 2), (1, 3), (2, 3), (3, 4)];
        let mut lists = vec![Vec::new(); 5];
        for ((a, b), edge) in edges.into_iter().zip(0..) {
            lists[a as usize].push(Link { to: b, edge });
            lists[b as usize].push(Link { to: a, edge });
        }
        let mut betweenness = [0.0; 5];
        Brandes::new(5).add_paths_from(0, &lists, &mut betweenness);
        assert_eq!(betweenness, [2.0, 2.0, 1.0, 1.0, 1.0]);
    }
}
