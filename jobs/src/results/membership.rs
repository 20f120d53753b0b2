//! `membership.csv`, indexed both ways.

use std::hash::BuildHasher;
use std::path::Path;

use hashbrown::HashTable;
use mr_mapreduce::pipeline::result_files;
use mr_mapreduce::{Error, Result};

use crate::graph::Csr;
use crate::input::{Delimiter, Scanned, Scanner};
use crate::output::escape::unescape;

/// A result's communities. Nodes and communities are known by their positions, from 0.
pub struct Membership {
    ids: String,
    id_starts: Vec<usize>,
    node_of: HashTable<u32>,
    hasher: foldhash::fast::RandomState,
    numbers: Vec<u32>,
    members: Csr,
    communities: Csr,
}

fn read_rows(text: &[u8], name: &str, mut add: impl FnMut(&str, u32)) -> Result<()> {
    let mut scanner = Scanner::new(Delimiter::Byte(b','), false);
    let (mut at, mut line) = (memchr::memchr(b'\n', text).map_or(text.len(), |end| end + 1), 2);
    while at < text.len() {
        let damaged = || Error::at_line(name, line, "this is not a row as mr writes them");
        let Scanned::Record { len, lines } = scanner.scan(&text[at..], true) else {
            return Err(damaged());
        };
        let field =
            |index| scanner.field(&text[at..], index).and_then(|field| str::from_utf8(field).ok());
        let (id, number) =
            field(0).zip(field(1).and_then(|number| number.parse().ok())).ok_or_else(damaged)?;
        add(id, number);
        (at, line) = (at + len, line + lines);
    }
    Ok(())
}

impl Membership {
    /// Reads the result in `directory`. Cliques count as communities, numbered by line. A result
    /// that has none, such as a ranking, reads as empty.
    pub fn open(directory: &Path) -> Result<Self> {
        let of_cliques = directory.join("cliques.txt");
        let path =
            if of_cliques.exists() { of_cliques.clone() } else { directory.join("membership.csv") };
        let name = path.display().to_string();
        let wrote_it = |files: Vec<String>| {
            files.iter().any(|file| file == "membership.csv" || file == "cliques.txt")
        };
        let text = match result_files(directory).is_none_or(wrote_it) {
            true => std::fs::read_to_string(&path)
                .map_err(|cause| Error::bad_input(format!("{name}: {cause}")))?,
            false => String::new(),
        };
        let (empty, hasher, node_of) = (
            Csr::from_iter([[0; 0]; 0]),
            Default::default(),
            HashTable::with_capacity(text.len() / 16),
        );
        let mut this = Self {
            ids: String::new(),
            id_starts: vec![0],
            node_of,
            hasher,
            numbers: Vec::new(),
            members: empty.clone(),
            communities: empty,
        };
        let (mut offsets, mut items) = (Vec::new(), Vec::new());
        let mut add = |id: &str, number: u32| {
            if this.numbers.last() != Some(&number) {
                this.numbers.push(number);
                offsets.push(items.len() as u32);
            }
            items.push(this.intern(id));
        };
        if path == of_cliques {
            text.lines().zip(1..).for_each(|(line, number)| {
                line.split('\t').for_each(|id| add(&unescape(id), number))
            });
        } else {
            read_rows(text.as_bytes(), &name, add)?;
        }
        offsets.push(items.len() as u32);
        this.members = Csr { offsets: offsets.into(), items: items.into() };
        this.communities = this.members.transposed(this.node_count());
        Ok(this)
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
