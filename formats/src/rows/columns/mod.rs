//! Which column holds what, in any format that has columns. `names` knows what headers usually
//! call things, and `resolve` weighs that against the settings.

pub mod names;
mod resolve;

pub use resolve::{Columns, Place};
