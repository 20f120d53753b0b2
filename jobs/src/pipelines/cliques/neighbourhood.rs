//! A node's later neighbours, as a small bit matrix.
//!
//! A member's *row* is the later members that are in its own forward list. For owner 0 of the
//! [example](super), whose members are 3 and 4:
//!
//! ```text
//! rows      3: {4}     4: none
//! matrix    0: {1}     1: {0}       by position, and in both directions
//! ```
//!
//! Rows are found with [`marks`](super::marks) if all lists are in memory, and are read from what
//! jobs have [`stored`](super::stored) if not. A search cannot tell which.

use std::ops::Range;

use mr_graph::lists::{ListArray, ListBlock, ListDataset, ListReader, Offsets};
use mr_mapreduce::Result;

use super::bits::Bits;
use super::marks::{Marks, SharedNeighbour};
use super::search_graph::{Rows, SearchGraph};
use super::stored::{Pages, Row, RowReader};

/// Builds one neighbourhood after another, in the same tables.
pub struct Neighbourhoods<'a> {
    lists: ListReader<f64>,
    /// If the lists are not all in memory.
    pages: Option<&'a Pages>,
    rows: RowSource<'a>,
}

#[expect(clippy::large_enum_variant, reason = "a task has only one")]
enum RowSource<'a> {
    Found { marks: Marks, earlier: Option<ListArray>, weights: Vec<f64> },
    Stored { of_members: RowReader<'a>, of_outsiders: Option<RowReader<'a>>, kept: KeptRows },
}

/// An owner's stored rows, which stand in for its members' lists.
#[derive(Default)]
struct KeptRows {
    /// End to end.
    shared: Vec<SharedNeighbour>,
    /// Where each member's row is there.
    spans: Vec<Range<usize>>,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(graph: &'a SearchGraph) -> Result<Self> {
        let rows = match &graph.rows {
            Rows::Found { earlier } => RowSource::Found {
                marks: Marks::new(graph.lists().len()),
                earlier: earlier.as_ref().map(ListDataset::load).transpose()?,
                weights: Vec::new(),
            },
            Rows::Stored { of_members, of_outsiders } => RowSource::Stored {
                of_members: RowReader::new(of_members),
                of_outsiders: of_outsiders.as_ref().map(RowReader::new),
                kept: KeptRows::default(),
            },
        };
        let pages = graph.stored().map(|stored| &stored.pages);
        Ok(Self { lists: graph.later.reader()?, pages, rows })
    }

    /// Of all forward lists.
    pub fn offsets(&self) -> &Offsets {
        self.lists.offsets()
    }

    /// The forward list of `rank`, without its rows.
    pub fn list_of(&mut self, rank: u32) -> Result<&[u32]> {
        Ok(block_with(&mut self.lists, self.pages, rank)?.of(rank))
    }

    /// Moves to `owner`. Owners should come in rising order, or at least page by page.
    #[inline]
    pub fn enter(&mut self, owner: u32) -> Result<Neighbourhood<'_, 'a>> {
        self.enter_among(owner, None)
    }

    /// Likewise, but to only a `part` of its forward list, if one is given.
    #[inline]
    pub fn enter_among<'n>(
        &'n mut self,
        owner: u32,
        part: Option<&'n [u32]>,
    ) -> Result<Neighbourhood<'n, 'a>> {
        let lists = block_with(&mut self.lists, self.pages, owner)?;
        let members = part.unwrap_or(lists.of(owner));
        match &mut self.rows {
            RowSource::Found { marks, .. } => {
                lists.prefetch(members);
                marks.mark(members);
            }
            RowSource::Stored { of_members, of_outsiders, .. } => {
                of_members.enter(owner, lists.of(owner).len())?;
                if let Some(part) = part {
                    of_members.keep_only(part, lists.of(owner));
                }
                if let Some(of_outsiders) = of_outsiders {
                    of_outsiders.enter(owner, members.len())?;
                }
            }
        }
        Ok(Neighbourhood { owner, members, lists, rows: &mut self.rows })
    }
}

/// The lists of the page that has `rank`, or else all of them.
#[inline]
fn block_with<'a>(
    lists: &'a mut ListReader<f64>,
    pages: Option<&Pages>,
    rank: u32,
) -> Result<&'a ListBlock<f64>> {
    match pages {
        Some(pages) => lists.block_with(pages.ranks(pages.page_of(rank))),
        None => lists.block_at(rank),
    }
}

/// The members of one owner, and the edges among them.
pub struct Neighbourhood<'n, 'a> {
    pub owner: u32,
    /// The rank at each position.
    pub members: &'n [u32],
    /// It has the owner's list, and the offsets of all.
    pub lists: &'n ListBlock<f64>,
    rows: &'n mut RowSource<'a>,
}

