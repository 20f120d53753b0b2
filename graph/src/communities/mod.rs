//! Sets of nodes. A [`Partition`] puts each node in exactly one, and a [`Cover`] in any number.
//!
//! A [`CoverDataset`] is a cover that need not fit in memory.

mod cover;
mod dataset;
mod partition;
mod sort;

pub use cover::{Cover, SoftMembership};
pub use dataset::{CoverDataset, CoverFigures};
pub use partition::Partition;

pub(crate) fn register(registry: &mut mr_mapreduce::Registry) {
    registry.job::<sort::SortCommunities>();
}
