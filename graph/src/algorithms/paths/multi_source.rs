//! Brandes' algorithm without lengths, from sixteen sources at once.
//!
//! Each source has one *lane* of a vector, and one bit of a mask. The masks make one breadth-first
//! search serve all sources, as in Then et al., "The more the merrier: efficient multi-source graph
//! traversal", 2014. It lists the *visits* of each depth: a node, and the lanes that get to it
//! then.
//!
//! Two sweeps over that list follow. A node's lane is 0 until the outward sweep reaches it, then
//! its number of paths, and on the way back minus its credit per path. No neighbour is more than a
//! step away, so both sweeps can add up whole vectors, with no test of which lanes are at the right
//! depth. One lane, from the source s:
//!
//! ```text
//!   a            node       s    a     b     t
//!  / \           depth      0    1     1     2
//! s   t          outwards   1    1     1     2     the sum of the neighbours so far
//!  \ /           back            -1.5  -1.5  -0.5  the sum of the negative ones, less 1 / paths
//!   b            through         0.5   0.5   0     minus that sum, times paths
//! ```

use super::sums::PathSums;
use crate::lists::ListArray;

/// One for each bit of a mask.
pub const LANES: usize = u16::BITS as usize;
/// Credits are divided by counts, and must not underflow either.
const MOST_PATHS: f64 = 1e150;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Vector([f64; LANES]);

/// A node, and the lanes in which it is at one depth.
#[derive(Clone, Copy)]
struct Visit {
    node: u32,
    lanes: u16,
    /// Whether any of those lanes goes deeper from here.
    leads_on: bool,
}

/// The lanes that have reached a node.
#[derive(Clone, Copy, Default, PartialEq)]
struct Marks {
    /// At a lesser depth.
    before: u16,
    /// At the depth in hand.
    now: u16,
}

/// Room for breadth-first searches from several sources at once.
pub struct MultiSourceBfs {
    marks: Vec<Marks>,
    visits: Vec<Visit>,
    /// Where the visits of each depth start, and where the last end.
    depths: Vec<usize>,
    sums: Vec<PathSums>,
    /// Empty if paths are not counted.
    values: Vec<Vector>,
    /// The new values of one depth's visits.
    pending: Vec<Vector>,
}

impl MultiSourceBfs {
    /// How many sources one search can have.
    pub const LANES: usize = LANES;

    /// For a graph of so many nodes.
    pub fn new(nodes: usize) -> Self {
        Self::with_room(nodes, false)
    }

    pub(super) fn with_room(nodes: usize, counts_paths: bool) -> Self {
        Self {
            marks: vec![Marks::default(); nodes],
            visits: Vec::new(),
            depths: Vec::new(),
            sums: vec![PathSums::default(); nodes],
            values: vec![Vector::default(); if counts_paths { nodes } else { 0 }],
            pending: Vec::new(),
        }
    }

    /// Gives `add` the sums of each node that is reached; or nothing and false, if there are too
    /// many paths to count in a float.
    pub(super) fn run(
        &mut self,
        outgoing: &ListArray,
        incoming: &ListArray,
        sources: &[u32],
        mut add: impl FnMut(u32, PathSums),
    ) -> bool {
        self.explore(outgoing, sources);
        let fits = self.values.is_empty() || sweep_widely(self, outgoing, incoming);
        self.clear(|node, sums| {
            if fits {
                add(node, sums);
            }
        });
        fits
    }

    /// Calls `reach(node, source, steps)` for each node and each source that reaches it. `source`
    /// is a position among the `sources`, of which there are at most [`LANES`](Self::LANES).
    pub fn distances(
        &mut self,
        outgoing: &ListArray,
        sources: &[u32],
        mut reach: impl FnMut(u32, usize, u32),
    ) {
        self.explore(outgoing, sources);
        for (bounds, steps) in self.depths.windows(2).zip(0..) {
            for &Visit { node, mut lanes, .. } in &self.visits[bounds[0]..bounds[1]] {
                while lanes != 0 {
                    reach(node, lanes.trailing_zeros() as usize, steps);
                    lanes &= lanes - 1;
                }
            }
        }
        self.clear(|_, _| {});
    }

    /// Resets each node that was reached, and gives `take` its sums.
    fn clear(&mut self, mut take: impl FnMut(u32, PathSums)) {
        for &Visit { node, .. } in &self.visits {
            if std::mem::take(&mut self.marks[node as usize]) != Marks::default() {
                take(node, std::mem::take(&mut self.sums[node as usize]));
                if let Some(values) = self.values.get_mut(node as usize) {
                    *values = Vector::default();
                }
            }
        }
    }

