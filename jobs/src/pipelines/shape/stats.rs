//! A graph's basic figures. Weights are ignored.

use mr_graph::algorithms::{ShortestPaths, count_triangles, strong_components, weak_components};
use mr_graph::lists::{BlockedLists, Offsets};
use mr_graph::{Graph, GraphInput, LoadOptions};
use mr_mapreduce::{Error, Pipeline, Registry, Result, Run, Step, Summary};
use serde::{Deserialize, Serialize};

use super::figures::Figures;
use crate::memory;

/// Describes a graph in figures.
#[derive(Serialize, Deserialize)]
pub struct Stats {
    /// Whether to measure shortest paths, which takes a search from every node.
    paths: bool,
    /// Whether to count a directed graph's strong components, which takes all of it in memory.
    strong: bool,
}

impl Default for Stats {
    fn default() -> Self {
        Self { paths: false, strong: true }
    }
}

impl Pipeline for Stats {
    const NAME: &str = "stats";
    const ABOUT: &str = "A graph's size, density, components, clustering, degrees and paths";
    const RESULT: &str = "summary.json";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        mr_graph::register(registry);
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        input.check()
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = LoadOptions::new()
            .memory(if self.paths { memory::PATHS } else { memory::FIGURES })
            .load(step, input)?;
        let graph = &loaded.graph;
        let run = &mut *step.run;
        let counts_strong = self.strong && graph.is_directed();
        if counts_strong && !self.paths {
            memory::STRONG_COMPONENTS.claim(run, &loaded.facts, &loaded.nodes, false).map_err(
                |error| {
                    Error::fatal(format!(
                        "{error}, or leave strong components out: `--set strong=false`"
                    ))
                },
            )?;
        }

        let mut figures = Figures::default();
        let nodes = graph.node_count() as f64;
        figures.add("nodes", nodes);
        figures.add("edges", loaded.facts.edges as f64);
        // An undirected edge is in two lists, so this holds with or without direction.
        figures.add("density", graph.lists().item_count() as f64 / (nodes * (nodes - 1.0)));
        add_components(&mut figures, run, graph, counts_strong)?;

        let undirected = graph.simple(run)?;
        let triangles = count_triangles(run, &undirected)?;
        add_clustering(&mut figures, &triangles, &undirected.lists().offsets()?);
        add_degrees(&mut figures, graph)?;
        add_neighbour_degrees(&mut figures, &BlockedLists::new(run, undirected.lists()))?;
        if self.paths {
            add_paths(&mut figures, run, graph)?;
        }
        Ok(loaded.described_in(figures.summary()))
    }
}

fn add_components(figures: &mut Figures, run: &mut Run, graph: &Graph, strong: bool) -> Result<()> {
    let weak = weak_components(run, graph)?;
    let largest = weak.members().iter().map(<[u32]>::len).max().unwrap_or(0);
    figures.add("components", weak.sets as f64);
    figures.add("largest_component", largest as f64);
    if strong {
        figures.add("strong_components", strong_components(run, graph, &weak)?.sets as f64);
    }
    Ok(())
}

/// A *wedge* is two edges at a node, and each of that node's `triangles` closes one. Transitivity
/// is the share of all wedges that are closed, and clustering the mean of each node's share.
fn add_clustering(figures: &mut Figures, triangles: &[u64], neighbours: &Offsets) {
    let wedges =
        || neighbours.lengths().map(|degree| (degree * degree.saturating_sub(1) / 2) as f64);
    let closed = triangles.iter().sum::<u64>() as f64;
    figures.add("triangles", closed / 3.0);
    figures.add("transitivity", closed / wedges().sum::<f64>());

    let shares = triangles.iter().zip(wedges()).map(|(&closed, all)| closed as f64 / all.max(1.0));
    figures.add("clustering", shares.sum::<f64>() / neighbours.len() as f64);
}

fn add_degrees(figures: &mut Figures, graph: &Graph) -> Result<()> {
    // Without weights, a strength is a degree.
    let degrees = graph.strengths(1.0)?;
    let whole = |&(out, into): &(f64, f64)| if graph.is_directed() { out + into } else { out };
    figures.add_range("degree", degrees.iter().map(whole));
    figures.add_range("in_degree", degrees.iter().map(|&(_, into)| into));
    figures.add_range("out_degree", degrees.iter().map(|&(out, _)| out));
    Ok(())
}

/// The mean degree of a node's neighbours, over the nodes that have any.
fn add_neighbour_degrees(figures: &mut Figures, neighbours: &BlockedLists) -> Result<()> {
    let mut neighbours = neighbours.reader()?;
    let offsets = neighbours.offsets().clone();
    let mut means = Vec::new();
    for node in (0..offsets.len() as u32).filter(|&node| offsets.length(node) > 0) {
        let total: usize = neighbours.read(node)?.items.iter().map(|&to| offsets.length(to)).sum();
        means.push(total as f64 / offsets.length(node) as f64);
    }
    figures.add_range("neighbour_degree", means.iter().copied());
    Ok(())
}

/// Over the pairs of nodes that a path joins.
fn add_paths(figures: &mut Figures, run: &mut Run, graph: &Graph) -> Result<()> {
    let search = ShortestPaths::distances_only(run, graph)?;
    search.warn_if_long(run, "`paths = false` leaves them out")?;
    let every_node: Vec<u32> = (0..graph.node_count() as u32).collect();
    let sums = search.sums_from(run, &every_node)?;

    let diameter = sums.iter().map(|sums| f64::from(sums.most_steps)).fold(f64::NAN, f64::max);
    let joined_pairs: f64 = sums.iter().map(|sums| f64::from(sums.sources)).sum();
    let total_length: f64 = sums.iter().map(|sums| sums.distance).sum();
    figures.add("diameter", diameter);
    figures.add("mean_path_length", total_length / joined_pairs);
    Ok(())
}
