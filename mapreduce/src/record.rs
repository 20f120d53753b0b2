//! What can travel between tasks, and what can be a key.

use std::hash::{Hash, Hasher};
use std::ops::Deref;

use smallvec::SmallVec;

/// A value that datasets and the shuffle can hold.
///
/// Numbers, [`Text`], strings, and options, vectors and tuples of records are records. For a struct
/// of records use [`record!`](crate::record!).
pub trait Record: Clone + Send + Sync + 'static {
    /// The encoded size, if all values have the same. Such records take faster paths.
    const WIDTH: Option<usize> = None;

    /// Appends the value to `out`.
    fn encode(&self, out: &mut Vec<u8>);

    /// Takes one value from the front of `input`, or gives `None` if that ends too soon.
    fn decode(input: &mut &[u8]) -> Option<Self>;

    /// The memory that the value owns beyond its own size.
    fn heap_bytes(&self) -> usize {
        0
    }

    /// Appends many values.
    fn encode_all(values: &[Self], out: &mut Vec<u8>) {
        values.iter().for_each(|value| value.encode(out));
    }

    /// Takes all whole values from the front of `input`.
    fn decode_all(input: &mut &[u8], out: &mut Vec<Self>) {
        if let Some(width @ 1..) = Self::WIDTH {
            let values = input.chunks_exact(width);
            *input = values.remainder();
            out.extend(values.map(|mut bytes| Self::decode(&mut bytes).expect("WIDTH is right")));
            return;
        }
        let mut rest = *input;
        while !rest.is_empty()
            && let Some(value) = Self::decode(&mut rest)
        {
            out.push(value);
            *input = rest;
        }
    }
}

/// A record that the shuffle can sort and group by.
pub trait Key: Record + Ord + Hash {
    /// How many low bits [`prefix`](Self::prefix) uses, if it tells all keys apart.
    const PREFIX_BITS: Option<u32> = None;

    /// A number that never falls as keys rise. Keys are radix-sorted by it first.
    fn prefix(&self) -> u64 {
        0
    }
}

/// Implements [`Record`] for a struct whose fields are records.
///
/// ```
/// #[derive(Clone)]
/// struct Visit { page: String, seconds: f64 }
/// mr_mapreduce::record!(Visit { page: String, seconds: f64 });
/// ```
#[macro_export]
macro_rules! record {
    ($name:ty { $($field:tt : $type:ty),+ $(,)? }) => {
        impl $crate::Record for $name {
            const WIDTH: Option<usize> = $crate::total_width(&[$(<$type as $crate::Record>::WIDTH),+]);
            #[inline]
            fn encode(&self, out: &mut Vec<u8>) {
                $($crate::Record::encode(&self.$field, out);)+
            }
            #[inline]
            fn decode(input: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: <$type as $crate::Record>::decode(input)?),+ })
            }
            fn heap_bytes(&self) -> usize {
                0 $(+ $crate::Record::heap_bytes(&self.$field))+
            }
        }
    };
}

#[doc(hidden)]
pub const fn total_width(widths: &[Option<usize>]) -> Option<usize> {
    match widths {
        [] => Some(0),
        [Some(first), rest @ ..] => match total_width(rest) {
            Some(others) => Some(*first + others),
            None => None,
        },
        _ => None,
    }
}

macro_rules! number_records {
    ($($type:ty),+) => {$(
        impl Record for $type {
            const WIDTH: Option<usize> = Some(size_of::<$type>());
            #[inline]
            fn encode(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(&self.to_le_bytes());
            }
            #[inline]
            fn decode(input: &mut &[u8]) -> Option<Self> {
                let (bytes, rest) = input.split_first_chunk()?;
                *input = rest;
                Some(Self::from_le_bytes(*bytes))
            }
            fn encode_all(values: &[Self], out: &mut Vec<u8>) {
                out.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            }
            fn decode_all(input: &mut &[u8], out: &mut Vec<Self>) {
                let values;
                (values, *input) = input.as_chunks();
                out.extend(values.iter().map(|bytes| Self::from_le_bytes(*bytes)));
            }
        }
    )+};
}
number_records!(u8, u16, u32, u64, u128, i32, i64, f32, f64);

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
integer_keys!(u8, u16, u32, u64, i32, i64);

impl Key for u128 {
    fn prefix(&self) -> u64 {
        (self >> 64) as u64
    }
}

impl Record for () {
    const WIDTH: Option<usize> = Some(0);
    #[inline]
    fn encode(&self, _: &mut Vec<u8>) {}
    #[inline]
    fn decode(_: &mut &[u8]) -> Option<Self> {
        Some(())
    }
}

impl Key for () {
    const PREFIX_BITS: Option<u32> = Some(0);
}

impl<T: Record> Record for Option<T> {
    fn encode(&self, out: &mut Vec<u8>) {
        out.push(self.is_some().into());
        self.iter().for_each(|value| value.encode(out));
    }

    fn decode(input: &mut &[u8]) -> Option<Self> {
        if u8::decode(input)? == 0 { Some(None) } else { T::decode(input).map(Some) }
    }

    fn heap_bytes(&self) -> usize {
        self.as_ref().map_or(0, T::heap_bytes)
    }
}

