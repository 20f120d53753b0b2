//! A tree of masks, which links those that share a face without comparing every pair.
//!
//! The masks are the leaves, and each inner node holds the union of those below it. A face that is
//! not in a union is in none of its leaves, so a search passes over most of the tree.
//!
//! Nodes lie in one list, each before its descendants, so a search needs no stack:
//!
//! ```text
//! index      0      1     2    3    4
//! mask       abcde  abcd  abc  bcd  cde        0 ─┬─ 1 ─┬─ 2
//! len        5      3     1    1    1             └─ 4  └─ 3
//! ```
//!
//! A search for the face `de` fails at 1, adds that node's `len`, and so goes on at 4.

use std::ops::Range;

use mr_graph::algorithms::UnionFind;

use super::faces::holds_clique;
use crate::pipelines::cliques::bits::Bits;

/// The class of an inner node whose leaves are not known to have the same one.
const MIXED: u32 = 0;

pub struct Node<B> {
    /// A leaf's own, or the union of those below an inner node.
    pub mask: B,
    /// A member of the forest that goes with the tree.
    pub class: u32,
    /// How many nodes its subtree has, itself included.
    len: u32,
}

impl<B> Node<B> {
    #[inline(always)]
    fn is_leaf(&self) -> bool {
        self.len == 1
    }
}

pub struct MaskTree<B> {
    pub nodes: Vec<Node<B>>,
}

impl<B: Bits> MaskTree<B> {
    pub fn new() -> Self {
        Self { nodes: Vec::new() }
    }

    #[inline(always)]
    pub fn add_leaf(&mut self, mask: B, class: u32) {
        self.nodes.push(Node { mask, class, len: 1 });
    }

    /// Starts an inner node, and returns its index. `empty` is a mask without members.
    #[inline(always)]
    pub fn open(&mut self, empty: B) -> usize {
        self.add_leaf(empty, MIXED);
        self.nodes.len() - 1
    }

    /// Makes all that was added since the node's descendants. If nothing was, the node goes.
    #[inline(always)]
    pub fn close(&mut self, inner: usize) {
        let end = self.nodes.len();
        if end == inner + 1 {
            return self.nodes.truncate(inner);
        }
        self.nodes[inner].len = (end - inner) as u32;
        let mut child = inner + 1;
        while child < end {
            self.nodes[inner].mask = self.nodes[inner].mask.or(&self.nodes[child].mask);
            child += self.nodes[child].len as usize;
        }
    }

    /// The class that has the most leaves. All classes are below `bound`.
    #[inline(always)]
    fn largest_class(&self, bound: usize) -> u32 {
        let mut leaves_of = vec![0u32; bound];
        for leaf in self.nodes.iter().filter(|node| node.is_leaf()) {
            leaves_of[leaf.class as usize] += 1;
        }
        (0..bound).max_by_key(|&class| leaves_of[class]).unwrap_or(0) as u32
    }

    /// The largest subtrees that have only one class, once the tree is [settled](Self::settle).
    pub fn uniform_subtrees(&self) -> impl Iterator<Item = &Node<B>> {
        let mut next = 0;
        std::iter::from_fn(move || {
            let at = (next..self.nodes.len()).find(|&at| self.nodes[at].class != MIXED)?;
            next = at + self.nodes[at].len as usize;
            Some(&self.nodes[at])
        })
    }

    /// The first leaf at `indices` that passes the test, as do its ancestors there. `indices`
    /// then starts after it.
    #[inline(always)]
    pub fn next_leaf(
        &self,
        indices: &mut Range<usize>,
        mut passes: impl FnMut(&Node<B>) -> bool,
    ) -> Option<usize> {
        while indices.start < indices.end {
            let at = indices.start;
            let node = &self.nodes[at];
            if !passes(node) {
                indices.start += node.len as usize;
                continue;
            }
            indices.start += 1;
            if node.is_leaf() {
                return Some(at);
            }
        }
        None
    }

    /// Gives each leaf the root of its class, and each inner node the one that its leaves share.
    pub fn settle(&mut self, forest: &mut UnionFind) {
        for at in (0..self.nodes.len()).rev() {
            if self.nodes[at].is_leaf() {
                self.nodes[at].class = forest.find(self.nodes[at].class);
                continue;
            }
            let end = at + self.nodes[at].len as usize;
            let class = self.nodes[at + 1].class;
            let mut child = at + 1;
            while child < end && self.nodes[child].class == class {
                child += self.nodes[child].len as usize;
            }
            self.nodes[at].class = if child == end { class } else { MIXED };
        }
    }

    /// Joins the classes of every two leaves that `share_face`, which takes their indices.
    ///
    /// Cheaper means have put most leaves in one class already. Those need no search of their own,
    /// since any link that they lack is found from its other end.
    #[inline(always)]
    pub fn link(
        &mut self,
        forest: &mut UnionFind,
        rows: &[B],
        face_size: usize,
        share_face: impl Fn(&Self, usize, usize) -> bool,
    ) {
        self.settle(forest);
        let largest = self.largest_class(forest.bound());
        for (at, leaf) in self.nodes.iter().enumerate() {
            if !leaf.is_leaf() || leaf.class == largest {
                continue;
            }
            let mut unseen = 0..self.nodes.len();
            loop {
                let own = forest.find(leaf.class);
                if own == forest.find(largest) {
                    break;
                }
                let may_link = |other: &Node<B>| {
                    let shared = other.mask.and(&leaf.mask);
                    shared.count() >= face_size
                        && forest.find(other.class) != own
                        && holds_clique(rows, &shared, face_size)
                };
                let Some(other) = self.next_leaf(&mut unseen, may_link) else { break };
                if share_face(self, at, other) {
                    forest.union(own, self.nodes[other].class);
                }
            }
        }
    }
}
