//! Lists as a base plus a delta, read a page at a time, so that a batch neither reads nor rewrites
//! all of them.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;
use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use mr_graph::graph::{Direction, EdgeSource, Lists, gather_edges};

/// The delta is folded into the base once it has more than this share of its entries.
const COMPACT_AT_ONE_IN: usize = 16;
const PAGE: usize = 1 << 14;

/// `(list, item)` pairs in rising order.
pub type Pairs = [(u32, u32)];

#[derive(Clone, Serialize, Deserialize)]
pub struct Edited {
    base: Lists,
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

impl From<Lists> for Edited {
    fn from(base: Lists) -> Self {
        Self { base, added: Dataset::default(), removed: Dataset::default() }
    }
}

impl Edited {
    /// The number of entries.
    pub fn len(&self) -> usize {
        self.base.items.len() + self.added.len() - self.removed.len()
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
    pub fn sources(&self, run: &Run) -> Result<Vec<EdgeSource>> {
        let mut sources = EdgeSource::from_lists(run, &self.base, &self.removed)?;
        sources.push(EdgeSource::Rows { ends: self.added.clone(), first_slot: 0 });
        Ok(sources)
    }

    pub fn compact_if_due(&mut self, run: &mut Run, lists: usize) -> Result<()> {
        if self.added.len() + self.removed.len() > 64.max(self.base.items.len() / COMPACT_AT_ONE_IN)
        {
            let sources = self.sources(run)?;
            *self = gather_edges(run, sources, None, Direction::AsGiven, lists, |_| 1)?.0.into();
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
        let [offsets, items] =
            [&self.base.offsets, &self.base.items].map(|data| Rc::new(Paged::new(data)));
        Ok(View {
            offsets,
            items,
            added: self.added.load()?,
            removed: self.removed.load()?,
            lists: HashMap::new(),
        })
    }

    /// A view that shares the pages of `other`, which has the same base.
    pub fn view_beside(&self, other: &View) -> Result<View> {
        Ok(View { offsets: other.offsets.clone(), items: other.items.clone(), ..self.view()? })
    }
}

struct Paged {
    data: Dataset<u32>,
    pages: Vec<std::cell::OnceCell<Vec<u32>>>,
}

impl Paged {
    fn new(data: &Dataset<u32>) -> Self {
        Self { data: data.clone(), pages: vec![Default::default(); data.len().div_ceil(PAGE)] }
    }

    fn read(&self, range: std::ops::Range<usize>) -> Result<Vec<u32>> {
        let mut values = Vec::with_capacity(range.len());
        while values.len() < range.len() {
            let at = range.start + values.len();
            let (cell, start) = (&self.pages[at / PAGE], at / PAGE * PAGE);
            let page = match cell.get() {
                Some(page) => page,
                None => self
                    .data
                    .slice(start..start + PAGE)
                    .to_vec()
                    .map(|page| cell.get_or_init(|| page))?,
            };
            values.extend_from_slice(&page[at - start..page.len().min(range.end - start)]);
        }
        Ok(values)
    }
}

/// Random access to [`Edited`] lists. A list past the base's last is empty but for the delta.
pub struct View {
    offsets: Rc<Paged>,
    items: Rc<Paged>,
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
        let mut items = Vec::new();
        if list as usize + 1 < self.offsets.data.len() {
            let bounds = self.offsets.read(list as usize..list as usize + 2)?;
            items = self.items.read(bounds[0] as usize..bounds[1] as usize)?;
        }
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
