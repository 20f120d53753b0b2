//! Points, and the distances between them.

use mr_mapreduce::Record;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Distance {
    Euclidean,
    /// One minus the cosine.
    Cosine,
}

impl Distance {
    /// Makes a vector ready for Euclidean comparison, and returns what it was divided by. Between
    /// unit vectors, half the squared distance is 1 − cos, without the loss of digits.
    pub(super) fn normalise(self, vector: &mut [f32]) -> f32 {
        if self == Self::Euclidean {
            return 1.0;
        }
        let squares: f64 = vector.iter().map(|&value| f64::from(value) * f64::from(value)).sum();
        let length = squares.sqrt();
        if length > 0.0 {
            for value in vector {
                *value = (f64::from(*value) / length) as f32;
            }
        }
        length as f32
    }
}

/// Points of one group. Sums run block by block, so blocks must not depend on the threads.
#[derive(Clone, Record)]
pub struct Block {
    pub(super) group: u32,
    pub(super) ids: Vec<u32>,
    /// Normalised vectors, end to end.
    pub(super) values: Vec<f32>,
    /// What each vector was divided by.
    pub(super) scales: Vec<f32>,
}

impl Block {
    /// `values` has a vector for each of the `ids`, end to end.
    pub fn new(group: u32, ids: Vec<u32>, mut values: Vec<f32>, distance: Distance) -> Self {
        let dimensions = values.len() / ids.len();
        let mut scales = Vec::with_capacity(ids.len());
        for vector in values.chunks_mut(dimensions) {
            scales.push(distance.normalise(vector));
        }
        Self { group, ids, values, scales }
    }
}

/// How many points to put in each block of a group that has so many.
pub fn block_len(points: usize) -> usize {
    points.div_ceil(8).clamp(64, 2048)
}
