//! Settings are held as JSON values, which is how pipelines take them.

use serde_json::Value;

/// What JSON lacks, namely times, infinities and NaN, becomes text.
pub fn to_json(value: toml::Value) -> Value {
    match value {
        toml::Value::Datetime(time) => time.to_string().into(),
        toml::Value::Float(number) if !number.is_finite() => number.to_string().into(),
        toml::Value::Array(items) => items.into_iter().map(to_json).collect(),
        toml::Value::Table(table) => {
            table.into_iter().map(|(key, value)| (key, to_json(value))).collect()
        }
        scalar => serde_json::to_value(scalar).unwrap_or_default(),
    }
}

/// Sets a dotted key below `table`, replacing whatever is in the way.
pub fn assign(table: &mut Value, key: &str, value: Value) {
    let mut slot = table;
    for name in key.split('.') {
        if !slot.is_object() {
            // Indexing makes a table of null.
            *slot = Value::Null;
        }
        slot = &mut slot[name];
    }
    *slot = value;
}

/// The keys of `table`, or none if it is no table.
pub fn keys(table: &Value) -> impl Iterator<Item = &str> {
    table.as_object().into_iter().flatten().map(|(key, _)| key.as_str())
}
