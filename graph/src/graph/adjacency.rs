//! The job that gathers each node's neighbours: level 1 of Su and Hsu's chain.

use mr_mapreduce::{Dataset, Emitter, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::numbering::slot_of;
use super::{ListLayout, Lists};

pub const LOOPS: &str = "self_loops";

/// What one map task takes its edges from.
#[derive(Clone, Serialize, Deserialize)]
pub enum EdgeSource {
    /// Parsed rows, whose dictionary starts at `first_slot`.
    Rows { ends: Dataset<(u32, u32)>, first_slot: u32 },
    /// Some consecutive lists, from number `first`, less the sorted pairs in `except`.
    Lists { first: u32, offsets: Dataset<u32>, items: Dataset<u32>, except: Dataset<(u32, u32)> },
}

impl EdgeSource {
    /// Splits of all the `(list, item)` pairs of `lists` that are not in `except`.
    pub fn from_lists(run: &Run, lists: &Lists, except: &Dataset<(u32, u32)>) -> Result<Vec<Self>> {
        let (offsets, tasks) = (lists.offsets.load()?, run.tasks_for(2 * lists.items.bytes()));
        let cut = |task: usize| {
            offsets.partition_point(|&offset| (offset as usize) < lists.items.len() * task / tasks)
        };
        let split = |task| {
            let (first, end) = (cut(task), cut(task + 1));
            let items = lists.items.slice(offsets[first] as usize..offsets[end] as usize);
            Self::Lists {
                first: first as u32,
                offsets: lists.offsets.slice(first..end + 1),
                items,
                except: except.clone(),
            }
        };
        Ok((0..tasks).map(split).collect())
    }

    pub fn for_each(&self, task: &mut Task, mut visit: impl FnMut(u32, u32)) -> Result<()> {
        match self {
            Self::Rows { ends, first_slot } => {
                let slot = |code: u32| slot_of(code, *first_slot);
                let mut rows = task.read(ends);
                while let Some(batch) = rows.next_batch()? {
                    batch.iter().for_each(|&(a, b)| visit(slot(a), slot(b)));
                    task.check()?;
                }
            }
            Self::Lists { first, offsets, items, except } => {
                task.count_input(items.len() as u64);
                let (offsets, items, except) = (offsets.to_vec()?, items.to_vec()?, except.load()?);
                let mut except = &except[except.partition_point(|pair| pair.0 < *first)..];
                for (bounds, list) in offsets.windows(2).zip(*first..) {
                    for &item in
                        &items[(bounds[0] - offsets[0]) as usize..(bounds[1] - offsets[0]) as usize]
                    {
                        match except {
                            [next, rest @ ..] if *next == (list, item) => except = rest,
                            _ => visit(list, item),
                        }
                    }
                }
            }
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Rows { ends, .. } => ends.len(),
            Self::Lists { items, .. } => items.len(),
        }
    }
}

/// Which of an edge's ends list the other.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Direction {
    /// The end with the lower number.
    Forward,
    /// The end with the higher number.
    Backward,
    Both,
    /// The first of each pair.
    Outward,
    /// The first of each pair, which is not an edge and so may equal the second.
    AsGiven,
    /// Likewise the second.
    Swapped,
}

impl Direction {
    /// Gives `emit` the list entries of an edge, or returns false if it is a loop, which has none.
    #[inline(always)]
    pub fn orient(self, a: u32, b: u32, mut emit: impl FnMut((u32, u32))) -> bool {
        let entry = match self {
            Self::AsGiven => (a, b),
            Self::Swapped => (b, a),
            _ if a == b => return false,
            Self::Outward => (a, b),
            Self::Forward => (a.min(b), a.max(b)),
            Self::Backward => (a.max(b), a.min(b)),
            Self::Both => {
                emit((b, a));
                (a, b)
            }
        };
        emit(entry);
        true
    }

    pub fn entries_per_edge(self) -> u64 {
        if self == Self::Both { 2 } else { 1 }
    }
}

#[derive(Serialize, Deserialize)]
pub struct GatherEdges {
    renumbering: Option<Dataset<u32>>,
    direction: Direction,
    layout: ListLayout,
}

impl Job for GatherEdges {
    const NAME: &str = "gather-neighbours";
    type Split = EdgeSource;
    type Key = (u32, u32);
    type Value = ();

    fn map(&self, source: EdgeSource, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let renumbering = self.renumbering.as_ref().map(Dataset::load).transpose()?;
        let renumbering = renumbering.as_ref().map(|table| &table[..]);
        let mut loops = 0;
        source.for_each(task, |a, b| {
            let (a, b) = renumbering.map_or((a, b), |table| (table[a as usize], table[b as usize]));
            loops += u64::from(!self.direction.orient(a, b, |pair| pairs.emit(pair, ())));
        })?;
        task.count(LOOPS, loops);
        Ok(())
    }

    #[inline]
    fn partition(&self, key: &(u32, u32), _: usize) -> usize {
        self.layout.partition(key.0)
    }

    fn reduce(&self, groups: &mut Groups<(u32, u32), ()>, task: &mut Task) -> Result<()> {
        self.layout.reduce(groups, task)
    }
}

/// Lists for `nodes` nodes, without repeats; and how many loops were dropped. `expected_len` only
/// balances the reducers.
pub fn gather_edges(
    run: &mut Run,
    sources: Vec<EdgeSource>,
    renumbering: Option<Dataset<u32>>,
    direction: Direction,
    nodes: usize,
    expected_len: impl Fn(usize) -> u64,
) -> Result<(Lists, u64)> {
    let pairs =
        sources.iter().map(EdgeSource::len).sum::<usize>() as u64 * direction.entries_per_edge();
    let job = GatherEdges {
        renumbering,
        direction,
        layout: ListLayout::for_pairs(run, nodes, pairs, expected_len),
    };
    let output = run.map_reduce(&job, sources, job.layout.reducers)?;
    Ok((job.layout.assemble(&output)?, output.counter(LOOPS)))
}
