//! Progress of the tasks whose split is a range of nodes or communities.

use std::ops::Range;

use mr_mapreduce::{Result, Task};

/// Reports that the task has come to `item` of its `share`, and stops it if it is cancelled.
#[inline]
pub fn reach(task: &Task, share: &Range<u32>, item: u32) -> Result<()> {
    task.progress((item - share.start).into(), share.len() as f64)
}
