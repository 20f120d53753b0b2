//! Keeps the communities that do most to explain the edges.
//!
//! Two copies of one community would each seem of little worth, since the other covers for it. So
//! communities that are alike are merged before any is judged.

use hashbrown::HashMap;
use mr_graph::lists::ListArray;

use super::model::{Affiliation, Row, edge_probability, strength_for};

/// Two communities whose columns have a larger cosine are describing one group.
const ALIKE: f64 = 0.25;
/// An affiliation so many times weaker than its node's strongest is left out of cosines. Such ones
/// add little, and there are many pairs of them.
const WEAK_RATIO: f32 = 8.0;

/// Of `k` communities keeps at most `most`, numbers them from 0, and says how many they are.
pub fn prune(rows: &mut [Row], lists: &ListArray, k: usize, most: usize, background: f64) -> u32 {
    merge_alike(rows, k, strength_for(background));
    let mut ranked = worths(rows, lists, k, background);
    ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    ranked.truncate(most);
    let mut number_of = vec![None; k];
    for (&(_, community), number) in ranked.iter().zip(0..) {
        number_of[community as usize] = Some(number);
    }
    for row in rows {
        renumber(row, &number_of);
    }
    ranked.len() as u32
}

/// Drops the affiliations whose communities have no new number.
fn renumber(row: &mut Row, number_of: &[Option<u32>]) {
    row.retain_mut(|affiliation| {
        let Some(number) = number_of[affiliation.community as usize] else { return false };
        affiliation.community = number;
        true
    });
}

/// Merges communities that are alike, and drops those without two members of at least `threshold`.
fn merge_alike(rows: &mut [Row], k: usize, threshold: f32) {
    let columns = Columns::of(rows, k, threshold);
    let mut merged_into: Vec<Option<u32>> = (0..k as u32)
        .map(|community| (columns.sizes[community as usize] > 1).then_some(community))
        .collect();
    // One that has taken in another stays, so that no chain of merges joins what is not alike.
    let mut has_absorbed = vec![false; k];
    for (a, b) in columns.alike_pairs() {
        let stands = |community: u32| merged_into[community as usize] == Some(community);
        if stands(a) && stands(b) && !has_absorbed[b as usize] {
            merged_into[b as usize] = Some(a);
            has_absorbed[a as usize] = true;
        }
    }
    for row in rows {
        renumber(row, &merged_into);
        join_repeats(row);
    }
}

/// Gives a node one affiliation with each community. Squares add up, as they do in an affinity.
fn join_repeats(row: &mut Row) {
    row.sort_by_key(|affiliation| affiliation.community);
    row.dedup_by(|next, kept| {
        let is_repeat = next.community == kept.community;
        if is_repeat {
            kept.strength = (kept.strength * kept.strength + next.strength * next.strength).sqrt();
        }
        is_repeat
    });
}

/// Sums over the strong affiliations of each community.
struct Columns {
    sizes: Vec<u32>,
    squares: Vec<f64>,
    /// For two communities that share a node, the lower first, their dot product.
    products: HashMap<(u32, u32), f64>,
}

impl Columns {
    fn of(rows: &[Row], k: usize, threshold: f32) -> Self {
        let mut sizes = vec![0; k];
        let mut squares = vec![0.0; k];
        let mut products = HashMap::new();
        for row in rows {
            let strongest = row.iter().map(|affiliation| affiliation.strength).fold(0.0, f32::max);
            let least = threshold.max(strongest / WEAK_RATIO);
            let strong = row.iter().filter(|affiliation| affiliation.strength >= least);
            for a in strong.clone() {
                sizes[a.community as usize] += 1;
                squares[a.community as usize] += f64::from(a.strength * a.strength);
                for b in strong.clone().filter(|b| b.community > a.community) {
                    let product = products.entry((a.community, b.community)).or_insert(0.0);
                    *product += f64::from(a.strength * b.strength);
                }
            }
        }
        Self { sizes, squares, products }
    }

    /// The pairs that are [`ALIKE`], from the most so.
    fn alike_pairs(&self) -> impl Iterator<Item = (u32, u32)> {
        let mut alike = Vec::new();
        for (&(a, b), product) in &self.products {
            let cosine = product / (self.squares[a as usize] * self.squares[b as usize]).sqrt();
            if cosine > ALIKE {
                alike.push((cosine, (a, b)));
            }
        }
        // Ties go by the pair, since the map's own order is arbitrary.
        alike.sort_by(|(x, x_pair), (y, y_pair)| y.total_cmp(x).then(x_pair.cmp(y_pair)));
        alike.into_iter().map(|(_, pair)| pair)
    }
}

/// Each community that has any strength, after the log-likelihood that would be lost without it.
fn worths(rows: &[Row], lists: &ListArray, k: usize, background: f64) -> Vec<(f64, u32)> {
    let mut worths = vec![0.0; k];
    // The sum of the rows so far.
    let mut totals = vec![0.0; k];
    // The row in hand, with its zeros.
    let mut dense_row = vec![0.0; k];
    for ((row, neighbours), node) in rows.iter().zip(lists.iter()).zip(0..) {
        // A community costs its term in every pair, as if none were an edge.
        for affiliation in row {
            let community = affiliation.community as usize;
            let strength = f64::from(affiliation.strength);
            worths[community] -= strength * totals[community];
            totals[community] += strength;
            dense_row[community] = strength;
        }
        // An edge gives that back, and adds how much likelier the community makes it.
        for &to in neighbours.iter().filter(|&&to| to < node) {
            let term_of = |other: &Affiliation| {
                dense_row[other.community as usize] * f64::from(other.strength)
            };
            let other_row = &rows[to as usize];
            let affinity: f64 = other_row.iter().map(term_of).sum();
            let with_all = edge_probability(background, affinity);
            for other in other_row {
                let term = term_of(other);
                if term > 0.0 {
                    let without = edge_probability(background, affinity - term);
                    worths[other.community as usize] += term + libm::log(with_all / without);
                }
            }
        }
        for affiliation in row {
            dense_row[affiliation.community as usize] = 0.0;
        }
    }
    worths.into_iter().zip(0..).filter(|&(_, community)| totals[community as usize] > 0.0).collect()
}
