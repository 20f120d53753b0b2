//! Keeps communities' numbers through changes, and says what happened to each.
//!
//! Removals only cut communities up, and additions only join them. So each community on the finer
//! side of a phase belongs to one on the coarser side: the smallest that holds all of its nodes.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::Write;

use hashbrown::HashMap;
use mr_mapreduce::Result;

use super::edited::{View, difference};
use super::state::State;

/// The values of the `change` column.
pub const KINDS: [&str; 6] = ["new", "grown", "merged", "shrunk", "split", "dissolved"];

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

#[derive(Clone, Copy)]
enum Kind {
    New,
    Grown,
    Merged,
    Shrunk,
    Split,
    Dissolved,
}

pub struct Change {
    kind: Kind,
    community: u32,
    related: Vec<u32>,
    added: usize,
    removed: usize,
}

impl Change {
    /// Appends its row of `changes.csv`, and counts it.
    pub fn log(&self, batch: usize, rows: &mut Vec<u8>, counts: &mut [u64; 6]) {
        let related = self.related.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
        let _ = writeln!(
            rows,
            "{batch},{},{},{related},{},{}",
            KINDS[self.kind as usize], self.community, self.added, self.removed
        );
        counts[self.kind as usize] += 1;
    }
}

#[derive(Default)]
pub struct Outcome {
    pub changes: Vec<Change>,
    /// Sorted `(node, community)` pairs.
    pub joined: Vec<(u32, u32)>,
    pub left: Vec<(u32, u32)>,
}

/// The sorted nodes of each community, by number. A number that is not in use has none.
pub struct Communities(Vec<Vec<u32>>);

fn holds(outer: &[u32], inner: &[u32]) -> bool {
    match inner.len() > outer.len() / 16 {
        true => inner.len() <= outer.len() && difference(inner, outer).is_empty(),
        false => inner.iter().all(|node| outer.binary_search(node).is_ok()),
    }
}

impl Communities {
    pub fn of(state: &State) -> Result<Self> {
        let mut members = vec![Vec::new(); state.next_number as usize];
        state.memberships.for_each(|node, number| members[number as usize].push(node))?;
        members.iter_mut().for_each(|nodes: &mut Vec<u32>| nodes.sort());
        Ok(Self(members))
    }

