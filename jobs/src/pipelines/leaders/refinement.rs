//! Mends the borders that c-means drew, which knows distances but not edges.

use mr_mapreduce::{Result, Run};

use crate::pipelines::modularity::{Level, improve};
use mr_graph::algorithms::SparseAccumulator;
use mr_graph::{Graph, SoftMembership};

/// Moves nodes between the communities while modularity rises. A node then also joins any other
/// community to which it has `overlap` of its most links. A strength is a share of its links.
pub fn refine(
    run: &mut Run,
    graph: &Graph,
    community_of: Vec<u32>,
    overlap: f64,
    seed: u64,
) -> Result<Vec<SoftMembership>> {
    let level = Level::of(run, graph, 1.0)?;
    let community_of = improve(run, &level, community_of, 0.0, seed)?;
    let (lists, mut links, mut memberships) =
        (graph.lists().load()?, SparseAccumulator::<u32>::default(), Vec::new());
    for ((neighbours, &own), node) in lists.iter().zip(&community_of).zip(0..) {
        links.start(neighbours.len() + 1);
        links.add(own, u32::from(neighbours.is_empty()));
        neighbours.iter().for_each(|&to| links.add(community_of[to as usize], 1));
        let most = links.entries().iter().map(|entry| entry.1).max().unwrap_or(0);
        let joined = links.entries().iter().filter(|&&(community, count)| {
            community == own || f64::from(count) >= overlap * f64::from(most)
        });
        memberships.extend(joined.map(|&(community, count)| {
            (community, node, f64::from(count) / neighbours.len().max(1) as f64)
        }));
    }
    Ok(memberships)
}
