//! The nodes of a graph that batches add to.
//!
//! The input's nodes are numbered in the order of their ids. Those that batches bring, the
//! *newcomers*, are numbered on from there as they come, so that no number ever changes. Results are
//! in the order of the ids, which [`IdOrder`] restores.

use mr_graph::lists::ListArray;
use mr_graph::{IdBuffer, NodeNames, Nodes, PagedNames, node_order};
use mr_mapreduce::{Dataset, Pages, Result, Text};
use serde::{Deserialize, Serialize};

use super::pile::{Piece, Pile};
use super::sorted::distinct;

/// Members' ids are read one by one if the graph has this many times as many nodes.
const NODES_PER_SINGLE_READ: usize = 256;

/// Newcomers with consecutive numbers.
#[derive(Serialize, Deserialize)]
struct Newcomers {
    /// In the order of their numbers.
    ids: Nodes,
    /// Positions in `ids`, in the order of the ids' bytes.
    sorted: Dataset<u32>,
}

impl Newcomers {
    fn new(ids: &[Text], mut positions: Vec<u32>) -> Self {
        // This sort merges runs, so it is linear for two pieces.
        positions.sort_by_key(|&position| &ids[position as usize]);
        Self { ids: Nodes::default().extended(ids), sorted: positions.into() }
    }
}

impl Piece for Newcomers {
    fn size(&self) -> usize {
        self.ids.len()
    }

    fn followed_by(&self, later: &Self) -> Result<Self> {
        let mut ids = Vec::new();
        let mut positions = Vec::new();
        for piece in [self, later] {
            let first = ids.len() as u32;
            positions.extend(piece.sorted.load()?.iter().map(|position| first + position));
            let names = piece.ids.load()?;
            let id_at = |position| Text::from(names.id(position, &mut IdBuffer::new()));
            ids.extend((0..names.len() as u32).map(id_at));
        }
        Ok(Self::new(&ids, positions))
    }
}

/// One piece, open for reading.
struct NewcomerPages {
    /// The number of its first node.
    first: u32,
    ids: PagedNames,
    sorted: Pages<u32>,
}

impl NewcomerPages {
    fn find(&self, id: &[u8]) -> Result<Option<u32>> {
        let at = self.sorted.partition_point(|position| Ok(*self.ids.id(position)? < *id))?;
        if at == self.sorted.len() {
            return Ok(None);
        }
        let position = self.sorted.get(at)?;
        Ok((*self.ids.id(position)? == *id).then_some(self.first + position))
    }
}

#[derive(Serialize, Deserialize)]
pub struct GrowingNodes {
    of_input: Nodes,
    newcomers: Pile<Newcomers>,
}

impl GrowingNodes {
    pub fn new(of_input: Nodes) -> Self {
        Self { of_input, newcomers: Pile::default() }
    }

    pub fn len(&self) -> usize {
        self.of_input.len() + self.newcomers.size()
    }

    /// Gives the next numbers to ids that it lacks.
    pub fn add(&mut self, ids: &[Text]) -> Result<()> {
        self.newcomers.push(Newcomers::new(ids, (0..ids.len() as u32).collect()))
    }

    /// The node of each of `ids`, which are in node order, if it has one.
    pub fn find_all(&self, ids: &NodeNames) -> Result<Vec<Option<u32>>> {
        let pieces = self.open_newcomers();
        let mut digits = IdBuffer::new();
        let mut nodes = Vec::with_capacity(ids.len());
        for (found, number) in self.of_input.find_all(ids)?.into_iter().zip(0..) {
            let mut node = found.ok();
            for piece in &pieces {
                if node.is_none() {
                    node = piece.find(ids.id(number, &mut digits))?;
                }
            }
            nodes.push(node);
        }
        Ok(nodes)
    }

    fn open_newcomers(&self) -> Vec<NewcomerPages> {
        let mut first = self.of_input.len() as u32;
        let mut opened = Vec::new();
        for piece in self.newcomers.pieces() {
            opened.push(NewcomerPages {
                first,
                ids: piece.ids.pages(),
                sorted: piece.sorted.pages(),
            });
            first += piece.size() as u32;
        }
        opened
    }

