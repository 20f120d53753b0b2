//! What the batches have done so far.

use mr_mapreduce::{Dataset, Result};
use serde::{Deserialize, Serialize};

use super::changes::{Change, ChangeCounts, HEADER};
use super::pile::{Piece, Pile};
use super::sorted::distinct;

/// What one batch did. Format version 1 stored it too, so its fields stay in this order.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct BatchFacts {
    /// Edges that the graph gained.
    pub added: u64,
    /// Edges that it lost.
    pub removed: u64,
    /// Rows that changed nothing, such as the removal of an edge that was not there.
    pub ignored: u64,
    pub self_loops: u64,
    /// Rows that could not be read.
    pub skipped_rows: u64,
    /// How many rows of `changes.csv` it has of each kind.
    pub changes: ChangeCounts,
}

impl Piece for Dataset<u8> {
    fn size(&self) -> usize {
        self.len()
    }

    fn followed_by(&self, later: &Self) -> Result<Self> {
        Ok(Self::concat([self, later]).to_vec()?.into())
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Journal {
    /// The rows of `changes.csv`.
    rows: Pile<Dataset<u8>>,
    pub batches: Vec<BatchFacts>,
    /// The sorted numbers of the communities that have a row for the last batch.
    pub last_changed: Dataset<u32>,
}

impl Journal {
    /// Of `batches` whose `rows` have been written already.
    pub fn of_rows(rows: Vec<u8>, batches: Vec<BatchFacts>) -> Result<Self> {
        let of_last: u64 = batches.last().map_or(0, |batch| batch.changes.iter().sum());
        let text = String::from_utf8_lossy(&rows);
        let number_in = |row: &str| row.split(',').nth(2)?.parse().ok();
        let changed = text.lines().rev().take(of_last as usize).filter_map(number_in).collect();
        let mut journal =
            Self { batches, last_changed: distinct(changed).into(), ..Self::default() };
        journal.rows.push(rows.into())?;
        Ok(journal)
    }

    /// Adds a batch.
    pub fn record(&mut self, mut facts: BatchFacts, changes: &[Change]) -> Result<()> {
        let mut rows = Vec::new();
        for change in changes {
            change.write(self.batches.len() + 1, &mut rows);
            facts.changes[change.kind as usize] += 1;
        }
        self.batches.push(facts);
        self.last_changed = distinct(changes.iter().map(|row| row.community).collect()).into();
        self.rows.push(rows.into())
    }

    /// The whole of `changes.csv`.
    pub fn file(&self) -> Dataset<u8> {
        let header = Dataset::from(HEADER.to_vec());
        Dataset::concat(std::iter::once(&header).chain(self.rows.pieces()))
    }

    /// The sum of one count over all batches.
    pub fn total(&self, count: fn(&BatchFacts) -> u64) -> u64 {
        self.batches.iter().map(count).sum()
    }
}
