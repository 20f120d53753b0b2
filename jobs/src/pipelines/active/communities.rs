//! Finds the three kinds of community in one window's graph of frequent pairs.
//!
//! - A **SIC** is a *centre* that many nodes address, with those nodes.
//! - An **SC** is a group whose nodes address each other: a strong component, or a match of a
//!   motif.
//! - A **SCIC** is an SC, its *core*, with every node that has an edge to or from it.
//!
//! The frequent pairs are a small part of the log, so one task holds them as neighbour lists. It
//! needs no rounds and no joins: a SIC is an incoming list, and strong components take one
//! depth-first search.
//!
//! ```text
//! 1 ⇄ 2 ← 3      With `min_in_degree = 3`, the SIC is the centre 2 with {1, 3, 4}.
//! ↓   ↑          The SC is {1, 2}.
//! 5   4          The SCIC is that core with {3, 4, 5}.
//! ```
//!
//! The definitions are those of Moertini and Adithia, whose paper the [folder](super) cites.

use std::cmp::Reverse;

use hashbrown::HashSet;
use mr_graph::algorithms::{UnionFind, for_each_strong_component};
use mr_mapreduce::{Result, Task};
use serde::{Deserialize, Serialize};

use super::window::{Community, Window};
use crate::pipelines::motifs::{Direction, Neighbours, Pattern, Search};

/// What counts as a community. It is part of the key of a checkpoint.
#[derive(Serialize, Deserialize)]
pub struct Criteria {
    /// Of a SIC's centre.
    pub min_in_degree: usize,
    /// Of a node in an SC, counting edges in and out.
    pub min_degree: usize,
    /// Of an SC.
    pub min_members: usize,
    /// Without them, the SCs are strong components.
    pub motifs: Option<Vec<Pattern>>,
}

/// Fills in all that follows from the window's `edges`.
pub fn find_communities(window: &mut Window, criteria: &Criteria, task: &Task) -> Result<()> {
    let nodes = window.ids.len();
    let edges = window.edges.iter().map(|edge| (edge.source, edge.target));
    let graph = Neighbours::from_edges(nodes, edges.clone());
    window.components = count_weak_components(nodes, edges.clone());
    window.sic = find_sics(&graph, criteria.min_in_degree);

    // Only *busy* nodes, which have enough edges, may be in an SC.
    let is_busy = |node: u32| {
        graph.degree(node, Direction::Out) + graph.degree(node, Direction::In)
            >= criteria.min_degree
    };
    let busy_nodes: Vec<u32> = (0..nodes as u32).filter(|&node| is_busy(node)).collect();
    let busy_graph =
        Neighbours::from_edges(nodes, edges.filter(|&(a, b)| is_busy(a) && is_busy(b)));

    let mut cores = Vec::new();
    if let Some(motifs) = &criteria.motifs {
        for motif in motifs {
            let sets = matching_sets(motif, &busy_graph, &busy_nodes, task)?;
            window.motif_sets.push(sets.len() as u64);
            cores.extend(sets.into_iter().filter(|set| set.len() >= criteria.min_members));
        }
        sort_largest_first(&mut cores);
        cores.dedup();
        cores = maximal_sets(cores, nodes);
    } else {
        let outgoing = busy_graph.lists(Direction::Out);
        for_each_strong_component(outgoing, busy_nodes.into_iter(), |members| {
            if members.len() >= criteria.min_members {
                cores.push(sorted(members));
            }
        });
        sort_largest_first(&mut cores);
    }
    window.scic = cores.into_iter().map(|core| with_neighbours(core, &graph)).collect();
    Ok(())
}

fn count_weak_components(nodes: usize, edges: impl Iterator<Item = (u32, u32)>) -> u32 {
    // Its members count from 1.
    let mut sets = UnionFind::new(nodes + 1);
    let mut components = nodes as u32;
    for (a, b) in edges {
        if sets.union(a + 1, b + 1) {
            components -= 1;
        }
    }
    components
}

/// Largest first, and equals by their centres.
fn find_sics(graph: &Neighbours, min_in_degree: usize) -> Vec<Community> {
    let mut sics = Vec::new();
    for (senders, centre) in graph.lists(Direction::In).iter().zip(0..) {
        if senders.len() >= min_in_degree {
            sics.push(Community { inner: vec![centre], outer: senders.to_vec() });
        }
    }
    sics.sort_by_key(|sic| Reverse(sic.outer.len()));
    sics
}

/// The SCIC of an SC.
fn with_neighbours(core: Vec<u32>, graph: &Neighbours) -> Community {
    let neighbours = core.iter().flat_map(|&member| graph.of(member, Direction::Either)).copied();
    let mut outer: Vec<u32> = neighbours.filter(|node| core.binary_search(node).is_err()).collect();
    outer.sort_unstable();
    outer.dedup();
    Community { inner: core, outer }
}

/// The sets of nodes that match `motif` in some order, and whose highest node is among `starts`.
fn matching_sets(
    motif: &Pattern,
    graph: &Neighbours,
    starts: &[u32],
    task: &Task,
) -> Result<HashSet<Vec<u32>>> {
    let mut search = Search::new(motif, graph, true);
    let mut sets = HashSet::new();
    for &node in starts {
        search.for_each_match_from(node, task, &mut |members| {
            sets.insert(sorted(members));
        })?;
    }
    Ok(sets)
}

/// Of distinct sets that come largest first, those that are in no other.
///
/// A set that holds another has all of its nodes. So it is enough to try those that have its
/// rarest.
fn maximal_sets(sets: Vec<Vec<u32>>, nodes: usize) -> Vec<Vec<u32>> {
    let mut kept: Vec<Vec<u32>> = Vec::new();
    // For each node, which of the first `indexed` kept sets have it.
    let mut holders_of: Vec<Vec<usize>> = vec![Vec::new(); nodes];
    let mut indexed = 0;
    for set in sets {
        // Only a larger set can hold this one.
        while kept.get(indexed).is_some_and(|larger| larger.len() > set.len()) {
            for &node in &kept[indexed] {
                holders_of[node as usize].push(indexed);
            }
            indexed += 1;
        }
        let holders = set.iter().map(|&node| &holders_of[node as usize][..]);
        let of_rarest = holders.min_by_key(|holders| holders.len()).unwrap_or_default();
        let holds_set = |&larger: &usize| set.iter().all(|node| kept[larger].contains(node));
        if !of_rarest.iter().any(holds_set) {
            kept.push(set);
        }
    }
    kept
}

fn sorted(nodes: &[u32]) -> Vec<u32> {
    let mut nodes = nodes.to_vec();
    nodes.sort_unstable();
    nodes
}

/// Sets of one size go by their nodes.
fn sort_largest_first(sets: &mut [Vec<u32>]) {
    sets.sort_unstable_by(|a, b| b.len().cmp(&a.len()).then_with(|| a.cmp(b)));
}
