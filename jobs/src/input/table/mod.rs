//! Edge lists, CSV and TSV, and the formats that are such a table behind a preamble.

mod detect;
mod fast;
mod preamble;
mod read;
mod scan;

pub use detect::{Layout, Row, detect, detect_nodes, sample_table};
pub use preamble::{konect, matrix_market};
pub use read::{for_each_record, read_piece};
pub use scan::{Delimiter, Scanned, Scanner};