    /// Lists the visits, and adds up the distances.
    fn explore(&mut self, outgoing: &ListArray, sources: &[u32]) {
        let Self { marks, visits, depths, sums, .. } = self;
        visits.clear();
        for (lane, &node) in sources.iter().enumerate() {
            marks[node as usize].before |= 1 << lane;
            visits.push(Visit { node, lanes: 1 << lane, leads_on: false });
        }
        *depths = vec![0, visits.len()];
        while let [.., start, end] = depths[..]
            && start < end
        {
            for at in start..end {
                let Visit { node, lanes, .. } = visits[at];
                let mut onward = 0;
                for &to in outgoing.of(node) {
                    let Marks { before, now } = &mut marks[to as usize];
                    let new = lanes & !*before;
                    // `&` makes this one branch, where `&&` would make two that cannot be
                    // predicted.
                    if (*now == 0) & (new != 0) {
                        visits.push(Visit { node: to, lanes: 0, leads_on: false });
                    }
                    *now |= new;
                    onward |= new;
                }
                visits[at].leads_on = onward != 0;
            }
            let steps = depths.len() as u32 - 1;
            for visit in &mut visits[end..] {
                let Marks { before, now } = &mut marks[visit.node as usize];
                let sums = &mut sums[visit.node as usize];
                visit.lanes = std::mem::take(now);
                *before |= visit.lanes;
                sums.sources += visit.lanes.count_ones();
                sums.distance += f64::from(steps) * f64::from(visit.lanes.count_ones());
                sums.most_steps = steps;
            }
            depths.push(visits.len());
        }
    }
}

/// In each lane, the sum of `term` over the nodes' values.
#[inline(always)]
fn gather(values: &[Vector], nodes: &[u32], term: impl Fn(f64) -> f64) -> Vector {
    let mut sum = [0.0; LANES];
    for &node in nodes {
        let Vector(value) = &values[node as usize];
        for lane in 0..LANES {
            sum[lane] += term(value[lane]);
        }
    }
    Vector(sum)
}

/// `chosen` in these lanes, and `other` in the rest.
#[inline(always)]
fn blend(lanes: u16, chosen: &Vector, other: &Vector) -> Vector {
    let mut blended = *other;
    for lane in 0..LANES {
        blended.0[lane] = if lanes & 1 << lane != 0 { chosen.0[lane] } else { other.0[lane] };
    }
    blended
}

/// Sets one depth's new values, all at once so that its nodes do not see each other's.
#[inline(always)]
fn commit(values: &mut [Vector], visits: &[Visit], pending: &mut Vec<Vector>) {
    for (visit, new) in visits.iter().zip(&*pending) {
        values[visit.node as usize] = blend(visit.lanes, new, &values[visit.node as usize]);
    }
    pending.clear();
}

/// [`sweep`], compiled for the widest vectors that the processor has.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512bw+avx512vl", "x86_64+avx2"))]
fn sweep_widely(search: &mut MultiSourceBfs, outgoing: &ListArray, incoming: &ListArray) -> bool {
    sweep(search, outgoing, incoming)
}

/// Counts paths outwards, and credits them on the way back. False if there are too many.
#[inline(always)]
fn sweep(search: &mut MultiSourceBfs, outgoing: &ListArray, incoming: &ListArray) -> bool {
    let MultiSourceBfs { visits, depths, sums, values, pending, .. } = search;
    let levels = || depths.windows(2).map(|bounds| &visits[bounds[0]..bounds[1]]);
    pending.resize(depths[1], Vector([1.0; LANES]));
    commit(values, visits, pending);
    for level in levels().skip(1) {
        let mut fits = true;
        for visit in level {
            let paths = gather(values, incoming.of(visit.node), |count| count);
            fits &= paths.0.iter().fold(true, |fits, &count| fits & (count < MOST_PATHS));
            pending.push(paths);
        }
        commit(values, level, pending);
        if !fits {
            return false;
        }
    }
    for level in levels().skip(1).rev() {
        for visit in level {
            let onward = if visit.leads_on { outgoing.of(visit.node) } else { &[] };
            let mut credit = gather(values, onward, |value| if value < 0.0 { value } else { 0.0 });
            let paths = &values[visit.node as usize];
            let mut through = Vector::default();
            for lane in 0..LANES {
                through.0[lane] = -credit.0[lane] * paths.0[lane];
                credit.0[lane] -= 1.0 / paths.0[lane];
            }
            let Vector(through) = blend(visit.lanes, &through, &Vector::default());
            // A fixed order of additions, so that every width of vector gives the same bits.
            let quarters: [f64; 4] = std::array::from_fn(|at| {
                through[at] + through[at + 4] + through[at + 8] + through[at + 12]
            });
            sums[visit.node as usize].through +=
                (quarters[0] + quarters[1]) + (quarters[2] + quarters[3]);
            pending.push(credit);
        }
        commit(values, level, pending);
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_and_narrow_vectors_give_the_same_bits() {
        let lists: ListArray = (0..200)
            .map(|node| {
                Vec::from_iter((0..5).map(|at| (node * node + 37 * at * (node + at) + 1) % 200))
            })
            .collect();
        let [wide, narrow] = [sweep_widely, sweep].map(|sweep| {
            let mut search = MultiSourceBfs::with_room(200, true);
            search.explore(&lists, &Vec::from_iter(0..16));
            assert!(sweep(&mut search, &lists, &lists.transposed(200)));
            Vec::from_iter(search.sums.iter().map(|sums| sums.through))
        });
        assert_eq!(wide, narrow);
        assert!(wide.iter().any(|through| through.fract() != 0.0));
    }
}
