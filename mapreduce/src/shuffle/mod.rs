//! Sorts the pairs that map tasks have sent to a reducer.
//!
//! Map tasks only combine and partition. Each reducer sorts its own share: in memory if it fits,
//! which costs a few radix passes and no merge, and otherwise in runs that spill and merge. Every
//! step is stable, so a key's values arrive by map task and then in the order of their emission.
//!
//! `groups` fetches the pairs and is what a reducer reads, `sort` orders one batch of them, and `merge`
//! keeps and merges the runs. The map side is [`Emitter`](crate::Emitter).

mod groups;
mod merge;
mod sort;

pub use groups::Groups;
