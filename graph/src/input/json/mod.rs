//! JSON: a record for each edge, or tweets.

mod groups;
mod records;
mod tweets;

use std::borrow::Cow;

use mr_mapreduce::input::{InputFile, Piece};
use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use self::groups::GroupKeys;
use self::records::Records;
use super::columns::Columns;
use super::options::{Format, NodeName};
use super::sink::{Sink, Unreadable};
use super::text::Charset;
use super::{GraphInput, Wanted};

const SAMPLED_RECORDS: usize = 50;

#[derive(Clone, Serialize, Deserialize)]
enum Content {
    /// With the keys, dotted where they are nested, that stand for columns.
    Edges(Columns, Vec<String>),
    Tweets {
        by_name: bool,
    },
    Groups(GroupKeys),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct JsonLayout {
    pub charset: Charset,
    /// Each record is a line. Otherwise records span lines, or make up one array.
    pub by_line: bool,
    content: Content,
}

impl JsonLayout {
    pub fn holds_tweets(&self) -> bool {
        matches!(self.content, Content::Tweets { .. })
    }

    pub fn description(&self) -> String {
        match &self.content {
            Content::Edges(columns, _) => format!("JSON, {}", columns.description),
            Content::Groups(keys) => keys.description(),
            Content::Tweets { by_name } => {
                format!("tweets, with users by their {}", if *by_name { "names" } else { "ids" })
            }
        }
    }
}

fn add_keys(value: &Value, prefix: &str, keys: &mut Vec<String>) {
    for (key, value) in value.as_object().into_iter().flatten() {
        let key = format!("{prefix}{key}");
        match value.is_object() {
            true => add_keys(value, &format!("{key}."), keys),
            false if keys.len() < 1000 && !keys.contains(&key) => keys.push(key),
            false => {}
        }
    }
}

pub fn detect(
    file: &InputFile,
    charset: Charset,
    input: &GraphInput,
    wanted: Wanted,
) -> Result<JsonLayout> {
    let open =
        |by_line| Ok::<_, Error>(Records::new(charset.decode(file.name(), file.open()?), by_line));
    let is_record = |text: &[u8]| match serde_json::from_slice::<Value>(text) {
        Ok(Value::Array(items)) => items.iter().all(|item| !item.is_object() && !item.is_array()),
        parsed => parsed.is_ok_and(|value| value.is_object()),
    };
    // One damaged line at the top must not make the whole file look like something else.
    let (mut lines, mut by_line) = (open(true)?, false);
    for position in 0..3 {
        let Some(Ok(text)) = lines.next()? else { break };
        if position == 0 && matches!(text.trim_ascii(), [b'[', ..] | [b'{']) && !is_record(text) {
            break;
        }
        by_line |= is_record(text);
    }
    let (mut records, mut sample) = (open(by_line)?, Vec::new());
    for _ in 0..SAMPLED_RECORDS {
        let Some(Ok(text)) = records.next()? else { break };
        sample.extend(serde_json::from_slice::<Value>(text));
    }
    let content = match input.format {
        _ if wanted.groups
            && let Some(keys) = GroupKeys::find(file.name(), &sample, input)? =>
        {
            Some(Content::Groups(keys))
        }
        Some(Format::Tweets) => None,
        None if input.source.is_none() && sample.iter().any(tweets::is_tweet) => None,
        _ if sample.iter().any(|record| {
            record["nodes"].is_array() && (record["links"].is_array() || record["edges"].is_array())
        }) =>
        {
            return Err(Error::bad_input(format!(
                "{}: this is one node-link object; give its edges as a list, as `jq '.links // \
                 .edges'` does",
                file.name()
            )));
        }
        _ => {
            let mut keys = Vec::new();
            sample.iter().for_each(|record| add_keys(record, "", &mut keys));
            if sample.len() == 1 && keys.first().is_some_and(|key| key.ends_with(".0")) {
                return Err(Error::bad_input(format!(
                    "{}: this JSON goes by column; write it with `orient=\"records\"`",
                    file.name()
                )));
            }
            Some(Content::Edges(
                Columns::resolve(
                    file.name(),
                    Some(&keys[..]).filter(|keys| !keys.is_empty()),
                    input,
                    wanted,
                )?,
                keys,
            ))
        }
    };
    Ok(JsonLayout {
        charset,
        by_line,
        content: content
            .unwrap_or(Content::Tweets { by_name: input.node == Some(NodeName::Label) }),
    })
}

pub fn read(piece: &Piece, layout: &JsonLayout, sink: &mut Sink) -> Result<()> {
    let mut records =
        Records::new(layout.charset.decode(piece.name(), piece.open()?), layout.by_line);
    sink.report.directed = layout.holds_tweets();
    while !sink.report.stopped
        && let Some(record) = records.next()?
    {
        let outcome =
            record.map_err(Unreadable::Ambiguous).and_then(|text| match &layout.content {
                Content::Edges(columns, keys) => take_edge(text, columns, keys, sink),
                Content::Groups(keys) => keys.take(text, sink),
                Content::Tweets { by_name } => {
                    tweets::take(&serde_json::from_slice(text).map_err(invalid)?, *by_name, sink)
                }
            });
        sink.report.lines = records.lines_before_record();
        sink.settle(outcome);
        sink.edges.task.check()?;
    }
    sink.report.lines = records.lines();
    Ok(())
}

fn invalid(cause: serde_json::Error) -> Unreadable {
    format!(
        "this is not valid JSON: {}",
        cause.to_string().split(" at line").next().unwrap_or_default()
    )
    .into()
}

/// Values stay as their text, so that no number is rounded.
type Object<'a> =
    std::collections::HashMap<Cow<'a, str>, &'a RawValue, foldhash::fast::RandomState>;

fn look_up<'a>(object: &Object<'a>, key: &str) -> Option<&'a RawValue> {
    let nested = |(at, _)| {
        look_up(&serde_json::from_str((*object.get(&key[..at])?).get()).ok()?, &key[at + 1..])
    };
    object.get(key).copied().or_else(|| key.match_indices('.').find_map(nested))
}

