//! Where every format's rows go.
//!
//! A reader picks a [`Row`] from a record, through `columns` if the format has any, and hands it
//! to [`Rows`]. That checks it against the [`Rules`], and passes it to the caller's [`Sink`], or
//! else counts it in the [`PieceReport`].

pub(crate) mod columns;
mod filter;
mod report;
mod row;
mod sink;

pub use filter::{Rows, Rules};
pub use report::PieceReport;
pub use row::Row;
pub use sink::Sink;
