//! The parameters of c-means.

use mr_mapreduce::Result;
use serde::{Deserialize, Serialize};

use super::points::Distance;
use crate::settings::require;

/// In one group.
pub const MOST_CENTRES: usize = 4096;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct CMeans {
    pub distance: Distance,
    /// The power of a membership that weights its point. Near 1, a point has only one centre.
    pub fuzziness: f64,
    /// A group has settled once no membership moves this much.
    pub tolerance: f64,
    pub max_iterations: u32,
    /// A point joins each centre in which it has this share of its highest membership.
    pub overlap: f64,
}

impl Default for CMeans {
    fn default() -> Self {
        Self {
            distance: Distance::Euclidean,
            fuzziness: 2.0,
            tolerance: 1e-4,
            max_iterations: 100,
            overlap: 0.9,
        }
    }
}

impl CMeans {
    pub fn check(&self) -> Result<()> {
        let is_in_range = self.fuzziness > 1.0 && self.fuzziness <= 10.0;
        require("fuzziness", is_in_range, "above 1, and at most 10")?;
        require("tolerance", (0.0..=1.0).contains(&self.tolerance), "from 0 to 1")?;
        require("overlap", (0.0..=1.0).contains(&self.overlap), "from 0 to 1")
    }
}
