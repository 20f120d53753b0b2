//! Keeps communities' numbers through changes, and says what happened to each.
//!
//! Removals only cut communities up, and additions only join them. So each community on the finer
//! side of a phase belongs to one on the coarser side: the smallest that holds all of its nodes.
//!
//! ```text
//! removals     1: abcdef         becomes    1: abcd, 7: def    the largest piece keeps the number
//! additions    2: pqr, 5: rst    becomes    2: pqrst           the lowest number survives
//! ```

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use hashbrown::HashMap;
use mr_mapreduce::Result;

use super::changes::{Change, Kind};
use super::edited::ListView;
use super::sorted::{difference, is_subset};
use super::state::State;

#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    Removals,
    Additions,
}

/// Communities, by number, and the sorted node sets that take their place. Some may be unchanged.
pub struct Replacement {
    pub old: Vec<u32>,
    pub new: Vec<Vec<u32>>,
}

/// What a phase did to the communities.
#[derive(Default)]
pub struct Outcome {
    pub changes: Vec<Change>,
    /// The memberships that began, as sorted `(node, community)` pairs.
    pub joined: Vec<(u32, u32)>,
    /// Likewise those that ended.
    pub left: Vec<(u32, u32)>,
}

/// A [`Replacement`] less what is the same on both of its sides.
struct Turnover {
    /// The numbers whose node sets are gone, in rising order.
    vanished: Vec<u32>,
    /// The node sets that are new, largest first.
    appeared: Vec<Vec<u32>>,
}

impl Turnover {
    fn keeps(&self, number: u32) -> bool {
        self.vanished.binary_search(&number).is_err()
    }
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

/// The sorted nodes of each community, by number. A number that is not in use has none.
pub struct Communities(Vec<Vec<u32>>);

impl Communities {
    pub fn of(state: &State) -> Result<Self> {
        let mut members = vec![Vec::new(); state.next_number as usize];
        state.memberships.for_each(|node, number| members[number as usize].push(node))?;
        for nodes in &mut members {
            // They came in two rising runs, which this sort merges.
            nodes.sort();
        }
        Ok(Self(members))
    }

    pub fn members(&self, number: u32) -> &[u32] {
        &self.0[number as usize]
    }

    /// The number and the nodes of each.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &[u32])> {
        (0..).zip(self.0.iter().map(Vec::as_slice)).filter(|(_, nodes)| !nodes.is_empty())
    }

    /// By number.
    pub fn sizes(&self) -> Vec<u32> {
        self.0.iter().map(|nodes| nodes.len() as u32).collect()
    }

    /// The lowest number that has never been used.
    pub fn next_number(&self) -> u32 {
        self.0.len() as u32
    }

    /// `memberships` has each node's communities as they are before this call.
    pub fn replace(
        &mut self,
        replacement: Replacement,
        phase: Phase,
        memberships: &mut ListView,
    ) -> Result<Outcome> {
        let turnover = self.turnover(replacement, memberships)?;
        let mut outcome = Outcome::default();
        match phase {
            Phase::Removals => self.cut(turnover, memberships, &mut outcome)?,
            Phase::Additions => self.join(turnover, memberships, &mut outcome)?,
        }
        outcome.joined.sort_unstable();
        outcome.left.sort_unstable();
        Ok(outcome)
    }

    fn turnover(&self, replacement: Replacement, memberships: &mut ListView) -> Result<Turnover> {
        let Replacement { old, mut new } = replacement;
        new.sort_unstable_by(|a, b| (Reverse(a.len()), a).cmp(&(Reverse(b.len()), b)));

        // Several communities can have the same nodes, so the sets are counted.
        let mut unmatched: HashMap<&[u32], usize> = HashMap::new();
        for number in old {
            *unmatched.entry(self.members(number)).or_default() += 1;
        }
        let mut appeared = Vec::new();
        for nodes in new {
            match unmatched.get_mut(&nodes[..]) {
                Some(count) if *count > 0 => *count -= 1,
                _ => appeared.push(nodes),
            }
        }

        let mut vanished = Vec::new();
        for (nodes, count) in unmatched.into_iter().filter(|&(_, count)| count > 0) {
            // Of communities with the same nodes, the highest numbers go first.
            let numbers = memberships.of(nodes[0])?;
            let alike = numbers.iter().rev().filter(|&&number| self.members(number) == nodes);
            vanished.extend(alike.take(count));
        }
        vanished.sort_unstable();
        Ok(Turnover { vanished, appeared })
    }

    /// Numbers the pieces that removals have left.
    fn cut(
        &mut self,
        mut turnover: Turnover,
        memberships: &mut ListView,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let mut pieces_of: BTreeMap<u32, Vec<Vec<u32>>> =
            turnover.vanished.iter().map(|&number| (number, Vec::new())).collect();
        for piece in std::mem::take(&mut turnover.appeared) {
            let parent = self.parent_of(&piece, &turnover, memberships)?;
            pieces_of.entry(parent).or_default().push(piece);
        }
        for (parent, mut pieces) in pieces_of {
            // A piece can come loose from a community that keeps all of its nodes.
            let kept = if turnover.keeps(parent) {
                self.members(parent).to_vec()
            } else if pieces.is_empty() {
                Vec::new()
            } else {
                pieces.remove(0)
            };
            let kind = if kept.is_empty() {
                Kind::Dissolved
            } else if pieces.is_empty() {
                Kind::Shrunk
            } else {
                Kind::Split
            };
            let numbers: Vec<u32> = (self.next_number()..).take(pieces.len()).collect();
            self.change(parent, kept, kind, numbers.clone(), outcome);
            for (number, piece) in numbers.into_iter().zip(pieces) {
                self.change(number, piece, Kind::Split, vec![parent], outcome);
            }
        }
        Ok(())
    }

