//! Covers the k-cliques of one owner with cones, and links the cones.
//!
//! **Method.** This is the [pivoting search](crate::pipelines::cliques::tomita) of Tomita, Tanaka
//! and Takahashi (2006), cut short. It holds a clique and the *candidates*, which are adjacent to
//! all of it. Every k-clique lies in a maximal one, and so within the clique and candidates of some
//! branch at every depth.
//!
//! Unlike the usual search, it does not leave out cliques that an earlier owner extends. Their
//! classes are what links that owner to this one.
//!
//! **Trick.** A branch ends as soon as its clique and candidates are plainly a cone:
//!
//! - When two nodes are missing, each edge among the candidates makes a k-clique, and two edges
//!   with a common end make adjacent ones. So each connected component gives a cone.
//! - Earlier, if the candidates are nearly a clique. See [`is_anchored`].
//!
//! **Example.** At k = 4, a branch whose clique is the owner and `p` lacks two nodes:
//!
//! ```text
//! candidates   a ── b ── c      d ── e      f
//! cones        p a b c          p d e                  the owner is in no mask
//! ```
//!
//! The cones become the leaves of a [tree](super::tree), with an inner node for each branch.

use mr_graph::algorithms::UnionFind;

use super::faces::{Faces, can_colour, peel_and_pivot, share_face};
use super::tree::{MaskTree, Node};
use crate::pipelines::cliques::bits::Bits;

/// What a search found in a neighbourhood.
pub struct Cones<B> {
    /// Each covers all k-cliques among its own nodes. Cones that share a face within one tree are
    /// in the same class, and the tree is settled. There are several only if the steps ran out.
    pub trees: Vec<MaskTree<B>>,
    /// The classes of the trees' nodes are its members.
    pub classes: UnionFind,
    /// Smaller neighbourhoods that hold the cliques which no tree covers.
    pub deferred: Vec<B>,
    /// How many cones it came upon.
    pub count: u64,
}

struct Search<'a, B> {
    rows: &'a [B],
    k: usize,
    /// It may fall below 0, since a pivot's branch is never deferred.
    steps_left: isize,
    /// The tree that is being built.
    tree: MaskTree<B>,
    /// The indices in the tree of the current node's ancestors.
    ancestors: Vec<usize>,
    /// Scratch space of [`is_anchored`].
    histogram: Vec<usize>,
    found: Cones<B>,
}

/// Searches the neighbourhood with this bit matrix for about `steps` at most. A step adds at most
/// one node to a tree.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2+lzcnt"))]
pub fn find_cones<B: Bits>(rows: &[B], k: usize, steps: usize) -> Cones<B> {
    let mut search = Search {
        rows,
        k,
        steps_left: steps as isize,
        tree: MaskTree::new(),
        ancestors: Vec::new(),
        histogram: Vec::new(),
        found: Cones {
            trees: Vec::new(),
            classes: UnionFind::new(0),
            deferred: Vec::new(),
            count: 0,
        },
    };
    let root = search.tree.open(B::empty(rows.len()));
    expand(&mut search, &mut B::empty(rows.len()), B::full(rows.len()), k - 1);
    let Search { mut tree, mut found, .. } = search;
    tree.close(root);
    found.trees.push(tree);
    found.trees.retain(|tree| !tree.nodes.is_empty());
    let has_one_class = found.classes.bound() == 2;
    for tree in &mut found.trees {
        if has_one_class {
            // With one class, the root says all that there is to know.
            let root = tree.nodes[0].mask.clone();
            tree.nodes.clear();
            tree.add_leaf(root, 1);
            continue;
        }
        tree.link(&mut found.classes, rows, k - 2, |tree, a, b| {
            share_face(rows, k - 2, [a, b].map(|at| Faces::of_cone(&tree.nodes[at].mask)))
        });
        tree.settle(&mut found.classes);
    }
    found
}

/// Covers the k-cliques that `missing` of the `candidates` make of `clique`.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2+lzcnt"))]
fn expand<B: Bits>(search: &mut Search<B>, clique: &mut B, mut candidates: B, missing: usize) {
    let rows = search.rows;
    search.steps_left -= 1;
    if candidates.count() < missing {
        return;
    }
    if missing <= 2 {
        return search.add_last_cones(clique, candidates, missing);
    }
    let Some(pivot) = peel_and_pivot(rows, &mut candidates, missing) else { return };
    let anchor = greedy_clique(rows, &candidates, pivot);
    if anchor.count() < missing {
        if can_colour(rows, &candidates, missing - 1) {
            return;
        }
    } else if is_anchored(rows, &candidates, &anchor, missing, &mut search.histogram) {
        return search.add_cone(clique.or(&candidates), &clique.or(&anchor));
    }

    // The pivot's neighbours come first, and the other branches join them one by one. So whenever
    // the loop stops, it has covered all cliques among the nodes that it has seen.
    let mut branches = candidates.without(&rows[pivot]);
    let mut seen = candidates.and(&rows[pivot]);
    let mut branch = Some(pivot);
    let inner = search.tree.open(B::empty(rows.len()));
    search.ancestors.push(inner);
    while let Some(member) = branch {
        clique.insert(member);
        let narrowed = seen.and(&rows[member]);
        // The pivot's branch may have all the nodes of this one, so deferring it could go on for
        // ever.
        if search.steps_left > 0 || member == pivot {
            expand(search, clique, narrowed, missing - 1);
        } else if narrowed.count() + 1 >= missing {
            search.found.deferred.push(clique.or(&narrowed));
        }
        clique.remove(member);
        branches.remove(member);
        seen.insert(member);
        branch = branches.last();
    }
    search.ancestors.pop();
    search.tree.close(inner);
    if !search.found.deferred.is_empty() {
        // This branch is incomplete, so it cannot be part of its parent's tree.
        search.found.trees.push(MaskTree { nodes: search.tree.nodes.split_off(inner) });
    }
}

