//! Who wrote a tweet and whom it addresses, in either version of Twitter's JSON.

use serde_json::Value;

/// A user, as far as a tweet identifies one.
#[derive(Clone, Default)]
pub struct User {
    pub id: Option<String>,
    pub name: Option<String>,
}

/// A string that is not empty, or a whole number. A float has lost digits of an id already.
fn text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) if !text.is_empty() => Some(text.clone()),
        _ => value.as_u64().map(|id| id.to_string()),
    }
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
        let same_name = match (&self.name, &other.name) {
            (Some(own), Some(other)) => own.eq_ignore_ascii_case(other),
            _ => false,
        };
        same_name || self.id.is_some() && self.id == other.id
    }

    pub fn is_known(&self) -> bool {
        self.id.is_some() || self.name.is_some()
    }
}

/// A v2 response holds its tweets under `data`.
pub fn tweets_of(record: &Value) -> &[Value] {
    match &record["data"] {
        Value::Array(tweets) => tweets,
        tweet @ Value::Object(_) => std::slice::from_ref(tweet),
        _ => record["statuses"].as_array().map_or(std::slice::from_ref(record), Vec::as_slice),
    }
}

pub fn author(tweet: &Value) -> User {
    let user = User::of(if tweet["user"].is_object() { &tweet["user"] } else { &tweet["author"] });
    User { id: text(&tweet["author_id"]).or(user.id), ..user }
}

/// Whether a record is a tweet, or a response that holds some.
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

pub fn time_of(tweet: &Value) -> Option<String> {
    text(&tweet["created_at"]).or_else(|| text(&tweet["timestamp_ms"]))
}

/// The users and tweets that a v2 response lists beside its own tweets, which only refer to them.
pub struct Includes<'a> {
    users: Vec<User>,
    tweets: &'a [Value],
}

impl<'a> Includes<'a> {
    pub fn of(record: &'a Value) -> Self {
        let includes = &record["includes"];
        Self {
            users: items(&includes["users"]).iter().map(User::of).collect(),
            tweets: items(&includes["tweets"]),
        }
    }

    /// The user with both id and name, if the response lists them.
    pub fn complete(&self, user: User) -> User {
        self.users.iter().find(|known| known.is(&user)).cloned().unwrap_or(user)
    }
}

/// The author of the tweet that `tweet` refers to, if it refers to one in this way. Version 1.1
/// embeds that under `v1_key`, and version 2 has a reference of the type `v2_type`.
fn referenced_author(
    tweet: &Value,
    includes: &Includes,
    v1_key: &str,
    v2_type: &str,
) -> Option<User> {
    if let Some(original) = tweet.get(v1_key).filter(|original| original.is_object()) {
        return Some(author(original));
    }
    let references = items(&tweet["referenced_tweets"]);
    let reference = references.iter().find(|reference| reference["type"] == v2_type)?;
    let original = includes.tweets.iter().find(|other| other["id"] == reference["id"]);
    Some(author(original.unwrap_or(reference)))
}

fn mentioned(tweet: &Value, includes: &Includes) -> Vec<User> {
    let entities = tweet["extended_tweet"].get("entities").unwrap_or(&tweet["entities"]);
    let mentions = items(&entities["user_mentions"]).iter().chain(items(&entities["mentions"]));
    mentions.map(|mention| includes.complete(User::of(mention))).collect()
}

fn replied_to(tweet: &Value, includes: &Includes) -> Option<User> {
    let user = User {
        id: text(&tweet["in_reply_to_user_id_str"]).or_else(|| text(&tweet["in_reply_to_user_id"])),
        name: text(&tweet["in_reply_to_screen_name"]),
    };
    // Version 1.1 embeds no tweet that is replied to.
    if user.is_known() { Some(user) } else { referenced_author(tweet, includes, "", "replied_to") }
}

/// How a tweet addresses each user: by `retweet`, `reply`, `mention` or `quote`.
pub fn interactions(tweet: &Value, includes: &Includes) -> Vec<(&'static str, User)> {
    let mentioned = mentioned(tweet, includes);
    // All that a retweet mentions or quotes is the original's doing. Its first mention is that
    // author.
    if let Some(mut original) = referenced_author(tweet, includes, "retweeted_status", "retweeted")
    {
        if !original.is_known() {
            original = mentioned.into_iter().next().unwrap_or_default();
        }
        return vec![("retweet", original)];
    }
    let mut found = Vec::new();
    if let Some(user) = replied_to(tweet, includes) {
        found.push(("reply", includes.complete(user)));
    }
    for user in mentioned {
        match found.iter_mut().find(|(_, earlier)| earlier.is(&user)) {
            Some((_, earlier)) => {
                earlier.id = earlier.id.take().or(user.id);
                earlier.name = earlier.name.take().or(user.name);
            }
            None => found.push(("mention", user)),
        }
    }
    if let Some(user) = referenced_author(tweet, includes, "quoted_status", "quoted") {
        found.push(("quote", user));
    }
    found
}
