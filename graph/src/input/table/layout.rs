//! What a task must know of a table to read any part of it.

use serde::{Deserialize, Serialize};

use super::scan::Delimiter;
use crate::input::columns::Columns;
use crate::input::text::Charset;

/// How one file is read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub charset: Charset,
    pub delimiter: Delimiter,
    /// The byte at which the rows of edges start.
    pub data_start: u64,
    pub columns: Columns,
    /// The header's names for the two ends, so that a repeated header is not taken for an edge.
    pub header_ends: Option<[String; 2]>,
    /// The third field is a dictionary from NetworkX, with these keys for weight, time and kind.
    pub has_dictionaries: bool,
    pub dictionary_keys: [String; 3],
    /// The first rows have ids that are not numbers.
    pub has_names: bool,
    pub directed: bool,
    /// Sources and targets are different nodes, even where their ids are the same.
    pub two_sided: bool,
    /// Sources and targets are numbers from 1 up to these, and all of them are nodes.
    pub numbered: Option<[u64; 2]>,
    pub declared_rows: Option<u64>,
    /// All this, for the user.
    pub description: String,
}

impl Layout {
    /// Rows of edges from the first byte on, and nothing special.
    pub fn plain(
        charset: Charset,
        delimiter: Delimiter,
        columns: Columns,
        description: String,
    ) -> Self {
        Self {
            charset,
            delimiter,
            data_start: 0,
            has_names: false,
            columns,
            header_ends: None,
            has_dictionaries: false,
            dictionary_keys: Default::default(),
            directed: false,
            two_sided: false,
            numbered: None,
            declared_rows: None,
            description,
        }
    }
}
