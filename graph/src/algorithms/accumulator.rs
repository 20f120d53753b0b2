//! Sums by key, for the few keys that one node or group meets.

use std::ops::AddAssign;

/// 2³² over the golden ratio. The top bits of its multiples spread consecutive keys evenly.
const FIBONACCI: u32 = 0x9e37_79b9;

/// Sums by key, such as the weight from one node to each community around it.
///
/// It is a hash table that is sized anew for each use, so that it stays in the nearest cache
/// however many keys there could be. Its entries come in the order in which they were first added.
///
/// ```
/// let mut sums = mr_graph::algorithms::SparseAccumulator::default();
/// sums.start(3);
/// for (key, amount) in [(900, 1), (7, 2), (900, 4)] {
///     sums.add(key, amount);
/// }
/// assert_eq!(sums.entries(), [(900, 5), (7, 2)]);
/// ```
#[derive(Default)]
pub struct SparseAccumulator<W> {
    /// An entry's position plus one, or 0. They are probed linearly.
    slots: Vec<u32>,
    /// Turns a hash into a slot.
    shift: u32,
    entries: Vec<(u32, W)>,
}

impl<W: AddAssign + Copy> SparseAccumulator<W> {
    /// Empties it, and makes room for `keys` distinct keys. Each use must start with this, and
    /// must add no more keys than that.
    #[inline]
    pub fn start(&mut self, keys: usize) {
        let slots = (4 * keys).clamp(16, 1 << 31).next_power_of_two();
        self.shift = 32 - slots.ilog2();
        self.slots.clear();
        self.slots.resize(slots, 0);
        self.entries.clear();
    }

    /// Adds to a key's sum.
    #[inline(always)]
    pub fn add(&mut self, key: u32, amount: W) {
        self.add_at(key, amount);
    }

    /// Likewise, and returns the key's position among the [`entries`](Self::entries).
    #[inline(always)]
    pub fn add_at(&mut self, key: u32, amount: W) -> u32 {
        let mut slot = (key.wrapping_mul(FIBONACCI) >> self.shift) as usize;
        loop {
            // An empty slot wraps round to a position that no entry has.
            let position = (self.slots[slot] as usize).wrapping_sub(1);
            let Some((own_key, sum)) = self.entries.get_mut(position) else {
                self.entries.push((key, amount));
                self.slots[slot] = self.entries.len() as u32;
                return self.slots[slot] - 1;
            };
            if *own_key == key {
                *sum += amount;
                return self.slots[slot] - 1;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }

    /// Each key that was added, with its sum.
    #[inline]
    pub fn entries(&self) -> &[(u32, W)] {
        &self.entries
    }
}
