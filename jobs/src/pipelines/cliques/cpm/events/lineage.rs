//! Keeps communities' numbers through changes, and says what happened to each.
//!
//! Removals only cut communities up, and additions only join them. So each community on the finer
//! side of a phase belongs to one on the coarser side: the smallest that holds all of its nodes.
//!
//! ```text
//! removals     1: abcdef         becomes    1: abcd, 7: def    the largest piece keeps the number
//! additions    2: pqr, 5: rst    becomes    2: pqrst           the lowest number survives
//! ```

use std::hash::{Hash, Hasher};

use hashbrown::HashMap;
use mr_graph::lists::ListArray;
use mr_mapreduce::Result;
use smallvec::SmallVec;

use crate::events::changes::Kind;
use crate::events::edited::List;
use crate::events::sorted::is_subset;
use crate::events::{CommunityView, Revision};

/// A node in no more communities than this is as good a [`Witness`] as any.
const FEW_COMMUNITIES: usize = 4;
/// A binary search takes as long as this many look-ups in a table.
const SEARCH_STEPS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Removals,
    Additions,
}

/// Communities, by number, and the sorted node sets that take their place. Some may be unchanged,
/// and empty sets do not count.
pub struct Replacement {
    /// `None` for all.
    pub old: Option<Vec<u32>>,
    pub new: ListArray,
}

/// What a phase makes of the `stored` communities.
pub fn number(
    stored: &CommunityView,
    replacement: Replacement,
    phase: Phase,
) -> Result<Revision<'_>> {
    let turnover = Turnover::of(stored, &replacement)?;
    let mut revision = Revision::of(stored);
    match phase {
        Phase::Removals => turnover.cut(&mut revision)?,
        Phase::Additions => turnover.join(&mut revision)?,
    }
    Ok(revision)
}

/// Nodes as the key of a table. Only a few of them are hashed, since they may be a giant.
#[derive(PartialEq, Eq)]
struct NodeSet<'a>(&'a [u32]);

impl Hash for NodeSet<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        const SAMPLE: usize = 64;
        self.0.len().hash(hasher);
        self.0[self.0.len().saturating_sub(SAMPLE)..].hash(hasher);
    }
}

/// The old communities that have one node set.
struct Unmatched {
    /// How many more they are than the new ones.
    count: u32,
    /// If just one community of all is known to have that set.
    only_number: Option<u32>,
}

/// A node of some set, and its communities. Among those are all that hold the set.
struct Witness<'a> {
    node: u32,
    communities: List<'a>,
}

/// The community that a vanished one has become a part of. Of two that are of one size, the lesser
/// in this order is taken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Heir {
    /// An index in [`Turnover::appeared`].
    Appeared(usize),
    /// The number of a community that had all of its nodes already.
    Kept(u32),
}

/// A [`Replacement`] less what is the same on both of its sides.
struct Turnover<'a> {
    stored: &'a CommunityView,
    /// The numbers whose node sets are gone, in rising order.
    vanished: Vec<u32>,
    /// The node sets that are new, largest first.
    appeared: Vec<&'a [u32]>,
}

