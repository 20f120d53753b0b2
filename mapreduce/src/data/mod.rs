//! Datasets: where their bytes are, how tasks read and write them, and how they change process.
//!
//! ```text
//! Dataset<T> ─ UntypedDataset ─┬─ Part (task 0) ─┬─ Extent ─ Origin: a chunk in memory
//!                              │                 └─ Extent ─┐
//!                              └─ Part (task 1) ─── Extent ─┴ Origin: a blob in the store
//! ```
//!
//! A *part* is what one task wrote. Its encoded records lie in *extents*, each a range of an
//! *origin*: a buffer, a blob or a file. None of these changes once it is made, so slicing and
//! joining datasets copies no data. Tasks make parts through [`OutputBuffers`], which keeps chunks
//! in memory while the process's [`Pool`] has room, and read them through a [`Reader`], or here
//! and there through [`Pages`].
//!
//! A value that holds datasets, such as a job or a split, leaves its process in three steps:
//!
//! 1. It is *packed*: serialised, with its datasets left in a table beside the bytes ([`Packed`]).
//! 2. The origins that only this process can read are uploaded to the store ([`share`]).
//! 3. It becomes a [`WireValue`], which says where in the store each extent is.

mod buffers;
mod dataset;
mod extent;
mod memory;
mod open_state;
mod pack;
mod pages;
mod reader;
mod untyped;
mod upload;
mod wire;

pub(crate) use buffers::{OutputBuffers, Scratch};
pub use dataset::Dataset;
pub(crate) use extent::{Extent, Source};
pub(crate) use memory::Pool;
pub(crate) use open_state::OpenState;
pub(crate) use pack::Packed;
pub use pages::Pages;
pub use reader::{ByteReader, Reader};
pub(crate) use untyped::{Part, UntypedDataset};
pub(crate) use upload::{copy_into, share};
pub(crate) use wire::{OpenedDatasets, WireValue};
