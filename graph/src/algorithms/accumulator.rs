//! Sums by key, for the few keys that one node or group meets.

use std::ops::AddAssign;

const FIBONACCI: u32 = 0x9e37_79b9;

/// A hash table that is sized anew for each use, so that it stays in the nearest cache however
/// many keys there are. Its entries come in the order in which they were first added.
#[derive(Default)]
pub struct SparseAccumulator<W> {
    /// An entry's position plus one, or 0.
    slots: Vec<u32>,
    shift: u32,
    entries: Vec<(u32, W)>,
}

impl<W: AddAssign + Copy> SparseAccumulator<W> {
    /// Empties it, and makes room for `keys` distinct keys.
    #[inline]
    pub fn start(&mut self, keys: usize) {
        let slots = (4 * keys).clamp(16, 1 << 31).next_power_of_two();
        self.shift = 32 - slots.ilog2();
        self.slots.clear();
        self.slots.resize(slots, 0);
        self.entries.clear();
    }

    #[inline(always)]
    pub fn add(&mut self, key: u32, amount: W) {
        self.add_at(key, amount);
    }

    /// Also returns the position of the key's entry.
    #[inline(always)]
    pub fn add_at(&mut self, key: u32, amount: W) -> u32 {
        let mut slot = (key.wrapping_mul(FIBONACCI) >> self.shift) as usize;
        loop {
            let Some(entry) = self.entries.get_mut((self.slots[slot] as usize).wrapping_sub(1))
            else {
                self.entries.push((key, amount));
                self.slots[slot] = self.entries.len() as u32;
                return self.slots[slot] - 1;
            };
            if entry.0 == key {
                entry.1 += amount;
                return self.slots[slot] - 1;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }

    #[inline]
    pub fn entries(&self) -> &[(u32, W)] {
        &self.entries
    }
}
