//! Ego-splitting (Epasto, Lattanzi and Paes Leme, 2017).
//!
//! A node gets a persona for each connected group among its neighbours. Disjoint communities of
//! personas are overlapping communities of nodes.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Pipeline, Registry, Result, Run, Step, Summary, Task};
use serde::{Deserialize, Serialize};

use crate::measures::Structure;
use crate::memory;
use crate::pipelines::modularity::{self, Level, Search};
use crate::progress;
use crate::settings::{check_resolution, require};
use mr_graph::algorithms::UnionFind;
use mr_graph::lists::ListDataset;
use mr_graph::output::write_communities;
use mr_graph::{Cover, Direction, Graph, GraphInput, LoadOptions, Weights};

#[derive(Outputs)]
pub struct Personas {
    pub counts: Dataset<u32>,
    pub entries: Dataset<u32>,
    pub weights: Dataset<f64>,
}

/// Finds overlapping communities by ego-splitting.
#[derive(Serialize, Deserialize)]
pub struct EgoSplit {
    resolution: f64,
    iterations: u32,
    min_size: usize,
    seed: u64,
}

impl Default for EgoSplit {
    fn default() -> Self {
        Self { resolution: 1.0, iterations: 2, min_size: 1, seed: 1 }
    }
}

impl Pipeline for EgoSplit {
    const NAME: &str = "egosplit";
    const ABOUT: &str = "Overlapping communities, by splitting each node among its circles";
    const RESULT: &str = "communities.txt";
    const PATHS: &[&str] = GraphInput::PATHS;
    type Input = GraphInput;

    fn register(registry: &mut Registry) {
        modularity::register(registry);
        registry.map_job::<SplitEgos>().map_job::<LinkPersonas>();
    }

    fn check(&self, input: &GraphInput) -> Result<()> {
        require("iterations", self.iterations > 0, "1 or more")?;
        check_resolution(self.resolution).and(input.check())
    }

    fn run(&self, input: &GraphInput, step: &mut Step) -> Result<Summary> {
        let loaded = LoadOptions::new()
            .weights(Weights::Strengths)
            .direction(Direction::Dropped)
            .memory(memory::AFFILIATIONS)
            .load(step, input)?;
        let (personas, node_of) = split(step.run, &loaded.graph)?;
        let level = Level::of(step.run, &personas, self.resolution)?;
        let found = Search::leiden(self.iterations, self.seed).communities(step.run, &level)?;
        let nodes_of = |personas: &[u32]| {
            let mut nodes =
                Vec::from_iter(personas.iter().map(|&persona| node_of[persona as usize]));
            nodes.dedup();
            nodes
        };
        let mut communities: Vec<_> = found
            .members()
            .iter()
            .map(nodes_of)
            .filter(|nodes| nodes.len() >= self.min_size)
            .collect();
        communities.sort_unstable();
        communities.dedup();
        let cover = Cover::numbered_by_line(&communities.into_iter().collect());
        let eq = Structure::measure(step.run, &loaded.graph, &cover.members, self.resolution)?.eq;
        let summary = write_communities(step, cover, &loaded.nodes, &loaded.facts.describe())?;
        Ok(loaded.described_in(summary.figure("personas", node_of.len()).figure("eq", eq)))
    }
}

/// The graph of personas, and the node of each.
fn split(run: &mut Run, graph: &Graph) -> Result<(Graph, Vec<u32>)> {
    let (shares, greater) = (graph.node_ranges(run)?, graph.lists().load()?.towards_hubs().into());
    let output = run.map(&SplitEgos { lists: graph.lists().clone(), greater }, shares.clone())?;
    let (mut first_persona, mut node_of) = (Vec::new(), Vec::new());
    for (count, node) in output.counts.to_vec()?.into_iter().zip(0..) {
        first_persona.push(node_of.len() as u32);
        node_of.extend(std::iter::repeat_n(node, count as usize));
    }
    let job = LinkPersonas {
        graph: graph.clone(),
        persona_of_entry: output.entries,
        first_persona: first_persona.into(),
    };
    let output = run.map(&job, shares)?;
    let lists = ListDataset::from_lengths(&output.counts, output.entries)?;
    let mut personas = Graph::undirected(lists);
    if graph.is_weighted() {
        personas = personas.with_weights(output.weights);
    }
    Ok((personas, node_of))
}

/// Gives each list entry to one of its node's personas, numbered from 0.
#[derive(Serialize, Deserialize)]
struct SplitEgos {
    lists: ListDataset,
    /// See [`ListArray::towards_hubs`](mr_graph::lists::ListArray::towards_hubs).
    greater: ListDataset,
}

impl MapJob for SplitEgos {
    const NAME: &str = "split-egos";
    type Split = Range<u32>;
    type Output = Personas;

    fn map(&self, share: Range<u32>, task: &mut Task, out: &mut Writers<Personas>) -> Result<()> {
        let (lists, greater) = (self.lists.load()?, self.greater.load()?);
        // Among the neighbours in hand, from 1.
        let mut place_of = vec![0; lists.len()];
        task.count_input(share.len() as u64);
        for node in share.clone() {
            progress::reach(task, &share, node)?;
            let neighbours = lists.of(node);
            neighbours.iter().zip(1..).for_each(|(&to, place)| place_of[to as usize] = place);
            let mut circles = UnionFind::new(neighbours.len() + 1);
            for (&to, place) in neighbours.iter().zip(1..) {
                let linked = greater
                    .of(to)
                    .iter()
                    .map(|&third| place_of[third as usize])
                    .filter(|&other| other > 0);
                linked.fold(circles.find(place), |root, other| circles.absorb(root, other));
            }
            neighbours.iter().for_each(|&to| place_of[to as usize] = 0);
            let (persona_of, personas) = circles.into_sets();
            out.counts.write(&personas.max(1));
            out.entries.write_all(&persona_of[1..]);
        }
        Ok(())
    }
}

/// Turns each edge into one between the two personas that have it.
#[derive(Serialize, Deserialize)]
struct LinkPersonas {
    graph: Graph,
    persona_of_entry: Dataset<u32>,
    first_persona: Dataset<u32>,
}

impl MapJob for LinkPersonas {
    const NAME: &str = "link-personas";
    type Split = Range<u32>;
    type Output = Personas;

    fn map(&self, share: Range<u32>, task: &mut Task, out: &mut Writers<Personas>) -> Result<()> {
        let (graph, persona_of, first) =
            (self.graph.load()?, self.persona_of_entry.load()?, self.first_persona.load()?);
        let mut entries = Vec::new();
        task.count_input(share.len() as u64);
        for node in share {
            entries.clear();
            entries.extend(graph.lists().indices(node));
            entries.sort_by_key(|&entry| persona_of[entry]);
            for own in entries.chunk_by(|&a, &b| persona_of[a] == persona_of[b]) {
                out.counts.write(&(own.len() as u32));
            }
            if entries.is_empty() {
                out.counts.write(&0);
            }
            for &entry in &entries {
                let to = graph.lists().item(entry);
                let back = graph.lists().indices(to).start
                    + graph.lists().of(to).partition_point(|&other| other < node);
                out.entries.write(&(first[to as usize] + persona_of[back]));
                if graph.is_weighted() {
                    out.weights.write(&graph.weight(entry));
                }
            }
        }
        Ok(())
    }
}
