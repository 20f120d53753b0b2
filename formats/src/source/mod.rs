//! Where bytes come from. The caller implements [`Source`] for its own storage; readers see it as
//! a [`File`], or a [`Piece`] of one, and turn its bytes into UTF-8 through a [`Charset`].

mod charset;
mod file;
pub mod hive;

pub use charset::Charset;
pub(crate) use file::HEAD_BYTES;
pub use file::{File, Piece, Source};

/// The longest row, record or token that a reader holds in memory.
pub(crate) const MAX_RECORD_BYTES: usize = 16 << 20;
/// How deep lists, objects and elements may be nested.
pub(crate) const MAX_DEPTH: usize = 100;
