//! Measures of communities, as jobs.

mod agreement;
mod structure;

pub use agreement::Agreement;
pub use structure::Structure;

use mr_mapreduce::Registry;

pub fn register(registry: &mut Registry) {
    registry.job::<structure::MeasureCommunities>().job::<agreement::MatchCommunities>();
}
