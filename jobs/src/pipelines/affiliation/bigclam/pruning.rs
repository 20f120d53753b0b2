//! Keeps the communities that do most to explain the edges.

use hashbrown::{HashMap, HashSet};

use super::ascent::{chance, threshold};
use super::rows::Entry;
use mr_graph::lists::ListArray;

/// Two communities whose columns have a larger cosine are describing one group.
const ALIKE: f64 = 0.25;

/// Merges communities that are alike, and drops those without two members.
fn merge_alike(rows: &mut [Vec<Entry>], k: usize, threshold: f32) {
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
}

/// For each community that has any strength, the log-likelihood that would be lost without it.
fn worth(rows: &[Vec<Entry>], lists: &ListArray, k: usize, background: f64) -> Vec<(f64, u32)> {
    let (mut worth, mut totals, mut own) = (vec![0.0; k], vec![0.0; k], vec![0.0; k]);
    for ((row, neighbours), node) in rows.iter().zip(lists.iter()).zip(0..) {
        for &(community, strength) in row {
            let (community, strength) = (community as usize, f64::from(strength));
            worth[community] -= strength * totals[community];
            totals[community] += strength;
            own[community] = strength;
        }
        for other in neighbours.iter().filter(|&&to| to < node).map(|&to| &rows[to as usize]) {
            let terms = other.iter().map(|&(community, strength)| {
                (community as usize, own[community as usize] * f64::from(strength))
            });
            let affinity: f64 = terms.clone().map(|term| term.1).sum();
            let with_all = chance(background, affinity);
            for (community, term) in terms.filter(|term| term.1 > 0.0) {
                worth[community] +=
                    term + libm::log(with_all / chance(background, affinity - term));
            }
        }
        row.iter().for_each(|entry| own[entry.0 as usize] = 0.0);
    }
    worth.into_iter().zip(0..).filter(|&(_, community)| totals[community as usize] > 0.0).collect()
}

/// Of `k` communities keeps at most `most`, numbers them from 0, and says how many they are.
pub fn prune(
    rows: &mut [Vec<Entry>],
    lists: &ListArray,
    k: usize,
    most: usize,
    background: f64,
) -> u32 {
    merge_alike(rows, k, threshold(background));
    let (mut ranked, mut number_of) = (worth(rows, lists, k, background), vec![None; k]);
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.truncate(most);
    ranked.iter().zip(0..).for_each(|(kept, number)| number_of[kept.1 as usize] = Some(number));
    for row in rows {
        row.retain_mut(|entry| {
            number_of[entry.0 as usize].map(|number| entry.0 = number).is_some()
        });
    }
    ranked.len() as u32
}
