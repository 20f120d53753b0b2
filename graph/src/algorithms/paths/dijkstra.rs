//! Brandes from one source at a time, with Dijkstra's search: for lengths, and for vast counts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{PathCount, PathSums};
use crate::graph::GraphView;

/// Paths whose lengths differ by less than this share are equally short, as 0.1 + 0.2 and 0.3.
const TIE: f64 = 1e-12;

#[derive(Clone, Copy)]
struct Place {
    distance: f64,
    /// Among the settled nodes. It keeps a tie from making a cycle.
    turn: u32,
    paths: PathCount,
    through: f64,
}

const UNREACHED: Place =
    Place { distance: f64::INFINITY, turn: 0, paths: PathCount::ZERO, through: 0.0 };

impl Place {
    #[inline]
    fn leads_to(&self, next: &Self, length: f64) -> bool {
        self.turn < next.turn && self.distance + length <= next.distance * (1.0 + TIE)
    }
}

pub struct LengthSearch<'a> {
    graph: &'a GraphView,
    places: Vec<Place>,
    settled: Vec<u32>,
}

impl<'a> LengthSearch<'a> {
    pub fn new(graph: &'a GraphView) -> Self {
        Self { graph, places: vec![UNREACHED; graph.node_count()], settled: Vec::new() }
    }

    /// Gives `add` the sums of each other node that is reached.
    pub fn run(&mut self, source: u32, mut add: impl FnMut(u32, PathSums)) {
        let Self { graph, places, settled } = self;
        places[source as usize] = Place { distance: 0.0, paths: PathCount::ONE, ..UNREACHED };
        // The bits of floats that are not negative sort as they do.
        let mut queue = BinaryHeap::from([Reverse((0, source))]);
        while let Some(Reverse((bits, node))) = queue.pop() {
            let distance = places[node as usize].distance;
            if bits > distance.to_bits() {
                continue;
            }
            places[node as usize].turn = settled.len() as u32;
            settled.push(node);
            for (to, length) in graph.weighted_neighbours(node) {
                if distance + length < places[to as usize].distance {
                    places[to as usize].distance = distance + length;
                    queue.push(Reverse(((distance + length).to_bits(), to)));
                }
            }
        }
        for &node in &*settled {
            let here = places[node as usize];
            for (to, length) in graph.weighted_neighbours(node) {
                let next = &mut places[to as usize];
                if here.leads_to(next, length) {
                    next.paths = next.paths.plus(here.paths);
                }
            }
        }
        for &node in settled[1..].iter().rev() {
            let here = places[node as usize];
            let onward =
                graph.weighted_neighbours(node).map(|(to, length)| (&places[to as usize], length));
            let onward = onward.filter(|(next, length)| here.leads_to(next, *length));
            let through = onward
                .map(|(next, _)| here.paths.share_of(next.paths) * (1.0 + next.through))
                .sum();
            places[node as usize].through = through;
            add(node, PathSums { through, distance: here.distance, sources: 1, most_steps: 0 });
        }
        settled.drain(..).for_each(|node| places[node as usize] = UNREACHED);
    }
}
