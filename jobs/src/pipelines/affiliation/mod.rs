//! Methods that let a node belong to as many communities as its edges call for.

mod bigclam;
mod egosplit;

pub use bigclam::BigClam;
pub use egosplit::EgoSplit;
