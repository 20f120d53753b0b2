//! The `[input]` table of a graph pipeline.

use std::ops::Range;

use mr_formats::{
    Charset, Column, DateOrder, Decimal, Delimiter, Format, Malformed, NodeName, Options,
    WantedFields, hive, parse_time,
};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Error, Result, Run};
use serde::{Deserialize, Serialize};

use super::adapters::engine_error;

/// What the repeats of an edge mean for its weight.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Duplicates {
    /// They count as one.
    Once,
    /// Their weights add up.
    Sum,
}

/// How to read a graph: the `[input]` table of a job file. What is `None` is found out from each
/// file. The manual's page on inputs says how.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct GraphInput {
    /// The format of the files of edges.
    pub format: Option<Format>,
    /// The column of each edge's source.
    pub source: Option<Column>,
    /// The column of each edge's target.
    pub target: Option<Column>,
    /// The column of weights, or `false` for none.
    pub weight: Option<Column>,
    /// Rows that weigh less are left out.
    pub min_weight: Option<f64>,
    /// The column of times.
    pub time: Option<Column>,
    /// The column of kinds of interaction, such as `retweet`.
    pub kind: Option<Column>,
    /// Rows of other kinds are left out, unless this is empty.
    pub kinds: Vec<String>,
    /// Whether tables have a header.
    pub header: Option<bool>,
    /// What separates a table's fields: a sign, or a word such as `tab`.
    pub delimiter: Option<String>,
    /// The character encoding of files without a byte-order mark.
    pub encoding: Option<String>,
    /// Whether edges are directed, whatever the files declare.
    pub directed: Option<bool>,
    /// What the repeats of an edge mean for its weight.
    pub duplicates: Option<Duplicates>,
    /// What to do with a row that cannot be read.
    pub malformed: Malformed,
    /// Whether nodes go by their ids or their labels, in formats that have both.
    pub node: Option<NodeName>,
    /// The locations of tables with a node and its attributes in each row.
    pub nodes: Vec<String>,
    /// A workbook's sheet of edges.
    pub sheet: Option<Column>,
    /// The sheet of a workbook in `nodes`.
    pub nodes_sheet: Option<Column>,
    /// Earlier rows are left out. It is a time as text or in seconds since 1970, or null.
    pub since: serde_json::Value,
    /// Rows from this time on are left out. It is given as `since` is.
    pub until: serde_json::Value,
    /// The order of day and month in dates.
    pub date_order: Option<DateOrder>,
    /// The decimal mark.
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
        for (key, column, may_be_off) in [
            ("input.source", &self.source, false),
            ("input.target", &self.target, false),
            ("input.weight", &self.weight, true),
            ("input.time", &self.time, true),
            ("input.kind", &self.kind, true),
        ] {
            let is_valid = match column {
                Some(Column::Position(position)) => *position > 0,
                Some(Column::Used(_)) => may_be_off,
                Some(Column::Name(_)) | None => true,
            };
            if !is_valid {
                let message = format!("`{key}` must be a column's name, or its position from 1");
                return Err(Error::bad_setting(key, message));
            }
        }
        if self.min_weight.is_some() && self.weight == Some(Column::Used(false)) {
            return Err(Error::bad_setting(
                "input.min_weight",
                "`input.min_weight` needs weights, but `input.weight` is false",
            ));
        }
        self.options(WantedFields::default()).map(drop)
    }

    /// The settings parsed, as readers take them.
    pub(super) fn options(&self, wanted: WantedFields) -> Result<Options> {
        let mut options = Options::default();
        options.wanted = wanted;
        options.source = self.source.clone();
        options.target = self.target.clone();
        options.weight = self.weight.clone();
        options.time = self.time.clone();
        options.kind = self.kind.clone();
        options.min_weight = self.min_weight;
        options.kinds = self.kinds.clone();
        options.period = self.period()?;
        options.header = self.header;
        options.separator = self.separator.clone();
        options.date_order = self.date_order;
        options.decimal = self.decimal;
        options.malformed = self.malformed;
        options.node = self.node;
        options.sheet = self.sheet.clone();
        options.nodes_sheet = self.nodes_sheet.clone();
        if let Some(name) = &self.delimiter {
            options.delimiter = Some(Delimiter::named(name).map_err(engine_error)?);
        }
        if let Some(label) = &self.encoding {
            options.encoding = Charset::named(label).map_err(engine_error)?;
        }
        Ok(options)
    }

    /// Whether the settings say where the weights are.
    pub fn names_weights(&self) -> bool {
        matches!(self.weight, Some(Column::Position(_) | Column::Name(_)))
    }

    /// Whether `since` or `until` is set.
    pub fn filters_by_time(&self) -> bool {
        !self.since.is_null() || !self.until.is_null()
    }

    /// Reads the setting `key`, which is text or a number, as seconds since 1970.
    pub fn time_setting(&self, key: &str, value: &serde_json::Value) -> Result<i64> {
        let text = value.as_str().map_or(value.to_string(), String::from);
        parse_time(text.as_bytes(), self.date_order)
            .map_err(|fault| Error::bad_setting(key, fault.cause()))
    }

    /// The times to keep, in seconds since 1970.
    pub fn period(&self) -> Result<Option<Range<i64>>> {
        let bound = |key: &str, value: &serde_json::Value, open: i64| match value {
            serde_json::Value::Null => Ok(open),
            _ => self.time_setting(key, value),
        };
        let since = bound("input.since", &self.since, i64::MIN)?;
        let until = bound("input.until", &self.until, i64::MAX)?;
        Ok(self.filters_by_time().then_some(since..until))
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

    /// The files at the locations in `nodes`.
    pub fn node_tables(&self, run: &Run) -> Result<Vec<InputFile>> {
        let mut files = Vec::new();
        for location in &self.nodes {
            files.extend(run.find_files(location)?);
        }
        Ok(files)
    }

    /// The same settings, but failing on a malformed row.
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
        let given = serde_json::to_value(self).unwrap_or_default();
        let defaults = serde_json::to_value(Self::default()).unwrap_or_default();
        let mut settings = String::new();
        for (key, value) in given.as_object().into_iter().flatten() {
            if defaults[key] != *value && key != "nodes" {
                settings += &format!("{key}={value};");
            }
        }
        let identify_all =
            |files: &[InputFile]| Vec::from_iter(files.iter().map(Self::identify_file));
        Ok(([identify_all(files), identify_all(&self.node_tables(run)?)], settings))
    }

    /// What the rows of one file follow from: its bytes, and what its name says of its format and
    /// its Hive partitions.
    pub fn identify_file(file: &InputFile) -> (Dataset<u8>, String) {
        let by_name = (Format::by_file_name(file.name()), hive::partitions(file.name()));
        (file.data().clone(), serde_json::json!(by_name).to_string())
    }
}
