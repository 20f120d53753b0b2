//! Numbers the names that one task meets, in the order in which it meets them.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// A smaller table grows eightfold, since moving its entries costs more than the room.
const FAST_GROWTH_UNTIL: usize = 20_000;
/// Names of up to this length are told apart by their [`Sketch`] alone.
const SKETCHED_BYTES: u32 = 16;

/// A name's first and last bytes, which may overlap, and its length. It stands in the hash table,
/// and so spares most lookups the second cache miss of fetching the name.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Sketch {
    words: [u64; 2],
    len: u32,
}

impl Sketch {
    #[inline]
    pub fn of(name: &[u8]) -> Self {
        let words = if let (Some(first), Some(last)) = (name.first_chunk(), name.last_chunk()) {
            [u64::from_le_bytes(*first), u64::from_le_bytes(*last)]
        } else if let (Some(first), Some(last)) = (name.first_chunk(), name.last_chunk()) {
            [u32::from_le_bytes(*first).into(), u32::from_le_bytes(*last).into()]
        } else {
            [name.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0]
        };
        Self { words, len: name.len() as u32 }
    }

    /// Whether no other name has this sketch.
    #[inline]
    pub fn is_exact(self) -> bool {
        self.len <= SKETCHED_BYTES
    }

    #[inline]
    fn hash(self, hasher: &RandomState) -> u64 {
        hasher.hash_one((self.words[0], self.words[1], self.len))
    }
}

/// A [`Sketch`] and a number, laid out without padding.
struct Entry {
    words: [u64; 2],
    len: u32,
    number: u32,
}

impl Entry {
    #[inline]
    fn sketch(&self) -> Sketch {
        Sketch { words: self.words, len: self.len }
    }
}

pub struct Dictionary {
    table: HashTable<Entry>,
    hasher: RandomState,
    /// The names end to end, and where each starts.
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Dictionary {
    pub fn new() -> Self {
        Self {
            table: HashTable::new(),
            hasher: RandomState::default(),
            bytes: Vec::new(),
            starts: vec![0],
        }
    }

    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// The names, by their numbers.
    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.starts.windows(2).map(|bounds| &self.bytes[bounds[0]..bounds[1]])
    }

    /// The number of `name`, whose sketch is given. A new name gets the next one.
    #[inline]
    pub fn intern(&mut self, name: &[u8], sketch: Sketch) -> u32 {
        let Self { table, hasher, bytes, starts } = self;
        let name_in = |entry: &Entry| {
            let number = entry.number as usize;
            &bytes[starts[number]..starts[number + 1]]
        };
        let hash = if sketch.is_exact() { sketch.hash(hasher) } else { hasher.hash_one(name) };
        let is_it = |entry: &Entry| {
            entry.sketch() == sketch && (sketch.is_exact() || name_in(entry) == name)
        };
        if let Some(entry) = table.find(hash, is_it) {
            return entry.number;
        }
        let rehash = |entry: &Entry| match entry.sketch() {
            sketch if sketch.is_exact() => sketch.hash(hasher),
            _ => hasher.hash_one(name_in(entry)),
        };
        if table.len() == table.capacity() && table.len() < FAST_GROWTH_UNTIL {
            table.reserve(7 * table.len(), rehash);
        }
        let number = table.len() as u32;
        table.insert_unique(hash, Entry { words: sketch.words, len: sketch.len, number }, rehash);
        bytes.extend_from_slice(name);
        starts.push(bytes.len());
        number
    }
}
