//! Maximal cliques of a bit matrix.
//!
//! E. Tomita, A. Tanaka and H. Takahashi, "The worst-case time complexity for generating all
//! maximal cliques and computational experiments", 2006.

use mr_mapreduce::Result;

use super::bits::Bits;

struct Search<'a, B, F> {
    rows: &'a [B],
    least: usize,
    /// A stack of lists of rows that are adjacent to the whole clique but may not join it.
    excluded: Vec<u32>,
    visit: F,
}

/// Visits each maximal clique of at least `least` of the first `members` rows. Later rows stand for
/// nodes outside the matrix: a clique that one of them extends is not maximal.
pub fn maximal_cliques<B: Bits>(
    rows: &[B],
    members: usize,
    least: usize,
    visit: impl FnMut(&B) -> Result<()>,
) -> Result<()> {
    let mut search =
        Search { rows, least, excluded: (members as u32..rows.len() as u32).collect(), visit };
    expand(&mut search, &mut B::empty(members), 0, B::full(members), 0)
}

#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2"))]
fn expand<B: Bits, F: FnMut(&B) -> Result<()>>(
    search: &mut Search<B, F>,
    clique: &mut B,
    size: usize,
    mut candidates: B,
    excluded_from: usize,
) -> Result<()> {
    let (rows, mut left) = (search.rows, candidates.count());
    if left == 0 {
        let is_maximal = search.excluded.len() == excluded_from;
        return if is_maximal && size >= search.least { (search.visit)(clique) } else { Ok(()) };
    }
    let (mut pivot, mut most) = (0, None);
    for row in search.excluded[excluded_from..]
        .iter()
        .map(|&row| row as usize)
        .chain(candidates.clone().members())
    {
        let covered = rows[row].count_common(&candidates);
        if covered == left {
            return Ok(());
        }
        if Some(covered) > most {
            (pivot, most) = (row, Some(covered));
        }
    }
    for member in candidates.without(&rows[pivot]).members() {
        if size + left < search.least {
            break;
        }
        let narrowed = candidates.and(&rows[member]);
        if size + 1 + narrowed.count() >= search.least {
            let end = search.excluded.len();
            search.excluded.extend_from_within(excluded_from..);
            let mut kept = end;
            for at in end..search.excluded.len() {
                let row = search.excluded[at];
                search.excluded[kept] = row;
                kept += usize::from(rows[row as usize].contains(member));
            }
            search.excluded.truncate(kept);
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
