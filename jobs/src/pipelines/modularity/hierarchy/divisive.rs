//! Girvan-Newman: the splits that lead from whole components to single nodes.
//!
//! **Method.** Always remove the edge that most shortest paths cross, and count them again. Paths
//! count steps and follow direction. An edge's count is divided by its weight, so that strong ties
//! go last. Read backwards, the removals that split something are the merges of a tree.
//!
//! **Trick.** A removal changes no path outside the piece that held the edge, so only that piece is
//! counted again.
//!
//! ```text
//! 0           4       2-3 is on the paths of 9 pairs. It goes first, and splits the graph.
//! | > 2 - 3 < |       Each other edge is then on 1, so the first goes: 0-1, which splits nothing.
//! 1           5
//! ```
//!
//! M. Girvan and M. E. J. Newman, "Community structure in social and biological networks", 2002.
//! M. E. J. Newman, "Analysis of weighted networks", 2004.

use std::ops::Range;

use mr_graph::algorithms::weak_components;
use mr_graph::lists::{ListArray, ListDataset};
use mr_graph::{Graph, GraphView};
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::betweenness::{Brandes, Link};
use super::tree::{Merge, TreeStep, interleave};

/// Scores closer than this share are equal, and the first edge goes.
const TIE: f64 = 1e-9;
/// Nodes times edges squared, above which a component takes minutes.
const SLOW: f64 = 5e10;

/// The splits, from the last to the first.
pub fn merges(run: &mut Run, graph: &Graph) -> Result<Vec<Merge>> {
    let components = weak_components(run, graph)?.members();
    warn_if_slow(run, graph, &components)?;
    let splits = components.ranges(4 * run.slots());
    let job = RemoveBridges { graph: graph.clone(), components: components.into() };
    let steps = run.map(&job, splits)?;
    let mut merges = interleave(&steps.to_vec()?);
    merges.reverse();
    Ok(merges)
}

fn warn_if_slow(run: &Run, graph: &Graph, components: &ListArray) -> Result<()> {
    let lists = graph.lists().load()?;
    let times_listed = if graph.is_directed() { 1 } else { 2 };
    let edges_and_nodes = |members: &[u32]| {
        let entries: usize = members.iter().map(|&node| lists.indices(node).len()).sum();
        (entries / times_listed, members.len())
    };
    if let Some((edges, nodes)) = components.iter().map(edges_and_nodes).max()
        && (edges as f64).powi(2) * nodes as f64 > SLOW
    {
        run.note(format!(
            "warning: Girvan-Newman takes minutes for 10,000 edges and days for 100,000, and a \
             component here has {}; Louvain and Leiden take seconds for millions",
            counted(edges, "edge")
        ));
    }
    Ok(())
}

/// Gives the steps of each component.
#[derive(Serialize, Deserialize)]
pub struct RemoveBridges {
    graph: Graph,
    components: ListDataset,
}

impl MapJob for RemoveBridges {
    const NAME: &str = "remove-bridges";
    /// Components.
    type Split = Range<u32>;
    type Output = Dataset<Vec<TreeStep>>;

