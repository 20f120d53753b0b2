//! Some of a result's communities, each on a line behind its number.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Step, Task};
use serde::{Deserialize, Serialize};

use super::digits::ShortText;
use crate::IdBuffer;
use crate::escape::push_escaped;
use crate::lists::ListDataset;
use crate::nodes::Nodes;

const BYTES_PER_MEMBERSHIP: u64 = 8;
/// A task hands on its text when it has this many bytes.
const FLUSH_AT: usize = 32 << 10;

/// Writes the file `name`. A line has one of the `numbers`, and then that list's `members` as
/// `communities.txt` would. No list may be empty.
pub fn write_numbered(
    step: &mut Step,
    name: &str,
    numbers: Dataset<u32>,
    members: ListDataset,
    nodes: &Nodes,
) -> Result<()> {
    let total = members.item_count();
    let tasks = step.run.tasks_for(BYTES_PER_MEMBERSHIP * total as u64);
    let splits = (0..tasks).map(|task| total * task / tasks..total * (task + 1) / tasks);
    let lines = step.run.map(&FormatNumbered { numbers, members, nodes: nodes.clone() }, splits)?;
    step.write_file(name, &lines)
}

#[derive(Serialize, Deserialize)]
pub struct FormatNumbered {
    numbers: Dataset<u32>,
    members: ListDataset,
    nodes: Nodes,
}

impl MapJob for FormatNumbered {
    const NAME: &str = "format-changes";
    /// Indices of members rather than communities, since one community may hold most of them.
    type Split = Range<usize>;
    type Output = Dataset<u8>;

    fn map(&self, split: Range<usize>, task: &mut Task, lines: &mut Writer<u8>) -> Result<()> {
        let offsets = self.members.offsets()?;
        let members = self.members.items().pages();
        let numbers = self.numbers.load()?;
        let names = self.nodes.load()?;
        let mut digits = IdBuffer::new();
        let mut text = Vec::new();
        for list in offsets.list_at(split.start)..offsets.len() as u32 {
            let whole = offsets.indices_of(list..list + 1);
            if whole.start >= split.end {
                break;
            }
            if whole.start >= split.start {
                ShortText::of_number(numbers[list as usize]).push_to(&mut text);
            }
            let own = whole.start.max(split.start)..whole.end.min(split.end);
            let nodes = members.range(own)?;
            for (&node, integer) in nodes.iter().zip(names.integers_of(&nodes)) {
                text.push(b'\t');
                if names.is_integer(node) {
                    ShortText::of_number(integer).push_to(&mut text);
                } else {
                    push_escaped(names.id(node, &mut digits), &mut text);
                }
                if text.len() > FLUSH_AT {
                    lines.write_all(&text);
                    text.clear();
                }
            }
            if whole.end <= split.end {
                text.push(b'\n');
            }
        }
        lines.write_all(&text);
        task.count_input(split.len() as u64);
        Ok(())
    }
}
