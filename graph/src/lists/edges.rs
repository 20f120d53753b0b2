//! Edges as the input of map tasks, and the ways in which an edge can be listed.

use std::ops::Range;

use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::dataset::ListDataset;
use crate::input::NAME_BIT;

/// Some edges, as the split of one map task. The task reads only those.
#[derive(Clone, Serialize, Deserialize)]
pub struct EdgeSplit(Source);

#[derive(Clone, Serialize, Deserialize)]
enum Source {
    /// Parsed rows, whose dictionary starts at `first_slot`.
    Rows { ends: Dataset<(u32, u32)>, first_slot: u32 },
    /// Parsed rows, with the slot of each name in their dictionary.
    RowsWithSlots { ends: Dataset<(u32, u32)>, slots: Dataset<u32> },
    /// Some consecutive lists, from number `first`, less the sorted pairs in `except`.
    Lists { first: u32, offsets: Dataset<u32>, items: Dataset<u32>, except: Dataset<(u32, u32)> },
}

/// The slot of a code from the task whose dictionary starts at `first_slot`. The module
/// `load::numbering` explains these words.
#[inline]
pub fn slot_of(code: u32, first_slot: u32) -> u32 {
    if code < NAME_BIT { code } else { code - NAME_BIT + first_slot }
}

impl EdgeSplit {
    /// Of pairs of numbers.
    pub fn of_pairs(pairs: Dataset<(u32, u32)>) -> Self {
        // With this first slot, every code is its own.
        Self::of_rows(pairs, NAME_BIT)
    }

    /// Of parsed rows, whose codes it turns into slots.
    pub(crate) fn of_rows(ends: Dataset<(u32, u32)>, first_slot: u32) -> Self {
        Self(Source::Rows { ends, first_slot })
    }

    /// Likewise, if the names' slots are not consecutive.
    pub(crate) fn of_rows_with_slots(ends: Dataset<(u32, u32)>, slots: Dataset<u32>) -> Self {
        Self(Source::RowsWithSlots { ends, slots })
    }

    /// Splits that together have every `(list, item)` pair, in order.
    pub fn of_lists(run: &Run, lists: &ListDataset) -> Result<Vec<Self>> {
        Self::of_lists_except(run, lists, &Dataset::default())
    }

    /// Likewise without the pairs in `except`, which must be sorted and must all be in the lists.
    pub fn of_lists_except(
        run: &Run,
        lists: &ListDataset,
        except: &Dataset<(u32, u32)>,
    ) -> Result<Vec<Self>> {
        let offsets = lists.offsets()?;
        let split_of = |range: Range<u32>| {
            Self(Source::Lists {
                first: range.start,
                offsets: lists.offsets.slice(range.start as usize..range.end as usize + 1),
                items: lists.items.slice(offsets.indices_of(range)),
                except: except.clone(),
            })
        };
        let tasks = run.tasks_for(2 * lists.item_bytes());
        Ok(offsets.ranges(tasks).into_iter().map(split_of).collect())
    }

    /// How many edges it has, counting any that are excepted.
    pub fn edge_count(&self) -> usize {
        match &self.0 {
            Source::Rows { ends, .. } | Source::RowsWithSlots { ends, .. } => ends.len(),
            Source::Lists { items, .. } => items.len(),
        }
    }

    /// Gives `visit` the two ends of each edge, and counts the edges as the task's input.
    pub fn for_each(&self, task: &mut Task, mut visit: impl FnMut(u32, u32)) -> Result<()> {
        match &self.0 {
            Source::Rows { ends, first_slot } => {
                for_each_row(ends, task, |code| slot_of(code, *first_slot), visit)?;
            }
            Source::RowsWithSlots { ends, slots } => {
                let slots = slots.to_vec()?;
                let slot =
                    |code: u32| code.checked_sub(NAME_BIT).map_or(code, |at| slots[at as usize]);
                for_each_row(ends, task, slot, visit)?;
            }
            Source::Lists { first, offsets, items, except } => {
                task.count_input(items.len() as u64);
                let offsets = offsets.to_vec()?;
                let items = items.to_vec()?;
                let except = except.load()?;
                let mut except = &except[except.partition_point(|pair| pair.0 < *first)..];
                let local = |offset: u32| offset.wrapping_sub(offsets[0]) as usize;
                for (bounds, list) in offsets.windows(2).zip(*first..) {
                    for &item in &items[local(bounds[0])..local(bounds[1])] {
                        match except {
                            [next, rest @ ..] if *next == (list, item) => except = rest,
                            _ => visit(list, item),
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

/// Gives `visit` the `slot` of each row's two codes.
#[inline]
fn for_each_row(
    ends: &Dataset<(u32, u32)>,
    task: &mut Task,
    slot: impl Fn(u32) -> u32,
    mut visit: impl FnMut(u32, u32),
) -> Result<()> {
    let mut rows = task.read(ends);
    while let Some(batch) = rows.next_batch()? {
        for &(a, b) in batch {
            visit(slot(a), slot(b));
        }
        task.check()?;
    }
    Ok(())
}

/// Which of an edge's ends list the other. Loops are dropped, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ListedAt {
    /// The end with the lower number.
    LowerEnd,
    /// The end with the higher number.
    HigherEnd,
    /// Both, as in an undirected graph.
    BothEnds,
    /// The first end, as in a directed graph.
    Source,
    /// The first of a pair that is no edge, such as a group and a member. The two may be equal.
    First,
    /// The second of such a pair.
    Second,
}

impl ListedAt {
    /// Gives `emit` an edge's `(list, item)` pairs, or returns false if it is a dropped loop.
    #[inline(always)]
    pub(super) fn place(self, a: u32, b: u32, mut emit: impl FnMut((u32, u32))) -> bool {
        let pair = match self {
            Self::First => (a, b),
            Self::Second => (b, a),
            _ if a == b => return false,
            Self::Source => (a, b),
            Self::LowerEnd => (a.min(b), a.max(b)),
            Self::HigherEnd => (a.max(b), a.min(b)),
            Self::BothEnds => {
                emit((b, a));
                (a, b)
            }
        };
        emit(pair);
        true
    }

    pub(crate) fn items_per_edge(self) -> u64 {
        if self == Self::BothEnds { 2 } else { 1 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_pairs_keep_their_highest_bit() {
        for number in [0, NAME_BIT - 1, NAME_BIT, u32::MAX] {
            assert_eq!(slot_of(number, NAME_BIT), number);
        }
    }
}
