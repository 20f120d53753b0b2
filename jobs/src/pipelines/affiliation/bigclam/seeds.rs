//! Where communities start, and start again.
//!
//! A community starts as a *neighbourhood*: a node, its *seed*, with all its neighbours.

use std::ops::Range;

use hashbrown::HashSet;
use mr_graph::Graph;
use mr_graph::algorithms::count_triangles;
use mr_graph::lists::ListArray;
use mr_mapreduce::{Result, Run};

use super::model::{Affiliation, LONGEST_ROW, Row};

const SEED_STRENGTH: f32 = 1.0;

/// The nodes that have edges, by the rising conductance of their neighbourhoods.
pub fn by_conductance(run: &mut Run, graph: &Graph) -> Result<Vec<u32>> {
    let lists = graph.lists().load()?;
    let triangles = count_triangles(run, graph)?;
    let conductances: Vec<f64> = lists
        .iter()
        .zip(&triangles)
        .map(|(neighbours, &triangles)| conductance(&lists, neighbours, triangles as usize))
        .collect();
    let mut nodes: Vec<u32> =
        (0..lists.len() as u32).filter(|&node| !lists.of(node).is_empty()).collect();
    nodes.sort_by(|&a, &b| conductances[a as usize].total_cmp(&conductances[b as usize]));
    Ok(nodes)
}

/// The edges that leave a neighbourhood, over its volume or the rest's, whichever is smaller.
fn conductance(lists: &ListArray, neighbours: &[u32], triangles: usize) -> f64 {
    let of_neighbours: usize = neighbours.iter().map(|&to| lists.indices(to).len()).sum();
    let volume = neighbours.len() + of_neighbours;
    // An edge between two neighbours is a triangle of the seed.
    let edges_inside = neighbours.len() + triangles;
    match volume.min(lists.item_count() - volume) {
        0 => 1.0,
        smaller => (volume - 2 * edges_inside) as f64 / smaller as f64,
    }
}

/// Rows in which each of `k` communities is the neighbourhood of one of the first `candidates`.
///
/// A node is passed over, until there are no others, if it or most of its neighbours are in earlier
/// ones. The second matters between stories and keywords, where two of a kind are never neighbours.
pub fn first_rows(lists: &ListArray, candidates: &[u32], k: usize) -> Vec<Row> {
    let mut rows = vec![Row::new(); lists.len()];
    let mut free = 0..k as u32;
    let mut passed_over = Vec::new();
    for &seed in candidates {
        let is_covered = |node: u32| !rows[node as usize].is_empty();
        let neighbours = lists.of(seed);
        let covered = neighbours.iter().filter(|&&to| is_covered(to)).count();
        if is_covered(seed) || 2 * covered > neighbours.len() {
            passed_over.push(seed);
        } else if let Some(community) = free.next() {
            start_community(&mut rows, lists, seed, community);
        }
    }
    for (seed, community) in passed_over.into_iter().zip(free) {
        start_community(&mut rows, lists, seed, community);
    }
    rows
}

/// Starts the `free` communities at the neighbourhoods whose edges are least likely. No two seeds
/// have the same strongest community, or they would all crowd around one badly explained group.
///
/// `surprise` is minus the mean log-likelihood of each node's edges.
pub fn reseed(
    rows: &mut [Row],
    lists: &ListArray,
    candidates: &[u32],
    surprise: &[f64],
    mut free: Range<u32>,
) {
    // The mean over the neighbourhood and one more node of no surprise, so that small ones rank lower.
    let surprise_around = |seed: u32| {
        let sum: f64 = neighbourhood(lists, seed).map(|node| surprise[node as usize]).sum();
        sum / (lists.of(seed).len() + 2) as f64
    };
    let mut ranked: Vec<(f64, u32)> =
        candidates.iter().map(|&seed| (surprise_around(seed), seed)).collect();
    ranked.sort_by(|(a, _), (b, _)| b.total_cmp(a));

    let mut has_seed = HashSet::new();
    for (_, seed) in ranked {
        let strongest = rows[seed as usize].iter().max_by(|a, b| a.strength.total_cmp(&b.strength));
        if let Some(strongest) = strongest {
            let is_first = has_seed.insert(strongest.community);
            if !is_first {
                continue;
            }
        }
        let Some(community) = free.next() else { return };
        has_seed.insert(community);
        start_community(rows, lists, seed, community);
    }
}

fn neighbourhood(lists: &ListArray, seed: u32) -> impl Iterator<Item = u32> {
    lists.of(seed).iter().copied().chain([seed])
}

fn start_community(rows: &mut [Row], lists: &ListArray, seed: u32, community: u32) {
    for node in neighbourhood(lists, seed) {
        let row = &mut rows[node as usize];
        if row.len() < LONGEST_ROW {
            row.push(Affiliation { community, strength: SEED_STRENGTH });
        }
    }
}
