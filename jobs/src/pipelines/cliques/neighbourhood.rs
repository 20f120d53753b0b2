//! A node's later neighbours, as a small bit matrix.

use super::bits::Bits;
use mr_graph::lists::ListArray;

const RANKS_IN_CACHE: usize = 1 << 19;

/// Builds one neighbourhood after another. A *position* is a place in the owner's forward list.
pub struct Neighbourhoods<'a> {
    later: &'a ListArray,
    /// For each rank, one more than its position, or 0.
    position_of: Vec<u32>,
    /// A bit for each rank that is a member. Empty while the positions fit the processor's cache.
    is_member: Vec<u64>,
    members: &'a [u32],
    hits: Vec<(u32, u32)>,
}

impl<'a> Neighbourhoods<'a> {
    pub fn new(later: &'a ListArray) -> Self {
        let is_member =
            vec![0; if later.len() > RANKS_IN_CACHE { later.len().div_ceil(64) } else { 0 }];
        Self { later, position_of: vec![0; later.len()], is_member, members: &[], hits: Vec::new() }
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
        self.members.iter().for_each(|&rank| self.position_of[rank as usize] = 0);
        if !self.is_member.is_empty() {
            self.members.iter().for_each(|&rank| self.is_member[rank as usize / 64] = 0);
            members.iter().for_each(|&rank| self.is_member[rank as usize / 64] |= 1 << (rank % 64));
        }
        self.members = members;
        self.later.prefetch(self.members);
        self.members
            .iter()
            .zip(1..)
            .for_each(|(&rank, mark)| self.position_of[rank as usize] = mark);
    }

    pub fn members(&self) -> &'a [u32] {
        self.members
    }

    /// The later neighbours that `rank` shares with the owner: for each, its place in the forward
    /// list of `rank` and its position.
    #[inline(always)]
    pub fn shared_with(&mut self, rank: u32) -> &[(u32, u32)] {
        let list = self.later.of(rank);
        if self.hits.len() < list.len() {
            self.hits.resize(list.len(), (0, 0));
        }
        // Whether a neighbour is shared cannot be predicted, so this loop has no branch on it.
        let (hits, position_of, mut found) = (&mut self.hits[..], &self.position_of[..], 0);
        if !self.is_member.is_empty() {
            for (&other, place) in list.iter().zip(0..) {
                hits[found] = (place, other);
                found += (self.is_member[other as usize / 64] >> (other % 64)) as usize & 1;
            }
            hits[..found].iter_mut().for_each(|hit| hit.1 = position_of[hit.1 as usize] - 1);
            return &hits[..found];
        }
        for (&other, place) in list.iter().zip(0..) {
            let mark = position_of[other as usize];
            hits[found] = (place, mark.wrapping_sub(1));
            found += usize::from(mark != 0);
        }
        &hits[..found]
    }

    /// The adjacency among the members. `link` sees each edge as its lower position, its higher
    /// position, and the latter's place in the forward list of the former.
    pub fn matrix<B: Bits>(&mut self, mut link: impl FnMut(usize, usize, u32)) -> Vec<B> {
        let members = self.members;
        let mut rows = vec![B::empty(members.len()); members.len()];
        for (low, &rank) in members.iter().enumerate() {
            for &(place, high) in self.shared_with(rank) {
                rows[low].insert(high as usize);
                rows[high as usize].insert(low);
                link(low, high as usize, place);
            }
        }
        rows
    }

    /// Appends a row for each of the owner's `earlier` neighbours that touches at least `least`
    /// members.
    pub fn add_outsiders<B: Bits>(&mut self, earlier: &[u32], least: usize, rows: &mut Vec<B>) {
        let len = self.members.len();
        for &rank in earlier.iter().filter(|&&rank| self.later.indices(rank).len() > least) {
            let shared = self.shared_with(rank);
            if shared.len() >= least {
                let mut row = B::empty(len);
                shared.iter().for_each(|&(_, position)| row.insert(position as usize));
                rows.push(row);
            }
        }
    }
}
