//! Numbers the nodes of parsed rows densely, in node order.
//!
//! Tasks parse their pieces of the input apart, so an id gets to its number in three steps:
//!
//! | Word | What it is |
//! | --- | --- |
//! | *code* | What a row holds: a small integer id itself, or `NAME_BIT` plus a position in the task's *dictionary* of other ids |
//! | *slot* | A position among all small integers, and then all dictionaries end to end |
//! | *node* | The id's position in node order |
//!
//! ```text
//! task 0 reads "2 bob"    dictionary [bob]        slot  0  1  2  3    4    5
//! task 1 reads "ann bob"  dictionary [ann, bob]   id    0  1  2  bob  ann  bob
//!                                                 node  -  -  0  2    1    2
//! ```
//!
//! The rows are never rewritten. Whichever job reads them next looks each slot up as it goes.

mod integers;
mod names;
mod shared_slots;

use std::ops::Range;

use mr_mapreduce::{Dataset, Error, Registry, Result, Run};

use self::integers::{CountMentions, number_integers};
use self::names::{SortNames, for_each_slot, sort_names};
use self::shared_slots::{ShareSlots, shared_slots};
use crate::input::{NAME_BIT, ParsedRows};
use crate::lists::{EdgeSplit, WeightedSplit, slot_of};
use crate::nodes::Nodes;

/// A table of slots is held while the rows are sorted, so it gets only a quarter of the room that
/// side data has.
const ROOM_PER_SLOT: u64 = 16;

pub fn register(registry: &mut Registry) {
    registry.job::<CountMentions>().job::<SortNames>().job::<ShareSlots>();
}

/// Rows whose codes can be turned into nodes.
pub struct Numbered {
    pub nodes: Nodes,
    /// How many rows name each node: its degree, but for repeats.
    pub mentions: Vec<u32>,
    pub node_of_slot: Vec<u32>,
    /// The rows, as pairs of slots.
    pub splits: Vec<EdgeSplit>,
    /// For each split.
    spans: Vec<Span>,
}

/// A part of the parsed rows, and some rows there.
type Span = (usize, Range<usize>);

impl Numbered {
    /// Each split with its rows' weights.
    pub fn weighted_splits(&self, parsed: &ParsedRows) -> Vec<WeightedSplit> {
        let parts = parsed.weights.as_ref().map(Dataset::parts).unwrap_or_default();
        let weights_of = |(part, rows): &Span| {
            parts.get(*part).map_or_else(Dataset::default, |part| part.slice(rows.clone()))
        };
        self.splits.iter().cloned().zip(self.spans.iter().map(weights_of)).collect()
    }

    /// Every row's two nodes, in the driver. It needs the slots of [`number_nodes`].
    pub fn rows(&self, parsed: &ParsedRows) -> Result<Vec<[u32; 2]>> {
        let mut rows = Vec::with_capacity(parsed.ends.len());
        for (ends, first_slot) in parsed.parts_with_first_slot() {
            let node_of = |code: u32| self.node_of_slot[slot_of(code, first_slot) as usize];
            rows.extend(ends.to_vec()?.into_iter().map(|(a, b)| [node_of(a), node_of(b)]));
        }
        Ok(rows)
    }
}

/// With a slot for each name of each dictionary.
pub fn number_nodes(run: &mut Run, parsed: &ParsedRows) -> Result<Numbered> {
    number(run, parsed, false)
}

/// For a caller that reads the rows only through the splits. Names [share their
/// slots](shared_slots) if there are too many for memory.
pub fn number_nodes_of_splits(run: &mut Run, parsed: &ParsedRows) -> Result<Numbered> {
    let is_too_large = run.blocks_for(ROOM_PER_SLOT * parsed.names.len() as u64) > 1;
    number(run, parsed, is_too_large)
}

fn number(run: &mut Run, parsed: &ParsedRows, shares_slots: bool) -> Result<Numbered> {
    if parsed.small_id_bound as usize + parsed.names.len() >= NAME_BIT as usize {
        return Err(Error::fatal(format!("the input has too many ids; the limit is {NAME_BIT}")));
    }
    let integers = number_integers(run, &parsed.ends, parsed.small_id_bound as usize)?;
    let mut nodes = integers.nodes;
    let mut mentions = integers.mentions;
    let mut node_of_slot = integers.node_of_id;

    let mut shared = None;
    if !parsed.names.is_empty() {
        let first_slots = parsed.parts_with_first_slot().map(|(_, first_slot)| first_slot);
        let sorted = sort_names(run, parsed.names.parts().into_iter().zip(first_slots).collect())?;
        let first_name = nodes.len() as u32;
        nodes = sorted.add_to(nodes, &mut mentions)?;
        let slots = parsed.small_id_bound..parsed.small_id_bound + parsed.names.len() as u32;
        if shares_slots {
            shared = Some(shared_slots(run, &sorted, slots)?);
            node_of_slot.extend(first_name..nodes.len() as u32);
        } else {
            node_of_slot.resize(slots.end as usize, 0);
            let place = |slot: u32, node: u32| node_of_slot[slot as usize] = node;
            for_each_slot(&sorted.entries, &sorted.slots, first_name, place)?;
        }
    }
    let (splits, spans) = split_rows(run, parsed, shared.as_ref()).into_iter().unzip();
    Ok(Numbered { nodes, mentions, node_of_slot, splits, spans })
}

/// Splits of the rows, each with its span. `shared` has the slot of each name, if they share them.
fn split_rows(
    run: &Run,
    parsed: &ParsedRows,
    shared: Option<&Dataset<u32>>,
) -> Vec<(EdgeSplit, Span)> {
    let dictionaries = parsed.names.parts();
    // A compressed file is one task's work to parse, but what follows need not be.
    let splits_per_part = run.tasks_for(parsed.ends.bytes()).div_ceil(dictionaries.len().max(1));
    let mut splits = Vec::new();
    for (part, (ends, first_slot)) in parsed.parts_with_first_slot().enumerate() {
        let first_name = (first_slot - parsed.small_id_bound) as usize;
        let slots = shared.map(|all| all.slice(first_name..first_name + dictionaries[part].len()));
        let mut row = 0;
        for chunk in ends.chunks(splits_per_part) {
            let span = (part, row..row + chunk.len());
            row += chunk.len();
            let split = match &slots {
                Some(slots) => EdgeSplit::of_rows_with_slots(chunk, slots.clone()),
                None => EdgeSplit::of_rows(chunk, first_slot),
            };
            splits.push((split, span));
        }
    }
    splits
}
