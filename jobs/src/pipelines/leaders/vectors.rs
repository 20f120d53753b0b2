//! Gives each node the vector of its distances to its component's leaders.
//!
//! A search from a leader gives one column of those vectors, but c-means reads rows. So the job is a
//! transposition: map tasks cut each column at the blocks of c-means, and a reducer puts a block's
//! pieces side by side. They arrive in the order of the leaders, since a key's values keep the order
//! of the map tasks.
//!
//! ```text
//! path          a - b - c - d - e     with the leaders b and e
//! from b        1   0   1 | 2   3
//! from e        4   3   2 | 1   0
//! blocks        a (1, 4)  b (0, 3)  c (1, 2)  |  d (2, 1)  e (3, 0)
//! ```

use std::ops::Range;

use mr_graph::algorithms::MultiSourceBfs;
use mr_graph::lists::{ListArray, ListDataset, even_ranges};
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::pipelines::fuzzy::{Block, Distance, block_len};
use crate::progress;

/// Points for c-means, with a group for each component.
pub struct DistanceVectors {
    pub of_members: Dataset<Block>,
    /// For each group, its leaders' own vectors, end to end.
    pub of_leaders: Vec<Vec<f32>>,
}

impl DistanceVectors {
    /// `leaders` and `members` have a list for each group.
    pub fn measure(
        run: &mut Run,
        lists: &ListDataset,
        leaders: &ListArray,
        members: &ListArray,
    ) -> Result<Self> {
        let mut blocks = Vec::new();
        let mut group_of_block = Vec::new();
        let mut values = 0;
        for (nodes, group) in members.iter().zip(0u32..) {
            blocks.extend(nodes.chunks(block_len(nodes.len())));
            group_of_block.resize(blocks.len(), group);
            values += nodes.len() * leaders.of(group).len();
        }
        let tasks = run.tasks_for(4 * values as u64);
        let reducers = tasks.min(blocks.len()).max(1);
        let splits = even_ranges(leaders.item_count() as u32, tasks, u64::from);
        let job = MeasureDistances {
            lists: lists.clone(),
            leaders: leaders.clone().into(),
            blocks: blocks.into_iter().collect::<ListArray>().into(),
            group_of_block: group_of_block.into(),
        };
        let measured = run.map_reduce(&job, splits, reducers)?;

        let mut of_leaders = vec![Vec::new(); leaders.len()];
        for record in measured.of_leaders.reader() {
            let (group, vector) = record?;
            of_leaders[group as usize].extend(vector);
        }
        Ok(Self { of_members: measured.blocks, of_leaders })
    }
}

/// Map tasks search from leaders, and so make columns. Reducers turn those into blocks of rows.
#[derive(Serialize, Deserialize)]
pub struct MeasureDistances {
    lists: ListDataset,
    /// For each group.
    leaders: ListDataset,
    /// For each block, its nodes.
    blocks: ListDataset,
    /// It never falls.
    group_of_block: Dataset<u32>,
}

#[derive(Outputs)]
pub struct Measured {
    blocks: Dataset<Block>,
    /// For each leader, its group and its vector. Distances are symmetric, so that is a column.
    #[from_map]
    of_leaders: Dataset<(u32, Vec<f32>)>,
}

impl MapReduceJob for MeasureDistances {
    const NAME: &str = "measure-distances";
    /// Positions in the lists of leaders.
    type Split = Range<u32>;
    /// A block.
    type Key = u32;
    /// The distances from one leader to the block's nodes.
    type Value = Vec<f32>;
    type Output = Measured;

    fn map(&self, split: Range<u32>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let lists = self.lists.load()?;
        let leaders = self.leaders.load()?;
        let blocks = self.blocks.load()?;
        let group_of_block = self.group_of_block.load()?;
        // One search serves a batch of leaders, each in a lane of its own.
        let mut search = MultiSourceBfs::new(lists.len());
        let mut distances = vec![[0.0; MultiSourceBfs::LANES]; lists.len()];
        task.count_input(split.len() as u64);
        for batch in Vec::from_iter(split.clone()).chunks(MultiSourceBfs::LANES) {
            progress::reach(task, &split, batch[0])?;
            let sources: Vec<u32> =
                batch.iter().map(|&position| leaders.item(position as usize)).collect();
            search.distances(&lists, &sources, |node, lane, steps| {
                distances[node as usize][lane] = steps as f32;
            });
            for (lane, &position) in batch.iter().enumerate() {
                let column = |nodes: &[u32]| -> Vec<f32> {
                    nodes.iter().map(|&node| distances[node as usize][lane]).collect()
                };
                let group = leaders.list_at(position as usize);
                for block in blocks_of_group(&group_of_block, group) {
                    pairs.emit(block, column(blocks.of(block)));
                }
                pairs.outputs().of_leaders.write(&(group, column(leaders.of(group))));
            }
        }
        Ok(())
    }

    /// By ranges, so that the blocks come out in order.
    fn partition(&self, block: &u32, reducers: usize) -> usize {
        *block as usize * reducers / self.blocks.len()
    }

    fn reduce(
        &self,
        pieces: &mut Groups<u32, Vec<f32>>,
        _: &mut Task,
        out: &mut Writers<Measured>,
    ) -> Result<()> {
        let blocks = self.blocks.load()?;
        let group_of_block = self.group_of_block.load()?;
        while let Some(block) = pieces.next_key() {
            let columns: Vec<Vec<f32>> = pieces.values().collect();
            let nodes = blocks.of(block);
            let mut rows = Vec::with_capacity(nodes.len() * columns.len());
            for row in 0..nodes.len() {
                rows.extend(columns.iter().map(|column| column[row]));
            }
            let group = group_of_block[block as usize];
            out.blocks.write(&Block::new(group, nodes.to_vec(), rows, Distance::Cosine));
        }
        Ok(())
    }
}

fn blocks_of_group(group_of_block: &[u32], group: u32) -> Range<u32> {
    let start = group_of_block.partition_point(|&other| other < group);
    let end = group_of_block.partition_point(|&other| other <= group);
    start as u32..end as u32
}
