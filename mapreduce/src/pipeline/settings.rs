//! Reads a table of settings into a struct, naming the key at fault.

use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

use crate::{Error, Result};

const TYPE_NAMES: [(&str, &str); 4] = [
    ("usize", "a whole number, 0 or more"),
    ("u32", "a whole number, 0 or more"),
    ("u64", "a whole number, 0 or more"),
    ("f64", "a number"),
];

/// Reads the table `section` over the defaults of `T`, whose fields are the keys that it allows.
pub fn read_settings<T: Default + Serialize + DeserializeOwned>(
    section: &str,
    given: &Value,
) -> Result<T> {
    let mut merged = serde_json::to_value(T::default()).map_err(Error::fatal)?;
    overlay(&mut merged, given, section, true)?;
    serde_path_to_error::deserialize(merged).map_err(|error| {
        let key = dotted(section, &error.path().to_string());
        let cause = in_plain_words(&error.inner().to_string());
        // For an item of a list, as in `files[2]`, the setting is the whole list.
        let setting = key.split('[').next().unwrap_or(&key);
        Error::bad_setting(setting, format!("`{key}`: {cause}"))
    })
}

/// Rewrites a message of serde's for a reader who knows no Rust.
fn in_plain_words(message: &str) -> String {
    let mut message = message.replace("unknown variant", "unknown value");
    for (rust, words) in TYPE_NAMES {
        message = message.replace(&format!("expected {rust}"), &format!("expected {words}"));
    }
    message
}

fn dotted(section: &str, key: &str) -> String {
    if section.is_empty() { key.to_owned() } else { format!("{section}.{key}") }
}

/// Writes what is `given` over `defaults`, table by table, and refuses keys that have no default.
fn overlay(defaults: &mut Value, given: &Value, section: &str, is_top: bool) -> Result<()> {
    match (&mut *defaults, given) {
        (_, Value::Null) if is_top => {}
        // An empty table of defaults is a map, which takes any key.
        (Value::Object(known), Value::Object(given)) if is_top || !known.is_empty() => {
            for (key, value) in given {
                let path = dotted(section, key);
                let Some(default) = known.get_mut(key) else {
                    return Err(Error::bad_setting(
                        &path,
                        unknown_name("key", key, known.keys().map(String::as_str)),
                    ));
                };
                overlay(default, value, &path, false)?;
            }
        }
        (Value::Object(_), _) if is_top => {
            return Err(Error::bad_setting(section, format!("`{section}` must be a table")));
        }
        // `--set` cannot tell `true` from the word, nor one value from a list of one.
        (Value::String(text), Value::Bool(_) | Value::Number(_)) => *text = given.to_string(),
        (Value::Array(items), Value::String(_) | Value::Number(_)) => *items = vec![given.clone()],
        _ => *defaults = given.clone(),
    }
    Ok(())
}

/// Says that `name` is no known `kind` of thing, and offers the nearest one.
pub fn unknown_name<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.collect();
    let closeness =
        |candidate: &&str| strsim::normalized_damerau_levenshtein(&name.to_lowercase(), candidate);
    // Reversed, so that the first of equally near names wins.
    let Some(nearest) =
        known.iter().copied().rev().max_by(|a, b| closeness(a).total_cmp(&closeness(b)))
    else {
        return format!("unknown {kind} `{name}`; none is allowed here");
    };
    format!("unknown {kind} `{name}`; the nearest is `{nearest}` (known: {})", known.join(", "))
}
