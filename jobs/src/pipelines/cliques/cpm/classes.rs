//! Classes of cliques: how map tasks number them, and how reducers link them and list their nodes.

use hashbrown::HashSet;
use mr_graph::algorithms::UnionFind;
use mr_mapreduce::job::{Outputs, Writer};
use mr_mapreduce::{Dataset, Error, Result, Task};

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
pub struct Classes {
    /// All classes are below this.
    pub bound: u32,
    pub links: Dataset<Link>,
    /// They may repeat.
    pub members: Dataset<Membership>,
}

/// The outputs of a method that is a single job.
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
        let bound = self.bounds.to_vec()?.into_iter().max().unwrap_or(0);
        Ok(Classes { bound, links: self.links, members: self.members })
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
        let first = self.next;
        let end = sets.checked_mul(self.stride).and_then(|used| used.checked_add(first));
        self.next = end.ok_or_else(|| {
            Error::fatal(
                "the graph has too many separate groups of cliques; the limit is about 4 billion",
            )
        })?;
        for set in &mut ids[1..] {
            *set = first + *set * self.stride;
        }
        Ok(ids)
    }

    /// All ids that it has assigned are below this.
    pub fn bound(&self) -> u32 {
        self.next
    }
}

/// Takes all links that a reducer finds, and keeps only those that join two sets of classes.
///
/// That leaves fewer links than classes, however many faces there are. It is the *filtering* of
/// S. Lattanzi, B. Moseley, S. Suri and S. Vassilvitskii, "Filtering: a method for solving graph
/// problems in MapReduce", 2011.
pub struct SpanningForest {
    sets: UnionFind,
    links: Vec<Link>,
}

impl SpanningForest {
    pub fn new() -> Self {
        Self { sets: UnionFind::new(0), links: Vec::new() }
    }

    /// The root of a class: the lowest that it is linked to so far.
    #[inline]
    pub fn find(&mut self, class: u32) -> u32 {
        if (class as usize) < self.sets.bound() { self.sets.find(class) } else { class }
    }

    #[inline]
    pub fn link(&mut self, a: u32, b: u32) {
        self.sets.grow(a.max(b) as usize + 1);
        if self.sets.union(a, b) {
            self.links.push((a, b));
        }
    }

    /// Quicker than linking each, since their reads wait for memory together.
    pub fn link_all(&mut self, links: &[Link]) {
        self.sets.prefetch(links.iter().flat_map(|&(a, b)| [a, b]));
        for &(a, b) in links {
            self.link(a, b);
        }
    }

    /// The root of each class up to the largest that has been linked, with 0 for 0.
    pub fn roots(&self) -> Vec<u32> {
        self.sets.roots()
    }

    /// The links that it has kept.
    pub fn links(&self) -> &[Link] {
        &self.links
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

    /// Likewise for many. It is quicker, but lets more repeats through.
    pub fn add_all(&mut self, members: &mut [Membership]) {
        self.out.write_all(without_repeats(members, &mut self.last_class));
    }

    /// Returns whether the pair is new to it.
    fn remember(&mut self, root: u32, rank: u32) -> bool {
        if self.written.len() == REMEMBERED_MEMBERS {
            self.written.clear();
        }
        self.written.insert((root, rank))
    }
}

/// Moves to the front, and returns, the `(set, rank)` pairs whose set is not the rank's `last_set`.
///
/// Which those are cannot be predicted, so there is no branch on it: every pair is copied to the
/// end of the kept ones, and the end moves on only for a pair that is to stay.
#[inline]
pub fn without_repeats<'a>(
    pairs: &'a mut [(u32, u32)],
    last_set: &mut [u32],
) -> &'a mut [(u32, u32)] {
    let mut kept = 0;
    for at in 0..pairs.len() {
        let (set, rank) = pairs[at];
        let last = std::mem::replace(&mut last_set[rank as usize], set);
        pairs[kept] = (set, rank);
        kept += usize::from(last != set);
    }
    &mut pairs[..kept]
}