/// The text of a string or a number. `name` says where it stands.
fn scalar(raw: &str, name: impl Fn() -> String) -> Result<Cow<'_, str>, Unreadable> {
    Ok(match raw.as_bytes()[0] {
        b'"' if raw.contains('\\') => Cow::Owned(serde_json::from_str(raw).map_err(invalid)?),
        b'"' => Cow::Borrowed(&raw[1..raw.len() - 1]),
        b'[' | b'{' => return Err(format!("{} holds several values, not one", name()).into()),
        _ => Cow::Borrowed(if raw == "null" { "" } else { raw }),
    })
}

fn take_edge(
    text: &[u8],
    columns: &Columns,
    keys: &[String],
    sink: &mut Sink,
) -> Result<(), Unreadable> {
    let (object, items): (Object, Vec<&RawValue>) = match text.trim_ascii_start().first() {
        Some(b'[') => (Object::default(), serde_json::from_slice(text).map_err(invalid)?),
        _ => (serde_json::from_slice(text).map_err(invalid)?, Vec::new()),
    };
    let name = |index: usize| {
        keys.get(index).map_or(format!("item {}", index + 1), |key| format!("`{key}`"))
    };
    let mut values = Vec::new();
    for index in columns.fields() {
        let Some(raw) = items
            .get(index)
            .copied()
            .or_else(|| look_up(&object, keys.get(index)?))
            .map(RawValue::get)
        else {
            continue;
        };
        values.push((index, scalar(raw, || name(index))?));
    }
    let field =
        |index| values.iter().find(|value| value.0 == index).map(|value| value.1.as_bytes());
    sink.row(
        columns
            .row(field, |index, role| format!("the record lacks {}, the {role}", name(index)))?,
    )
}
