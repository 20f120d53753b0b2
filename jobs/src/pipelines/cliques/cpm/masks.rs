//! Links the classes of masks that have enough bits in common.
//!
//! **Method.** A breadth-first search, which compares a mask only with those that it has not yet
//! reached. That is nearly linear when most masks belong together, as they do at a hub. Skipping
//! the pairs that are connected already is the idea of F. Reid, A. McDaid and N. Hurley,
//! "Percolation computation in complex networks", 2012.
//!
//! **Trick.** The list of masks is its own queue: a mask that is reached is swapped to the front of
//! the unreached ones. Many separate groups would make that quadratic, so a search that runs long
//! gives up, and the masks are divided by their bits.
//!
//! **Example.** With two bits to share, and `|` before the unreached masks:
//!
//! ```text
//! abc | xyz  cde  bcd      abc is a seed, and reaches bcd
//! abc  bcd | cde  xyz      bcd reaches cde
//! abc  bcd  cde | xyz      cde reaches nothing, so xyz is the next seed
//! ```

use mr_mapreduce::Result;

use super::forest::SpanningForest;
use crate::pipelines::cliques::bits::Bits;

/// The search gives up after this many comparisons for each mask.
const PATIENCE: usize = 1000;

/// Some nodes of a clique, and the clique's class.
#[derive(Clone)]
pub struct ClassMask<B> {
    pub class: u32,
    pub mask: B,
}

/// Links every two masks that share at least `shared` bits, and leaves linked ones mostly side by
/// side. It calls `check` now and then, and stops if that fails.
pub fn link_overlapping<B: Bits>(
    masks: &mut [ClassMask<B>],
    shared: usize,
    forest: &mut SpanningForest,
    check: &impl Fn() -> Result<()>,
) -> Result<()> {
    if search(masks, shared, forest) {
        return Ok(());
    }
    check()?;
    // Two masks that belong together meet at their lowest shared bit. So each bit gets a smaller
    // problem of its own: the masks that have it, cut to their higher bits.
    let union = masks.iter().fold(masks[0].mask.clone(), |union, one| union.or(&one.mask));
    let mut higher = union.clone();
    for bit in union.members() {
        higher.remove(bit);
        let mut narrowed: Vec<_> = masks
            .iter()
            .filter(|one| one.mask.contains(bit))
            .map(|one| ClassMask { class: one.class, mask: one.mask.and(&higher) })
            .filter(|one| one.mask.count() + 1 >= shared)
            .collect();
        link_overlapping(&mut narrowed, shared - 1, forest, check)?;
    }
    Ok(())
}

/// The breadth-first search. Returns whether it finished.
#[multiversion::multiversion(targets("x86_64+popcnt"))]
fn search<B: Bits>(masks: &mut [ClassMask<B>], shared: usize, forest: &mut SpanningForest) -> bool {
    for one in masks.iter_mut() {
        one.class = forest.find(one.class);
    }
    let mut reached = 0;
    let mut comparisons = 0;
    for at in 0..masks.len() {
        let ClassMask { class, mask } = masks[at].clone();
        let is_seed = at == reached;
        reached += usize::from(is_seed);
        let unreached = reached..masks.len();
        if unreached.is_empty() {
            break;
        }
        comparisons += unreached.len();
        if comparisons > PATIENCE * masks.len() {
            return false;
        }
        for other in unreached {
            // A seed also takes in all masks of its class, which need no link to be found.
            if mask.count_common(&masks[other].mask) >= shared
                || (is_seed && masks[other].class == class)
            {
                forest.link(class, masks[other].class);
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
    use crate::pipelines::cliques::cpm::forest::ForestRoom;

    #[test]
    fn splitting_finds_what_comparing_every_pair_does() {
        const CLASSES: u32 = 4000;
        const SHARED: usize = 6;
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let random_mask = |class| {
            let word = (0..9).fold(0u64, |word, _| word | 1 << rng.random_range(0..64));
            ClassMask { class, mask: [word] }
        };
        let masks: Vec<_> = (1..=CLASSES).map(random_mask).collect();

        let mut expected = SpanningForest::new(ForestRoom::in_bytes(1 << 20));
        for (at, one) in masks.iter().enumerate() {
            for other in &masks[..at] {
                if one.mask.count_common(&other.mask) >= SHARED {
                    expected.link(one.class, other.class);
                }
            }
        }
        assert!((1..=CLASSES).any(|class| expected.find(class) != class));

        let has_split = Cell::new(false);
        let note_split = || {
            has_split.set(true);
            Ok(())
        };
        let mut found = SpanningForest::new(ForestRoom::in_bytes(1 << 20));
        link_overlapping(&mut masks.clone(), SHARED, &mut found, &note_split).unwrap();
        assert!(has_split.get());
        for class in 1..=CLASSES {
            assert_eq!(found.find(class), expected.find(class), "class {class}");
        }
    }
}
