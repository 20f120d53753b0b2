//! Links the classes of masks that have enough bits in common.

use mr_mapreduce::Result;

use super::classes::Linker;
use crate::pipelines::cliques::bits::Bits;

/// The search gives up after this many comparisons for each mask.
const PATIENCE: usize = 1000;

/// Links every two masks that share at least `shared` bits, and leaves linked ones mostly side by
/// side.
pub fn link_overlapping<B: Bits>(
    masks: &mut [(u32, B)],
    shared: usize,
    linker: &mut Linker,
    check: &impl Fn() -> Result<()>,
) -> Result<()> {
    if search(masks, shared, linker) {
        return Ok(());
    }
    // Many separate groups make the search quadratic. Two masks that belong together meet at their
    // lowest shared bit, so each bit gets a smaller problem of its own.
    check()?;
    let all = masks.iter().fold(masks[0].1.clone(), |all, (_, mask)| all.or(mask));
    let mut higher = all.clone();
    for bit in all.members() {
        higher.remove(bit);
        let having = masks
            .iter()
            .filter(|(_, mask)| mask.contains(bit))
            .map(|(class, mask)| (*class, mask.and(&higher)));
        let mut narrowed: Vec<_> = having.filter(|(_, mask)| mask.count() + 1 >= shared).collect();
        link_overlapping(&mut narrowed, shared - 1, linker, check)?;
    }
    Ok(())
}

/// Breadth-first, over a shrinking list of unvisited masks. False if it gave up.
#[multiversion::multiversion(targets("x86_64+popcnt"))]
fn search<B: Bits>(masks: &mut [(u32, B)], shared: usize, linker: &mut Linker) -> bool {
    masks.iter_mut().for_each(|(class, _)| *class = linker.find(*class));
    let (mut reached, mut comparisons) = (0, 0);
    for at in 0..masks.len() {
        let (class, mask) = masks[at].clone();
        let is_seed = at == reached;
        reached += usize::from(is_seed);
        let unvisited = reached..masks.len();
        if unvisited.is_empty() {
            break;
        }
        comparisons += unvisited.len();
        if comparisons > PATIENCE * masks.len() {
            return false;
        }
        for other in unvisited {
            if mask.count_common(&masks[other].1) >= shared || is_seed && masks[other].0 == class {
                linker.link(class, masks[other].0);
                masks.swap(other, reached);
                reached += 1;
            }
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn splitting_finds_what_comparing_every_pair_does() {
        let rng = &mut rand_pcg::Pcg64::seed_from_u64(1);
        let random_mask =
            |class| (class, [(0..9).fold(0, |mask, _| mask | 1 << rng.random_range(0..64))]);
        let masks: Vec<(u32, [u64; 1])> = (1..=4000).map(random_mask).collect();
        let (mut found, mut expected, splits) = (Linker::new(0), Linker::new(0), Cell::new(0));
        let count_split = || {
            splits.set(splits.get() + 1);
            Ok(())
        };
        link_overlapping(&mut masks.clone(), 6, &mut found, &count_split).unwrap();
        for (at, (a, mask)) in masks.iter().enumerate() {
            masks[..at]
                .iter()
                .filter(|(_, other)| mask.count_common(other) >= 6)
                .for_each(|(b, _)| expected.link(*a, *b));
        }
        assert!(splits.get() > 0 && (1..=4000).any(|class| expected.find(class) != class));
        assert!((1..=4000).all(|class| found.find(class) == expected.find(class)));
    }
}
