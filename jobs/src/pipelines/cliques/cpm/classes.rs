//! Classes of cliques: how map tasks number them, and how reducers list their nodes.

use hashbrown::HashSet;
use mr_graph::algorithms::UnionFind;
use mr_mapreduce::job::{Outputs, Writer};
use mr_mapreduce::{Dataset, Error, Result, Task};
use serde::{Deserialize, Serialize};

/// Beyond this many entries a map task's table of faces leaves the processor's cache, which costs
/// more than its merging saves.
pub const LARGEST_TABLE: usize = 200_000;
/// How many pairs a [`MemberWriter`] remembers before it starts afresh.
const REMEMBERED_MEMBERS: usize = 1 << 18;
const MOST_REDUCERS: usize = 4000;

/// Two classes that are in one community.
pub type Link = (u32, u32);
/// A class, and a rank that is in one of its cliques.
pub type Membership = (u32, u32);

/// What every method finds. A community is a connected set of classes.
#[derive(Serialize, Deserialize)]
pub struct Classes {
    /// All classes are below this.
    pub bound: u32,
    pub links: Dataset<Link>,
    /// They may repeat.
    pub members: Dataset<Membership>,
}

impl Classes {
    /// `bounds` has the [bound](ClassIds::bound) of each map task.
    pub fn new(
        bounds: &Dataset<u32>,
        links: Dataset<Link>,
        members: Dataset<Membership>,
    ) -> Result<Self> {
        Ok(Self { bound: bounds.to_vec()?.into_iter().max().unwrap_or(0), links, members })
    }
}

/// The outputs of a method whose reducers see the nodes of each face.
#[derive(Outputs)]
pub struct ClassOutputs {
    pub links: Dataset<Link>,
    pub members: Dataset<Membership>,
    /// The [bound](ClassIds::bound) of each map task.
    #[from_map]
    pub bounds: Dataset<u32>,
}

impl ClassOutputs {
    pub fn into_classes(self) -> Result<Classes> {
        Classes::new(&self.bounds, self.links, self.members)
    }
}

/// How many reducers suit so many map tasks that send on the faces of their cliques.
pub fn reducers_for(map_tasks: usize) -> usize {
    MOST_REDUCERS.min(2 * map_tasks)
}

/// Gives a map task's classes ids that no other task uses.
///
/// The tasks take turns, so the ids stay dense without any task asking another: of three tasks,
/// the first has 1, 4, 7 and so on, and the second 2, 5, 8. The id 0 means no class.
pub struct ClassIds {
    next: u32,
    stride: u32,
}

impl ClassIds {
    pub fn new(task: &Task) -> Self {
        Self::starting_at(1, task)
    }

    /// For a job whose forerunners have used the ids below `first`.
    pub fn starting_at(first: u32, task: &Task) -> Self {
        Self { next: first.saturating_add(task.index() as u32), stride: task.stage_tasks() as u32 }
    }

    /// Makes each set in `forest` a class. Returns the id for each of its members, with 0 for 0.
    pub fn assign(&mut self, forest: UnionFind) -> Result<Vec<u32>> {
        let (mut ids, sets) = forest.into_sets();
        let first = self.take_many(sets)?;
        for set in &mut ids[1..] {
            *set = first + *set * self.stride;
        }
        Ok(ids)
    }

    /// The id for one class.
    #[inline]
    pub fn take(&mut self) -> Result<u32> {
        self.take_many(1)
    }

    /// The first of so many ids.
    #[inline]
    fn take_many(&mut self, count: u32) -> Result<u32> {
        let first = self.next;
        let end = count.checked_mul(self.stride).and_then(|used| used.checked_add(first));
        self.next = end.ok_or_else(|| {
            Error::fatal(
                "the graph has too many separate groups of cliques; the limit is about 4 billion",
            )
        })?;
        Ok(first)
    }

    /// All ids that it has assigned are below this.
    pub fn bound(&self) -> u32 {
        self.next
    }
}

/// Writes which ranks are in which class, and leaves out most repeats.
pub struct MemberWriter<'a> {
    out: &'a mut Writer<Membership>,
    /// The class with which each rank was last seen, which catches most repeats.
    last_class: Vec<u32>,
    /// Catches the repeats of a rank that is in several classes.
    written: HashSet<Membership>,
}

impl<'a> MemberWriter<'a> {
    pub fn new(nodes: usize, out: &'a mut Writer<Membership>) -> Self {
        Self { out, last_class: vec![0; nodes], written: HashSet::new() }
    }

    /// Notes that `rank` is in the class whose root is `root`.
    #[inline]
    pub fn add(&mut self, root: u32, rank: u32) {
        let last = std::mem::replace(&mut self.last_class[rank as usize], root);
        if last == 0 || (last != root && self.remember(root, rank)) {
            self.out.write(&(root, rank));
        }
    }

    /// Returns whether the pair is new to it.
    fn remember(&mut self, root: u32, rank: u32) -> bool {
        if self.written.len() == REMEMBERED_MEMBERS {
            self.written.clear();
        }
        self.written.insert((root, rank))
    }
}
