//! Sums up an owner's classes in a few masks, however many cones they have.
//!
//! A *claim* says that the k-cliques among some nodes are of one class, but for those within its
//! exceptions. A dense neighbourhood typically has one class of a hundred thousand cones and a few
//! stray cliques. That makes one claim for each stray, and one for the rest with the strays as its
//! exceptions:
//!
//! ```text
//! subtrees   class 1: abcd, cdef, efgh, ghij     class 2: aej
//! claims     class 1: abcdefghij, except aej     class 2: aej
//! ```
//!
//! A class that would need as many exceptions as it has subtrees gets a claim for each subtree.

use super::faces::holds_clique;
use super::tree::{MaskTree, Node};
use crate::pipelines::cliques::bits::Bits;

/// The k-cliques that the owner makes with members `within` are of `class`, unless they lie within
/// one of the exceptions.
pub struct Claim<B> {
    pub class: u32,
    pub within: B,
    pub except: Vec<B>,
}

/// Claims that cover each k-clique of a [settled](MaskTree::settle) tree.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2+lzcnt"))]
pub fn claims_of<B: Bits>(tree: &MaskTree<B>, rows: &[B], k: usize) -> Vec<Claim<B>> {
    let mut subtrees: Vec<&Node<B>> = tree.uniform_subtrees().collect();
    subtrees.sort_by_key(|subtree| subtree.class);
    let mut claims = Vec::new();
    for of_class in subtrees.chunk_by(|a, b| a.class == b.class) {
        match one_claim(of_class, tree, rows, k) {
            Some(claim) => claims.push(claim),
            None => claims.extend(of_class.iter().map(|subtree| Claim::of_subtree(subtree))),
        }
    }
    claims
}

/// A single claim for the subtrees of a class, if it needs fewer exceptions than there are of them.
#[inline(always)]
fn one_claim<B: Bits>(
    subtrees: &[&Node<B>],
    tree: &MaskTree<B>,
    rows: &[B],
    k: usize,
) -> Option<Claim<B>> {
    let mut claim = Claim::of_subtree(subtrees[0]);
    // A subtree covers all cliques among its nodes, so one alone needs no exceptions.
    if subtrees.len() == 1 {
        return Some(claim);
    }
    for subtree in &subtrees[1..] {
        claim.within = claim.within.or(&subtree.mask);
    }
    let intrudes = |other: &Node<B>| {
        other.class != claim.class && holds_clique(rows, &other.mask.and(&claim.within), k - 1)
    };
    let mut unseen = 0..tree.nodes.len();
    while let Some(intruder) = tree.next_leaf(&mut unseen, intrudes) {
        claim.except.push(tree.nodes[intruder].mask.clone());
        if claim.except.len() == subtrees.len() {
            return None;
        }
    }
    Some(claim)
}

impl<B: Bits> Claim<B> {
    /// The claim on all cliques among a subtree's nodes.
    #[inline(always)]
    fn of_subtree(subtree: &Node<B>) -> Self {
        Self { class: subtree.class, within: subtree.mask.clone(), except: Vec::new() }
    }

    /// Its *tail* at `member`: the claim on the faces that lack the owner and begin there, if there
    /// may be any. `later` is the members that come after it and are adjacent to it.
    #[inline(always)]
    pub fn tail_at(&self, member: usize, later: &B, rows: &[B], k: usize) -> Option<Self> {
        let within = self.within.and(later);
        if !holds_clique(rows, &within, k - 2) {
            return None;
        }
        let mut except = Vec::new();
        for exception in self.except.iter().filter(|exception| exception.contains(member)) {
            if within.is_within(exception) {
                return None;
            }
            if exception.count_common(&within) >= k - 2 {
                except.push(exception.and(&within));
            }
        }
        Some(Self { class: self.class, within, except })
    }
}
