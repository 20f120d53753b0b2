//! The `[input]` table of a graph pipeline.

use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Error, Result, Run};
use serde::{Deserialize, Serialize};

use super::reading::format_by_name;
use super::sink::Unreadable;
use super::{hive, time};

/// A column, by its name or by its position from 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a column's name, or its position from 1")]
pub enum Column {
    Position(usize),
    Name(String),
    /// `false` turns off a column that would be found by its name.
    Used(bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[serde(alias = "csv", alias = "tsv")]
    Edges,
    #[serde(alias = "json")]
    Jsonl,
    Tweets,
    Parquet,
    Gml,
    Graphml,
    Gexf,
    Pajek,
    Mtx,
    Metis,
    Konect,
    Xlsx,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NodeName {
    Id,
    Label,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    Dmy,
    Mdy,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    Comma,
    Point,
    /// A lone mark is a decimal one. Semicolons between fields suggest this; no setting names it.
    #[serde(skip)]
    CommaOrPoint,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Duplicates {
    Once,
    Sum,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Malformed {
    #[default]
    Fail,
    Skip,
}

/// How to read a graph. The manual's page on inputs describes each key.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct GraphInput {
    pub format: Option<Format>,
    pub source: Option<Column>,
    pub target: Option<Column>,
    pub weight: Option<Column>,
    pub min_weight: Option<f64>,
    pub time: Option<Column>,
    pub kind: Option<Column>,
    pub kinds: Vec<String>,
    pub header: Option<bool>,
    pub delimiter: Option<String>,
    pub encoding: Option<String>,
    pub directed: Option<bool>,
    pub duplicates: Option<Duplicates>,
    pub malformed: Malformed,
    pub node: Option<NodeName>,
    pub nodes: Vec<String>,
    pub sheet: Option<Column>,
    pub nodes_sheet: Option<Column>,
    /// Text, or a number of seconds.
    pub since: serde_json::Value,
    pub until: serde_json::Value,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Decimal>,
    /// Between the members of a group that share a field. It is a parameter of `project`.
    #[serde(skip)]
    pub separator: Option<String>,
}

impl GraphInput {
    /// The keys that hold paths, for [`Pipeline::PATHS`](mr_mapreduce::Pipeline::PATHS).
    pub const PATHS: &[&str] = &["input.nodes"];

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
        if self.min_weight.is_some() && self.weight == Some(Column::Used(false)) {
            return Err(Error::bad_setting(
                "input.min_weight",
                "`input.min_weight` needs weights, but `input.weight` is false",
            ));
        }
        self.period()?;
        super::table::Delimiter::configured(self)?;
        super::text::configured_encoding(self).map(drop)
    }

    /// Whether the settings say where the weights are.
    pub fn names_weights(&self) -> bool {
        matches!(self.weight, Some(Column::Position(_) | Column::Name(_)))
    }

    pub fn filters_by_time(&self) -> bool {
        !self.since.is_null() || !self.until.is_null()
    }

    /// Reads the setting `key`, which is text or a number, as seconds since 1970.
    pub fn time_setting(&self, key: &str, value: &serde_json::Value) -> Result<i64> {
        time::parse(
            value.as_str().map_or(value.to_string(), String::from).as_bytes(),
            self.date_order,
        )
        .map_err(|(Unreadable::Malformed(cause) | Unreadable::Ambiguous(cause))| {
            Error::bad_setting(key, cause)
        })
    }

    /// The times to keep, in seconds since 1970.
    pub fn period(&self) -> Result<Option<std::ops::Range<i64>>> {
        let bound = |key: &str, value: &serde_json::Value, open: i64| match value {
            serde_json::Value::Null => Ok(open),
            _ => self.time_setting(key, value),
        };
        let period = bound("input.since", &self.since, i64::MIN)?
            ..bound("input.until", &self.until, i64::MAX)?;
        Ok(self.filters_by_time().then_some(period))
    }

    /// The files, but for those whose Hive partition lies outside the period.
    pub fn within_period(&self, run: &Run, files: &[InputFile]) -> Result<Vec<InputFile>> {
        let period = self.period()?.unwrap_or(i64::MIN..i64::MAX);
        let may_meet = |file: &&InputFile| {
            hive::period(file.name())
                .is_none_or(|own| own.start < period.end && period.start < own.end)
        };
        let kept: Vec<InputFile> = files.iter().filter(may_meet).cloned().collect();
        if kept.len() < files.len() {
            run.note(format!(
                "left {} unread, in partitions outside the period",
                counted(files.len() - kept.len(), "file")
            ));
        }
        Ok(kept)
    }

    pub fn node_tables(&self, run: &Run) -> Result<Vec<InputFile>> {
        Ok(self
            .nodes
            .iter()
            .map(|location| run.find_files(location))
            .collect::<Result<Vec<_>>>()?
            .concat())
    }

    pub fn refusing_malformed(&self) -> Self {
        Self { malformed: Malformed::Fail, ..self.clone() }
    }

    /// The settings that hold for any table, whatever its columns.
    pub fn without_columns(&self) -> Self {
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

    /// What the graph in `files` follows from, as part of a checkpoint's key. Of a name only what
    /// affects the reading counts, so that moving a file costs nothing. Unset settings are left
    /// out, so that keys stay the same when a release adds one.
    pub fn identify(&self, run: &Run, files: &[InputFile]) -> Result<impl Serialize + use<>> {
        let [given, defaults] =
            [self, &Self::default()].map(|input| serde_json::to_value(input).unwrap_or_default());
        let set = given
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(key, value)| defaults[key] != **value && *key != "nodes");
        let settings: String = set.map(|(key, value)| format!("{key}={value};")).collect();
        Ok((
            [files, &self.node_tables(run)?]
                .map(|files| files.iter().map(Self::identify_file).collect::<Vec<_>>()),
            settings,
        ))
    }

    pub fn identify_file(file: &InputFile) -> (Dataset<u8>, String) {
        (
            file.data().clone(),
            serde_json::json!((format_by_name(file.name()), hive::partitions(file.name())))
                .to_string(),
        )
    }
}
