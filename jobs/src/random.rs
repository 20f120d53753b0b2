//! Seeded choices that are the same on every machine.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64Mcg;

/// Random bits for a seed and a number, scrambled by SplitMix64's finaliser.
///
/// It has no state. So a task can draw for a node by the node's number, and get the same whichever
/// other nodes it has.
#[inline]
pub fn mix(seed: u64, number: u64) -> u64 {
    let of_seed = seed.wrapping_mul(0x2545_f491_4f6c_dd1d);
    let of_number = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut bits = of_seed ^ of_number;
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The numbers below `count`, in a random order.
pub fn shuffled(count: usize, seed: u64) -> Vec<u32> {
    let mut order: Vec<u32> = (0..count as u32).collect();
    order.shuffle(&mut Pcg64Mcg::seed_from_u64(seed));
    order
}
