//! How records become bytes, and back.
//!
//! Numbers are little-endian, lengths are base-128 varints, and nothing marks where a record ends:
//!
//! ```text
//! (7u16, "hi", Some(true))  ->  07 00 | 02 68 69 | 01 01
//! ```

use smallvec::SmallVec;

/// A value that datasets and the shuffle can hold.
///
/// Numbers, bools, [`Text`](crate::Text), strings, and options, vectors and tuples of records are
/// records. So are structs and enums of them that derive it:
///
/// ```
/// #[derive(Clone, mr_mapreduce::Record)]
/// struct Visit {
///     page: String,
///     seconds: f64,
/// }
/// ```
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

/// Does what `#[derive(Record)]` does, for a struct whose fields are listed again.
///
/// ```
/// #[derive(Clone)]
/// struct Visit { page: String, seconds: f64 }
/// mr_mapreduce::record!(Visit { page: String, seconds: f64 });
/// ```
#[doc(hidden)]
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

/// The width of fields that lie one after another, if each has one.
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
number_records!(u8, u16, u32, u64, u128, i8, i16, i32, i64, f32, f64);

impl Record for bool {
    const WIDTH: Option<usize> = Some(1);
    #[inline]
    fn encode(&self, out: &mut Vec<u8>) {
        out.push(u8::from(*self));
    }
    #[inline]
    fn decode(input: &mut &[u8]) -> Option<Self> {
        u8::decode(input).map(|byte| byte != 0)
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
pub(super) fn encode_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    encode_len(bytes.len(), out);
    out.extend_from_slice(bytes);
}

#[inline]
pub(super) fn decode_bytes<'a>(input: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = decode_len(input)?;
    input.split_off(..len)
}

/// Allowance for an allocator's rounding.
pub(super) const ALLOCATION_SLACK: usize = 16;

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
