//! The graph as the side data of a search for cliques, in memory or not.

use mr_graph::ForwardGraph;
use mr_graph::lists::{BlockedLists, ListDataset};
use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use super::stored::StoredRows;

/// What a search asks of each [neighbourhood](super::neighbourhood).
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    /// Only its members.
    Members,
    /// The edges among them too.
    Edges,
    /// Those, and the owner's earlier neighbours that are adjacent to at least so many members.
    Outsiders { least: usize },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct SearchGraph {
    /// The forward lists, and their weights if the search has any.
    pub later: BlockedLists<f64>,
    pub rows: Rows,
}

/// Where the rows of each neighbourhood's matrix come from.
#[derive(Clone, Serialize, Deserialize)]
pub enum Rows {
    /// Every process holds all lists, and a task finds the rows as it goes.
    Found {
        /// Each rank's earlier neighbours, if outsiders are wanted.
        earlier: Option<ListDataset>,
    },
    /// Jobs have found them, a block of lists at a time.
    Stored { of_members: StoredRows, of_outsiders: Option<StoredRows> },
}

impl SearchGraph {
    /// Runs jobs, if outsiders are wanted or the lists do not fit in memory.
    pub fn new(
        run: &mut Run,
        graph: &ForwardGraph,
        weights: Option<&Dataset<f64>>,
        wanted: Wanted,
    ) -> Result<Self> {
        let mut held_bytes = graph.later().item_bytes() + weights.map_or(0, Dataset::bytes);
        let mut outsiders = None;
        if let Wanted::Outsiders { least } = wanted {
            outsiders = Some((graph.earlier(run)?, least));
            held_bytes += graph.later().item_bytes();
        }
        let later = BlockedLists::in_blocks(graph.later(), weights, run.blocks_for(held_bytes));
        if later.block_count() == 1 {
            let earlier = outsiders.map(|(earlier, _)| earlier);
            return Ok(Self { later, rows: Rows::Found { earlier } });
        }

        let of_members = match wanted {
            Wanted::Members => StoredRows::none(run, &later)?,
            _ => StoredRows::of_members(run, &later)?,
        };
        let store = |(earlier, least)| StoredRows::of_outsiders(run, &later, &earlier, least);
        let of_outsiders = outsiders.map(store).transpose()?;
        Ok(Self { later, rows: Rows::Stored { of_members, of_outsiders } })
    }

    /// The forward lists.
    pub fn lists(&self) -> &ListDataset {
        self.later.lists()
    }

    /// The rows of the members, if they are stored.
    pub fn stored(&self) -> Option<&StoredRows> {
        match &self.rows {
            Rows::Found { .. } => None,
            Rows::Stored { of_members, .. } => Some(of_members),
        }
    }

    /// The reducer for a rank, in a job whose reducers look at their ranks' neighbourhoods. Stored
    /// ones are read by the page, so a page's ranks stay together.
    #[inline]
    pub fn reducer_of(&self, rank: u32, reducers: usize) -> usize {
        let group = self.stored().map_or(rank, |stored| stored.pages.page_of(rank) as u32);
        (group % reducers as u32) as usize
    }
}
