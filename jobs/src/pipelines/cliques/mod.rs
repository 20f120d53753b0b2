//! Maximal cliques and clique percolation.
//!
//! Y.-J. Su and W.-L. Hsu, "A Dynamic Method to Adjust Overlapping Community Structures", 2017.
//! The paper sends every neighbour list to every neighbour, which is quadratic in a hub's degree.
//! Here only forward lists exist, and tasks share them as side data.

mod bits;
mod cpm;
mod enumerate;
mod neighbourhood;
mod ttt;

pub use cpm::Cpm;
pub use enumerate::Cliques;

use mr_mapreduce::{Result, Task};
use serde::{Deserialize, Serialize};

use mr_graph::lists::ListArray;

/// One task's share of the nodes. Work grows with rank, so shares are interleaved blocks.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Share {
    index: u32,
    shares: u32,
}

impl Share {
    fn all(shares: usize) -> impl Iterator<Item = Self> {
        (0..shares as u32).map(move |index| Self { index, shares: shares as u32 })
    }

    /// Visits each rank whose forward list has at least `least` nodes. It counts them as the task's
    /// input, reports progress, and stops if the task is cancelled.
    #[inline]
    fn for_each_owner(
        self,
        later: &ListArray,
        least: usize,
        task: &mut Task,
        mut visit: impl FnMut(u32, &mut Task) -> Result<()>,
    ) -> Result<()> {
        let owners =
            || self.ranks(later.len()).filter(|&owner| later.indices(owner).len() >= least);
        // The work grows with about this power of the list's length: pairs of members at least, and
        // more for larger cliques.
        let power = least.clamp(2, 4) as i32;
        let work_of = |owner: u32| (later.indices(owner).len() as f64).powi(power);
        let total: f64 = owners().map(work_of).sum();
        let mut done = 0.0;
        for owner in owners() {
            task.progress(done, total)?;
            task.count_input(1);
            visit(owner, task)?;
            done += work_of(owner);
        }
        Ok(())
    }

    /// From the highest rank down.
    fn ranks(self, nodes: usize) -> impl Iterator<Item = u32> {
        let block = (nodes / 256 / self.shares as usize).clamp(1, 64);
        let blocks =
            (self.index as usize..nodes.div_ceil(block)).step_by(self.shares as usize).rev();
        blocks.flat_map(move |number| {
            ((number * block) as u32..nodes.min((number + 1) * block) as u32).rev()
        })
    }
}
