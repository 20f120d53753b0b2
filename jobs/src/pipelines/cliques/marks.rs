//! Finds which of an owner's members are in another forward list.
//!
//! The members are marked in a table that goes by rank, and then the list is passed over (N. Chiba
//! and T. Nishizeki, "Arboricity and subgraph listing algorithms", 1985). For owner 0 of the
//! [example](super):
//!
//! ```text
//! rank      0 1 2 3 4 5
//! mark      . . . 1 2 .      one more than each member's position
//!
//! list of 3: 4 5             4 is marked: its place here is 0, and its position is 1
//! list of 4: 5               nothing is marked
//! ```

/// The marks of so many ranks fit the processor's cache.
const RANKS_IN_CACHE: usize = 1 << 19;

/// A member that is also in some node's forward list.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SharedNeighbour {
    /// Its index in that list.
    pub place: u32,
    /// Its index among the members.
    pub position: u32,
}

/// Marks one set of members after another, in the same tables.
pub struct Marks {
    /// For each rank, one more than its position, or 0 if it is no member.
    marks: Vec<u32>,
    /// A bit for each rank that is a member, which stays in the cache when `marks` is too large to.
    /// It is empty otherwise.
    is_member: Vec<u64>,
    members: Vec<u32>,
    /// Room for the result of [`shared_with`](Self::shared_with).
    shared: Vec<SharedNeighbour>,
}

impl Marks {
    pub fn new(ranks: usize) -> Self {
        let words = if ranks > RANKS_IN_CACHE { ranks.div_ceil(64) } else { 0 };
        Self {
            marks: vec![0; ranks],
            is_member: vec![0; words],
            members: Vec::new(),
            shared: Vec::new(),
        }
    }

    /// Marks these members, and no others.
    #[inline]
    pub fn mark(&mut self, members: &[u32]) {
        for &rank in &self.members {
            self.marks[rank as usize] = 0;
        }
        if !self.is_member.is_empty() {
            for &rank in &self.members {
                self.is_member[rank as usize / 64] = 0;
            }
            for &rank in members {
                self.is_member[rank as usize / 64] |= 1 << (rank % 64);
            }
        }
        self.members.clear();
        self.members.extend_from_slice(members);
        for (&rank, mark) in members.iter().zip(1..) {
            self.marks[rank as usize] = mark;
        }
    }

    /// Whether [`mask_of`](Self::mask_of) may be used.
    #[inline]
    pub fn fit_a_word(&self) -> bool {
        self.members.len() < u64::BITS as usize && self.is_member.is_empty()
    }

    /// The members that are in a forward `list`, as bits. It is quicker than listing them.
    #[inline(always)]
    pub fn mask_of(&self, list: &[u32]) -> u64 {
        // The lowest bit takes those that are no members.
        list.iter().fold(0, |mask, &other| mask | 1 << self.marks[other as usize]) >> 1
    }

    /// The members that are in a forward `list`, in rising order.
    ///
    /// Whether a neighbour is a member cannot be predicted, so the loops have no branch on it. They
    /// write every neighbour to the next free slot, and move past the slot only for a member.
    #[inline(always)]
    pub fn shared_with(&mut self, list: &[u32]) -> &[SharedNeighbour] {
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
}
