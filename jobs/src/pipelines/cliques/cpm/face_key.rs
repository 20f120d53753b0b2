//! A face as a key, for [listing](super::listing)'s table and its shuffle.
//!
//! Where they fit, a face's ranks are packed into one integer, the first in the highest bits. With
//! a `width` of 4 bits, the face 3 4 5 is `0x345`.

use mr_mapreduce::Key;
use smallvec::SmallVec;

/// Some ranks in rising order. The default has none.
pub trait FaceKey: Key + Default {
    /// Names the job that has this kind of key.
    const JOB_NAME: &str;

    /// These ranks and a higher one. Every rank fits in `width` bits.
    fn with(&self, rank: u32, width: u32) -> Self;

    /// Its `len` ranks, in any order.
    fn ranks(&self, len: usize, width: u32) -> impl Iterator<Item = u32>;
}

macro_rules! packed_face {
    ($type:ty, $name:literal) => {
        impl FaceKey for $type {
            const JOB_NAME: &str = $name;

            #[inline(always)]
            fn with(&self, rank: u32, width: u32) -> Self {
                self << width | Self::from(rank)
            }

            fn ranks(&self, len: usize, width: u32) -> impl Iterator<Item = u32> {
                let one_rank: Self = (1 << width) - 1;
                (0..len as u32).map(move |at| ((self >> (at * width)) & one_rank) as u32)
            }
        }
    };
}
packed_face!(u64, "join-faces");
packed_face!(u128, "join-wide-faces");

/// For faces that fit no integer.
pub type LongFace = SmallVec<[u32; 8]>;

impl FaceKey for LongFace {
    const JOB_NAME: &str = "join-long-faces";

    #[inline]
    fn with(&self, rank: u32, _: u32) -> Self {
        self.iter().copied().chain([rank]).collect()
    }

    fn ranks(&self, _: usize, _: u32) -> impl Iterator<Item = u32> {
        self.iter().copied()
    }
}
