//! Tables of delimited text: edge lists, CSV and TSV, and what is such a table behind a preamble.
//!
//! `scan` cuts text into records. To plan, a format takes a `sample` of the first rows, finds any
//! `header` among them, and fills in a [`Table`]. To read, `records` goes through a piece, by the
//! `fast` paths where it can, and `edges` makes a row of each record.

mod edges;
mod fast;
pub mod header;
mod layout;
mod records;
mod sample;
mod scan;

pub use edges::{Numbering, Table};
pub use layout::Layout;
pub use records::Record;
pub use sample::{MOST_TITLE_ROWS, SAMPLE_ROWS, Sample, SampledRow, is_number};
pub use scan::{Scanned, Scanner};
