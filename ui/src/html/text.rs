//! Text for a page, before it is escaped.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

use crate::format::number;

/// `path` with those of `query` whose values are not empty. An empty `path` means the current page.
pub fn url(path: &str, query: &[(&str, &str)]) -> String {
    let pairs: Vec<String> = query
        .iter()
        .filter(|(_, value)| !value.is_empty())
        .map(|(name, value)| format!("{name}={}", utf8_percent_encode(value, NON_ALPHANUMERIC)))
        .collect();
    if pairs.is_empty() { path.to_owned() } else { format!("{path}?{}", pairs.join("&")) }
}

/// The first `most` characters, and an ellipsis if there are more.
pub fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A JSON value as a reader would write it.
pub fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        Value::Number(real) if real.is_f64() => rounded(real.as_f64().unwrap_or_default()),
        other => other.as_u64().map_or_else(|| other.to_string(), number),
    }
}

fn rounded(real: f64) -> String {
    if real != 0.0 && real.abs() < 1e-3 {
        return format!("{real:.2e}");
    }
    format!("{real:.4}").trim_end_matches('0').trim_end_matches('.').to_owned()
}
