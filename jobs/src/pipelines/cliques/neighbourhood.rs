//! A node's later neighbours, as a small bit matrix.
//!
//! The edges among an owner's members are found by marking the members in a table that goes by
//! rank, and then passing over each member's forward list (N. Chiba and T. Nishizeki, "Arboricity
//! and subgraph listing algorithms", 1985). For owner 0 of the [example](super):
//!
//! ```text
//! rank      0 1 2 3 4 5
//! mark      . . . 1 2 .      one more than each member's position
//!
//! list of 3: 4 5             4 is marked: its place here is 0, and its position is 1
//! list of 4: 5               nothing is marked
//!
//! matrix    row 0: {1}       row 1: {0}
//! ```

use mr_graph::lists::ListArray;

use super::bits::Bits;

/// The marks of so many ranks fit the processor's cache.
const RANKS_IN_CACHE: usize = 1 << 19;

/// A member that is also in some node's forward list.
#[derive(Clone, Copy, Default)]
pub struct SharedNeighbour {
    /// Its index in that list.
    pub place: u32,
    /// Its index among the members.
    pub position: u32,
}

/// Builds one neighbourhood after another, in the same tables.
pub struct Neighbourhoods<'a> {
    later: &'a ListArray,
    /// For each rank, one more than its position, or 0 if it is no member.
    marks: Vec<u32>,
    /// A bit for each rank that is a member, which stays in the cache when `marks` is too large to.
    /// It is empty otherwise.
    is_member: Vec<u64>,
    members: &'a [u32],
    /// Room for the result of [`shared_with`](Self::shared_with).
    shared: Vec<SharedNeighbour>,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(later: &'a ListArray) -> Self {
        let ranks = later.len();
        let words = if ranks > RANKS_IN_CACHE { ranks.div_ceil(64) } else { 0 };
        Self {
            later,
            marks: vec![0; ranks],
            is_member: vec![0; words],
            members: &[],
            shared: Vec::new(),
        }
    }

    /// Moves to `owner`, and returns its forward list.
    #[inline]
    pub fn enter(&mut self, owner: u32) -> &'a [u32] {
        self.enter_among(self.later.of(owner));
        self.members
    }

    /// Moves to a part of some owner's forward list.
    #[inline]
    pub fn enter_among(&mut self, members: &'a [u32]) {
        for &rank in self.members {
            self.marks[rank as usize] = 0;
        }
        if !self.is_member.is_empty() {
            for &rank in self.members {
                self.is_member[rank as usize / 64] = 0;
            }
            for &rank in members {
                self.is_member[rank as usize / 64] |= 1 << (rank % 64);
            }
        }
        self.members = members;
        self.later.prefetch(members);
        for (&rank, mark) in members.iter().zip(1..) {
            self.marks[rank as usize] = mark;
        }
    }

    /// The rank at each position.
    pub fn members(&self) -> &'a [u32] {
        self.members
    }

    /// The members that are in the forward list of `rank`, in rising order.
    ///
    /// Whether a neighbour is a member cannot be predicted, so the loops have no branch on it. They
    /// write every neighbour to the next free slot, and move past the slot only for a member.
    #[inline(always)]
    pub fn shared_with(&mut self, rank: u32) -> &[SharedNeighbour] {
        let list = self.later.of(rank);
        if self.shared.len() < list.len() {
            self.shared.resize(list.len(), SharedNeighbour::default());
        }
        let shared = &mut self.shared[..];
        let marks = &self.marks[..];
        let mut found = 0;
        if !self.is_member.is_empty() {
            // The bits pick out the members, so that only their marks are read from memory. Until
            // then, `position` holds a rank.
            for (&other, place) in list.iter().zip(0..) {
                shared[found] = SharedNeighbour { place, position: other };
                found += (self.is_member[other as usize / 64] >> (other % 64)) as usize & 1;
            }
            for member in &mut shared[..found] {
                member.position = marks[member.position as usize] - 1;
            }
            return &shared[..found];
        }
        for (&other, place) in list.iter().zip(0..) {
            let mark = marks[other as usize];
            shared[found] = SharedNeighbour { place, position: mark.wrapping_sub(1) };
            found += usize::from(mark != 0);
        }
        &shared[..found]
    }

    /// The adjacency among the members, a row for each.
    pub fn matrix<B: Bits>(&mut self) -> Vec<B> {
        self.matrix_visiting(|_, _, _| ())
    }

    /// As [`matrix`](Self::matrix). `visit_edge` gets each edge in rising order, as its lower
    /// position, its higher position, and the latter's place in the forward list of the former.
    pub fn matrix_visiting<B: Bits>(
        &mut self,
        mut visit_edge: impl FnMut(usize, usize, u32),
    ) -> Vec<B> {
        let members = self.members;
        let mut rows = vec![B::empty(members.len()); members.len()];
        for (low, &rank) in members.iter().enumerate() {
            for &SharedNeighbour { place, position } in self.shared_with(rank) {
                let high = position as usize;
                rows[low].insert(high);
                rows[high].insert(low);
                visit_edge(low, high, place);
            }
        }
        rows
    }

    /// Appends a row for each of the owner's `earlier` neighbours that is adjacent to at least
    /// `least` members. A clique that such a node extends is not maximal in the whole graph.
    pub fn add_outsiders<B: Bits>(&mut self, earlier: &[u32], least: usize, rows: &mut Vec<B>) {
        let len = self.members.len();
        for &rank in earlier {
            // Its list has the owner too.
            if self.later.indices(rank).len() <= least {
                continue;
            }
            let shared = self.shared_with(rank);
            if shared.len() >= least {
                let mut row = B::empty(len);
                for member in shared {
                    row.insert(member.position as usize);
                }
                rows.push(row);
            }
        }
    }
}
