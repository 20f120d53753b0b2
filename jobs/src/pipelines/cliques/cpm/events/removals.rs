//! Lists the k-cliques that removed edges break, and works out what is left of each community.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use mr_mapreduce::{Channel, Dataset, Emitter, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::area::WORK_PER_EVENT;
use super::edited::difference;
use super::lineage::{Communities, Replacement};
use super::walk::{GAVE_UP, Nodes, Scene, Walk, When, settle};
use super::ways_round::what_remains;

/// A community, and the nodes that its main part has lost.
const LOST: Channel<(u32, Vec<u32>)> = Channel::new(0);
/// The nodes of a part that has come loose.
const PIECES: Channel<Vec<u32>> = Channel::new(1);

#[derive(Serialize, Deserialize)]
pub struct BreakCliques {
    scene: Scene,
    edges: u64,
}

/// `None` if a task gave up.
pub fn search(
    run: &mut Run,
    scene: Scene,
    edges: Vec<(u32, u32)>,
    communities: &Communities,
) -> Result<Option<Replacement>> {
    let job = BreakCliques { scene, edges: edges.len() as u64 };
    let tasks = run.tasks_for(job.work(0)).min(run.slots());
    let output = run.map_reduce(&job, Dataset::from(edges).chunks(tasks), tasks)?;
    if output.counter(GAVE_UP) > 0 {
        return Ok(None);
    }
    let lost: BTreeMap<u32, Vec<u32>> = output.dataset(LOST).reader().collect::<Result<_>>()?;
    let main_parts = lost
        .iter()
        .map(|(&number, lost)| difference(communities.members(number), lost))
        .filter(|nodes| !nodes.is_empty());
    Ok(Some(Replacement {
        new: main_parts.chain(output.dataset(PIECES).to_vec()?).collect(),
        old: lost.into_keys().collect(),
    }))
}

impl Job for BreakCliques {
    const NAME: &str = "find-ways-round";
    type Split = Dataset<(u32, u32)>;
    /// A community.
    type Key = u32;
    /// One of its cliques that is broken.
    type Value = Nodes;

    fn map(&self, edges: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let (mut walker, mut broken) = (self.scene.walker()?, 0);
        let list_all = |edge: Result<(u32, u32)>| -> Walk<()> {
            let ends: [u32; 2] = edge?.into();
            let common =
                if self.scene.k > 2 { walker.common(When::Before, &ends)? } else { Vec::new() };
            let listed = walker.cliques(When::Before, &ends, &common, &mut |walker, clique| {
                walker.spend(clique.len())?;
                pairs.emit(walker.community_of(clique)?, clique.into());
                broken += 1;
                Ok(ControlFlow::Continue(()))
            });
            listed.map(drop)
        };
        let outcome = task.read(&edges).try_for_each(list_all);
        task.count("broken_cliques", broken);
        settle(outcome, task)
    }

    /// The largest community, which tends to have the first number and most of the work, gets a
    /// reducer to itself.
    fn partition(&self, &community: &u32, reducers: usize) -> usize {
        if community == 1 || reducers == 1 { 0 } else { 1 + community as usize % (reducers - 1) }
    }

    fn reduce(&self, groups: &mut Groups<u32, Nodes>, task: &mut Task) -> Result<()> {
        let mut walker = self.scene.walker()?;
        let mut mend_all = || -> Walk<()> {
            while let Some(community) = groups.next_key() {
                let (lost, pieces) = what_remains(&mut walker, community, groups.values())?;
                task.write(LOST, &(community, lost));
                task.write_all(PIECES, &pieces);
                task.check()?;
            }
            Ok(())
        };
        settle(mend_all(), task)
    }

    fn work(&self, _: u64) -> u64 {
        WORK_PER_EVENT * self.edges
    }
}
