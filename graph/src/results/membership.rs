//! `membership.csv`, indexed both ways.

use std::hash::BuildHasher;
use std::path::Path;

use hashbrown::HashTable;
use mr_mapreduce::Result;
use mr_mapreduce::pipeline::result_files;

use super::csv::{for_each_row, read_text};
use crate::escape::unescape;
use crate::lists::{ListArray, ListBuilder};

/// A result's communities. Nodes and communities are known by their positions, from 0.
pub struct Membership {
    ids: String,
    id_starts: Vec<usize>,
    node_of: HashTable<u32>,
    hasher: foldhash::fast::RandomState,
    numbers: Vec<u32>,
    members: ListArray,
    communities: ListArray,
}

/// Takes memberships community by community.
pub(super) struct Builder {
    built: Membership,
    members: ListBuilder,
}

impl Builder {
    pub fn add(&mut self, id: &str, number: u32) {
        if self.built.numbers.last() != Some(&number) {
            self.end_community();
            self.built.numbers.push(number);
        }
        self.members.push(self.built.intern(id));
    }

    fn end_community(&mut self) {
        if !self.built.numbers.is_empty() {
            self.members.end_list();
        }
    }

    pub fn finish(mut self) -> Membership {
        self.end_community();
        let members = self.members.finish();
        Membership {
            communities: members.transposed(self.built.node_count()),
            members,
            ..self.built
        }
    }
}

impl Membership {
    pub(super) fn builder(expected_nodes: usize) -> Builder {
        let empty = ListArray::from_iter([[0; 0]; 0]);
        let built = Self {
            ids: String::new(),
            id_starts: vec![0],
            node_of: HashTable::with_capacity(expected_nodes),
            hasher: Default::default(),
            numbers: Vec::new(),
            members: empty.clone(),
            communities: empty,
        };
        Builder { built, members: ListBuilder::default() }
    }

    /// Reads the result in `directory`. Cliques count as communities, numbered by line. A result
    /// that has none, such as a ranking, reads as empty.
    pub fn open(directory: &Path) -> Result<Self> {
        let [cliques, rows] = ["cliques.txt", "membership.csv"].map(|name| directory.join(name));
        let mut builder = Self::builder(rows.metadata().map_or(0, |file| file.len() as usize / 16));
        if cliques.exists() {
            for (line, number) in read_text(&cliques)?.lines().zip(1..) {
                line.split('\t').for_each(|id| builder.add(&unescape(id), number));
            }
        } else if result_files(directory).is_none_or(|files| {
            files.iter().any(|file| file == "membership.csv" || file == "cliques.txt")
        }) {
            for_each_row(&rows, |[id, number]| {
                number.parse().ok().map(|number| builder.add(id, number))
            })?;
        }
        Ok(builder.finish())
    }

    fn intern(&mut self, id: &str) -> u32 {
        self.find_node(id).unwrap_or_else(|| {
            let Self { ids, id_starts, node_of, hasher, .. } = self;
            let node = id_starts.len() as u32 - 1;
            ids.push_str(id);
            id_starts.push(ids.len());
            let rehash = |&node: &u32| {
                hasher.hash_one(&ids[id_starts[node as usize]..id_starts[node as usize + 1]])
            };
            *node_of.insert_unique(hasher.hash_one(id), node, rehash).get()
        })
    }

    /// How many nodes are in some community.
    pub fn node_count(&self) -> usize {
        self.id_starts.len() - 1
    }

    /// A node's id.
    pub fn id(&self, node: u32) -> &str {
        &self.ids[self.id_starts[node as usize]..self.id_starts[node as usize + 1]]
    }

    /// The node with this id.
    pub fn find_node(&self, id: &str) -> Option<u32> {
        self.node_of.find(self.hasher.hash_one(id), |&node| self.id(node) == id).copied()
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
