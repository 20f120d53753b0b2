//! Sums an owner's triangles up in the little that [percolation](super::triangles) has to look at.
//!
//! A triangle is an edge of the owner's matrix, from its *second* node to its *third*. It is
//! *covered* if a member before the second is adjacent to both, and *reached* if one between the two
//! is. Those that are not covered *span* the matrix: they connect the same members as all do. Those
//! that are not reached either are *needed*.
//!
//! ```text
//! members a b c d, all adjacent      a-b              needed
//!                                    a-c a-d          reached through b
//!                                    b-c b-d c-d      covered by a
//! ```

use crate::pipelines::cliques::bits::Bits;

/// Its tables can serve one owner after another.
#[derive(Default)]
pub struct SpanningTriangles<B> {
    /// Each member's later neighbours.
    pub rows: Vec<B>,
    /// The members of each of the matrix's components that has an edge.
    pub components: Vec<B>,
    /// Each second that has needed triangles, with their thirds.
    pub needed: Vec<(usize, B)>,
    /// For each second, the thirds with which it is known to be covered.
    covered: Vec<B>,
}

impl<B: Bits> SpanningTriangles<B> {
    /// Fills the other tables from `rows`.
    #[inline]
    pub fn find(&mut self) {
        let Self { rows, components, needed, covered } = self;
        components.clear();
        needed.clear();
        covered.clear();
        covered.resize(rows.len(), B::empty(rows.len()));
        for (second, row) in rows.iter().enumerate() {
            // A row that is all covered would cover little that is new. To miss some costs only time.
            if row.is_within(&covered[second]) {
                continue;
            }
            let mut reached = B::empty(rows.len());
            for third in row.clone().members() {
                covered[third].add_all(row);
                reached.add_all(&rows[third]);
            }
            let thirds = row.without(&covered[second]).without(&reached);
            if !thirds.is_empty() {
                needed.push((second, thirds));
            }
            let mut connected = row.clone();
            connected.insert(second);
            connect(connected, components);
        }
    }
}

/// Makes one component of these `members` and all `components` that have any of them.
#[inline(always)]
fn connect<B: Bits>(mut members: B, components: &mut Vec<B>) {
    components.retain(|component| {
        let is_apart = component.is_apart_from(&members);
        if !is_apart {
            members.add_all(component);
        }
        is_apart
    });
    components.push(members);
}
