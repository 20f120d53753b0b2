//! Messages of a Kafka topic, as mr keeps them in its store.
//!
//! A file has a header and a delimiter to learn from, but where one batch of a topic ends is chance.
//! So each message is read by itself alone: as a tweet, as a JSON edge, or as delimited rows.

mod json;
mod rows;
mod stored;

use serde::{Deserialize, Serialize};

pub use stored::{BANNER, Message};

use self::json::JsonMessages;
use self::rows::RowMessages;
use crate::error::{Error, Result, Unreadable};
use crate::options::{Column, Options};
use crate::reader::{Head, Plan, Probe, Reader};
use crate::rows::columns::Columns;
use crate::rows::columns::names::{TIME_NAMES, find};
use crate::rows::{Rows, Sink};
use crate::source::{Charset, Piece};
use crate::syntax::lines::{TextReader, for_each_line};
use crate::values::Windows;

/// A batch is of tweets if there is one among its first messages.
const SAMPLE_MESSAGES: usize = 1000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Messages {
    /// The [`Options`] as JSON, since only a message tells where its columns are.
    options: String,
}

impl Reader for Messages {
    const NAME: &str = "messages";

    fn recognises(head: &Head) -> bool {
        head.bytes().starts_with(BANNER.as_bytes())
    }

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        let options = serde_json::to_string(probe.options).map_err(std::io::Error::from)?;
        let mut plan = Plan::new(Self { options }, "messages").split_at_lines(&Charset::Utf8);
        let mut lines = TextReader::open(probe.file, &Charset::Utf8)?;
        lines.next_line()?;
        for _ in 0..SAMPLE_MESSAGES {
            let Some(line) = lines.next_line()? else { break };
            let text = Message::parse(&line).and_then(|message| message.value);
            if text.is_some_and(|text| json::is_of_tweets(without_mark(&text), probe.options)) {
                plan.hints.counts_repeats = true;
                break;
            }
        }
        Ok(plan)
    }

    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        let options: Options = serde_json::from_str(&self.options).map_err(std::io::Error::from)?;
        let mut json = JsonMessages::new(&options);
        let mut delimited = RowMessages::new(&options);
        for_each_line(piece, &Charset::Utf8, rows, |line, rows| {
            if line.starts_with(BANNER) {
                return Ok(());
            }
            let message = Message::parse(line).ok_or("this line holds no message".to_owned())?;
            let time = message.time.div_euclid(1000).to_string();
            let outcome = match message.value.as_deref().map(without_mark) {
                Some(text) if text.trim_start().starts_with(['{', '[']) => {
                    json.take(text, &time, rows)
                }
                Some(text) => delimited.take(text, &time, rows),
                None => Err(Unreadable::malformed(
                    "the message is not text in UTF-8; Avro and Protobuf are not supported",
                )),
            };
            let place = format_args!("partition {}, offset {}", message.partition, message.offset);
            // A stored message cannot be mended, so the user must be able to skip any.
            outcome.map_err(|(Unreadable::Malformed(cause) | Unreadable::Ambiguous(cause))| {
                Unreadable::Malformed(format!("{place}: {cause}"))
            })
        })
    }
}

fn without_mark(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}

