//! The arithmetic of c-means, for a tile of points at a time.
//!
//! Both steps are matrix products. Vector lanes run across outputs, and each output is summed in
//! one fixed order, so the width of the machine's vectors changes no bit. Multiply-adds are
//! fused on every machine, in software where need be.

use super::{CMeans, Distance};

pub const TILE: usize = 64;
/// A patch of outputs that stays in registers.
const ROWS: usize = 4;
const COLUMNS: usize = 32;
/// Smaller weights count as 0, since arithmetic on denormal floats is slow.
const NEGLIGIBLE: f32 = 1e-30;

pub fn padded(len: usize) -> usize {
    len.next_multiple_of(COLUMNS)
}

type Strip = [f32; COLUMNS];

#[inline(always)]
fn add_terms(
    mut sums: Strip,
    factor: f32,
    values: &Strip,
    term: &impl Fn(f32, f32) -> (f32, f32),
) -> Strip {
    for lane in 0..COLUMNS {
        let (a, b) = term(factor, values[lane]);
        sums[lane] = a.mul_add(b, sums[lane]);
    }
    sums
}

/// `out[i][j] += Σ term(left[t][i], right[t][j])`. `term` gives the two factors of each term.
/// `left` is `stride` wide, and the others `width`.
#[inline(always)]
fn product(
    left: &[f32],
    stride: usize,
    right: &[f32],
    width: usize,
    out: &mut [f32],
    term: impl Fn(f32, f32) -> (f32, f32),
) {
    for column in (0..width).step_by(COLUMNS) {
        for (patch, first_row) in out.chunks_exact_mut(ROWS * width).zip((0..).step_by(ROWS)) {
            // An array of strips would live in memory, where these stay in registers.
            let [mut a, mut b, mut c, mut d] = [[0.0; COLUMNS]; ROWS];
            for (factors, values) in left.chunks_exact(stride).zip(right.chunks_exact(width)) {
                let factors: &[f32; ROWS] =
                    factors[first_row..].first_chunk().expect("it is padded");
                let values: &Strip = values[column..].first_chunk().expect("it is padded");
                a = add_terms(a, factors[0], values, &term);
                b = add_terms(b, factors[1], values, &term);
                c = add_terms(c, factors[2], values, &term);
                d = add_terms(d, factors[3], values, &term);
            }
            for (row, sums) in patch.chunks_exact_mut(width).zip([a, b, c, d]) {
                row[column..column + COLUMNS]
                    .iter_mut()
                    .zip(sums)
                    .for_each(|(total, sum)| *total += sum);
            }
        }
    }
}

/// Both inputs have a row for each dimension.
#[multiversion::multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
fn squared_distances(points: &[f32], centres: &[f32], stride: usize, out: &mut [f32]) {
    product(points, TILE, centres, stride, out, |a, b| (a - b, a - b));
}

/// Adds to each centre's sum the points, by their weights. `weights` is `stride` wide.
#[multiversion::multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub fn add_weighted(
    weights: &[f32],
    stride: usize,
    points: &[f32],
    width: usize,
    sums: &mut [f32],
) {
    product(weights, stride, points, width, sums, |a, b| (a, b));
}

#[inline(always)]
pub fn raise(values: &mut [f32], exponent: f32) {
    match exponent {
        1.0 => {}
        2.0 => values.iter_mut().for_each(|value| *value *= *value),
        _ => values.iter_mut().for_each(|value| *value = libm::powf(*value, exponent)),
    }
    values.iter_mut().for_each(|value| *value = if *value < NEGLIGIBLE { 0.0 } else { *value });
}

/// Folds in eight fixed strands, which vectors can follow.
#[inline(always)]
pub fn fold(values: &[f32], start: f32, join: impl Fn(f32, f32) -> f32) -> f32 {
    let ((chunks, rest), mut strands) = (values.as_chunks::<8>(), [start; 8]);
    chunks
        .iter()
        .for_each(|chunk| strands = std::array::from_fn(|at| join(strands[at], chunk[at])));
    strands.iter().chain(rest).fold(start, |all, &value| join(all, value))
}

