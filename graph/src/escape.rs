//! Ids and numbers as they stand in result files.

pub use mr_formats::escape::{looks_like_formula, push_csv, push_escaped, push_real, unescape};