macro_rules! tuple_record {
    ($($type:ident $index:tt),+) => {
        impl<$($type: Record),+> Record for ($($type,)+) {
            const WIDTH: Option<usize> = total_width(&[$($type::WIDTH),+]);
            #[inline]
            fn encode(&self, out: &mut Vec<u8>) {
                $(self.$index.encode(out);)+
            }
            #[inline]
            fn decode(input: &mut &[u8]) -> Option<Self> {
                Some(($($type::decode(input)?,)+))
            }
            #[inline]
            fn heap_bytes(&self) -> usize {
                0 $(+ self.$index.heap_bytes())+
            }
        }
    };
}
tuple_record!(A 0, B 1);
tuple_record!(A 0, B 1, C 2);
tuple_record!(A 0, B 1, C 2, D 3);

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

#[inline]
fn encode_len(mut len: usize, out: &mut Vec<u8>) {
    while len >= 0x80 {
        out.push(len as u8 | 0x80);
        len >>= 7;
    }
    out.push(len as u8);
}

#[inline]
fn decode_len(input: &mut &[u8]) -> Option<usize> {
    let mut len = 0;
    for shift in (0..usize::BITS).step_by(7) {
        let byte = u8::decode(input)?;
        len |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(len);
        }
    }
    None
}

#[inline]
fn encode_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    encode_len(bytes.len(), out);
    out.extend_from_slice(bytes);
}

#[inline]
fn decode_bytes<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = decode_len(input)?;
    input.split_off(..len)
}

#[inline]
fn bytes_prefix(bytes: &[u8]) -> u64 {
    match bytes.first_chunk() {
        Some(first) => u64::from_be_bytes(*first),
        None => bytes
            .iter()
            .zip((0..8).rev())
            .fold(0, |prefix, (&b, at)| prefix | u64::from(b) << (8 * at)),
    }
}

/// Allowance for an allocator's rounding.
const ALLOCATION_SLACK: usize = 16;

impl<T: Record> Record for Vec<T> {
    fn encode(&self, out: &mut Vec<u8>) {
        encode_len(self.len(), out);
        T::encode_all(self, out);
    }

    fn decode(input: &mut &[u8]) -> Option<Self> {
        let len = decode_len(input)?;
        let Some(width @ 1..) = T::WIDTH else {
            return (0..len).map(|_| T::decode(input)).collect();
        };
        let mut bytes = input.split_off(..len.checked_mul(width)?)?;
        let mut values = Vec::with_capacity(len);
        T::decode_all(&mut bytes, &mut values);
        Some(values)
    }

    fn heap_bytes(&self) -> usize {
        ALLOCATION_SLACK + size_of_val(&self[..]) + self.iter().map(T::heap_bytes).sum::<usize>()
    }
}

impl<T: Key> Key for Vec<T> {
    fn prefix(&self) -> u64 {
        self.first().map_or(0, T::prefix)
    }
}

impl<T: Record, const N: usize> Record for SmallVec<[T; N]> {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        encode_len(self.len(), out);
        self.iter().for_each(|value| value.encode(out));
    }

    #[inline]
    fn decode(input: &mut &[u8]) -> Option<Self> {
        let mut values = Self::new();
        for _ in 0..decode_len(input)? {
            values.push(T::decode(input)?);
        }
        Some(values)
    }

    fn heap_bytes(&self) -> usize {
        let own =
            if self.spilled() { ALLOCATION_SLACK + self.capacity() * size_of::<T>() } else { 0 };
        own + self.iter().map(T::heap_bytes).sum::<usize>()
    }
}

impl<T: Key, const N: usize> Key for SmallVec<[T; N]> {
    fn prefix(&self) -> u64 {
        self.first().map_or(0, T::prefix)
    }
}

impl Record for String {
    fn encode(&self, out: &mut Vec<u8>) {
        encode_bytes(self.as_bytes(), out);
    }

    fn decode(input: &mut &[u8]) -> Option<Self> {
        Some(String::from_utf8_lossy(decode_bytes(input)?).into_owned())
    }

    fn heap_bytes(&self) -> usize {
        ALLOCATION_SLACK + self.len()
    }
}

impl Key for String {
    fn prefix(&self) -> u64 {
        bytes_prefix(self.as_bytes())
    }
}

/// Bytes in any encoding, ordered as bytes. Up to 16 of them need no allocation.
#[derive(
    Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub struct Text(SmallVec<[u8; 16]>);

impl<T: AsRef<[u8]> + ?Sized> From<&T> for Text {
    #[inline]
    fn from(bytes: &T) -> Self {
        Self(SmallVec::from_slice(bytes.as_ref()))
    }
}

impl Deref for Text {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl std::fmt::Debug for Text {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\"{}\"", self.escape_ascii())
    }
}

impl Record for Text {
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        encode_bytes(self, out);
    }

    #[inline]
    fn decode(input: &mut &[u8]) -> Option<Self> {
        decode_bytes(input).map(Self::from)
    }

    #[inline]
    fn heap_bytes(&self) -> usize {
        if self.0.spilled() { ALLOCATION_SLACK + self.len() } else { 0 }
    }
}

impl Key for Text {
    #[inline]
    fn prefix(&self) -> u64 {
        bytes_prefix(self)
    }
}

/// The reducer for a key when the job has no rule of its own. Every process agrees on it.
#[inline]
pub fn hash_partition(key: &(impl Hash + ?Sized), reducers: usize) -> usize {
    let mut hasher = StableHasher(0);
    key.hash(&mut hasher);
    ((u128::from(hasher.finish()) * reducers as u128) >> 64) as usize
}

/// The standard library's hashers may change between releases, and `part-NNNNN` files must not.
struct StableHasher(u64);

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
