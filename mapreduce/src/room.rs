//! How a run fits its work to its memory, its slots and its disk.
//!
//! Everything here may differ from one run to the next, so no result may depend on it.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use crate::machine::machine_memory;
use crate::process::Budget;
use crate::{Error, Result, Run, Size};

/// Less work than this does not pay for a task of its own.
const SMALLEST_TASK: u64 = 128 << 10;
const LARGEST_TASK: u64 = 64 << 20;
const TASKS_PER_SLOT: u64 = 4;
/// A task with a table of its own should read this many times the table's size.
const INPUT_PER_TABLE: u64 = 8;
/// Smaller blocks would cost more in jobs than they save in memory.
const SMALLEST_BLOCK: u64 = 1 << 20;

impl Run {
    /// How many tasks can run at once. Results must not depend on it.
    pub fn slots(&self) -> usize {
        self.remote.as_ref().map_or(self.process.threads, |remote| remote.slots().max(1))
    }

    /// A good number of tasks for `bytes` of data: enough to fill the slots, and each small enough
    /// to sort in memory. Results must not depend on it.
    pub fn tasks_for(&self, bytes: u64) -> usize {
        let block_size = self.process.store.config().block_size;
        let per_slot = if self.remote.is_some() { TASKS_PER_SLOT / 2 } else { TASKS_PER_SLOT };
        let to_fill_slots =
            (bytes / SMALLEST_TASK.min(block_size)).min(self.slots() as u64 * per_slot);
        let largest = (self.budget().task as u64 / 4).clamp(8 * SMALLEST_TASK, LARGEST_TASK);
        (to_fill_slots.max(bytes.div_ceil(largest)) as usize).clamp(1, Self::MAX_REDUCERS)
    }

    /// As [`tasks_for`](Self::tasks_for), for tasks that each sum their input up in a `table` of so
    /// many bytes, such as one with an entry for each node.
    ///
    /// Every further task adds a table to the memory and to the output. So there are no more of
    /// them than slots, and only as many as have much more to read than to pass on.
    pub fn tasks_with_table(&self, bytes: u64, table: u64) -> usize {
        let table = table.max(1);
        let worth_their_table = (bytes / INPUT_PER_TABLE / table).max(2);
        let mut tasks = self.tasks_for(bytes).min(self.slots()).min(worth_their_table as usize);
        if self.remote.is_none() {
            tasks = tasks.min((self.memory().0 / 2 / table) as usize);
        }
        tasks.max(1)
    }

    /// How many blocks to cut `bytes` of side data into, so that a process can hold one of them
    /// beside the tables that were [claimed](Self::claim_memory). It is 1 if all of it fits.
    ///
    /// A pipeline then runs a job for each block, with a [slice](crate::Dataset::slice) as its side
    /// data. Results must not depend on the number, which `engine.blocks` can set.
    pub fn blocks_for(&self, bytes: u64) -> usize {
        if let Some(blocks) = self.process.config.blocks {
            return blocks;
        }
        let budget = self.memory().0;
        let beside_tables = (budget / 8 * 3).saturating_sub(self.claimed.load(Relaxed));
        if bytes <= beside_tables.max(budget / 16).max(SMALLEST_BLOCK) {
            return 1;
        }
        bytes.div_ceil(self.block_bytes()).max(2) as usize
    }

    /// As [`blocks_for`](Self::blocks_for), for a table that only one job holds. It may take all of
    /// a block's room, since it is not kept beside later ones.
    pub fn blocks_for_one_job(&self, bytes: u64) -> usize {
        let fewest = bytes.div_ceil(self.block_bytes()).max(1) as usize;
        self.process.config.blocks.unwrap_or(fewest.min(self.blocks_for(bytes)))
    }

    fn block_bytes(&self) -> u64 {
        (self.memory().0 / 4).max(SMALLEST_BLOCK)
    }

    /// The memory budget of a process: on a cluster, the smallest of the driver's and the workers'.
    pub fn memory(&self) -> Size {
        Size(self.budget().process as u64)
    }

    /// The least that [`Task::memory`](crate::Task::memory) is known to be. A job whose output
    /// depends on such a limit carries it in a field, so that every worker uses the same.
    pub fn task_memory(&self) -> usize {
        self.budget().task / 2
    }

    fn budget(&self) -> Budget {
        let own = self.process.budget();
        let of_workers = self.remote.as_ref().and_then(|remote| remote.least_budget());
        of_workers.map_or(own, |other| own.least(other))
    }

    /// Says that side data and tables for `subject` are about to take `shared` bytes in each
    /// process, and `per_task` more for each running task.
    /// Datasets then spill sooner, to keep the step within the budget. It warns if that cannot be
    /// enough, and fails if the machine itself has too little.
    pub fn claim_memory(&self, shared: u64, per_task: u64, subject: &str) -> Result<()> {
        // Of a cluster's other machines nothing is known here.
        let bytes =
            shared + if self.remote.is_some() { 0 } else { per_task * self.process.threads as u64 };
        let needed = Size(bytes);
        let installed = Size(machine_memory());
        if needed > installed {
            return Err(Error::fatal(format!(
                "{subject} need about {needed} of memory, but this machine allows {installed}; \
                 use fewer --threads, a part of the graph or a larger machine"
            )));
        }
        if needed > self.memory() {
            self.note_once(format!(
                "warning: {subject} need about {needed} of memory, so this run will exceed its \
                 budget of {}",
                self.memory()
            ));
        }
        self.claimed.store(bytes, Relaxed);
        self.process.share_memory(bytes as usize);
        Ok(())
    }

    /// Says that the work on `subject` is about to write some `bytes` of datasets and results.
    ///
    /// If that is more than memory holds, it tells the user, and fails if the disk cannot hold it
    /// either.
    pub fn claim_disk(&self, bytes: u64, subject: &str) -> Result<()> {
        let needed = Size(bytes);
        if needed <= self.memory() {
            return Ok(());
        }
        if let Some((directory, free)) = self.free_space()
            && needed > free
        {
            let setting = if self.remote.is_some() { "store.volumes" } else { "engine.scratch" };
            return Err(Error::fatal(format!(
                "{subject} need about {needed} of disk, but {} has {free} free; make room, or \
                 name a larger disk in `{setting}`",
                directory.display()
            )));
        }
        self.note_once(format!("{subject} need about {needed} of disk while this runs"));
        Ok(())
    }

    /// Where datasets spill, and the room there. Of a remote store nothing is known.
    fn free_space(&self) -> Option<(&Path, Size)> {
        let directories: Vec<&Path> = match self.remote {
            None => vec![self.process.scratch_dir()],
            Some(_) => {
                let volumes = self.process.store.volumes().iter();
                volumes.map(|volume| volume.directory()).collect::<Option<_>>()?
            }
        };
        let free: Option<u64> = directories.iter().map(|directory| free_bytes(directory)).sum();
        Some((directories.first()?, Size(free?)))
    }

    /// For the next step, which starts with no tables.
    pub(crate) fn release_claims(&self) {
        self.claimed.store(0, Relaxed);
        self.process.share_memory(0);
    }

    /// A claim may be made again, once more is known.
    fn note_once(&self, text: String) {
        if !self.recorder.inspect(|record| record.notes.contains(&text)) {
            self.note(text);
        }
    }
}

/// Of the file system that has `directory`, or will have it.
fn free_bytes(directory: &Path) -> Option<u64> {
    let disk = directory.ancestors().find_map(|path| rustix::fs::statvfs(path).ok())?;
    Some(disk.f_bavail.saturating_mul(disk.f_frsize))
}
