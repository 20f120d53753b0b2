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

use std::ops::Range;

use mr_mapreduce::{Dataset, Error, Registry, Result, Run};

use self::integers::{CountMentions, number_integers};
use self::names::{SortNames, number_names};
use crate::input::{NAME_BIT, ParsedRows};
use crate::lists::{EdgeSplit, WeightedSplit, slot_of};
use crate::nodes::Nodes;

pub fn register(registry: &mut Registry) {
    registry.job::<CountMentions>().job::<SortNames>();
}

/// Rows whose codes can be turned into nodes.
pub struct Numbered {
    pub nodes: Nodes,
    /// How many rows name each node: its degree, but for repeats.
    pub mentions: Vec<u32>,
    pub node_of_slot: Vec<u32>,
    /// The rows, as pairs of slots.
    pub splits: Vec<EdgeSplit>,
    /// For each split, a part of the parsed rows and its own rows there.
    spans: Vec<(usize, Range<usize>)>,
}

impl Numbered {
    /// Each split with its rows' weights.
    pub fn weighted_splits(&self, parsed: &ParsedRows) -> Vec<WeightedSplit> {
        let parts = parsed.weights.as_ref().map(Dataset::parts).unwrap_or_default();
        let weights_of = |(part, rows): &(usize, Range<usize>)| {
            parts.get(*part).map_or_else(Dataset::default, |part| part.slice(rows.clone()))
        };
        self.splits.iter().cloned().zip(self.spans.iter().map(weights_of)).collect()
    }

    /// Every row's two nodes, in the driver.
    pub fn rows(&self, parsed: &ParsedRows) -> Result<Vec<[u32; 2]>> {
        let mut rows = Vec::with_capacity(parsed.ends.len());
        for (ends, first_slot) in parsed.parts_with_first_slot() {
            let node_of = |code: u32| self.node_of_slot[slot_of(code, first_slot) as usize];
            rows.extend(ends.to_vec()?.into_iter().map(|(a, b)| [node_of(a), node_of(b)]));
        }
        Ok(rows)
    }
}

pub fn number_nodes(run: &mut Run, parsed: &ParsedRows) -> Result<Numbered> {
    if parsed.small_id_bound as usize + parsed.names.len() >= NAME_BIT as usize {
        return Err(Error::fatal(format!("the input has too many ids; the limit is {NAME_BIT}")));
    }
    let integers = number_integers(run, &parsed.ends, parsed.small_id_bound as usize)?;
    let mut nodes = integers.nodes;
    let mut mentions = integers.mentions;
    let mut node_of_slot = integers.node_of_id;

    // A compressed file is one task's work to parse, but what follows need not be.
    let parts = parsed.ends.parts();
    let splits_per_part = run.tasks_for(parsed.ends.bytes()).div_ceil(parts.len().max(1));
    let mut splits = Vec::new();
    let mut spans = Vec::new();
    let mut dictionaries = Vec::new();
    let mut first_slot = parsed.small_id_bound;
    for (part, (ends, names)) in parts.into_iter().zip(parsed.names.parts()).enumerate() {
        let mut row = 0;
        for chunk in ends.chunks(splits_per_part) {
            spans.push((part, row..row + chunk.len()));
            row += chunk.len();
            splits.push(EdgeSplit::of_rows(chunk, first_slot));
        }
        dictionaries.push((names.clone(), first_slot));
        first_slot += names.len() as u32;
    }

    if !parsed.names.is_empty() {
        node_of_slot.resize(first_slot as usize, 0);
        let (text, text_ends) = number_names(run, dictionaries, &mut node_of_slot, &mut mentions)?;
        nodes = nodes.with_text(text, text_ends);
    }
    Ok(Numbered { nodes, mentions, node_of_slot, splits, spans })
}
