//! A topic's batches in the store: `dfs:///kafka/CLUSTER/TOPIC/batch-1`, and so on.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};
use std::io::BufRead;

use bytes::Bytes;
use mr_dfs::DfsPath;
use mr_formats::{MESSAGES_BANNER, Message};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Error, Result, Run};
use serde::{Deserialize, Serialize};

const BATCH: &str = "batch-";

/// Where a reading starts. The first line of a batch has that of the next, as JSON.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Position {
    /// It changes if the topic is deleted and made again.
    pub topic_id: String,
    /// By partition. One that is not here starts at its first message.
    pub offsets: BTreeMap<i32, i64>,
}

pub struct StoredCopy {
    directory: DfsPath,
    batches: Vec<InputFile>,
    /// That of the last batch, or 0.
    last_number: u64,
    position: Position,
}

impl StoredCopy {
    /// The cluster goes by its id, so its brokers may move.
    pub fn open(run: &Run, cluster_id: &str, topic: &str) -> Result<Self> {
        // A name that starts with `_` or `.` would be hidden.
        let plain =
            |name: &str| format!("{}{name}", if name.starts_with(['_', '.']) { "+" } else { "" });
        let cluster =
            plain(&cluster_id.replace(|sign: char| !sign.is_ascii_graphic() || sign == '/', "+"));
        let directory = DfsPath::root().join(&format!("kafka/{cluster}/{}", plain(topic)))?;
        let mut copy =
            Self { directory, batches: Vec::new(), last_number: 0, position: Position::default() };
        copy.find_new_batches(run)?;
        Ok(copy)
    }

    /// In order.
    pub fn batches(&self) -> &[InputFile] {
        &self.batches
    }

    /// What follows the last batch.
    pub fn position(&self) -> &Position {
        &self.position
    }

    /// Stores the `messages` from [`position`](Self::position) up to `next`, as one more batch. If a
    /// rival has stored that batch first, it takes the rival's instead, and returns false.
    pub fn append(
        &mut self,
        run: &Run,
        messages: Vec<Message<Bytes>>,
        next: Position,
    ) -> Result<bool> {
        let header = serde_json::to_string(&next).map_err(Error::fatal)?;
        let mut content = format!("{MESSAGES_BANNER}{header}\n").into_bytes();
        for message in in_order_of_time(messages) {
            message.write(&mut content);
        }
        let number = self.last_number + 1;
        match run.store().put(&self.path_of(number)?, &content[..], false) {
            Ok(()) => self.take_batch(run, number)?,
            Err(mr_dfs::Error::AlreadyExists(_)) => {
                return self.find_new_batches(run).map(|()| false);
            }
            Err(error) => return Err(error.into()),
        }
        self.position = next;
        Ok(true)
    }

    fn path_of(&self, number: u64) -> Result<DfsPath> {
        Ok(self.directory.join(&format!("{BATCH}{number}"))?)
    }

    fn take_batch(&mut self, run: &Run, number: u64) -> Result<()> {
        let url = format!("dfs:///{}", self.path_of(number)?.segments().join("/"));
        self.batches.extend(run.find_files(&url)?);
        self.last_number = number;
        Ok(())
    }

    fn find_new_batches(&mut self, run: &Run) -> Result<()> {
        let number_of = |name: String| name.strip_prefix(BATCH)?.parse::<u64>().ok();
        let files = run.store().list(&self.directory)?;
        let names = files.iter().filter_map(|file| file.path().below(&self.directory));
        let mut numbers: Vec<u64> = names.filter_map(number_of).collect();
        numbers.retain(|&number| number > self.last_number);
        numbers.sort_unstable();
        for number in numbers {
            if number > self.last_number + 1 {
                let missing = self.path_of(self.last_number + 1)?;
                run.note(format!(
                    "warning: {missing} is not in the store, so its messages are left out"
                ));
            }
            self.take_batch(run, number)?;
        }
        if let Some(last) = self.batches.last() {
            let mut line = String::new();
            last.data().byte_reader().read_line(&mut line)?;
            let header = line.strip_prefix(MESSAGES_BANNER).unwrap_or_default();
            self.position = serde_json::from_str(header).map_err(|_| {
                Error::at_line(last.name(), 1, "this is no batch of messages that this mr can read")
            })?;
        }
        Ok(())
    }
}

/// Merges the partitions by their messages' times. Each partition's stay in their order.
fn in_order_of_time(messages: Vec<Message<Bytes>>) -> impl Iterator<Item = Message<Bytes>> {
    let mut queues: BTreeMap<i32, VecDeque<_>> = BTreeMap::new();
    for message in messages {
        queues.entry(message.partition).or_default().push_back(message);
    }
    let rank = |message: &Message<Bytes>| Reverse((message.time, message.partition));
    let mut heads: BinaryHeap<_> = queues.values().map(|queue| rank(&queue[0])).collect();
    std::iter::from_fn(move || {
        let Reverse((_, partition)) = heads.pop()?;
        let queue = queues.get_mut(&partition)?;
        let message = queue.pop_front();
        heads.extend(queue.front().map(rank));
        message
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message(partition: i32, offset: i64, time: i64) -> Message<Bytes> {
        Message { partition, offset, time, value: "1 2".into() }
    }

    #[test]
    fn of_two_rivals_one_stores_the_batch_and_the_other_goes_on_after_it() {
        let run = &Run::for_test().unwrap();
        let at = |offset| Position { topic_id: "t".into(), offsets: [(0, offset)].into() };
        let [mut first, mut second] =
            [(); 2].map(|()| StoredCopy::open(run, "_id", "_edges").unwrap());
        for offset in 0..11 {
            assert!(first.append(run, vec![message(0, offset, 0)], at(offset + 1)).unwrap());
        }
        assert!(!second.append(run, vec![message(0, 0, 0)], at(1)).unwrap());
        assert!(*second.position() == at(11));
        assert_eq!(second.batches()[10].name(), "dfs:///kafka/+_id/+_edges/batch-11");
    }

    #[test]
    fn partitions_merge_by_time_but_keep_their_own_order() {
        let messages = vec![message(1, 0, 5), message(1, 1, 1), message(0, 0, 3), message(0, 1, 9)];
        let merged = in_order_of_time(messages).map(|message| (message.partition, message.offset));
        assert_eq!(Vec::from_iter(merged), [(0, 0), (1, 0), (1, 1), (0, 1)]);
    }
}
