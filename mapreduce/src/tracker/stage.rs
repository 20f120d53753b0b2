//! The state of one stage's tasks inside the scheduler.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct TaskState {
    /// The volumes that hold its input.
    pub volumes: Vec<usize>,
    /// How many attempts have started.
    pub attempts: u32,
    pub failures: u32,
    /// How many attempts are running.
    pub live: u32,
    /// It has committed, failed for good or been dropped.
    pub closed: bool,
}

pub struct Stage {
    pub run: u64,
    pub tasks: Vec<TaskState>,
    /// The tasks that wait for a slot.
    pending: BTreeSet<usize>,
    /// The same tasks as `(volume, task)`, once for each volume that holds a task's input.
    pending_by_volume: BTreeSet<(usize, usize)>,
    /// How many tasks are not closed.
    open: usize,
    /// Of committed attempts, in milliseconds, with how often each occurred.
    durations: BTreeMap<u64, usize>,
}

impl Stage {
    pub fn new(run: u64, volumes: Vec<Vec<usize>>) -> Self {
        let tasks: Vec<_> = volumes
            .into_iter()
            .map(|volumes| TaskState { volumes, ..TaskState::default() })
            .collect();
        let mut stage = Self {
            run,
            open: tasks.len(),
            tasks,
            pending: BTreeSet::new(),
            pending_by_volume: BTreeSet::new(),
            durations: BTreeMap::new(),
        };
        for task in 0..stage.open {
            stage.queue(task);
        }
        stage
    }

    pub fn pending(&self) -> usize {
        self.pending.len()
    }

    pub fn open(&self) -> usize {
        self.open
    }

    pub fn queue(&mut self, task: usize) {
        self.pending.insert(task);
        self.pending_by_volume
            .extend(self.tasks[task].volumes.iter().map(|&volume| (volume, task)));
    }

    fn unqueue(&mut self, task: usize) {
        self.pending.remove(&task);
        for &volume in &self.tasks[task].volumes {
            self.pending_by_volume.remove(&(volume, task));
        }
    }

    /// The first waiting task whose input is on one of `volumes`, or else the first of all.
    pub fn take(&mut self, volumes: &[usize]) -> Option<usize> {
        let local = volumes.iter().filter_map(|&volume| self.first_pending_on(volume)).min();
        let task = local.or(self.pending.first().copied())?;
        self.unqueue(task);
        Some(task)
    }

    fn first_pending_on(&self, volume: usize) -> Option<usize> {
        let &(_, task) = self.pending_by_volume.range((volume, 0)..(volume + 1, 0)).next()?;
        Some(task)
    }

    pub fn close(&mut self, task: usize) {
        if self.tasks[task].closed {
            return;
        }
        self.tasks[task].closed = true;
        self.unqueue(task);
        self.open -= 1;
    }

    pub fn commit(&mut self, task: usize, duration: u64) {
        self.close(task);
        *self.durations.entry(duration).or_default() += 1;
    }

    /// The median time of a task, once half of them have ended.
    pub fn typical_duration(&self) -> Option<u64> {
        if self.open * 2 > self.tasks.len() {
            return None;
        }
        let committed: usize = self.durations.values().sum();
        let mut seen = 0;
        for (&duration, count) in &self.durations {
            seen += count;
            if seen * 2 >= committed {
                return Some(duration);
            }
        }
        None
    }
}
