//! The parameters of `active`.

use mr_graph::GraphInput;
use mr_graph::load::Windows;
use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::communities::Criteria;
use crate::pipelines::motifs::Pattern;
use crate::settings::require;

/// The units of `window`, in seconds.
const UNITS: [(char, i64); 5] = [('s', 1), ('m', 60), ('h', 3600), ('d', 86_400), ('w', 604_800)];

/// What makes a group of nodes an SC.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    /// It is a strongly connected component.
    Scc,
    /// It matches a motif, and is in no larger match.
    Motif,
}

/// Finds SIC, SC and SCIC communities in each window of an interaction log. The manual's page on
/// interactions describes each parameter.
#[derive(Serialize, Deserialize)]
pub struct Active {
    pub(super) window: String,
    /// Text, or a number of seconds.
    origin: Value,
    pub(super) min_weight: f64,
    min_in_degree: usize,
    min_degree: usize,
    min_members: usize,
    pub(super) method: Method,
    pub(super) motifs: Vec<String>,
    pub(super) min_jaccard: f64,
}

impl Default for Active {
    fn default() -> Self {
        Self {
            window: "all".into(),
            origin: "1970-01-05T00:00:00Z".into(),
            min_weight: 4.0,
            min_in_degree: 6,
            min_degree: 1,
            min_members: 2,
            method: Method::Scc,
            motifs: ["cycle2", "cycle3", "cycle4", "cycle5", "chain3", "chain4"]
                .map(String::from)
                .into(),
            min_jaccard: 0.3,
        }
    }
}

impl Active {
    pub(super) fn check_thresholds(&self) -> Result<()> {
        require("min_weight", self.min_weight >= 0.0, "0 or more")?;
        require("min_in_degree", self.min_in_degree > 0, "1 or more")?;
        let is_similarity = self.min_jaccard > 0.0 && self.min_jaccard <= 1.0;
        require("min_jaccard", is_similarity, "above 0, and at most 1")
    }

    pub(super) fn windows(&self, input: &GraphInput) -> Result<Windows> {
        if self.window == "all" {
            return Ok(Windows::All);
        }
        let length = parse_seconds(&self.window).unwrap_or(0);
        let rule = "\"all\", or a whole number of s, m, h, d or w, such as \"7d\"";
        require("window", length > 0, rule)?;
        Ok(Windows::Every { length, origin: input.time_setting("params.origin", &self.origin)? })
    }

    /// A bad motif is refused even if the method does not use it.
    pub(super) fn criteria(&self) -> Result<Criteria> {
        let parse = |motif: &String| {
            Pattern::named(motif)
                .map_err(|cause| Error::bad_setting("params.motifs", format!("`motifs`: {cause}")))
        };
        let motifs = self.motifs.iter().map(parse).collect::<Result<_>>()?;
        Ok(Criteria {
            min_in_degree: self.min_in_degree,
            min_degree: self.min_degree,
            min_members: self.min_members,
            motifs: (self.method == Method::Motif).then_some(motifs),
        })
    }
}

/// Reads a length of time, such as `7d`.
fn parse_seconds(text: &str) -> Option<i64> {
    let &(unit, seconds) = UNITS.iter().find(|(unit, _)| text.ends_with(*unit))?;
    let count: u32 = text.strip_suffix(unit)?.trim().parse().ok()?;
    Some(i64::from(count) * seconds)
}
