//! Sets of nodes. A [`Partition`] puts each node in exactly one, and a [`Cover`] in any number.

mod cover;
mod partition;

pub use cover::{Cover, CoverFigures, SoftMembership};
pub use partition::Partition;
