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

pub const NAME_BIT: u32 = 1 << 31;
const FLUSH_AT: usize = 8 << 10;

/// A node without edges appears as a loop.
pub const ENDS: Channel<(u32, u32)> = Channel::new(0);
/// The dictionary: each name with how often it occurs.
pub const NAMES: Channel<(Text, u32)> = Channel::new(1);
/// For each row of [`ENDS`], 1 if it removes its edge.
pub const REMOVALS: Channel<u8> = Channel::new(2);

/// For each row of [`ENDS`].
pub const WEIGHTS: Channel<f64> = Channel::new(3);
/// A node's id, an attribute's name and its value.
pub const ATTRIBUTES: Channel<(Text, Text, Text)> = Channel::new(4);

/// What a pipeline needs of each row, beyond its ends.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Wanted {
    /// Rows are events, and may start with `+` or `-`.
    pub signs: bool,
    pub weights: bool,
    /// Of nodes.
    pub attributes: bool,
}

struct Entry {
    /// Holds a short name itself, which spares most lookups a second cache miss.
    start: u64,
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
    small_span: u32,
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

#[inline]
fn first_bytes(id: &[u8]) -> u64 {
    match (id.first_chunk::<8>(), id.first_chunk::<4>(), id.last_chunk::<4>()) {
        (Some(first), ..) => u64::from_le_bytes(*first),
        (_, Some(first), Some(last)) => {
            u64::from(u32::from_le_bytes(*first)) << 32 | u64::from(u32::from_le_bytes(*last))
        }
        _ => id.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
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
            small_span: 0,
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
        let (source, target) = (self.code(source), self.code(target));
        if self.wanted.signs {
            self.task.write(REMOVALS, &u8::from(removes));
        }
        if self.wanted.weights {
            self.task.write(WEIGHTS, &weight);
        }
        self.coded_edge(source, target);
        Ok(())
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

    #[inline]
    fn code(&mut self, id: &[u8]) -> u32 {
        if let Some(value) = plain_integer(id).filter(|&value| value < u64::from(self.small_below))
        {
            return value as u32;
        }
        let Self { table, hasher, name_bytes, name_starts, mentions, .. } = self;
        let name =
            |code: u32| &name_bytes[name_starts[code as usize]..name_starts[code as usize + 1]];
        let (start, len) = (first_bytes(id), id.len() as u32);
        let hash_of = |start: u64, len: u32, name: &[u8]| {
            if len <= 8 { hasher.hash_one((start, len)) } else { hasher.hash_one(name) }
        };
        let hash = hash_of(start, len, id);
        let known = table.find(hash, |entry| {
            entry.start == start && entry.len == len && (len <= 8 || name(entry.code) == id)
        });
        let code = known.map(|entry| entry.code).unwrap_or(mentions.len() as u32);
        if known.is_none() {
            let rehash = |entry: &Entry| {
                hash_of(entry.start, entry.len, if entry.len <= 8 { &[] } else { name(entry.code) })
            };
            table.insert_unique(hash, Entry { start, len, code }, rehash);
            name_bytes.extend_from_slice(id);
            name_starts.push(name_bytes.len());
            mentions.push(0);
        }
        code | NAME_BIT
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
        self.ends.clear();
    }

    /// Writes the dictionary. Returns one more than the largest small code, and the first id that
    /// had to be read as Windows-1252.
    pub fn finish(mut self) -> (u32, Option<String>) {
        self.flush();
        let mut legacy = None;
        for (bounds, &mentions) in self.name_starts.windows(2).zip(&self.mentions) {
            let name = field_text(&self.name_bytes[bounds[0]..bounds[1]]);
            if let std::borrow::Cow::Owned(name) = &name {
                legacy.get_or_insert_with(|| quoted(name.as_bytes()));
            }
            self.task.write(NAMES, &(Text::from(&*name), mentions));
        }
        (self.small_span, legacy)
    }
}
