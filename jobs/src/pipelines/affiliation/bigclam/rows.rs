//! The sparse matrix of affiliations.
//!
//! Nodes take turns, and the rows of each turn are stored apart. So a step replaces one set of
//! datasets with a job's output, and only those travel.

use std::sync::Arc;

use mr_graph::lists::{ListArray, ListDataset};
use mr_mapreduce::{Dataset, Result};
use serde::{Deserialize, Serialize};

use super::model::{Affiliation, Row};
use crate::random::mix;

pub const TURNS: u32 = 8;

/// Shares out every eight consecutive nodes, which are often neighbours, among the eight turns.
///
/// Nodes 8r to 8r + 7 are row r of their turns. A node's turn is its last three bits, flipped by a
/// random mask for that row, so the same flip leads back to the node.
///
/// ```text
/// node                  8   9  10  11  12  13  14  15
/// turn, if mask is 5    5   4   7   6   1   0   3   2
/// ```
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Schedule {
    pub seed: u64,
    pub nodes: u32,
}

impl Schedule {
    /// The last row of a turn may belong to no node.
    pub fn rows_per_turn(self) -> u32 {
        self.nodes.div_ceil(TURNS)
    }

    #[inline(always)]
    fn mask(self, row: u32) -> u32 {
        mix(self.seed, row.into()) as u32 % TURNS
    }

    /// A node's turn, and its row there.
    #[inline(always)]
    pub fn place(self, node: u32) -> (usize, u32) {
        let row = node / TURNS;
        let turn = (node % TURNS) ^ self.mask(row);
        (turn as usize, row)
    }

    /// The inverse of [`place`](Self::place).
    pub fn node(self, turn: u32, row: u32) -> Option<u32> {
        let node = row * TURNS + (turn ^ self.mask(row));
        (node < self.nodes).then_some(node)
    }
}

/// The rows of one turn.
#[derive(Clone, Serialize, Deserialize)]
pub struct Turn {
    /// A list for each row.
    pub communities: ListDataset,
    /// For each item of those lists.
    pub strengths: Dataset<f32>,
}

impl Turn {
    fn new(schedule: Schedule, turn: u32, rows: &[Row]) -> Self {
        let own_rows = (0..schedule.rows_per_turn()).map(|row| match schedule.node(turn, row) {
            Some(node) => &rows[node as usize][..],
            None => &[],
        });
        let communities: ListArray = own_rows
            .clone()
            .map(|row| Vec::from_iter(row.iter().map(|affiliation| affiliation.community)))
            .collect();
        let strengths: Vec<f32> =
            own_rows.flatten().map(|affiliation| affiliation.strength).collect();
        Self { communities: communities.into(), strengths: strengths.into() }
    }

    /// The total strength of each of `k` communities.
    pub fn totals(&self, k: usize) -> Result<Vec<f64>> {
        let communities = self.communities.load()?;
        let strengths = self.strengths.load()?;
        let mut totals = vec![0.0; k];
        for (community, &strength) in communities.items().zip(strengths.iter()) {
            totals[community as usize] += f64::from(strength);
        }
        Ok(totals)
    }
}

/// Every node's row, as datasets.
#[derive(Clone, Serialize, Deserialize)]
pub struct Rows {
    pub schedule: Schedule,
    pub turns: Vec<Turn>,
}

impl Rows {
    /// `rows` are in the order of the nodes.
    pub fn new(schedule: Schedule, rows: &[Row]) -> Self {
        let turns = (0..TURNS).map(|turn| Turn::new(schedule, turn, rows)).collect();
        Self { schedule, turns }
    }

    pub fn load(&self) -> Result<RowsView> {
        let mut turns = Vec::new();
        for turn in &self.turns {
            turns.push((turn.communities.load()?, turn.strengths.load()?));
        }
        Ok(RowsView { schedule: self.schedule, turns })
    }

    /// The inverse of [`new`](Self::new).
    pub fn by_node(&self) -> Result<Vec<Row>> {
        let view = self.load()?;
        Ok((0..self.schedule.nodes).map(|node| view.row(node).collect()).collect())
    }
}

/// [`Rows`] in memory.
pub struct RowsView {
    schedule: Schedule,
    /// Each turn's communities and strengths.
    turns: Vec<(ListArray, Arc<Vec<f32>>)>,
}

impl RowsView {
    #[inline(always)]
    pub fn row(&self, node: u32) -> impl ExactSizeIterator<Item = Affiliation> + Clone {
        let (turn, row) = self.schedule.place(node);
        let (communities, strengths) = &self.turns[turn];
        let pairs = communities.of(row).iter().zip(&strengths[communities.indices(row)]);
        pairs.map(|(&community, &strength)| Affiliation { community, strength })
    }
}
