//! Links the members of groups by how many groups they share.
//!
//! Returns the one-mode projection of a bipartite graph: an edge between any two members of a
//! group, which weighs as many as they have in common. That is the product of the membership matrix
//! with its transpose, and it is made row by row. A node walks the members of its groups, and
//! counts them in a sparse accumulator.
//!
//! Each task has all groups, and makes the rows of its own nodes. So the pairs, of which a group
//! has the square of its size, are never shuffled. A row counts only the higher nodes, which in a
//! sorted group are its tail.
//!
//! ```text
//! groups       node   tails     row
//! {0, 1, 2}    0      1 2 | 2   1 once, 2 twice
//! {0, 2}       1      2         2 once
//! ```
//!
//! F. G. Gustavson, "Two Fast Algorithms for Sparse Matrices: Multiplication and Permuted
//! Transposition", 1978.

use std::ops::Range;

use mr_graph::algorithms::SparseAccumulator;
use mr_graph::lists::{ListArray, ListDataset, even_ranges};
use mr_graph::{Graph, GraphFacts};
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::{memory, progress};

/// How many of the groups that are left out a warning names.
const NAMED_GROUPS: usize = 5;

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
    warn_of_large_groups(run, groups, max_group, name);
    let members: ListArray = groups.iter().filter(|members| members.len() <= max_group).collect();
    let groups_left_out = groups.len() - members.len();
    let groups_of = members.transposed(nodes);

    let splits = split_by_work(run, &members, &groups_of);
    let job = CountSharedGroups { members: members.into(), groups_of: groups_of.into() };
    let Rows { lengths, neighbours, weights } = run.map(&job, splits)?;

    let facts = GraphFacts::new(nodes, neighbours.len());
    let of_groups = memory::PER_MEMBERSHIP * groups.item_count() as u64;
    memory::PROJECTION.claim_for(run, [facts.nodes, facts.edges], of_groups, &facts.describe())?;
    let lists = ListDataset::from_lengths(&lengths, neighbours)?;
    Ok(Projection { graph: Graph::undirected(lists).with_weights(weights), facts, groups_left_out })
}

fn warn_of_large_groups(
    run: &Run,
    groups: &ListArray,
    max_group: usize,
    name: impl Fn(u32) -> String,
) {
    let mut large = Vec::new();
    for (members, group) in groups.iter().zip(0..) {
        if members.len() > max_group {
            large.push((members.len(), name(group)));
        }
    }
    if large.is_empty() {
        return;
    }
    large.sort_by(|a, b| b.cmp(a));
    let largest: Vec<_> = large
        .iter()
        .take(NAMED_GROUPS)
        .map(|(size, name)| format!("{name} ({})", counted(*size, "member")))
        .collect();
    run.note(format!(
        "warning: left out {} above `max_group` = {max_group}, such as {}",
        counted(large.len(), "group"),
        largest.join(", ")
    ));
}

/// Ranges of nodes, each of which has about as many members to walk.
fn split_by_work(run: &Run, members: &ListArray, groups_of: &ListArray) -> Vec<Range<u32>> {
    let mut total = 0;
    let mut work_before = vec![0];
    for groups in groups_of.iter() {
        let walked: usize = groups.iter().map(|&group| members.of(group).len()).sum();
        total += 1 + walked as u64;
        work_before.push(total);
    }
    let tasks = run.tasks_for(6 * total);
    even_ranges(groups_of.len() as u32, tasks, |node| work_before[node as usize])
}

/// Makes the projection's rows.
#[derive(Serialize, Deserialize)]
pub struct CountSharedGroups {
    members: ListDataset,
    groups_of: ListDataset,
}

/// The nodes' rows, one after another.
#[derive(Outputs)]
pub struct Rows {
    lengths: Dataset<u32>,
    neighbours: Dataset<u32>,
    weights: Dataset<f64>,
}

impl MapJob for CountSharedGroups {
    const NAME: &str = "count-shared-groups";
    type Split = Range<u32>;
    type Output = Rows;

    fn map(&self, nodes: Range<u32>, task: &mut Task, out: &mut Writers<Rows>) -> Result<()> {
        let members_of = self.members.load()?;
        let groups_of = self.groups_of.load()?;
        let mut counts = SparseAccumulator::<u32>::default();
        let mut row = Vec::new();
        task.count_input(nodes.len() as u64);
        for node in nodes.clone() {
            progress::reach(task, &nodes, node)?;
            let tails = groups_of.of(node).iter().map(|&group| {
                let members = members_of.of(group);
                &members[members.partition_point(|&member| member <= node)..]
            });
            let walked: usize = tails.clone().map(<[u32]>::len).sum();
            counts.start(walked.min(groups_of.len()));
            tails.flatten().for_each(|&other| counts.add(other, 1));

            row.clear();
            row.extend_from_slice(counts.entries());
            row.sort_unstable();
            out.lengths.write(&(row.len() as u32));
            for &(other, shared) in &row {
                out.neighbours.write(&other);
                out.weights.write(&f64::from(shared));
            }
        }
        Ok(())
    }
}
