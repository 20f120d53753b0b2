//! `communities.txt` and `membership.csv`.

use std::cmp::Reverse;
use std::ops::Range;

use hashbrown::HashMap;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Channel, Dataset, Emitter, Job, Result, Step, Summary, Task};
use serde::{Deserialize, Serialize};

use super::table::{FORMULAS, warn_of_formulas};
use crate::escape::{looks_like_formula, push_csv, push_escaped, push_real};
use crate::graph::{Csr, Lists, Nodes, Partition};

const LINES: Channel<u8> = Channel::new(0);
const ROWS: Channel<u8> = Channel::new(1);
const FLUSH_AT: usize = 32 << 10;

/// A community, a node and the strength of its membership.
pub type Membership = (u32, u32, f64);

/// Communities in the order of `communities.txt`. Members are numbered in node order.
pub struct Cover {
    pub members: Csr,
    pub numbers: Vec<u32>,
    /// For each membership, if the method is a soft one.
    pub strengths: Option<Vec<f64>>,
    /// The method puts each node in exactly one community.
    pub is_partition: bool,
}

/// What sums a cover up.
#[derive(Clone, Copy, Default, Serialize)]
pub struct CoverFigures {
    pub communities: usize,
    pub largest: usize,
    pub second_largest: usize,
    /// In a community.
    pub covered_nodes: usize,
    /// In more than one.
    pub overlapping_nodes: usize,
}

impl Cover {
    /// For a graph of so many nodes.
    pub fn figures(&self, nodes: usize) -> CoverFigures {
        let mut memberships = vec![0u8; nodes];
        for &node in self.members.items.iter() {
            memberships[node as usize] = memberships[node as usize].saturating_add(1);
        }
        let nodes_in = |least: u8| memberships.iter().filter(|&&count| count >= least).count();
        let size_of = |line: usize| self.members.iter().nth(line).map_or(0, <[u32]>::len);
        CoverFigures {
            communities: self.members.len(),
            largest: size_of(0),
            second_largest: size_of(1),
            covered_nodes: nodes_in(1),
            overlapping_nodes: nodes_in(2),
        }
    }

    /// Sorts communities, each given with a tag, and drops empty ones. The tags become the numbers.
    pub fn sorted<'a>(communities: impl Iterator<Item = (u32, &'a [u32])>) -> Self {
        let keyed = |(tag, members): (u32, &'a [u32])| {
            Some((
                u64::from(!(members.len() as u32)) << 32 | u64::from(*members.first()?),
                members,
                tag,
            ))
        };
        let mut order: Vec<_> = communities.filter_map(keyed).collect();
        order.sort_unstable();
        Self {
            members: order.iter().map(|entry| entry.1).collect(),
            numbers: order.iter().map(|entry| entry.2).collect(),
            strengths: None,
            is_partition: false,
        }
    }

    /// Sorts communities and numbers them by line.
    pub fn numbered_by_line(communities: &Csr) -> Self {
        let cover = Self::sorted((0..).zip(communities.iter()));
        Self { numbers: (1..=cover.members.len() as u32).collect(), ..cover }
    }

    /// The communities of a partition, numbered by line.
    pub fn of_partition(partition: &Partition) -> Self {
        Self { is_partition: true, ..Self::numbered_by_line(&partition.members()) }
    }

    /// Numbers the communities by line. Also gives the
    /// number of each one that has members.
    pub fn soft(
        mut memberships: Vec<Membership>,
        drops_repeats: bool,
    ) -> (Self, HashMap<u32, u32>) {
        memberships.sort_unstable_by_key(|&(community, node, _)| (community, node));
        let mut communities: Vec<_> = memberships.chunk_by(|a, b| a.0 == b.0).collect();
        let nodes = |rows: &[Membership]| rows.iter().map(|row| row.1).collect::<Vec<_>>();
        communities.sort_by_cached_key(|rows| (Reverse(rows.len()), nodes(rows)));
        let (mut lists, mut strengths, mut number_of) = (Vec::new(), Vec::new(), HashMap::new());
        for rows in communities {
            let members = nodes(rows);
            if !drops_repeats || lists.last() != Some(&members) {
                lists.push(members);
                strengths.extend(rows.iter().map(|row| row.2));
            }
            number_of.insert(rows[0].0, lists.len() as u32);
        }
        let numbers = (1..=lists.len() as u32).collect();
        let members = lists.into_iter().collect();
        (Self { members, numbers, strengths: Some(strengths), is_partition: false }, number_of)
    }
}

