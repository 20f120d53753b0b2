//! Edge lists, CSV and TSV, and the formats that are such a table behind a preamble.

mod detect;
mod fast;
mod header;
mod layout;
mod preamble;
mod read;
mod sample;
mod scan;

pub use detect::{detect, detect_nodes, sample_table};
pub use layout::Layout;
pub use preamble::{konect, matrix_market};
pub use read::{for_each_record, read_piece};
pub use sample::Row;
pub use scan::{Delimiter, Scanned, Scanner};
