//! The arithmetic of c-means: the squared distances from points to centres, and each centre's
//! weighted sum of the points.
//!
//! **Method.** Both are matrix products, `out[i][j] = Σₜ term(left[t][i], right[t][j])`. For
//! distances, t runs over the dimensions, and for sums over the points. Outputs are computed a patch
//! of 4 rows by 32 columns at a time, which stays in registers. Rows are padded with zeros to whole
//! patches, and a *stride* is the length of a padded row.
//!
//! **Trick.** Vector lanes run across outputs, never along a sum. Each output is summed in one fixed
//! order, so the width of the machine's vectors changes no bit. Multiply-adds are fused on every
//! machine, in software where need be.
//!
//! ```text
//! The points (1, 2) and (3, 4), and the centres (0, 0), (1, 1) and (5, 5):
//!
//! left, by dimension    right, by dimension    out, by point
//! 1 3 …                 0 1 5 …                 5  1 25 …
//! 2 4 …                 0 1 5 …                25 13  5 …
//! ```

/// How many points are worked on at once.
pub const TILE: usize = 64;
pub const PATCH_ROWS: usize = 4;
const PATCH_COLUMNS: usize = 32;
/// Smaller weights count as 0, since arithmetic on denormal floats is slow.
const NEGLIGIBLE: f32 = 1e-30;
/// So many floats fill a cache line.
const CACHE_LINE: usize = 16;

/// The stride for rows of this length.
pub fn padded(len: usize) -> usize {
    len.next_multiple_of(PATCH_COLUMNS)
}

/// One row of a patch.
type Strip = [f32; PATCH_COLUMNS];

#[inline(always)]
fn add_terms(
    mut sums: Strip,
    left: f32,
    right: &Strip,
    factors: &impl Fn(f32, f32) -> (f32, f32),
) -> Strip {
    for lane in 0..PATCH_COLUMNS {
        let (a, b) = factors(left, right[lane]);
        sums[lane] = a.mul_add(b, sums[lane]);
    }
    sums
}

/// Adds the product to `out`, which has the stride of `right`. Each term is the product of its two
/// `factors`.
#[inline(always)]
fn add_product(
    left: &[f32],
    left_stride: usize,
    right: &[f32],
    stride: usize,
    out: &mut [f32],
    factors: impl Fn(f32, f32) -> (f32, f32),
) {
    for column in (0..stride).step_by(PATCH_COLUMNS) {
        let bands = out.chunks_exact_mut(PATCH_ROWS * stride);
        for (band, first_row) in bands.zip((0..).step_by(PATCH_ROWS)) {
            // An array of strips would live in memory, where these stay in registers.
            let [mut a, mut b, mut c, mut d] = [[0.0; PATCH_COLUMNS]; PATCH_ROWS];
            for (left, right) in left.chunks_exact(left_stride).zip(right.chunks_exact(stride)) {
                let left: &[f32; PATCH_ROWS] =
                    left[first_row..].first_chunk().expect("it is padded");
                let right: &Strip = right[column..].first_chunk().expect("it is padded");
                a = add_terms(a, left[0], right, &factors);
                b = add_terms(b, left[1], right, &factors);
                c = add_terms(c, left[2], right, &factors);
                d = add_terms(d, left[3], right, &factors);
            }
            for (row, sums) in band.chunks_exact_mut(stride).zip([a, b, c, d]) {
                let totals = &mut row[column..column + PATCH_COLUMNS];
                totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
            }
        }
    }
}

/// Adds to each point's row of `out` its squared distances from the centres. Both inputs have a row
/// for each dimension. That of `points` is a [`TILE`] long, and the others have the `stride`.
#[multiversion::multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub fn add_squared_distances(points: &[f32], centres: &[f32], stride: usize, out: &mut [f32]) {
    add_product(points, TILE, centres, stride, out, |a, b| (a - b, a - b));
}

/// Adds to each centre's row of `sums` the points, by their weights. Both inputs have a row for each
/// point. `sums` has the stride of `points`.
#[multiversion::multiversion(targets("x86_64+avx512f+fma", "x86_64+avx2+fma"))]
pub fn add_weighted(
    weights: &[f32],
    weights_stride: usize,
    points: &[f32],
    points_stride: usize,
    sums: &mut [f32],
) {
    add_product(weights, weights_stride, points, points_stride, sums, |a, b| (a, b));
}

/// Raises each value to a power. The default fuzziness needs only the two that are cheap.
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
fn fold(values: &[f32], start: f32, join: impl Fn(f32, f32) -> f32) -> f32 {
    let (chunks, rest) = values.as_chunks::<8>();
    let mut strands = [start; 8];
    for chunk in chunks {
        strands = std::array::from_fn(|at| join(strands[at], chunk[at]));
    }
    strands.iter().chain(rest).fold(start, |all, &value| join(all, value))
}

#[inline(always)]
pub fn sum(values: &[f32]) -> f32 {
    fold(values, 0.0, |a, b| a + b)
}

#[inline(always)]
pub fn least(values: &[f32]) -> f32 {
    // This is one instruction, where `f32::min` must also look for NaN.
    fold(values, f32::MAX, |a, b| if a < b { a } else { b })
}

/// Of values that are not negative.
#[inline(always)]
pub fn greatest(values: &[f32]) -> f32 {
    fold(values, 0.0, f32::max)
}

/// Writes each column of `rows`, which are `width` long, to the start of a row of `out`.
pub fn transpose(rows: &[f32], width: usize, out: &mut [f32], stride: usize) {
    for (band, first) in rows.chunks(CACHE_LINE * width).zip((0..).step_by(CACHE_LINE)) {
        for (column, out) in out.chunks_mut(stride).enumerate() {
            for (cell, row) in out[first..].iter_mut().zip(band.chunks_exact(width)) {
                *cell = row[column];
            }
        }
    }
}
