//! Files that hold no edges, and so are not in the table of formats: the caller knows what it
//! expects. Tables of `nodes` and of `vectors` are read in pieces, like edges; files of
//! `communities` and `isebel`'s stories are read whole.

pub mod communities;
pub mod isebel;
pub mod nodes;
pub mod vectors;
