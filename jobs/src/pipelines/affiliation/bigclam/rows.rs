//! The sparse matrix of affiliations.
//!
//! Nodes take turns, and the rows of each turn are stored apart. So a step replaces one set of
//! datasets with a job's output, and only those travel.

use std::sync::Arc;

use mr_mapreduce::{Dataset, Result};
use serde::{Deserialize, Serialize};

use crate::random::mix;
use mr_graph::lists::{ListArray, ListDataset};

pub const TURNS: u32 = 8;

/// A community, and the strength of a node's affiliation with it.
pub type Entry = (u32, f32);

/// Shares out every eight consecutive nodes, which are often neighbours, among the eight turns.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Rota {
    pub seed: u64,
    pub nodes: u32,
}

impl Rota {
    /// How many rows each turn has. The last of them may belong to no node.
    pub fn rows(self) -> u32 {
        self.nodes.div_ceil(TURNS)
    }

    #[inline(always)]
    fn shift(self, row: u32) -> u32 {
        mix(self.seed, row.into()) as u32 % TURNS
    }

    #[inline(always)]
    pub fn place(self, node: u32) -> (usize, u32) {
        (((node % TURNS) ^ self.shift(node / TURNS)) as usize, node / TURNS)
    }

    pub fn node(self, turn: u32, row: u32) -> Option<u32> {
        Some(row * TURNS + (turn ^ self.shift(row))).filter(|&node| node < self.nodes)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Turn {
    pub communities: ListDataset,
    pub strengths: Dataset<f32>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Rows {
    pub rota: Rota,
    pub turns: Vec<Turn>,
}

/// [`Rows`] in memory.
pub struct Matrix {
    rota: Rota,
    turns: Vec<(ListArray, Arc<Vec<f32>>)>,
}

impl Turn {
    /// Each community's total strength.
    pub fn totals(&self, k: usize) -> Result<Vec<f64>> {
        let mut totals = vec![0.0; k];
        for (community, &strength) in
            self.communities.load()?.items().zip(self.strengths.load()?.iter())
        {
            totals[community as usize] += f64::from(strength);
        }
        Ok(totals)
    }
}

impl Rows {
    pub fn new(rota: Rota, rows: &[Vec<Entry>]) -> Self {
        let turn = |turn: u32| {
            let own = (0..rota.rows())
                .map(|row| rota.node(turn, row).map_or(&[][..], |node| &rows[node as usize]));
            let communities: ListArray =
                own.clone().map(|row| Vec::from_iter(row.iter().map(|entry| entry.0))).collect();
            Turn {
                communities: communities.into(),
                strengths: Vec::from_iter(own.flatten().map(|entry| entry.1)).into(),
            }
        };
        Self { rota, turns: (0..TURNS).map(turn).collect() }
    }

    pub fn load(&self) -> Result<Matrix> {
        let turns =
            self.turns.iter().map(|turn| Ok((turn.communities.load()?, turn.strengths.load()?)));
        Ok(Matrix { rota: self.rota, turns: turns.collect::<Result<_>>()? })
    }

    pub fn to_vecs(&self) -> Result<Vec<Vec<Entry>>> {
        let matrix = self.load()?;
        Ok((0..self.rota.nodes).map(|node| matrix.row(node).collect()).collect())
    }
}

impl Matrix {
    #[inline(always)]
    pub fn row(&self, node: u32) -> impl ExactSizeIterator<Item = Entry> + Clone {
        let (turn, row) = self.rota.place(node);
        let (communities, strengths) = &self.turns[turn];
        communities.of(row).iter().copied().zip(strengths[communities.indices(row)].iter().copied())
    }
}
