//! Fuzzy c-means as iterated jobs, over many independent groups of points at once.
//!
//! Each point has a *membership* in each centre. They add up to 1, and nearer centres get more. Each
//! centre then moves to the mean of the points, weighted by their memberships, and that repeats until
//! no membership changes. A *group* is a set of points with centres of its own: the one table of
//! [`Fcm`], or each component of a graph for LBCD.
//!
//! | Part | Holds |
//! | --- | --- |
//! | [`points`] | Points in *blocks*, which are what tasks read, and the two distances |
//! | [`settings`] | The method's parameters |
//! | [`kernel`] | The matrix products, for a *tile* of 64 points at a time |
//! | [`centres`] | One group's centres |
//! | [`memberships`] | A tile's memberships in those. They follow from the centres, so they are never stored |
//! | [`iteration`] | The job that moves the centres once |
//! | [`assignment`] | The job that lists each point's strongest centres |
//! | [`fit`] | The driver's loop over iterations, with its checkpoints |
//! | [`fcm`] | The pipeline for a table |
//!
//! J. C. Bezdek, "Pattern Recognition with Fuzzy Objective Function Algorithms", 1981.

mod assignment;
mod centres;
mod fcm;
mod fit;
mod iteration;
mod kernel;
mod memberships;
mod points;
mod settings;

pub use centres::Centres;
pub use fcm::Fcm;
pub use fit::{Fit, register};
pub use points::{Block, Distance, block_len};
pub use settings::{CMeans, MOST_CENTRES};

pub fn add_pipelines(registry: &mut mr_mapreduce::Registry) {
    registry.pipeline::<Fcm>();
}
