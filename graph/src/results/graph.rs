//! The graph that a result was computed from, loaded again.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;
use mr_mapreduce::{Engine, Result, Run, Text};

use super::source::ResultSource;
use crate::IdBuffer;
use crate::lists::ListArray;
use crate::load::{EdgeBatch, ForwardInput};
use crate::nodes::NodeNames;

/// A result's graph, as a simple undirected one, with any batches of events applied.
pub struct ResultGraph {
    names: NodeNames,
    /// The input's edges, as in a [`ForwardGraph`](crate::ForwardGraph).
    later: ListArray,
    node_of_rank: Arc<Vec<u32>>,
    /// Whether each edge that a batch names is there at the end.
    overrides: BTreeMap<[Text; 2], bool>,
}

impl ResultGraph {
    /// Loads the graph of the result in `directory`, or says that its input has gone or changed.
    pub fn load(engine: &Engine, directory: &Path) -> Result<Self> {
        let run = &mut Run::unrecorded(engine)?;
        let source = ResultSource::find(run, &engine.open_result(directory)?)?;
        let loaded = ForwardInput::load(run, &source.files, &source.input)?;
        let mut overrides = BTreeMap::new();
        let mut digits = IdBuffer::new();
        for file in &source.batches {
            let batch = EdgeBatch::load(run, file, &source.input)?;
            for (ends, removes) in batch.rows {
                let mut ends = ends.map(|node| Text::from(batch.ids.id(node, &mut digits)));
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
        let mut edges = self.input_edges_among(ids);
        if !self.overrides.is_empty() {
            let overrides = self.overrides_among(ids);
            edges.retain(|edge| !overrides.contains_key(edge));
            for ((a, b), is_there) in overrides {
                if is_there && a != b {
                    edges.push((a, b));
                }
            }
        }
        edges
    }

    fn input_edges_among(&self, ids: &[&str]) -> Vec<(u32, u32)> {
        let mut position_of_node = vec![None; self.names.len()];
        for (id, position) in ids.iter().zip(0u32..) {
            if let Ok(node) = self.names.find(id.as_bytes()) {
                position_of_node[node as usize] = Some(position);
            }
        }
        let position_of_rank: Vec<Option<u32>> =
            self.node_of_rank.iter().map(|&node| position_of_node[node as usize]).collect();
        let mut edges = Vec::new();
        for (position, later) in position_of_rank.iter().zip(self.later.iter()) {
            let Some(a) = *position else { continue };
            let others = later.iter().filter_map(|&rank| position_of_rank[rank as usize]);
            edges.extend(others.map(|b| (a.min(b), a.max(b))));
        }
        edges
    }

    fn overrides_among(&self, ids: &[&str]) -> BTreeMap<(u32, u32), bool> {
        let position_of: HashMap<&[u8], u32> =
            ids.iter().map(|id| id.as_bytes()).zip(0..).collect();
        let mut overrides = BTreeMap::new();
        for ([a, b], &is_there) in &self.overrides {
            if let Some((&a, &b)) = position_of.get(&**a).zip(position_of.get(&**b)) {
                overrides.insert((a.min(b), a.max(b)), is_there);
            }
        }
        overrides
    }
}
