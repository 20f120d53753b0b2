//! Messages that are JSON: an edge, or a tweet.

use std::collections::HashMap;

use serde_json::Value;

use super::columns_of;
use crate::error::Unreadable;
use crate::formats::jsonl::EdgeKeys;
use crate::formats::tweets::{self, is_tweet};
use crate::options::{Column, NodeName, Options};
use crate::rows::columns::names::{SIGN_NAMES, SOURCE_NAMES, TARGET_NAMES, find};
use crate::rows::{Rows, Sink};
use crate::syntax::json::fields::{invalid, keys_of};

/// The only keys of the notices that Twitter's streams have between tweets.
const NOTICES: [&str; 7] =
    ["delete", "limit", "scrub_geo", "status_withheld", "user_withheld", "disconnect", "warning"];
/// What is known of so many lists of keys is kept.
const KEPT_SHAPES: usize = 1000;

pub struct JsonMessages<'a> {
    options: &'a Options,
    /// For each list of keys that a message has had.
    shapes: HashMap<Vec<String>, EdgeKeys>,
}

impl<'a> JsonMessages<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, shapes: HashMap::new() }
    }

    /// `time` counts if the message has none of its own.
    pub fn take(
        &mut self,
        text: &str,
        time: &str,
        rows: &mut Rows<impl Sink>,
    ) -> Result<(), Unreadable> {
        let record = parse(text)?;
        if is_notice(&record) {
            rows.report.not_tweets += 1;
            return Ok(());
        }
        if holds_tweets(&record, self.options) {
            rows.report.directed = true;
            return tweets::take(text.as_bytes(), self.options.node.unwrap_or(NodeName::Id), rows);
        }
        self.keys_for(&record)?.take(text.as_bytes(), Some(time.as_bytes()), rows)
    }

    fn keys_for(&mut self, record: &Value) -> Result<&EdgeKeys, Unreadable> {
        let mut keys = keys_of([record]);
        // Some names hold an action only in the first column, but keys have no order.
        keys.sort_by_key(|key| !SIGN_NAMES.iter().any(|name| key.eq_ignore_ascii_case(name)));
        if !self.shapes.contains_key(&keys) {
            if record.is_object() && !names_ends(&keys, self.options) {
                let cause = "no key is known to hold each end of an edge; call them `source` and \
                             `target`, or set `input.source` and `input.target`";
                return Err(Unreadable::malformed(cause));
            }
            if self.shapes.len() == KEPT_SHAPES {
                self.shapes.clear();
            }
            let columns = columns_of(record.is_object().then_some(&keys), self.options)?;
            self.shapes.insert(keys.clone(), EdgeKeys::new(columns, keys.clone()));
        }
        Ok(&self.shapes[&keys])
    }
}

/// Whether a message is of the kind that a stream of tweets has.
pub fn is_of_tweets(text: &str, options: &Options) -> bool {
    parse(text).is_ok_and(|record| is_notice(&record) || holds_tweets(&record, options))
}

fn parse(text: &str) -> Result<Value, Unreadable> {
    serde_json::from_str(text).map_err(invalid)
}

fn is_notice(record: &Value) -> bool {
    let is_one = |key: &&str| record[*key].is_object();
    record.as_object().is_some_and(|object| object.len() == 1) && NOTICES.iter().any(is_one)
}

/// Keys that the settings name make an edge of a tweet too.
fn holds_tweets(record: &Value, options: &Options) -> bool {
    let is_named = || find(&keys_of([record]), &options.source, &[]).is_some();
    is_tweet(record) && !(options.source.is_some() && is_named())
}

/// The first two keys of any object would otherwise pass for an edge.
fn names_ends(keys: &[String], options: &Options) -> bool {
    let has = |setting: &Option<Column>, usual: &[&str]| {
        find(keys, setting, usual).or_else(|| find(keys, &None, usual)).is_some()
    };
    has(&options.source, &SOURCE_NAMES) && has(&options.target, &TARGET_NAMES)
}
