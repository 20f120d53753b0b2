//! `communities.txt` and `membership.csv`.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Result, Step, Summary, Task};
use serde::{Deserialize, Serialize};

use super::digits::ShortText;
use super::formulas::warn_of_formulas;
use crate::IdBuffer;
use crate::communities::{CoverDataset, CoverFigures};
use crate::escape::{looks_like_formula, push_csv, push_escaped, push_real};
use crate::nodes::Nodes;

const BYTES_PER_MEMBERSHIP: u64 = 8;
/// A membership has its id in both files, with about so many bytes more.
const BYTES_BESIDE_IDS: u64 = 7;
/// A task hands on its text when it has this many bytes.
const FLUSH_AT: usize = 32 << 10;

/// Writes `communities.txt` and `membership.csv`, and sums the communities up.
///
/// `subject` is the graph in words, for the headline, as
/// [`GraphFacts::describe`](crate::GraphFacts::describe) gives it.
pub fn write_communities(
    step: &mut Step,
    cover: impl Into<CoverDataset>,
    nodes: &Nodes,
    subject: &str,
) -> Result<Summary> {
    let cover = cover.into();
    let figures = cover.figures(nodes.len())?;
    let summary = describe_communities(figures, cover.is_partition, subject);
    let total = cover.members.item_count();
    let text_bytes = total as u64 * (2 * nodes.mean_id_bytes() + BYTES_BESIDE_IDS);
    // The text is in datasets first, and then in the files too.
    step.run.claim_disk(2 * text_bytes, "the result's files")?;

    let tasks = step.run.tasks_for(BYTES_PER_MEMBERSHIP * total as u64);
    let splits = (0..tasks).map(|task| total * task / tasks..total * (task + 1) / tasks);
    let job = FormatCommunities { cover, nodes: nodes.clone() };
    let files = step.run.map(&job, splits)?;
    step.write_file("communities.txt", &files.lines)?;
    step.write_file("membership.csv", &files.rows)?;
    warn_of_formulas(step, "membership.csv", files.formula_like_ids);
    Ok(summary)
}

/// The summary that [`write_communities`] gives for communities with these figures.
pub fn describe_communities(figures: CoverFigures, is_partition: bool, subject: &str) -> Summary {
    Summary::new(headline(figures, is_partition, subject))
        .figure("communities", figures.communities)
        .figure("largest", figures.largest)
        .figure("covered_nodes", figures.covered_nodes)
        .figure("overlapping_nodes", figures.overlapping_nodes)
}

fn headline(figures: CoverFigures, is_partition: bool, graph: &str) -> String {
    if figures.communities == 0 {
        return format!("no communities among {graph}");
    }
    let communities = counted(figures.communities, "community");
    let largest = counted(figures.largest, "node");
    let sizes = format!("{communities} among {graph}; the largest has {largest}");
    if is_partition {
        return sizes;
    }
    let overlapping = counted(figures.overlapping_nodes, "");
    let verb = if figures.overlapping_nodes == 1 { "is" } else { "are" };
    format!("{sizes}, and {overlapping} {verb} in more than one")
}

#[derive(Serialize, Deserialize)]
pub struct FormatCommunities {
    cover: CoverDataset,
    nodes: Nodes,
}

#[derive(Outputs)]
pub struct CommunityFiles {
    /// Of `communities.txt`.
    lines: Dataset<u8>,
    /// Of `membership.csv`.
    rows: Dataset<u8>,
    formula_like_ids: u64,
}

impl MapJob for FormatCommunities {
    const NAME: &str = "format-communities";
    /// Indices of members rather than communities, since one community may hold most of them.
    type Split = Range<usize>;
    type Output = CommunityFiles;

    fn map(
        &self,
        split: Range<usize>,
        task: &mut Task,
        out: &mut Writers<CommunityFiles>,
    ) -> Result<()> {
        let CoverDataset { members, numbers, strengths, .. } = &self.cover;
        let offsets = members.offsets()?;
        let members = members.items().slice(split.clone()).to_vec()?;
        let numbers = numbers.as_ref().map(Dataset::load).transpose()?;
        let strengths =
            strengths.as_ref().map(|all| all.slice(split.clone()).to_vec()).transpose()?;
        let names = self.nodes.load()?;
        let integers = names.integers_of(&members);
        let mut lines = Vec::new();
        let mut rows = Vec::new();
        let mut id_digits = IdBuffer::new();
        if task.index() == 0 {
            rows.extend(b"node,community");
            if strengths.is_some() {
                rows.extend(b",strength");
            }
            rows.push(b'\n');
        }
        for community in offsets.list_at(split.start)..offsets.len() as u32 {
            let whole = offsets.indices_of(community..community + 1);
            if whole.start >= split.end {
                break;
            }
            let number = numbers.as_ref().map_or(community + 1, |all| all[community as usize]);
            let number = ShortText::of_byte(b',').then(ShortText::of_number(number));
            for index in whole.start.max(split.start)..whole.end.min(split.end) {
                let node = members[index - split.start];
                if names.is_integer(node) {
                    let id = ShortText::of_number(integers[index - split.start]);
                    id.push_to(&mut lines);
                    id.push_to(&mut rows);
                } else {
                    let id = names.id(node, &mut id_digits);
                    push_escaped(id, &mut lines);
                    push_csv(id, &mut rows);
                    if looks_like_formula(id) {
                        out.formula_like_ids.add(1);
                    }
                }
                lines.push(if index + 1 == whole.end { b'\n' } else { b'\t' });
                number.push_to(&mut rows);
                if let Some(strengths) = &strengths {
                    rows.push(b',');
                    push_real(strengths[index - split.start], &mut rows);
                }
                rows.push(b'\n');
                if rows.len() > FLUSH_AT {
                    flush(&mut lines, &mut rows, out);
                }
            }
        }
        flush(&mut lines, &mut rows, out);
        task.count_input(split.len() as u64);
        Ok(())
    }
}

fn flush(lines: &mut Vec<u8>, rows: &mut Vec<u8>, out: &mut Writers<CommunityFiles>) {
    out.lines.write_all(lines);
    out.rows.write_all(rows);
    lines.clear();
    rows.clear();
}
