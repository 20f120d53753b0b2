//! Gathers the changes to some communities, while they can still be read as they were.

use mr_mapreduce::Result;

use super::changes::{Change, Kind};
use super::communities::CommunityView;
use super::edited::Edit;
use super::sorted::for_each_difference;

/// For [`Communities::take_on`](super::Communities::take_on).
#[derive(Default)]
pub struct Outcome {
    /// Of the lists of members, each list's in order.
    pub(super) edits: Vec<Edit>,
    /// The size of each changed community, before and after.
    pub(super) resized: Vec<[u32; 2]>,
    pub(super) changes: Vec<Change>,
    pub(super) next_number: u32,
}

/// A community gets new nodes at most once in a revision.
pub struct Revision<'a> {
    before: &'a CommunityView,
    outcome: Outcome,
}

impl<'a> Revision<'a> {
    pub fn of(before: &'a CommunityView) -> Self {
        Self { before, outcome: Outcome { next_number: before.next_number, ..Outcome::default() } }
    }

    /// A number that has never been used.
    pub fn take_number(&mut self) -> u32 {
        self.outcome.next_number += 1;
        self.outcome.next_number - 1
    }

    /// Gives a community its new, sorted nodes. Returns how many join it, and how many leave.
    pub fn set_nodes(&mut self, number: u32, nodes: &[u32]) -> Result<[usize; 2]> {
        let old = self.before.members.of(number)?;
        let edits = &mut self.outcome.edits;
        let (mut joined, mut left) = (0, 0);
        for_each_difference(&old, nodes, |node, joins| {
            edits.push(Edit::new(number, node, joins));
            *if joins { &mut joined } else { &mut left } += 1;
        });
        self.outcome.resized.push([old.len() as u32, nodes.len() as u32]);
        Ok([joined, left])
    }

    /// Adds a row to `changes.csv`. `nodes` says how many joined, and how many left.
    pub fn record(&mut self, kind: Kind, community: u32, related: Vec<u32>, nodes: [usize; 2]) {
        let [nodes_added, nodes_removed] = nodes;
        self.outcome.changes.push(Change { kind, community, related, nodes_added, nodes_removed });
    }

    /// Gives a community its new nodes, with a row that says so.
    pub fn change(
        &mut self,
        kind: Kind,
        number: u32,
        related: Vec<u32>,
        nodes: &[u32],
    ) -> Result<()> {
        let counts = self.set_nodes(number, nodes)?;
        self.record(kind, number, related, counts);
        Ok(())
    }

    pub fn finish(self) -> Outcome {
        self.outcome
    }
}
