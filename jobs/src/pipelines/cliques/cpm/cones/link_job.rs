//! The job that gathers the claims at each node, and links those that share a face.
//!
//! A claim travels as masks over the node's forward list: its nodes, and then each exception. Each
//! word of a mask is a record, since records of one width are the quickest to sort. The shuffle is
//! stable, so they arrive side by side.

use mr_mapreduce::{Dataset, Emitter, Groups, Job, Result, Task};
use serde::{Deserialize, Serialize};

use super::faces::{Faces, share_face};
use super::tree::MaskTree;
use crate::pipelines::cliques::bits::{Bits, with_bits};
use crate::pipelines::cliques::cpm::classes::Linker;
use crate::pipelines::cliques::neighbourhood::Neighbourhoods;
use mr_graph::algorithms::UnionFind;
use mr_graph::lists::ListDataset;

/// A key, a class and a word of a mask.
pub type ClaimWord = (u32, u32, u64);

/// Stands for the class in the words of an exception.
pub const EXCEPTION: u32 = 0;
/// The children of a node in a tree of claims.
const FAN_OUT: usize = 8;

/// The key of a claim on the cliques that `rank` owns.
pub fn own_key(rank: u32) -> u32 {
    2 * rank
}

/// The key of a claim on cliques of an earlier owner, whose second node is `rank`.
pub fn tail_key(rank: u32) -> u32 {
    2 * rank + 1
}

/// How many words a mask over a forward list has.
pub fn words_for(list_len: usize) -> usize {
    list_len.div_ceil(64).max(1)
}

#[derive(Serialize, Deserialize)]
pub struct LinkCones {
    pub later: ListDataset,
    pub k: usize,
}

impl Job for LinkCones {
    const NAME: &str = "link-cones";
    type Split = Dataset<ClaimWord>;
    type Key = u32;
    /// A class and a word.
    type Value = (u32, u64);

    fn map(&self, words: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut words = task.read(&words);
        while let Some(batch) = words.next_batch()? {
            batch.iter().for_each(|&(key, class, word)| pairs.emit(key, (class, word)));
        }
        Ok(())
    }

    #[inline]
    fn partition(&self, key: &u32, reducers: usize) -> usize {
        (key / 2 % reducers as u32) as usize
    }

    fn reduce(&self, groups: &mut Groups<u32, (u32, u64)>, task: &mut Task) -> Result<()> {
        let later = self.later.load()?;
        let mut neighbourhoods = Neighbourhoods::new(&later);
        let mut linker = Linker::new(0);
        let mut words = Vec::new();
        let mut key = groups.next_key();
        while let Some(rank) = key.map(|key| key / 2) {
            words.clear();
            if key == Some(own_key(rank)) {
                words.extend(groups.values());
                key = groups.next_key();
            }
            let own_words = words.len();
            if key == Some(tail_key(rank)) {
                words.extend(groups.values());
                key = groups.next_key();
            }
            let len = later.indices(rank).len();
            if words.len() == words_for(len) {
                continue;
            }
            neighbourhoods.enter(rank);
            with_bits!(len, B => {
                let received = Received::<B>::decode(&words, own_words, len);
                link_claims(received, &neighbourhoods.matrix(|_, _, _| ()), self.k, &mut linker);
            });
            task.check()?;
        }
        linker.finish(task);
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        4 * input_bytes
    }
}

/// The claims at one node.
struct Received<B> {
    claims: Vec<ReceivedClaim<B>>,
    exceptions: Vec<B>,
}

struct ReceivedClaim<B> {
    class: u32,
    is_own: bool,
    within: B,
    /// Positions in [`Received::exceptions`].
    except: std::ops::Range<usize>,
}

impl<B: Bits> Received<B> {
    /// The first `own_words` are of the node's own claims.
    fn decode(words: &[(u32, u64)], own_words: usize, list_len: usize) -> Self {
        let width = words_for(list_len);
        let mut claims: Vec<ReceivedClaim<B>> = Vec::with_capacity(words.len() / width);
        let mut exceptions = Vec::new();
        for (number, of_mask) in words.chunks(width).enumerate() {
            let mut mask = B::empty(list_len);
            mask.as_mut().iter_mut().zip(of_mask).for_each(|(word, sent)| *word = sent.1);
            match (of_mask[0].0, claims.last_mut()) {
                (EXCEPTION, Some(claim)) => {
                    exceptions.push(mask);
                    claim.except.end += 1;
                }
                (class, _) => claims.push(ReceivedClaim {
                    class,
                    is_own: number * width < own_words,
                    within: mask,
                    except: exceptions.len()..exceptions.len(),
                }),
            }
        }
        Self { claims, exceptions }
    }

