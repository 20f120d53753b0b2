//! Folds edits into a new base. Both are sorted, so this is a merge and needs no shuffle.

use std::ops::Range;

use mr_graph::lists::{BlockedLists, ListArray, ListDataset, ListReader};
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::{Edit, EditedLists, for_each_stretch};

/// A task writes its items after at most so many lists.
const LISTS_AT_ONCE: u32 = 1 << 10;

/// So many `lists`, with no edits left.
pub fn in_tasks(run: &mut Run, edited: &EditedLists, lists: usize) -> Result<EditedLists> {
    let job = FoldEdits {
        base: BlockedLists::with_values(run, &edited.base, edited.weights.as_ref()),
        edits: edited.edits()?,
        is_weighted: edited.is_weighted,
    };
    let mut splits = edited.base.offsets()?.ranges(run.tasks_for(edited.base.bytes()));
    splits.push(edited.base.len() as u32..lists as u32);
    let folded = run.map(&job, splits.into_iter().filter(|split| !split.is_empty()))?;
    let base = ListDataset::from_lengths(&folded.lengths, folded.items)?;
    Ok(EditedLists::new(base, edited.is_weighted.then_some(folded.weights)))
}

/// Likewise on this thread, and without weights.
pub fn in_place(edited: &EditedLists, lists: usize) -> Result<ListArray> {
    let edits = edited.edits()?.load()?;
    let mut folder = Folder::new(&BlockedLists::in_blocks(&edited.base, None, 1), &edits, false)?;
    folder.items.reserve(edited.base.item_count() + edits.len());
    let mut lists = 0..lists as u32;
    while !lists.is_empty() {
        lists.start += folder.add_some(lists.clone())?;
    }
    ListDataset::from_lengths(&folder.lengths.into(), folder.items.into())?.load()
}

/// Makes consecutive lists, laid out as in [`Folded`].
struct Folder<'a> {
    base: ListReader<f64>,
    /// Those of the next list, and of all after it.
    edits: &'a [Edit],
    is_weighted: bool,
    lengths: Vec<u32>,
    items: Vec<u32>,
    weights: Vec<f64>,
}

impl<'a> Folder<'a> {
    fn new(base: &BlockedLists<f64>, edits: &'a [Edit], is_weighted: bool) -> Result<Self> {
        Ok(Self {
            base: base.reader()?,
            edits,
            is_weighted,
            lengths: Vec::new(),
            items: Vec::new(),
            weights: Vec::new(),
        })
    }

    /// Adds some of `lists`, from the first on, and says how many.
    fn add_some(&mut self, lists: Range<u32>) -> Result<u32> {
        let first = lists.start;
        let in_base = self.base.offsets().len() as u32;
        if first >= in_base {
            let edits = self.edits_of(first);
            self.add_edited(&[], None, edits);
            return Ok(1);
        }
        let block = self.base.block_at(first)?.clone();
        let end = lists.end.min(block.lists().end).min(first + LISTS_AT_ONCE);
        let mut list = first;
        while list < end {
            // The lists before the next edit are copied together.
            let edited = self.edits.first().map_or(end, |edit| edit.list.min(end));
            let unedited = block.consecutive(list..edited);
            self.append(unedited.items, unedited.values);
            self.lengths.extend((list..edited).map(|list| block.offsets().length(list) as u32));
            if edited < end {
                let base = block.with_values(edited);
                let edits = self.edits_of(edited);
                self.add_edited(base.items, base.values, edits);
            }
            list = edited + 1;
        }
        Ok(end - first)
    }

    #[inline]
    fn edits_of(&mut self, list: u32) -> &'a [Edit] {
        let count = self.edits.iter().take_while(|edit| edit.list == list).count();
        self.edits.split_off(..count).unwrap_or_default()
    }

    #[inline]
    fn add_edited(&mut self, items: &[u32], weights: Option<&[f64]>, edits: &[Edit]) {
        let start = self.items.len();
        for_each_stretch(items, weights, edits, |items, weights| self.append(items, weights));
        self.lengths.push((self.items.len() - start) as u32);
    }

    #[inline(always)]
    fn append(&mut self, items: &[u32], weights: Option<&[f64]>) {
        self.items.extend_from_slice(items);
        if self.is_weighted {
            self.weights.extend_from_slice(weights.unwrap_or_default());
            self.weights.resize(self.items.len(), 1.0);
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct FoldEdits {
    base: BlockedLists<f64>,
    /// Sorted.
    edits: Dataset<Edit>,
    is_weighted: bool,
}

#[derive(Outputs)]
pub struct Folded {
    lengths: Dataset<u32>,
    /// The lists, end to end.
    items: Dataset<u32>,
    weights: Dataset<f64>,
}

impl MapJob for FoldEdits {
    const NAME: &str = "fold-edits";
    /// Lists.
    type Split = Range<u32>;
    type Output = Folded;

    fn map(&self, mut lists: Range<u32>, task: &mut Task, out: &mut Writers<Folded>) -> Result<()> {
        let edits = self.edits.load()?;
        let edits = &edits[edits.partition_point(|edit| edit.list < lists.start)..];
        let mut folder = Folder::new(&self.base, edits, self.is_weighted)?;
        task.count_input(lists.len() as u64);
        while !lists.is_empty() {
            lists.start += folder.add_some(lists.clone())?;
            out.items.write_all(&folder.items);
            out.weights.write_all(&folder.weights);
            folder.items.clear();
            folder.weights.clear();
            task.check()?;
        }
        out.lengths.write_all(&folder.lengths);
        Ok(())
    }
}