impl<'a> Turnover<'a> {
    fn of(stored: &'a CommunityView, replacement: &'a Replacement) -> Result<Self> {
        let every_number = || (0..stored.next_number).collect();
        let numbers = replacement.old.clone().unwrap_or_else(every_number);
        let mut old = Vec::with_capacity(numbers.len());
        for number in numbers {
            let nodes = stored.members.of(number)?;
            if !nodes.is_empty() {
                old.push((number, nodes));
            }
        }
        // Several communities can have the same nodes, so the sets are counted.
        let mut unmatched: HashMap<NodeSet, Unmatched> = HashMap::with_capacity(old.len());
        for (number, nodes) in &old {
            let first =
                Unmatched { count: 0, only_number: replacement.old.is_none().then_some(*number) };
            let own = unmatched.entry(NodeSet(nodes)).or_insert(first);
            own.count += 1;
            own.only_number = own.only_number.filter(|_| own.count == 1);
        }
        let mut appeared = Vec::new();
        for nodes in replacement.new.iter().filter(|nodes| !nodes.is_empty()) {
            match unmatched.get_mut(&NodeSet(nodes)) {
                Some(own) if own.count > 0 => own.count -= 1,
                // The size and the first node decide most comparisons in one step.
                _ => appeared
                    .push((u64::from(!(nodes.len() as u32)) << 32 | u64::from(nodes[0]), nodes)),
            }
        }
        appeared.sort_unstable();
        let appeared = appeared.into_iter().map(|(_, nodes)| nodes).collect();

        let mut turnover = Self { stored, vanished: Vec::new(), appeared };
        for (NodeSet(nodes), own) in unmatched.into_iter().filter(|(_, own)| own.count > 0) {
            match own.only_number {
                Some(number) => turnover.vanished.push(number),
                None => turnover.add_vanished(nodes, own.count)?,
            }
        }
        turnover.vanished.sort_unstable();
        Ok(turnover)
    }

    /// Of the communities that have just these `nodes`, so many vanish. The highest numbers go first.
    fn add_vanished(&mut self, nodes: &[u32], mut count: u32) -> Result<()> {
        for &number in self.witness(nodes)?.communities.iter().rev() {
            if count > 0 && *self.stored.members.of(number)? == *nodes {
                self.vanished.push(number);
                count -= 1;
            }
        }
        Ok(())
    }

    fn keeps(&self, number: u32) -> bool {
        self.vanished.binary_search(&number).is_err()
    }

