//! Numbers the nodes of parsed rows densely, in node order.

use std::ops::Range;

use mr_mapreduce::{
    Channel, Dataset, Emitter, Error, Groups, Job, Record, Result, Run, Task, Text,
};
use serde::{Deserialize, Serialize};

use crate::Nodes;
use crate::input::{NAME_BIT, Parsed, plain_integer};
use crate::lists::{EdgeSplit, WeightedSplit, slot_of};

const BLOCK: usize = 1 << 13;
/// A reducer sorts this many names without leaving the processor's cache.
const NAMES_IN_CACHE: usize = 1 << 14;
const SAMPLES_PER_REDUCER: usize = 32;

/// Counts how often each small integer id occurs.
#[derive(Serialize, Deserialize)]
pub struct CountMentions {
    span: usize,
}

const MENTIONS: Channel<u32> = Channel::new(0);

impl Job for CountMentions {
    const NAME: &str = "count-degrees";
    type Split = Dataset<(u32, u32)>;
    type Key = u32;
    type Value = Vec<u32>;

    fn map(&self, ends: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let (mut counts, mut rows) = (vec![0u32; self.span], task.read(&ends));
        while let Some(batch) = rows.next_batch()? {
            for code in batch.iter().flat_map(|&(a, b)| [a, b]) {
                if let Some(count) = counts.get_mut(code as usize) {
                    *count = count.saturating_add(1);
                }
            }
        }
        counts
            .chunks(BLOCK)
            .zip(0..)
            .for_each(|(block, number)| pairs.emit(number, block.to_vec()));
        Ok(())
    }

    fn partition(&self, block: &u32, reducers: usize) -> usize {
        *block as usize * reducers / self.span.div_ceil(BLOCK)
    }

    fn reduce(&self, groups: &mut Groups<u32, Vec<u32>>, task: &mut Task) -> Result<()> {
        while groups.next_key().is_some() {
            let add = |sum: Vec<u32>, block: Vec<u32>| {
                sum.into_iter().zip(block).map(|(a, b)| a.saturating_add(b)).collect()
            };
            task.write_all(MENTIONS, &groups.values().reduce(add).unwrap_or_default());
        }
        Ok(())
    }
}

/// Merges the tasks' dictionaries into one, in node order.
#[derive(Serialize, Deserialize)]
pub struct SortNames {
    stem: Vec<u8>,
    /// The first key of each reducer after the first.
    bounds: Vec<(u64, Text)>,
}

const TEXT: Channel<u8> = Channel::new(0);
/// For each name its length, its mentions, and how many dictionaries hold it.
const ENTRIES: Channel<(u32, u32, u32)> = Channel::new(1);
/// The dictionary slots of each name in turn.
const SLOTS: Channel<u32> = Channel::new(2);

/// A key that sorts in node order and has an informative prefix: integers below 2^63 by value, the
/// larger ones in two classes by length, and then text. Ids such as URLs mostly start alike, so
/// text is placed before, within or after those that start with `stem`, and then by seven more
/// bytes.
fn order_key(id: Text, stem: &[u8]) -> (u64, Text) {
    const LARGE: u64 = 1 << 63;
    let text = |class: u64, bytes: &[u8]| {
        LARGE
            + (class << 56)
            + bytes
                .iter()
                .zip((0..7).rev())
                .map(|(&byte, at)| u64::from(byte) << (8 * at))
                .sum::<u64>()
    };
    let prefix = match (plain_integer(&id), id.strip_prefix(stem)) {
        (Some(value @ ..LARGE), _) => value,
        (Some(_), _) => LARGE + u64::from(id.len() > 19),
        (None, Some(rest)) => text(2, rest),
        (None, None) => text(if *id < *stem { 1 } else { 3 }, &id),
    };
    (prefix, id)
}

