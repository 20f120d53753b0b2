//! Measures of communities, as jobs.

mod agreement;
mod overlaps;
mod structure;

pub use agreement::Agreement;
pub use overlaps::RankedSets;
pub use structure::Structure;

use mr_mapreduce::Registry;

pub fn register(registry: &mut Registry) {
    registry.job::<structure::MeasureCommunities>().job::<agreement::MatchCommunities>();
}
