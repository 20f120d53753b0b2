//! The form in which the clique pipelines load a graph.
//!
//! Nodes are ranked by degree, and each lists only its neighbours of higher rank. No such list is
//! longer than √(2m), whatever the hubs, and every clique has one owner: its lowest node.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use super::weighing::gather_weights;
use super::{
    Direction, EdgeSource, GraphFacts, Lists, NO_EDGES, Nodes, gather_edges, number_nodes,
};
use crate::input::{GraphInput, Note, Parsed, Wanted, Weights, read_edges};

/// Nodes of higher degree are few, and are ranked by comparison instead of by counting.
const COUNTED_DEGREES: u32 = 1 << 12;

#[derive(Clone, Serialize, Deserialize)]
pub struct ForwardGraph {
    /// By rank, and of ranks.
    pub later: Lists,
    pub node_of_rank: Dataset<u32>,
}

#[derive(Serialize, Deserialize)]
pub struct LoadedGraph {
    pub graph: ForwardGraph,
    pub nodes: Nodes,
    pub facts: GraphFacts,
    pub notes: Vec<Note>,
}

impl ForwardGraph {
    /// Ranks nodes by `degrees`, which need not be exact. `node_of_slot` turns the numbers in
    /// `sources` into nodes. Also returns how many loops were dropped.
    pub fn build(
        run: &mut Run,
        sources: Vec<EdgeSource>,
        mut node_of_slot: Vec<u32>,
        degrees: &[u32],
    ) -> Result<(Self, u64)> {
        let node_of_rank = rank_by_degree(degrees, &mut node_of_slot);
        let expected_len = |rank: usize| likely_len(degrees[node_of_rank[rank] as usize]).into();
        let (later, loops) = gather_edges(
            run,
            sources,
            Some(node_of_slot.into()),
            Direction::Forward,
            degrees.len(),
            expected_len,
        )?;
        Ok((Self { later, node_of_rank: node_of_rank.into() }, loops))
    }

    /// Each rank's neighbours of lower rank.
    pub fn earlier(&self, run: &mut Run) -> Result<Lists> {
        let (sources, nodes) =
            (EdgeSource::from_lists(run, &self.later, &Dataset::default())?, self.later.len());
        // High ranks are hubs, which hold most of these edges.
        let expected_len = |rank: usize| (16 * nodes / (nodes - rank)).isqrt() as u64;
        Ok(gather_edges(run, sources, None, Direction::Backward, nodes, expected_len)?.0)
    }
}

/// Most of a hub's edges are listed at their other ends.
fn likely_len(degree: u32) -> u32 {
    degree.isqrt()
}

/// Returns the node of each rank, and replaces each of `nodes` with its rank.
fn rank_by_degree(degrees: &[u32], nodes: &mut [u32]) -> Vec<u32> {
    let class = |degree: u32| degree.min(COUNTED_DEGREES) as usize;
    let mut next = vec![0u32; COUNTED_DEGREES as usize + 1];
    degrees.iter().for_each(|&degree| next[class(degree)] += 1);
    next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    let hubs = next[COUNTED_DEGREES as usize];
    let mut node_of_rank = vec![0; degrees.len()];
    let mut rank_of_node = Vec::with_capacity(degrees.len());
    for (&degree, node) in degrees.iter().zip(0u32..) {
        let rank = &mut next[class(degree)];
        node_of_rank[*rank as usize] = node;
        rank_of_node.push(*rank);
        *rank += 1;
    }
    node_of_rank[hubs as usize..].sort_by_key(|&node| degrees[node as usize]);
    (hubs..degrees.len() as u32)
        .for_each(|rank| rank_of_node[node_of_rank[rank as usize] as usize] = rank);
    nodes.iter_mut().for_each(|node| *node = rank_of_node[*node as usize]);
    node_of_rank
}

impl LoadedGraph {
    fn new(graph: ForwardGraph, nodes: Nodes, parsed: Parsed, loops: u64) -> Self {
        let edges = graph.later.items.len();
        let facts = GraphFacts::of(&parsed, nodes.len(), edges, loops);
        let mut notes = parsed.notes;
        notes.extend(
            parsed
                .directed
                .then(|| "cliques have no direction, so the edges' direction is dropped".into()),
        );
        notes.extend((edges == 0).then(|| NO_EDGES.into()));
        Self { graph, nodes, facts, notes }
    }
}

/// Loads an input as a simple undirected graph, or finds it in the cache.
pub fn load_graph(run: &mut Run, files: &[InputFile], input: &GraphInput) -> Result<LoadedGraph> {
    let key = run.key("forward-graph/1", &input.identify(run, files)?)?;
    run.checkpoint(key, |run| {
        let parsed = read_edges(run, files, &input.node_tables(run)?, input, Wanted::default())?;
        let numbered = number_nodes(run, &parsed)?;
        let (graph, loops) =
            ForwardGraph::build(run, numbered.sources, numbered.node_of_slot, &numbered.mentions)?;
        Ok(LoadedGraph::new(graph, numbered.nodes, parsed, loops))
    })
}

/// Likewise, with a weight for each entry of the lists. `None` if the input has no weights.
pub fn load_weighted_graph(
    run: &mut Run,
    files: &[InputFile],
    input: &GraphInput,
) -> Result<Option<(LoadedGraph, Dataset<f64>)>> {
    let key = run.key("weighted-forward-graph/1", &input.identify(run, files)?)?;
    run.checkpoint(key, |run| {
        let wanted = Wanted { weights: Weights::Strengths, ..Wanted::default() };
        let parsed = read_edges(run, files, &input.node_tables(run)?, input, wanted)?;
        let sums = parsed.sums_repeats(input);
        if parsed.weights.is_none() && !sums && !parsed.ends.is_empty() {
            return Ok(None);
        }
        let numbered = number_nodes(run, &parsed)?;
        let columns = numbered.cut_alike(&parsed.weights.clone().unwrap_or_default());
        let sources = numbered.sources.into_iter().zip(columns).collect();
        let mut rank_of_slot = numbered.node_of_slot;
        let node_of_rank = rank_by_degree(&numbered.mentions, &mut rank_of_slot);
        let lens: Vec<u32> =
            node_of_rank.iter().map(|&node| likely_len(numbered.mentions[node as usize])).collect();
        let renumbering = Some(rank_of_slot.into());
        let (later, weights, loops) =
            gather_weights(run, sources, renumbering, Direction::Forward, sums, &lens)?;
        let graph = ForwardGraph { later, node_of_rank: node_of_rank.into() };
        Ok(Some((LoadedGraph::new(graph, numbered.nodes, parsed, loops), weights)))
    })
}
