//! Picks, out of an owner's triangles, the few that [percolation](super::triangles) has to look at.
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

use crate::pipelines::cliques::marks::SharedNeighbour;
use crate::pipelines::cliques::neighbourhood::Neighbourhood;
use crate::pipelines::cliques::stored::Row;

/// In place of a number of words that is known only when the code runs.
const ANY_WORDS: usize = 0;

pub struct Triangle {
    /// A position.
    pub second: u32,
    pub third: SharedNeighbour,
    pub is_needed: bool,
}

/// Its tables serve one owner after another. They hold a mask for each member, end to end.
#[derive(Default)]
pub struct SpanningTriangles {
    /// Those of the last owner that span its matrix, in rising order.
    pub triangles: Vec<Triangle>,
    /// How many triangles all owners so far have had.
    pub seen: u64,
    /// Each member's row.
    rows: Vec<u64>,
    /// For each member, the thirds with which it is known to be covered.
    covered: Vec<u64>,
    /// One mask: the thirds that are reached.
    reached: Vec<u64>,
}

impl SpanningTriangles {
    #[inline]
    pub fn find(&mut self, neighbourhood: &mut Neighbourhood) {
        match neighbourhood.members.len() {
            ..=64 => self.find_with::<1>(neighbourhood),
            65..=128 => self.find_with::<2>(neighbourhood),
            _ => self.find_with::<ANY_WORDS>(neighbourhood),
        }
    }

    /// A mask has so many `WORDS`.
    #[inline]
    fn find_with<const WORDS: usize>(&mut self, neighbourhood: &mut Neighbourhood) {
        let members = neighbourhood.members.len();
        let words = if WORDS == ANY_WORDS { members.div_ceil(64) } else { WORDS };
        self.triangles.clear();
        for table in [&mut self.rows, &mut self.covered] {
            table.clear();
            table.resize(members * words, 0);
        }
        neighbourhood.for_each_row(|row| self.add_row(row, words));
        self.drop_reached(words);
    }

    #[inline(always)]
    fn add_row(&mut self, Row { position: second, shared, .. }: Row, words: usize) {
        self.seen += shared.len() as u64;
        let row = &mut self.rows[second * words..][..words];
        for third in shared {
            let word = if words == 1 { 0 } else { third.position as usize / 64 };
            row[word] |= 1 << (third.position % 64);
        }
        let covered = &self.covered[second * words..][..words];
        // A row that is all covered would cover little that is new. To miss some costs only time.
        if row.iter().zip(covered).all(|(row, covered)| row & !covered == 0) {
            return;
        }
        for &third in shared.iter().filter(|third| !contains(covered, third.position)) {
            self.triangles.push(Triangle { second: second as u32, third, is_needed: true });
        }
        for third in shared {
            add_all(&mut self.covered[third.position as usize * words..][..words], row);
        }
    }

    #[inline(always)]
    fn drop_reached(&mut self, words: usize) {
        let row_of = |position: usize| &self.rows[position * words..][..words];
        for triangles in self.triangles.chunk_by_mut(|a, b| a.second == b.second) {
            self.reached.clear();
            self.reached.resize(words, 0);
            for (at, &word) in row_of(triangles[0].second as usize).iter().enumerate() {
                let mut thirds = word;
                while thirds != 0 {
                    let third = 64 * at + thirds.trailing_zeros() as usize;
                    add_all(&mut self.reached[..words], row_of(third));
                    thirds &= thirds - 1;
                }
            }
            for triangle in triangles {
                triangle.is_needed = !contains(&self.reached, triangle.third.position);
            }
        }
    }
}

#[inline(always)]
fn contains(mask: &[u64], position: u32) -> bool {
    mask[position as usize / 64] >> (position % 64) & 1 == 1
}

#[inline(always)]
fn add_all(mask: &mut [u64], more: &[u64]) {
    for (word, more) in mask.iter_mut().zip(more) {
        *word |= more;
    }
}
