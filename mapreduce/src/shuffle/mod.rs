//! Moves pairs from map tasks to reducers.
//!
//! Map tasks only combine and partition. Each reducer sorts its own share: in memory if it fits,
//! which costs a few radix passes and no merge, and otherwise in runs that spill and merge. Every
//! step is stable, so a key's values arrive by map task and then in the order of their emission.

mod emit;
mod groups;
mod merge;
mod sort;

pub use emit::Emitter;
pub use groups::Groups;
