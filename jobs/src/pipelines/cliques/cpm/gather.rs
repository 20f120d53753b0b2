//! The last step of every method, which turns linked classes into the nodes of each community.

use mr_graph::ForwardGraph;
use mr_graph::algorithms::{ConnectedSets, connected_sets};
use mr_graph::lists::{EdgeSplit, ListDataset, ListParts, ListShuffle};
use mr_mapreduce::job::{MapJob, MapReduceJob, Writer, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Registry, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::classes::{Classes, Membership};

pub fn register(registry: &mut Registry) {
    registry.map_job::<Relabel>().job::<GatherMembers>();
}

/// The sorted nodes of each community. An id that no task used makes an empty one.
pub fn communities(run: &mut Run, classes: Classes, graph: &ForwardGraph) -> Result<ListDataset> {
    let Classes { bound, links, mut members } = classes;
    let links = chunks_of(run, links).map(EdgeSplit::of_pairs).collect();
    let communities = connected_sets(run, bound, links)?;
    let layout = layout_of(run, &communities, members.len())?;

    // The job that gathers the members holds the last block of the table itself.
    let mut blocks = CommunityTable::blocks(run, communities.set_of);
    let table = blocks.pop().unwrap_or_default();
    for table in blocks {
        let splits = chunks_of(run, members);
        members = run.map(&Relabel { table }, splits)?;
    }

    let node_of_rank = graph.node_of_rank().clone();
    let tasks = run.tasks_with_table(members.bytes(), node_of_rank.bytes());
    let job = GatherMembers { table, node_of_rank, layout };
    run.map_reduce(&job, members.chunks(tasks), job.layout.reducers())?.into_lists()
}

/// It takes the dataset, so that its bytes are freed as soon as the chunks have been read.
fn chunks_of(run: &Run, pairs: Dataset<(u32, u32)>) -> std::vec::IntoIter<Dataset<(u32, u32)>> {
    pairs.chunks(run.tasks_for(pairs.bytes())).into_iter()
}

/// The count of a community's classes stands in for its size, to balance the reducers.
fn layout_of(run: &Run, communities: &ConnectedSets, memberships: usize) -> Result<ListShuffle> {
    let mut class_counts = vec![0u32; communities.sets];
    let mut community_of = communities.set_of.reader();
    while let Some(batch) = community_of.next_batch()? {
        for &community in batch {
            class_counts[community as usize] += 1;
        }
    }
    let expected_len = |community: usize| class_counts[community].into();
    Ok(ListShuffle::new(run, communities.sets, memberships as u64, expected_len))
}

/// The community of each of some consecutive classes.
///
/// No community's number is above that of its classes. So if blocks are applied from the lowest up,
/// none takes a community for a class of its own.
#[derive(Default, Serialize, Deserialize)]
struct CommunityTable {
    first_class: u32,
    communities: Dataset<u32>,
}

impl CommunityTable {
    /// As many as it takes for a process to hold one.
    fn blocks(run: &Run, community_of: Dataset<u32>) -> Vec<Self> {
        let mut blocks = Vec::new();
        let mut first_class = 0;
        for communities in community_of.chunks(run.blocks_for_one_job(community_of.bytes())) {
            let classes = communities.len() as u32;
            blocks.push(Self { first_class, communities });
            first_class += classes;
        }
        blocks
    }

    /// Gives the community of a class that it has, and leaves any other number as it is.
    fn load(&self) -> Result<impl Fn(u32) -> u32> {
        let communities = self.communities.load()?;
        let first = self.first_class;
        Ok(move |class: u32| *communities.get(class.wrapping_sub(first) as usize).unwrap_or(&class))
    }
}

/// Replaces the classes of one block by their communities.
#[derive(Serialize, Deserialize)]
struct Relabel {
    table: CommunityTable,
}

impl MapJob for Relabel {
    const NAME: &str = "relabel-members";
    type Split = Dataset<Membership>;
    type Output = Dataset<Membership>;

    fn map(&self, split: Self::Split, task: &mut Task, out: &mut Writer<Membership>) -> Result<()> {
        let community_of = self.table.load()?;
        for membership in task.read(&split) {
            let (class, rank) = membership?;
            out.write(&(community_of(class), rank));
        }
        Ok(())
    }
}

#[derive(Serialize, Deserialize)]
struct GatherMembers {
    table: CommunityTable,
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
        let community_of = self.table.load()?;
        let node_of = self.node_of_rank.load()?;
        // Communities count from 1 here, so that 0 can mean none.
        let mut last_community = vec![0; node_of.len()];
        let mut by_community = Vec::new();
        let mut members = task.read(&members);
        while let Some(batch) = members.next_batch()? {
            // Short passes, so that the reads of each wait for memory together.
            by_community.clear();
            by_community.extend(batch.iter().map(|&(class, rank)| (community_of(class) + 1, rank)));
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

/// Moves to the front, and returns, the `(set, rank)` pairs whose set is not the rank's `last_set`.
///
/// Which those are cannot be predicted, so there is no branch on it: every pair is copied to the
/// end of the kept ones, and the end moves on only for a pair that is to stay.
#[inline]
fn without_repeats<'a>(pairs: &'a mut [(u32, u32)], last_set: &mut [u32]) -> &'a mut [(u32, u32)] {
    let mut kept = 0;
    for at in 0..pairs.len() {
        let (set, rank) = pairs[at];
        let last = std::mem::replace(&mut last_set[rank as usize], set);
        pairs[kept] = (set, rank);
        kept += usize::from(last != set);
    }
    &mut pairs[..kept]
}
