//! Percolates part of the graph anew, when searching around each edge would cost more.

use std::ops::Range;

use mr_graph::ForwardGraph;
use mr_graph::lists::{EdgeSplit, ListArray};
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::State;
use super::lineage::Replacement;
use crate::events::edited::EditedLists;
use crate::events::sorted::distinct;
use crate::pipelines::cliques::cpm::percolation::Percolation;

/// Reading a node's list costs about as much as this many bytes of a simple job's input.
const WORK_PER_NODE: u64 = 64;
/// Cutting out a region with more than this share of the nodes takes longer than it saves.
const REGION_UP_TO_ONE_IN: usize = 4;
/// A region of so few nodes is cut out of a graph of any size.
const ALWAYS_A_REGION: usize = 1 << 10;

/// Replaces every community by those of the state's graph.
pub fn percolate_all(run: &mut Run, cpm: &Percolation, state: &mut State) -> Result<Replacement> {
    let nodes = state.tracked.nodes.len();
    let (lists, _) = state.neighbours.fold(run, nodes)?;
    let graph = ForwardGraph::from_neighbours(run, &lists)?;
    let new = cpm.percolate(run, &graph)?.load()?;

    state.tracked.communities.bring_into_memory(run, nodes)?;
    Ok(Replacement { old: None, new })
}

/// Replaces the communities of the ends of `edges`. For added edges, it needs the
/// `common_neighbours` of their ends.
///
/// Every clique that comes or goes holds an end of one of `edges`, and so does every face by which
/// it touches another. So only the communities of the ends can change, and each community found in
/// their region that holds no end is a fragment of one that has not.
pub fn percolate_around(
    run: &mut Run,
    cpm: &Percolation,
    state: &mut State,
    edges: &[(u32, u32)],
    common_neighbours: Vec<u32>,
) -> Result<Replacement> {
    let ends = distinct(edges.iter().flat_map(|&(u, v)| [u, v]).collect());
    let communities = state.tracked.communities.view()?;
    let mut old = Vec::new();
    for &end in &ends {
        old.extend_from_slice(&communities.memberships.read(end)?);
    }
    let old = distinct(old);

    let mut region = common_neighbours;
    region.extend(&ends);
    for &number in &old {
        region.extend_from_slice(&communities.members.read(number)?);
    }
    let region = distinct(region);
    if region.len() > ALWAYS_A_REGION.max(state.tracked.nodes.len() / REGION_UP_TO_ONE_IN) {
        return percolate_all(run, cpm, state);
    }
    let found = percolate(run, cpm, &state.neighbours, region)?;
    let has_an_end = |nodes: &&[u32]| nodes.iter().any(|node| ends.binary_search(node).is_ok());
    Ok(Replacement { old: Some(old), new: found.iter().filter(has_an_end).collect() })
}

/// The communities of the graph that the sorted nodes of `region` induce.
fn percolate(
    run: &mut Run,
    cpm: &Percolation,
    graph: &EditedLists,
    region: Vec<u32>,
) -> Result<ListArray> {
    let len = region.len();
    let job = ExtractRegion { graph: graph.clone(), region: region.into() };
    let tasks = run.tasks_for(job.work(0));
    let splits = (0..tasks).map(|task| len * task / tasks..len * (task + 1) / tasks);
    let subgraph = run.map(&job, splits)?;

    let sources = subgraph.edges.parts().into_iter().map(EdgeSplit::of_pairs).collect();
    let forward = ForwardGraph::from_edges(run, sources, &subgraph.degrees.to_vec()?)?;
    let found = cpm.percolate(run, &forward)?.load()?;

    let region = job.region.load()?;
    Ok(found.map_items(|index| region[index as usize]))
}

#[derive(Serialize, Deserialize)]
pub struct ExtractRegion {
    graph: EditedLists,
    /// Sorted nodes.
    region: Dataset<u32>,
}

/// The graph that a region induces. Its nodes go by their indices in the region.
#[derive(Outputs)]
pub struct Subgraph {
    /// Each once, with its lower end first.
    edges: Dataset<(u32, u32)>,
    degrees: Dataset<u32>,
}

impl MapJob for ExtractRegion {
    const NAME: &str = "extract-region";
    /// Indices in the region.
    type Split = Range<usize>;
    type Output = Subgraph;

    fn map(
        &self,
        indices: Range<usize>,
        task: &mut Task,
        out: &mut Writers<Subgraph>,
    ) -> Result<()> {
        let graph = self.graph.view()?;
        let region = self.region.load()?;
        // For each node, one more than its index, or 0 if it is outside the region.
        let mut marks = vec![0u32; region.last().map_or(0, |&last| last as usize + 1)];
        for (&node, mark) in region.iter().zip(1..) {
            marks[node as usize] = mark;
        }
        let index_of = |node: u32| marks.get(node as usize)?.checked_sub(1);

        task.count_input(indices.len() as u64);
        for index in indices {
            let mut degree = 0;
            for other in graph.read(region[index])?.iter().copied().filter_map(index_of) {
                degree += 1;
                if other > index as u32 {
                    out.edges.write(&(index as u32, other));
                }
            }
            out.degrees.write(&degree);
        }
        Ok(())
    }

    fn work(&self, _: u64) -> u64 {
        WORK_PER_NODE * self.region.len() as u64
    }
}
