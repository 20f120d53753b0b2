//! Which tasks of one job have yet to run, given that map output can be lost.

use std::collections::BTreeSet;

/// How often one map task may be sent back to work before the storage is taken to be broken.
const MAX_RECOVERIES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Phase {
    Map,
    Reduce,
}

pub struct JobPlan {
    maps: BTreeSet<usize>,
    reduces: BTreeSet<usize>,
    /// For each map task.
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
        let phases = [(Phase::Map, &self.maps), (Phase::Reduce, &self.reduces)];
        let (phase, tasks) = phases.into_iter().find(|(_, tasks)| !tasks.is_empty())?;
        Some((phase, tasks.iter().copied().collect()))
    }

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
        self.recoveries[map] += usize::from(self.maps.insert(map));
        self.recoveries[map] <= MAX_RECOVERIES
    }
}
