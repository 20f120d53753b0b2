//! What a pipeline says about its result.

use serde::Serialize;
use serde_json::{Map, Value};

/// The result file that holds a summary.
pub const SUMMARY_FILE: &str = "summary.json";
/// The section that holds what [`Summary::pass_on`] was given.
pub const PASSED_ON: &str = "passed_on";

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

    /// Adds to the end of the headline.
    #[must_use]
    pub fn remark(mut self, text: impl AsRef<str>) -> Self {
        self.headline += text.as_ref();
        self
    }

    /// Adds a figure to the `result` section.
    #[must_use]
    pub fn figure(self, name: &str, value: impl Serialize) -> Self {
        self.set_in("result", name, value)
    }

    /// Adds a section beside `result`.
    #[must_use]
    pub fn section(mut self, name: &str, value: impl Serialize) -> Self {
        self.sections.insert(name.to_owned(), serde_json::to_value(value).unwrap_or_default());
        self
    }

    /// Adds a line plot, which the status page draws. `x` names the horizontal axis.
    #[must_use]
    pub fn plot(self, title: &str, x: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points: Vec<_> = points.into_iter().collect();
        let plot = serde_json::json!({ "title": title, "x": x, "points": points });
        self.append("plots", plot)
    }

    /// Adds a short table, which the status page shows. Each row is an object with the same keys.
    #[must_use]
    pub fn table(self, title: &str, rows: impl IntoIterator<Item = Value>) -> Self {
        let rows: Vec<Value> = rows.into_iter().collect();
        self.append("tables", serde_json::json!({ "title": title, "rows": rows }))
    }

    /// Sets `input.KEY` for the steps that read this one, unless they set it themselves. A path is
    /// given as the name of a result file.
    #[must_use]
    pub fn pass_on(self, key: &str, value: impl Serialize) -> Self {
        self.set_in(PASSED_ON, key, value)
    }

    fn set_in(mut self, section: &str, key: &str, value: impl Serialize) -> Self {
        let section = self.sections.entry(section).or_insert(Value::Null);
        section[key] = serde_json::to_value(value).unwrap_or_default();
        self
    }

    fn append(mut self, section: &str, item: Value) -> Self {
        if let Value::Array(items) =
            self.sections.entry(section).or_insert(Value::Array(Vec::new()))
        {
            items.push(item);
        }
        self
    }

    pub(crate) fn to_json(&self) -> Value {
        Value::Object(self.sections.clone())
    }
}

/// A count with its noun, as in "1 node" and "12,345 communities".
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    let noun = if count == 1 || noun.is_empty() { noun.to_owned() } else { plural(noun) };
    format!("{} {noun}", with_commas(count)).trim_end().to_owned()
}

fn with_commas(number: u64) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

fn plural(noun: &str) -> String {
    match noun.strip_suffix('y') {
        Some(stem) if !stem.ends_with(['a', 'e', 'o']) => format!("{stem}ies"),
        _ if noun.ends_with("ch") => format!("{noun}es"),
        _ => format!("{noun}s"),
    }
}
