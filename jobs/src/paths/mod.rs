//! Shortest paths.

mod count;

pub use count::PathCount;
