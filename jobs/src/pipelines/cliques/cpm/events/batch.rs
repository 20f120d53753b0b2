//! Reads a batch, in the state's numbering of nodes.

use hashbrown::HashMap;
use mr_graph::GraphInput;
use mr_graph::IdBuffer;
use mr_graph::load::EdgeBatch;
use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Record, Result, Run, Text};

use super::state::State;

/// A row that adds or removes the edge between two nodes.
#[derive(Clone, Copy, Record)]
pub struct Event {
    pub u: u32,
    pub v: u32,
    pub removes: bool,
}

#[derive(Default)]
pub struct Batch {
    /// In the order of the file.
    pub events: Vec<Event>,
    pub self_loops: u64,
    /// Removals that name a node which the graph lacks.
    pub unknown_removals: u64,
    /// Rows that could not be read.
    pub skipped_rows: u64,
}

/// Also adds the batch's new nodes to `state`.
pub fn read(
    run: &mut Run,
    file: &InputFile,
    input: &GraphInput,
    state: &mut State,
) -> Result<Batch> {
    let EdgeBatch { ids, rows, skipped_rows, listed_nodes, .. } =
        EdgeBatch::load(run, file, input)?;
    let known = state.nodes.load()?;
    let mut new_nodes = state.new_nodes.to_vec()?;
    let mut digits = IdBuffer::new();

    // The file numbers its ids in its own way. For each, this has the state's node, if any.
    let of_earlier_batches: HashMap<Text, u32> =
        new_nodes.iter().cloned().zip(known.len() as u32..).collect();
    let look_up = |number: u32| {
        let id = ids.id(number, &mut digits);
        known.find(id).ok().or_else(|| of_earlier_batches.get(&Text::from(id)).copied())
    };
    let mut node_of: Vec<Option<u32>> = (0..ids.len() as u32).map(look_up).collect();

    let mut batch = Batch { skipped_rows, ..Batch::default() };
    for (ends, removes) in rows {
        for end in ends {
            if node_of[end as usize].is_none() && !removes {
                node_of[end as usize] = Some((known.len() + new_nodes.len()) as u32);
                new_nodes.push(ids.id(end, &mut digits).into());
            }
        }
        match ends.map(|end| node_of[end as usize]) {
            [Some(u), Some(v)] if u == v => batch.self_loops += 1,
            [Some(u), Some(v)] => batch.events.push(Event { u, v, removes }),
            _ => batch.unknown_removals += 1,
        }
    }
    // A node that is listed by itself comes as a loop, but is none.
    batch.self_loops -= listed_nodes;
    if new_nodes.len() > state.new_nodes.len() {
        state.new_nodes = new_nodes.into();
    }
    Ok(batch)
}
