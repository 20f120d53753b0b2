//! Links the classes of masks that have enough bits in common.

use mr_mapreduce::{Result, Task};

use super::classes::Linker;
use crate::cliques::bits::Bits;

/// The search gives up after this many comparisons for each mask.
const PATIENCE: usize = 1000;

/// Links every two masks that share at least `shared` bits, and leaves linked ones mostly side by side.
pub fn link_overlapping<B: Bits>(
    masks: &mut [(u32, B)],
    shared: usize,
    linker: &mut Linker,
    task: &Task,
) -> Result<()> {
    if search(masks, shared, linker) {
        return Ok(());
    }
    // Many separate groups make the search quadratic. Two masks that belong together meet at their
    // lowest shared bit, so each bit gets a smaller problem of its own.
    task.check()?;
    let all =
        masks.iter().fold(masks[0].1.clone(), |all, (_, mask)| all.combined(mask, |a, b| a | b));
    let mut higher = all.clone();
    for bit in all.members() {
        higher.remove(bit);
        let having = masks
            .iter()
            .filter(|(_, mask)| mask.contains(bit))
            .map(|(class, mask)| (*class, mask.and(&higher)));
        let mut narrowed: Vec<_> = having.filter(|(_, mask)| mask.count() + 1 >= shared).collect();
        link_overlapping(&mut narrowed, shared - 1, linker, task)?;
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
