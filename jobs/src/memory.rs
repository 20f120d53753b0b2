//! How much memory each pipeline's tables take. The manual lists these figures.
//!
//! Each estimate is in bytes for each node and for each edge: first of the tables that a process
//! holds once, and then of those that every running task has of its own. A pipeline claims that
//! much before it builds them, so that datasets spill sooner and a graph that cannot fit fails
//! early. One that holds nothing for each edge reads its lists in blocks if they do not fit.

use mr_graph::MemoryEstimate;

/// Of searching for cliques, and percolating them.
pub const CLIQUES: MemoryEstimate = MemoryEstimate::new(24, 0).and_in_each_task(4, 0);
/// Of the first state that events start from.
pub const EVENTS: MemoryEstimate = MemoryEstimate::new(40, 4).and_in_each_task(4, 0);
/// Of weak components.
pub const COMPONENTS: MemoryEstimate = MemoryEstimate::new(28, 0);
/// Of strong ones.
pub const STRONG_COMPONENTS: MemoryEstimate = MemoryEstimate::new(50, 4).and_in_each_task(8, 0);
/// Of a graph's figures, but for its strong components and paths.
pub const FIGURES: MemoryEstimate = MemoryEstimate::new(44, 0).and_in_each_task(1, 0);
/// Of writing a graph as tables, but for its attributes.
pub const TABLES: MemoryEstimate = MemoryEstimate::new(8, 0);
/// Of a pipeline that only holds the lists, in a few orders.
pub const LISTS: MemoryEstimate = MemoryEstimate::new(60, 24).and_in_each_task(4, 0);
/// Of Louvain and Leiden.
pub const MULTILEVEL: MemoryEstimate = MemoryEstimate::new(64, 0).and_in_each_task(4, 0);
/// Of greedy merging by modularity.
pub const MERGE_TREE: MemoryEstimate = MemoryEstimate::new(300, 100);
/// Of searching for shortest paths from many sources.
pub const PATHS: MemoryEstimate = MemoryEstimate::new(200, 50).and_in_each_task(400, 0);
/// Of growing communities around leaders.
pub const LEADERS: MemoryEstimate = MemoryEstimate::new(400, 60).and_in_each_task(400, 0);
/// Of BigCLAM and ego-splitting.
pub const AFFILIATIONS: MemoryEstimate = MemoryEstimate::new(300, 100).and_in_each_task(4, 0);
/// For the rows of a table, and its numbers.
pub const VECTORS: MemoryEstimate = MemoryEstimate::new(100, 24);
/// Of the graph of who shares a group with whom.
pub const PROJECTION: MemoryEstimate = MemoryEstimate::new(40, 8);
/// What a projection needs besides, in bytes for each member of each group.
pub const PER_MEMBERSHIP: u64 = 24;
/// For stories, and the bytes of their ids and labels.
pub const STORIES: MemoryEstimate = MemoryEstimate::new(0, 6);
/// For the users of a log, and its frequent pairs.
pub const INTERACTIONS: MemoryEstimate = MemoryEstimate::new(30, 120);