impl Job for SortNames {
    const NAME: &str = "sort-ids";
    /// A dictionary, and the slot of its first name.
    type Split = (Dataset<(Text, u32)>, u32);
    type Key = (u64, Text);
    /// A slot and its mentions.
    type Value = (u32, u32);

    fn map(
        &self,
        (names, first): Self::Split,
        task: &mut Task,
        pairs: &mut Emitter<Self>,
    ) -> Result<()> {
        for (entry, slot) in task.read(&names).zip(first..) {
            let (name, mentions) = entry?;
            pairs.emit(order_key(name, &self.stem), (slot, mentions));
        }
        Ok(())
    }

    fn partition(&self, key: &Self::Key, _: usize) -> usize {
        self.bounds.partition_point(|bound| bound.0 < key.0 || bound.0 == key.0 && bound.1 <= key.1)
    }

    fn reduce(&self, groups: &mut Groups<Self::Key, (u32, u32)>, task: &mut Task) -> Result<()> {
        while let Some((_, name)) = groups.next_key() {
            let (mut mentions, mut slots) = (0u32, 0);
            for (slot, count) in groups.values() {
                task.write(SLOTS, &slot);
                (mentions, slots) = (mentions.saturating_add(count), slots + 1);
            }
            task.write_all(TEXT, &name);
            task.write(ENTRIES, &(name.len() as u32, mentions, slots));
        }
        Ok(())
    }
}

/// Rows whose codes can be turned into node numbers.
pub struct Numbered {
    pub nodes: Nodes,
    /// How many rows name each node: its degree, but for repeats.
    pub mentions: Vec<u32>,
    /// A slot is a small integer id or, after those, an entry of some task's dictionary.
    pub node_of_slot: Vec<u32>,
    pub splits: Vec<EdgeSplit>,
    /// Which rows of which part each source holds.
    spans: Vec<(usize, Range<usize>)>,
}

impl Numbered {
    /// The share of each source in a column that has a value for each row.
    pub fn weighted_splits(&self, parsed: &Parsed) -> Vec<WeightedSplit> {
        self.splits
            .iter()
            .cloned()
            .zip(self.cut_alike(&parsed.weights.clone().unwrap_or_default()))
            .collect()
    }
    fn cut_alike<T: Record>(&self, column: &Dataset<T>) -> Vec<Dataset<T>> {
        let parts = column.parts();
        let share = |(part, rows): &(usize, Range<usize>)| {
            parts.get(*part).map_or_else(Dataset::default, |part| part.slice(rows.clone()))
        };
        self.spans.iter().map(share).collect()
    }

    /// Every row's two nodes, in the driver.
    pub fn rows(&self, parsed: &Parsed) -> Result<Vec<[u32; 2]>> {
        let mut rows = Vec::with_capacity(parsed.ends.len());
        for (ends, first_slot) in parsed.whole_parts() {
            rows.extend(ends.to_vec()?.into_iter().map(|(a, b)| {
                [a, b].map(|code| self.node_of_slot[slot_of(code, first_slot) as usize])
            }));
        }
        Ok(rows)
    }
}

pub fn register(registry: &mut mr_mapreduce::Registry) {
    registry.job::<CountMentions>().job::<SortNames>();
}

