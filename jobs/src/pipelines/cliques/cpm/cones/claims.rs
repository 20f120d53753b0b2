//! Sums up an owner's classes in a few masks, however many cones they have.
//!
//! A *claim* says that the k-cliques among some nodes are of one class, but for those within its
//! exceptions. A dense neighbourhood typically has one class of a hundred thousand cones and a few
//! stray cliques. That makes one claim for each stray, and one for the rest with the strays as its
//! exceptions.

use super::faces::holds_clique;
use super::tree::{MaskTree, Node};
use crate::pipelines::cliques::bits::Bits;

pub struct Claim<B> {
    pub class: u32,
    pub within: B,
    pub except: Vec<B>,
}

/// Claims that cover each k-clique of a [settled](MaskTree::settle) tree.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2+lzcnt"))]
pub fn claims_of<B: Bits>(tree: &MaskTree<B>, rows: &[B], k: usize) -> Vec<Claim<B>> {
    let plain =
        |node: &Node<B>| Claim { class: node.class, within: node.mask.clone(), except: Vec::new() };
    let mut subtrees: Vec<&Node<B>> = tree.uniform_subtrees().collect();
    subtrees.sort_by_key(|subtree| subtree.class);
    let mut claims = Vec::new();
    for of_class in subtrees.chunk_by(|a, b| a.class == b.class) {
        let mut whole = plain(of_class[0]);
        whole.within = of_class.iter().fold(whole.within, |all, subtree| all.or(&subtree.mask));
        // A subtree covers all cliques among its nodes, so one alone needs no exceptions.
        let mut unseen = 0..if of_class.len() == 1 { 0 } else { tree.nodes.len() };
        let intrudes = |other: &Node<B>| {
            other.class != whole.class && holds_clique(rows, &other.mask.and(&whole.within), k - 1)
        };
        while whole.except.len() < of_class.len()
            && let Some(at) = tree.next_leaf(&mut unseen, intrudes)
        {
            whole.except.push(tree.nodes[at].mask.clone());
        }
        if whole.except.len() < of_class.len() {
            claims.push(whole);
        } else {
            claims.extend(of_class.iter().map(|subtree| plain(subtree)));
        }
    }
    claims
}

impl<B: Bits> Claim<B> {
    /// The claim on the faces that lack the owner and begin at `member`, if there may be any.
    /// `later` is the members that come after it and are adjacent to it.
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