impl Neighbourhood<'_, '_> {
    /// Visits the members' rows that are not empty, in rising order.
    #[inline(always)]
    pub fn for_each_row(&mut self, mut visit: impl FnMut(Row)) {
        let (marks, weights) = match self.rows {
            RowSource::Stored { of_members, .. } => return of_members.for_each_row(visit),
            RowSource::Found { marks, weights, .. } => (marks, weights),
        };
        // No member comes after the last.
        let Some((_, members)) = self.members.split_last() else { return };
        for (position, &rank) in members.iter().enumerate() {
            let list = self.lists.with_values(rank);
            let shared = marks.shared_with(list.items);
            if shared.is_empty() {
                continue;
            }
            if let Some(all) = list.values {
                weights.clear();
                weights.extend(shared.iter().map(|member| all[member.place as usize]));
            }
            visit(Row { position, shared, weights });
        }
    }

    /// Replaces `rows` by each member's row: the half of the matrix that points to later members.
    #[inline]
    pub fn fill_rows<B: Bits>(&mut self, rows: &mut Vec<B>) {
        let len = self.members.len();
        rows.clear();
        rows.resize(len, B::empty(len));
        let mut fill = |Row { position, shared, .. }: Row| {
            let mut row = B::empty(len);
            for member in shared {
                row.insert(member.position as usize);
            }
            rows[position] = row;
        };
        match self.rows {
            RowSource::Found { marks, .. } if marks.fit_a_word() => {
                // No member comes after the last.
                for (row, &rank) in rows.iter_mut().zip(&self.members[..len.saturating_sub(1)]) {
                    row.as_mut()[0] = marks.mask_of(self.lists.of(rank));
                }
            }
            RowSource::Found { .. } => self.for_each_row(fill),
            RowSource::Stored { of_members, kept, .. } => {
                kept.shared.clear();
                kept.spans.resize(len, 0..0);
                of_members.for_each_row(|row| {
                    let start = kept.shared.len();
                    kept.shared.extend_from_slice(row.shared);
                    kept.spans[row.position] = start..kept.shared.len();
                    fill(row);
                });
            }
        }
    }

    /// The place of the member at `later` in the list of that at `position`, whose row from
    /// [`fill_rows`](Self::fill_rows) must have it.
    #[inline(always)]
    pub fn place(&self, position: usize, later: usize) -> usize {
        match &*self.rows {
            RowSource::Found { .. } => {
                let list = self.lists.of(self.members[position]);
                list.partition_point(|&rank| rank < self.members[later])
            }
            RowSource::Stored { kept, .. } => {
                let row = &kept.shared[kept.spans[position].clone()];
                row[row.partition_point(|member| (member.position as usize) < later)].place as usize
            }
        }
    }

    /// The adjacency among the members, a row for each.
    pub fn matrix<B: Bits>(&mut self) -> Vec<B> {
        self.matrix_visiting(|_| ())
    }

    /// As [`matrix`](Self::matrix), and `visit` gets what [`for_each_row`](Self::for_each_row) gives.
    pub fn matrix_visiting<B: Bits>(&mut self, mut visit: impl FnMut(Row)) -> Vec<B> {
        let mut matrix = vec![B::empty(self.members.len()); self.members.len()];
        self.for_each_row(|row| {
            for member in row.shared {
                matrix[row.position].insert(member.position as usize);
                matrix[member.position as usize].insert(row.position);
            }
            visit(row);
        });
        matrix
    }

    /// Appends a row for each of the owner's earlier neighbours that is adjacent to at least `least`
    /// members. A clique that such a node extends is not maximal in the whole graph.
    ///
    /// The graph must have been asked for those outsiders.
    pub fn add_outsiders<B: Bits>(&mut self, least: usize, matrix: &mut Vec<B>) {
        let mut add = |shared: &[SharedNeighbour]| {
            let mut row = B::empty(self.members.len());
            for member in shared {
                row.insert(member.position as usize);
            }
            matrix.push(row);
        };
        match self.rows {
            RowSource::Stored { of_outsiders: Some(rows), .. } => {
                rows.for_each_row(|row| add(row.shared));
            }
            RowSource::Found { marks, earlier: Some(earlier), .. } => {
                // An earlier neighbour's list has the owner too.
                let lists = earlier.of(self.owner).iter().map(|&rank| self.lists.of(rank));
                for list in lists.filter(|list| list.len() > least) {
                    let shared = marks.shared_with(list);
                    if shared.len() >= least {
                        add(shared);
                    }
                }
            }
            _ => unreachable!("the graph has no outsiders"),
        }
    }
}
