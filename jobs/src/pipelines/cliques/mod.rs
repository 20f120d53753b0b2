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

use serde::{Deserialize, Serialize};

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
