//! The jobs that connect sets. The [module](super) says how they follow each other.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Outputs, Writer, Writers};
use mr_mapreduce::{Dataset, Result, Task};
use serde::{Deserialize, Serialize};

use super::forest::{BlockForest, Linked};
use crate::lists::EdgeSplit;

/// Passes on a spanning forest of each task's links.
#[derive(Serialize, Deserialize)]
pub struct FilterLinks {
    pub members: u32,
}

impl MapJob for FilterLinks {
    const NAME: &str = "filter-links";
    type Split = Vec<EdgeSplit>;
    type Output = Dataset<(u32, u32)>;

    fn map(
        &self,
        split: Self::Split,
        task: &mut Task,
        kept: &mut Writer<(u32, u32)>,
    ) -> Result<()> {
        let mut forest = BlockForest::new(&(0..self.members));
        for links in split {
            links.for_each(task, |a, b| {
                if let Linked::Here = forest.link(a, b) {
                    kept.write(&(a, b));
                }
            })?;
        }
        Ok(())
    }
}

/// Joins the members of the highest block that is left, in one task.
#[derive(Serialize, Deserialize)]
pub struct JoinBlock {
    pub block: Range<u32>,
}

#[derive(Outputs)]
pub struct Joined {
    /// As [`BlockForest::into_labels`] gives them.
    pub labels: Dataset<u32>,
    /// For the blocks below.
    pub lower_links: Dataset<(u32, u32)>,
    /// How many sets have their lowest member in the block.
    pub sets: u64,
}

impl MapJob for JoinBlock {
    const NAME: &str = "join-components";
    type Split = Vec<EdgeSplit>;
    type Output = Joined;

    fn map(&self, split: Self::Split, task: &mut Task, out: &mut Writers<Joined>) -> Result<()> {
        let mut forest = BlockForest::new(&self.block);
        for links in split {
            links.for_each(task, |a, b| {
                if let Linked::Below(a, b) = forest.link(a, b) {
                    out.lower_links.write(&(a, b));
                }
            })?;
        }
        let (labels, sets) = forest.into_labels();
        out.labels.write_all(&labels);
        out.sets.add(sets.into());
        Ok(())
    }
}

/// Turns a block's labels into the numbers of its members' sets, in one task.
#[derive(Serialize, Deserialize)]
pub struct NumberBlock {
    /// The set of each member below the block.
    pub below: Dataset<u32>,
    /// How many sets those have.
    pub first_set: u32,
}

impl MapJob for NumberBlock {
    const NAME: &str = "number-components";
    /// The labels.
    type Split = Dataset<u32>;
    type Output = Dataset<u32>;

    fn map(&self, labels: Dataset<u32>, task: &mut Task, sets: &mut Writer<u32>) -> Result<()> {
        let first = self.below.len() as u32;
        let mut labels = labels.to_vec()?;
        task.count_input(labels.len() as u64);
        // A set's number is no higher than any of its members, so a label that has been replaced
        // is not replaced again.
        let step = labels.len().div_ceil(2).max(1);
        for start in (0..first).step_by(step) {
            let set_of = self.below.slice(start as usize..start as usize + step).to_vec()?;
            for label in &mut labels {
                *label = *set_of.get(label.wrapping_sub(start) as usize).unwrap_or(label);
            }
            task.check()?;
        }
        for label in labels.iter_mut().filter(|label| **label >= first) {
            *label = self.first_set + (*label - first);
        }
        sets.write_all(&labels);
        Ok(())
    }
}
