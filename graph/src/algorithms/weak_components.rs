//! Weakly connected components.

use mr_mapreduce::{Result, Run};

use super::connect::connected_sets;
use crate::communities::Partition;
use crate::graph::Graph;
use crate::lists::EdgeSplit;

/// The sets of nodes that are connected if direction is ignored.
pub fn weak_components(run: &mut Run, graph: &Graph) -> Result<Partition> {
    let edges = EdgeSplit::of_lists(run, graph.lists())?;
    let found = connected_sets(run, graph.node_count() as u32, edges)?;
    Ok(Partition { set_of: found.set_of.to_vec()?, sets: found.sets })
}
