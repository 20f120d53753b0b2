//! Numbered communities, listed both ways, with the figures that sum them up.

use std::collections::BTreeMap;

use mr_graph::CoverFigures;
use mr_graph::lists::ListArray;
use mr_mapreduce::{Result, Run};
use serde::{Deserialize, Serialize};

use super::changes::Change;
use super::edited::{Edit, EditedLists, GONE, ListView, reversed};
use super::revision::Outcome;

#[derive(Clone, Serialize, Deserialize)]
pub struct Communities {
    /// The nodes of each, by number. A number that is not in use has none.
    members: EditedLists,
    /// The numbers of each node's communities.
    memberships: EditedLists,
    /// No community has ever had this number, or a higher one.
    next_number: u32,
    /// For each size, how many communities have it.
    sizes: BTreeMap<u32, u32>,
    covered_nodes: usize,
    overlapping_nodes: usize,
}

/// One task's access to [`Communities`].
pub struct CommunityView {
    pub members: ListView,
    pub memberships: ListView,
    pub next_number: u32,
}

impl Communities {
    /// From the sorted members of each number, in a graph of so many `nodes`.
    pub fn new(members: ListArray, nodes: usize) -> Self {
        let memberships = members.transposed(nodes);
        let mut sizes = BTreeMap::new();
        for nodes in members.iter().filter(|nodes| !nodes.is_empty()) {
            *sizes.entry(nodes.len() as u32).or_default() += 1;
        }
        let nodes_in = |least| memberships.iter().filter(|own| own.len() >= least).count();
        Self {
            next_number: members.len() as u32,
            sizes,
            covered_nodes: nodes_in(1),
            overlapping_nodes: nodes_in(2),
            members: EditedLists::new(members.into(), None),
            memberships: EditedLists::new(memberships.into(), None),
        }
    }

    /// The lowest number that has never been used.
    pub fn next_number(&self) -> u32 {
        self.next_number
    }

    pub fn figures(&self) -> CoverFigures {
        let mut figures = CoverFigures::default();
        figures.communities = self.sizes.values().map(|&count| count as usize).sum();
        figures.largest = self.sizes.keys().next_back().map_or(0, |&size| size as usize);
        figures.covered_nodes = self.covered_nodes;
        figures.overlapping_nodes = self.overlapping_nodes;
        figures
    }

    /// The members of every number, in memory.
    pub fn load(&self) -> Result<ListArray> {
        self.members.load(self.next_number as usize)
    }

    pub fn view(&self) -> Result<CommunityView> {
        Ok(CommunityView {
            members: self.members.view()?,
            memberships: self.memberships.view()?,
            next_number: self.next_number,
        })
    }

    /// Makes later views quick for looking at every community, in a graph of so many `nodes`.
    pub fn bring_into_memory(&mut self, run: &mut Run, nodes: usize) -> Result<()> {
        self.members.bring_into_memory(run, self.next_number as usize)?;
        self.memberships.bring_into_memory(run, nodes)
    }

    /// Takes on what a revision of them has made, and returns its rows for `changes.csv`.
    pub fn take_on(&mut self, outcome: Outcome) -> Result<Vec<Change>> {
        let Outcome { mut edits, resized, changes, next_number } = outcome;
        self.next_number = next_number;
        for [before, after] in resized {
            self.resize(before, after);
        }
        // This sort finds the runs, one for each community.
        edits.sort_by_key(|edit| edit.list);
        let by_node = reversed(&edits);
        self.count_nodes(&by_node)?;
        self.members.edit(edits)?;
        self.memberships.edit(by_node)?;
        Ok(changes)
    }

    /// Folds the lists that have many edits, in a graph of so many `nodes`.
    pub fn fold_if_due(&mut self, run: &mut Run, nodes: usize) -> Result<()> {
        self.members.fold_if_due(run, self.next_number as usize)?;
        self.memberships.fold_if_due(run, nodes)
    }

    fn resize(&mut self, before: u32, after: u32) {
        if after > 0 {
            *self.sizes.entry(after).or_default() += 1;
        }
        match self.sizes.get_mut(&before) {
            Some(1) => drop(self.sizes.remove(&before)),
            Some(count) => *count -= 1,
            None => {}
        }
    }

    /// Brings the counts of nodes up to date, before their memberships get these edits.
    fn count_nodes(&mut self, by_node: &[Edit]) -> Result<()> {
        let memberships = self.memberships.view()?;
        for edits in by_node.chunk_by(|a, b| a.list == b.list) {
            let before = memberships.len_of(edits[0].list)?;
            let left = edits.iter().filter(|edit| edit.weight == GONE).count();
            let after = before + (edits.len() - left) - left;
            for (count, least) in [(&mut self.covered_nodes, 1), (&mut self.overlapping_nodes, 2)] {
                *count = *count + usize::from(after >= least) - usize::from(before >= least);
            }
        }
        Ok(())
    }
}
