//! Sets of a neighbourhood's members, as bits.
//!
//! The member at position `p` is bit `p % 64` of word `p / 64`, so `{0, 2, 65}` is `[0b101, 0b10]`.
//! The methods are always inlined, so that they get the instructions of the kernel that calls them.

/// A set of positions. Kernels are compiled for one, two and four words, which keeps most sets in
/// registers, and for any number.
pub trait Bits: Clone + AsRef<[u64]> + AsMut<[u64]> {
    /// An empty set with room for `len` members.
    fn empty(len: usize) -> Self;

    /// A set with room for `len` members that starts with these words.
    #[inline(always)]
    fn from_words(words: &[u64], len: usize) -> Self {
        let mut set = Self::empty(len);
        for (own, word) in set.as_mut().iter_mut().zip(words) {
            *own = *word;
        }
        set
    }

    /// All positions below `len`.
    #[inline(always)]
    fn full(len: usize) -> Self {
        let mut set = Self::empty(len);
        for (at, word) in set.as_mut().iter_mut().enumerate() {
            let ones = len.saturating_sub(64 * at).min(64) as u32;
            *word = u64::MAX.checked_shr(64 - ones).unwrap_or(0);
        }
        set
    }

    #[inline(always)]
    fn contains(&self, member: usize) -> bool {
        (self.as_ref()[member / 64] >> (member % 64)) & 1 == 1
    }

    #[inline(always)]
    fn insert(&mut self, member: usize) {
        self.as_mut()[member / 64] |= 1 << (member % 64);
    }

    #[inline(always)]
    fn remove(&mut self, member: usize) {
        self.as_mut()[member / 64] &= !(1 << (member % 64));
    }

    #[inline(always)]
    fn add_all(&mut self, other: &Self) {
        for (own, word) in self.as_mut().iter_mut().zip(other.as_ref()) {
            *own |= word;
        }
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.as_ref().iter().map(|word| word.count_ones() as usize).sum()
    }

    /// The size of the intersection, which it does not build.
    #[inline(always)]
    fn count_common(&self, other: &Self) -> usize {
        self.as_ref().iter().zip(other.as_ref()).map(|(a, b)| (a & b).count_ones() as usize).sum()
    }

    /// Applies `combine` to each two words.
    #[inline(always)]
    fn combined(&self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        let mut set = self.clone();
        for (own, word) in set.as_mut().iter_mut().zip(other.as_ref()) {
            *own = combine(*own, *word);
        }
        set
    }

    #[inline(always)]
    fn and(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a & b)
    }

    #[inline(always)]
    fn or(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a | b)
    }

    #[inline(always)]
    fn without(&self, other: &Self) -> Self {
        self.combined(other, |a, b| a & !b)
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.as_ref().iter().fold(0, |all, word| all | word) == 0
    }

    /// Whether `other` has all of its members.
    #[inline(always)]
    fn is_within(&self, other: &Self) -> bool {
        let words = self.as_ref().iter().zip(other.as_ref());
        words.fold(0, |outside, (a, b)| outside | (a & !b)) == 0
    }

    /// Whether `other` has none of its members.
    #[inline(always)]
    fn is_apart_from(&self, other: &Self) -> bool {
        let words = self.as_ref().iter().zip(other.as_ref());
        words.fold(0, |common, (a, b)| common | (a & b)) == 0
    }

    /// The highest member.
    #[inline(always)]
    fn last(&self) -> Option<usize> {
        let (at, word) = self.as_ref().iter().enumerate().rfind(|(_, word)| **word != 0)?;
        Some(64 * at + word.ilog2() as usize)
    }

    /// Removes and returns the lowest member.
    #[inline(always)]
    fn pop(&mut self) -> Option<usize> {
        let (at, word) = self.as_mut().iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some(64 * at + bit)
    }

    /// From the lowest up.
    #[inline(always)]
    fn members(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || self.pop())
    }
}

impl<const WORDS: usize> Bits for [u64; WORDS] {
    #[inline(always)]
    fn empty(_: usize) -> Self {
        [0; WORDS]
    }
}

impl Bits for Vec<u64> {
    fn empty(len: usize) -> Self {
        vec![0; len.div_ceil(64)]
    }
}

/// Evaluates `$body` with `$B` as the smallest kind of [`Bits`] that has room for `$len` members.
macro_rules! with_bits {
    ($len:expr, $B:ident => $body:expr) => {
        match $len {
            ..=64 => {
                type $B = [u64; 1];
                $body
            }
            65..=128 => {
                type $B = [u64; 2];
                $body
            }
            129..=256 => {
                type $B = [u64; 4];
                $body
            }
            _ => {
                type $B = Vec<u64>;
                $body
            }
        }
    };
}
pub(crate) use with_bits;
