//! Gives each name one slot, however many dictionaries have it.
//!
//! A large input has many tasks, and each meets most names. The slots of their dictionaries then
//! grow with the edges, and no process can hold a table of them. So a job tells each dictionary the
//! slots that its names share with the others, and a task reads only its own.

use std::ops::Range;

use mr_mapreduce::job::{MapReduceJob, Writer};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::names::{Entry, SortedNames, for_each_slot};

const BYTES_PER_PAIR: u64 = 8;

/// For each of the dictionaries' `slots` in turn, its shared slot. These start where those do, and
/// are in node order.
pub fn shared_slots(
    run: &mut Run,
    sorted: &SortedNames,
    slots: Range<u32>,
) -> Result<Dataset<u32>> {
    let mut splits = Vec::new();
    let mut first = slots.start;
    for (entries, slots) in sorted.entries.parts().into_iter().zip(sorted.slots.parts()) {
        let names = entries.len() as u32;
        splits.push(Names { entries, slots, first });
        first += names;
    }
    let reducers = run.tasks_for(BYTES_PER_PAIR * slots.len() as u64);
    run.map_reduce(&ShareSlots { slots }, splits, reducers)
}

#[derive(Serialize, Deserialize)]
pub struct ShareSlots {
    slots: Range<u32>,
}

/// What one reducer has sorted.
#[derive(Serialize, Deserialize)]
pub struct Names {
    entries: Dataset<Entry>,
    slots: Dataset<u32>,
    /// The shared slot of the first name.
    first: u32,
}

impl MapReduceJob for ShareSlots {
    const NAME: &str = "number-ids";
    type Split = Names;
    /// A slot in a dictionary.
    type Key = u32;
    /// The shared one.
    type Value = u32;
    type Output = Dataset<u32>;

    fn map(&self, names: Names, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        task.count_input(names.slots.len() as u64);
        let emit = |slot, shared| pairs.emit(slot, shared);
        for_each_slot(&names.entries, &names.slots, names.first, emit)
    }

    #[inline]
    fn partition(&self, slot: &u32, reducers: usize) -> usize {
        (slot - self.slots.start) as usize * reducers / self.slots.len()
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, u32>,
        _: &mut Task,
        out: &mut Writer<u32>,
    ) -> Result<()> {
        groups.pairs().for_each(|(_, shared)| out.write(&shared));
        Ok(())
    }
}
