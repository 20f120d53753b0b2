//! Where communities start, and where those that turn out useless start again.

use hashbrown::{HashMap, HashSet};
use mr_mapreduce::{Result, Run};

use super::rows::Entry;
use crate::graph::{Csr, Graph, count_triangles};

/// Two communities whose columns have a larger cosine are describing one group.
const ALIKE: f64 = 0.25;
const SEED_STRENGTH: f32 = 1.0;

/// The nodes that have edges, by the rising conductance of their neighbourhoods.
pub fn by_conductance(run: &mut Run, graph: &Graph) -> Result<Vec<u32>> {
    let (lists, triangles) = (graph.lists.load()?, count_triangles(run, graph)?);
    let conductance = |(neighbours, &triangles): (&[u32], &u64)| {
        let volume =
            neighbours.len() + neighbours.iter().map(|&to| lists.range(to).len()).sum::<usize>();
        match volume.min(lists.items.len() - volume) {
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

fn plant(rows: &mut [Vec<Entry>], lists: &Csr, seed: u32, community: u32) {
    lists
        .of(seed)
        .iter()
        .chain([&seed])
        .for_each(|&node| rows[node as usize].push((community, SEED_STRENGTH)));
}

/// Rows in which each of `k` communities is a neighbourhood. A node in an earlier one is passed
/// over, until there are no others.
pub fn first_rows(lists: &Csr, order: &[u32], k: usize) -> Vec<Vec<Entry>> {
    let (mut rows, mut passed_over, mut communities) =
        (vec![Vec::new(); lists.len()], Vec::new(), 0..k as u32);
    for &seed in order {
        if !rows[seed as usize].is_empty() {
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

/// Merges communities that are alike. Returns those that this frees, and those that have emptied.
pub fn free_communities(rows: &mut [Vec<Entry>], k: usize, threshold: f32) -> Vec<u32> {
    let (mut squares, mut sizes, mut products) =
        (vec![0.0; k], vec![0; k], HashMap::<(u32, u32), f64>::new());
    for row in &*rows {
        let strongest = row.iter().map(|entry| entry.1).fold(0.0, f32::max);
        // Weak entries add little to a cosine, and there are many pairs of them.
        let strong = row.iter().filter(|entry| entry.1 >= threshold.max(strongest / 8.0));
        for &(a, strength) in strong.clone() {
            squares[a as usize] += f64::from(strength * strength);
            sizes[a as usize] += 1;
            for &(b, other) in strong.clone().filter(|entry| entry.0 > a) {
                *products.entry((a, b)).or_default() += f64::from(strength * other);
            }
        }
    }
    let cosine = |((a, b), product): ((u32, u32), f64)| {
        (product / (squares[a as usize] * squares[b as usize]).sqrt(), a, b)
    };
    let mut alike: Vec<_> =
        products.into_iter().map(cosine).filter(|pair| pair.0 > ALIKE).collect();
    alike.sort_by(|x, y| y.0.total_cmp(&x.0).then((x.1, x.2).cmp(&(y.1, y.2))));
    let mut heir: Vec<Option<u32>> = (0..k as u32)
        .map(|community| (sizes[community as usize] > 1).then_some(community))
        .collect();
    let mut heirs = HashSet::new();
    for (_, a, b) in alike {
        let stands = |community: u32| heir[community as usize] == Some(community);
        if stands(a) && stands(b) && !heirs.contains(&b) {
            heir[b as usize] = Some(a);
            heirs.insert(a);
        }
    }
    for row in rows {
        row.retain_mut(|entry| heir[entry.0 as usize].map(|heir| entry.0 = heir).is_some());
        row.sort_by_key(|entry| entry.0);
        row.dedup_by(|merged, kept| {
            kept.1 = if merged.0 == kept.0 {
                (kept.1 * kept.1 + merged.1 * merged.1).sqrt()
            } else {
                kept.1
            };
            merged.0 == kept.0
        });
    }
    (0..k as u32).filter(|&community| heir[community as usize] != Some(community)).collect()
}

/// Starts the `free` communities at the neighbourhoods whose edges are least likely, each in a
/// different community's ground. `surprise` is minus the mean log-likelihood of each node's edges.
pub fn replant(
    rows: &mut [Vec<Entry>],
    lists: &Csr,
    order: &[u32],
    surprise: &[f64],
    free: Vec<u32>,
) {
    let around = |&node: &u32| {
        lists.of(node).iter().chain([&node]).map(|&to| surprise[to as usize]).sum::<f64>()
            / (lists.of(node).len() + 2) as f64
    };
    let mut seeds: Vec<(f64, u32)> = order.iter().map(around).zip(order.iter().copied()).collect();
    seeds.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (mut free, mut taken) = (free.into_iter(), HashSet::new());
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
