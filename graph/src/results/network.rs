//! A result's graph in full: with weights, labels and attributes, for exports and queries.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use mr_mapreduce::pipeline::ResultDirectory;
use mr_mapreduce::{Engine, Error, ErrorKind, Result, Run};

use super::csv::for_each_row;
use super::source::ResultSource;
use super::vocabulary::MEASURES;
use crate::input::{Column, GraphInput, ParsedRows, Weights, read_edges};
use crate::lists::Repeats;
use crate::load::EdgeBatch;
use crate::load::options::{Direction, InputGraph, LoadOptions};
use crate::nodes::{Attributes, node_order};

/// A graph without loops or repeats. Nodes are known by their positions, in node order.
pub struct Network {
    pub ids: Vec<String>,
    /// Sorted. An undirected edge has its lower end first.
    pub edges: Vec<([u32; 2], f64)>,
    pub is_weighted: bool,
    pub is_directed: bool,
    pub attributes: Attributes,
    /// What the user should know about how it was loaded.
    pub notes: Vec<String>,
}

impl Network {
    /// The graph of a result.
    pub fn load(engine: &Engine, result: &ResultDirectory) -> Result<Self> {
        let run = &mut Run::unrecorded(engine)?;
        let source = ResultSource::find(run, result)?;
        let mut notes = Vec::new();
        let loaded = load_again(run, &source, &mut notes)?;
        let names = loaded.nodes.load()?;
        let graph = loaded.graph.load()?;
        let mut network = Self {
            ids: Vec::with_capacity(names.len()),
            edges: Vec::with_capacity(graph.lists().item_count()),
            is_weighted: graph.is_weighted(),
            is_directed: source.directed,
            attributes: Attributes::default(),
            notes,
        };
        for node in 0..names.len() as u32 {
            network.ids.push(names.text(node));
            let edges = graph.weighted_neighbours(node).map(|(to, weight)| ([node, to], weight));
            network.edges.extend(edges);
        }
        if !source.batches.is_empty() {
            network.apply_batches(run, &source, loaded.repeats(&source.input))?;
        }
        let find = |id: &[u8]| network.find(&String::from_utf8_lossy(id));
        network.attributes = Attributes::gather(&loaded.attribute_rows, network.ids.len(), find)?;
        network.add_centrality(result)?;
        Ok(network)
    }

    /// The node with this id.
    pub fn find(&self, id: &str) -> Option<u32> {
        let found = self.ids.binary_search_by(|known| node_order(known.as_bytes(), id.as_bytes()));
        found.ok().map(|node| node as u32)
    }

    /// Adds the measures of centrality as attributes, if the result has them.
    fn add_centrality(&mut self, result: &ResultDirectory) -> Result<()> {
        const FILE: &str = "centrality.csv";
        if !result.has(FILE)? {
            return Ok(());
        }
        for_each_row(result, FILE, |[id, values @ ..]: [&str; MEASURES.len()]| {
            let node = self.find(id)?;
            for (name, value) in MEASURES[1..].iter().zip(values) {
                // Without an exponent, so that every format takes it for a number.
                let value = value.parse::<f64>().ok()?.to_string();
                self.attributes.set(name, self.ids.len(), node, value);
            }
            Some(())
        })
    }

    /// Changes the edges as the run did. If that had no use for weights, an edge that it added
    /// weighs 1.
    fn apply_batches(
        &mut self,
        run: &mut Run,
        source: &ResultSource,
        mut repeats: Repeats,
    ) -> Result<()> {
        let is_directed = self.is_directed;
        let edge = |a: u32, b: u32| if is_directed { [a, b] } else { [a.min(b), a.max(b)] };
        let weights = if source.weighs_batches { Weights::Strengths } else { Weights::Ignored };
        let mut node_of: HashMap<String, u32> = self.ids.drain(..).zip(0..).collect();
        let mut edges: BTreeMap<[u32; 2], f64> = self.edges.drain(..).collect();
        for file in &source.batches {
            let batch = EdgeBatch::load_with(run, file, &source.input, weights)?;
            repeats = repeats.with(batch.repeats);
            if source.weighs_batches {
                self.is_weighted |= batch.weights.is_some() || repeats == Repeats::Sum;
            }
            for (row, &(ends, removes)) in batch.rows.iter().enumerate() {
                let ids = ends.map(|end| batch.ids.text(end));
                if removes {
                    if let [Some(&a), Some(&b)] = ids.map(|id| node_of.get(&id)) {
                        edges.remove(&edge(a, b));
                    }
                    continue;
                }
                let [a, b] = ids.map(|id| number_of(&mut node_of, id));
                if a == b {
                    continue;
                }
                let weight = batch.weight(row);
                let repeat = |before: &mut f64| {
                    if source.weighs_batches {
                        *before = repeats.combine(*before, weight);
                    }
                };
                edges.entry(edge(a, b)).and_modify(repeat).or_insert(weight);
            }
        }

        // New nodes were numbered last, and now take their places in node order.
        let mut nodes: Vec<(String, u32)> = node_of.into_iter().collect();
        nodes.sort_by(|(a, _), (b, _)| node_order(a.as_bytes(), b.as_bytes()));
        let mut position_of = vec![0; nodes.len()];
        for ((id, node), position) in nodes.into_iter().zip(0..) {
            position_of[node as usize] = position;
            self.ids.push(id);
        }
        for (ends, weight) in edges {
            let [a, b] = ends.map(|end| position_of[end as usize]);
            self.edges.push((edge(a, b), weight));
        }
        self.edges.sort_unstable_by_key(|&(ends, _)| ends);
        Ok(())
    }
}

/// An id's number, which is the next one if it has none yet.
fn number_of(numbers: &mut HashMap<String, u32>, id: String) -> u32 {
    let next = numbers.len() as u32;
    *numbers.entry(id).or_insert(next)
}

fn options(weights: Weights) -> LoadOptions {
    LoadOptions::new().weights(weights).direction(Direction::KeptAndListedOnce).attributes(true)
}

/// The edges that the run had, with their weights if those can be read.
fn load_again(run: &mut Run, source: &ResultSource, notes: &mut Vec<String>) -> Result<InputGraph> {
    let mut weights = source.weights;
    let mut parsed = match read_same_rows(run, source, weights) {
        Err(error) if error.kind() == ErrorKind::BadInput => {
            notes.push(format!("weights are left out: {error}"));
            weights = Weights::Ignored;
            read_same_rows(run, source, weights)?
        }
        outcome => outcome?,
    };
    if parsed.directed && !source.directed {
        notes.push("the edges have no direction, as in the run".to_owned());
    }
    parsed.directed = source.directed;
    options(weights).gather(run, parsed, &source.input)
}

/// Fails if it would skip rows that the run kept. A run that has no use for weights keeps rows
/// whose weight is bad.
fn read_same_rows(run: &mut Run, source: &ResultSource, weights: Weights) -> Result<ParsedRows> {
    let input = &source.input;
    let input = if weights != Weights::Ignored && source.skipped_rows == 0 {
        input.refusing_malformed()
    } else if weights == Weights::Ignored && input.min_weight.is_none() {
        // A stored result may name a column of weights that its input lacks.
        GraphInput { weight: Some(Column::Used(false)), ..input.clone() }
    } else {
        input.clone()
    };
    let wanted = options(weights).wanted();
    let parsed = read_edges(run, &source.files, &source.node_tables, &input, wanted)?;
    if parsed.skipped_rows > source.skipped_rows && source.batches.is_empty() {
        return Err(Error::bad_input("some are not numbers"));
    }
    Ok(parsed)
}