    /// The order of the nodes in some sorted `lists`. It reads only the ids that they need.
    pub fn order_of<'a>(&self, lists: impl Iterator<Item = &'a [u32]>) -> Result<IdOrder> {
        let known = self.of_input.len() as u32;
        let tails = lists.flat_map(|nodes| nodes.iter().rev().take_while(|&&node| node >= known));
        let newcomers = distinct(tails.copied().collect());

        let pieces = self.open_newcomers();
        let mut ids = Vec::with_capacity(newcomers.len());
        for (&node, index) in newcomers.iter().zip(0..) {
            let piece = &pieces[pieces.partition_point(|piece| piece.first <= node) - 1];
            ids.push((piece.ids.id(node - piece.first)?, index));
        }
        ids.sort_unstable_by(|(a, _), (b, _)| node_order(a, b));
        let mut rank_of = vec![0; ids.len()];
        for (&(_, index), rank) in ids.iter().zip(0..) {
            rank_of[index] = rank;
        }

        let ids: Vec<Text> = ids.into_iter().map(|(id, _)| id).collect();
        let places = self.of_input.find_all(&Nodes::from_sorted(&ids).load()?)?;
        let known_before = places.into_iter().map(|(Ok(before) | Err(before))| before).collect();
        Ok(IdOrder { nodes: self.of_input.extended(&ids), known, newcomers, rank_of, known_before })
    }
}

/// Where some newcomers stand among the input's nodes, and among each other.
///
/// A newcomer's *rank* is its place among these newcomers. In results it has the number
/// `known + rank`.
pub struct IdOrder {
    /// The ids, by the numbers that nodes have in results.
    pub nodes: Nodes,
    /// How many nodes the input has.
    known: u32,
    /// Sorted.
    newcomers: Vec<u32>,
    /// For each of them.
    rank_of: Vec<u32>,
    /// By rank, how many of the input's nodes come before.
    known_before: Vec<u32>,
}

impl IdOrder {
    /// Appends the sorted `nodes` in the order of their ids, by their numbers in results.
    pub fn arrange(&self, nodes: &[u32], arranged: &mut Vec<u32>) {
        let newcomers = nodes.iter().rev().take_while(|&&node| node >= self.known).count();
        if newcomers == 0 {
            return arranged.extend_from_slice(nodes);
        }
        let (mut known, newcomers) = nodes.split_at(nodes.len() - newcomers);
        let rank = |node: &u32| self.rank_of[self.newcomers.partition_point(|other| other < node)];
        for rank in distinct(newcomers.iter().map(rank).collect()) {
            let before;
            let count = known.partition_point(|&node| node < self.known_before[rank as usize]);
            (before, known) = known.split_at(count);
            arranged.extend_from_slice(before);
            arranged.push(self.known + rank);
        }
        arranged.extend_from_slice(known);
    }

    /// Sorts as the ids do. `node` is a number in results.
    #[inline]
    pub fn key(&self, node: u32) -> u64 {
        match node.checked_sub(self.known) {
            Some(rank) => u64::from(self.known_before[rank as usize]) << 32 | u64::from(rank),
            None => u64::from(node) << 32 | u64::from(u32::MAX),
        }
    }

    /// The ids for arranged lists. If those are short, it reads just their ids and numbers them anew,
    /// so that no task loads the others.
    pub fn ids_for(&self, arranged: ListArray) -> Result<(ListArray, Nodes)> {
        if arranged.item_count() * NODES_PER_SINGLE_READ > self.nodes.len() {
            return Ok((arranged, self.nodes.clone()));
        }
        let names = self.nodes.pages();
        let ids: Vec<Text> = arranged.items().map(|node| names.id(node)).collect::<Result<_>>()?;
        let mut indices = 0..;
        let renumbered = arranged.map_items(|_| indices.next().unwrap_or_default());
        Ok((renumbered, Nodes::default().extended(&ids)))
    }
}
