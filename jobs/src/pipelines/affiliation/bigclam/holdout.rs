//! Chooses k by how well a fit predicts edges that it has not seen.

use mr_graph::Graph;
use mr_graph::lists::ListArray;
use mr_mapreduce::{Result, Run};

use super::fit::{Fit, FitSettings};
use super::model::{Affiliation, edge_probability};
use crate::random::mix;

/// One edge in this many is held out.
const ONE_IN: u64 = 5;
/// The values of k to try, in quarters of the first guess.
const QUARTERS: [usize; 5] = [1, 2, 4, 8, 16];

/// A number of communities, and the log-likelihood of what its fit had not seen.
pub struct Trial {
    pub k: usize,
    pub likelihood: f64,
}

/// Tries values of k from a quarter of `guess` to four times it; or none, if no edge is left to fit.
pub fn try_around(
    run: &mut Run,
    graph: &Graph,
    guess: usize,
    settings: FitSettings,
) -> Result<Vec<Trial>> {
    let lists = graph.lists().load()?;
    let seen = without_held_out(&lists, settings.seed);
    if seen.item_count() == 0 {
        return Ok(Vec::new());
    }
    let seen = Graph::undirected(seen.into());

    let mut candidates =
        QUARTERS.map(|quarters| (guess * quarters).div_ceil(4).min(graph.node_count())).to_vec();
    candidates.dedup();
    let mut trials = Vec::new();
    for k in candidates {
        let fit = settings.fit(run, &seen, k)?;
        trials.push(Trial { k, likelihood: held_out_likelihood(&fit, &lists, k, settings.seed) });
    }
    Ok(trials)
}

/// Of equals, the smallest.
pub fn best_k(trials: &[Trial]) -> Option<usize> {
    let best = trials.iter().rev().max_by(|a, b| a.likelihood.total_cmp(&b.likelihood))?;
    Some(best.k)
}

/// It is the same from either end.
fn is_held_out(a: u32, b: u32, seed: u64) -> bool {
    let edge = u64::from(a.min(b)) << 32 | u64::from(a.max(b));
    mix(seed, edge).is_multiple_of(ONE_IN)
}

fn without_held_out(lists: &ListArray, seed: u64) -> ListArray {
    let seen_of = |(neighbours, node): (&[u32], u32)| -> Vec<u32> {
        neighbours.iter().copied().filter(|&to| !is_held_out(node, to, seed)).collect()
    };
    lists.iter().zip(0..).map(seen_of).collect()
}

/// The log-likelihood of the held-out edges, and of as many non-edges in proportion.
fn held_out_likelihood(fit: &Fit, lists: &ListArray, k: usize, seed: u64) -> f64 {
    // The sum of the rows so far, which gives a node's affinity to all earlier ones at once.
    let mut totals = vec![0.0; k];
    let mut of_held_out = 0.0;
    let mut of_non_edges = 0.0;
    for ((row, neighbours), node) in fit.rows.iter().zip(lists.iter()).zip(0..) {
        for &Affiliation { community, strength } in row {
            of_non_edges -= f64::from(strength) * totals[community as usize];
            totals[community as usize] += f64::from(strength);
        }
        for &to in neighbours.iter().filter(|&&to| to < node) {
            let affinity = affinity(row, &fit.rows[to as usize]);
            of_non_edges += affinity;
            if is_held_out(node, to, seed) {
                of_held_out += libm::log(edge_probability(fit.background, affinity));
            }
        }
    }
    of_held_out + of_non_edges / (ONE_IN - 1) as f64
}

fn affinity(a: &[Affiliation], b: &[Affiliation]) -> f64 {
    let product = |own: &Affiliation| {
        let other = b.iter().find(|other| other.community == own.community)?;
        Some(f64::from(own.strength * other.strength))
    };
    a.iter().filter_map(product).sum()
}
