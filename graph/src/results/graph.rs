//! The graph that a result was computed from, loaded again.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;
use mr_mapreduce::{Engine, Result, Run, Text};

use super::source::ResultSource;
use crate::{
    NodeNames,
    lists::ListArray,
    load::{EdgeBatch, ForwardInput},
};

/// A result's graph, as a simple undirected one, with any batches of events applied.
pub struct ResultGraph {
    names: NodeNames,
    later: ListArray,
    node_of_rank: Arc<Vec<u32>>,
    /// Whether each edge that a batch names is there at the end.
    overrides: BTreeMap<[Text; 2], bool>,
}

impl ResultGraph {
    /// Loads the graph of the result in `directory`, or says that its input has gone or changed.
    pub fn load(engine: &Engine, directory: &Path) -> Result<Self> {
        let run = &mut Run::unrecorded(engine)?;
        let source = ResultSource::find(run, directory)?;
        let loaded = ForwardInput::load(run, &source.files, &source.input)?;
        let mut overrides = BTreeMap::new();
        for batch in source.batches {
            let events = EdgeBatch::load(run, &batch, &source.input)?;
            for (ends, removes) in events.rows {
                let mut ends =
                    ends.map(|node| Text::from(events.ids.id(node, &mut itoa::Buffer::new())));
                ends.sort();
                overrides.insert(ends, !removes);
            }
        }
        Ok(Self {
            names: loaded.nodes.load()?,
            later: loaded.graph.later().load()?,
            node_of_rank: loaded.graph.node_of_rank().load()?,
            overrides,
        })
    }

    /// The edges between the nodes that have these ids, as positions in `ids`, the lower first.
    pub fn edges_among(&self, ids: &[&str]) -> Vec<(u32, u32)> {
        let mut position_of = vec![None; self.names.len()];
        for (id, position) in ids.iter().zip(0u32..) {
            self.names
                .find(id.as_bytes())
                .into_iter()
                .for_each(|node| position_of[node as usize] = Some(position));
        }
        let by_rank: Vec<Option<u32>> =
            self.node_of_rank.iter().map(|&node| position_of[node as usize]).collect();
        let mut edges = Vec::new();
        for (a, later) in
            by_rank.iter().zip(self.later.iter()).filter_map(|(a, later)| Some(((*a)?, later)))
        {
            edges.extend(
                later
                    .iter()
                    .filter_map(|&rank| by_rank[rank as usize])
                    .map(|b| (a.min(b), a.max(b))),
            );
        }
        if !self.overrides.is_empty() {
            let position_of: HashMap<&[u8], u32> =
                ids.iter().map(|id| id.as_bytes()).zip(0..).collect();
            let place = |[a, b]: &[Text; 2]| {
                position_of
                    .get(&**a)
                    .zip(position_of.get(&**b))
                    .map(|(&a, &b)| (a.min(b), a.max(b)))
            };
            let overrides: BTreeMap<_, _> = self
                .overrides
                .iter()
                .filter_map(|(ends, is_there)| Some((place(ends)?, *is_there)))
                .collect();
            edges.retain(|edge| !overrides.contains_key(edge));
            edges.extend(
                overrides
                    .into_iter()
                    .filter(|((a, b), is_there)| *is_there && a != b)
                    .map(|(edge, _)| edge),
            );
        }
        edges
    }
}
