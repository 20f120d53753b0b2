//! What it takes to cut any piece of a table into records.

use serde::{Deserialize, Serialize};

use super::sample::SampledRow;
use crate::source::Charset;
use crate::values::Delimiter;

/// How a table is written, whatever its columns mean.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub charset: Charset,
    pub delimiter: Delimiter,
    /// The byte at which the rows of data start.
    pub data_start: u64,
}

impl Layout {
    /// For the user, as in `UTF-16LE, tab-separated, header on line 1`.
    pub fn describe(&self, header: Option<&SampledRow>) -> String {
        let encoding = match &self.charset {
            Charset::Other(name) => format!("{name}, "),
            _ => String::new(),
        };
        let header = match header {
            Some(row) => format!("header on line {}", row.line),
            None => "no header".to_owned(),
        };
        format!("{encoding}{}, {header}", self.delimiter.describe())
    }
}
