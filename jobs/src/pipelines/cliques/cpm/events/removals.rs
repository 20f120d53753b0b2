//! The local search for removed edges, which returns what is left of each community that had one.
//!
//! Map tasks list the k-cliques on the removed edges, in the graph as it was, and send each to its
//! community. A reducer then has [`ways_round`](super::ways_round) find out whether the community
//! holds together without them. That has the method, and an example.

use std::collections::BTreeMap;

use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::lineage::Replacement;
use super::walk::{Clique, PhaseData, WalkResult, Walker, When};
use super::ways_round::{Remains, what_remains};
use crate::events::CommunityView;
use crate::events::sorted::difference;

/// What each face of a broken clique costs, from the shuffle to the numbering.
const STEPS_PER_FACE: usize = 16;

/// `None` if a task gave up.
pub fn search(
    run: &mut Run,
    data: PhaseData,
    edges: &[(u32, u32)],
    communities: &CommunityView,
) -> Result<Option<Replacement>> {
    let tasks = data.tasks;
    let job = BreakCliques { data };
    let damage = run.map_reduce(&job, Dataset::from(edges.to_vec()).chunks(tasks), tasks)?;
    if damage.searches_given_up > 0 {
        return Ok(None);
    }
    let losses: BTreeMap<u32, Vec<u32>> = damage.losses.reader().collect::<Result<_>>()?;
    let main_parts =
        losses.iter().map(|(&number, lost)| Ok(difference(&communities.members.of(number)?, lost)));
    let new = main_parts.chain(damage.pieces.reader()).collect::<Result<_>>()?;
    Ok(Some(Replacement { old: Some(losses.into_keys().collect()), new }))
}

#[derive(Serialize, Deserialize)]
pub struct BreakCliques {
    data: PhaseData,
}

#[derive(Outputs)]
pub struct Damage {
    /// A community, and the nodes that its main part has lost.
    losses: Dataset<(u32, Vec<u32>)>,
    /// The nodes of a part that has come loose.
    pieces: Dataset<Vec<u32>>,
    searches_given_up: u64,
}

impl MapReduceJob for BreakCliques {
    const NAME: &str = "find-ways-round";
    type Split = Dataset<(u32, u32)>;
    /// A community.
    type Key = u32;
    /// One of its cliques that is broken.
    type Value = Clique;
    type Output = Damage;

    fn map(&self, edges: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let edges = task.read(&edges).collect::<Result<Vec<_>>>()?;
        let broken = self.data.walk(|walker| {
            let candidates = walker.candidates(When::Before, &edges)?;
            let cliques = walker.cliques_on(When::Before, &candidates, STEPS_PER_FACE)?;
            for clique in cliques.chunks(self.data.k) {
                pairs.emit(walker.community_of(clique)?, clique.into());
            }
            Ok(cliques.len() / self.data.k)
        })?;
        pairs.outputs().searches_given_up.add(broken.is_none().into());
        task.count("broken_cliques", broken.unwrap_or(0) as u64);
        Ok(())
    }

    /// The largest community, which tends to have the first number and most of the work, gets a
    /// reducer to itself.
    fn partition(&self, &community: &u32, reducers: usize) -> usize {
        if community == 1 || reducers == 1 { 0 } else { 1 + community as usize % (reducers - 1) }
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, Clique>,
        task: &mut Task,
        out: &mut Writers<Damage>,
    ) -> Result<()> {
        let written = self.data.walk(|walker| write_remains(walker, groups, task, out))?;
        out.searches_given_up.add(written.is_none().into());
        Ok(())
    }

    fn work(&self, _: u64) -> u64 {
        self.data.work()
    }
}

fn write_remains(
    walker: &mut Walker,
    groups: &mut Groups<u32, Clique>,
    task: &Task,
    out: &mut Writers<Damage>,
) -> WalkResult<()> {
    while let Some(community) = groups.next_key() {
        let Remains { lost, pieces } = what_remains(walker, community, groups.values())?;
        out.losses.write(&(community, lost));
        out.pieces.write_all(&pieces);
        task.check()?;
    }
    Ok(())
}
