//! Finds the sets that share nodes with a given one.

use std::cmp::Reverse;
use std::sync::Arc;

use mr_mapreduce::{Dataset, Result};
use serde::{Deserialize, Serialize};

use mr_graph::algorithms::SparseAccumulator;
use mr_graph::lists::{ListArray, ListDataset};

/// Sets of nodes, ranked from the largest, as datasets.
#[derive(Serialize, Deserialize)]
pub struct RankedSets {
    /// For each rank, the set's own number and its size.
    ranked: Dataset<(u32, u32)>,
    ranks_of: ListDataset,
}

/// A set's number, its size, and how many nodes it shares.
pub type Overlap = (u32, usize, usize);

pub struct Overlaps {
    ranked: Arc<Vec<(u32, u32)>>,
    ranks_of: ListArray,
    shared: SparseAccumulator<usize>,
}

impl RankedSets {
    pub fn new(sets: &ListArray, nodes: usize) -> Self {
        let mut ranked = Vec::from_iter((0..).zip(sets.iter().map(|members| members.len() as u32)));
        ranked.sort_by_key(|set| Reverse(set.1));
        let ranks_of =
            ranked.iter().map(|set| sets.of(set.0)).collect::<ListArray>().transposed(nodes);
        Self { ranked: ranked.into(), ranks_of: ranks_of.into() }
    }

    pub fn load(&self) -> Result<Overlaps> {
        Ok(Overlaps {
            ranked: self.ranked.load()?,
            ranks_of: self.ranks_of.load()?,
            shared: SparseAccumulator::default(),
        })
    }
}

impl Overlaps {
    /// The sets that meet `members`, and any others of at least `least_size`. A hub may be in
    /// millions, so of those that share only the busiest member, it gives the first of each size.
    pub fn with(&mut self, members: &[u32], least_size: usize) -> impl Iterator<Item = Overlap> {
        let (ranked, ranks_of, shared) = (&self.ranked[..], &self.ranks_of, &mut self.shared);
        let size = move |rank: u32| ranked[rank as usize].1;
        let busiest = members.iter().copied().max_by_key(|&node| ranks_of.indices(node).len());
        let of_busiest = busiest.map_or(&[][..], |node| ranks_of.of(node));
        let others =
            members.iter().filter(|&&node| Some(node) != busiest).map(|&node| ranks_of.of(node));
        let large = 0..ranked.partition_point(|set| set.1 as usize >= least_size) as u32;
        let sizes =
            of_busiest.first().map_or(0, |&largest| of_busiest.len().min(size(largest) as usize));
        shared.start(
            (others.clone().map(<[u32]>::len).sum::<usize>() + large.len() + sizes)
                .min(ranked.len()),
        );
        large.for_each(|rank| shared.add(rank, 0));
        others.flatten().for_each(|&rank| shared.add(rank, 1));
        let (met, mut rest) = (shared.entries().len() as u32, of_busiest);
        while let Some(&first) = rest.first() {
            let alike;
            (alike, rest) = rest.split_at(rest.partition_point(|&rank| size(rank) == size(first)));
            alike.iter().find(|&&rank| shared.add_at(rank, 0) >= met);
        }
        shared.entries().iter().map(move |&(rank, count)| {
            (
                ranked[rank as usize].0,
                size(rank) as usize,
                count + usize::from(of_busiest.binary_search(&rank).is_ok()),
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::random::mix;

    #[test]
    fn the_first_set_of_each_size_and_overlap_is_found() {
        for seed in 0..300 {
            let set = |number: u64| {
                Vec::from_iter(
                    (0..8)
                        .filter(|&node| mix(seed, 8 * number + u64::from(node)).is_multiple_of(3)),
                )
            };
            let (sets, members): (ListArray, _) = ((1..30).map(set).collect(), set(0));
            let firsts = |overlaps: Vec<Overlap>| {
                let mut firsts = BTreeMap::new();
                for (number, size, shared) in overlaps {
                    firsts
                        .entry((size, shared))
                        .and_modify(|first| *first = number.min(*first))
                        .or_insert(number);
                }
                firsts
            };
            let all = sets.iter().zip(0..).map(|(own, number)| {
                (number, own.len(), own.iter().filter(|node| members.contains(node)).count())
            });
            let found = RankedSets::new(&sets, 8).load().unwrap().with(&members, 5).collect();
            assert_eq!(
                firsts(found),
                firsts(all.filter(|overlap| overlap.1 >= 5 || overlap.2 > 0).collect())
            );
        }
    }
}