/// Centres as [`Model`] needs them: prepared, with a padded row for each dimension.
pub fn arrange(distance: Distance, centres: &[f32], width: usize) -> Vec<f32> {
    let (mut prepared, stride) = (centres.to_vec(), padded(centres.len() / width));
    prepared.chunks_mut(width).for_each(|centre| _ = distance.prepare(centre));
    let mut arranged = vec![0.0; width * stride];
    transpose(&prepared, width, &mut arranged, stride);
    arranged
}

fn transpose(rows: &[f32], width: usize, out: &mut [f32], stride: usize) {
    // Sixteen rows at a time fill a cache line of the output.
    for (band, first) in rows.chunks(16 * width).zip((0..).step_by(16)) {
        for (column, out) in out.chunks_mut(stride).enumerate() {
            out[first..]
                .iter_mut()
                .zip(band.chunks_exact(width))
                .for_each(|(cell, row)| *cell = row[column]);
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn share_out(distances: &[f32], exponent: f32, shares: &mut [f32]) {
    // Ratios to the nearest stay within 0 and 1, even for a point that is on a centre.
    let nearest = fold(distances, f32::MAX, |a, b| if a < b { a } else { b });
    shares
        .iter_mut()
        .zip(distances)
        .for_each(|(share, &own)| *share = if own > nearest { nearest / own } else { 1.0 });
    raise(shares, exponent);
    let total = fold(shares, 0.0, |a, b| a + b);
    shares.iter_mut().for_each(|share| *share /= total);
}

/// Compares points with one set of centres.
pub struct Model<'a> {
    pub count: usize,
    /// The length of a point's row in `distances` and `memberships`.
    pub stride: usize,
    pub distances: Vec<f32>,
    pub memberships: Vec<f32>,
    centres_by_dimension: &'a [f32],
    points_by_dimension: Vec<f32>,
    exponent: f32,
}

impl<'a> Model<'a> {
    pub fn new(settings: &CMeans, arranged: &'a [f32], count: usize) -> Self {
        // The usual exponent is on distances, and a cosine distance is itself a square here.
        let power = if settings.distance == Distance::Cosine { 2.0 } else { 1.0 };
        Self {
            count,
            stride: padded(count),
            distances: Vec::new(),
            memberships: Vec::new(),
            centres_by_dimension: arranged,
            points_by_dimension: vec![0.0; arranged.len() / padded(count) * TILE],
            exponent: (power / (settings.fuzziness - 1.0)) as f32,
        }
    }

    /// Fills in the squared distances and the memberships of at most a [`TILE`] of points.
    pub fn compare(&mut self, points: &[f32]) {
        let width = self.points_by_dimension.len() / TILE;
        transpose(points, width, &mut self.points_by_dimension, TILE);
        self.distances.clear();
        self.distances.resize((points.len() / width).next_multiple_of(ROWS) * self.stride, 0.0);
        squared_distances(
            &self.points_by_dimension,
            self.centres_by_dimension,
            self.stride,
            &mut self.distances,
        );
        self.distances.truncate(points.len() / width * self.stride);
        self.memberships.resize(self.distances.len(), 0.0);
        for (distances, shares) in
            self.distances.chunks(self.stride).zip(self.memberships.chunks_mut(self.stride))
        {
            share_out(&distances[..self.count], self.exponent, &mut shares[..self.count]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix;

    #[test]
    fn vectors_give_the_bits_of_a_plain_loop() {
        let random =
            |seed, count| Vec::from_iter((0..count).map(|at| (mix(seed, at) % 1000) as f32 / 7.0));
        let (points, centres) = (random(1, 9 * 32), random(2, 37 * 32));
        let arranged = arrange(Distance::Euclidean, &centres, 32);
        let mut model = Model::new(&CMeans::default(), &arranged, 37);
        model.compare(&points);
        let mut sums = vec![0.0; model.stride * 32];
        add_weighted(&model.memberships, model.stride, &points, 32, &mut sums);
        for (number, centre) in centres.chunks(32).enumerate() {
            let mut sum = [0.0; 32];
            for (at, point) in (number..).step_by(model.stride).zip(points.chunks(32)) {
                assert_eq!(
                    model.distances[at],
                    point.iter().zip(centre).fold(0.0, |sum, (a, b)| (a - b).mul_add(a - b, sum))
                );
                sum.iter_mut()
                    .zip(point)
                    .for_each(|(sum, value)| *sum = model.memberships[at].mul_add(*value, *sum));
            }
            assert_eq!(sums[number * 32..][..32], sum);
        }
    }
}
