//! Measures of communities, which may overlap, as jobs.
//!
//! [`Structure`] judges communities by the edges of their graph, and [`Agreement`] by known groups.
//! The latter has to find each community's best match, for which [`RankedSets`] is the index.
//!
//! One task measures each community, and the driver adds the results up in the communities' order.
//! So no sum of floats depends on how the work was split.

mod agreement;
mod overlaps;
mod partitions;
mod structure;

pub use agreement::Agreement;
pub use overlaps::{Overlap, RankedSets};
pub use structure::Structure;

use mr_mapreduce::Registry;

/// Registers the jobs that [`Structure::measure`] and [`Agreement::measure`] submit.
pub fn register(registry: &mut Registry) {
    registry.map_job::<structure::MeasureCommunities>().map_job::<agreement::MatchCommunities>();
}
