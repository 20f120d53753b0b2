//! Mends the borders that c-means drew, which knows distances but not edges.

use mr_graph::algorithms::SparseAccumulator;
use mr_graph::{Graph, SoftMembership};
use mr_mapreduce::{Result, Run};

use crate::pipelines::modularity::{Level, move_in_rounds};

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
    let community_of = move_in_rounds(run, &level, community_of, 0.0, seed)?;

    let lists = graph.lists().load()?;
    let mut links_to = SparseAccumulator::<u32>::default();
    let mut memberships = Vec::new();
    for ((neighbours, &own), node) in lists.iter().zip(&community_of).zip(0..) {
        if neighbours.is_empty() {
            memberships.push((own, node, 1.0));
            continue;
        }
        links_to.start(neighbours.len() + 1);
        // It belongs to its own community even without a link there.
        links_to.add(own, 0);
        for &to in neighbours {
            links_to.add(community_of[to as usize], 1);
        }
        let most = links_to.entries().iter().map(|&(_, links)| links).max().unwrap_or(0);
        for &(community, links) in links_to.entries() {
            if community == own || f64::from(links) >= overlap * f64::from(most) {
                memberships.push((community, node, f64::from(links) / neighbours.len() as f64));
            }
        }
    }
    Ok(memberships)
}
