//! Gathers one map task's edges as pairs of 32-bit codes.
//!
//! A small plain integer is its own code. Any other id is numbered in the task's dictionary and
//! carries [`NAME_BIT`]. What counts as small follows from the size of the input, so tables
//! indexed by code stay in proportion to it.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use mr_mapreduce::{Channel, Task, Text};
use serde::{Deserialize, Serialize};

use super::text::{field_text, quoted};
use super::{Stretch, Windows};

pub const NAME_BIT: u32 = 1 << 31;
/// A smaller dictionary grows eightfold, since moving its entries costs more than the room.
const FAST_GROWTH_UNTIL: usize = 20_000;
const FLUSH_AT: usize = 8 << 10;

/// A node without edges appears as a loop.
pub const ENDS: Channel<(u32, u32)> = Channel::new(0);
/// The dictionary: each name with how often it occurs.
pub const NAMES: Channel<(Text, u32)> = Channel::new(1);
/// For each row of [`ENDS`], 1 if it removes its edge.
pub const REMOVALS: Channel<u8> = Channel::new(2);

/// For each row of [`ENDS`], up to the last that does not weigh 1.
pub const WEIGHTS: Channel<f64> = Channel::new(3);
/// A node's id, an attribute's name and its value.
pub const ATTRIBUTES: Channel<(Text, Text, Text)> = Channel::new(4);

/// The numbers in each row of a table of vectors.
pub const VALUES: Channel<f64> = Channel::new(5);

pub const STRETCHES: Channel<Stretch> = Channel::new(6);

/// What a pipeline needs of each row, beyond its ends.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Wanted {
    /// Rows are events, and may start with `+` or `-`.
    pub signs: bool,
    pub weights: Weights,
    /// Of nodes.
    pub attributes: bool,
    /// A row is a group and its members, as a paper and its authors.
    pub groups: bool,
    /// Rows are interactions, each of which counts in its window.
    pub windows: Option<Windows>,
}

/// What weights mean to a pipeline, and so which are allowed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Weights {
    #[default]
    Ignored,
    /// They are only passed on, so any finite number will do.
    Any,
    /// 0 or more.
    Strengths,
    /// More than 0.
    Lengths,
}

/// Names of up to this length are told apart by their [`Sketch`] alone.
const SKETCHED: u32 = 16;

/// A name's first and last bytes, and its length. It spares most lookups a second cache miss.
#[derive(Clone, Copy, Default, PartialEq)]
struct Sketch([u64; 2], u32);

impl Sketch {
    #[inline]
    fn of(id: &[u8]) -> Self {
        let words = match (
            id.first_chunk::<8>().zip(id.last_chunk()),
            id.first_chunk::<4>().zip(id.last_chunk()),
        ) {
            (Some((first, last)), _) => [*first, *last].map(u64::from_le_bytes),
            (_, Some((first, last))) => [*first, *last].map(|half| u32::from_le_bytes(half).into()),
            _ => [id.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0],
        };
        Self(words, id.len() as u32)
    }
}

/// A [`Sketch`] and a code, laid out without padding.
struct Entry {
    words: [u64; 2],
    len: u32,
    code: u32,
}

pub struct Collector<'a> {
    pub task: &'a mut Task,
    pub small_below: u32,
    /// Refuse ids that are not UTF-8.
    pub strict: bool,
    wanted: Wanted,
    ends: Vec<(u32, u32)>,
    stretch: Stretch,
    flushed_rows: usize,
    weighed_rows: usize,
    small_span: u32,
    recent: [(Sketch, u32); 2],
    table: HashTable<Entry>,
    hasher: foldhash::fast::RandomState,
    name_bytes: Vec<u8>,
    name_starts: Vec<usize>,
    mentions: Vec<u32>,
}

/// The value of an id that is a plain decimal integer within 64 bits.
#[inline]
pub fn plain_integer(id: &[u8]) -> Option<u64> {
    if id.is_empty() || id[0] == b'0' && id.len() > 1 {
        return None;
    }
    id.iter().try_fold(0u64, |value, &byte| {
        byte.is_ascii_digit().then_some(())?;
        value.checked_mul(10)?.checked_add(u64::from(byte - b'0'))
    })
}

impl<'a> Collector<'a> {
    pub fn new(task: &'a mut Task, small_below: u32, wanted: Wanted) -> Self {
        let (table, hasher, name_bytes, mentions) = Default::default();
        let ends = Vec::with_capacity(FLUSH_AT);
        Self {
            task,
            small_below,
            strict: false,
            wanted,
            ends,
            stretch: Stretch::default(),
            flushed_rows: 0,
            weighed_rows: 0,
            small_span: 0,
            recent: Default::default(),
            table,
            hasher,
            name_bytes,
            name_starts: vec![0],
            mentions,
        }
    }

    /// Adds an edge, or says what is wrong with it.
    #[inline]
    pub fn edge(
        &mut self,
        source: &[u8],
        target: &[u8],
        weight: f64,
        removes: bool,
    ) -> Result<(), String> {
        if self.strict
            && let Some(id) = [source, target]
                .into_iter()
                .find(|id| !id.is_ascii() && str::from_utf8(id).is_err())
        {
            return Err(format!("{} is not valid UTF-8; set `input.encoding`", quoted(id)));
        }
        let (source, target) = (self.code(source, 0), self.code(target, 1));
        if self.wanted.signs {
            self.task.write(REMOVALS, &u8::from(removes));
        }
        if weight != 1.0 {
            let row = self.flushed_rows + self.ends.len();
            (self.weighed_rows..row).for_each(|_| self.task.write(WEIGHTS, &1.0));
            self.task.write(WEIGHTS, &weight);
            self.weighed_rows = row + 1;
        }
        self.coded_edge(source, target);
        Ok(())
    }

