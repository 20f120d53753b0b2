//! Which other communities share nodes with one.

use std::cmp::Reverse;
use std::collections::HashMap;

use mr_graph::results::Membership;

pub struct Overlap {
    pub community: u32,
    pub shared_nodes: usize,
}

/// The communities other than `own` that `nodes` are in. Those with the most of them come first.
pub fn overlaps(membership: &Membership, own: u32, nodes: &[u32]) -> Vec<Overlap> {
    let mut counts = HashMap::new();
    for &node in nodes {
        for &community in membership.communities_of(node) {
            *counts.entry(community).or_insert(0) += 1;
        }
    }
    counts.remove(&own);
    let mut overlaps: Vec<Overlap> = counts
        .into_iter()
        .map(|(community, shared_nodes)| Overlap { community, shared_nodes })
        .collect();
    overlaps.sort_unstable_by_key(|overlap| (Reverse(overlap.shared_nodes), overlap.community));
    overlaps
}
