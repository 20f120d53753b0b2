//! Communities.

use super::partition::Partition;
use crate::lists::ListArray;
use hashbrown::HashMap;
use serde::Serialize;
use std::cmp::Reverse;
/// A community, a node and the strength of its membership.
pub type SoftMembership = (u32, u32, f64);

/// Communities in the order of `communities.txt`. Members are numbered in node order.
#[non_exhaustive]
pub struct Cover {
    pub members: ListArray,
    pub(crate) numbers: Vec<u32>,
    /// For each membership, if the method is a soft one.
    pub(crate) strengths: Option<Vec<f64>>,
    /// The method puts each node in exactly one community.
    pub(crate) is_partition: bool,
}

/// What sums a cover up.
#[derive(Clone, Copy, Default, Serialize)]
#[non_exhaustive]
pub struct CoverFigures {
    pub communities: usize,
    pub largest: usize,
    pub second_largest: usize,
    /// In a community.
    pub covered_nodes: usize,
    /// In more than one.
    pub overlapping_nodes: usize,
}

impl Cover {
    /// For a graph of so many nodes.
    pub fn figures(&self, nodes: usize) -> CoverFigures {
        let mut memberships = vec![0u8; nodes];
        for node in self.members.items() {
            memberships[node as usize] = memberships[node as usize].saturating_add(1);
        }
        let nodes_in = |least: u8| memberships.iter().filter(|&&count| count >= least).count();
        let size_of = |line: usize| self.members.iter().nth(line).map_or(0, <[u32]>::len);
        CoverFigures {
            communities: self.members.len(),
            largest: size_of(0),
            second_largest: size_of(1),
            covered_nodes: nodes_in(1),
            overlapping_nodes: nodes_in(2),
        }
    }

    /// Sorts communities, each given with a tag, and drops empty ones. The tags become the numbers.
    pub fn sorted<'a>(communities: impl Iterator<Item = (u32, &'a [u32])>) -> Self {
        let keyed = |(tag, members): (u32, &'a [u32])| {
            Some((
                u64::from(!(members.len() as u32)) << 32 | u64::from(*members.first()?),
                members,
                tag,
            ))
        };
        let mut order: Vec<_> = communities.filter_map(keyed).collect();
        order.sort_unstable();
        Self {
            members: order.iter().map(|entry| entry.1).collect(),
            numbers: order.iter().map(|entry| entry.2).collect(),
            strengths: None,
            is_partition: false,
        }
    }

    /// Sorts communities and numbers them by line.
    pub fn numbered_by_line(communities: &ListArray) -> Self {
        let cover = Self::sorted((0..).zip(communities.iter()));
        Self { numbers: (1..=cover.members.len() as u32).collect(), ..cover }
    }

    /// The communities of a partition, numbered by line.
    pub fn of_partition(partition: &Partition) -> Self {
        Self { is_partition: true, ..Self::numbered_by_line(&partition.members()) }
    }

    /// Numbers the communities by line. Also gives the
    /// number of each one that has members.
    pub fn soft(
        mut memberships: Vec<SoftMembership>,
        drops_repeats: bool,
    ) -> (Self, HashMap<u32, u32>) {
        memberships.sort_unstable_by_key(|&(community, node, _)| (community, node));
        let mut communities: Vec<_> = memberships.chunk_by(|a, b| a.0 == b.0).collect();
        let nodes = |rows: &[SoftMembership]| rows.iter().map(|row| row.1).collect::<Vec<_>>();
        communities.sort_by_cached_key(|rows| (Reverse(rows.len()), nodes(rows)));
        let (mut lists, mut strengths, mut number_of) = (Vec::new(), Vec::new(), HashMap::new());
        for rows in communities {
            let members = nodes(rows);
            if !drops_repeats || lists.last() != Some(&members) {
                lists.push(members);
                strengths.extend(rows.iter().map(|row| row.2));
            }
            number_of.insert(rows[0].0, lists.len() as u32);
        }
        let numbers = (1..=lists.len() as u32).collect();
        let members = lists.into_iter().collect();
        (Self { members, numbers, strengths: Some(strengths), is_partition: false }, number_of)
    }
}
