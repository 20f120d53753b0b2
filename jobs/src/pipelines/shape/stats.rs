//! A graph's basic figures.

use mr_mapreduce::{Pipeline, Registry, Result, Step, Summary};
use serde::{Deserialize, Serialize};

use crate::memory;
use mr_graph::algorithms::{ShortestPaths, count_triangles, strong_components, weak_components};
use mr_graph::{GraphInput, LoadOptions};

/// Describes a graph in figures.
#[derive(Default, Serialize, Deserialize)]
pub struct Stats {
    paths: bool,
}

/// In the order in which they are reported. NaN stands for one that is not defined.
#[derive(Default)]
struct Figures(Vec<(String, f64)>);

impl Figures {
    fn add(&mut self, name: &str, value: f64) {
        self.0.push((name.to_owned(), value));
    }

    fn add_range(&mut self, name: &str, values: impl Iterator<Item = f64> + Clone) {
        self.add(&format!("min_{name}"), values.clone().fold(f64::NAN, f64::min));
        self.add(
            &format!("mean_{name}"),
            values.clone().sum::<f64>() / values.clone().count() as f64,
        );
        self.add(&format!("max_{name}"), values.fold(f64::NAN, f64::max));
    }

    fn summary(&self) -> Summary {
        let line = |(name, value): &(String, f64)| match value {
            _ if value.is_nan() => format!("{name:<23} -"),
            _ if value.fract() == 0.0 => format!("{name:<23} {value}"),
            ..1e-3 => format!("{name:<23} {value:.3e}"),
            _ => format!("{name:<23} {value:.4}"),
        };
        let headline = Vec::from_iter(self.0.iter().map(line)).join("\n");
        self.0.iter().fold(Summary::new(headline), |summary, (name, value)| match value.fract() {
            0.0 => summary.figure(name, *value as u64),
            _ => summary.figure(name, value),
        })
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
            .memory(if self.paths { memory::PATHS } else { memory::LISTS })
            .load(step, input)?;
        let (graph, run, mut figures) = (&loaded.graph, &mut *step.run, Figures::default());
        let nodes = graph.node_count() as f64;
        figures.add("nodes", nodes);
        figures.add("edges", loaded.facts.edges as f64);
        figures.add("density", graph.lists().item_count() as f64 / (nodes * (nodes - 1.0)));

        let weak = weak_components(run, graph)?;
        figures.add("components", weak.sets as f64);
        figures.add(
            "largest_component",
            weak.members().iter().map(<[u32]>::len).max().unwrap_or(0) as f64,
        );
        if graph.is_directed() {
            figures.add("strong_components", strong_components(run, graph, &weak)?.sets as f64);
        }

        let simple = graph.simple(run)?;
        let (triangles, lists) = (count_triangles(run, &simple)?, simple.lists().load()?);
        let pairs = || {
            lists.iter().map(|neighbours| {
                (neighbours.len() * neighbours.len().saturating_sub(1) / 2) as f64
            })
        };
        let corners = triangles.iter().sum::<u64>() as f64;
        figures.add("triangles", corners / 3.0);
        figures.add("transitivity", corners / pairs().sum::<f64>());
        figures.add(
            "clustering",
            triangles
                .iter()
                .zip(pairs())
                .map(|(&closed, pairs)| closed as f64 / pairs.max(1.0))
                .sum::<f64>()
                / nodes,
        );

        let degrees = graph.load()?.strengths(1.0);
        figures.add_range(
            "degree",
            degrees.iter().map(|&(out, into)| if graph.is_directed() { out + into } else { out }),
        );
        figures.add_range("in_degree", degrees.iter().map(|degree| degree.1));
        figures.add_range("out_degree", degrees.iter().map(|degree| degree.0));
        let mean_degree = |nodes: &[u32]| {
            nodes.iter().map(|&node| lists.indices(node).len()).sum::<usize>() as f64
                / nodes.len() as f64
        };
        figures.add_range(
            "neighbour_degree",
            Vec::from_iter(lists.iter().filter(|nodes| !nodes.is_empty()).map(mean_degree))
                .into_iter(),
        );

        if self.paths {
            let search = ShortestPaths::new(run, graph, false)?;
            search.warn_if_long(run, "`paths = false` leaves them out")?;
            let sums = search.sums_from(run, &Vec::from_iter(0..graph.node_count() as u32))?;
            let joined_pairs: f64 = sums.iter().map(|sums| f64::from(sums.sources)).sum();
            figures.add(
                "diameter",
                sums.iter().map(|sums| f64::from(sums.most_steps)).fold(f64::NAN, f64::max),
            );
            figures.add(
                "mean_path_length",
                sums.iter().map(|sums| sums.distance).sum::<f64>() / joined_pairs,
            );
        }
        Ok(loaded.described_in(figures.summary()))
    }
}
