//! Copies the messages of a Kafka topic into the store, as batches for `--events`.
//!
//! Each reading that finds messages makes one more file, which also says at which offsets the next
//! reading starts. The file appears whole or not at all, and only one of several rivals can make it.
//! So each message is in exactly one batch, whoever is killed when. The broker is told nothing, and
//! there is no consumer group.
//!
//! | Part | What it does |
//! | --- | --- |
//! | `address` | Reads a `kafka://` URL |
//! | `broker` | Fetches messages, from given offsets on |
//! | `copy` | Keeps the batches in the store |

mod address;
mod broker;
mod copy;

use std::time::{Duration, Instant};

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Error, Result, Run};

pub use address::is_topic;

use self::address::Address;
use self::broker::{Broker, Fault, Reading};
use self::copy::StoredCopy;

/// How long brokers that have answered may be silent, before a run fails.
const PATIENCE: Duration = Duration::from_secs(60);
/// Likewise for those that never have.
const FIRST_PATIENCE: Duration = Duration::from_secs(5);
const PAUSE: Duration = Duration::from_millis(250);

/// A topic, and its copy in the store.
pub struct Topic {
    address: Address,
    /// It is followed for as long as the user likes, so it may come later, or be away for long.
    is_watched: bool,
    /// `None` before the first request, and after a fault.
    broker: Option<Broker>,
    /// `None` until a broker has said which cluster this is.
    copy: Option<StoredCopy>,
}

impl Topic {
    /// Reads a URL such as `kafka://one:9092,two:9092/edges`, without sending any request.
    pub fn new(url: &str, is_watched: bool) -> Result<Self> {
        Ok(Self { address: Address::parse(url)?, is_watched, broker: None, copy: None })
    }

    /// As the user gave it.
    pub fn url(&self) -> &str {
        &self.address.url
    }

    /// Stores the messages up to the topic's present end, and gives all batches that it has had.
    pub fn catch_up(&mut self, run: &Run) -> Result<Vec<InputFile>> {
        let mut silent_since = None;
        loop {
            let stored = self.copy.as_ref().map_or(0, |copy| copy.batches().len());
            let cause = match self.read_to_end(run) {
                Ok(batches) => return Ok(batches),
                Err(Fault::Lasting(error)) => return Err(error.within(self.url())),
                Err(Fault::Passing(cause)) => cause,
            };
            self.broker = None;
            if self.copy.as_ref().is_some_and(|copy| copy.batches().len() > stored) {
                silent_since = None;
            }
            let has_answered = self.copy.is_some();
            if silent_since.is_none() && has_answered {
                run.note(format!("{}: {cause}; trying again", self.url()));
            }
            let silence = silent_since.get_or_insert_with(Instant::now).elapsed();
            let patience = if has_answered { PATIENCE } else { FIRST_PATIENCE };
            if silence > patience && !(self.is_watched && has_answered) {
                return Err(Error::fatal(format!("{}: {cause}", self.url())));
            }
            run.check()?;
            std::thread::sleep(PAUSE);
        }
    }

    /// Waits up to `timeout` for a reason to [catch up](Self::catch_up): a message, or a fault.
    pub fn has_news(&mut self, timeout: Duration) -> bool {
        let news = self.broker.as_mut().map(|broker| broker.wait_for_messages(timeout));
        if !matches!(news, Some(Ok(_))) {
            self.broker = None;
        }
        !matches!(news, Some(Ok(false)))
    }

    fn read_to_end(&mut self, run: &Run) -> Result<Vec<InputFile>, Fault> {
        let broker = match &mut self.broker {
            Some(broker) => broker,
            none => none.insert(Broker::connect(&self.address)?),
        };
        let copy = match &mut self.copy {
            Some(copy) => copy,
            none => none.insert(StoredCopy::open(run, &broker.cluster_id()?, &self.address.topic)?),
        };
        loop {
            let Some(ends) = broker.start_at(copy.position(), run)? else {
                if !self.is_watched {
                    return Err(Error::bad_input("the brokers have no such topic").into());
                }
                run.note(format!("{}: waiting for the topic to be made", self.address.url));
                return Ok(copy.batches().to_vec());
            };
            loop {
                let Reading { messages, next, has_ended } = broker.read(&ends, run)?;
                if !messages.is_empty() && !copy.append(run, messages, next)? {
                    // A rival has stored other messages, so the reading starts again after those.
                    broker.forget_position();
                    break;
                }
                if has_ended {
                    return Ok(copy.batches().to_vec());
                }
            }
        }
    }
}
