//! Breadth-first Brandes from sixteen sources at once, one in each lane of a vector.
//!
//! A node's lane is 0 until the search reaches it, then its number of paths, and on the way back
//! minus its credit per path. No neighbour is more than a step away, so both sweeps can add up
//! whole vectors, with no test of which lanes are at the right depth.

use super::PathSums;
use crate::lists::ListArray;

pub const LANES: usize = 16;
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
    leads_on: bool,
}

pub struct MultiSourceBfs {
    /// For each node: the lanes that reached it at a lesser depth, and at the one in hand.
    marks: Vec<[u16; 2]>,
    visits: Vec<Visit>,
    /// Where the visits of each depth start, and where the last end.
    depths: Vec<usize>,
    sums: Vec<PathSums>,
    /// Empty if paths are not counted.
    values: Vec<Vector>,
    pending: Vec<Vector>,
}

impl MultiSourceBfs {
    pub const LANES: usize = LANES;
    pub fn new(nodes: usize) -> Self {
        Self::with_room(nodes, false)
    }
    pub(super) fn with_room(nodes: usize, counts_paths: bool) -> Self {
        Self {
            marks: vec![[0; 2]; nodes],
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
        self.clear(|node, sums| _ = fits.then(|| add(node, sums)));
        fits
    }

    /// Tells `reach` each node's distance from each source that reaches it, by the source's lane.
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

    fn clear(&mut self, mut take: impl FnMut(u32, PathSums)) {
        for &Visit { node, .. } in &self.visits {
            if std::mem::take(&mut self.marks[node as usize]) != [0; 2] {
                take(node, std::mem::take(&mut self.sums[node as usize]));
                self.values.get_mut(node as usize).map(std::mem::take);
            }
        }
    }

    fn explore(&mut self, outgoing: &ListArray, sources: &[u32]) {
        let Self { marks, visits, depths, sums, .. } = self;
        visits.clear();
        for (lane, &node) in sources.iter().enumerate() {
            marks[node as usize][0] |= 1 << lane;
            visits.push(Visit { node, lanes: 1 << lane, leads_on: false });
        }
        *depths = vec![0, visits.len()];
        while let [.., start, end] = depths[..]
            && start < end
        {
            for at in start..end {
                let (Visit { node, lanes, .. }, mut onward) = (visits[at], 0);
                for &to in outgoing.of(node) {
                    let [before, now] = &mut marks[to as usize];
                    let new = lanes & !*before;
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
                let ([before, now], sums) =
                    (&mut marks[visit.node as usize], &mut sums[visit.node as usize]);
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
            let (paths, mut through) = (&values[visit.node as usize], Vector::default());
            for lane in 0..LANES {
                through.0[lane] = -credit.0[lane] * paths.0[lane];
                credit.0[lane] -= 1.0 / paths.0[lane];
            }
            let Vector(through) = blend(visit.lanes, &through, &Vector::default());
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
        assert!(wide == narrow && wide.iter().any(|through| through.fract() != 0.0));
    }
}
