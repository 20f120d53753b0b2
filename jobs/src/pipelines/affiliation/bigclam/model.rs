//! The model's terms: affiliations, and the probabilities and likelihoods that follow from them.

use mr_mapreduce::Record;

/// A node has no more affiliations than this.
pub const LONGEST_ROW: usize = 64;

/// A node's tie to one community.
#[derive(Clone, Copy)]
pub struct Affiliation {
    pub community: u32,
    pub strength: f32,
}

/// A node's affiliations, in no particular order. Those of strength 0 are left out.
pub type Row = Vec<Affiliation>;

/// The log-likelihood of all the pairs that one node is in.
#[derive(Clone, Copy, Default, Record)]
pub struct NodeLikelihood {
    pub of_edges: f64,
    /// Without the background's term, which no row can change.
    pub of_non_edges: f64,
}

impl NodeLikelihood {
    pub fn total(self) -> f64 {
        self.of_edges + self.of_non_edges
    }
}

/// The probability of an edge between two nodes with this affinity.
#[inline]
pub fn edge_probability(background: f64, affinity: f64) -> f64 {
    // Many pairs share no community, and need no exponential.
    let unlinked = if affinity > 0.0 { libm::exp(-affinity) } else { 1.0 };
    1.0 - (1.0 - background) * unlinked
}

/// The strength at which a community alone links two members with this probability.
pub fn strength_for(probability: f64) -> f32 {
    (-libm::log1p(-probability)).sqrt() as f32
}
