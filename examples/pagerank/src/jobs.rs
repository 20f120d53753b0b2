//! The two jobs: spread rank along the links, and list the pages by rank.

use std::ops::Range;

use mr_graph::{Graph, Nodes};
use mr_mapreduce::job::{MapReduceJob, Outputs, Writer, Writers};
use mr_mapreduce::{Combiner, Dataset, Emitter, Groups, Record, Result, Task};
use serde::{Deserialize, Serialize};

/// The units that all ranks add up to.
pub const WHOLE: u64 = 1 << 60;

/// Divides each page's rank among the pages that it links to.
#[derive(Serialize, Deserialize)]
pub struct SpreadRank {
    pub graph: Graph,
    /// By page.
    pub ranks: Dataset<u64>,
}

#[derive(Clone, Debug, PartialEq, Record)]
pub struct Arrival {
    pub page: u32,
    pub rank: u64,
}

#[derive(Outputs)]
pub struct Spread {
    /// For each page that is linked to, all that its links brought.
    pub arrivals: Dataset<Arrival>,
    /// The rank of the pages that have no links.
    pub dangling_rank: u64,
}

impl MapReduceJob for SpreadRank {
    const NAME: &str = "spread-rank";
    const COMBINE: Option<Combiner<u64>> = Some(|sum, share| *sum += share);
    type Split = Range<u32>;
    type Key = u32;
    type Value = u64;
    type Output = Spread;

    fn map(&self, pages: Range<u32>, _: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let graph = self.graph.load()?;
        let ranks = self.ranks.load()?;
        for page in pages {
            let rank = ranks[page as usize];
            let links = graph.neighbours(page);
            if links.is_empty() {
                pairs.outputs().dangling_rank.add(rank);
            }
            for &target in links {
                pairs.emit(target, rank / links.len() as u64);
            }
        }
        Ok(())
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, u64>,
        _: &mut Task,
        out: &mut Writers<Spread>,
    ) -> Result<()> {
        while let Some(page) = groups.next_key() {
            out.arrivals.write(&Arrival { page, rank: groups.values().sum() });
        }
        Ok(())
    }
}

/// Writes a line for each page, the highest rank first.
#[derive(Serialize, Deserialize)]
pub struct FormatRanks {
    pub nodes: Nodes,
    pub ranks: Dataset<u64>,
}

impl MapReduceJob for FormatRanks {
    const NAME: &str = "format-ranks";
    type Split = Range<u32>;
    /// The rank, negated, since keys are sorted upwards.
    type Key = f64;
    /// The page's name.
    type Value = String;
    type Output = Dataset<u8>;

    fn map(&self, pages: Range<u32>, _: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let names = self.nodes.load()?;
        let ranks = self.ranks.load()?;
        for page in pages {
            let rank = ranks[page as usize] as f64 / WHOLE as f64;
            pairs.emit(-rank, names.text(page));
        }
        Ok(())
    }

    fn reduce(
        &self,
        groups: &mut Groups<f64, String>,
        _: &mut Task,
        lines: &mut Writer<u8>,
    ) -> Result<()> {
        for (negated, name) in groups.pairs() {
            let rank = format!("{:.9}", -negated);
            lines.write_line(&[name.as_bytes(), rank.as_bytes()]);
        }
        Ok(())
    }
}
