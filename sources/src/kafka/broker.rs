//! Fetches a topic's committed messages.
//!
//! A [`Broker`] is one attempt: after any fault it is dropped with what it has fetched, and the next
//! starts again from the stored position.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use bytes::Bytes;
use krafka::auth::AuthConfig;
use krafka::consumer::{AutoOffsetReset, Consumer, IsolationLevel};
use krafka::error::ErrorCode;
use krafka::{Kafka, KrafkaError, TopicInfo};
use mr_formats::Message;
use mr_mapreduce::{Error, Run};
use tokio::runtime::Runtime;

use super::address::Address;
use super::copy::Position;

/// A reading ends with this many bytes of messages, so that a long backlog fits in memory.
const BATCH_BYTES: usize = 64 << 20;
/// What a message takes beside its value.
const BYTES_PER_MESSAGE: usize = 64;
const MESSAGES_PER_POLL: i32 = 100_000;
const POLL: Duration = Duration::from_millis(20);
/// How long a broker holds a request for messages while it has none.
const FETCH_WAIT: Duration = Duration::from_millis(100);
const REQUEST_TIMEOUT: Duration = Duration::from_secs(15);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
/// How often a quiet topic is looked at for new partitions.
const LOOK_EVERY: Duration = Duration::from_secs(1);

/// Why a request has no answer.
pub enum Fault {
    /// Trying again may help.
    Passing(String),
    Lasting(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Lasting(error)
    }
}

impl From<KrafkaError> for Fault {
    fn from(error: KrafkaError) -> Self {
        match &error {
            KrafkaError::Auth { .. } | KrafkaError::Config { .. } => Error::bad_input(error).into(),
            // Retention has just passed the position, which the next attempt will tell.
            KrafkaError::NoOffset { .. }
            | KrafkaError::UnknownTopic { .. }
            | KrafkaError::Broker { code: ErrorCode::OffsetOutOfRange, .. } => {
                Self::Passing(error.to_string())
            }
            _ if error.is_retriable() => Self::Passing(error.to_string()),
            _ => Error::fatal(error).into(),
        }
    }
}

/// Some messages, and what follows them.
pub struct Reading {
    pub messages: Vec<Message<Bytes>>,
    pub next: Position,
    pub has_ended: bool,
}

/// An offset for each partition.
pub type Offsets = BTreeMap<i32, i64>;

pub struct Broker {
    consumer: Consumer,
    kafka: Kafka,
    topic: String,
    /// The id and the partitions of the topic that the consumer has been started on.
    started: Option<(String, Vec<i32>)>,
    /// Fetched, and not yet in a reading.
    fetched: Vec<Message<Bytes>>,
    last_looked: Instant,
    /// Last, since the others use it as they close.
    runtime: Runtime,
}

impl Broker {
    /// SASL and TLS are as the environment's `KAFKA_` variables say.
    pub fn connect(address: &Address) -> Result<Self, Fault> {
        let mut builder = tokio::runtime::Builder::new_multi_thread();
        let runtime = builder.worker_threads(1).enable_all().build().map_err(Error::fatal)?;
        let client = Kafka::builder(&address.brokers)
            .client_id("mr")
            .security(AuthConfig::from_env()?)
            .allow_auto_create_topics(false)
            .metadata_max_age(LOOK_EVERY / 2)
            .connect_timeout(CONNECT_TIMEOUT)
            .request_timeout(REQUEST_TIMEOUT);
        let kafka = runtime.block_on(client.connect())?;
        let consumer = kafka
            .consumer_without_group()
            .isolation_level(IsolationLevel::ReadCommitted)
            .auto_offset_reset(AutoOffsetReset::None)
            .enable_auto_commit(false)
            .metrics_push(false)
            .fetch_max_wait(FETCH_WAIT)
            .max_poll_records(MESSAGES_PER_POLL)
            .max_buffered_records(MESSAGES_PER_POLL);
        Ok(Self {
            consumer: runtime.block_on(consumer.build())?,
            kafka,
            topic: address.topic.clone(),
            started: None,
            fetched: Vec::new(),
            last_looked: Instant::now(),
            runtime,
        })
    }

    pub fn cluster_id(&self) -> Result<String, Fault> {
        let _within = self.runtime.enter();
        let admin = self.kafka.admin();
        Ok(self.runtime.block_on(admin.describe_cluster(Default::default()))?.cluster_id)
    }

