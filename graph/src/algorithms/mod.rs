//! What several methods are built from.
//!
//! These run jobs, from the driver:
//!
//! | To find | Use |
//! | --- | --- |
//! | Connected components | [`weak_components`], [`strong_components`] |
//! | The sets that any links connect | [`connected_sets`] |
//! | The triangles at each node | [`count_triangles`] |
//! | Distances and betweenness | [`ShortestPaths`] |
//!
//! The rest work within one task: the searches [`BreadthFirst`], [`MultiSourceBfs`] and
//! [`for_each_strong_component`], and the tables [`UnionFind`] and [`SparseAccumulator`].

mod accumulator;
mod breadth_first;
mod connect;
mod paths;
mod strong_components;
mod triangles;
mod union_find;
mod weak_components;

pub use accumulator::SparseAccumulator;
pub use breadth_first::BreadthFirst;
pub use connect::{ConnectedSets, connected_sets};
pub use paths::{MultiSourceBfs, PathCount, PathSums, ShortestPaths};
pub use strong_components::{for_each_strong_component, strong_components};
pub use triangles::{count_triangles, towards_hubs};
pub use union_find::UnionFind;
pub use weak_components::weak_components;

use mr_mapreduce::Registry;

pub(crate) fn register(registry: &mut Registry) {
    connect::register(registry);
    registry
        .map_job::<triangles::ListTowardsHubs>()
        .map_job::<strong_components::SplitComponents>()
        .map_job::<triangles::CountTriangles>()
        .job::<paths::SumPaths>();
}
