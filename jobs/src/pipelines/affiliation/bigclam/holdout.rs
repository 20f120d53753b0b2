//! Chooses k by how well a fit predicts edges that it has not seen.

use mr_mapreduce::{Result, Run};

use super::ascent::chance;
use super::fit::{Fit, Fitting};
use super::rows::Entry;
use crate::random::mix;
use mr_graph::Graph;
use mr_graph::lists::ListArray;

/// One edge in this many is held out.
const ONE_IN: u64 = 5;
/// In quarters of the first guess.
const TRIED: [usize; 5] = [1, 2, 4, 8, 16];

fn affinity(a: &[Entry], b: &[Entry]) -> f64 {
    a.iter()
        .filter_map(|own| Some(f64::from(own.1 * b.iter().find(|other| other.0 == own.0)?.1)))
        .sum()
}

/// The log-likelihood of the held-out edges, and of as many missing edges in proportion.
fn score(fit: &Fit, lists: &ListArray, k: usize, is_held: impl Fn(u32, u32) -> bool) -> f64 {
    let (mut totals, mut of_held, mut of_missing) = (vec![0.0; k], 0.0, 0.0);
    for ((row, neighbours), node) in fit.rows.iter().zip(lists.iter()).zip(0..) {
        for &(community, strength) in row {
            of_missing -= f64::from(strength) * totals[community as usize];
            totals[community as usize] += f64::from(strength);
        }
        for &to in neighbours.iter().filter(|&&to| to < node) {
            let affinity = affinity(row, &fit.rows[to as usize]);
            of_missing += affinity;
            of_held +=
                if is_held(node, to) { libm::log(chance(fit.background, affinity)) } else { 0.0 };
        }
    }
    of_held + of_missing / (ONE_IN - 1) as f64
}

/// Scores values of k from a quarter of `guess` to four times it.
pub fn score_around(
    run: &mut Run,
    graph: &Graph,
    guess: usize,
    fitting: Fitting,
) -> Result<Vec<(usize, f64)>> {
    let is_held = |a: u32, b: u32| {
        mix(fitting.seed, u64::from(a.min(b)) << 32 | u64::from(a.max(b))).is_multiple_of(ONE_IN)
    };
    let lists = graph.lists().load()?;
    let kept = |(neighbours, node): (&[u32], u32)| {
        Vec::from_iter(neighbours.iter().copied().filter(|&to| !is_held(node, to)))
    };
    let seen = Graph::undirected(lists.iter().zip(0..).map(kept).collect::<ListArray>().into());
    let mut tried =
        Vec::from(TRIED.map(|quarters| (guess * quarters).div_ceil(4).min(graph.node_count())));
    tried.dedup();
    tried.retain(|_| seen.lists().item_count() > 0);
    tried
        .into_iter()
        .map(|k| Ok((k, score(&fitting.fit(run, &seen, k)?, &lists, k, is_held))))
        .collect()
}
