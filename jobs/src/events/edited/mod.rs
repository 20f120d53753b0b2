//! Sorted lists as a base plus edits, so that a batch neither reads nor rewrites all of them.
//!
//! ```text
//! base         0: 3 4     1: 2 5
//! edits        (0, 5) is there, (1, 2) is gone
//! the lists    0: 3 4 5   1: 5
//! ```
//!
//! The edits are a [pile](super::pile) of sorted runs, in which the later edit of an entry counts.
//! A task looks at the lists through a [`view`]. When the edits are many, a job [`fold`]s them into
//! a new base.

mod fold;
mod view;

pub use fold::FoldEdits;
pub use view::{List, ListView};

use mr_graph::lists::{ListArray, ListDataset};
use mr_mapreduce::{Dataset, Record, Result, Run};
use serde::{Deserialize, Serialize};

use super::pile::{Piece, Pile};

/// The edits are folded into the base once they are more than this share of its entries.
const FOLD_AT_ONE_IN: usize = 16;
/// So few edits are never worth a job.
const FEW_EDITS: usize = 64;
/// In place of the weight of an entry that is not there.
pub const GONE: f64 = -1.0;

/// What has become of one entry.
#[derive(Clone, Copy, Record)]
pub struct Edit {
    pub list: u32,
    pub item: u32,
    /// Or [`GONE`].
    pub weight: f64,
}

impl Edit {
    /// For lists without weights.
    pub fn new(list: u32, item: u32, is_there: bool) -> Self {
        Self { list, item, weight: if is_there { 1.0 } else { GONE } }
    }

    /// Runs are sorted by this.
    #[inline]
    pub fn place(&self) -> u64 {
        u64::from(self.list) << 32 | u64::from(self.item)
    }
}

/// Sorted edits as those of the lists that go the other way, sorted again.
pub fn reversed(edits: &[Edit]) -> Vec<Edit> {
    // Plain numbers sort several times as fast as whole edits.
    let keys =
        edits.iter().zip(0u64..).map(|(edit, position)| u64::from(edit.item) << 32 | position);
    let mut keys: Vec<u64> = keys.collect();
    keys.sort_unstable();
    let turn = |Edit { list, item, weight }| Edit { list: item, item: list, weight };
    keys.into_iter().map(|key| turn(edits[key as u32 as usize])).collect()
}

/// Two sorted runs as one.
fn merged(earlier: &[Edit], later: &[Edit]) -> Vec<Edit> {
    let mut all = [later, earlier].concat();
    // This sort merges runs, so it is linear here. It leaves the later edit of an entry first.
    all.sort_by_key(Edit::place);
    all.dedup_by_key(|edit| edit.place());
    all
}

impl Piece for Dataset<Edit> {
    fn size(&self) -> usize {
        self.len()
    }

    fn followed_by(&self, later: &Self) -> Result<Self> {
        Ok(merged(&self.load()?, &later.load()?).into())
    }
}

/// Sorted lists, whose entries may have weights. Clones share their data.
///
/// There is a list for every number. Those past the base's last are empty but for their edits.
#[derive(Clone, Serialize, Deserialize)]
pub struct EditedLists {
    base: ListDataset,
    /// By index. Without them, each entry of the base weighs 1.
    weights: Option<Dataset<f64>>,
    runs: Pile<Dataset<Edit>>,
    /// Some entry weighs other than 1, or once did.
    is_weighted: bool,
}

impl EditedLists {
    pub fn new(base: ListDataset, weights: Option<Dataset<f64>>) -> Self {
        Self { base, is_weighted: weights.is_some(), weights, runs: Pile::default() }
    }

    /// Makes edits that are sorted by their places, with at most one for each.
    pub fn edit(&mut self, edits: Vec<Edit>) -> Result<()> {
        self.is_weighted |= edits.iter().any(|edit| edit.weight != 1.0 && edit.weight != GONE);
        self.runs.push(edits.into())
    }

    /// Folds many edits into a new base, of so many `lists`.
    pub fn fold_if_due(&mut self, run: &mut Run, lists: usize) -> Result<()> {
        if self.runs.size() > FEW_EDITS.max(self.base.item_count() / FOLD_AT_ONE_IN) {
            self.fold(run, lists)?;
        }
        Ok(())
    }

