//! The job that puts communities in the order of their lines: the largest first, and those of one
//! size by their members.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use mr_mapreduce::job::{MapReduceJob, Writers};
use mr_mapreduce::{Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::lists::{BlockedLists, ListDataset, ListParts};

/// What a community takes in a reducer's memory, beside its members.
const BYTES_PER_COMMUNITY: u64 = 64;
const BYTES_PER_MEMBER: u64 = 4;

/// The `communities` that are not empty, in order. Their members are below `nodes`.
pub fn sort_communities(
    run: &mut Run,
    communities: &ListDataset,
    nodes: usize,
) -> Result<ListDataset> {
    let offsets = communities.offsets()?;
    let mut bytes_of_size = BTreeMap::new();
    for size in offsets.lengths().filter(|&size| size > 0) {
        let bytes = BYTES_PER_COMMUNITY + BYTES_PER_MEMBER * size as u64;
        *bytes_of_size.entry(Reverse(size as u32)).or_insert(0) += bytes;
    }
    let mut sizes = Vec::new();
    let mut total = 0;
    for (Reverse(size), bytes) in bytes_of_size {
        sizes.push(OfSize { size, bytes: total..total + bytes });
        total += bytes;
    }

    let tasks = run.tasks_for(total);
    let job = SortCommunities {
        communities: BlockedLists::new(run, communities),
        sizes,
        total,
        nodes: nodes as u64,
    };
    run.map_reduce(&job, offsets.ranges(tasks), tasks)?.into_lists()
}

#[derive(Serialize, Deserialize)]
pub struct SortCommunities {
    communities: BlockedLists,
    /// Falling.
    sizes: Vec<OfSize>,
    /// The bytes of all communities.
    total: u64,
    nodes: u64,
}

/// Where the communities of one size will be, among the bytes of all.
#[derive(Serialize, Deserialize)]
struct OfSize {
    size: u32,
    bytes: Range<u64>,
}

impl MapReduceJob for SortCommunities {
    const NAME: &str = "sort-communities";
    type Split = Range<u32>;
    /// The size, inverted, and the first member, which decide most comparisons in one step. Then
    /// all members.
    type Key = (u64, Vec<u32>);
    type Value = ();
    type Output = ListParts;

    fn map(&self, split: Range<u32>, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut communities = self.communities.reader()?;
        task.count_input(split.len() as u64);
        for community in split {
            let members = communities.read(community)?.items;
            let Some(&first) = members.first() else { continue };
            let inverted_size = !(members.len() as u32);
            pairs.emit((u64::from(inverted_size) << 32 | u64::from(first), members.to_vec()), ());
        }
        Ok(())
    }

    /// By the community's likely place, if the first members of its size are spread evenly.
    fn partition(&self, (_, members): &Self::Key, reducers: usize) -> usize {
        let larger = self.sizes.partition_point(|other| other.size as usize > members.len());
        let Range { start, end } = self.sizes[larger].bytes;
        let within = u128::from(end - start) * u128::from(members[0]) / u128::from(self.nodes);
        ((start + within as u64) * reducers as u64 / self.total) as usize
    }

    fn reduce(
        &self,
        groups: &mut Groups<Self::Key, ()>,
        _: &mut Task,
        out: &mut Writers<ListParts>,
    ) -> Result<()> {
        for ((_, members), ()) in groups.pairs() {
            out.lengths.write(&(members.len() as u32));
            out.items.write_all(&members);
        }
        Ok(())
    }
}
