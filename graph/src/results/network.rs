//! A result's graph in full: with weights, labels and attributes, for exports and queries.

use std::collections::BTreeMap;
use std::path::Path;

use hashbrown::HashMap;
use mr_mapreduce::{Engine, ErrorKind, Result, Run};

use super::csv::for_each_row;
use super::source::ResultSource;
use super::vocabulary::MEASURES;
use crate::input::{Column, GraphInput, Weights, read_edges};
use crate::{Attributes, Direction, LoadOptions, load::EdgeBatch, node_order};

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
    pub fn load(engine: &Engine, directory: &Path) -> Result<Self> {
        let run = &mut Run::unrecorded(engine)?;
        let source = ResultSource::find(run, directory)?;
        let (input, mut notes) = (&source.input, Vec::new());
        let needs = |weights| {
            LoadOptions::new()
                .weights(weights)
                .direction(Direction::KeptAndListedOnce)
                .attributes(true)
        };
        let mut read = |weights: Weights| {
            // A run that has no use for weights keeps rows whose weight is bad. They must stay.
            let strict = if weights != Weights::Ignored && source.skipped_rows == 0 {
                input.refusing_malformed()
            } else if weights == Weights::Ignored && input.min_weight.is_none() {
                // A stored result may name a column of weights that its input lacks.
                GraphInput { weight: Some(Column::Used(false)), ..input.clone() }
            } else {
                input.clone()
            };
            let parsed = read_edges(
                run,
                &source.files,
                &source.node_tables,
                &strict,
                needs(weights).wanted(),
            )?;
            match parsed.skipped_rows > source.skipped_rows && source.batches.is_empty() {
                true => Err(mr_mapreduce::Error::bad_input("some are not numbers")),
                false => Ok((parsed, weights)),
            }
        };
        let (mut parsed, weights) = match read(source.weights) {
            Err(error) if error.kind() == ErrorKind::BadInput => {
                notes.push(format!("weights are left out: {error}"));
                read(Weights::Ignored)?
            }
            outcome => outcome?,
        };
        if parsed.directed && !source.directed {
            notes.push("the edges have no direction, as in the run".to_owned());
        }
        parsed.directed = source.directed;
        let loaded = needs(weights).gather(run, parsed, input)?;
        let (names, graph) = (loaded.nodes.load()?, loaded.graph.load()?);
        let nodes = 0..names.len() as u32;
        let edges = nodes
            .clone()
            .flat_map(|u| graph.weighted_neighbours(u).map(move |(v, weight)| ([u, v], weight)));
        let mut network = Self {
            ids: nodes.map(|node| names.text(node)).collect(),
            edges: edges.collect(),
            is_weighted: graph.is_weighted(),
            is_directed: source.directed,
            attributes: Attributes::default(),
            notes,
        };
        if !source.batches.is_empty() {
            network.apply_events(run, &source)?;
        }
        network.attributes = Attributes::gather(&loaded.attribute_rows, network.ids.len(), |id| {
            network.find(&String::from_utf8_lossy(id))
        })?;
        network.add_centrality(&directory.join("centrality.csv"))?;
        Ok(network)
    }

    /// Adds the measures in `file` as attributes, if the result has it.
    fn add_centrality(&mut self, file: &Path) -> Result<()> {
        if !file.exists() {
            return Ok(());
        }
        for_each_row(file, |[id, values @ ..]: [&str; 5]| {
            let node = self.find(id)?;
            for (name, value) in MEASURES[1..].iter().zip(values) {
                // Without an exponent, so that every format takes it for a number.
                self.attributes.set(
                    name,
                    self.ids.len(),
                    node,
                    value.parse::<f64>().ok()?.to_string(),
                );
            }
            Some(())
        })
    }

    /// An edge that a batch adds weighs 1.
    fn apply_events(&mut self, run: &mut Run, source: &ResultSource) -> Result<()> {
        let mut node_of: HashMap<String, u32> = self.ids.iter().cloned().zip(0..).collect();
        let mut edges: BTreeMap<[u32; 2], f64> = self.edges.drain(..).collect();
        for batch in &source.batches {
            let events = EdgeBatch::load(run, batch, &source.input)?;
            for (ends, removes) in events.rows {
                let ends = ends.map(|own| {
                    let (id, next) = (events.ids.text(own), node_of.len() as u32);
                    if removes {
                        node_of.get(&id).copied()
                    } else {
                        Some(*node_of.entry(id).or_insert(next))
                    }
                });
                match ends {
                    [Some(u), Some(v)] if removes => _ = edges.remove(&[u.min(v), u.max(v)]),
                    [Some(u), Some(v)] if u != v => {
                        _ = edges.entry([u.min(v), u.max(v)]).or_insert(1.0)
                    }
                    _ => {}
                }
            }
        }
        let mut nodes: Vec<(String, u32)> = node_of.into_iter().collect();
        nodes.sort_by(|a, b| node_order(a.0.as_bytes(), b.0.as_bytes()));
        let mut position = vec![0; nodes.len()];
        nodes.iter().zip(0u32..).for_each(|((_, node), at)| position[*node as usize] = at);
        let moved = edges
            .into_iter()
            .map(|(ends, weight)| (ends.map(|end| position[end as usize]), weight));
        self.edges = moved.map(|([u, v], weight)| ([u.min(v), u.max(v)], weight)).collect();
        self.edges.sort_unstable_by_key(|edge| edge.0);
        self.ids = nodes.into_iter().map(|(id, _)| id).collect();
        Ok(())
    }

    pub fn find(&self, id: &str) -> Option<u32> {
        self.ids
            .binary_search_by(|known| node_order(known.as_bytes(), id.as_bytes()))
            .ok()
            .map(|node| node as u32)
    }
}