    fn map(
        &self,
        split: Range<u32>,
        task: &mut Task,
        out: &mut Writer<Vec<TreeStep>>,
    ) -> Result<()> {
        let graph = self.graph.load()?;
        let components = self.components.load()?;
        let unit = self.graph.heaviest()?;
        let nodes: usize = split.clone().map(|component| components.of(component).len()).sum();
        let mut finished_nodes = 0;
        for component in split {
            let members = components.of(component);
            let mut remaining = ShrinkingGraph::new(&graph.induced(members), unit);
            remaining.count_paths(&Vec::from_iter(0..members.len() as u32), task)?;
            let mut steps = Vec::new();
            while let Some((score, edge)) = remaining.most_crossed() {
                // A removal costs about as much as there are edges left.
                let left = 1.0 - steps.len() as f64 / remaining.edges.len() as f64;
                let done = finished_nodes as f64 + members.len() as f64 * (1.0 - left * left);
                task.progress(done, nodes as f64)?;

                let parted = remaining.remove(edge, task)?;
                let merge = parted.map(|(a, b)| (members[a as usize], members[b as usize]));
                steps.push(TreeStep { priority: score, merge });
            }
            finished_nodes += members.len();
            task.count_input(members.len() as u64);
            out.write(&steps);
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        input_bytes.saturating_mul(input_bytes)
    }
}

struct Edge {
    ends: (u32, u32),
    weight: f64,
    is_removed: bool,
}

/// What is left of a component, with the betweenness of each edge kept up to date.
struct ShrinkingGraph {
    edges: Vec<Edge>,
    betweenness: Vec<f64>,
    /// For each node, the edges that a path may go on by.
    outgoing: Vec<Vec<Link>>,
    /// For each node, its edges in either direction.
    incident: Vec<Vec<Link>>,
}

impl ShrinkingGraph {
    /// Weights are kept in multiples of `unit`.
    fn new(graph: &GraphView, unit: f64) -> Self {
        let mut edges = Vec::new();
        let mut outgoing = vec![Vec::new(); graph.node_count()];
        let mut incident = vec![Vec::new(); graph.node_count()];
        for a in 0..graph.node_count() as u32 {
            for (b, weight) in graph.weighted_neighbours(a) {
                if !graph.is_directed() && a >= b {
                    continue;
                }
                let edge = edges.len() as u32;
                edges.push(Edge { ends: (a, b), weight: weight / unit, is_removed: false });
                incident[a as usize].push(Link { to: b, edge });
                incident[b as usize].push(Link { to: a, edge });
                outgoing[a as usize].push(Link { to: b, edge });
                if !graph.is_directed() {
                    outgoing[b as usize].push(Link { to: a, edge });
                }
            }
        }
        Self { betweenness: vec![0.0; edges.len()], edges, outgoing, incident }
    }

    /// For each edge that is left, its betweenness over its weight, and its number.
    fn scores(&self) -> impl Iterator<Item = (f64, usize)> {
        let left = self.edges.iter().enumerate().filter(|(_, edge)| !edge.is_removed);
        left.map(|(number, edge)| (self.betweenness[number] / edge.weight, number))
    }

    /// The highest of the [`scores`](Self::scores).
    fn most_crossed(&self) -> Option<(f64, usize)> {
        let highest = self.scores().map(|(score, _)| score).fold(0.0, f64::max);
        self.scores().find(|&(score, _)| score >= highest * (1.0 - TIE))
    }

    /// Removes an edge, and gives its ends if they are now apart.
    fn remove(&mut self, edge: usize, task: &Task) -> Result<Option<Merge>> {
        self.edges[edge].is_removed = true;
        let (a, b) = self.edges[edge].ends;
        for end in [a, b] {
            self.outgoing[end as usize].retain(|link| link.edge as usize != edge);
            self.incident[end as usize].retain(|link| link.edge as usize != edge);
        }
        let piece_of_a = self.piece_of(a);
        self.count_paths(&piece_of_a, task)?;
        if piece_of_a.contains(&b) {
            return Ok(None);
        }
        self.count_paths(&self.piece_of(b), task)?;
        Ok(Some((a, b)))
    }

    /// The nodes that are still connected to `start`, nearest first.
    fn piece_of(&self, start: u32) -> Vec<u32> {
        let mut reached = vec![start];
        let mut is_reached = vec![false; self.incident.len()];
        is_reached[start as usize] = true;
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            for link in &self.incident[node as usize] {
                if !is_reached[link.to as usize] {
                    is_reached[link.to as usize] = true;
                    reached.push(link.to);
                }
            }
        }
        reached
    }

    /// Finds the betweenness of the edges of one connected piece anew.
    fn count_paths(&mut self, piece: &[u32], task: &Task) -> Result<()> {
        for link in piece.iter().flat_map(|&node| &self.outgoing[node as usize]) {
            self.betweenness[link.edge as usize] = 0.0;
        }
        let mut brandes = Brandes::new(self.outgoing.len());
        for &source in piece {
            task.check()?;
            brandes.add_paths_from(source, &self.outgoing, &mut self.betweenness);
        }
        Ok(())
    }
}
