//! Lists the maximal cliques of a bit matrix.
//!
//! **Method.** Bron and Kerbosch's search, with the pivot of E. Tomita, A. Tanaka and H. Takahashi,
//! "The worst-case time complexity for generating all maximal cliques and computational
//! experiments", 2006. It grows a clique from *candidates*, which are adjacent to all of it. So are
//! the *excluded* nodes, but their cliques are listed elsewhere. The clique is maximal when neither
//! kind is left. The *pivot* is the node that is adjacent to the most candidates. A maximal clique
//! must have a candidate that is not its neighbour, so only those need a branch.
//!
//! **Trick.** The matrix is one owner's later neighbours (D. Eppstein, M. Löffler and D. Strash,
//! "Listing all maximal cliques in sparse graphs in near-optimal time", 2010), so the candidates
//! are a few words. The owner's earlier neighbours may be very many, but they are only ever
//! excluded. They have rows and no columns, and the excluded nodes are a list of rows.
//!
//! **Example.** With the edges `ab`, `ac`, `bc` and `cd`:
//!
//! ```text
//! clique   candidates   pivot   branches
//! (none)   a b c d      c       c
//! c        a b d        a       a, d
//! ca       b            b       b
//! cab      (none)                          maximal
//! cd       (none)                          maximal, since the excluded a is not adjacent to d
//! ```

use mr_mapreduce::Result;

use super::bits::Bits;

/// Visits each maximal clique of at least `least` of the first `members` rows. Later rows stand for
/// nodes outside the matrix: a clique that one of them extends is not maximal.
pub fn maximal_cliques<B: Bits>(
    rows: &[B],
    members: usize,
    least: usize,
    visit: impl FnMut(&B) -> Result<()>,
) -> Result<()> {
    let outsiders = (members as u32..rows.len() as u32).collect();
    let mut search = Search { rows, least, excluded: outsiders, visit };
    expand(&mut search, &mut B::empty(members), 0, B::full(members), 0)
}

struct Search<'a, B, F> {
    rows: &'a [B],
    least: usize,
    /// The excluded rows of each level of the search, one list after another.
    excluded: Vec<u32>,
    visit: F,
}

/// Visits the maximal cliques that extend `clique`, which has `size` members. Its excluded rows are
/// those from `excluded_from` on.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2"))]
fn expand<B: Bits, F: FnMut(&B) -> Result<()>>(
    search: &mut Search<B, F>,
    clique: &mut B,
    size: usize,
    mut candidates: B,
    excluded_from: usize,
) -> Result<()> {
    let rows = search.rows;
    let mut left = candidates.count();
    if left == 0 {
        let is_maximal = search.excluded.len() == excluded_from;
        return if is_maximal && size >= search.least { (search.visit)(clique) } else { Ok(()) };
    }
    let Some(pivot) = choose_pivot(rows, &search.excluded[excluded_from..], &candidates, left)
    else {
        return Ok(());
    };
    for member in candidates.without(&rows[pivot]).members() {
        if size + left < search.least {
            break;
        }
        let narrowed = candidates.and(&rows[member]);
        if size + 1 + narrowed.count() >= search.least {
            let end = search.excluded.len();
            push_adjacent(&mut search.excluded, excluded_from, rows, member);
            clique.insert(member);
            expand(search, clique, size + 1, narrowed, end)?;
            clique.remove(member);
            search.excluded.truncate(end);
        }
        candidates.remove(member);
        search.excluded.push(member as u32);
        left -= 1;
    }
    Ok(())
}

/// The row that is adjacent to most of the `count` candidates. `None` if one is adjacent to them
/// all: that row is excluded, and it extends every clique that they could make.
#[inline(always)]
fn choose_pivot<B: Bits>(
    rows: &[B],
    excluded: &[u32],
    candidates: &B,
    count: usize,
) -> Option<usize> {
    let mut pivot = 0;
    let mut most = None;
    for row in excluded.iter().map(|&row| row as usize).chain(candidates.clone().members()) {
        let adjacent = rows[row].count_common(candidates);
        if adjacent == count {
            return None;
        }
        if Some(adjacent) > most {
            pivot = row;
            most = Some(adjacent);
        }
    }
    Some(pivot)
}

/// Pushes a copy of the list that begins at `from`, with only the rows adjacent to `member`.
///
/// Which those are cannot be predicted, so there is no branch on it: every row is copied to the end
/// of the kept ones, and the end moves on only for a row that is to stay.
#[inline(always)]
fn push_adjacent<B: Bits>(excluded: &mut Vec<u32>, from: usize, rows: &[B], member: usize) {
    let copy_start = excluded.len();
    excluded.extend_from_within(from..);
    let mut kept_end = copy_start;
    for at in copy_start..excluded.len() {
        let row = excluded[at];
        excluded[kept_end] = row;
        kept_end += usize::from(rows[row as usize].contains(member));
    }
    excluded.truncate(kept_end);
}
