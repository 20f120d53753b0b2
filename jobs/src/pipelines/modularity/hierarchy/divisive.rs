//! Girvan and Newman, 2002: always remove the edge that most shortest paths cross.
//!
//! Paths count steps and follow direction. An edge's count is divided by its weight, as in
//! Newman's "Analysis of weighted networks" (2004), so that strong ties go last.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::tree::{Merge, interleave};
use mr_graph::algorithms::{PathCount, weak_components};
use mr_graph::lists::ListDataset;
use mr_graph::{Graph, GraphView};

/// Scores closer than this share are equal, and the first edge goes.
const TIE: f64 = 1e-9;
/// Nodes times edges squared, above which a component takes minutes.
const SLOW: f64 = 5e10;
const UNREACHED: u32 = u32::MAX;

#[derive(Serialize, Deserialize)]
pub struct RemoveBridges {
    graph: Graph,
    components: ListDataset,
}

impl MapJob for RemoveBridges {
    const NAME: &str = "remove-bridges";
    type Split = Range<u32>;
    type Output = Dataset<Vec<(f64, Option<Merge>)>>;

    fn map(
        &self,
        share: Range<u32>,
        task: &mut Task,
        out: &mut Writer<Vec<(f64, Option<Merge>)>>,
    ) -> Result<()> {
        let (graph, components) = (self.graph.load()?, self.components.load()?);
        let unit = graph.heaviest();
        let nodes: usize = share.clone().map(|component| components.of(component).len()).sum();
        let mut finished_nodes = 0;
        for members in share.map(|component| components.of(component)) {
            let (mut remains, mut steps) = (Remains::of(&graph.induced(members), unit), Vec::new());
            remains.score(&Vec::from_iter(0..members.len() as u32), task)?;
            while let Some((score, edge)) = remains.most_crossed() {
                // A removal costs about as much as there are edges left.
                let left = 1.0 - steps.len() as f64 / remains.edges.len() as f64;
                let done = finished_nodes as f64 + members.len() as f64 * (1.0 - left * left);
                task.progress(done, nodes as f64)?;
                let split = remains.remove(edge, task)?;
                steps.push((score, split.map(|(a, b)| (members[a as usize], members[b as usize]))));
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

/// What is left of a component.
struct Remains {
    /// Their ends and weights.
    edges: Vec<(u32, u32, f64)>,
    /// `None` once an edge is removed.
    crossings: Vec<Option<f64>>,
    /// For each node, the neighbours that a path may go on to, each with its edge.
    onward: Vec<Vec<(u32, u32)>>,
    /// Likewise, whatever the direction.
    linked: Vec<Vec<(u32, u32)>>,
}

impl Remains {
    fn of(graph: &GraphView, unit: f64) -> Self {
        let (mut edges, mut onward) = (Vec::new(), vec![Vec::new(); graph.node_count()]);
        let mut linked = onward.clone();
        for a in 0..graph.node_count() as u32 {
            for (b, weight) in
                graph.weighted_neighbours(a).filter(|arc| graph.is_directed() || a < arc.0)
            {
                let edge = edges.len() as u32;
                onward[a as usize].push((b, edge));
                onward[b as usize].extend((!graph.is_directed()).then_some((a, edge)));
                linked[a as usize].push((b, edge));
                linked[b as usize].push((a, edge));
                edges.push((a, b, weight / unit));
            }
        }
        Self { crossings: vec![Some(0.0); edges.len()], edges, onward, linked }
    }

    fn most_crossed(&self) -> Option<(f64, usize)> {
        let scores = || {
            (0..self.edges.len())
                .filter_map(|edge| Some((self.crossings[edge]? / self.edges[edge].2, edge)))
        };
        let highest = scores().map(|(score, _)| score).fold(0.0, f64::max);
        scores().find(|(score, _)| *score >= highest * (1.0 - TIE))
    }

    /// Gives the edge's ends if they are now apart.
    fn remove(&mut self, edge: usize, task: &Task) -> Result<Option<Merge>> {
        let (a, b, _) = self.edges[edge];
        self.crossings[edge] = None;
        for lists in [&mut self.onward, &mut self.linked] {
            [a, b]
                .iter()
                .for_each(|&end| lists[end as usize].retain(|entry| entry.1 as usize != edge));
        }
        let side = self.component_of(a);
        self.score(&side, task)?;
        if side.contains(&b) {
            return Ok(None);
        }
        self.score(&self.component_of(b), task)?;
        Ok(Some((a, b)))
    }

    fn component_of(&self, start: u32) -> Vec<u32> {
        let (mut reached, mut is_reached, mut next) =
            (vec![start], vec![false; self.linked.len()], 0);
        is_reached[start as usize] = true;
        while let Some(&node) = reached.get(next) {
            let neighbours = self.linked[node as usize].iter().map(|entry| entry.0);
            reached.extend(
                neighbours.filter(|&to| !std::mem::replace(&mut is_reached[to as usize], true)),
            );
            next += 1;
        }
        reached
    }

    /// Brandes' algorithm, for the edges of one component.
    fn score(&mut self, component: &[u32], task: &Task) -> Result<()> {
        let Self { crossings, onward, .. } = self;
        for &(_, edge) in component.iter().flat_map(|&node| &onward[node as usize]) {
            crossings[edge as usize] = Some(0.0);
        }
        let (mut depth, mut paths) =
            (vec![UNREACHED; onward.len()], vec![PathCount::ZERO; onward.len()]);
        let (mut beyond, mut order) = (vec![0.0; onward.len()], Vec::new());
        for &source in component {
            task.check()?;
            (depth[source as usize], paths[source as usize]) = (0, PathCount::ONE);
            order.push(source as usize);
            let mut next = 0;
            while let Some(&node) = order.get(next) {
                for to in onward[node].iter().map(|entry| entry.0 as usize) {
                    if depth[to] == UNREACHED {
                        (depth[to], paths[to]) = (depth[node] + 1, paths[node]);
                        order.push(to);
                    } else if depth[to] == depth[node] + 1 {
                        paths[to] = paths[to].plus(paths[node]);
                    }
                }
                next += 1;
            }
            for &node in order.iter().rev() {
                beyond[node] = 1.0;
                for &(to, edge) in
                    onward[node].iter().filter(|entry| depth[entry.0 as usize] == depth[node] + 1)
                {
                    let flow = paths[node].share_of(paths[to as usize]) * beyond[to as usize];
                    beyond[node] += flow;
                    crossings[edge as usize] = crossings[edge as usize].map(|sum| sum + flow);
                }
            }
            order.drain(..).for_each(|node| depth[node] = UNREACHED);
        }
        Ok(())
    }
}

/// The splits, from the last to the first.
pub fn merges(run: &mut Run, graph: &Graph) -> Result<Vec<Merge>> {
    let (components, lists) = (weak_components(run, graph)?.members(), graph.lists().load()?);
    let size = |members: &[u32]| {
        let entries: usize = members.iter().map(|&node| lists.indices(node).len()).sum();
        (entries / if graph.is_directed() { 1 } else { 2 }, members.len())
    };
    if let Some((edges, nodes)) = components.iter().map(size).max()
        && (edges as f64).powi(2) * nodes as f64 > SLOW
    {
        run.note(format!(
            "warning: Girvan-Newman takes minutes for 10,000 edges and days for 100,000, and a \
             component here has {}; Louvain and Leiden take seconds for millions",
            counted(edges, "edge")
        ));
    }
    let shares = components.ranges(4 * run.slots());
    let output =
        run.map(&RemoveBridges { graph: graph.clone(), components: components.into() }, shares)?;
    let mut splits = interleave(output.to_vec()?);
    splits.reverse();
    Ok(splits)
}
