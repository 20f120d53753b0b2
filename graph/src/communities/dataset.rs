//! Communities as datasets.

use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use super::cover::Cover;
use super::sort::sort_communities;
use crate::lists::ListDataset;

/// A [`Cover`] as side data for a job, which may have more memberships than memory holds.
#[derive(Clone, Serialize, Deserialize)]
pub struct CoverDataset {
    pub(crate) members: ListDataset,
    /// The number by which users know each community. Without them, it is its line from 1.
    pub(crate) numbers: Option<Dataset<u32>>,
    /// For each index of `members`, if the method is a soft one.
    pub(crate) strengths: Option<Dataset<f64>>,
    /// The method puts each node in exactly one community.
    pub(crate) is_partition: bool,
}

/// What sums communities up.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CoverFigures {
    /// How many communities there are.
    pub communities: usize,
    /// How many nodes the largest has.
    pub largest: usize,
    /// How many the next has.
    pub second_largest: usize,
    /// How many nodes are in a community.
    pub covered_nodes: usize,
    /// How many are in more than one.
    pub overlapping_nodes: usize,
}

impl CoverDataset {
    /// As [`Cover::from_lists`], by a job. The graph has so many `nodes`.
    pub fn from_lists(run: &mut Run, communities: &ListDataset, nodes: usize) -> Result<Self> {
        let members = sort_communities(run, communities, nodes)?;
        Ok(Self { members, numbers: None, strengths: None, is_partition: false })
    }

    /// Of communities that are in the order of their lines, each with a number that it keeps.
    pub fn with_numbers(members: ListDataset, numbers: Dataset<u32>, is_partition: bool) -> Self {
        Self { members, numbers: Some(numbers), strengths: None, is_partition }
    }

    /// Each community's nodes, in node order.
    pub fn members(&self) -> &ListDataset {
        &self.members
    }

    /// Its figures, in a graph of so many nodes.
    pub fn figures(&self, nodes: usize) -> Result<CoverFigures> {
        let mut memberships = vec![0u8; nodes];
        let mut members = self.members.items().reader();
        while let Some(batch) = members.next_batch()? {
            for &node in batch {
                memberships[node as usize] = memberships[node as usize].saturating_add(1);
            }
        }
        let nodes_in = |least: u8| memberships.iter().filter(|&&count| count >= least).count();
        let offsets = self.members.offsets()?;
        let size_of = |line: usize| offsets.lengths().nth(line).unwrap_or(0);
        Ok(CoverFigures {
            communities: self.members.len(),
            largest: size_of(0),
            second_largest: size_of(1),
            covered_nodes: nodes_in(1),
            overlapping_nodes: nodes_in(2),
        })
    }
}

impl From<Cover> for CoverDataset {
    fn from(cover: Cover) -> Self {
        Self {
            members: cover.members.into(),
            numbers: Some(cover.numbers.into()),
            strengths: cover.strengths.map(Dataset::from),
            is_partition: cover.is_partition,
        }
    }
}
