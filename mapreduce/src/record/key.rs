//! Records that have Rust's own order and hash, and how keys are dealt to reducers.

use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use super::encoding::Record;

/// A [`SortKey`](crate::job::SortKey) that goes by its own `Ord` and `Hash`.
pub trait Key: Record + Ord + Hash {
    /// How many low bits [`prefix`](Self::prefix) uses, if it tells all keys apart.
    const PREFIX_BITS: Option<u32> = None;

    /// A number that never falls as keys rise. Keys are radix-sorted by it first.
    fn prefix(&self) -> u64 {
        0
    }
}

macro_rules! integer_keys {
    ($($type:ty),+) => {$(
        impl Key for $type {
            const PREFIX_BITS: Option<u32> = Some(<$type>::BITS);
            #[inline]
            fn prefix(&self) -> u64 {
                (*self as u64).wrapping_sub(<$type>::MIN as u64)
            }
        }
    )+};
}
integer_keys!(u8, u16, u32, u64, i8, i16, i32, i64);

impl Key for u128 {
    fn prefix(&self) -> u64 {
        (self >> 64) as u64
    }
}

impl Key for bool {
    const PREFIX_BITS: Option<u32> = Some(1);
    #[inline]
    fn prefix(&self) -> u64 {
        u64::from(*self)
    }
}

impl Key for () {
    const PREFIX_BITS: Option<u32> = Some(0);
}

impl<A: Key, B: Key> Key for (A, B) {
    const PREFIX_BITS: Option<u32> = match (A::PREFIX_BITS, B::PREFIX_BITS) {
        (Some(a), Some(b)) if a + b <= 64 && b < 64 => Some(a + b),
        _ => None,
    };

    #[inline]
    fn prefix(&self) -> u64 {
        match (Self::PREFIX_BITS, B::PREFIX_BITS) {
            (Some(_), Some(low)) => self.0.prefix() << low | self.1.prefix(),
            _ => self.0.prefix(),
        }
    }
}

impl<T: Key> Key for Vec<T> {
    fn prefix(&self) -> u64 {
        self.first().map_or(0, T::prefix)
    }
}

impl<T: Key, const N: usize> Key for SmallVec<[T; N]> {
    fn prefix(&self) -> u64 {
        self.first().map_or(0, T::prefix)
    }
}

impl Key for String {
    fn prefix(&self) -> u64 {
        bytes_prefix(self.as_bytes())
    }
}

/// The first eight bytes as a big-endian number, with zeros for any that are missing.
#[inline]
pub(super) fn bytes_prefix(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(first) => u64::from_be_bytes(*first),
        None => bytes
            .iter()
            .zip((0..8).rev())
            .fold(0, |prefix, (&b, at)| prefix | u64::from(b) << (8 * at)),
    }
}

/// The reducer for a key when the job has no rule of its own. Every process agrees on it.
#[inline]
pub fn hash_partition(key: &(impl Hash + ?Sized), reducers: usize) -> usize {
    let mut hasher = StableHasher::default();
    key.hash(&mut hasher);
    hasher.reducer(reducers)
}

/// The standard library's hashers may change between releases, and `part-NNNNN` files must not.
#[derive(Default)]
pub struct StableHasher(u64);

impl StableHasher {
    /// Scales the hash to a number below `reducers`.
    #[inline]
    pub fn reducer(&self, reducers: usize) -> usize {
        ((u128::from(self.0) * reducers as u128) >> 64) as usize
    }
}

impl Hasher for StableHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mixed =
                u128::from(self.0 ^ bytes_prefix(chunk).swap_bytes()) * 0x9e37_79b9_7f4a_7c15;
            self.0 = (mixed >> 64) as u64 ^ mixed as u64;
        }
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
