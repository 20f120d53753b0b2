//! Tweets in Twitter's v1.1 and v2 JSON, as interactions from their author to other users.

use serde_json::Value;

use crate::input::sink::{Row, Sink, Unreadable};

#[derive(Clone, Default)]
struct User {
    id: Option<String>,
    name: Option<String>,
}

fn text(value: &Value) -> Option<String> {
    // A float has lost digits of the id already.
    value
        .as_str()
        .map(String::from)
        .or_else(|| value.as_u64().map(|id| id.to_string()))
        .filter(|text| !text.is_empty())
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

impl User {
    fn of(object: &Value) -> Self {
        Self {
            id: text(&object["id_str"]).or_else(|| text(&object["id"])),
            name: text(&object["screen_name"]).or_else(|| text(&object["username"])),
        }
    }

    fn is(&self, other: &Self) -> bool {
        self.id.is_some() && self.id == other.id
            || self
                .name
                .as_ref()
                .zip(other.name.as_ref())
                .is_some_and(|(a, b)| a.eq_ignore_ascii_case(b))
    }

    fn is_known(&self) -> bool {
        self.id.is_some() || self.name.is_some()
    }
}

/// A v2 response holds its tweets under `data`.
fn tweets_of(record: &Value) -> &[Value] {
    match &record["data"] {
        Value::Array(tweets) => tweets,
        tweet @ Value::Object(_) => std::slice::from_ref(tweet),
        _ => record["statuses"].as_array().map_or(std::slice::from_ref(record), Vec::as_slice),
    }
}

fn author(tweet: &Value) -> User {
    let user = User::of(if tweet["user"].is_object() { &tweet["user"] } else { &tweet["author"] });
    User { id: text(&tweet["author_id"]).or(user.id), ..user }
}

pub fn is_tweet(record: &Value) -> bool {
    let is_one = |tweet: &Value| {
        ["text", "full_text", "referenced_tweets", "retweeted_status", "entities"]
            .iter()
            .any(|key| tweet.get(key).is_some())
    };
    tweets_of(record)
        .iter()
        .any(|tweet| is_one(tweet) && (author(tweet).is_known() || tweet["user"]["id"].is_number()))
}

/// Whom a tweet addresses, and how.
fn interactions(
    tweet: &Value,
    includes: &Value,
    complete: impl Fn(User) -> User,
) -> Vec<(&'static str, User)> {
    let entities = tweet["extended_tweet"].get("entities").unwrap_or(&tweet["entities"]);
    let mentioned: Vec<User> = items(&entities["user_mentions"])
        .iter()
        .chain(items(&entities["mentions"]))
        .map(User::of)
        .map(&complete)
        .collect();
    let referenced = |v1_key: &str, v2_type: &str| {
        let in_v2 = || {
            let reference = items(&tweet["referenced_tweets"])
                .iter()
                .find(|reference| reference["type"] == v2_type)?;
            Some(
                items(&includes["tweets"])
                    .iter()
                    .find(|other| other["id"] == reference["id"])
                    .unwrap_or(reference),
            )
        };
        tweet.get(v1_key).filter(|original| original.is_object()).or_else(in_v2).map(author)
    };
    // All that a retweet mentions or quotes is the original's doing. Its first mention is that
    // author.
    if let Some(original) = referenced("retweeted_status", "retweeted") {
        return vec![(
            "retweet",
            Some(original)
                .filter(User::is_known)
                .or(mentioned.first().cloned())
                .unwrap_or_default(),
        )];
    }
    let id =
        text(&tweet["in_reply_to_user_id_str"]).or_else(|| text(&tweet["in_reply_to_user_id"]));
    let replied_to = Some(User { id, name: text(&tweet["in_reply_to_screen_name"]) })
        .filter(User::is_known)
        .or_else(|| referenced("", "replied_to"));
    let mut found: Vec<_> = replied_to.map(|user| ("reply", complete(user))).into_iter().collect();
    for user in mentioned {
        match found.iter_mut().find(|(_, earlier)| earlier.is(&user)) {
            Some((_, earlier)) => {
                *earlier = User {
                    id: earlier.id.take().or(user.id),
                    name: earlier.name.take().or(user.name),
                }
            }
            None => found.push(("mention", user)),
        }
    }
    found.extend(referenced("quoted_status", "quoted").map(|user| ("quote", user)));
    found
}

pub fn take(record: &Value, by_name: bool, sink: &mut Sink) -> Result<(), Unreadable> {
    let includes = &record["includes"];
    let listed: Vec<User> = items(&includes["users"]).iter().map(User::of).collect();
    let complete = |user: User| match listed.iter().find(|known| known.is(&user)) {
        Some(known) => known.clone(),
        None => user,
    };
    let key = |user: &User| if by_name { user.name.clone() } else { user.id.clone() };
    for tweet in tweets_of(record) {
        let (from, time) = (
            complete(author(tweet)),
            text(&tweet["created_at"]).or_else(|| text(&tweet["timestamp_ms"])),
        );
        if !from.is_known() {
            if tweet.get("text").is_some() {
                return Err("the tweet has no `author_id` or user whose id is text or a whole \
                            number"
                    .to_owned()
                    .into());
            }
            sink.report.not_tweets += 1;
        }
        for (kind, user) in interactions(tweet, includes, complete) {
            let to = complete(user);
            let (Some(source), Some(target)) = (key(&from), key(&to)) else {
                sink.report.unknown_users += 1;
                continue;
            };
            let (time, kind) = (time.as_ref().map(String::as_bytes), Some(kind.as_bytes()));
            sink.row(Row {
                source: source.as_bytes(),
                target: target.as_bytes(),
                time,
                kind,
                ..Row::default()
            })?;
            for (id, name) in [(source, &from.name), (target, &to.name)]
                .into_iter()
                .filter(|_| sink.rules.wanted.attributes)
            {
                name.iter().for_each(|name| {
                    sink.edges.attribute(id.as_bytes(), b"label", name.as_bytes())
                });
            }
        }
    }
    Ok(())
}
