//! The memory and scratch space of a task.

use std::path::PathBuf;

use crate::data::Scratch;

/// What a process lends to the tasks that it runs.
#[derive(Clone, Debug)]
pub struct TaskResources {
    /// For what other tasks will read.
    pub output: Scratch,
    /// For what only the task itself reads.
    pub private: Scratch,
    pub temp_dir: PathBuf,
    /// For each task.
    pub memory: usize,
}
