//! The `[input]` table of a graph pipeline.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Dataset, Error, Result};
use serde::{Deserialize, Serialize};

/// A column, by its name or by its position from 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a column's name, or its position from 1")]
pub(crate) enum Column {
    Position(usize),
    Name(String),
    /// `false` turns off a column that would be found by its name.
    Used(bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Format {
    #[serde(alias = "csv", alias = "tsv")]
    Edges,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Duplicates {
    Once,
    Sum,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Malformed {
    #[default]
    Fail,
    Skip,
}

/// How to read a graph. The manual's page on inputs describes each key.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct GraphInput {
    pub(crate) format: Option<Format>,
    pub(crate) source: Option<Column>,
    pub(crate) target: Option<Column>,
    pub(crate) weight: Option<Column>,
    pub(crate) time: Option<Column>,
    pub(crate) kind: Option<Column>,
    pub(crate) kinds: Vec<String>,
    pub(crate) header: Option<bool>,
    pub(crate) delimiter: Option<String>,
    pub(crate) encoding: Option<String>,
    pub(crate) directed: Option<bool>,
    pub(crate) duplicates: Option<Duplicates>,
    pub(crate) malformed: Malformed,
}

impl GraphInput {
    /// Refuses settings that no file could satisfy.
    pub fn check(&self) -> Result<()> {
        for (key, column, optional) in [
            ("input.source", &self.source, false),
            ("input.target", &self.target, false),
            ("input.weight", &self.weight, true),
            ("input.time", &self.time, true),
            ("input.kind", &self.kind, true),
        ] {
            if matches!(column, Some(Column::Position(0)))
                || matches!(column, Some(Column::Used(_))) && !optional
            {
                return Err(Error::bad_setting(
                    key,
                    format!("`{key}` must be a column's name, or its position from 1"),
                ));
            }
        }
        super::table::Delimiter::configured(self)?;
        super::text::configured_encoding(self).map(drop)
    }

    /// The settings that hold for any table, whatever its columns.
    pub(crate) fn without_columns(&self) -> Self {
        Self {
            source: None,
            target: None,
            weight: None,
            time: None,
            header: None,
            delimiter: None,
            ..self.clone()
        }
    }

    /// What the graph in `files` follows from, as part of a checkpoint's key. Names are left out,
    /// so that moving a file costs nothing; and so are unset settings, so that keys stay the same
    /// when a release adds one.
    pub(crate) fn identify(&self, files: &[InputFile]) -> (Vec<Dataset<u8>>, String) {
        let [given, defaults] =
            [self, &Self::default()].map(|input| serde_json::to_value(input).unwrap_or_default());
        let set =
            given.as_object().into_iter().flatten().filter(|(key, value)| defaults[key] != **value);
        (
            files.iter().map(|file| file.data().clone()).collect(),
            set.map(|(key, value)| format!("{key}={value};")).collect(),
        )
    }
}
