//! What a pipeline says about its result.

use serde::Serialize;
use serde_json::{Map, Value};

/// The content of `summary.json`, and a line for the terminal. It holds no times, so that a
/// result's bytes never vary.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub(crate) headline: String,
    pub(crate) sections: Map<String, Value>,
}

impl Summary {
    /// A summary that tells the user `headline`, such as "3 communities".
    pub fn new(headline: impl Into<String>) -> Self {
        Self { headline: headline.into(), sections: Map::new() }
    }

    /// Adds a figure to the `result` section.
    #[must_use]
    pub fn figure(mut self, name: &str, value: impl Serialize) -> Self {
        self.sections.entry("result").or_insert(Value::Null)[name] =
            serde_json::to_value(value).unwrap_or_default();
        self
    }

    /// Adds a section beside `result`.
    #[must_use]
    pub fn section(mut self, name: &str, value: impl Serialize) -> Self {
        self.sections.insert(name.to_owned(), serde_json::to_value(value).unwrap_or_default());
        self
    }

    /// Adds a line plot, which the status page draws. `x` names the horizontal axis.
    #[must_use]
    pub fn plot(
        mut self,
        title: &str,
        x: &str,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let plot = serde_json::json!({ "title": title, "x": x, "points": points.into_iter().collect::<Vec<_>>() });
        if let Value::Array(plots) =
            self.sections.entry("plots").or_insert(Value::Array(Vec::new()))
        {
            plots.push(plot);
        }
        self
    }

    pub(crate) fn to_json(&self) -> Value {
        Value::Object(self.sections.clone())
    }
}

/// A count with its noun, as in "1 node" and "12,345 communities".
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let digits = count.try_into().unwrap_or(u64::MAX).to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    let noun = match noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o'])) {
        _ if digits == "1" || noun.is_empty() => noun.to_owned(),
        Some(stem) => format!("{stem}ies"),
        None if noun.ends_with("ch") => format!("{noun}es"),
        None => format!("{noun}s"),
    };
    format!("{} {noun}", groups.join(",")).trim_end().to_owned()
}
