//! JSON as a stream of records.
//!
//! `records` cuts the text into them, and `stream` samples and reads a file of them. `fields` finds
//! values by dotted keys, and `groups` reads records that list their members.

pub mod fields;
mod groups;
mod records;
mod stream;

pub use groups::GroupKeys;
pub use stream::Stream;
