//! Reads stored rows, a page at a time.

use std::ops::Range;

use mr_mapreduce::Result;

use super::StoredRows;
use super::encoding::{take_number, take_shared};
use crate::pipelines::cliques::marks::SharedNeighbour;

/// In place of the position of a member that is left out.
const LEFT_OUT: u32 = u32::MAX;

/// The members that are in one node's forward list.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// The node's, if it is a member itself.
    pub position: usize,
    /// In rising order.
    pub shared: &'a [SharedNeighbour],
    /// Of the edge to each of them. It is empty if the graph has no weights.
    pub weights: &'a [f64],
}

/// The rows that one block has for one owner.
struct Group {
    owner: u32,
    block: usize,
    bytes: Range<usize>,
}

pub struct RowReader<'a> {
    stored: &'a StoredRows,
    /// The owners of the page that it has.
    ranks: Range<u32>,
    /// The page's bytes from each block.
    page: Vec<Vec<u8>>,
    /// By owner, and then by block.
    groups: Vec<Group>,
    /// Those of the current owner.
    entered: Range<usize>,
    /// For each position in the whole list, that among the members or [`LEFT_OUT`]. It is empty if
    /// all are members.
    narrowed: Vec<u32>,
    /// Room for one row.
    shared: Vec<SharedNeighbour>,
    weights: Vec<f64>,
}

impl<'a> RowReader<'a> {
    pub fn new(stored: &'a StoredRows) -> Self {
        Self {
            stored,
            ranks: 0..0,
            page: Vec::new(),
            groups: Vec::new(),
            entered: 0..0,
            narrowed: Vec::new(),
            shared: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// Moves to `owner`, which has so many `members`.
    pub fn enter(&mut self, owner: u32, members: usize) -> Result<()> {
        if !self.ranks.contains(&owner) {
            self.read_page(self.stored.pages.page_of(owner))?;
        }
        let first = self.groups.partition_point(|group| group.owner < owner);
        let count = self.groups[first..].iter().take_while(|group| group.owner == owner).count();
        self.entered = first..first + count;
        self.narrowed.clear();
        self.shared.resize(self.shared.len().max(members), SharedNeighbour::default());
        Ok(())
    }

    /// Makes the members only a `part` of the owner's `list`. Their rows then have no weights.
    pub fn keep_only(&mut self, part: &[u32], list: &[u32]) {
        let position_of = |rank| part.binary_search(rank).map_or(LEFT_OUT, |at| at as u32);
        self.narrowed.extend(list.iter().map(position_of));
    }

    /// Visits the owner's rows, in rising order.
    #[inline(always)]
    pub fn for_each_row(&mut self, mut visit: impl FnMut(Row)) {
        for group in &self.groups[self.entered.clone()] {
            let mut input = &self.page[group.block][group.bytes.clone()];
            while !input.is_empty() {
                let position = take_number(&mut input);
                let count = take_shared(&mut input, &mut self.shared);
                if self.stored.has_weights {
                    let (weights, _) = input[..size_of::<f64>() * count].as_chunks();
                    self.weights.clear();
                    self.weights.extend(weights.iter().copied().map(f64::from_le_bytes));
                    input = &input[size_of_val(weights)..];
                }
                let shared = &mut self.shared[..count];
                let row = match self.narrowed.is_empty() {
                    true => Some(Row { position, shared, weights: &self.weights }),
                    false => narrow(position, shared, &self.narrowed),
                };
                if let Some(row) = row {
                    visit(row);
                }
            }
        }
    }

    fn read_page(&mut self, page: usize) -> Result<()> {
        self.page.clear();
        self.groups.clear();
        for (block, rows) in self.stored.blocks.iter().enumerate() {
            let offsets = rows.offsets.load()?;
            let bytes = rows.bytes.slice(offsets[page] as usize..offsets[page + 1] as usize);
            let bytes = bytes.to_vec()?;
            let mut input = &bytes[..];
            while !input.is_empty() {
                let owner = take_number(&mut input) as u32;
                let len = take_number(&mut input);
                let start = bytes.len() - input.len();
                self.groups.push(Group { owner, block, bytes: start..start + len });
                input = &input[len..];
            }
            self.page.push(bytes);
        }
        self.groups.sort_by_key(|group| group.owner);
        self.ranks = self.stored.pages.ranks(page);
        Ok(())
    }
}

/// What is left of a row among the members that have the `narrowed` positions, if anything is.
fn narrow<'a>(
    position: usize,
    shared: &'a mut [SharedNeighbour],
    narrowed: &[u32],
) -> Option<Row<'a>> {
    if narrowed[position] == LEFT_OUT {
        return None;
    }
    let mut kept = 0;
    for at in 0..shared.len() {
        let position = narrowed[shared[at].position as usize];
        shared[kept] = SharedNeighbour { position, ..shared[at] };
        kept += usize::from(position != LEFT_OUT);
    }
    let position = narrowed[position] as usize;
    (kept > 0).then_some(Row { position, shared: &shared[..kept], weights: &[] })
}
