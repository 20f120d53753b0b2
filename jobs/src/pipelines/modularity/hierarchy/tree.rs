//! A merge tree: put together from its components' steps, scored, cut and written.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Result, Run, Step, Summary};

use super::Cut;
use crate::pipelines::modularity::report;
use mr_graph::algorithms::UnionFind;
use mr_graph::output::{Column, Table};
use mr_graph::{Graph, InputGraph, Partition};

const PLOTTED_STEPS: usize = 200;
/// Modularities closer than this are equal, but for rounding.
const TIE: f64 = 1e-12;

/// A node of each of two communities.
pub type Merge = (u32, u32);

/// A number that rises with a float.
pub fn rank(value: f64) -> i64 {
    let bits = (value + 0.0).to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

/// Takes the most urgent of the components' next steps, again and again.
pub fn interleave(components: Vec<Vec<(f64, Option<Merge>)>>) -> Vec<Merge> {
    let head = |component: usize, at: usize| {
        Some((rank(components[component].get(at)?.0), Reverse(component), at))
    };
    let mut heads: BinaryHeap<_> =
        (0..components.len()).filter_map(|component| head(component, 0)).collect();
    let mut merges = Vec::new();
    while let Some((_, Reverse(component), at)) = heads.pop() {
        merges.extend(components[component][at].1);
        heads.extend(head(component, at + 1));
    }
    merges
}

/// Modularity before any merge and after each, or NaN if the edges weigh nothing.
pub fn modularities(
    run: &mut Run,
    graph: &Graph,
    merges: &[Merge],
    resolution: f64,
) -> Result<Vec<f64>> {
    let (given, links) = (graph.load()?, graph.symmetric(run)?.load()?);
    let unit = given.heaviest();
    let mut volumes = given.strengths(unit);
    let total: f64 = volumes.iter().map(|volume| volume.0).sum();
    let times_listed = if graph.is_directed() { 1.0 } else { 2.0 };
    let mut modularity =
        -resolution * volumes.iter().map(|(out, into)| out / total * (into / total)).sum::<f64>();
    let mut community_of: Vec<u32> = (0..graph.node_count() as u32).collect();
    let mut members: Vec<Vec<u32>> = community_of.iter().map(|&node| vec![node]).collect();
    let mut scores = vec![modularity];
    for &(a, b) in merges {
        let mut pair = [a, b].map(|node| community_of[node as usize] as usize);
        pair.sort_by_key(|&community| members[community].len());
        let ([small, large], moved) = (pair, std::mem::take(&mut members[pair[0]]));
        let across = moved
            .iter()
            .flat_map(|&node| links.weighted_neighbours(node))
            .filter(|arc| community_of[arc.0 as usize] as usize == large);
        let between: f64 = across.map(|(_, weight)| weight / unit).sum();
        let expected = volumes[small].0 * volumes[large].1 + volumes[small].1 * volumes[large].0;
        modularity += (times_listed * between - resolution * expected / total) / total;
        scores.push(modularity);
        volumes[large] = (volumes[large].0 + volumes[small].0, volumes[large].1 + volumes[small].1);
        moved.iter().for_each(|&node| community_of[node as usize] = large as u32);
        members[large].extend(moved);
    }
    Ok(scores)
}

/// The fewest merges that give the highest modularity.
pub fn best_step(scores: &[f64]) -> usize {
    let best = scores.iter().copied().fold(f64::MIN, f64::max);
    scores.iter().position(|&score| score >= best - TIE).unwrap_or(0)
}

impl Cut {
    pub fn report(
        &self,
        step: &mut Step,
        loaded: &InputGraph,
        mut merges: Vec<Merge>,
    ) -> Result<Summary> {
        let nodes = loaded.graph.node_count();
        let scores = modularities(step.run, &loaded.graph, &merges, self.resolution)?;
        let taken = match self.communities {
            0 => best_step(&scores),
            wanted => nodes.saturating_sub(wanted).min(merges.len()),
        };
        if ![0, nodes - taken].contains(&self.communities) {
            step.run.note(format!(
                "the graph has {} in {}, so the tree cannot be cut into {}",
                counted(nodes, "node"),
                counted(nodes - merges.len(), "component"),
                counted(self.communities, "community")
            ));
        }
        let mut forest = UnionFind::new(nodes + 1);
        let mut name_by_first_nodes = |merges: &mut [Merge]| {
            for merge in merges {
                let [a, b] = [merge.0, merge.1].map(|node| forest.find(node + 1));
                *merge = (a.min(b) - 1, a.max(b) - 1);
                forest.union(a, b);
            }
            Partition::from_labels((1..=nodes as u32).map(|node| forest.find(node)).collect())
        };
        let partition = name_by_first_nodes(&mut merges[..taken]);
        name_by_first_nodes(&mut merges[taken..]);
        let columns = [
            Column::integers(1..=merges.len() as u32),
            Column::nodes(merges.iter().map(|merge| merge.0)),
            Column::nodes(merges.iter().map(|merge| merge.1)),
            Column::reals(scores[1..].iter().copied()),
        ];
        Table::new(["step", "left", "right", "modularity"]).rows(merges.len(), columns).write(
            step,
            "merges.csv",
            &loaded.nodes,
        )?;
        let stride = scores.len().div_ceil(PLOTTED_STEPS);
        let plotted =
            (0..scores.len()).filter(|&at| at % stride == 0 || at == taken || at == merges.len());
        let points = plotted.map(|at| (at as f64, scores[at])).filter(|point| point.1.is_finite());
        Ok(report(step, loaded, &partition, self.resolution)?.figure("cut_at_step", taken).plot(
            "Modularity by merge",
            "Merges",
            points,
        ))
    }
}