    /// Counts a row in its window. If it `is_kept`, it must be the one just added.
    #[inline]
    pub fn count_in(&mut self, window: i64, is_kept: bool, is_loop: bool) {
        if window != self.stretch.window {
            self.end_stretch();
        }
        self.stretch.window = window;
        self.stretch.rows += 1;
        self.stretch.kept += u64::from(is_kept);
        self.stretch.self_loops += u64::from(is_loop);
    }

    fn end_stretch(&mut self) {
        if self.stretch.rows > 0 {
            self.task.write(STRETCHES, &std::mem::take(&mut self.stretch));
        }
    }

    pub fn attribute(&mut self, id: &[u8], name: &[u8], value: &[u8]) {
        self.task.write(
            ATTRIBUTES,
            &[id, name, value].map(|field| Text::from(&*field_text(field))).into(),
        );
    }

    #[inline]
    pub fn coded_edge(&mut self, source: u32, target: u32) {
        self.ends.push((source, target));
        if self.ends.len() == FLUSH_AT {
            self.flush();
        }
    }

    /// `end` is 0 for a source and 1 for a target.
    #[inline]
    fn code(&mut self, id: &[u8], end: usize) -> u32 {
        if let Some(value) = plain_integer(id).filter(|&value| value < u64::from(self.small_below))
        {
            return value as u32;
        }
        // Files are often sorted by one end.
        let sketch = Sketch::of(id);
        if self.recent[end].0 != sketch || sketch.1 > SKETCHED {
            self.recent[end] = (sketch, self.intern(id, sketch) | NAME_BIT);
        }
        self.recent[end].1
    }

    #[inline]
    fn intern(&mut self, id: &[u8], sketch: Sketch) -> u32 {
        let Self { table, hasher, name_bytes, name_starts, mentions, .. } = self;
        let name =
            |code: u32| &name_bytes[name_starts[code as usize]..name_starts[code as usize + 1]];
        let hash_short = |Sketch(words, len)| hasher.hash_one((words[0], words[1], len));
        let hash = if sketch.1 <= SKETCHED { hash_short(sketch) } else { hasher.hash_one(id) };
        let is_it = |entry: &Entry| {
            Sketch(entry.words, entry.len) == sketch
                && (entry.len <= SKETCHED || name(entry.code) == id)
        };
        if let Some(entry) = table.find(hash, is_it) {
            return entry.code;
        }
        let rehash = |entry: &Entry| match entry.len {
            ..=SKETCHED => hash_short(Sketch(entry.words, entry.len)),
            _ => hasher.hash_one(name(entry.code)),
        };
        if table.len() == table.capacity() && table.len() < FAST_GROWTH_UNTIL {
            table.reserve(7 * table.len(), rehash);
        }
        let code = mentions.len() as u32;
        table.insert_unique(hash, Entry { words: sketch.0, len: sketch.1, code }, rehash);
        name_bytes.extend_from_slice(id);
        name_starts.push(name_bytes.len());
        mentions.push(0);
        code
    }

    fn flush(&mut self) {
        let span = |code: u32| if code < NAME_BIT { code + 1 } else { 0 };
        self.small_span =
            self.ends.iter().fold(self.small_span, |most, &(a, b)| most.max(span(a)).max(span(b)));
        if !self.mentions.is_empty() {
            for code in self.ends.iter().flat_map(|&(a, b)| [a, b]).filter(|&code| code >= NAME_BIT)
            {
                let count = &mut self.mentions[(code - NAME_BIT) as usize];
                *count = count.saturating_add(1);
            }
        }
        self.task.write_all(ENDS, &self.ends);
        self.task.count_input(self.ends.len() as u64);
        self.flushed_rows += self.ends.len();
        self.ends.clear();
    }

    /// Writes the dictionary. Returns one more than the largest small code, and any notes on ids
    /// that may not be what the user meant.
    pub fn finish(mut self) -> (u32, [Option<String>; 2]) {
        self.flush();
        self.end_stretch();
        let (mut legacy, mut float) = (None, None);
        for (bounds, &mentions) in self.name_starts.windows(2).zip(&self.mentions) {
            let name = field_text(&self.name_bytes[bounds[0]..bounds[1]]);
            if let std::borrow::Cow::Owned(name) = &name {
                legacy.get_or_insert_with(|| {
                    format!(
                        "warning: ids that are not UTF-8 were read as Windows-1252, such as {}; \
                         if that is wrong, set `input.encoding`",
                        quoted(name.as_bytes())
                    )
                });
            }
            if let Some(whole) = name
                .strip_suffix(".0")
                .filter(|whole| self.small_span > 0 && plain_integer(whole.as_bytes()).is_some())
            {
                float.get_or_insert_with(|| {
                    format!(
                        "warning: ids are text, so `{name}` is not the node `{whole}`; save ids \
                         as integers"
                    )
                });
            }
            self.task.write(NAMES, &(Text::from(&*name), mentions));
        }
        (self.small_span, [legacy, float])
    }
}
