//! Links the members of groups by how many groups they share.

use std::ops::Range;

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Channel, Emitter, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::memory;
use crate::progress;
use mr_graph::algorithms::SparseAccumulator;
use mr_graph::lists::{ListArray, ListDataset, even_ranges};
use mr_graph::{Graph, GraphFacts};

const LENGTHS: Channel<u32> = Channel::new(0);
const ITEMS: Channel<u32> = Channel::new(1);
const WEIGHTS: Channel<f64> = Channel::new(2);
const NAMED_GROUPS: usize = 5;

/// Each task counts for its own members, so no pair is shuffled.
#[derive(Serialize, Deserialize)]
pub struct CountSharedGroups {
    members: ListDataset,
    groups_of: ListDataset,
}

impl Job for CountSharedGroups {
    const NAME: &str = "count-shared-groups";
    type Split = Range<u32>;
    type Key = ();
    type Value = ();

    fn map(&self, share: Range<u32>, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let (members, groups_of) = (self.members.load()?, self.groups_of.load()?);
        let (mut tally, mut sorted) = (SparseAccumulator::<u32>::default(), Vec::new());
        task.count_input(share.len() as u64);
        for node in share.clone() {
            progress::reach(task, &share, node)?;
            let later = groups_of.of(node).iter().map(|&group| {
                let all = members.of(group);
                &all[all.partition_point(|&member| member <= node)..]
            });
            tally.start(later.clone().map(<[u32]>::len).sum::<usize>().min(groups_of.len()));
            later.flatten().for_each(|&other| tally.add(other, 1));
            sorted.clear();
            sorted.extend_from_slice(tally.entries());
            sorted.sort_unstable();
            task.write(LENGTHS, &(sorted.len() as u32));
            for &(other, shared) in &sorted {
                task.write(ITEMS, &other);
                task.write(WEIGHTS, &f64::from(shared));
            }
        }
        Ok(())
    }
}

pub struct Projection {
    /// Each edge is listed at its lower end.
    pub graph: Graph,
    pub facts: GraphFacts,
    pub groups_left_out: usize,
}

/// Projects the sorted `groups` onto their members, which are below `nodes`. A group of more than
/// `max_group` links no one, and a note calls it by its `name`.
pub fn project(
    run: &mut Run,
    groups: &ListArray,
    nodes: usize,
    max_group: usize,
    name: impl Fn(u32) -> String,
) -> Result<Projection> {
    let huge = (0..groups.len() as u32).filter(|&group| groups.of(group).len() > max_group);
    let mut huge: Vec<_> = huge.map(|group| (groups.of(group).len(), name(group))).collect();
    huge.sort_by(|a, b| b.cmp(a));
    if !huge.is_empty() {
        let named = huge
            .iter()
            .take(NAMED_GROUPS)
            .map(|(size, name)| format!("{name} ({})", counted(*size, "member")));
        run.note(format!(
            "warning: left out {} above `max_group` = {max_group}, such as {}",
            counted(huge.len(), "group"),
            named.collect::<Vec<_>>().join(", ")
        ));
    }
    let members: ListArray = groups.iter().filter(|members| members.len() <= max_group).collect();
    let (groups_of, mut work) = (members.transposed(nodes), vec![0]);
    for own in groups_of.iter() {
        work.push(
            work[work.len() - 1]
                + 1
                + own.iter().map(|&group| members.of(group).len() as u64).sum::<u64>(),
        );
    }
    let shares =
        even_ranges(nodes as u32, run.tasks_for(6 * work[nodes]), |node| work[node as usize]);
    let output = run
        .map(&CountSharedGroups { members: members.into(), groups_of: groups_of.into() }, shares)?;
    let facts = GraphFacts::new(nodes, output.dataset(ITEMS).len());
    let of_groups = memory::PER_MEMBERSHIP * groups.item_count() as u64;
    memory::PROJECTION.claim_for(run, [facts.nodes, facts.edges], of_groups, &facts.describe())?;
    let lists = ListDataset::from_lengths(&output.dataset(LENGTHS), output.dataset(ITEMS))?;
    Ok(Projection {
        facts,
        graph: Graph::undirected(lists).with_weights(output.dataset(WEIGHTS)),
        groups_left_out: huge.len(),
    })
}
