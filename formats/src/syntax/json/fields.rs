//! The values in a record, by keys that are dotted where objects are nested: `user.id`.

use std::borrow::Cow;
use std::collections::HashMap;

use serde_json::Value;
use serde_json::value::RawValue;

use crate::error::Unreadable;

const MOST_KEYS: usize = 1000;

/// Values stay as their text, so that no number is rounded.
pub type Object<'a> = HashMap<Cow<'a, str>, &'a RawValue, foldhash::fast::RandomState>;

/// The dotted keys that `records` have, in the order in which they first occur.
pub fn keys_of<'a>(records: impl IntoIterator<Item = &'a Value>) -> Vec<String> {
    let mut keys = Vec::new();
    for record in records {
        add_keys(record, "", &mut keys);
    }
    keys
}

fn add_keys(value: &Value, prefix: &str, keys: &mut Vec<String>) {
    for (key, value) in value.as_object().into_iter().flatten() {
        let key = format!("{prefix}{key}");
        if value.is_object() {
            add_keys(value, &format!("{key}."), keys);
        } else if keys.len() < MOST_KEYS && !keys.contains(&key) {
            keys.push(key);
        }
    }
}

/// A key may itself hold dots, so each dot is tried as the one that leads inside.
pub fn look_up<'a>(object: &Object<'a>, key: &str) -> Option<&'a RawValue> {
    if let Some(value) = object.get(key) {
        return Some(value);
    }
    key.match_indices('.').find_map(|(dot, _)| {
        let inner: &'a RawValue = object.get(&key[..dot])?;
        look_up(&serde_json::from_str(inner.get()).ok()?, &key[dot + 1..])
    })
}

/// The text of a string or a number. `name` says where it stands.
pub fn scalar(raw: &str, name: impl Fn() -> String) -> Result<Cow<'_, str>, Unreadable> {
    Ok(match raw.as_bytes()[0] {
        b'"' if raw.contains('\\') => Cow::Owned(serde_json::from_str(raw).map_err(invalid)?),
        b'"' => Cow::Borrowed(&raw[1..raw.len() - 1]),
        b'[' | b'{' => return Err(format!("{} holds several values, not one", name()).into()),
        _ => Cow::Borrowed(if raw == "null" { "" } else { raw }),
    })
}

/// Drops the parser's position, which counts from the record's start and would mislead.
pub fn invalid(error: serde_json::Error) -> Unreadable {
    let message = error.to_string();
    let cause = message.split(" at line").next().unwrap_or_default();
    format!("this is not valid JSON: {cause}").into()
}
