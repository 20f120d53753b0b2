//! Gives numbers to the communities that some moves have made, and says what happened to each.
//!
//! An old community's *heir* is the new one that has the most of its nodes. Of the old ones with the
//! same heir, that which brought it the most nodes *survives*, and keeps its number.
//!
//! ```text
//! before     1: abcde     2: fg       3: hi
//! after      abc  de      fghi
//! numbers    1    4       2           4 split off 1, and 3 merged into 2
//! ```

use std::cmp::Reverse;
use std::collections::BTreeMap;

use mr_mapreduce::{Record, Result};

use crate::events::changes::Kind;
use crate::events::sorted::{difference, union};
use crate::events::{CommunityView, Outcome, Revision};

/// A node that is not where it was.
#[derive(Clone, Copy, Record)]
pub struct Move {
    pub node: u32,
    /// Its stored community, or 0 if it had none.
    pub from: u32,
    /// A label. That of a stored community stands for it, with the nodes that have not left.
    pub to: u32,
}

pub struct Succession {
    pub outcome: Outcome,
    /// For each label that moves have touched, its number unless it has no nodes.
    pub number_of: BTreeMap<u32, Option<u32>>,
}

/// A stored community that moves have touched.
struct Old {
    size: usize,
    /// A label.
    heir: u32,
    /// How many of its nodes that has.
    inherited: usize,
    /// The new communities that split off it, as labels.
    parts: Vec<u32>,
}

/// What a label stands for after the moves.
#[derive(Default)]
struct New {
    nodes: Vec<u32>,
    /// How many of them each stored community had. 0 stands for none.
    origins: BTreeMap<u32, usize>,
    /// The numbers of those whose heir it is, the survivor first.
    forebears: Vec<u32>,
}

impl Succession {
    /// `moves` are in node order.
    pub fn of(stored: &CommunityView, moves: Vec<Move>) -> Result<Self> {
        let mut new = regroup(stored, moves)?;
        let mut old = find_heirs(stored, &mut new)?;
        let has_merged = |own: &Old| 2 * own.inherited > own.size;
        let lives_on =
            |number: u32, own: &Old| new[&own.heir].forebears[0] == number || has_merged(own);
        for (&label, community) in
            new.iter().filter(|(_, community)| community.forebears.is_empty())
        {
            let is_most = |(_, count): &(&u32, &usize)| 2 * **count > community.nodes.len();
            if let Some((&number, _)) = community.origins.iter().find(is_most)
                && let Some(origin) = old.get_mut(&number).filter(|own| lives_on(number, own))
            {
                origin.parts.push(label);
            }
        }

        let mut revision = Revision::of(stored);
        let mut number_of: BTreeMap<_, _> = old.keys().map(|&label| (label, None)).collect();
        // As with cliques, losses come first and gains after them.
        for (&number, own) in &old {
            if new[&own.heir].forebears[0] != number {
                revision.set_nodes(number, &[])?;
            }
            if !lives_on(number, own) {
                revision.record(Kind::Dissolved, number, Vec::new(), [0, own.size]);
                continue;
            }
            let parts: Vec<u32> = own.parts.iter().map(|_| revision.take_number()).collect();
            if own.inherited < own.size {
                let kind = if parts.is_empty() { Kind::Shrunk } else { Kind::Split };
                revision.record(kind, number, parts.clone(), [0, own.size - own.inherited]);
            }
            for (&label, part) in own.parts.iter().zip(parts) {
                revision.change(Kind::Split, part, vec![number], &new[&label].nodes)?;
                number_of.insert(label, Some(part));
            }
        }
        for (&label, New { nodes, forebears, .. }) in &new {
            let number = match forebears[..] {
                [] if nodes.is_empty() => None,
                [] if number_of.get(&label).is_some_and(Option::is_some) => continue,
                [] => {
                    let number = revision.take_number();
                    revision.change(Kind::New, number, Vec::new(), nodes)?;
                    Some(number)
                }
                [survivor, ref others @ ..] => {
                    let merged: Vec<u32> =
                        others.iter().copied().filter(|other| has_merged(&old[other])).collect();
                    let [joined, _] = revision.set_nodes(survivor, nodes)?;
                    if joined > 0 {
                        let kind = if merged.is_empty() { Kind::Grown } else { Kind::Merged };
                        revision.record(kind, survivor, merged, [joined, 0]);
                    }
                    Some(survivor)
                }
            };
            number_of.insert(label, number);
        }
        Ok(Self { outcome: revision.finish(), number_of })
    }
}

/// Each label that `moves` lead to or from.
fn regroup(stored: &CommunityView, moves: Vec<Move>) -> Result<BTreeMap<u32, New>> {
    let mut new: BTreeMap<u32, New> = BTreeMap::new();
    let mut leavers: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for Move { node, from, to } in moves {
        let target = new.entry(to).or_default();
        target.nodes.push(node);
        *target.origins.entry(from).or_default() += 1;
        if from != 0 {
            leavers.entry(from).or_default().push(node);
        }
    }
    for &number in leavers.keys() {
        new.entry(number).or_default();
    }
    for (&number, community) in new.range_mut(..stored.next_number) {
        let left = leavers.get(&number).map_or(&[][..], Vec::as_slice);
        let stayers = difference(&stored.members.of(number)?, left);
        if !stayers.is_empty() {
            community.origins.insert(number, stayers.len());
            community.nodes = union(&stayers, &community.nodes);
        }
    }
    Ok(new)
}

/// The stored communities among `new`, by number. It also tells each heir its forebears.
fn find_heirs(stored: &CommunityView, new: &mut BTreeMap<u32, New>) -> Result<BTreeMap<u32, Old>> {
    let mut old: BTreeMap<u32, Old> = BTreeMap::new();
    for (&label, community) in new.iter() {
        for (&number, &count) in community.origins.range(1..) {
            if old.get(&number).is_none_or(|own| count > own.inherited) {
                let size = stored.members.of(number)?.len();
                old.insert(number, Old { size, heir: label, inherited: count, parts: Vec::new() });
            }
        }
    }
    for (&number, own) in &old {
        new.entry(own.heir).or_default().forebears.push(number);
    }
    for New { forebears, .. } in new.values_mut() {
        let survivor =
            (0..forebears.len()).min_by_key(|&at| Reverse(old[&forebears[at]].inherited));
        if let Some(at) = survivor {
            forebears[..=at].rotate_right(1);
        }
    }
    Ok(old)
}
