//! `membership.csv`, indexed both ways.

use std::hash::BuildHasher;
use std::path::Path;

use hashbrown::HashTable;
use mr_mapreduce::pipeline::ResultDirectory;
use mr_mapreduce::{Engine, Error, Result};

use super::csv::{for_each_line, for_each_row};
use super::whole::{has_only_changes, read_whole};
use crate::escape::unescape;
use crate::lists::{ListArray, ListBuilder};

const CLIQUES: &str = "cliques.txt";
const ROWS: &str = "membership.csv";
/// A guess, to size the table of ids.
const BYTES_PER_NODE: usize = 16;

/// A result's communities. Nodes and communities are known by their positions, from 0.
pub struct Membership {
    ids: Interner,
    numbers: Vec<u32>,
    members: ListArray,
    communities: ListArray,
}

impl Membership {
    /// Reads the result in a local `directory`. See [`read`](Self::read).
    pub fn open(directory: &Path) -> Result<Self> {
        Self::read(&ResultDirectory::local(directory))
    }

    /// As [`read`](Self::read), but it also takes a result that has only the changes of its last
    /// batch. That needs the result's input.
    pub fn load(engine: &Engine, result: &ResultDirectory) -> Result<Self> {
        if is_partial(result) { read_whole(engine, result, Self::read) } else { Self::read(result) }
    }

    /// Reads a result. Cliques count as communities, numbered by line. A result that has none, such
    /// as a ranking, reads as empty.
    pub fn read(result: &ResultDirectory) -> Result<Self> {
        if is_partial(result) {
            return Err(Error::bad_input(format!(
                "{}: this result has only the communities that its last batch changed",
                result.location().display()
            )));
        }
        let bytes = result.file(ROWS).map_or(0, |file| file.len());
        let mut builder = MembershipBuilder::new(bytes / BYTES_PER_NODE);
        if result.has(CLIQUES)? {
            let mut number = 0;
            for_each_line(result, CLIQUES, |line| {
                number += 1;
                for id in line.split('\t') {
                    builder.add(&unescape(id), number);
                }
            })?;
        } else if should_have_communities(result)? {
            for_each_row(result, ROWS, |[id, number]| {
                builder.add(id, number.parse().ok()?);
                Some(())
            })?;
        }
        Ok(builder.finish())
    }

    /// How many nodes are in some community.
    pub fn node_count(&self) -> usize {
        self.ids.len()
    }

    /// A node's id.
    pub fn id(&self, node: u32) -> &str {
        self.ids.get(node)
    }

    /// The node with this id.
    pub fn find_node(&self, id: &str) -> Option<u32> {
        self.ids.find(id)
    }

    /// The numbers by which users know the communities, largest community first.
    pub fn numbers(&self) -> &[u32] {
        &self.numbers
    }

    /// A community's nodes, in node order.
    pub fn members(&self, community: u32) -> &[u32] {
        self.members.of(community)
    }

    /// A node's communities, largest first.
    pub fn communities_of(&self, node: u32) -> &[u32] {
        self.communities.of(node)
    }
}

fn is_partial(result: &ResultDirectory) -> bool {
    result.json("summary.json").is_ok_and(|summary| has_only_changes(&summary))
}

/// False only for a result that is known to have written none, so that a lost file is an error.
fn should_have_communities(result: &ResultDirectory) -> Result<bool> {
    let has_communities =
        |files: Vec<String>| files.iter().any(|file| file == ROWS || file == CLIQUES);
    Ok(result.files()?.is_none_or(has_communities))
}

/// Takes memberships community by community.
pub(super) struct MembershipBuilder {
    ids: Interner,
    numbers: Vec<u32>,
    members: ListBuilder,
}

impl MembershipBuilder {
    pub fn new(expected_nodes: usize) -> Self {
        Self {
            ids: Interner::with_capacity(expected_nodes),
            numbers: Vec::new(),
            members: ListBuilder::default(),
        }
    }

    pub fn add(&mut self, id: &str, number: u32) {
        if self.numbers.last() != Some(&number) {
            self.end_community();
            self.numbers.push(number);
        }
        self.members.push(self.ids.intern(id));
    }

    pub fn finish(mut self) -> Membership {
        self.end_community();
        let members = self.members.finish();
        let communities = members.transposed(self.ids.len());
        Membership { ids: self.ids, numbers: self.numbers, members, communities }
    }

    fn end_community(&mut self) {
        if !self.numbers.is_empty() {
            self.members.end_list();
        }
    }
}

/// Distinct ids, numbered as they come. They lie end to end, without an allocation for each.
struct Interner {
    text: String,
    /// Where each id starts, and then where the last one ends.
    starts: Vec<usize>,
    numbers: HashTable<u32>,
    hasher: foldhash::fast::RandomState,
}

impl Interner {
    fn with_capacity(ids: usize) -> Self {
        Self {
            text: String::new(),
            starts: vec![0],
            numbers: HashTable::with_capacity(ids),
            hasher: Default::default(),
        }
    }

    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    fn get(&self, number: u32) -> &str {
        id_at(&self.text, &self.starts, number)
    }

    fn find(&self, id: &str) -> Option<u32> {
        self.numbers.find(self.hasher.hash_one(id), |&number| self.get(number) == id).copied()
    }

    fn intern(&mut self, id: &str) -> u32 {
        if let Some(number) = self.find(id) {
            return number;
        }
        let number = self.len() as u32;
        self.text.push_str(id);
        self.starts.push(self.text.len());
        let rehash = |&number: &u32| self.hasher.hash_one(id_at(&self.text, &self.starts, number));
        self.numbers.insert_unique(self.hasher.hash_one(id), number, rehash);
        number
    }
}

fn id_at<'a>(text: &'a str, starts: &[usize], number: u32) -> &'a str {
    &text[starts[number as usize]..starts[number as usize + 1]]
}
