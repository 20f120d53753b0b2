//! The memberships of a tile of points in one group's centres.
//!
//! **Method.** With the fuzziness m, a point's membership in a centre at the distance d is
//! proportional to (1/d²)^(1/(m − 1)), and its memberships add up to 1 (Bezdek, 1981).
//!
//! **Trick.** The nearest centre's d² takes the place of that 1. Ratios then stay within 0 and 1, so
//! no power overflows, and a point that is on a centre needs no case of its own.
//!
//! ```text
//! squared distances     2     8     8
//! ratios                1     1/4   1/4
//! memberships, m = 2    4/6   1/6   1/6
//! ```

use super::kernel::{self, PATCH_ROWS, TILE, padded};
use super::points::Distance;
use super::settings::CMeans;

/// Compares one tile after another with the same centres.
pub struct Comparison<'a> {
    /// The length of a point's row in `distances` and `memberships`, with its padding.
    pub stride: usize,
    /// Squared, and between normalised vectors.
    pub distances: Vec<f32>,
    pub memberships: Vec<f32>,
    centre_count: usize,
    centres_by_dimension: &'a [f32],
    points_by_dimension: Vec<f32>,
    exponent: f32,
}

impl<'a> Comparison<'a> {
    pub fn new(settings: &CMeans, centres_by_dimension: &'a [f32], centre_count: usize) -> Self {
        // What the kernel gives is already proportional to a cosine distance, not to its square.
        let power = if settings.distance == Distance::Cosine { 2.0 } else { 1.0 };
        let stride = padded(centre_count);
        let dimensions = centres_by_dimension.len() / stride;
        Self {
            stride,
            distances: Vec::new(),
            memberships: Vec::new(),
            centre_count,
            centres_by_dimension,
            points_by_dimension: vec![0.0; dimensions * TILE],
            exponent: (power / (settings.fuzziness - 1.0)) as f32,
        }
    }

    /// Fills in the distances and the memberships of at most a [`TILE`] of points.
    pub fn compare(&mut self, points: &[f32]) {
        let dimensions = self.points_by_dimension.len() / TILE;
        let point_count = points.len() / dimensions;
        kernel::transpose(points, dimensions, &mut self.points_by_dimension, TILE);

        self.distances.clear();
        self.distances.resize(point_count.next_multiple_of(PATCH_ROWS) * self.stride, 0.0);
        kernel::add_squared_distances(
            &self.points_by_dimension,
            self.centres_by_dimension,
            self.stride,
            &mut self.distances,
        );
        self.distances.truncate(point_count * self.stride);

        self.memberships.resize(self.distances.len(), 0.0);
        let count = self.centre_count;
        let rows = self.distances.chunks(self.stride).zip(self.memberships.chunks_mut(self.stride));
        for (distances, memberships) in rows {
            memberships_of_point(&distances[..count], self.exponent, &mut memberships[..count]);
        }
    }

    /// Whether each membership differs from that in `other` by less than `tolerance`.
    pub fn agrees_with(&self, other: &Self, tolerance: f64) -> bool {
        let mut pairs = self.memberships.iter().zip(&other.memberships);
        pairs.all(|(own, other)| f64::from((own - other).abs()) < tolerance)
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn memberships_of_point(distances: &[f32], exponent: f32, memberships: &mut [f32]) {
    let nearest = kernel::least(distances);
    for (ratio, &distance) in memberships.iter_mut().zip(distances) {
        *ratio = if distance > nearest { nearest / distance } else { 1.0 };
    }
    kernel::raise(memberships, exponent);
    let total = kernel::sum(memberships);
    for membership in memberships {
        *membership /= total;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipelines::fuzzy::centres::Centres;
    use crate::random::mix;

    const DIMENSIONS: usize = 32;

    fn random_vectors(seed: u64, count: usize) -> Vec<f32> {
        (0..count * DIMENSIONS).map(|at| (mix(seed, at as u64) % 1000) as f32 / 7.0).collect()
    }

    #[test]
    fn a_point_on_a_centre_belongs_to_it_alone() {
        let mut memberships = [0.0; 3];
        memberships_of_point(&[4.0, 0.0, 9.0], 1.0, &mut memberships);
        assert_eq!(memberships, [0.0, 1.0, 0.0]);
    }

    #[test]
    fn vectors_give_the_bits_of_a_plain_loop() {
        let points = random_vectors(1, 9);
        let centres = Centres::new(Distance::Euclidean, random_vectors(2, 37), 37);
        let mut comparison = Comparison::new(&CMeans::default(), &centres.by_dimension, 37);
        comparison.compare(&points);
        let Comparison { stride, distances, memberships, .. } = comparison;
        let mut sums = vec![0.0; stride * DIMENSIONS];
        kernel::add_weighted(&memberships, stride, &points, DIMENSIONS, &mut sums);

        for (number, centre) in centres.positions.chunks(DIMENSIONS).enumerate() {
            let mut plain_sum = [0.0; DIMENSIONS];
            for (row, point) in points.chunks(DIMENSIONS).enumerate() {
                let at = row * stride + number;
                let differences = point.iter().zip(centre).map(|(a, b)| a - b);
                assert_eq!(distances[at], differences.fold(0.0, |sum, d| d.mul_add(d, sum)));
                for (sum, &value) in plain_sum.iter_mut().zip(point) {
                    *sum = memberships[at].mul_add(value, *sum);
                }
            }
            assert_eq!(sums[number * DIMENSIONS..][..DIMENSIONS], plain_sum);
        }
    }
}
