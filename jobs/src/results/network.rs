//! A result's graph in full: with weights, labels and attributes, for exports and queries.

use std::collections::BTreeMap;
use std::path::Path;

use hashbrown::HashMap;
use mr_mapreduce::{Engine, ErrorKind, Result, Run};

use super::source::ResultSource;
use crate::graph::{node_order, number_nodes, read_events};
use crate::input::{Duplicates, Wanted, read_edges};

/// A simple undirected graph. Nodes are known by their positions, in node order.
pub struct Network {
    pub ids: Vec<String>,
    /// Sorted, each with its lower end first.
    pub edges: Vec<([u32; 2], f64)>,
    pub is_weighted: bool,
    /// By name: each node's value, if it has one.
    pub attributes: BTreeMap<String, Vec<Option<String>>>,
    /// What the user should know about how it was loaded.
    pub notes: Vec<String>,
}

impl Network {
    pub fn load(engine: &Engine, directory: &Path) -> Result<Self> {
        let run = &mut Run::unrecorded(engine)?;
        let source = ResultSource::find(run, directory)?;
        let (input, mut notes) = (&source.input, Vec::new());
        let mut read = |weights: bool| {
            // The run had no use for weights, so it kept rows whose weight is bad. They must stay.
            let strict = if weights && source.skipped_rows == 0 {
                input.refusing_malformed()
            } else {
                input.clone()
            };
            let parsed = read_edges(
                run,
                &source.files,
                &source.node_tables,
                &strict,
                Wanted { weights, attributes: true, signs: false },
            )?;
            match parsed.skipped_rows > source.skipped_rows && source.batches.is_empty() {
                true => Err(mr_mapreduce::Error::bad_input("some are not numbers")),
                false => Ok(parsed),
            }
        };
        let parsed = match read(true) {
            Err(error) if error.kind() == ErrorKind::BadInput => {
                notes.push(format!("weights are left out: {error}"));
                read(false)?
            }
            outcome => outcome?,
        };
        let numbered = number_nodes(run, &parsed)?;
        let names = numbered.nodes.load()?;
        let id_of =
            |node| String::from_utf8_lossy(names.id(node, &mut itoa::Buffer::new())).into_owned();
        let weights = parsed.weights.as_ref().map(|weights| weights.to_vec()).transpose()?;
        let rows = numbered.rows(&parsed)?.into_iter().enumerate().filter(|(_, [u, v])| u != v);
        let mut edges: Vec<_> = rows
            .map(|(row, [u, v])| {
                ([u.min(v), u.max(v)], weights.as_ref().map_or(1.0, |weights| weights[row]))
            })
            .collect();
        // Heaviest first, so that neither a sum nor the one that is kept depends on the order of
        // the rows.
        edges.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        let sums = input
            .duplicates
            .map_or(weights.is_some() || parsed.counts_repeats, |rule| rule == Duplicates::Sum);
        edges.dedup_by(|repeat, first| {
            first.1 += if sums && repeat.0 == first.0 { repeat.1 } else { 0.0 };
            repeat.0 == first.0
        });
        notes.extend(
            parsed.directed.then(|| "the edges have no direction, as in the run".to_owned()),
        );
        let ids = (0..names.len() as u32).map(id_of).collect();
        let mut network = Self {
            ids,
            edges,
            is_weighted: weights.is_some() || sums,
            attributes: BTreeMap::new(),
            notes,
        };
        if !source.batches.is_empty() {
            network.apply_events(run, &source)?;
        }
        for attribute in parsed.attributes.reader() {
            let [id, name, value] =
                <[_; 3]>::from(attribute?).map(|text| String::from_utf8_lossy(&text).into_owned());
            if let Some(node) = network.find(&id) {
                let name =
                    if name.eq_ignore_ascii_case("label") { name.to_lowercase() } else { name };
                network.attributes.entry(name).or_insert_with(|| vec![None; network.ids.len()])
                    [node as usize] = Some(value);
            }
        }
        Ok(network)
    }

    /// An edge that a batch adds weighs 1.
    fn apply_events(&mut self, run: &mut Run, source: &ResultSource) -> Result<()> {
        let mut node_of: HashMap<String, u32> = self.ids.iter().cloned().zip(0..).collect();
        let mut edges: BTreeMap<[u32; 2], f64> = self.edges.drain(..).collect();
        for batch in &source.batches {
            let events = read_events(run, batch, &source.input)?;
            for (ends, removes) in events.rows {
                let ends = ends.map(|own| {
                    let (id, next) = (
                        String::from_utf8_lossy(events.ids.id(own, &mut itoa::Buffer::new()))
                            .into_owned(),
                        node_of.len() as u32,
                    );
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

    /// From the attribute `label`, or else `name` or `title`.
    pub fn label(&self, node: u32) -> Option<&str> {
        let called = |wanted: &str| {
            self.attributes.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted))?.1
                [node as usize]
                .as_deref()
        };
        ["label", "name", "title"].into_iter().find_map(called)
    }
}
