//! Disjoint sets, with a table for only the highest of their members.

use std::ops::Range;

/// Like a [`UnionFind`](crate::algorithms::UnionFind) over a block of members. A member's parent is
/// lower than it, and may be below the block, where every member counts as a root.
pub struct BlockForest {
    first: u32,
    /// For each member of the block, one more than its parent, or 0 for a root.
    parents: Vec<u32>,
}

/// What became of a link.
pub enum Linked {
    /// Its ends were in one set already.
    Needlessly,
    /// It has joined two sets.
    Here,
    /// Its ends hang from these two members below the block, which have yet to be linked.
    Below(u32, u32),
}

impl BlockForest {
    pub fn new(block: &Range<u32>) -> Self {
        Self { first: block.start, parents: vec![0; block.len()] }
    }

    /// Neither end may be above the block.
    #[inline]
    pub fn link(&mut self, a: u32, b: u32) -> Linked {
        let a = self.find(a);
        let b = self.find(b);
        if a == b {
            return Linked::Needlessly;
        }
        let Some(higher) = a.max(b).checked_sub(self.first) else { return Linked::Below(a, b) };
        self.parents[higher as usize] = a.min(b) + 1;
        Linked::Here
    }

    /// For each member, the one below the block that it hangs from, or else the block's start plus
    /// the number of its set among the block's own. Also returns how many those are.
    pub fn into_labels(self) -> (Vec<u32>, u32) {
        let mut labels = self.parents;
        let mut sets = 0;
        for member in 0..labels.len() {
            labels[member] = match labels[member].checked_sub(1) {
                None => {
                    sets += 1;
                    self.first + sets - 1
                }
                Some(parent) if parent < self.first => parent,
                Some(parent) => labels[(parent - self.first) as usize],
            };
        }
        (labels, sets)
    }

    /// The root of a member's tree. It halves the path there.
    #[inline]
    fn find(&mut self, mut member: u32) -> u32 {
        loop {
            let Some(parent) = self.parent(member) else { return member };
            let Some(grandparent) = self.parent(parent) else { return parent };
            self.parents[(member - self.first) as usize] = grandparent + 1;
            member = grandparent;
        }
    }

    #[inline(always)]
    fn parent(&self, member: u32) -> Option<u32> {
        // A member below the block wraps round to past its end.
        self.parents.get(member.wrapping_sub(self.first) as usize)?.checked_sub(1)
    }
}
