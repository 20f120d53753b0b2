//! What the user says about a file, and what the caller wants from it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::source::Charset;
use crate::values::{DateOrder, Decimal, Delimiter, Weights, Windows};

/// A column, by its name or by its position from 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a column's name, or its position from 1")]
pub enum Column {
    /// Its position, from 1.
    Position(usize),
    /// Its name in the header.
    Name(String),
    /// `false` turns off a column that would be found by its name.
    Used(bool),
}

/// The name that a setting gives, if it gives one.
pub(crate) fn given_name(setting: &Option<Column>) -> Option<&str> {
    match setting {
        Some(Column::Name(name)) => Some(name),
        _ => None,
    }
}

/// For formats whose edges have named attributes: the name that a setting gives, which is empty if
/// the setting turns the attribute off.
pub(crate) fn attribute_name(setting: &Option<Column>) -> Option<&str> {
    match setting {
        Some(Column::Used(false)) => Some(""),
        _ => given_name(setting),
    }
}

/// What nodes are called, in a format that has both ids and labels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NodeName {
    /// By their ids.
    Id,
    /// By their labels.
    Label,
}

/// What to do with a row that cannot be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Malformed {
    /// Stop, and name its file and line.
    #[default]
    Fail,
    /// Leave it out, and count it.
    Skip,
}

/// What a pipeline needs of each row, beyond its ends.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct WantedFields {
    /// Rows are events, and may start with `+` or `-` to add or remove their edge.
    pub signs: bool,
    /// Whether weights are read, and which are allowed.
    pub weights: Weights,
    /// The attributes of nodes are kept.
    pub attributes: bool,
    /// A row is a group and its members, as a paper and its authors.
    pub groups: bool,
    /// Rows are interactions, each of which counts in its window.
    pub windows: Option<Windows>,
}

/// How to read a file. But for `wanted`, the fields are a job file's `input` settings, parsed;
/// messages call them by those keys. What is `None` is found out from the file.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Options {
    /// What the caller needs of each row.
    pub wanted: WantedFields,
    /// The column of each edge's source, or of each group.
    pub source: Option<Column>,
    /// The column of each edge's target, or of each group's members.
    pub target: Option<Column>,
    /// The column of weights.
    pub weight: Option<Column>,
    /// The column of times.
    pub time: Option<Column>,
    /// The column of kinds of interaction.
    pub kind: Option<Column>,
    /// Rows that weigh less are left out.
    pub min_weight: Option<f64>,
    /// Rows of other kinds are left out, unless this is empty.
    pub kinds: Vec<String>,
    /// Rows at other times, in seconds since 1970, are left out.
    pub period: Option<Range<i64>>,
    /// Whether a table has a header.
    pub header: Option<bool>,
    /// What separates a table's fields.
    pub delimiter: Option<Delimiter>,
    /// What separates the members of a group that share a field.
    pub separator: Option<String>,
    /// The encoding of a file without a byte-order mark.
    pub encoding: Charset,
    /// The order of day and month in dates.
    pub date_order: Option<DateOrder>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// What to do with a row that cannot be read.
    pub malformed: Malformed,
    /// Whether nodes go by their ids or their labels.
    pub node: Option<NodeName>,
    /// A workbook's sheet of edges.
    pub sheet: Option<Column>,
    /// A workbook's sheet of nodes.
    pub nodes_sheet: Option<Column>,
}

impl Options {
    /// Whether the settings say where the weights are.
    pub(crate) fn names_weights(&self) -> bool {
        matches!(self.weight, Some(Column::Position(_) | Column::Name(_)))
    }

    pub(crate) fn column_settings(&self) -> [&Option<Column>; 5] {
        [&self.source, &self.target, &self.weight, &self.time, &self.kind]
    }
}
