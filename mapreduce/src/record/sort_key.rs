//! What the shuffle needs of a key. Floats have it too, though Rust gives them no total order.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use super::encoding::Record;
use super::key::Key;

/// A record that the shuffle can sort and group by.
///
/// Integers, floats, bools, text, and pairs of these are keys, and so are vectors of all but floats.
/// Among floats, −0 and 0 are one key. So are all NaNs, which come last. For anything longer, derive
/// it on a struct, whose earlier fields count first:
///
/// ```
/// use mr_mapreduce::Record;
/// use mr_mapreduce::job::SortKey;
///
/// #[derive(Clone, Record, SortKey)]
/// struct Place {
///     is_late: bool,
///     seconds: f64,
///     runner: String,
/// }
/// ```
#[diagnostic::on_unimplemented(
    note = "put the parts in a struct with `#[derive(Record, SortKey)]`"
)]
pub trait SortKey: Record {
    /// How many low bits [`radix`](Self::radix) uses, if it tells all keys apart.
    const RADIX_BITS: Option<u32> = None;

    /// A number that never falls as keys rise. Keys are radix-sorted by it first.
    fn radix(&self) -> u64 {
        0
    }

    /// The order in which keys reach a reducer. Equal keys are one group.
    fn compare(&self, other: &Self) -> Ordering;

    /// Whether the two [`compare`](Self::compare) as equal, which may be quicker to tell.
    #[inline]
    fn is_same(&self, other: &Self) -> bool {
        self.compare(other).is_eq()
    }

    /// Equal keys must hash alike.
    fn hash_into(&self, hasher: &mut impl Hasher);
}

impl<K: Key> SortKey for K {
    const RADIX_BITS: Option<u32> = K::PREFIX_BITS;

    #[inline]
    fn radix(&self) -> u64 {
        self.prefix()
    }

    #[inline]
    fn compare(&self, other: &Self) -> Ordering {
        self.cmp(other)
    }

    #[inline]
    fn is_same(&self, other: &Self) -> bool {
        self == other
    }

    #[inline]
    fn hash_into(&self, hasher: &mut impl Hasher) {
        self.hash(hasher);
    }
}

macro_rules! pair_key {
    (impl$(<$other:ident: $bound:ident>)? for ($first:ty, $second:ty)) => {
        impl$(<$other: $bound>)? SortKey for ($first, $second) {
            const RADIX_BITS: Option<u32> = joined_bits(&[<$first>::RADIX_BITS, <$second>::RADIX_BITS]);

            #[inline]
            fn radix(&self) -> u64 {
                let bits = [<$first>::RADIX_BITS, <$second>::RADIX_BITS];
                joined_radix(bits, [self.0.radix(), self.1.radix()])
            }

            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                self.0.compare(&other.0).then_with(|| self.1.compare(&other.1))
            }

            #[inline]
            fn hash_into(&self, hasher: &mut impl Hasher) {
                self.0.hash_into(hasher);
                self.1.hash_into(hasher);
            }
        }
    };
}

macro_rules! float_key {
    ($float:ty, $bits:ty) => {
        impl SortKey for $float {
            const RADIX_BITS: Option<u32> = Some(<$bits>::BITS);

            /// The bits of positive floats rise with them, and those of negative ones fall.
            #[inline]
            fn radix(&self) -> u64 {
                let sign: $bits = 1 << (<$bits>::BITS - 1);
                let rising = if self.is_nan() {
                    <$bits>::MAX
                } else if *self < 0.0 {
                    !self.to_bits()
                } else {
                    self.to_bits() | sign
                };
                rising.into()
            }

            #[inline]
            fn compare(&self, other: &Self) -> Ordering {
                self.radix().cmp(&other.radix())
            }

            #[inline]
            fn hash_into(&self, hasher: &mut impl Hasher) {
                hasher.write_u64(self.radix());
            }
        }

        pair_key!(impl<K: SortKey> for ($float, K));
        pair_key!(impl<K: Key> for (K, $float));
    };
}
float_key!(f32, u32);
float_key!(f64, u64);

/// The [`SortKey::RADIX_BITS`] of a key with these fields.
pub const fn joined_bits(fields: &[Option<u32>]) -> Option<u32> {
    match fields {
        [] => Some(0),
        [Some(first), rest @ ..] => match joined_bits(rest) {
            Some(others) if *first + others <= u64::BITS => Some(*first + others),
            _ => None,
        },
        _ => None,
    }
}

/// The fields' radixes side by side if they all fit, and otherwise that of the first.
#[inline(always)]
pub fn joined_radix<const FIELDS: usize>(
    bits: [Option<u32>; FIELDS],
    radixes: [u64; FIELDS],
) -> u64 {
    if joined_bits(&bits).is_none() {
        return radixes[0];
    }
    let mut joined = 0u64;
    for (width, radix) in bits.into_iter().flatten().zip(radixes) {
        joined = joined.unbounded_shl(width) | radix;
    }
    joined
}

/// Lends a key the standard traits, for heaps and hash tables.
pub struct Ordered<K>(pub K);

impl<K: SortKey> PartialEq for Ordered<K> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.0.is_same(&other.0)
    }
}

impl<K: SortKey> Eq for Ordered<K> {}

impl<K: SortKey> PartialOrd for Ordered<K> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K: SortKey> Ord for Ordered<K> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.compare(&other.0)
    }
}

impl<K: SortKey> Hash for Ordered<K> {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.hash_into(hasher);
    }
}