#[derive(Serialize, Deserialize)]
pub struct FormatCommunities {
    members: Lists,
    numbers: Dataset<u32>,
    strengths: Option<Dataset<f64>>,
    nodes: Nodes,
}

impl Job for FormatCommunities {
    const NAME: &str = "format-communities";
    /// Memberships rather than communities, since one community may hold most of them.
    type Split = Range<usize>;
    type Key = ();
    type Value = ();

    fn map(&self, memberships: Range<usize>, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let (members, numbers, names) =
            (self.members.load()?, self.numbers.load()?, self.nodes.load()?);
        let (mut lines, mut rows, mut digits, mut formulas) =
            (Vec::new(), Vec::new(), itoa::Buffer::new(), 0);
        let strengths = self.strengths.as_ref().map(Dataset::load).transpose()?;
        if task.index() == 0 {
            rows.extend(b"node,community");
            rows.extend(if strengths.is_some() { &b",strength\n"[..] } else { b"\n" });
        }
        let first =
            members.offsets.partition_point(|&offset| offset as usize <= memberships.start) - 1;
        for community in (first as u32..members.len() as u32)
            .take_while(|&c| members.range(c).start < memberships.end)
        {
            let whole = members.range(community);
            let mut number = itoa::Buffer::new();
            let number = number.format(numbers[community as usize]).as_bytes();
            for at in whole.start.max(memberships.start)..whole.end.min(memberships.end) {
                let node = members.items[at];
                let id = names.id(node, &mut digits);
                if names.is_integer(node) {
                    lines.extend_from_slice(id);
                    rows.extend_from_slice(id);
                } else {
                    push_escaped(id, &mut lines);
                    push_csv(id, &mut rows);
                    formulas += u64::from(looks_like_formula(id));
                }
                lines.push(if at + 1 == whole.end { b'\n' } else { b'\t' });
                rows.push(b',');
                rows.extend_from_slice(number);
                if let Some(strengths) = &strengths {
                    rows.push(b',');
                    push_real(strengths[at], &mut rows);
                }
                rows.push(b'\n');
                if rows.len() > FLUSH_AT {
                    flush(task, &mut lines, &mut rows);
                }
            }
        }
        flush(task, &mut lines, &mut rows);
        task.count_input(memberships.len() as u64);
        if formulas > 0 {
            task.count(FORMULAS, formulas);
        }
        Ok(())
    }
}

fn flush(task: &mut Task, lines: &mut Vec<u8>, rows: &mut Vec<u8>) {
    task.write_all(LINES, lines);
    task.write_all(ROWS, rows);
    lines.clear();
    rows.clear();
}

/// Writes both files, and sums the communities up. `graph` describes the graph for the headline.
pub fn write_communities(
    step: &mut Step,
    cover: Cover,
    nodes: &Nodes,
    graph: &str,
) -> Result<Summary> {
    let CoverFigures { communities, largest, covered_nodes, overlapping_nodes, .. } =
        cover.figures(nodes.len());
    let (total, is_partition) = (cover.members.items.len(), cover.is_partition);
    let tasks = step.run.tasks_for(8 * total as u64);
    let job = FormatCommunities {
        members: cover.members.into(),
        numbers: cover.numbers.into(),
        strengths: cover.strengths.map(Dataset::from),
        nodes: nodes.clone(),
    };
    let output = step
        .run
        .map(&job, (0..tasks).map(|task| total * task / tasks..total * (task + 1) / tasks))?;
    step.write_file("communities.txt", &output.dataset(LINES))?;
    step.write_file("membership.csv", &output.dataset(ROWS))?;
    warn_of_formulas(step, "membership.csv", &output);
    let headline = match communities {
        0 => format!("no communities among {graph}"),
        _ if is_partition => format!(
            "{} among {graph}; the largest has {}",
            counted(communities, "community"),
            counted(largest, "node")
        ),
        _ => format!(
            "{} among {graph}; the largest has {}, and {} in more than one",
            counted(communities, "community"),
            counted(largest, "node"),
            counted(overlapping_nodes, "") + if overlapping_nodes == 1 { " is" } else { " are" }
        ),
    };
    let summary =
        Summary::new(headline).figure("communities", communities).figure("largest", largest);
    Ok(summary
        .figure("covered_nodes", covered_nodes)
        .figure("overlapping_nodes", overlapping_nodes))
}
