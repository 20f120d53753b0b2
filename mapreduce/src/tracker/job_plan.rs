//! Which tasks of one job have yet to run, given that map output can be lost.

use std::collections::BTreeSet;

/// How often one map task may be sent back to work before the storage is taken to be broken.
const MAX_RECOVERIES: usize = 4;

/// The stages of a job that have tasks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Map,
    Reduce,
}

/// The tasks that have no usable output yet.
pub struct JobPlan {
    maps: BTreeSet<usize>,
    reduces: BTreeSet<usize>,
    /// How often each map task has been sent back to work.
    recoveries: Vec<usize>,
}

impl JobPlan {
    pub fn new(maps: usize, reduces: usize) -> Self {
        Self {
            maps: (0..maps).collect(),
            reduces: (0..reduces).collect(),
            recoveries: vec![0; maps],
        }
    }

    /// The tasks to run next, or `None` when the job is done.
    pub fn next(&self) -> Option<(Phase, Vec<usize>)> {
        if !self.maps.is_empty() {
            Some((Phase::Map, self.maps.iter().copied().collect()))
        } else if !self.reduces.is_empty() {
            Some((Phase::Reduce, self.reduces.iter().copied().collect()))
        } else {
            None
        }
    }

    /// Notes that a task has its output.
    pub fn commit(&mut self, phase: Phase, task: usize) {
        match phase {
            Phase::Map => self.maps.remove(&task),
            Phase::Reduce => self.reduces.remove(&task),
        };
    }

    /// Sends a reducer back to work, if it has finished.
    pub fn outdate_reducer(&mut self, reducer: usize) {
        self.reduces.insert(reducer);
    }

    /// Sends a map task back to work, once however many reducers miss it. False means give up.
    pub fn lose_map_output(&mut self, map: usize) -> bool {
        let had_finished = self.maps.insert(map);
        if had_finished {
            self.recoveries[map] += 1;
        }
        self.recoveries[map] <= MAX_RECOVERIES
    }
}
