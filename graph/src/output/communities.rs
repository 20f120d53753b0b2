//! `communities.txt` and `membership.csv`.

use std::ops::Range;

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Channel, Dataset, Emitter, Job, Result, Step, Summary, Task};
use serde::{Deserialize, Serialize};

use super::table::{FORMULAS, warn_of_formulas};
use crate::escape::{looks_like_formula, push_csv, push_escaped, push_real};
use crate::{Cover, CoverFigures, Nodes, lists::ListDataset};

const LINES: Channel<u8> = Channel::new(0);
const ROWS: Channel<u8> = Channel::new(1);
const FLUSH_AT: usize = 32 << 10;

#[derive(Serialize, Deserialize)]
pub struct FormatCommunities {
    members: ListDataset,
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
        let first = members.list_at(memberships.start);
        for community in (first..members.len() as u32)
            .take_while(|&c| members.indices(c).start < memberships.end)
        {
            let whole = members.indices(community);
            let mut number = itoa::Buffer::new();
            let number = number.format(numbers[community as usize]).as_bytes();
            for at in whole.start.max(memberships.start)..whole.end.min(memberships.end) {
                let node = members.item(at);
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
    let (total, is_partition) = (cover.members.item_count(), cover.is_partition);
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
    warn_of_formulas(step, "membership.csv", output.counter(FORMULAS));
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
