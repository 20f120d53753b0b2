//! Datasets: where their bytes are, how tasks read and write them, and how they change process.

mod buffers;
mod dataset;
mod extent;
mod memory;
mod pack;
mod reader;
mod wire;

pub(crate) use buffers::{OutputBuffers, Scratch};
pub use dataset::Dataset;
pub(crate) use dataset::{Handle, Part};
pub(crate) use extent::{Extent, Source};
pub(crate) use memory::Pool;
pub(crate) use pack::Packed;
pub use reader::{ByteReader, Reader};
pub(crate) use wire::{Received, Shipment, copy_into, share};
