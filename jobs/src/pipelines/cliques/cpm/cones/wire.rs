//! How claims travel from the job that makes them to the job that links them.
//!
//! A claim goes to one node, as masks over that node's forward list: its nodes, and then each
//! exception. Each word of a mask is a record, since records of one width are the quickest to sort.
//! The shuffle is stable, so they arrive side by side. For rank 7, with 100 later neighbours:
//!
//! ```text
//! key  class
//! 14   3      bits 0..64      a claim of 7's own, for class 3
//! 14   3      bits 64..100
//! 14   0      bits 0..64      its exception
//! 14   0      bits 64..100
//! 15   8      bits 0..64      a tail from an earlier owner, for class 8
//! 15   8      bits 64..100
//! ```

use std::ops::Range;

use mr_mapreduce::Record;

use super::claims::Claim;
use super::faces::Faces;
use crate::pipelines::cliques::bits::Bits;
use crate::pipelines::cliques::marks::SharedNeighbour;

/// Stands for the class in the words of an exception.
const EXCEPTION: u32 = 0;

/// One word of one of a claim's masks, and the key that says where it goes.
#[derive(Clone, Copy, Record)]
pub struct KeyedWord {
    pub key: u32,
    pub class: u32,
    pub bits: u64,
}

/// A [`KeyedWord`] as the value of its key.
#[derive(Clone, Copy, Record)]
pub struct MaskWord {
    pub class: u32,
    pub bits: u64,
}

/// The key of a claim on the cliques that `rank` owns.
#[inline]
pub fn own_key(rank: u32) -> u32 {
    2 * rank
}

/// The key of a claim on cliques of an earlier owner, whose second node is `rank`.
#[inline]
pub fn tail_key(rank: u32) -> u32 {
    2 * rank + 1
}

/// The rank that either kind of key goes to.
#[inline]
pub fn rank_of(key: u32) -> u32 {
    key / 2
}

/// How many words a mask over a forward list has.
#[inline]
pub fn words_for(list_len: usize) -> usize {
    list_len.div_ceil(64).max(1)
}

/// Appends a claim's masks, as they are over a forward list of `list_len`. `in_list` has the
/// members that are in that list.
#[inline(always)]
pub fn push_claim<B: Bits>(
    words: &mut Vec<KeyedWord>,
    key: u32,
    claim: &Claim<B>,
    in_list: &[SharedNeighbour],
    list_len: usize,
) {
    let exceptions = claim.except.iter().map(|exception| (EXCEPTION, exception));
    for (class, mask) in std::iter::once((claim.class, &claim.within)).chain(exceptions) {
        let start = words.len();
        words.resize(start + words_for(list_len), KeyedWord { key, class, bits: 0 });
        for &SharedNeighbour { place, position } in in_list {
            let bit = u64::from(mask.contains(position as usize));
            words[start + place as usize / 64].bits |= bit << (place % 64);
        }
    }
}

/// The claims that have arrived at one node.
pub struct Received<B> {
    pub claims: Vec<ReceivedClaim<B>>,
    exceptions: Vec<B>,
}

pub struct ReceivedClaim<B> {
    pub class: u32,
    pub within: B,
    /// Whether the node owns the cliques. If not, this is a tail.
    is_own: bool,
    /// Indices in [`Received::exceptions`].
    except: Range<usize>,
}

impl<B: Bits> Received<B> {
    /// The first `own_words` are of the node's own claims.
    pub fn decode(words: &[MaskWord], own_words: usize, list_len: usize) -> Self {
        let width = words_for(list_len);
        let mut claims: Vec<ReceivedClaim<B>> = Vec::with_capacity(words.len() / width);
        let mut exceptions = Vec::new();
        for (number, of_mask) in words.chunks(width).enumerate() {
            let mut mask = B::empty(list_len);
            for (word, sent) in mask.as_mut().iter_mut().zip(of_mask) {
                *word = sent.bits;
            }
            let class = of_mask[0].class;
            if class == EXCEPTION
                && let Some(claim) = claims.last_mut()
            {
                exceptions.push(mask);
                claim.except.end += 1;
            } else {
                claims.push(ReceivedClaim {
                    class,
                    within: mask,
                    is_own: number * width < own_words,
                    except: exceptions.len()..exceptions.len(),
                });
            }
        }
        Self { claims, exceptions }
    }

    /// The faces that the claim of this index has at the node.
    #[inline(always)]
    pub fn faces(&self, claim: usize) -> Faces<'_, B> {
        let ReceivedClaim { is_own, within, except, .. } = &self.claims[claim];
        Faces { within, needs_apex: *is_own, except: &self.exceptions[except.clone()] }
    }
}