    /// The smallest community that holds all of a piece. In a tie, one that has vanished is taken,
    /// and then the lowest number.
    fn parent_of(
        &self,
        piece: &[u32],
        turnover: &Turnover,
        memberships: &mut ListView,
    ) -> Result<u32> {
        let parent = possible_holders(piece, memberships)?
            .iter()
            .copied()
            .filter(|&number| is_subset(piece, self.members(number)))
            .min_by_key(|&number| (self.members(number).len(), turnover.keeps(number), number));
        Ok(parent.expect("removals make no new cliques"))
    }

    /// Numbers the communities that additions have made.
    fn join(
        &mut self,
        mut turnover: Turnover,
        memberships: &mut ListView,
        outcome: &mut Outcome,
    ) -> Result<()> {
        for (heir, mut parts) in self.parts_of_heirs(&turnover, memberships)? {
            let nodes = match heir {
                Heir::Appeared(index) => std::mem::take(&mut turnover.appeared[index]),
                Heir::Kept(number) => {
                    parts.push(number);
                    self.members(number).to_vec()
                }
            };
            parts.sort_unstable();
            let kind = match parts.len() {
                0 => Kind::New,
                1 => Kind::Grown,
                _ => Kind::Merged,
            };
            let survivor = if parts.is_empty() { self.next_number() } else { parts.remove(0) };
            for &absorbed in &parts {
                self.set_nodes(absorbed, Vec::new(), outcome);
            }
            self.change(survivor, nodes, kind, parts, outcome);
        }
        Ok(())
    }

    /// The vanished communities that went into each heir. Every new node set is an heir, if only of
    /// none.
    fn parts_of_heirs(
        &self,
        turnover: &Turnover,
        memberships: &mut ListView,
    ) -> Result<BTreeMap<Heir, Vec<u32>>> {
        let Turnover { vanished, appeared } = turnover;
        // For the first node of each vanished community, the new sets that have it.
        let mut appeared_at: HashMap<u32, Vec<usize>> =
            vanished.iter().map(|&number| (self.members(number)[0], Vec::new())).collect();
        for (index, nodes) in appeared.iter().enumerate() {
            for node in nodes {
                if let Some(indices) = appeared_at.get_mut(node) {
                    indices.push(index);
                }
            }
        }

        let nodes_of = |heir: Heir| match heir {
            Heir::Appeared(index) => &appeared[index][..],
            Heir::Kept(number) => self.members(number),
        };
        let mut parts_of: BTreeMap<Heir, Vec<u32>> =
            (0..appeared.len()).map(|index| (Heir::Appeared(index), Vec::new())).collect();
        for &number in vanished {
            let nodes = self.members(number);
            let holders = possible_holders(nodes, memberships)?;
            let kept = holders.iter().copied().filter(|&other| turnover.keeps(other));
            let new = appeared_at[&nodes[0]].iter().copied();
            let heir = new
                .map(Heir::Appeared)
                .chain(kept.map(Heir::Kept))
                .filter(|&heir| is_subset(nodes, nodes_of(heir)))
                .min_by_key(|&heir| (nodes_of(heir).len(), heir))
                .expect("additions break no cliques");
            parts_of.entry(heir).or_default().push(number);
        }
        Ok(parts_of)
    }

    /// Gives a community its new nodes, with a row of `changes.csv`.
    fn change(
        &mut self,
        community: u32,
        nodes: Vec<u32>,
        kind: Kind,
        related: Vec<u32>,
        outcome: &mut Outcome,
    ) {
        let joined_before = outcome.joined.len();
        let left_before = outcome.left.len();
        self.set_nodes(community, nodes, outcome);
        outcome.changes.push(Change {
            kind,
            community,
            related,
            nodes_added: outcome.joined.len() - joined_before,
            nodes_removed: outcome.left.len() - left_before,
        });
    }

    /// Gives a community its new nodes, and records those that join it and leave it.
    fn set_nodes(&mut self, number: u32, nodes: Vec<u32>, outcome: &mut Outcome) {
        if number >= self.next_number() {
            self.0.resize_with(number as usize + 1, Vec::new);
        }
        let old = self.members(number);
        outcome.joined.extend(difference(&nodes, old).into_iter().map(|node| (node, number)));
        outcome.left.extend(difference(old, &nodes).into_iter().map(|node| (node, number)));
        self.0[number as usize] = nodes;
    }
}

/// Communities among which are all that hold `nodes`. They are those of the first node or the last,
/// whichever has fewer, so that a hub's long list is seldom gone through.
fn possible_holders(nodes: &[u32], memberships: &mut ListView) -> Result<Rc<[u32]>> {
    let of_first = memberships.of(nodes[0])?;
    let of_last = memberships.of(nodes[nodes.len() - 1])?;
    Ok(if of_first.len() <= of_last.len() { of_first } else { of_last })
}