    pub fn members(&self, number: u32) -> &[u32] {
        &self.0[number as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &[u32])> {
        (0..).zip(self.0.iter().map(Vec::as_slice)).filter(|(_, nodes)| !nodes.is_empty())
    }

    pub fn sizes(&self) -> Vec<u32> {
        self.0.iter().map(|nodes| nodes.len() as u32).collect()
    }

    pub fn next_number(&self) -> u32 {
        self.0.len() as u32
    }

    /// `memberships` has the communities as they are before this call.
    pub fn replace(
        &mut self,
        replacement: Replacement,
        phase: Phase,
        memberships: &mut View,
    ) -> Result<Outcome> {
        let (vanished, appeared) = self.without_unchanged(replacement, memberships)?;
        let mut outcome = Outcome::default();
        match phase {
            Phase::Removals => self.cut(&vanished, appeared, memberships, &mut outcome)?,
            Phase::Additions => self.join(&vanished, appeared, memberships, &mut outcome)?,
        }
        outcome.joined.sort_unstable();
        outcome.left.sort_unstable();
        Ok(outcome)
    }

    /// The numbers whose node sets are gone, in rising order; and the sets that are new, largest
    /// first.
    fn without_unchanged(
        &self,
        Replacement { mut old, mut new }: Replacement,
        memberships: &mut View,
    ) -> Result<(Vec<u32>, Vec<Vec<u32>>)> {
        new.sort_unstable_by(|a, b| (Reverse(a.len()), a).cmp(&(Reverse(b.len()), b)));
        old.sort_unstable();
        let mut by_nodes: HashMap<&[u32], Vec<u32>> = HashMap::new();
        old.iter()
            .for_each(|&number| by_nodes.entry(self.members(number)).or_default().push(number));
        new.retain(|nodes| by_nodes.get_mut(&nodes[..]).and_then(Vec::pop).is_none());
        let mut vanished = Vec::new();
        for (nodes, gone) in by_nodes.into_iter().filter(|(_, gone)| !gone.is_empty()) {
            // Of communities with the same nodes, the highest numbers go first.
            let numbers = memberships.of(nodes[0])?;
            vanished.extend(
                numbers
                    .iter()
                    .rev()
                    .filter(|&&number| self.members(number) == nodes)
                    .take(gone.len()),
            );
        }
        vanished.sort_unstable();
        Ok((vanished, new))
    }

    /// Gives `number` its new nodes, and records the change.
    fn set(
        &mut self,
        number: u32,
        nodes: Vec<u32>,
        outcome: &mut Outcome,
        row: Option<(Kind, Vec<u32>)>,
    ) {
        self.0.resize_with(self.0.len().max(number as usize + 1), Vec::new);
        let (joined, left) =
            (difference(&nodes, self.members(number)), difference(self.members(number), &nodes));
        outcome.changes.extend(row.map(|(kind, related)| Change {
            kind,
            community: number,
            related,
            added: joined.len(),
            removed: left.len(),
        }));
        outcome.joined.extend(joined.into_iter().map(|node| (node, number)));
        outcome.left.extend(left.into_iter().map(|node| (node, number)));
        self.0[number as usize] = nodes;
    }

    fn cut(
        &mut self,
        vanished: &[u32],
        appeared: Vec<Vec<u32>>,
        memberships: &mut View,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let stays = |number: u32| vanished.binary_search(&number).is_err();
        let mut pieces_of: BTreeMap<u32, Vec<Vec<u32>>> =
            vanished.iter().map(|&number| (number, Vec::new())).collect();
        for piece in appeared {
            let holders = rarest_list(&piece, memberships)?;
            let holders =
                holders.iter().copied().filter(|&number| holds(self.members(number), &piece));
            let parent =
                holders.min_by_key(|&number| (self.members(number).len(), stays(number), number));
            pieces_of.entry(parent.expect("removals make no new cliques")).or_default().push(piece);
        }
        for (parent, mut pieces) in pieces_of {
            let kept = match pieces.is_empty() {
                _ if stays(parent) => self.members(parent).to_vec(),
                true => Vec::new(),
                false => pieces.remove(0),
            };
            let numbers: Vec<u32> = (self.next_number()..).take(pieces.len()).collect();
            let kind = match (kept.is_empty(), pieces.is_empty()) {
                (true, _) => Kind::Dissolved,
                (false, true) => Kind::Shrunk,
                (false, false) => Kind::Split,
            };
            self.set(parent, kept, outcome, Some((kind, numbers.clone())));
            numbers.into_iter().zip(pieces).for_each(|(number, piece)| {
                self.set(number, piece, outcome, Some((Kind::Split, vec![parent])))
            });
        }
        Ok(())
    }

    fn join(
        &mut self,
        vanished: &[u32],
        mut appeared: Vec<Vec<u32>>,
        memberships: &mut View,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let mut appeared_at: HashMap<u32, Vec<usize>> =
            vanished.iter().map(|&number| (self.members(number)[0], Vec::new())).collect();
        for (position, nodes) in appeared.iter().enumerate() {
            nodes.iter().for_each(|node| {
                appeared_at.get_mut(node).into_iter().for_each(|holders| holders.push(position))
            });
        }
        // An heir is the position of a new set, as `Ok`, or the number of a community that kept its
        // nodes.
        let mut parts_of: BTreeMap<std::result::Result<usize, u32>, Vec<u32>> =
            (0..appeared.len()).map(|at| (Ok(at), Vec::new())).collect();
        for &number in vanished {
            let (nodes, kept) =
                (self.members(number), rarest_list(self.members(number), memberships)?);
            let kept = kept
                .iter()
                .filter(|other| vanished.binary_search(other).is_err())
                .map(|&other| (self.members(other), Err(other)));
            let candidates =
                appeared_at[&nodes[0]].iter().map(|&at| (&appeared[at][..], Ok(at))).chain(kept);
            let heir = candidates
                .filter(|(outer, _)| holds(outer, nodes))
                .map(|(outer, heir)| (outer.len(), heir))
                .min();
            parts_of.entry(heir.expect("additions break no cliques").1).or_default().push(number);
        }
        for (heir, mut parts) in parts_of {
            parts.extend(heir.err());
            parts.sort_unstable();
            let nodes = heir.map_or_else(
                |number| self.members(number).to_vec(),
                |at| std::mem::take(&mut appeared[at]),
            );
            let kind = [Kind::New, Kind::Grown, Kind::Merged][parts.len().min(2)];
            let survivor = if parts.is_empty() { self.next_number() } else { parts.remove(0) };
            parts.iter().for_each(|&absorbed| self.set(absorbed, Vec::new(), outcome, None));
            self.set(survivor, nodes, outcome, Some((kind, parts)));
        }
        Ok(())
    }
}

/// The communities of one of `nodes`, chosen so that a hub's long list is seldom gone through.
fn rarest_list(nodes: &[u32], memberships: &mut View) -> Result<std::rc::Rc<[u32]>> {
    let (first, last) = (memberships.of(nodes[0])?, memberships.of(nodes[nodes.len() - 1])?);
    Ok(if first.len() <= last.len() { first } else { last })
}
