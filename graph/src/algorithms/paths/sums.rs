//! What shortest paths add up to at a node, as floats and in fixed point.

use mr_mapreduce::Record;

/// What the shortest paths from some sources add up to at one node.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct PathSums {
    /// For each source and target, the share of their shortest paths that passes the node.
    pub through: f64,
    /// The distances from the sources that reach it.
    pub distance: f64,
    /// How many other nodes those are.
    pub sources: u32,
    /// The steps from the furthest of them, if edges have no lengths.
    pub most_steps: u32,
}

/// [`PathSums`] as whole numbers of tiny units, which add up the same in any order.
#[derive(Clone, Copy, Default, Record)]
pub struct FixedSums {
    through: u128,
    distance: u128,
    sources: u32,
    most_steps: u32,
}

/// How many units make 1: as many as fit, since a sum is below the square of the number of nodes.
pub fn units_for(nodes: usize) -> f64 {
    (1u128 << (126 - 2 * nodes.next_power_of_two().ilog2())) as f64
}

impl FixedSums {
    #[inline]
    pub fn new(sums: PathSums, units: f64) -> Self {
        Self {
            through: (sums.through * units) as u128,
            distance: (sums.distance * units) as u128,
            sources: sums.sources,
            most_steps: sums.most_steps,
        }
    }

    #[inline]
    pub fn add(&mut self, other: Self) {
        self.through += other.through;
        self.distance += other.distance;
        self.sources += other.sources;
        self.most_steps = self.most_steps.max(other.most_steps);
    }

    /// `length` is what a distance of 1 stands for.
    pub fn to_floats(self, units: f64, length: f64) -> PathSums {
        PathSums {
            through: self.through as f64 / units,
            distance: self.distance as f64 / units * length,
            sources: self.sources,
            most_steps: self.most_steps,
        }
    }
}