pub fn number_nodes(run: &mut Run, parsed: &Parsed) -> Result<Numbered> {
    let span = parsed.small_span as usize;
    if span + parsed.names.len() >= NAME_BIT as usize {
        return Err(Error::fatal(format!("the input has too many ids; the limit is {NAME_BIT}")));
    }
    let mut numbered = Numbered {
        nodes: Nodes::default(),
        mentions: Vec::new(),
        node_of_slot: Vec::new(),
        splits: Vec::new(),
        spans: Vec::new(),
    };
    if span > 0 {
        // Each task fills a table over all ids, so there are no more of them than slots.
        let splits = parsed.ends.chunks(run.tasks_for(parsed.ends.bytes()).min(run.slots()));
        let reducers = run.tasks_for((4 * span * splits.len()) as u64 / 2);
        let mut table = run
            .map_reduce(&CountMentions { span }, splits, reducers)?
            .dataset(MENTIONS)
            .to_vec()?;
        let (mut integers, mut mentions, mut next) = (vec![0; span], vec![0; span], 0);
        for (slot, id) in table.iter_mut().zip(0..) {
            (integers[next], mentions[next]) = (id, std::mem::replace(slot, next as u32));
            next += usize::from(mentions[next] > 0);
        }
        integers.truncate(next);
        mentions.truncate(next);
        (numbered.nodes.integers, numbered.mentions, numbered.node_of_slot) =
            (integers.into(), mentions, table);
    }
    let (mut dictionaries, mut first_slot) = (Vec::new(), span as u32);
    let tasks_per_part =
        run.tasks_for(parsed.ends.bytes()).div_ceil(parsed.ends.parts().len().max(1));
    for (ends, names) in parsed.ends.parts().into_iter().zip(parsed.names.parts()) {
        // A compressed file is one task's work, but what follows need not be.
        let mut row = 0;
        for ends in ends.chunks(tasks_per_part) {
            numbered.spans.push((dictionaries.len(), row..row + ends.len()));
            row += ends.len();
            numbered.splits.push(EdgeSplit::of_rows(ends, first_slot));
        }
        dictionaries.push((names.clone(), first_slot));
        first_slot += names.len() as u32;
    }
    if !parsed.names.is_empty() {
        numbered.node_of_slot.resize(first_slot as usize, 0);
        add_names(run, dictionaries, &mut numbered)?;
    }
    Ok(numbered)
}

fn add_names(
    run: &mut Run,
    dictionaries: Vec<(Dataset<(Text, u32)>, u32)>,
    numbered: &mut Numbered,
) -> Result<()> {
    let entries: usize = dictionaries.iter().map(|(names, _)| names.len()).sum();
    let bytes: u64 = dictionaries.iter().map(|(names, _)| names.bytes()).sum();
    let reducers = run.tasks_for(3 * bytes).max((entries / NAMES_IN_CACHE).min(256));
    let per_dictionary = (SAMPLES_PER_REDUCER * reducers).div_ceil(dictionaries.len());
    let mut sample = Vec::new();
    for (names, _) in &dictionaries {
        if let Some(batch) = names.reader().next_batch()? {
            sample.extend(
                batch
                    .iter()
                    .step_by(batch.len().div_ceil(per_dictionary))
                    .map(|(name, _)| name.clone()),
            );
        }
    }
    let texts = || sample.iter().filter(|name| plain_integer(name).is_none());
    let common = |(first, last): (&Text, &Text)| {
        first.iter().zip(last.iter()).take_while(|(a, b)| a == b).map(|(a, _)| *a).collect()
    };
    let stem: Vec<u8> = texts().min().zip(texts().max()).map(common).unwrap_or_default();
    let mut sample: Vec<_> = sample.into_iter().map(|name| order_key(name, &stem)).collect();
    sample.sort();
    let bounds =
        (1..reducers).map(|reducer| sample[reducer * sample.len() / reducers].clone()).collect();
    let output = run.map_reduce(&SortNames { stem, bounds }, dictionaries, reducers)?;
    let (mut slots, mut text_ends, mut end) = (output.dataset(SLOTS).reader(), Vec::new(), 0);
    for entry in output.dataset(ENTRIES).reader() {
        let (len, mentions, holders) = entry?;
        for slot in slots.by_ref().take(holders as usize) {
            numbered.node_of_slot[slot? as usize] = numbered.mentions.len() as u32;
        }
        numbered.mentions.push(mentions);
        end += u64::from(len);
        text_ends.push(end);
    }
    (numbered.nodes.text, numbered.nodes.text_ends) = (output.dataset(TEXT), text_ends.into());
    Ok(())
}
