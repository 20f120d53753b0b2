//! The local search for removed edges, which returns what is left of each community that had one.
//!
//! Map tasks list the k-cliques on the removed edges, in the graph as it was, and send each to its
//! community. A reducer then has [`ways_round`](super::ways_round) find out whether the community
//! holds together without them. That has the method, and an example.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::area::WORK_PER_EVENT;
use super::lineage::{Communities, Replacement};
use super::sorted::difference;
use super::walk::{Clique, PhaseData, WalkResult, Walker, When, count_if_given_up};
use super::ways_round::{Remains, what_remains};

/// `None` if a task gave up.
pub fn search(
    run: &mut Run,
    data: PhaseData,
    edges: &[(u32, u32)],
    communities: &Communities,
) -> Result<Option<Replacement>> {
    let job = BreakCliques { data, edges: edges.len() as u64 };
    // Each task reads pages of its own, so there are no more of them than slots.
    let tasks = run.tasks_for(job.work(0)).min(run.slots());
    let damage = run.map_reduce(&job, Dataset::from(edges.to_vec()).chunks(tasks), tasks)?;
    if damage.searches_given_up > 0 {
        return Ok(None);
    }
    let losses: BTreeMap<u32, Vec<u32>> = damage.losses.reader().collect::<Result<_>>()?;
    let main_parts = losses
        .iter()
        .map(|(&number, lost)| difference(communities.members(number), lost))
        .filter(|nodes| !nodes.is_empty());
    let new = main_parts.chain(damage.pieces.to_vec()?).collect();
    Ok(Some(Replacement { old: losses.into_keys().collect(), new }))
}

#[derive(Serialize, Deserialize)]
pub struct BreakCliques {
    data: PhaseData,
    /// How many are removed.
    edges: u64,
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
        let mut walker = self.data.walker()?;
        let mut broken = 0;
        let mut send = |walker: &mut Walker, clique: &[u32]| {
            walker.spend(clique.len())?;
            pairs.emit(walker.community_of(clique)?, clique.into());
            broken += 1;
            Ok(ControlFlow::Continue(()))
        };
        let mut outcome = Ok(());
        for edge in task.read(&edges) {
            let ends: [u32; 2] = edge?.into();
            let candidates = walker.candidates_for_edge(When::Before, ends)?;
            outcome = walker.cliques(When::Before, &ends, &candidates, &mut send).map(drop);
            if outcome.is_err() {
                break;
            }
        }
        task.count("broken_cliques", broken);
        count_if_given_up(outcome, &mut pairs.outputs().searches_given_up)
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
        let outcome = write_remains(&mut self.data.walker()?, groups, task, out);
        count_if_given_up(outcome, &mut out.searches_given_up)
    }

    fn work(&self, _: u64) -> u64 {
        WORK_PER_EVENT * self.edges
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
