//! Decides whether two sets of k-cliques have a face in common.
//!
//! Everything here happens among the later neighbours of one node, which is part of every clique
//! and is left out of the masks. So a face is a clique of k − 2 members.
//!
//! **Method.** A greedy guess settles most questions. The rest go to a search with
//! [pivots](crate::pipelines::cliques::tomita), which drops a branch when a colouring shows that
//! its cliques are too small (E. Tomita and T. Seki, "An efficient branch-and-bound algorithm for
//! finding a maximum clique", 2003).
//!
//! **Trick.** The pivots leave it one face to visit in each maximal clique. One is enough, since
//! all faces of a clique are in the same class.
//!
//! **Example.** At k = 4 a face is an edge. With the edges `ab`, `ac`, `bc`, `bd` and `cd`, the
//! cone `abcd` is compared with two tails:
//!
//! ```text
//! tail   shares
//! bc     b c       an edge, and d completes it within the cone: a common face
//! ad     a d       no edge, so sharing k − 2 members is not enough
//! ```

use crate::pipelines::cliques::bits::Bits;

/// The faces of some k-cliques.
pub struct Faces<'a, B> {
    /// The cliques lie among these members.
    pub within: &'a B,
    /// Whether a face needs one more of those members, an apex, to become a k-clique. If not, an
    /// earlier node completes every face.
    pub needs_apex: bool,
    /// A clique that lies within one of these does not count.
    pub except: &'a [B],
}

impl<'a, B: Bits> Faces<'a, B> {
    /// Of all k-cliques in a cone.
    pub fn of_cone(cone: &'a B) -> Self {
        Self { within: cone, needs_apex: true, except: &[] }
    }

    /// Whether `face` is one of them, given the members that are adjacent to all of it.
    #[inline(always)]
    fn has(&self, face: &B, neighbours: &B) -> bool {
        let mut clique = face.clone();
        if self.needs_apex {
            let Some(apex) = neighbours.and(self.within).last() else { return false };
            clique.insert(apex);
        }
        !self.except.iter().any(|exception| clique.is_within(exception))
    }

    /// Whether no clique that extends `start` by some of its `neighbours` can count.
    #[inline(always)]
    fn rules_out(&self, start: &B, neighbours: &B) -> bool {
        let reach = start.or(&neighbours.and(self.within));
        self.except.iter().any(|exception| reach.is_within(exception))
    }
}

/// Whether `nodes` hold a clique of `size`.
#[inline(always)]
pub fn holds_clique<B: Bits>(rows: &[B], nodes: &B, size: usize) -> bool {
    nodes.count() >= size && find_face(rows, nodes, size, &[])
}

/// Whether some clique of `size` is a face of both.
#[inline(always)]
pub fn share_face<B: Bits>(rows: &[B], size: usize, both: [Faces<B>; 2]) -> bool {
    let shared = both[0].within.and(both[1].within);
    shared.count() >= size && find_face(rows, &shared, size, &both)
}

/// Whether some clique of `size` among `nodes` is a face of all `sides`.
#[inline(always)]
fn find_face<B: Bits>(rows: &[B], nodes: &B, size: usize, sides: &[Faces<B>]) -> bool {
    let everyone = sides.iter().fold(nodes.clone(), |all, side| all.or(side.within));
    // The guess takes the highest ranks, which have the most neighbours.
    let mut face = B::empty(rows.len());
    let mut neighbours = everyone.clone();
    let mut missing = size;
    while missing > 0
        && let Some(member) = neighbours.and(nodes).last()
    {
        face.insert(member);
        neighbours = neighbours.and(&rows[member]);
        missing -= 1;
    }
    if missing == 0 && sides.iter().all(|side| side.has(&face, &neighbours)) {
        return true;
    }
    extend(rows, sides, &mut B::empty(rows.len()), &everyone, nodes.clone(), size)
}

/// Whether `missing` of the `candidates` make `start` a face of all `sides`. `neighbours` are the
/// members adjacent to all of `start`, candidates or not.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2+lzcnt"))]
fn extend<B: Bits>(
    rows: &[B],
    sides: &[Faces<B>],
    start: &mut B,
    neighbours: &B,
    mut candidates: B,
    missing: usize,
) -> bool {
    if missing == 0 {
        return sides.iter().all(|side| side.has(start, neighbours));
    }
    let Some(pivot) = peel_and_pivot(rows, &mut candidates, missing) else { return false };
    if sides.iter().any(|side| side.rules_out(start, neighbours))
        || can_colour(rows, &candidates, missing - 1)
    {
        return false;
    }
    let others = candidates.without(&rows[pivot]).members().filter(|&member| member != pivot);
    for member in std::iter::once(pivot).chain(others) {
        let row = &rows[member];
        start.insert(member);
        if extend(rows, sides, start, &neighbours.and(row), candidates.and(row), missing - 1) {
            return true;
        }
        start.remove(member);
        candidates.remove(member);
    }
    false
}

/// Drops candidates that have too few neighbours among the others to be in a clique of `size`.
/// Returns the one that has most, if any is left.
#[inline(always)]
pub fn peel_and_pivot<B: Bits>(rows: &[B], candidates: &mut B, size: usize) -> Option<usize> {
    let mut pivot = None;
    let mut most = 0;
    for member in candidates.clone().members() {
        let degree = rows[member].count_common(candidates);
        if degree + 1 < size {
            candidates.remove(member);
        } else if degree >= most {
            pivot = Some(member);
            most = degree;
        }
    }
    pivot
}

/// Whether a greedy colouring of `nodes` needs at most `colours`. If so, no clique is larger.
#[inline(always)]
pub fn can_colour<B: Bits>(rows: &[B], nodes: &B, colours: usize) -> bool {
    let mut uncoloured = nodes.clone();
    for _ in 0..colours {
        // Those that may still get this colour.
        let mut free = uncoloured.clone();
        while let Some(member) = free.last() {
            uncoloured.remove(member);
            free.remove(member);
            free = free.without(&rows[member]);
        }
        if uncoloured.is_empty() {
            break;
        }
    }
    uncoloured.is_empty()
}
