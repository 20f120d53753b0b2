//! Lists as a base plus a delta, read a page at a time, so that a batch neither reads nor rewrites
//! all of them.
//!
//! ```text
//! base         0: 3 4     1: 2 5
//! added        (0, 5)
//! removed      (1, 2)
//! the lists    0: 3 4 5   1: 5
//! ```

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;
use mr_graph::lists::{EdgeSplit, ListDataset, ListedAt, PagedLists};
use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use super::sorted::{difference, union};

/// The delta is folded into the base once it has more than this share of its entries.
const COMPACT_AT_ONE_IN: usize = 16;
/// A delta of so few entries is never worth a job.
const SMALL_DELTA: usize = 64;

/// `(list, item)` pairs in rising order.
pub type Pairs = [(u32, u32)];

/// Sorted lists. An edit gives new ones, which share the base with the old.
#[derive(Clone, Serialize, Deserialize)]
pub struct EditedLists {
    base: ListDataset,
    /// Sorted, and not in the base.
    added: Dataset<(u32, u32)>,
    /// Sorted, and in the base.
    removed: Dataset<(u32, u32)>,
}

impl From<ListDataset> for EditedLists {
    fn from(base: ListDataset) -> Self {
        Self { base, added: Dataset::default(), removed: Dataset::default() }
    }
}

impl EditedLists {
    /// The number of entries.
    pub fn len(&self) -> usize {
        self.base.item_count() + self.added.len() - self.removed.len()
    }

    /// The lists with `add`, which they lack, and without `remove`, which they have.
    pub fn edit(&self, add: &Pairs, remove: &Pairs) -> Result<Self> {
        let added = self.added.load()?;
        let removed = self.removed.load()?;
        // An edit that undoes an earlier one cancels it.
        Ok(Self {
            base: self.base.clone(),
            added: union(&difference(&added, remove), &difference(add, &removed)).into(),
            removed: union(&difference(&removed, add), &difference(remove, &added)).into(),
        })
    }

    /// Splits that hold every entry.
    fn sources(&self, run: &Run) -> Result<Vec<EdgeSplit>> {
        let mut sources = EdgeSplit::of_lists_except(run, &self.base, &self.removed)?;
        sources.push(EdgeSplit::of_pairs(self.added.clone()));
        Ok(sources)
    }

    /// Folds a large delta into a new base, of so many `lists`.
    pub fn compact_if_due(&mut self, run: &mut Run, lists: usize) -> Result<()> {
        let delta = self.added.len() + self.removed.len();
        if delta > SMALL_DELTA.max(self.base.item_count() / COMPACT_AT_ONE_IN) {
            let sources = self.sources(run)?;
            *self = ListDataset::gather(run, sources, None, ListedAt::First, lists)?.into();
        }
        Ok(())
    }

    /// Visits every entry, as its list and its item. Each item's lists come in two rising runs.
    pub fn for_each(&self, mut visit: impl FnMut(u32, u32)) -> Result<()> {
        let base = self.base.load()?;
        let removed = self.removed.load()?;
        let mut removed = removed.iter().peekable();
        for (items, list) in base.iter().zip(0..) {
            for &item in items {
                let is_removed = removed.next_if_eq(&&(list, item)).is_some();
                if !is_removed {
                    visit(list, item);
                }
            }
        }
        for &(list, item) in self.added.load()?.iter() {
            visit(list, item);
        }
        Ok(())
    }

    pub fn view(&self) -> Result<ListView> {
        Ok(ListView {
            base: Rc::new(PagedLists::new(&self.base)),
            added: self.added.load()?,
            removed: self.removed.load()?,
            lists: HashMap::new(),
        })
    }

    /// A view that shares the pages of `other`, which has the same base.
    pub fn view_beside(&self, other: &ListView) -> Result<ListView> {
        Ok(ListView { base: other.base.clone(), ..self.view()? })
    }
}

/// Random access to [`EditedLists`] lists. A list past the base's last is empty but for the delta.
pub struct ListView {
    base: Rc<PagedLists>,
    added: Arc<Vec<(u32, u32)>>,
    removed: Arc<Vec<(u32, u32)>>,
    /// Those that [`of`](Self::of) has read.
    lists: HashMap<u32, Rc<[u32]>>,
}

impl ListView {
    /// A list, which it keeps for the next time.
    pub fn of(&mut self, list: u32) -> Result<Rc<[u32]>> {
        if let Some(items) = self.lists.get(&list) {
            return Ok(items.clone());
        }
        let items: Rc<[u32]> = self.read(list)?.into();
        self.lists.insert(list, items.clone());
        Ok(items)
    }

    /// A list that will not be asked for again.
    pub fn read(&self, list: u32) -> Result<Vec<u32>> {
        let items = self.base.read(list)?;
        let added = items_of(list, &self.added);
        let removed = items_of(list, &self.removed);
        if added.is_empty() && removed.is_empty() {
            return Ok(items);
        }
        Ok(union(&difference(&items, &removed), &added))
    }
}

/// The items that `pairs` has for one list.
fn items_of(list: u32, pairs: &Pairs) -> Vec<u32> {
    let start = pairs.partition_point(|&(other, _)| other < list);
    let own = pairs[start..].iter().take_while(|&&(other, _)| other == list);
    own.map(|&(_, item)| item).collect()
}