    /// One that is in few communities, so that a hub's long list is seldom gone through.
    fn witness(&self, nodes: &[u32]) -> Result<Witness<'a>> {
        let memberships = &self.stored.memberships;
        let of = |node| memberships.of(node).map(|communities| Witness { node, communities });
        let mut best = of(nodes[nodes.len() - 1])?;
        for &node in nodes.iter().rev().skip(1) {
            if best.communities.len() <= FEW_COMMUNITIES {
                break;
            }
            best = std::cmp::min_by_key(best, of(node)?, |witness| witness.communities.len());
        }
        Ok(best)
    }

    /// Numbers the pieces that removals have left.
    fn cut(&self, revision: &mut Revision) -> Result<()> {
        // Each parent's pieces stay in their order, after an entry for it if it has vanished.
        let mut entries: Vec<_> = self.vanished.iter().map(|&number| (number, None)).collect();
        for &piece in &self.appeared {
            entries.push((self.parent_of(piece)?, Some(piece)));
        }
        entries.sort_by_key(|&(parent, _)| parent);

        for of_parent in entries.chunk_by(|a, b| a.0 == b.0) {
            let (parent, _) = of_parent[0];
            let mut pieces = of_parent.iter().filter_map(|&(_, piece)| piece);
            let before = self.stored.members.of(parent)?;
            // A piece can come loose from a community that keeps all of its nodes.
            let kept = if self.keeps(parent) { &before } else { pieces.next().unwrap_or_default() };
            let numbers: Vec<u32> = pieces.clone().map(|_| revision.take_number()).collect();
            let kind = if kept.is_empty() {
                Kind::Dissolved
            } else if numbers.is_empty() {
                Kind::Shrunk
            } else {
                Kind::Split
            };
            revision.change(kind, parent, numbers.clone(), kept)?;
            for (number, piece) in numbers.into_iter().zip(pieces) {
                revision.change(Kind::Split, number, vec![parent], piece)?;
            }
        }
        Ok(())
    }

    /// The smallest community that holds all of a piece. In a tie, one that has vanished is taken,
    /// and then the lowest number.
    fn parent_of(&self, piece: &[u32]) -> Result<u32> {
        let mut candidates = Candidates::new();
        for &number in self.witness(piece)?.communities.iter() {
            candidates.push((self.stored.members.of(number)?, (self.keeps(number), number)));
        }
        let (_, parent) = smallest_holder(piece, candidates);
        Ok(parent)
    }

    /// Numbers the communities that additions have made.
    fn join(&self, revision: &mut Revision) -> Result<()> {
        // Every new node set is an heir, if only of none.
        let mut entries = self.heirs()?;
        entries.extend((0..self.appeared.len()).map(|index| (Heir::Appeared(index), None)));
        entries.sort_unstable();

        for of_heir in entries.chunk_by(|a, b| a.0 == b.0) {
            let (heir, _) = of_heir[0];
            let mut parts: Vec<u32> = of_heir.iter().filter_map(|&(_, part)| part).collect();
            if let Heir::Kept(number) = heir {
                parts.insert(parts.partition_point(|&part| part < number), number);
            }
            let kind = match parts.len() {
                0 => Kind::New,
                1 => Kind::Grown,
                _ => Kind::Merged,
            };
            let survivor = if parts.is_empty() { revision.take_number() } else { parts.remove(0) };
            for &absorbed in &parts {
                revision.set_nodes(absorbed, &[])?;
            }
            revision.change(kind, survivor, parts, &self.nodes_of(heir)?)?;
        }
        Ok(())
    }

    fn nodes_of(&self, heir: Heir) -> Result<List<'a>> {
        match heir {
            Heir::Appeared(index) => Ok(List::InPage(self.appeared[index])),
            Heir::Kept(number) => self.stored.members.of(number),
        }
    }

    /// The heir of each vanished community, with that community.
    fn heirs(&self) -> Result<Vec<(Heir, Option<u32>)>> {
        let mut witnesses = Vec::with_capacity(self.vanished.len());
        for &number in &self.vanished {
            witnesses.push(self.witness(&self.stored.members.of(number)?)?);
        }
        let appeared_at = self.appeared_at(witnesses.iter().map(|witness| witness.node));

        let mut heirs = Vec::with_capacity(witnesses.len());
        for (&number, witness) in self.vanished.iter().zip(witnesses) {
            let nodes = self.stored.members.of(number)?;
            let new = appeared_at[&witness.node].iter().copied().map(Heir::Appeared);
            let kept = witness.communities.iter().copied().filter(|&other| self.keeps(other));
            let mut candidates = Candidates::new();
            for heir in new.chain(kept.map(Heir::Kept)) {
                candidates.push((self.nodes_of(heir)?, heir));
            }
            heirs.push((smallest_holder(&nodes, candidates), Some(number)));
        }
        Ok(heirs)
    }

    /// For each of some `nodes`, the indices of the new sets that have it.
    fn appeared_at(&self, nodes: impl Iterator<Item = u32>) -> HashMap<u32, SmallVec<[usize; 2]>> {
        let mut appeared_at: HashMap<_, _> = nodes.map(|node| (node, SmallVec::new())).collect();
        for (index, &set) in self.appeared.iter().enumerate() {
            if set.len() > SEARCH_STEPS * appeared_at.len() {
                let inside =
                    appeared_at.iter_mut().filter(|(node, _)| set.binary_search(node).is_ok());
                inside.for_each(|(_, indices)| indices.push(index));
                continue;
            }
            for node in set {
                if let Some(indices) = appeared_at.get_mut(node) {
                    indices.push(index);
                }
            }
        }
        appeared_at
    }
}

/// Node sets, each with a tag that breaks ties.
type Candidates<'a, T> = SmallVec<[(List<'a>, T); 4]>;

/// The tag of the smallest of the `candidates` that holds all of `nodes`. One of them does, since
/// removals make no new cliques and additions break none. So the last need not be searched.
fn smallest_holder<T: Ord + Copy>(nodes: &[u32], mut candidates: Candidates<T>) -> T {
    candidates.sort_unstable_by_key(|(holder, tag)| (holder.len(), *tag));
    let ((_, last), others) = candidates.split_last().expect("some community holds the nodes");
    let holds = |holder: &[u32]| holder.len() >= nodes.len() && is_subset(nodes, holder);
    others.iter().find(|(holder, _)| holds(holder)).map_or(*last, |(_, tag)| *tag)
}
