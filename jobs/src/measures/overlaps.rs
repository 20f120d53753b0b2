//! Finds the sets that share nodes with a given one, and how many.
//!
//! An inverted index lists the sets of each node, and walking the lists of the given set's members
//! counts what each set shares. But a hub may be in millions of sets. So the list of the *busiest*
//! member, the one in the most sets, is only searched. Sets that share nothing but that member
//! differ only in size, and the first of each size stands for the rest. Sets are *ranked* from the
//! largest, which puts those of one size side by side in every list.
//!
//! ```text
//! sets    A = {1, 2, 3}   B = {1, 4}   C = {1, 5}   D = {1, 2}
//! lists   node 1: A | B C D            node 2: A | D
//! ```
//!
//! For {1, 2}, the walk of node 2's list meets A and D, and both are found in node 1's list too. Of
//! that list's other sets, B is the first of size 2. C is never looked at.

use std::cmp::Reverse;
use std::sync::Arc;

use mr_graph::algorithms::SparseAccumulator;
use mr_graph::lists::{ListArray, ListDataset};
use mr_mapreduce::{Dataset, Record, Result};
use serde::{Deserialize, Serialize};

/// The index of some sets of nodes, as datasets.
#[derive(Serialize, Deserialize)]
pub struct RankedSets {
    by_rank: Dataset<RankedSet>,
    /// For each node, the ranks of its sets.
    ranks_of: ListDataset,
}

#[derive(Clone, Record)]
struct RankedSet {
    number: u32,
    size: u32,
}

impl RankedSets {
    /// Indexes `sets`, whose members are below `nodes`.
    pub fn new(sets: &ListArray, nodes: usize) -> Self {
        let numbered = (0..).zip(sets.iter());
        let mut by_rank: Vec<_> = numbered
            .map(|(number, members)| RankedSet { number, size: members.len() as u32 })
            .collect();
        by_rank.sort_by_key(|set| Reverse(set.size));
        let members: ListArray = by_rank.iter().map(|set| sets.of(set.number)).collect();
        Self { by_rank: by_rank.into(), ranks_of: members.transposed(nodes).into() }
    }

    pub fn load(&self) -> Result<OverlapFinder> {
        Ok(OverlapFinder {
            by_rank: self.by_rank.load()?,
            ranks_of: self.ranks_of.load()?,
            counts: SparseAccumulator::default(),
        })
    }
}

/// One of the indexed sets, as it compares with a given one.
pub struct Overlap {
    /// Its position among the sets as they were given.
    pub number: u32,
    pub size: usize,
    /// How many nodes are in both.
    pub shared: usize,
}

/// The index in memory.
pub struct OverlapFinder {
    by_rank: Arc<Vec<RankedSet>>,
    ranks_of: ListArray,
    /// By rank, how many members a set shares, apart from the busiest.
    counts: SparseAccumulator<usize>,
}

impl OverlapFinder {
    /// The sets that meet `members`, and any others of at least `least_size`. Of those that share
    /// only the busiest member, it gives the first of each size.
    pub fn overlaps_with(
        &mut self,
        members: &[u32],
        least_size: usize,
    ) -> impl Iterator<Item = Overlap> {
        let by_rank = &self.by_rank[..];
        let ranks_of = &self.ranks_of;
        let counts = &mut self.counts;
        let size_of = move |rank: u32| by_rank[rank as usize].size as usize;

        let busiest = members.iter().copied().max_by_key(|&node| ranks_of.indices(node).len());
        let of_busiest = busiest.map_or(&[][..], |node| ranks_of.of(node));
        let of_others =
            members.iter().filter(|&&node| Some(node) != busiest).map(|&node| ranks_of.of(node));
        let large = 0..by_rank.partition_point(|set| set.size as usize >= least_size) as u32;

        let walked: usize = of_others.clone().map(<[u32]>::len).sum();
        let most_sizes = of_busiest.first().map_or(0, |&rank| size_of(rank).min(of_busiest.len()));
        counts.start((walked + large.len() + most_sizes).min(by_rank.len()));
        large.for_each(|rank| counts.add(rank, 0));
        of_others.flatten().for_each(|&rank| counts.add(rank, 1));
        add_first_new_of_each_size(of_busiest, size_of, counts);

        counts.entries().iter().map(move |&(rank, count)| Overlap {
            number: by_rank[rank as usize].number,
            size: size_of(rank),
            shared: count + usize::from(of_busiest.binary_search(&rank).is_ok()),
        })
    }
}

/// Of each size among the sorted `ranks`, adds the first that `counts` does not have yet.
fn add_first_new_of_each_size(
    mut ranks: &[u32],
    size_of: impl Fn(u32) -> usize,
    counts: &mut SparseAccumulator<usize>,
) {
    let known = counts.entries().len() as u32;
    while let Some(&first) = ranks.first() {
        let of_this_size = ranks.partition_point(|&rank| size_of(rank) == size_of(first));
        for &rank in &ranks[..of_this_size] {
            let position = counts.add_at(rank, 0);
            if position >= known {
                break;
            }
        }
        ranks = &ranks[of_this_size..];
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::random::mix;

    const NODES: u32 = 8;

    fn random_set(seed: u64, number: u64) -> Vec<u32> {
        let draw = |node: u32| mix(seed, u64::from(NODES) * number + u64::from(node));
        (0..NODES).filter(|&node| draw(node).is_multiple_of(3)).collect()
    }

    /// The lowest number for each size and count of shared nodes.
    fn firsts(overlaps: impl Iterator<Item = Overlap>) -> BTreeMap<(usize, usize), u32> {
        let mut firsts = BTreeMap::new();
        for Overlap { number, size, shared } in overlaps {
            let first = firsts.entry((size, shared)).or_insert(number);
            *first = number.min(*first);
        }
        firsts
    }

    #[test]
    fn the_first_set_of_each_size_and_overlap_is_found() {
        for seed in 0..300 {
            let members = random_set(seed, 0);
            let sets: ListArray = (1..30).map(|number| random_set(seed, number)).collect();
            let all = sets.iter().zip(0..).map(|(set, number)| Overlap {
                number,
                size: set.len(),
                shared: set.iter().filter(|node| members.contains(node)).count(),
            });
            let expected = all.filter(|overlap| overlap.size >= 5 || overlap.shared > 0);
            let mut finder = RankedSets::new(&sets, NODES as usize).load().unwrap();
            assert_eq!(firsts(finder.overlaps_with(&members, 5)), firsts(expected));
        }
    }
}
