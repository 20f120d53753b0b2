//! Weighted percolation, in which a k-clique counts only if its *intensity*, the geometric mean of
//! its weights, reaches a threshold.
//!
//! I. Farkas, D. Ábel, G. Palla and T. Vicsek, "Weighted network modules", 2007.
//!
//! An edge's *score* is the logarithm of its weight over the threshold, so a clique counts if its
//! scores add up to 0 or more. Scores are integers, whose sum is the same in any order. With a
//! threshold of 2, in doublings:
//!
//! ```text
//! weights   1  2  8      scores   -1  0  2      the triangle counts
//! weights   1  1  4      scores   -1 -1  1      it does not
//! ```
//!
//! A clique that is still growing is dropped once it could not reach 0 even if all that it lacks
//! were as good as the best in sight.

use mr_mapreduce::Dataset;
use serde::{Deserialize, Serialize};

use crate::pipelines::cliques::bits::Bits;
use crate::pipelines::cliques::stored::Row;

/// The score of twice the threshold. A mean within about 2 parts in 10¹⁰ of it thus reaches it.
const UNIT: f64 = (1u64 << 32) as f64;

/// The test that a k-clique must pass.
#[derive(Clone, Serialize, Deserialize)]
pub struct Intensity {
    /// The threshold.
    pub least: f64,
    /// For each entry of the forward lists.
    pub weights: Dataset<f64>,
}

/// Keeps the score of a clique that grows and shrinks within one neighbourhood.
pub struct Scorer {
    log_least: f64,
    /// How many the neighbourhood has, which is the length of each row below.
    members: usize,
    /// The score of the edge between each two members, a row for the lower one.
    edges: Vec<i64>,
    /// The highest of those.
    best_edge: i64,
    /// For each size of the clique so far: its score.
    totals: Vec<i64>,
    /// For each size, a row: what each candidate would add to the score.
    gains: Vec<i64>,
}

impl Scorer {
    /// For the threshold `least`.
    pub fn new(least: f64) -> Self {
        Self {
            log_least: libm::log2(least),
            members: 0,
            edges: Vec::new(),
            best_edge: 0,
            totals: Vec::new(),
            gains: Vec::new(),
        }
    }

    /// It errs upwards, so that a mean which equals the threshold reaches it. A weight of 0 gets
    /// the lowest score that there is.
    fn score(&self, weight: f64) -> i64 {
        ((libm::log2(weight) - self.log_least) * UNIT).round() as i64 + 1
    }

    /// Starts with a clique of the owner alone, which has these `weights` to its members.
    /// [`add_row`](Self::add_row) must follow for each of their rows.
    pub fn enter(&mut self, weights: &[f64]) {
        self.members = weights.len();
        self.edges.resize(self.members * self.members, 0);
        self.best_edge = i64::MIN;
        self.totals = vec![0];
        self.gains = weights.iter().map(|&weight| self.score(weight)).collect();
    }

    pub fn add_row(&mut self, row: Row) {
        for (member, &weight) in row.shared.iter().zip(row.weights) {
            let score = self.score(weight);
            self.edges[row.position * self.members + member.position as usize] = score;
            self.best_edge = self.best_edge.max(score);
        }
    }

    /// Adds `member` to the clique of `size`. Returns whether `missing` of the `candidates`, which
    /// all come after it, may yet make a clique that counts.
    pub fn grow<B: Bits>(
        &mut self,
        size: usize,
        member: usize,
        candidates: &B,
        missing: usize,
    ) -> bool {
        let old_row = (size - 1) * self.members;
        let new_row = old_row + self.members;
        let total = self.totals[size - 1].saturating_add(self.gains[old_row + member]);
        self.totals.truncate(size);
        self.totals.push(total);
        self.gains.resize(self.gains.len().max(new_row + self.members), 0);
        let mut best_gain = i64::MIN;
        for candidate in candidates.clone().members() {
            let edge = self.edges[member * self.members + candidate];
            let gain = self.gains[old_row + candidate].saturating_add(edge);
            self.gains[new_row + candidate] = gain;
            best_gain = best_gain.max(gain);
        }
        let missing = missing as i128;
        let best_to_clique = missing * i128::from(best_gain);
        let best_among_missing = missing * (missing - 1) / 2 * i128::from(self.best_edge);
        i128::from(total) + best_to_clique + best_among_missing >= 0
    }

    /// Drops the candidates that would not complete the clique of `size` to one that counts.
    pub fn keep_intense<B: Bits>(&self, size: usize, candidates: &mut B) {
        let gains = &self.gains[(size - 1) * self.members..];
        for candidate in candidates.clone().members() {
            if self.totals[size - 1].saturating_add(gains[candidate]) < 0 {
                candidates.remove(candidate);
            }
        }
    }
}
