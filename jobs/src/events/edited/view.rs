//! Random access to edited lists.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::Deref;
use std::rc::Rc;

use hashbrown::HashMap;
use mr_graph::lists::PagedLists;
use mr_mapreduce::{Pages, Result};

use super::{Edit, EditedLists, GONE, for_each_stretch, merged};

/// Runs of up to this many edits are loaded, since searches would soon read all of their pages.
const SHORT_RUN: usize = 1 << 14;

/// A list's items. It is cheap to clone.
#[derive(Clone)]
pub enum List<'a> {
    InPage(&'a [u32]),
    Made(Rc<Vec<u32>>),
}

impl Deref for List<'_> {
    type Target = [u32];

    #[inline]
    fn deref(&self) -> &[u32] {
        match self {
            Self::InPage(items) => items,
            Self::Made(items) => items,
        }
    }
}

/// One task's access to [`EditedLists`].
pub struct ListView {
    base: PagedLists,
    weights: Option<Pages<f64>>,
    /// Oldest first.
    runs: Vec<Pages<Edit>>,
    /// The lists that took a search or a copy to make.
    made: RefCell<HashMap<u32, Rc<Vec<u32>>>>,
}

impl EditedLists {
    /// Reads pages as they are needed.
    pub fn view(&self) -> Result<ListView> {
        let runs = self.runs.pieces();
        for run in runs.iter().filter(|run| run.len() <= SHORT_RUN) {
            run.load()?;
        }
        Ok(ListView {
            base: PagedLists::new(&self.base)?,
            weights: self.weights.as_ref().map(|weights| weights.pages()),
            runs: runs.iter().map(|run| run.pages()).collect(),
            made: RefCell::default(),
        })
    }

    /// Reads all of the base at once, for this view and for the process's later ones.
    pub fn loaded_view(&self) -> Result<ListView> {
        self.base.load()?;
        self.view()
    }
}

impl ListView {
    /// A list that may be asked for again.
    #[inline]
    pub fn of(&self, list: u32) -> Result<List<'_>> {
        if let Some(items) = self.made.borrow().get(&list) {
            return Ok(List::Made(items.clone()));
        }
        let items = match self.read(list)? {
            Cow::Borrowed(items) if self.runs.is_empty() => return Ok(List::InPage(items)),
            items => Rc::new(items.into_owned()),
        };
        self.made.borrow_mut().insert(list, items.clone());
        Ok(List::Made(items))
    }

    /// A list that will not.
    #[inline]
    pub fn read(&self, list: u32) -> Result<Cow<'_, [u32]>> {
        let base = self.base.read(list)?;
        let edits = self.edits_of(list)?;
        if edits.is_empty() {
            return Ok(base);
        }
        let mut items = Vec::with_capacity(base.len() + edits.len());
        for_each_stretch(&base, None, &edits, |stretch, _| items.extend_from_slice(stretch));
        Ok(Cow::Owned(items))
    }

    /// How many items a list has.
    #[inline]
    pub fn len_of(&self, list: u32) -> Result<usize> {
        let is_plain = self.edits_of(list)?.is_empty();
        Ok(if is_plain { self.base.indices(list)?.len() } else { self.read(list)?.len() })
    }

    /// A list's items with their weights.
    pub fn entries(&self, list: u32) -> Result<Vec<(u32, f64)>> {
        let base = self.base.read(list)?;
        let indices = self.base.indices(list)?;
        let weights = self.weights.as_ref().map(|all| all.range(indices)).transpose()?;
        let mut entries = Vec::with_capacity(base.len());
        for_each_stretch(&base, weights.as_deref(), &self.edits_of(list)?, |items, weights| {
            let weight_at = |at: usize| weights.map_or(1.0, |weights| weights[at]);
            entries.extend(items.iter().enumerate().map(|(at, &item)| (item, weight_at(at))));
        });
        Ok(entries)
    }

    /// The weight of an entry, if it is there. It reads little of a long list.
    pub fn weight(&self, list: u32, item: u32) -> Result<Option<f64>> {
        let place = Edit::new(list, item, true).place();
        for run in self.runs.iter().rev() {
            let at = run.partition_point(|edit| Ok(edit.place() < place))?;
            if at < run.len()
                && let edit = run.get(at)?
                && edit.place() == place
            {
                return Ok((edit.weight != GONE).then_some(edit.weight));
            }
        }
        let weight_at = |index| self.weights.as_ref().map_or(Ok(1.0), |all| all.get(index));
        self.base.index_of(list, item)?.map(weight_at).transpose()
    }

    /// The latest edit of each of a list's entries.
    #[inline]
    fn edits_of(&self, list: u32) -> Result<Vec<Edit>> {
        let mut edits = Vec::new();
        for run in &self.runs {
            let start = run.partition_point(|edit| Ok(edit.list < list))?;
            let mut end = start;
            while end < run.len() && run.get(end)?.list == list {
                end += 1;
            }
            if end > start {
                edits = merged(&edits, &run.range(start..end)?);
            }
        }
        Ok(edits)
    }
}
