//! Edge lists, CSV and TSV.

mod columns;
mod detect;
mod integers;
mod read;
mod scan;

pub use detect::{Layout, detect};
pub use read::read_piece;
pub use scan::{Delimiter, Scanned, Scanner};
