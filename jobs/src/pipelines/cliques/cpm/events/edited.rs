//! Lists as a base plus a delta, read a page at a time, so that a batch neither reads nor rewrites
//! all of them.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;
use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use mr_graph::lists::{EdgeSplit, ListDataset, ListedAt, PagedLists};

/// The delta is folded into the base once it has more than this share of its entries.
const COMPACT_AT_ONE_IN: usize = 16;

/// `(list, item)` pairs in rising order.
pub type Pairs = [(u32, u32)];

#[derive(Clone, Serialize, Deserialize)]
pub struct Edited {
    base: ListDataset,
    /// Sorted, and not in the base.
    added: Dataset<(u32, u32)>,
    /// Sorted, and in the base.
    removed: Dataset<(u32, u32)>,
}

/// The sorted items of `from` that are not in `less`.
pub fn difference<T: Ord + Copy>(from: &[T], less: &[T]) -> Vec<T> {
    let mut less = less.iter().peekable();
    let is_kept = |item: &T| {
        while less.next_if(|other| *other < item).is_some() {}
        less.peek() != Some(&item)
    };
    from.iter().copied().filter(is_kept).collect()
}

/// Two sorted lists as one, without repeats.
pub fn union<T: Ord + Copy>(a: &[T], b: &[T]) -> Vec<T> {
    let mut all = [a, b].concat();
    // This sort merges runs, so it is linear here.
    all.sort();
    all.dedup();
    all
}

impl From<ListDataset> for Edited {
    fn from(base: ListDataset) -> Self {
        Self { base, added: Dataset::default(), removed: Dataset::default() }
    }
}

impl Edited {
    /// The number of entries.
    pub fn len(&self) -> usize {
        self.base.item_count() + self.added.len() - self.removed.len()
    }

    /// The lists with `add`, which they lack, and without `remove`, which they have.
    pub fn edit(&self, add: &Pairs, remove: &Pairs) -> Result<Self> {
        let (added, removed) = (self.added.load()?, self.removed.load()?);
        Ok(Self {
            base: self.base.clone(),
            added: union(&difference(&added, remove), &difference(add, &removed)).into(),
            removed: union(&difference(&removed, add), &difference(remove, &added)).into(),
        })
    }

    /// Splits that hold every entry.
    pub fn sources(&self, run: &Run) -> Result<Vec<EdgeSplit>> {
        let mut sources = EdgeSplit::of_lists_except(run, &self.base, &self.removed)?;
        sources.push(EdgeSplit::of_pairs(self.added.clone()));
        Ok(sources)
    }

    pub fn compact_if_due(&mut self, run: &mut Run, lists: usize) -> Result<()> {
        if self.added.len() + self.removed.len()
            > 64.max(self.base.item_count() / COMPACT_AT_ONE_IN)
        {
            let sources = self.sources(run)?;
            *self = ListDataset::gather(run, sources, None, ListedAt::First, lists)?.into();
        }
        Ok(())
    }

    /// Visits every entry. Each item's lists come in two rising runs.
    pub fn for_each(&self, mut visit: impl FnMut(u32, u32)) -> Result<()> {
        let (base, removed) = (self.base.load()?, self.removed.load()?);
        let mut removed = removed.iter().peekable();
        for (items, list) in base.iter().zip(0..) {
            items
                .iter()
                .filter(|&&item| removed.next_if_eq(&&(list, item)).is_none())
                .for_each(|&item| visit(list, item));
        }
        self.added.load()?.iter().for_each(|&(list, item)| visit(list, item));
        Ok(())
    }

    pub fn view(&self) -> Result<View> {
        Ok(View {
            base: Rc::new(PagedLists::new(&self.base)),
            added: self.added.load()?,
            removed: self.removed.load()?,
            lists: HashMap::new(),
        })
    }

    /// A view that shares the pages of `other`, which has the same base.
    pub fn view_beside(&self, other: &View) -> Result<View> {
        Ok(View { base: other.base.clone(), ..self.view()? })
    }
}

/// Random access to [`Edited`] lists. A list past the base's last is empty but for the delta.
pub struct View {
    base: Rc<PagedLists>,
    added: Arc<Vec<(u32, u32)>>,
    removed: Arc<Vec<(u32, u32)>>,
    lists: HashMap<u32, Rc<[u32]>>,
}

impl View {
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
        let own = |pairs: &Pairs| -> Vec<u32> {
            pairs[pairs.partition_point(|pair| pair.0 < list)..]
                .iter()
                .take_while(|pair| pair.0 == list)
                .map(|pair| pair.1)
                .collect()
        };
        let (added, removed) = (own(&self.added), own(&self.removed));
        Ok(if added.is_empty() && removed.is_empty() {
            items
        } else {
            union(&difference(&items, &removed), &added)
        })
    }
}
