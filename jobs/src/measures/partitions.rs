//! Compares two partitions, in which no node is in two communities.
//!
//! Returns their normalised mutual information (NMI), by the mean of the two entropies, and their
//! adjusted Rand index (ARI). Both need only the sizes of the groups of three labellings: by the
//! found community, by the true one, and by both. Sorting the labels gives those sizes without the
//! table of every community against every other.
//!
//! ```text
//! node    0   1   2   3    sizes    pairs within a group
//! found   a   a   b   b    2 2      2
//! truth   x   x   x   y    3 1      3
//! both    ax  ax  bx  by   2 1 1    1
//! ```
//!
//! Of the 6 pairs, chance would put 2 × 3 / 6 = 1 together in both. That is what they have, so the
//! ARI is 0.
//!
//! L. Hubert and P. Arabie, "Comparing Partitions", 1985.

use mr_graph::lists::ListArray;

pub struct PartitionScores {
    pub nmi: f64,
    pub ari: f64,
}

/// Compares them over the nodes that `truth` has. A node that `found` lacks is a community of its
/// own. `None` if either has overlaps.
pub fn compare_partitions(
    found: &ListArray,
    truth: &ListArray,
    nodes: usize,
) -> Option<PartitionScores> {
    let found_of = found.transposed(nodes);
    let truth_of = truth.transposed(nodes);
    if found_of.iter().chain(truth_of.iter()).any(|communities| communities.len() > 1) {
        return None;
    }
    let found_label = |node: u32| match found_of.of(node).first() {
        Some(&community) => community as usize,
        None => found.len() + node as usize,
    };
    let true_label = |node: u32| truth_of.of(node)[0];
    let by_found = Labelling::of(truth.items().map(found_label));
    let by_truth = Labelling::of(truth.items().map(true_label));
    let by_both = Labelling::of(truth.items().map(|node| (found_label(node), true_label(node))));

    // The partitions are the same, and the formulas below might divide 0 by 0.
    if by_found.pairs == by_both.pairs && by_truth.pairs == by_both.pairs {
        return Some(PartitionScores { nmi: 1.0, ari: 1.0 });
    }
    let entropies = by_found.entropy + by_truth.entropy;
    let nmi = (2.0 * (entropies - by_both.entropy) / entropies).max(0.0);
    let by_chance = by_found.pairs * by_truth.pairs / pairs_among(truth.item_count());
    let ari = (by_both.pairs - by_chance) / (by_found.pairs.midpoint(by_truth.pairs) - by_chance);
    Some(PartitionScores { nmi, ari })
}

/// Sums over the groups of nodes that have the same label.
#[derive(Default)]
struct Labelling {
    entropy: f64,
    /// Of nodes within a group.
    pairs: f64,
}

impl Labelling {
    fn of<Label: Ord>(labels: impl Iterator<Item = Label>) -> Self {
        let mut labels: Vec<Label> = labels.collect();
        labels.sort_unstable();
        let mut sums = Self::default();
        for group in labels.chunk_by(|a, b| a == b) {
            sums.entropy += entropy_term(group.len(), labels.len());
            sums.pairs += pairs_among(group.len());
        }
        sums
    }
}

fn pairs_among(nodes: usize) -> f64 {
    (nodes * (nodes - 1) / 2) as f64
}

/// −p ln p, where p is `count` out of `total`. `libm` gives the same bits on every machine.
#[inline]
pub fn entropy_term(count: usize, total: usize) -> f64 {
    let share = count as f64 / total as f64;
    if count == 0 { 0.0 } else { -share * libm::log(share) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agreement_by_chance_has_an_ari_of_zero() {
        let found = ListArray::from_iter([vec![0, 1], vec![2, 3]]);
        let truth = ListArray::from_iter([vec![0, 1, 2], vec![3]]);
        assert_eq!(compare_partitions(&found, &truth, 4).unwrap().ari, 0.0);
    }
}