    /// Folds all edits into a new base, of so many `lists`. Returns it, and its weights.
    pub fn fold(
        &mut self,
        run: &mut Run,
        lists: usize,
    ) -> Result<(ListDataset, Option<Dataset<f64>>)> {
        if self.runs.size() > 0 || self.base.len() < lists {
            *self = fold::in_tasks(run, self, lists)?;
        }
        Ok((self.base.clone(), self.weights.clone()))
    }

    /// Makes later views quick for reading all of so many `lists`.
    pub fn bring_into_memory(&mut self, run: &mut Run, lists: usize) -> Result<()> {
        if self.runs.size() > 0 {
            self.fold(run, lists)?;
        }
        self.base.load().map(drop)
    }

    /// So many `lists` in memory, without their weights.
    pub fn load(&self, lists: usize) -> Result<ListArray> {
        if self.runs.size() == 0 && self.base.len() == lists {
            return self.base.load();
        }
        fold::in_place(self, lists)
    }

    /// Whether a view is the quicker for being [loaded](Self::loaded_view), if it is to read so many
    /// lists.
    pub fn is_worth_loading(&self, run: &Run, reads: usize) -> bool {
        /// Loading this many entries takes as long as reading one list from its pages.
        const ENTRIES_PER_READ: usize = 256;
        reads * ENTRIES_PER_READ > self.base.item_count() && run.blocks_for(self.base.bytes()) == 1
    }

    /// All runs as one.
    fn edits(&self) -> Result<Dataset<Edit>> {
        let mut runs = self.runs.pieces().iter().rev();
        let latest = runs.next().cloned().unwrap_or_default();
        runs.try_fold(latest, |later, earlier| earlier.followed_by(&later))
    }
}

/// Gives `visit` a list in stretches, each with its weights unless all are 1. The list has `items` in
/// the base, and `edits`.
#[inline]
fn for_each_stretch(
    items: &[u32],
    weights: Option<&[f64]>,
    edits: &[Edit],
    mut visit: impl FnMut(&[u32], Option<&[f64]>),
) {
    let mut done = 0;
    for edit in edits {
        let before = done + items[done..].partition_point(|&item| item < edit.item);
        visit(&items[done..before], weights.map(|weights| &weights[done..before]));
        done = before + usize::from(items.get(before) == Some(&edit.item));
        if edit.weight != GONE {
            visit(&[edit.item], Some(&[edit.weight]));
        }
    }
    visit(&items[done..], weights.map(|weights| &weights[done..]));
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn edited_lists_are_a_map_with_the_same_edits() {
        const LISTS: u32 = 12;
        let rng = &mut rand_pcg::Pcg64::seed_from_u64(1);
        let run = &mut Run::for_test().unwrap().in_blocks(3);
        let mut lists = EditedLists::new(ListArray::from_iter([[1], [0]]).into(), None);
        let mut expected = BTreeMap::from([((0, 1), 1.0), ((1, 0), 1.0)]);
        for batch in 0..200 {
            let mut edits = BTreeMap::new();
            for _ in 0..rng.random_range(0..20) {
                let weight =
                    [GONE, 1.0, if batch < 100 { 1.0 } else { 2.5 }][rng.random_range(0..3)];
                edits.insert((rng.random_range(0..LISTS), rng.random_range(0..30)), weight);
            }
            expected.extend(&edits);
            expected.retain(|_, weight| *weight != GONE);
            let edits = edits.into_iter().map(|((list, item), weight)| Edit { list, item, weight });
            lists.edit(edits.collect()).unwrap();
            lists.fold_if_due(run, LISTS as usize).unwrap();

            let (view, loaded) = (lists.view().unwrap(), lists.load(LISTS as usize).unwrap());
            for list in 0..LISTS {
                let entries = expected.range((list, 0)..(list + 1, 0));
                let entries: Vec<_> = entries.map(|(&(_, item), &weight)| (item, weight)).collect();
                assert_eq!(view.entries(list).unwrap(), entries);
                assert!(view.of(list).unwrap().iter().eq(entries.iter().map(|(item, _)| item)));
                assert_eq!(*view.of(list).unwrap(), *loaded.of(list));
                assert_eq!(view.weight(list, 7).unwrap(), expected.get(&(list, 7)).copied());
            }
        }
    }
}
