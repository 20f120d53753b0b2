//! Communities that may overlap, in the order in which they are written.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::partition::Partition;
use crate::lists::ListArray;

/// A community, a node and the strength of its membership.
pub type SoftMembership = (u32, u32, f64);

/// Communities, ready for [`write_communities`](crate::output::write_communities).
///
/// The largest is first, and those of one size are in the order of their members.
#[non_exhaustive]
pub struct Cover {
    /// Each community's nodes, in node order.
    pub members: ListArray,
    /// The number by which users know each community.
    pub(crate) numbers: Vec<u32>,
    /// For each index of `members`, if the method is a soft one.
    pub(crate) strengths: Option<Vec<f64>>,
    /// The method puts each node in exactly one community.
    pub(crate) is_partition: bool,
}

impl Cover {
    /// The sets of a partition, numbered by line.
    pub fn of_partition(partition: &Partition) -> Self {
        Self { is_partition: true, ..Self::from_lists(&partition.members()) }
    }

    /// From lists of sorted nodes, numbered by line from 1. Empty ones are dropped.
    pub fn from_lists(communities: &ListArray) -> Self {
        let cover = Self::with_numbers((0..).zip(communities.iter()));
        Self { numbers: (1..=cover.members.len() as u32).collect(), ..cover }
    }

    /// From lists of sorted nodes, each with a number that it keeps. Empty ones are dropped.
    pub fn with_numbers<'a>(communities: impl Iterator<Item = (u32, &'a [u32])>) -> Self {
        let mut order = Vec::new();
        for (number, members) in communities {
            let Some(&first) = members.first() else { continue };
            // The size, falling, and then the first member decide most comparisons in one step.
            let key = u64::from(!(members.len() as u32)) << 32 | u64::from(first);
            order.push((key, members, number));
        }
        order.sort_unstable();
        Self {
            members: order.iter().map(|&(_, members, _)| members).collect(),
            numbers: order.iter().map(|&(_, _, number)| number).collect(),
            strengths: None,
            is_partition: false,
        }
    }

    /// From memberships in any order, numbered by line. It also gives the new number of each
    /// community.
    pub fn soft(memberships: Vec<SoftMembership>) -> (Self, BTreeMap<u32, u32>) {
        Self::from_memberships(memberships, false)
    }

    /// As [`soft`](Self::soft), but communities with the same members become the first of them.
    pub fn soft_without_repeats(memberships: Vec<SoftMembership>) -> (Self, BTreeMap<u32, u32>) {
        Self::from_memberships(memberships, true)
    }

    fn from_memberships(
        mut memberships: Vec<SoftMembership>,
        drops_repeats: bool,
    ) -> (Self, BTreeMap<u32, u32>) {
        memberships.sort_unstable_by_key(|&(community, node, _)| (community, node));
        let mut communities: Vec<_> = memberships.chunk_by(|a, b| a.0 == b.0).collect();
        communities.sort_by_cached_key(|rows| (Reverse(rows.len()), nodes_of(rows)));

        let mut lists = Vec::new();
        let mut strengths = Vec::new();
        let mut number_of = BTreeMap::new();
        for rows in communities {
            let members = nodes_of(rows);
            if !drops_repeats || lists.last() != Some(&members) {
                lists.push(members);
                strengths.extend(rows.iter().map(|&(_, _, strength)| strength));
            }
            let (community, ..) = rows[0];
            number_of.insert(community, lists.len() as u32);
        }
        let cover = Self {
            numbers: (1..=lists.len() as u32).collect(),
            members: lists.into_iter().collect(),
            strengths: Some(strengths),
            is_partition: false,
        };
        (cover, number_of)
    }
}

fn nodes_of(memberships: &[SoftMembership]) -> Vec<u32> {
    memberships.iter().map(|&(_, node, _)| node).collect()
}
