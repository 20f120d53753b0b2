//! Brandes' algorithm from one source at a time: for lengths, and for vast numbers of paths.
//!
//! Dijkstra's search settles the nodes by distance. Paths are counted in a second pass, when all
//! distances are final, so that lengths which differ only by rounding can tie.
//!
//! ```text
//! s --0.1-- a --0.2-- t      node       s   a     t
//!  \_______0.3_______/       distance   0   0.1   0.3
//!                            paths      1   1     2
//!                            through        0.5   0
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::count::PathCount;
use super::sums::PathSums;
use crate::graph::GraphView;

/// Paths whose lengths differ by less than this share are equally short, as 0.1 + 0.2 and 0.3.
const TIE: f64 = 1e-12;

/// What one search knows of a node.
#[derive(Clone, Copy)]
struct Label {
    distance: f64,
    /// Its position among the settled nodes. It keeps a tie from making a cycle.
    turn: u32,
    paths: PathCount,
    through: f64,
}

const UNREACHED: Label =
    Label { distance: f64::INFINITY, turn: 0, paths: PathCount::ZERO, through: 0.0 };

impl Label {
    /// Whether an edge of this length is the last of a shortest path to `next`.
    #[inline]
    fn leads_to(&self, next: &Self, length: f64) -> bool {
        self.turn < next.turn && self.distance + length <= next.distance * (1.0 + TIE)
    }
}

pub struct Dijkstra<'a> {
    graph: &'a GraphView,
    labels: Vec<Label>,
    /// From the nearest.
    settled: Vec<u32>,
}

impl<'a> Dijkstra<'a> {
    pub fn new(graph: &'a GraphView) -> Self {
        Self { graph, labels: vec![UNREACHED; graph.node_count()], settled: Vec::new() }
    }

    /// Gives `add` the sums of each other node that is reached.
    pub fn run(&mut self, source: u32, add: impl FnMut(u32, PathSums)) {
        self.settle(source);
        self.count_paths();
        self.credit(add);
        for node in self.settled.drain(..) {
            self.labels[node as usize] = UNREACHED;
        }
    }

    fn settle(&mut self, source: u32) {
        let Self { graph, labels, settled } = self;
        labels[source as usize] = Label { distance: 0.0, paths: PathCount::ONE, ..UNREACHED };
        // The bits of floats that are not negative sort as they do.
        let mut queue = BinaryHeap::from([Reverse((0, source))]);
        while let Some(Reverse((queued_at, node))) = queue.pop() {
            let distance = labels[node as usize].distance;
            if queued_at > distance.to_bits() {
                continue;
            }
            labels[node as usize].turn = settled.len() as u32;
            settled.push(node);
            for (to, length) in graph.weighted_neighbours(node) {
                let onward = distance + length;
                if onward < labels[to as usize].distance {
                    labels[to as usize].distance = onward;
                    queue.push(Reverse((onward.to_bits(), to)));
                }
            }
        }
    }

    fn count_paths(&mut self) {
        for &node in &self.settled {
            let here = self.labels[node as usize];
            for (to, length) in self.graph.weighted_neighbours(node) {
                let next = &mut self.labels[to as usize];
                if here.leads_to(next, length) {
                    next.paths = next.paths.plus(here.paths);
                }
            }
        }
    }

    fn credit(&mut self, mut add: impl FnMut(u32, PathSums)) {
        for &node in self.settled[1..].iter().rev() {
            let here = self.labels[node as usize];
            let mut through = 0.0;
            for (to, length) in self.graph.weighted_neighbours(node) {
                let next = &self.labels[to as usize];
                if here.leads_to(next, length) {
                    through += here.paths.share_of(next.paths) * (1.0 + next.through);
                }
            }
            self.labels[node as usize].through = through;
            add(node, PathSums { through, distance: here.distance, sources: 1, most_steps: 0 });
        }
    }
}
