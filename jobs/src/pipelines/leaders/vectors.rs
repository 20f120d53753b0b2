//! Gives each node the vector of its distances to its component's leaders.

use std::ops::Range;

use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::pipelines::fuzzy::{Block, Distance, block_len};
use crate::progress;
use mr_graph::algorithms::MultiSourceBfs;
use mr_graph::lists::{ListArray, ListDataset, even_ranges};

#[derive(Outputs)]
pub struct Measured {
    pub blocks: Dataset<Block>,
    #[from_map]
    pub starts: Dataset<(u32, Vec<f32>)>,
}

/// Map tasks search from leaders, and so make columns. Reducers turn those into blocks of rows.
#[derive(Serialize, Deserialize)]
pub struct MeasureDistances {
    lists: ListDataset,
    /// For each group, which is a component.
    leaders: ListDataset,
    /// For each block, its nodes and its group.
    blocks: ListDataset,
    group_of_block: Dataset<u32>,
}

impl MapReduceJob for MeasureDistances {
    const NAME: &str = "measure-distances";
    /// Positions in the lists of leaders.
    type Split = Range<u32>;
    type Key = u32;
    type Value = Vec<f32>;
    type Output = Measured;

    fn map(&self, share: Range<u32>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let (lists, leaders) = (self.lists.load()?, self.leaders.load()?);
        let (blocks, group_of) = (self.blocks.load()?, self.group_of_block.load()?);
        let (mut search, mut distances) =
            (MultiSourceBfs::new(lists.len()), vec![[0.0; MultiSourceBfs::LANES]; lists.len()]);
        task.count_input(share.len() as u64);
        for batch in Vec::from_iter(share.clone()).chunks(MultiSourceBfs::LANES) {
            progress::reach(task, &share, batch[0])?;
            let sources =
                Vec::from_iter(batch.iter().map(|&position| leaders.item(position as usize)));
            search.distances(&lists, &sources, |node, lane, steps| {
                distances[node as usize][lane] = steps as f32
            });
            for (lane, &position) in batch.iter().enumerate() {
                let column = |nodes: &[u32]| {
                    Vec::from_iter(nodes.iter().map(|&node| distances[node as usize][lane]))
                };
                let group = leaders.list_at(position as usize);
                let own = group_of.partition_point(|&other| other < group)
                    ..group_of.partition_point(|&other| other <= group);
                own.for_each(|block| pairs.emit(block as u32, column(blocks.of(block as u32))));
                pairs.outputs().starts.write(&(group, column(leaders.of(group))));
            }
        }
        Ok(())
    }

    fn partition(&self, block: &u32, reducers: usize) -> usize {
        *block as usize * reducers / self.blocks.len()
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, Vec<f32>>,
        _: &mut Task,
        out: &mut Writers<Measured>,
    ) -> Result<()> {
        let (blocks, group_of) = (self.blocks.load()?, self.group_of_block.load()?);
        while let Some(block) = groups.next_key() {
            let (columns, nodes) = (groups.values().collect::<Vec<_>>(), blocks.of(block));
            let rows =
                (0..nodes.len()).flat_map(|row| columns.iter().map(move |column| column[row]));
            out.blocks.write(&Block::new(
                group_of[block as usize],
                nodes.to_vec(),
                rows.collect(),
                Distance::Cosine,
            ));
        }
        Ok(())
    }
}

/// The vectors of each group's `members`, and those of its leaders, end to end.
pub fn vectors(
    run: &mut Run,
    lists: &ListDataset,
    leaders: &ListArray,
    members: &ListArray,
) -> Result<(Dataset<Block>, Vec<Vec<f32>>)> {
    let cut = || {
        members.iter().zip(0u32..).flat_map(|(nodes, group)| {
            nodes.chunks(block_len(nodes.len())).map(move |block| (block, group))
        })
    };
    let job = MeasureDistances {
        lists: lists.clone(),
        leaders: leaders.clone().into(),
        blocks: cut().map(|(block, _)| block).collect::<ListArray>().into(),
        group_of_block: Vec::from_iter(cut().map(|(_, group)| group)).into(),
    };
    let values: usize = members
        .iter()
        .zip(leaders.iter())
        .map(|(nodes, leaders)| nodes.len() * leaders.len())
        .sum();
    let tasks = run.tasks_for(4 * values as u64);
    let output = run.map_reduce(
        &job,
        even_ranges(leaders.item_count() as u32, tasks, u64::from),
        tasks.min(job.blocks.len()).max(1),
    )?;
    let mut starts = vec![Vec::new(); leaders.len()];
    for start in output.starts.reader() {
        let (group, vector) = start?;
        starts[group as usize].extend(vector);
    }
    Ok((output.blocks, starts))
}
