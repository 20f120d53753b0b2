//! Disjoint sets, as a forest with path halving.

/// Disjoint sets of the numbers from 1. A set's *root* is its smallest member.
///
/// 0 is no member, so add 1 to a node's number. Searches halve their paths, as in Tarjan and van
/// Leeuwen, "Worst-case analysis of set union algorithms", 1984.
///
/// ```
/// let mut sets = mr_graph::algorithms::UnionFind::new(5);
/// assert!(sets.union(4, 2));
/// assert!(!sets.union(2, 4));
/// assert_eq!(sets.find(4), 2);
///
/// let (set_of, count) = sets.into_sets();
/// assert_eq!(set_of[1..], [0, 1, 2, 1]);
/// assert_eq!(count, 3);
/// ```
pub struct UnionFind {
    /// 0 marks a root, so that a large forest starts as untouched zero pages. A parent is smaller
    /// than its child, so one pass upwards meets every parent first.
    parents: Vec<u32>,
}

impl UnionFind {
    /// Singletons of the numbers below `bound`.
    pub fn new(bound: usize) -> Self {
        Self { parents: vec![0; bound.max(1)] }
    }

    /// One more than the largest member.
    #[inline]
    pub fn bound(&self) -> usize {
        self.parents.len()
    }

    /// Adds singletons, if need be, so that it has all numbers below `bound`.
    #[inline]
    pub fn grow(&mut self, bound: usize) {
        if bound > self.parents.len() {
            self.parents.resize(bound, 0);
        }
    }

    /// Adds a singleton, and returns it.
    #[inline]
    pub fn add(&mut self) -> u32 {
        self.parents.push(0);
        self.parents.len() as u32 - 1
    }

    /// The root of a member's set.
    #[inline]
    pub fn find(&mut self, mut member: u32) -> u32 {
        loop {
            let parent = self.parents[member as usize];
            if parent == 0 {
                return member;
            }
            let grandparent = self.parents[parent as usize];
            if grandparent == 0 {
                return parent;
            }
            self.parents[member as usize] = grandparent;
            member = grandparent;
        }
    }

    /// Joins the set of `root` with that of `member`, and returns the new root.
    #[inline]
    pub fn absorb(&mut self, root: u32, member: u32) -> u32 {
        let other = self.find(member);
        if other != root {
            self.parents[root.max(other) as usize] = root.min(other);
        }
        root.min(other)
    }

    /// Joins two members' sets, and says whether they were apart.
    #[inline]
    pub fn union(&mut self, a: u32, b: u32) -> bool {
        let a = self.find(a);
        let b = self.find(b);
        self.absorb(a, b);
        a != b
    }

    /// For each number its set, counted from 0 in the order of their roots; and how many sets there
    /// are.
    pub fn into_sets(mut self) -> (Vec<u32>, u32) {
        let mut sets = 0;
        for member in 1..self.parents.len() {
            let parent = self.parents[member];
            if parent == 0 {
                self.parents[member] = sets;
                sets += 1;
            } else {
                self.parents[member] = self.parents[parent as usize];
            }
        }
        (self.parents, sets)
    }
}