impl<B: Bits> Search<'_, B> {
    /// The cones of a clique that lacks only one node or two. For two, it finds the components of
    /// the candidates, which are all `unreached` at first, a row of the matrix at a time.
    #[inline(always)]
    fn add_last_cones(&mut self, clique: &B, mut unreached: B, missing: usize) {
        if missing == 1 {
            return self.add_cone(clique.or(&unreached), clique);
        }
        while let Some(start) = unreached.last() {
            unreached.remove(start);
            let mut frontier = unreached.and(&self.rows[start]);
            let Some(second) = frontier.last() else { continue };
            let mut witness = clique.clone();
            witness.insert(start);
            witness.insert(second);
            let mut cone = witness.or(&frontier);
            unreached = unreached.without(&frontier);
            while !unreached.is_empty()
                && let Some(member) = frontier.pop()
            {
                let reached = unreached.and(&self.rows[member]);
                unreached = unreached.without(&reached);
                frontier = frontier.or(&reached);
                cone = cone.or(&reached);
            }
            self.add_cone(cone, &witness);
        }
    }

    /// Adds a leaf. It takes the class of an earlier cone that is adjacent to the `witness`, one of
    /// its own cliques. A near relative usually is, so this looks at about four nodes.
    #[inline(always)]
    fn add_cone(&mut self, cone: B, witness: &B) {
        let class = self.class_beside(witness).unwrap_or_else(|| self.found.classes.add());
        self.tree.add_leaf(cone, class);
        self.steps_left -= 1;
        self.found.count += 1;
    }

    /// The class of an earlier cone that has a face within `witness`. It looks below the nearest
    /// ancestor first. It may miss one, which [`MaskTree::link`] then finds.
    #[inline(always)]
    fn class_beside(&self, witness: &B) -> Option<u32> {
        let face_size = self.k - 2;
        let mut end = self.tree.nodes.len();
        for &ancestor in self.ancestors.iter().rev() {
            let mut earlier = ancestor + 1..end;
            let holds_face = |node: &Node<B>| node.mask.count_common(witness) >= face_size;
            while let Some(at) = self.tree.next_leaf(&mut earlier, holds_face) {
                let Node { mask, class, .. } = &self.tree.nodes[at];
                let face = mask.and(witness).members().take(face_size);
                let apexes = face.fold(mask.clone(), |left, member| left.and(&self.rows[member]));
                if !apexes.is_empty() {
                    return Some(*class);
                }
            }
            end = ancestor;
        }
        None
    }
}

/// A maximal clique among the candidates. It prefers high ranks, which have more neighbours.
#[inline(always)]
fn greedy_clique<B: Bits>(rows: &[B], candidates: &B, first: usize) -> B {
    let mut clique = B::empty(rows.len());
    let mut left = candidates.clone();
    let mut next = Some(first);
    while let Some(member) = next {
        clique.insert(member);
        left = left.and(&rows[member]);
        next = left.last();
    }
    clique
}

/// Whether every candidate is in a clique of `size`, and every such clique can walk into the
/// `anchor`, a clique of at least that size, by swapping one node at a time.
///
/// A candidate *misses* the anchor's nodes that it is not adjacent to. A clique can take a step if
/// some anchor node outside it is missed by at most one of its members. Either count shows that:
///
/// - No `size − 1` candidates miss all of the anchor between them. An anchor node misses itself.
/// - No `size` candidates miss all of it twice. Here an anchor node counts as two misses.
///
/// With a `size` of 3, the anchor `bcde`, and one more candidate `a` that is adjacent to all but
/// `e`:
///
/// ```text
/// candidate   a  b  c  d  e
/// misses      1  1  1  1  1      any two miss at most 2 of the anchor's 4, so this is a cone
/// ```
#[inline(always)]
fn is_anchored<B: Bits>(
    rows: &[B],
    candidates: &B,
    anchor: &B,
    size: usize,
    histogram: &mut Vec<usize>,
) -> bool {
    let anchor_size = anchor.count();
    // For each number of misses that still leaves a candidate in a clique, how many have it.
    histogram.clear();
    histogram.resize(anchor_size + 2 - size, 0);
    histogram[1] = anchor_size;
    for member in candidates.without(anchor).members() {
        match histogram.get_mut(anchor_size - rows[member].count_common(anchor)) {
            Some(count) => *count += 1,
            None => return false,
        }
    }
    // The most that so many candidates can miss between them, if each counts for `least` or more.
    let most_misses = |mut members: usize, least: usize| {
        let mut sum = 0;
        for (misses, &count) in histogram.iter().enumerate().rev() {
            sum += count.min(members) * misses.max(least);
            members = members.saturating_sub(count);
        }
        sum
    };
    most_misses(size - 1, 1) < anchor_size || most_misses(size, 2) < 2 * anchor_size
}
