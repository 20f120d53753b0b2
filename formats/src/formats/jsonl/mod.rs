//! JSON with a record for each edge or each group. Records that turn out to be tweets are left to
//! that format.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;

use super::tweets::{Tweets, is_tweet};
use crate::error::{Error, Result, Unreadable};
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::columns::Columns;
use crate::rows::columns::names::ACTION_NAMES;
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::syntax::json::fields::{Object, invalid, keys_of, look_up, scalar};
use crate::syntax::json::{GroupKeys, Stream};
use crate::values::action;
use crate::values::{Weights, quoted};

#[derive(Clone, Serialize, Deserialize)]
pub enum JsonLines {
    Edges(Stream, EdgeKeys),
    Groups(Stream, GroupKeys),
    Tweets(Tweets),
}

impl Reader for JsonLines {
    const NAME: &str = "jsonl";
    const ALIASES: &[&str] = &["json"];
    const EXTENSIONS: &[&str] = &["json", "jsonl", "ndjson"];
    const MAY_BE_EMPTY: bool = true;

    fn recognises(head: &Head) -> bool {
        ["{\"", "[{", "[[", "[\""].iter().any(|start| head.body().starts_with(start))
    }

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        let (stream, sample) = Stream::sample(probe)?;
        if let Some(keys) = GroupKeys::find(probe, &sample)? {
            let description = keys.description();
            return Ok(stream.plan(Self::Groups(stream.clone(), keys), description));
        }
        let may_be_tweets = !probe.is_format_named && probe.options.source.is_none();
        if may_be_tweets && sample.iter().any(is_tweet) {
            return Ok(Tweets::plan_interactions(&stream, probe.options).map(Self::Tweets));
        }
        let keys = EdgeKeys::find(probe, &sample)?;
        let description = format!("JSON, {}", keys.columns.description);
        Ok(stream.plan(Self::Edges(stream.clone(), keys), description))
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        match self {
            Self::Edges(stream, keys) => {
                stream.for_each_record(piece, rows, |text, rows| keys.take(text, None, rows))
            }
            Self::Groups(stream, keys) => {
                stream.for_each_record(piece, rows, |text, rows| keys.take(text, rows))
            }
            Self::Tweets(tweets) => tweets.read(piece, rows),
        }
    }
}

/// Where records keep an edge. An object's keys stand for a header; an array has none.
#[derive(Clone, Serialize, Deserialize)]
pub struct EdgeKeys {
    columns: Columns,
    keys: Vec<String>,
}

impl EdgeKeys {
    pub fn new(columns: Columns, keys: Vec<String>) -> Self {
        Self { columns, keys }
    }

    fn find(probe: &Probe, sample: &[Value]) -> Result<Self> {
        let file = probe.file.name();
        if sample.iter().any(is_node_link) {
            let cause = "this is one node-link object; give its edges as a list, as `jq '.links \
                         // .edges'` does";
            return Err(Error::in_file(file, cause));
        }
        let keys = keys_of(sample);
        // By default pandas writes `{"source": {"0": …, "1": …}, …}`.
        if sample.len() == 1 && keys.first().is_some_and(|key| key.ends_with(".0")) {
            let cause = "this JSON goes by column; write it with `orient=\"records\"`";
            return Err(Error::in_file(file, cause));
        }
        let header = (!keys.is_empty()).then_some(&keys[..]);
        Ok(Self { columns: Columns::resolve(file, header, probe.options)?, keys })
    }

    /// `time` counts if no column has one.
    pub fn take(
        &self,
        text: &[u8],
        time: Option<&[u8]>,
        rows: &mut Rows<impl Sink>,
    ) -> Result<(), Unreadable> {
        let mut object = Object::default();
        let mut items: Vec<&RawValue> = Vec::new();
        if text.trim_ascii_start().starts_with(b"[") {
            items = serde_json::from_slice(text).map_err(invalid)?;
        } else {
            object = serde_json::from_slice(text).map_err(invalid)?;
        }
        let mut values = Vec::new();
        for index in self.columns.fields() {
            let by_key = || look_up(&object, self.keys.get(index)?);
            if let Some(raw) = items.get(index).copied().or_else(by_key) {
                values.push((index, scalar(raw.get(), || self.name(index))?));
            }
        }
        let field = |index| {
            let (_, value) = values.iter().find(|(own, _)| *own == index)?;
            Some(value.as_bytes())
        };
        let missing =
            |index, role: &str| format!("the record lacks {}, the {role}", self.name(index));
        let mut row = self.columns.row(field, missing)?;
        row.time = row.time.or(time);
        // If additions lack the key, the first record that has it may come after the sample.
        if rows.wanted().signs && self.columns.action.is_none() {
            for key in ACTION_NAMES.iter().filter(|key| !self.keys.iter().any(|own| own == *key)) {
                if let Some(raw) = look_up(&object, key) {
                    row.removes |= action::removes(scalar(raw.get(), || quoted(key))?.as_bytes())?;
                }
            }
        }
        let wanted = rows.wanted();
        if wanted.signs
            && wanted.weights != Weights::Ignored
            && look_up(&object, "weight").is_some()
            && !self.keys.iter().any(|key| key == "weight")
        {
            let cause = "this record has a `weight`, but the first ones do not; give all one";
            return Err(Unreadable::malformed(cause));
        }
        rows.edge(row)
    }

    fn name(&self, index: usize) -> String {
        match self.keys.get(index) {
            Some(key) => format!("`{key}`"),
            None => format!("item {}", index + 1),
        }
    }
}

fn is_node_link(record: &Value) -> bool {
    record["nodes"].is_array() && (record["links"].is_array() || record["edges"].is_array())
}
