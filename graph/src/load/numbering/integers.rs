//! Numbers the ids that are small integers, by counting them in a table.

use mr_mapreduce::job::{MapReduceJob, Writer};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::nodes::Nodes;

/// The table goes through the shuffle in blocks of this many ids.
const BLOCK: usize = 1 << 13;

#[derive(Default)]
pub struct Integers {
    /// Those that occur.
    pub nodes: Nodes,
    /// How often each of them does.
    pub mentions: Vec<u32>,
    /// For every integer, its node if it has one.
    pub node_of_id: Vec<u32>,
}

/// Numbers the codes below `span`.
pub fn number_integers(run: &mut Run, ends: &Dataset<(u32, u32)>, span: usize) -> Result<Integers> {
    if span == 0 {
        return Ok(Integers::default());
    }
    let splits = ends.chunks(run.tasks_with_table(ends.bytes(), 4 * span as u64));
    let reducers = run.tasks_for((4 * span * splits.len()) as u64 / 2);
    let mut table = run.map_reduce(&CountMentions { span }, splits, reducers)?.to_vec()?;

    // Whether an id occurs cannot be predicted. So each is written, and kept only if it does.
    let mut ids = vec![0; span];
    let mut mentions = vec![0; span];
    let mut kept = 0;
    for (entry, id) in table.iter_mut().zip(0..) {
        let count = std::mem::replace(entry, kept as u32);
        ids[kept] = id;
        mentions[kept] = count;
        kept += usize::from(count > 0);
    }
    ids.truncate(kept);
    mentions.truncate(kept);
    Ok(Integers { nodes: Nodes::from_integers(ids), mentions, node_of_id: table })
}

/// Counts how often each integer below `span` occurs.
#[derive(Serialize, Deserialize)]
pub struct CountMentions {
    span: usize,
}

impl MapReduceJob for CountMentions {
    const NAME: &str = "count-degrees";
    type Split = Dataset<(u32, u32)>;
    /// A block's number.
    type Key = u32;
    type Value = Vec<u32>;
    type Output = Dataset<u32>;

    fn map(&self, ends: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut counts = vec![0u32; self.span];
        let mut rows = task.read(&ends);
        while let Some(batch) = rows.next_batch()? {
            for code in batch.iter().flat_map(|&(a, b)| [a, b]) {
                // The code of a name is past the table.
                if let Some(count) = counts.get_mut(code as usize) {
                    *count = count.saturating_add(1);
                }
            }
        }
        for (block, number) in counts.chunks(BLOCK).zip(0..) {
            pairs.emit(number, block.to_vec());
        }
        Ok(())
    }

    fn partition(&self, block: &u32, reducers: usize) -> usize {
        *block as usize * reducers / self.span.div_ceil(BLOCK)
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, Vec<u32>>,
        _: &mut Task,
        counts: &mut Writer<u32>,
    ) -> Result<()> {
        while groups.next_key().is_some() {
            counts.write_all(&groups.values().reduce(add_blocks).unwrap_or_default());
        }
        Ok(())
    }
}

fn add_blocks(sums: Vec<u32>, block: Vec<u32>) -> Vec<u32> {
    sums.into_iter().zip(block).map(|(sum, count)| sum.saturating_add(count)).collect()
}
