//! The job that gathers the claims at each node, and links the classes of those that share a face.
//!
//! A face is tested at its first node, whose bit matrix has all the rest of it. Comparing every two
//! claims there would be quadratic at a hub, so [`link_claims`] tries the likeliest links first.

use mr_graph::algorithms::UnionFind;
use mr_mapreduce::job::{MapReduceJob, Writer};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Task};
use serde::{Deserialize, Serialize};

use super::faces::share_face;
use super::tree::MaskTree;
use super::wire::{
    KeyedWord, MaskWord, Received, ReceivedClaim, own_key, rank_of, tail_key, words_for,
};
use crate::pipelines::cliques::bits::{Bits, with_bits};
use crate::pipelines::cliques::cpm::classes::Link;
use crate::pipelines::cliques::cpm::forest::{ForestRoom, SpanningForest};
use crate::pipelines::cliques::neighbourhood::Neighbourhoods;
use crate::pipelines::cliques::search_graph::SearchGraph;

/// Linking claims takes about this many times as long as reading them.
pub const WORK_PER_BYTE: u64 = 4;
/// The children of a node in a tree of claims.
const FAN_OUT: usize = 8;
/// Comparing so many claims with all others is quicker than making a tree.
const FEW_STRAYS: usize = 2 * FAN_OUT;

#[derive(Serialize, Deserialize)]
pub struct LinkCones {
    pub graph: SearchGraph,
    pub k: usize,
    pub forest_room: ForestRoom,
}

impl MapReduceJob for LinkCones {
    const NAME: &str = "link-cones";
    type Split = Dataset<KeyedWord>;
    /// An [`own_key`] or a [`tail_key`].
    type Key = u32;
    type Value = MaskWord;
    type Output = Dataset<Link>;

    fn map(&self, words: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut words = task.read(&words);
        while let Some(batch) = words.next_batch()? {
            for &KeyedWord { key, class, bits } in batch {
                pairs.emit(key, MaskWord { class, bits });
            }
        }
        Ok(())
    }

    /// Both keys of a rank go to one reducer, where they follow each other.
    #[inline]
    fn partition(&self, &key: &u32, reducers: usize) -> usize {
        self.graph.reducer_of(rank_of(key), reducers)
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, MaskWord>,
        task: &mut Task,
        links: &mut Writer<Link>,
    ) -> Result<()> {
        let mut neighbourhoods = Neighbourhoods::new(&self.graph)?;
        let mut forest = SpanningForest::new(self.forest_room);
        let mut words = Vec::new();
        let mut key = groups.next_key();
        while let Some(rank) = key.map(rank_of) {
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
            let len = neighbourhoods.offsets().length(rank);
            let is_one_claim = words.len() == words_for(len);
            if is_one_claim {
                continue;
            }
            let mut neighbourhood = neighbourhoods.enter(rank)?;
            with_bits!(len, B => {
                let received = Received::<B>::decode(&words, own_words, len);
                link_claims(received, &neighbourhood.matrix(), self.k, &mut forest);
            });
            forest.write_links(links);
            task.check()?;
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}

/// Links the classes of every two claims that share a face.
///
/// Most claims meet the largest one, and so need no other test. Any link that is still missing has
/// a *stray* at one end: a claim that does not.
#[multiversion::multiversion(targets("x86_64+popcnt+bmi1+bmi2+lzcnt"))]
fn link_claims<B: Bits>(received: Received<B>, rows: &[B], k: usize, forest: &mut SpanningForest) {
    let claims = &received.claims;
    let meet = |a: usize, b: usize| share_face(rows, k - 2, [received.faces(a), received.faces(b)]);

    let largest = (0..claims.len()).max_by_key(|&claim| claims[claim].within.count()).unwrap_or(0);
    let mut strays = Vec::new();
    for claim in 0..claims.len() {
        let class = claims[claim].class;
        let main_class = claims[largest].class;
        if forest.find(class) == forest.find(main_class) {
            continue;
        }
        if meet(claim, largest) {
            forest.link(class, main_class);
        } else {
            strays.push(claim);
        }
    }

    if strays.len() <= FEW_STRAYS {
        for stray in strays {
            let class = claims[stray].class;
            for other in (0..claims.len()).filter(|&other| other != largest) {
                let other_class = claims[other].class;
                if claims[stray].within.count_common(&claims[other].within) >= k - 2
                    && forest.find(class) != forest.find(other_class)
                    && meet(stray, other)
                {
                    forest.link(class, other_class);
                }
            }
        }
        return;
    }

    let ClaimTree { mut tree, claim_at, classes, mut sets } = ClaimTree::of(claims, forest);
    tree.link(&mut sets, rows, k - 2, |_, a, b| meet(claim_at[a], claim_at[b]));
    for (&class, number) in classes.iter().zip(1..) {
        let root = sets.find(number);
        forest.link(class, classes[root as usize - 1]);
    }
}

/// Claims as the leaves of a tree.
struct ClaimTree<B> {
    tree: MaskTree<B>,
    /// By index in the tree. It has no meaning for an inner node.
    claim_at: Vec<usize>,
    /// The claims' distinct classes, sorted. The tree and `sets` number them from 1.
    classes: Vec<u32>,
    sets: UnionFind,
}

impl<B: Bits> ClaimTree<B> {
    fn of(claims: &[ReceivedClaim<B>], forest: &mut SpanningForest) -> Self {
        let roots: Vec<u32> = claims.iter().map(|claim| forest.find(claim.class)).collect();
        let mut classes = roots.clone();
        classes.sort_unstable();
        classes.dedup();
        // Like masks then lie together, and their unions stay small.
        let mut order: Vec<usize> = (0..claims.len()).collect();
        order.sort_by_key(|&claim| claims[claim].within.as_ref());
        let sets = UnionFind::new(classes.len() + 1);
        let mut indexed = Self { tree: MaskTree::new(), claim_at: Vec::new(), classes, sets };
        indexed.add_subtree(&order, claims, &roots);
        indexed
    }

    /// Adds the claims whose indices are in `order`. `roots` has the class of every claim.
    fn add_subtree(&mut self, order: &[usize], claims: &[ReceivedClaim<B>], roots: &[u32]) {
        let first = order[0];
        let mask = &claims[first].within;
        self.claim_at.push(first);
        if order.len() == 1 {
            let number = self.classes.partition_point(|&class| class <= roots[first]);
            return self.tree.add_leaf(mask.clone(), number as u32);
        }
        let empty = mask.without(mask);
        let inner = self.tree.open(empty);
        for child in order.chunks(order.len().div_ceil(FAN_OUT)) {
            self.add_subtree(child, claims, roots);
        }
        self.tree.close(inner);
    }
}
