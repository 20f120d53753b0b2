//! How much memory each pipeline's tables take. The manual lists these figures.

use mr_graph::MemoryEstimate;

pub const CLIQUES: MemoryEstimate = MemoryEstimate::new(40, 4).and_in_each_task(4, 0);
pub const TRIANGLES: MemoryEstimate = MemoryEstimate::new(40, 4).and_in_each_task(4, 4);
pub const COMPONENTS: MemoryEstimate = MemoryEstimate::new(50, 4).and_in_each_task(8, 0);
/// Of a pipeline that only holds the lists, in a few orders.
pub const LISTS: MemoryEstimate = MemoryEstimate::new(60, 24).and_in_each_task(4, 0);
pub const MULTILEVEL: MemoryEstimate = MemoryEstimate::new(120, 30).and_in_each_task(4, 0);
pub const MERGE_TREE: MemoryEstimate = MemoryEstimate::new(300, 100);
pub const PATHS: MemoryEstimate = MemoryEstimate::new(200, 50).and_in_each_task(400, 0);
pub const LEADERS: MemoryEstimate = MemoryEstimate::new(400, 60).and_in_each_task(400, 0);
pub const AFFILIATIONS: MemoryEstimate = MemoryEstimate::new(300, 100).and_in_each_task(4, 0);
/// For the rows of a table, and its numbers.
pub const VECTORS: MemoryEstimate = MemoryEstimate::new(100, 24);
pub const PROJECTION: MemoryEstimate = MemoryEstimate::new(40, 8);
/// What a projection needs besides, in bytes for each member of each group.
pub const PER_MEMBERSHIP: u64 = 24;
/// For stories, and the bytes of their ids and labels.
pub const STORIES: MemoryEstimate = MemoryEstimate::new(0, 6);
/// For the users of a log, and its frequent pairs.
pub const INTERACTIONS: MemoryEstimate = MemoryEstimate::new(30, 120);
