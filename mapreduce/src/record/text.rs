//! Text as files have it, which need not be UTF-8.

use std::ops::Deref;

use smallvec::SmallVec;

use super::encoding::{ALLOCATION_SLACK, Record, decode_bytes, encode_bytes};
use super::key::{Key, bytes_prefix};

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