    #[inline(always)]
    fn faces(&self, claim: usize) -> Faces<'_, B> {
        let ReceivedClaim { is_own, within, except, .. } = &self.claims[claim];
        Faces { within, needs_apex: *is_own, except: &self.exceptions[except.clone()] }
    }
}

/// Links the classes of every two claims that share a face.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2+lzcnt"))]
fn link_claims<B: Bits>(received: Received<B>, rows: &[B], k: usize, linker: &mut Linker) {
    let claims = &received.claims;
    let meet = |a: usize, b: usize| share_face(rows, k - 2, [received.faces(a), received.faces(b)]);

    // Most claims meet the largest one.
    let largest = (0..claims.len()).max_by_key(|&claim| claims[claim].within.count()).unwrap_or(0);
    let mut strays = Vec::new();
    for claim in 0..claims.len() {
        let classes = [claim, largest].map(|claim| claims[claim].class);
        if linker.find(classes[0]) == linker.find(classes[1]) {
            continue;
        }
        if meet(claim, largest) {
            linker.link(classes[0], classes[1]);
        } else {
            strays.push(claim);
        }
    }

    // A few strays are compared with every claim, which is quicker than making a tree.
    if strays.len() <= 2 * FAN_OUT {
        for stray in strays {
            for other in (0..claims.len()).filter(|&other| other != largest) {
                let classes = [stray, other].map(|claim| claims[claim].class);
                if claims[stray].within.count_common(&claims[other].within) >= k - 2
                    && linker.find(classes[0]) != linker.find(classes[1])
                    && meet(stray, other)
                {
                    linker.link(classes[0], classes[1]);
                }
            }
        }
        return;
    }

    let mut indexed = ClaimTree::of(claims, linker);
    let claim_at = &indexed.claim_at;
    indexed.tree.link(&mut indexed.forest, rows, k - 2, |_, a, b| meet(claim_at[a], claim_at[b]));
    for (&class, member) in indexed.classes.iter().zip(1..) {
        linker.link(class, indexed.classes[indexed.forest.find(member) as usize - 1]);
    }
}

/// Claims as the leaves of a tree.
struct ClaimTree<B> {
    tree: MaskTree<B>,
    /// By position in the tree. It has no meaning for an inner node.
    claim_at: Vec<usize>,
    /// The claims' distinct classes, sorted. The tree and its forest number them from 1.
    classes: Vec<u32>,
    forest: UnionFind,
}

impl<B: Bits> ClaimTree<B> {
    fn of(claims: &[ReceivedClaim<B>], linker: &mut Linker) -> Self {
        let roots: Vec<u32> = claims.iter().map(|claim| linker.find(claim.class)).collect();
        let mut classes = roots.clone();
        classes.sort_unstable();
        classes.dedup();
        // Like masks then lie together, and their unions stay small.
        let mut order: Vec<usize> = (0..claims.len()).collect();
        order.sort_by_key(|&claim| claims[claim].within.as_ref());
        let forest = UnionFind::new(classes.len() + 1);
        let mut indexed = Self { tree: MaskTree::new(), claim_at: Vec::new(), classes, forest };
        indexed.add_subtree(&order, claims, &roots);
        indexed
    }

    fn add_subtree(&mut self, order: &[usize], claims: &[ReceivedClaim<B>], roots: &[u32]) {
        let first = order[0];
        let mask = &claims[first].within;
        self.claim_at.push(first);
        if order.len() == 1 {
            let number = self.classes.partition_point(|&class| class <= roots[first]);
            return self.tree.add_leaf(mask.clone(), number as u32);
        }
        let inner = self.tree.open(mask.without(mask));
        for child in order.chunks(order.len().div_ceil(FAN_OUT)) {
            self.add_subtree(child, claims, roots);
        }
        self.tree.close(inner);
    }
}
