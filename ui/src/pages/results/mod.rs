//! What a run found, from the summary in its record and from its result files.
//!
//! Every page here starts from a [`ResultView`]. `overview` shows the summary, with the sections
//! `sizes`, `search` and `files`. From there links lead to a `node`, and to a `community` with its
//! `drawing`.
//!
//! A `Membership` knows nodes and communities by their index, and those are what the functions here
//! pass around. Pages and URLs show a node's *id* and a community's *number*, as the files do.

mod community;
mod drawing;
mod files;
mod node;
mod overlaps;
mod overview;
mod search;
mod sizes;
mod view;

pub use community::community;
pub use node::node;
pub use overview::overview;
pub use view::ResultView;