/// The columns of a message that has these `keys`, or none.
///
/// The settings speak of the input too, so a name that the message lacks is passed over. Without a
/// column of times, a message has the time that the broker knows.
fn columns_of(keys: Option<&[String]>, options: &Options) -> Result<Columns, String> {
    let header = keys.unwrap_or_default();
    let mut options = options.clone();
    let Options { source, target, weight, time, kind, .. } = &mut options;
    for setting in [source, target, weight, time, kind] {
        let applies = match setting {
            Some(Column::Name(_)) => find(header, setting, &[]).is_some(),
            // An object's keys come in any order.
            Some(Column::Position(_)) => keys.is_none(),
            _ => true,
        };
        if !applies {
            *setting = None;
        }
    }
    let has_time = matches!(options.time, Some(Column::Position(_)))
        || find(header, &options.time, &TIME_NAMES).is_some();
    if !has_time {
        options.period = None;
        options.wanted.windows = options.wanted.windows.map(|_| Windows::All);
    }
    Columns::resolve("the message", keys, &options).map_err(|error| match error {
        Error::BadInput { cause, .. } => cause,
        other => other.to_string(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{File, Rules, Weights, plan_edges};

    fn batch_of(values: &[&[u8]]) -> File {
        let mut bytes = format!("{BANNER}{{}}\n").into_bytes();
        for (value, offset) in values.iter().zip(7..) {
            Message { partition: 2, offset, time: 0, value }.write(&mut bytes);
        }
        File::in_memory("batch-1", bytes)
    }

    /// The edges of one batch, and the fault that stopped it.
    fn read(values: &[&[u8]], options: &Options) -> (Vec<String>, String) {
        let file = batch_of(values);
        let plan = plan_edges(&file, crate::Format::named("gml"), options).unwrap();
        let rules = Rules::new(options);
        let mut edges = Vec::new();
        let mut rows = Rows::new(&mut edges, &rules, "0");
        plan.reader.read(&Piece::whole(file), &mut rows).unwrap();
        let fault = rows.report.faults.pop().unwrap_or_default().1;
        (edges.iter().map(|(from, to, weight)| format!("{from}>{to}:{weight}")).collect(), fault)
    }

    fn for_events() -> Options {
        let mut options = Options::default();
        options.wanted.signs = true;
        options.wanted.weights = Weights::Any;
        options
    }

    #[test]
    fn each_message_is_read_by_itself() {
        let messages: [&[u8]; 12] = [
            b"source,target",
            b"a b",
            b"New York,\"b,\\t\"\r\n",
            b"1\t2 3\n+ 4;5",
            b"",
            br#"{"target": "b", "weight": 2.5, "source": "a"}"#,
            b"{\n  \"src\": 12345678901234567890123,\n  \"dst\": \"\\n\"\n}",
            b"[1, 2]",
            br#"{"text": "", "author_id": "1", "in_reply_to_user_id": "2"}"#,
            br#"{"delete": {"status": {"id": 1, "user_id": 3}}}"#,
            br#"{"source": "a", "target": "b", "text": "hello"}"#,
            b"#rust #java",
        ];
        let expected = [
            "a>b:1",
            "New York>b,\\t:1",
            "1>2 3:1",
            "4>5:1",
            "a>b:2.5",
            "12345678901234567890123>\n:1",
            "1>2:1",
            "1>2:1",
            "a>b:1",
            "#rust>#java:1",
        ];
        assert_eq!(read(&messages, &for_events()), (expected.map(String::from).into(), "".into()));
    }

    #[test]
    fn a_tweet_after_other_messages_makes_repeats_add_up() {
        let tweet = br#"{"text": "", "author_id": "1", "in_reply_to_user_id": "2"}"#;
        let counts_repeats = |values: &[&[u8]]| {
            plan_edges(&batch_of(values), None, &for_events()).unwrap().hints.counts_repeats
        };
        assert!(counts_repeats(&[b"", b"1 2", tweet]));
        assert!(!counts_repeats(&[b"", b"1 2"]));
    }

    #[test]
    fn settings_name_keys_or_positions() {
        let mut options = for_events();
        options.source = Some(Column::Name("who".into()));
        options.target = Some(Column::Name("whom".into()));
        let messages: [&[u8]; 3] =
            [br#"{"whom": 2, "who": 1}"#, br#"{"source": 3, "target": 4}"#, b"5,6,7"];
        assert_eq!(read(&messages, &options).0, ["1>2:1", "3>4:1", "5>6:1"]);
        options.weight = Some(Column::Position(3));
        assert_eq!(read(&messages[2..], &options).0, ["5>6:7"]);
    }

    #[test]
    fn a_bad_message_is_named_by_its_partition_and_offset() {
        for (value, cause) in [
            (&b"oops"[..], "1 field"),
            (b"{\"source\": 1", "not valid JSON"),
            (br#"{"source": 1}"#, "no key"),
            (br#"{"id": 1, "name": "a"}"#, "no key"),
            (br#"{"source": 1, "target": 2, "action": "maybe"}"#, "maybe"),
            (b"\0\0\0\0\x01\x02a\x02b", "not text"),
            (b"a,\"b", "quote"),
            (b"remove a b", "`+` or `-`"),
            (b"a b -", "`+` or `-`"),
            (br#"{"source": 1, "target": 2, "event": "erase"}"#, "erase"),
            (b"target,source", "header"),
        ] {
            let (edges, fault) = read(&[b"1 2", value, b"3 4"], &for_events());
            assert_eq!(edges, ["1>2:1"]);
            assert!(
                fault.starts_with("partition 2, offset 8: ") && fault.contains(cause),
                "{fault}"
            );
        }
    }
}
