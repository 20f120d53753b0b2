//! One group's centres, as they pass from one iteration to the next.

use mr_mapreduce::Record;

use super::kernel::{padded, transpose};
use super::points::Distance;

/// Centres coincide if their squared distance is this share of a point's from its nearest centre.
const COINCIDING: f64 = 1e-8;

#[derive(Clone, Record)]
pub struct Centres {
    dimensions: u32,
    /// A vector for each centre, end to end.
    pub(super) positions: Vec<f32>,
    /// Those as the kernel needs them: normalised, with a padded row for each dimension.
    pub(super) by_dimension: Vec<f32>,
    /// Likewise those of the iteration before. Empty in the first.
    pub(super) previous_by_dimension: Vec<f32>,
    /// Whether no membership moves any more.
    pub(super) is_settled: bool,
    /// What c-means lowers: the sum of the weighted squared distances.
    pub(super) objective: f64,
    /// The mean squared distance of a point from its nearest centre.
    pub(super) spread: f64,
}

impl Centres {
    /// `positions` has `count` vectors, end to end.
    pub fn new(distance: Distance, positions: Vec<f32>, count: usize) -> Self {
        let dimensions = positions.len() / count;
        let mut normalised = positions.clone();
        for centre in normalised.chunks_mut(dimensions) {
            distance.normalise(centre);
        }
        let mut by_dimension = vec![0.0; dimensions * padded(count)];
        transpose(&normalised, dimensions, &mut by_dimension, padded(count));
        Self {
            dimensions: dimensions as u32,
            positions,
            by_dimension,
            previous_by_dimension: Vec::new(),
            is_settled: false,
            objective: 0.0,
            spread: 0.0,
        }
    }

    pub(super) fn dimensions(&self) -> usize {
        self.dimensions as usize
    }

    pub(super) fn count(&self) -> usize {
        self.positions.len() / self.dimensions()
    }

    /// Keeps only the first of centres that coincide.
    pub(super) fn without_coinciding(&self, distance: Distance) -> Self {
        let mut positions = Vec::new();
        let mut kept: Vec<Vec<f32>> = Vec::new();
        for centre in self.positions.chunks(self.dimensions()) {
            let mut normalised = centre.to_vec();
            distance.normalise(&mut normalised);
            let is_apart =
                |other: &Vec<f32>| squared_distance(&normalised, other) > COINCIDING * self.spread;
            if kept.iter().all(is_apart) {
                positions.extend_from_slice(centre);
                kept.push(normalised);
            }
        }
        Self::new(distance, positions, kept.len())
    }
}

fn squared_distance(a: &[f32], b: &[f32]) -> f64 {
    a.iter().zip(b).map(|(a, b)| f64::from((a - b) * (a - b))).sum()
}
