//! Reads a batch, in the state's numbering of nodes.

use hashbrown::HashMap;
use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Result, Run, Text};

use super::state::State;
use crate::GraphInput;
use mr_graph::load::EdgeBatch;

#[derive(Default)]
pub struct Rows {
    /// In the order of the file: two nodes, and 1 for a removal.
    pub events: Vec<(u32, u32, u8)>,
    pub self_loops: u64,
    /// Removals that name a node which the graph lacks.
    pub unknown_removals: u64,
}

/// Adds the batch's new nodes to `state`. Also returns how many rows were skipped as malformed.
pub fn read(
    run: &mut Run,
    file: &InputFile,
    input: &GraphInput,
    state: &mut State,
) -> Result<(Rows, u64)> {
    let EdgeBatch { ids, rows: events, skipped_rows, listed_nodes, .. } =
        EdgeBatch::load(run, file, input)?;
    let (known, mut digits) = (state.nodes.load()?, itoa::Buffer::new());
    let mut new_nodes = state.new_nodes.to_vec()?;
    let earlier_new: HashMap<Text, u32> =
        new_nodes.iter().cloned().zip(known.len() as u32..).collect();
    let look_up = |own: u32| {
        let id = ids.id(own, &mut digits);
        known.find(id).ok().or_else(|| earlier_new.get(&Text::from(id)).copied())
    };
    let mut node_of: Vec<Option<u32>> = (0..ids.len() as u32).map(look_up).collect();

    let mut rows = Rows::default();
    for (ends, removes) in events {
        let ends = ends.map(|own| {
            if node_of[own as usize].is_none() && !removes {
                node_of[own as usize] = Some((known.len() + new_nodes.len()) as u32);
                new_nodes.push(ids.id(own, &mut digits).into());
            }
            node_of[own as usize]
        });
        match ends {
            [Some(u), Some(v)] if u == v => rows.self_loops += 1,
            [Some(u), Some(v)] => rows.events.push((u, v, removes.into())),
            _ => rows.unknown_removals += 1,
        }
    }
    rows.self_loops -= listed_nodes;
    if new_nodes.len() > state.new_nodes.len() {
        state.new_nodes = new_nodes.into();
    }
    Ok((rows, skipped_rows))
}
