//! Where communities start, and start again.

use hashbrown::HashSet;
use mr_mapreduce::{Result, Run};

use super::ascent::LONGEST_ROW;
use super::rows::Entry;
use mr_graph::Graph;
use mr_graph::algorithms::count_triangles;
use mr_graph::lists::ListArray;

const SEED_STRENGTH: f32 = 1.0;

/// The nodes that have edges, by the rising conductance of their neighbourhoods.
pub fn by_conductance(run: &mut Run, graph: &Graph) -> Result<Vec<u32>> {
    let (lists, triangles) = (graph.lists().load()?, count_triangles(run, graph)?);
    let conductance = |(neighbours, &triangles): (&[u32], &u64)| {
        let volume =
            neighbours.len() + neighbours.iter().map(|&to| lists.indices(to).len()).sum::<usize>();
        match volume.min(lists.item_count() - volume) {
            0 => 1.0,
            smaller => {
                (volume - 2 * (neighbours.len() + triangles as usize)) as f64 / smaller as f64
            }
        }
    };
    let conductances: Vec<f64> = lists.iter().zip(&triangles).map(conductance).collect();
    let mut order =
        Vec::from_iter((0..lists.len() as u32).filter(|&node| !lists.of(node).is_empty()));
    order.sort_by(|&a, &b| conductances[a as usize].total_cmp(&conductances[b as usize]));
    Ok(order)
}

fn plant(rows: &mut [Vec<Entry>], lists: &ListArray, seed: u32, community: u32) {
    for &node in lists.of(seed).iter().chain([&seed]) {
        let row = &mut rows[node as usize];
        row.extend((row.len() < LONGEST_ROW).then_some((community, SEED_STRENGTH)));
    }
}

/// Rows in which each of `k` communities is a neighbourhood. A node is passed over, until there
/// are no others, if it or most of its neighbours are in earlier ones. The second matters between
/// stories and keywords, where two of a kind are never neighbours.
pub fn first_rows(lists: &ListArray, order: &[u32], k: usize) -> Vec<Vec<Entry>> {
    let (mut rows, mut passed_over, mut communities) =
        (vec![Vec::new(); lists.len()], Vec::new(), 0..k as u32);
    for &seed in order {
        let is_taken = |node: u32| !rows[node as usize].is_empty();
        let taken = lists.of(seed).iter().filter(|&&to| is_taken(to)).count();
        if is_taken(seed) || 2 * taken > lists.of(seed).len() {
            passed_over.push(seed);
        } else if let Some(community) = communities.next() {
            plant(&mut rows, lists, seed, community);
        }
    }
    passed_over
        .into_iter()
        .zip(communities)
        .for_each(|(seed, community)| plant(&mut rows, lists, seed, community));
    rows
}

/// Starts the `free` communities at the neighbourhoods whose edges are least likely, each in a
/// different community's ground. `surprise` is minus the mean log-likelihood of each node's edges.
pub fn replant(
    rows: &mut [Vec<Entry>],
    lists: &ListArray,
    order: &[u32],
    surprise: &[f64],
    free: std::ops::Range<u32>,
) {
    let around = |&node: &u32| {
        lists.of(node).iter().chain([&node]).map(|&to| surprise[to as usize]).sum::<f64>()
            / (lists.of(node).len() + 2) as f64
    };
    let mut seeds: Vec<(f64, u32)> = order.iter().map(around).zip(order.iter().copied()).collect();
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut free, mut taken) = (free, HashSet::new());
    for (_, seed) in seeds {
        let ground =
            rows[seed as usize].iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|entry| entry.0);
        if ground.is_none_or(|ground| taken.insert(ground)) {
            let Some(community) = free.next() else { return };
            taken.insert(community);
            plant(rows, lists, seed, community);
        }
    }
}
