//! The scores of all subjects, as a table and as a summary.

use mr_graph::output::{Column, Table};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result, Summary};
use serde::Serialize;
use serde_json::{Map, Value};

use super::sources::Communities;
use crate::measures::{Agreement, Structure};

/// One subject's scores. The fields, with those of the measures, are the table's columns.
#[derive(Serialize)]
pub struct Row {
    /// The subject's name.
    pub result: String,
    pub communities: usize,
    #[serde(flatten)]
    pub structure: Structure,
    /// `None` without a truth.
    #[serde(flatten)]
    pub agreement: Option<Agreement>,
    pub unknown_nodes: usize,
}

/// Rows are kept as JSON objects, so that a new measure needs no mention here.
#[derive(Default)]
pub struct Comparison {
    rows: Vec<Map<String, Value>>,
}

impl Comparison {
    pub fn add(&mut self, row: &Row) -> Result<()> {
        if let Value::Object(fields) = serde_json::to_value(row).map_err(Error::fatal)? {
            self.rows.push(fields);
        }
        Ok(())
    }

    /// There must be a row, whose keys name the columns.
    pub fn table(&self) -> Table {
        let names = || self.rows[0].keys();
        Table::new(names()).rows(self.rows.len(), names().map(|name| self.column(name)))
    }

    fn column(&self, name: &str) -> Column {
        let values = self.rows.iter().map(|row| &row[name]);
        match name {
            "result" => Column::texts(values.filter_map(Value::as_str)),
            _ => Column::reals(values.map(|value| value.as_f64().unwrap_or(f64::NAN))),
        }
    }

    /// The scores of a sole subject are also the summary's figures.
    pub fn into_summary(self, truth: Option<&Communities>) -> Summary {
        let lines: Vec<String> = self.rows.iter().map(describe).collect();
        let mut summary = Summary::new(lines.join("\n  "));
        if let [sole] = &self.rows[..] {
            for (name, value) in sole.iter().filter(|(name, _)| *name != "result") {
                summary = summary.figure(name, value);
            }
        }
        if let Some(truth) = truth {
            summary = summary
                .figure("true_communities", truth.members.len())
                .figure("unknown_nodes_in_truth", truth.unknown_nodes);
        }
        summary
            .figure("results", self.rows.len())
            .table("Comparison", self.rows.into_iter().map(Value::Object))
    }
}

/// A line such as `louvain: 4 communities, modularity 0.4198, …`.
fn describe(row: &Map<String, Value>) -> String {
    let subject = row["result"].as_str().unwrap_or_default();
    let communities = row["communities"].as_u64().unwrap_or_default();
    let mut line = format!("{subject}: {}", counted(communities, "community"));
    for (name, score) in row.iter().filter(|(_, value)| value.is_f64()) {
        line += &format!(", {name} {:.4}", score.as_f64().unwrap_or_default());
    }
    line
}
