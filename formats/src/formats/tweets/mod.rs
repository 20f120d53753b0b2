//! Tweets in Twitter's v1.1 and v2 JSON, as interactions from their author to other users.
//!
//! Their start looks like any JSON, so it is `jsonl` that recognises them, by [`is_tweet`].

mod tweet;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use tweet::is_tweet;

use self::tweet::{Includes, User, author, interactions, time_of, tweets_of};
use crate::error::{Result, Unreadable};
use crate::options::{NodeName, Options};
use crate::reader::{Plan, Probe, Reader};
use crate::rows::{Row, Rows, Sink};
use crate::source::Piece;
use crate::syntax::json::fields::invalid;
use crate::syntax::json::{GroupKeys, Stream};

#[derive(Clone, Serialize, Deserialize)]
pub enum Tweets {
    /// With what users go by.
    Interactions(Stream, NodeName),
    /// Each tweet is a group, as of its hashtags.
    Groups(Stream, GroupKeys),
}

impl Tweets {
    pub fn plan_interactions(stream: &Stream, options: &Options) -> Plan<Self> {
        let node = options.node.unwrap_or(NodeName::Id);
        let users = if node == NodeName::Label { "names" } else { "ids" };
        let description = format!("tweets, with users by their {users}");
        let mut plan = stream.plan(Self::Interactions(stream.clone(), node), description);
        plan.hints.counts_repeats = true;
        plan
    }
}

impl Reader for Tweets {
    const NAME: &str = "tweets";
    const MAY_BE_EMPTY: bool = true;

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        let (stream, sample) = Stream::sample(probe)?;
        let Some(keys) = GroupKeys::find(probe, &sample)? else {
            return Ok(Self::plan_interactions(&stream, probe.options));
        };
        let description = keys.description();
        Ok(stream.plan(Self::Groups(stream.clone(), keys), description))
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        match self {
            Self::Interactions(stream, node) => {
                rows.report.directed = true;
                stream.for_each_record(piece, rows, |text, rows| take(text, *node, rows))
            }
            Self::Groups(stream, keys) => {
                stream.for_each_record(piece, rows, |text, rows| keys.take(text, rows))
            }
        }
    }
}

/// Makes a row of each interaction in the record `text`.
pub fn take(text: &[u8], node: NodeName, rows: &mut Rows<impl Sink>) -> Result<(), Unreadable> {
    let record = parse(text)?;
    let includes = Includes::of(&record);
    for tweet in tweets_of(&record) {
        let from = includes.complete(author(tweet));
        if !from.is_known() {
            if tweet.get("text").is_some() {
                let cause =
                    "the tweet has no `author_id` or user whose id is text or a whole number";
                return Err(Unreadable::malformed(cause));
            }
            rows.report.not_tweets += 1;
        }
        let time = time_of(tweet);
        for (kind, user) in interactions(tweet, &includes) {
            let to = includes.complete(user);
            let (Some(source), Some(target)) = (id_of(&from, node), id_of(&to, node)) else {
                rows.report.unknown_users += 1;
                continue;
            };
            rows.edge(Row {
                time: time.as_ref().map(String::as_bytes),
                kind: Some(kind.as_bytes()),
                ..Row::between(source, target)
            })?;
            label(source, &from, rows);
            label(target, &to, rows);
        }
    }
    Ok(())
}

/// Not generic, so that the parser is compiled once, and not for each sink.
fn parse(text: &[u8]) -> Result<Value, Unreadable> {
    serde_json::from_slice(text).map_err(invalid)
}

fn id_of(user: &User, node: NodeName) -> Option<&str> {
    match node {
        NodeName::Id => user.id.as_deref(),
        NodeName::Label => user.name.as_deref(),
    }
}

fn label(id: &str, user: &User, rows: &mut Rows<impl Sink>) {
    if rows.wanted().attributes
        && let Some(name) = &user.name
    {
        rows.sink.attribute(id.as_bytes(), b"label", name.as_bytes());
    }
}
