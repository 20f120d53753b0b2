//! Numbers the other ids, by sorting the tasks' dictionaries into one.

use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Record, Result, Run, Task, Text};
use serde::{Deserialize, Serialize};

use crate::input::plain_integer;
use crate::nodes::Nodes;

/// A reducer sorts this many names without leaving the processor's cache.
const NAMES_IN_CACHE: usize = 1 << 14;
const MOST_CACHE_SIZED_REDUCERS: usize = 256;
const SAMPLES_PER_REDUCER: usize = 32;

/// A task's names, each with its mentions; and the slot of the first.
pub type Dictionary = (Dataset<(Text, u32)>, u32);

/// A name behind a number that decides most comparisons. See [`order_key`].
type OrderKey = (u64, Text);

/// Runs the job that merges the dictionaries.
pub fn sort_names(run: &mut Run, dictionaries: Vec<Dictionary>) -> Result<SortedNames> {
    let entries: usize = dictionaries.iter().map(|(names, _)| names.len()).sum();
    let bytes: u64 = dictionaries.iter().map(|(names, _)| names.bytes()).sum();
    let cache_sized = (entries / NAMES_IN_CACHE).min(MOST_CACHE_SIZED_REDUCERS);
    let reducers = run.tasks_for(3 * bytes).max(cache_sized);
    let job = SortNames::new(sample(&dictionaries, SAMPLES_PER_REDUCER * reducers)?, reducers);
    run.map_reduce(&job, dictionaries, reducers)
}

impl SortedNames {
    /// Gives `nodes` the names as further ids, and `mentions` an entry for each.
    pub fn add_to(&self, nodes: Nodes, mentions: &mut Vec<u32>) -> Result<Nodes> {
        let mut text_ends = Vec::with_capacity(self.entries.len());
        mentions.reserve_exact(self.entries.len());
        let mut end = 0;
        for entry in self.entries.reader() {
            let entry = entry?;
            mentions.push(entry.mentions);
            end += u64::from(entry.len);
            text_ends.push(end);
        }
        Ok(nodes.with_text(self.text.clone(), text_ends.into()))
    }
}

/// Gives `visit` each of the `slots`, and the number of its name. The first of the `entries` has
/// the number `first`.
pub fn for_each_slot(
    entries: &Dataset<Entry>,
    slots: &Dataset<u32>,
    first: u32,
    mut visit: impl FnMut(u32, u32),
) -> Result<()> {
    let mut slots = slots.reader();
    for (entry, number) in entries.reader().zip(first..) {
        for slot in slots.by_ref().take(entry?.slots as usize) {
            visit(slot?, number);
        }
    }
    Ok(())
}

/// About `count` names, from the start of each dictionary.
fn sample(dictionaries: &[Dictionary], count: usize) -> Result<Vec<Text>> {
    let per_dictionary = count.div_ceil(dictionaries.len());
    let mut sample = Vec::new();
    for (names, _) in dictionaries {
        if let Some(batch) = names.reader().next_batch()? {
            let picked = batch.iter().step_by(batch.len().div_ceil(per_dictionary));
            sample.extend(picked.map(|(name, _)| name.clone()));
        }
    }
    Ok(sample)
}

/// What all the names that are no integers start with.
fn common_stem(names: &[Text]) -> Vec<u8> {
    let texts = || names.iter().filter(|name| plain_integer(name).is_none());
    let Some((first, last)) = texts().min().zip(texts().max()) else { return Vec::new() };
    let len = first.iter().zip(last.iter()).take_while(|(a, b)| a == b).count();
    first[..len].to_vec()
}

/// A key that sorts in node order, and whose number tells most ids apart.
///
/// Ids such as URLs mostly start alike, so the number leaves their `stem` out.
///
/// | The id is | The number is |
/// | --- | --- |
/// | An integer below 2⁶³ | Its value |
/// | A larger one | 2⁶³, plus 1 if it has 20 digits |
/// | Text before the stem | 2⁶³, 1 in the top byte, and its first seven bytes |
/// | Text that starts with it | 2⁶³, 2 in the top byte, and the next seven bytes |
/// | Text after it | 2⁶³, 3 in the top byte, and its first seven bytes |
fn order_key(id: Text, stem: &[u8]) -> OrderKey {
    const LARGE: u64 = 1 << 63;
    let of_text = |class: u64, text: &[u8]| {
        let placed = text.iter().zip((0..7).rev()).map(|(&byte, at)| u64::from(byte) << (8 * at));
        LARGE + (class << 56) + placed.sum::<u64>()
    };
    let number = match (plain_integer(&id), id.strip_prefix(stem)) {
        (Some(value @ ..LARGE), _) => value,
        (Some(_), _) => LARGE + u64::from(id.len() > 19),
        (None, None) if *id < *stem => of_text(1, &id),
        (None, Some(rest)) => of_text(2, rest),
        (None, None) => of_text(3, &id),
    };
    (number, id)
}

/// Merges the tasks' dictionaries into one, in node order.
#[derive(Serialize, Deserialize)]
pub struct SortNames {
    stem: Vec<u8>,
    /// The first key of each reducer after the first.
    bounds: Vec<OrderKey>,
}

#[derive(Outputs)]
pub struct SortedNames {
    /// The distinct names, end to end.
    text: Dataset<u8>,
    pub entries: Dataset<Entry>,
    /// The slots of each name in turn.
    pub slots: Dataset<u32>,
}

/// One distinct name.
#[derive(Clone, Copy, Record)]
pub struct Entry {
    len: u32,
    mentions: u32,
    /// How many dictionaries hold it.
    slots: u32,
}

impl SortNames {
    /// Gives each reducer an equal share of the sample.
    fn new(sample: Vec<Text>, reducers: usize) -> Self {
        let stem = common_stem(&sample);
        let mut keys: Vec<_> = sample.into_iter().map(|name| order_key(name, &stem)).collect();
        keys.sort();
        let first_key_of = |reducer: usize| keys[reducer * keys.len() / reducers].clone();
        Self { stem, bounds: (1..reducers).map(first_key_of).collect() }
    }
}

impl MapReduceJob for SortNames {
    const NAME: &str = "sort-ids";
    type Split = Dictionary;
    type Key = OrderKey;
    /// A slot, and its mentions.
    type Value = (u32, u32);
    type Output = SortedNames;

    fn map(
        &self,
        (names, first_slot): Dictionary,
        task: &mut Task,
        pairs: &mut Emitter<Self>,
    ) -> Result<()> {
        for (entry, slot) in task.read(&names).zip(first_slot..) {
            let (name, mentions) = entry?;
            pairs.emit(order_key(name, &self.stem), (slot, mentions));
        }
        Ok(())
    }

    fn partition(&self, (number, name): &OrderKey, _: usize) -> usize {
        let is_reached = |(first_number, first_name): &OrderKey| {
            first_number < number || (first_number == number && first_name <= name)
        };
        self.bounds.partition_point(is_reached)
    }

    fn reduce(
        &self,
        groups: &mut Groups<OrderKey, (u32, u32)>,
        _: &mut Task,
        out: &mut Writers<SortedNames>,
    ) -> Result<()> {
        while let Some((_, name)) = groups.next_key() {
            let mut entry = Entry { len: name.len() as u32, mentions: 0, slots: 0 };
            for (slot, mentions) in groups.values() {
                out.slots.write(&slot);
                entry.mentions = entry.mentions.saturating_add(mentions);
                entry.slots += 1;
            }
            out.text.write_all(&name);
            out.entries.write(&entry);
        }
        Ok(())
    }
}