    /// Makes the next reading start at `stored`, and gives the topic's present end. `None` if there is
    /// no such topic.
    pub fn start_at(&mut self, stored: &Position, run: &Run) -> Result<Option<Offsets>, Fault> {
        let Some(shape) = self.look_at_topic()? else {
            self.forget_position();
            return Ok(None);
        };
        let (topic_id, partitions) = &shape;
        let mut held = BTreeMap::new();
        for &partition in partitions {
            let (first, end) =
                self.runtime.block_on(self.consumer.fetch_watermarks(&self.topic, partition))?;
            held.insert(partition, first..end);
        }
        if self.started.as_ref() != Some(&shape) {
            let is_same_topic = stored.topic_id == *topic_id;
            if !is_same_topic && !stored.offsets.is_empty() {
                run.note(format!(
                    "the topic {} was made anew, so it is read from its start",
                    self.topic
                ));
            }
            self.forget_position();
            self.runtime.block_on(self.consumer.assign(&self.topic, partitions.clone()))?;
            for (&partition, held) in &held {
                let next = stored.offsets.get(&partition).copied().filter(|_| is_same_topic);
                let start = self.first_to_read(partition, next, held, run)?;
                self.runtime.block_on(self.consumer.seek(&self.topic, partition, start))?;
            }
            self.started = Some(shape);
        }
        Ok(Some(held.into_iter().map(|(partition, held)| (partition, held.end)).collect()))
    }

    /// `next` follows the last message that was stored, and the broker has those in `held`.
    fn first_to_read(
        &self,
        partition: i32,
        next: Option<i64>,
        held: &std::ops::Range<i64>,
        run: &Run,
    ) -> Result<i64, Fault> {
        let Some(next) = next else { return Ok(held.start) };
        if next > held.end {
            return Err(Fault::Passing(format!(
                "partition {partition} ends at offset {}, but mr has read it up to {next}",
                held.end
            )));
        }
        if next < held.start {
            run.note(format!(
                "warning: {}, partition {partition}: the broker deleted offsets {next} to {} before \
                 mr read them",
                self.topic,
                held.start - 1
            ));
        }
        Ok(next.max(held.start))
    }

    /// Drops what has been fetched, so that [`start_at`](Self::start_at) seeks again.
    pub fn forget_position(&mut self) {
        self.started = None;
        self.fetched.clear();
    }

    /// Reads up to `ends` or a little past them, unless that is too much for one batch.
    pub fn read(&mut self, ends: &Offsets, run: &Run) -> Result<Reading, Fault> {
        let mut offsets = self.offsets()?;
        let mut last_progress = Instant::now();
        let mut bytes = 0;
        let has_reached =
            |offsets: &Offsets| ends.iter().all(|(partition, end)| offsets[partition] >= *end);
        while !has_reached(&offsets) && bytes < BATCH_BYTES {
            run.check()?;
            bytes += self.poll(POLL)?;
            let before = std::mem::replace(&mut offsets, self.offsets()?);
            if offsets != before {
                last_progress = Instant::now();
            } else if last_progress.elapsed() > REQUEST_TIMEOUT {
                return Err(Fault::Passing("the brokers have stopped sending".into()));
            }
        }
        let topic_id = self.started.iter().map(|(id, _)| id.clone()).collect();
        Ok(Reading {
            messages: std::mem::take(&mut self.fetched),
            has_ended: has_reached(&offsets),
            next: Position { topic_id, offsets },
        })
    }

    /// Whether there are messages within `timeout`, or the topic has changed its shape.
    pub fn wait_for_messages(&mut self, timeout: Duration) -> Result<bool, Fault> {
        if self.last_looked.elapsed() > LOOK_EVERY && self.look_at_topic()? != self.started {
            return Ok(true);
        }
        match self.started {
            Some(_) => drop(self.poll(timeout)?),
            None => std::thread::sleep(timeout),
        }
        Ok(!self.fetched.is_empty())
    }

    /// Its id and its partitions, if it exists.
    fn look_at_topic(&mut self) -> Result<Option<(String, Vec<i32>)>, Fault> {
        self.last_looked = Instant::now();
        let shape_of = |topic: &TopicInfo| {
            let mut partitions: Vec<i32> = topic.partitions.keys().copied().collect();
            partitions.sort_unstable();
            (hex::encode(topic.topic_id), partitions)
        };
        match self.runtime.block_on(self.consumer.fetch_metadata(Some(&self.topic))) {
            Ok(found) => Ok(found.topics.first().map(shape_of)),
            Err(
                KrafkaError::UnknownTopic { .. }
                | KrafkaError::Broker { code: ErrorCode::UnknownTopicOrPartition, .. },
            ) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    /// Returns the bytes of what it has fetched.
    fn poll(&mut self, timeout: Duration) -> Result<usize, Fault> {
        let mut bytes = 0;
        for record in self.runtime.block_on(self.consumer.poll(timeout))? {
            let value = record.value.unwrap_or_default();
            bytes += value.len() + BYTES_PER_MESSAGE;
            let krafka::ConsumerRecord { partition, offset, timestamp, .. } = record;
            self.fetched.push(Message { partition, offset, time: timestamp, value });
        }
        Ok(bytes)
    }

    /// What follows all that has been fetched.
    fn offsets(&self) -> Result<Offsets, Fault> {
        let mut offsets = Offsets::new();
        for &partition in self.started.iter().flat_map(|(_, partitions)| partitions) {
            let offset = self.runtime.block_on(self.consumer.position(&self.topic, partition));
            let lost = || Fault::Passing(format!("the place in partition {partition} is lost"));
            offsets.insert(partition, offset.ok_or_else(lost)?);
        }
        Ok(offsets)
    }
}
