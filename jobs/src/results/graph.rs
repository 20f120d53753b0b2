//! The graph that a result was computed from, loaded again.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use hashbrown::HashMap;
use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::SOURCE_FILE;
use mr_mapreduce::{Engine, Error, Result, Run, Text};
use serde::Deserialize;

use crate::GraphInput;
use crate::graph::{Csr, NodeNames, load_graph, read_events};

#[derive(Deserialize)]
struct Source {
    locations: Vec<String>,
    digest: Option<String>,
    input: GraphInput,
    events: Vec<String>,
    events_digest: Option<String>,
}

/// A result's graph, as a simple undirected one, with any batches of events applied.
pub struct ResultGraph {
    names: NodeNames,
    later: Csr,
    node_of_rank: Arc<Vec<u32>>,
    /// Whether each edge that a batch names is there at the end.
    overrides: BTreeMap<[Text; 2], bool>,
}

fn find_unchanged(
    run: &Run,
    locations: &[String],
    digest: Option<&String>,
) -> Result<Vec<InputFile>> {
    let found =
        locations.iter().map(|location| run.find_files(location)).collect::<Result<Vec<_>>>();
    let files = found.map_err(|error| error.within("the result's input has gone"))?.concat();
    if digest.is_some() && Some(&run.content_digest(&files)?) != digest {
        return Err(Error::bad_input(format!(
            "the result's input has changed since the run: {}",
            locations.join(", ")
        )));
    }
    Ok(files)
}

impl ResultGraph {
    /// Loads the graph of the result in `directory`, or says that its input has gone or changed.
    pub fn load(engine: &Engine, directory: &Path) -> Result<Self> {
        let path = directory.join(SOURCE_FILE);
        let unreadable = |cause: &dyn std::fmt::Display| {
            Error::bad_input(format!("{}: {cause}", path.display()))
        };
        let source: Source =
            serde_json::from_slice(&std::fs::read(&path).map_err(|e| unreadable(&e))?)
                .map_err(|e| unreadable(&e))?;
        let is_stream = |location: &&String| {
            location.starts_with("/dev/")
                || Path::new(location).metadata().is_ok_and(|m| !m.is_file() && !m.is_dir())
        };
        if let Some(stream) = source.locations.iter().chain(&source.events).find(is_stream) {
            return Err(Error::bad_input(format!(
                "the result's input was the stream {stream}, which cannot be read again"
            )));
        }
        let run = &mut Run::unrecorded(engine)?;
        let files = find_unchanged(run, &source.locations, source.digest.as_ref())?;
        let loaded = load_graph(run, &files, &source.input)?;
        let mut overrides = BTreeMap::new();
        for batch in find_unchanged(run, &source.events, source.events_digest.as_ref())? {
            let events = read_events(run, &batch, &source.input)?;
            for (ends, removes) in events.rows {
                let mut ends =
                    ends.map(|node| Text::from(events.ids.id(node, &mut itoa::Buffer::new())));
                ends.sort();
                overrides.insert(ends, !removes);
            }
        }
        Ok(Self {
            names: loaded.nodes.load()?,
            later: loaded.graph.later.load()?,
            node_of_rank: loaded.graph.node_of_rank.load()?,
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
