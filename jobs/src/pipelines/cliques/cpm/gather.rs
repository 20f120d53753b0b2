//! The last step of every method, which turns linked classes into the nodes of each community.

use mr_graph::ForwardGraph;
use mr_graph::algorithms::UnionFind;
use mr_graph::lists::{ListArray, ListParts, ListShuffle};
use mr_mapreduce::job::{MapReduceJob, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::classes::{Classes, Membership, without_repeats};

/// The sorted nodes of each community. An id that no task used makes an empty one.
pub fn communities(run: &mut Run, classes: &Classes, graph: &ForwardGraph) -> Result<ListArray> {
    let (community_of_class, communities) = join_forests(classes)?.into_sets();

    // The count of a community's classes stands in for its size, to balance the reducers.
    let mut class_counts = vec![0u32; communities as usize];
    for &community in &community_of_class[1..] {
        class_counts[community as usize] += 1;
    }
    let memberships = classes.members.len() as u64;
    let layout = ListShuffle::new(run, class_counts.len(), memberships, |community| {
        class_counts[community].into()
    });

    let job = GatherMembers {
        community_of_class: community_of_class.into(),
        node_of_rank: graph.node_of_rank().clone(),
        layout,
    };
    // A task drops the repeats within its own split, so there are no more of them than slots.
    let parts = classes.members.parts();
    let splits = parts.chunks(parts.len().div_ceil(run.slots())).map(Dataset::concat);
    run.map_reduce(&job, splits, job.layout.reducers())?.into_lists()?.load()
}

/// Joins the reducers' spanning forests. This is sequential, but takes about one step for each
/// class, and none for each clique.
fn join_forests(classes: &Classes) -> Result<UnionFind> {
    let mut forest = UnionFind::new(classes.bound as usize);
    let mut links = classes.links.reader();
    while let Some(batch) = links.next_batch()? {
        for &(a, b) in batch {
            forest.union(a, b);
        }
    }
    Ok(forest)
}

#[derive(Serialize, Deserialize)]
pub struct GatherMembers {
    community_of_class: Dataset<u32>,
    node_of_rank: Dataset<u32>,
    layout: ListShuffle,
}

impl MapReduceJob for GatherMembers {
    const NAME: &str = "gather-members";
    type Split = Dataset<Membership>;
    /// A community, and one of its nodes.
    type Key = (u32, u32);
    type Value = ();
    type Output = ListParts;

    fn map(&self, members: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let community_of = self.community_of_class.load()?;
        let node_of = self.node_of_rank.load()?;
        // Communities count from 1 here, so that 0 can mean none.
        let mut last_community = vec![0; node_of.len()];
        let mut by_community = Vec::new();
        let mut members = task.read(&members);
        while let Some(batch) = members.next_batch()? {
            // Short passes, so that the reads of each wait for memory together.
            by_community.clear();
            by_community.extend(
                batch.iter().map(|&(class, rank)| (community_of[class as usize] + 1, rank)),
            );
            let fresh = without_repeats(&mut by_community, &mut last_community);
            for pair in fresh.iter_mut() {
                let (community, rank) = *pair;
                *pair = (community - 1, node_of[rank as usize]);
            }
            for &pair in fresh.iter() {
                pairs.emit(pair, ());
            }
        }
        Ok(())
    }

    #[inline]
    fn partition(&self, &(community, _): &(u32, u32), _: usize) -> usize {
        self.layout.partition(community)
    }

    fn reduce(
        &self,
        groups: &mut Groups<(u32, u32), ()>,
        task: &mut Task,
        out: &mut Writers<ListParts>,
    ) -> Result<()> {
        self.layout.reduce(groups.pairs().map(|(pair, ())| pair), task, out);
        Ok(())
    }
}
