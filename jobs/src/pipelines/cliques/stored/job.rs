//! The job that streams owners past one block of lists, and writes the rows that the block gives.

use std::ops::Range;

use mr_graph::lists::{BlockDataset, BlockedLists, ListBlock};
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Task};
use serde::{Deserialize, Serialize};

use super::encoding::{push_number, push_shared};
use crate::pipelines::cliques::marks::Marks;
use crate::pipelines::cliques::owners::WORK_PER_BYTE;

/// The nodes for which an owner gets a row.
#[derive(Clone, Serialize, Deserialize)]
pub enum Askers {
    Members,
    /// Its `earlier` neighbours, if their rows have at `least` so many members.
    Outsiders {
        earlier: BlockedLists,
        least: usize,
    },
}

impl Askers {
    /// The owners that may have some in a `block` of ranks.
    pub fn owners(&self, block: Range<u32>) -> Range<u32> {
        match self {
            Self::Members => 0..block.end,
            Self::Outsiders { .. } => block.start..u32::MAX,
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct FindRows {
    pub block: BlockDataset<f64>,
    /// All forward lists.
    pub owners: BlockedLists,
    pub askers: Askers,
}

#[derive(Outputs)]
pub struct FoundRows {
    pub bytes: Dataset<u8>,
    /// How many of them each page has.
    pub page_lens: Dataset<u64>,
}

impl MapJob for FindRows {
    const NAME: &str = "find-neighbourhoods";
    /// The ranks of some consecutive pages.
    type Split = Vec<Range<u32>>;
    type Output = FoundRows;

    fn map(&self, pages: Self::Split, task: &mut Task, out: &mut Writers<FoundRows>) -> Result<()> {
        let block = self.block.load()?;
        let mut owners = self.owners.reader()?;
        let (mut earlier, least) = match &self.askers {
            Askers::Members => (None, 1),
            Askers::Outsiders { earlier, least } => (Some(earlier.reader()?), *least),
        };
        let marks = Marks::new(block.offsets().len());
        let mut writer = PageWriter { block, marks, least, rows: Vec::new(), page: Vec::new() };
        for (done, ranks) in pages.iter().enumerate() {
            task.progress(done as f64, pages.len() as f64)?;
            task.count_input(ranks.len() as u64);
            for owner in ranks.clone() {
                let members = owners.read(owner)?.items;
                let askers = match &mut earlier {
                    Some(earlier) => earlier.read(owner)?.items,
                    // No member comes after the last.
                    None => &members[..members.len().saturating_sub(1)],
                };
                writer.add_owner(owner, members, askers);
            }
            out.page_lens.write(&(writer.page.len() as u64));
            out.bytes.write_all(&writer.page);
            writer.page.clear();
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}

struct PageWriter {
    block: ListBlock<f64>,
    marks: Marks,
    /// A row with fewer members is left out.
    least: usize,
    /// Of the current owner.
    rows: Vec<u8>,
    page: Vec<u8>,
}

impl PageWriter {
    /// Adds the rows of those `askers` that are in the block.
    fn add_owner(&mut self, owner: u32, members: &[u32], askers: &[u32]) {
        let span = self.block.span_among(askers);
        if span.is_empty() || members.len() < self.least {
            return;
        }
        self.block.prefetch(&askers[span.clone()]);
        self.marks.mark(members);
        self.rows.clear();
        for position in span {
            let list = self.block.with_values(askers[position]);
            let shared = self.marks.shared_with(list.items);
            if shared.len() < self.least {
                continue;
            }
            push_number(position, &mut self.rows);
            push_shared(shared, &mut self.rows);
            if let Some(weights) = list.values {
                let of_row = shared.iter().map(|member| weights[member.place as usize]);
                self.rows.extend(of_row.flat_map(f64::to_le_bytes));
            }
        }
        if !self.rows.is_empty() {
            push_number(owner as usize, &mut self.page);
            push_number(self.rows.len(), &mut self.page);
            self.page.extend_from_slice(&self.rows);
        }
    }
}
