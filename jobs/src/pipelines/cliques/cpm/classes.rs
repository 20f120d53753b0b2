//! What the methods share: naming classes, linking them, and turning them into communities.

use hashbrown::HashSet;
use mr_mapreduce::job::{MapReduceJob, Writers};
use mr_mapreduce::{Channel, Dataset, Emitter, Error, Groups, JobOutput, Result, Run, Task};
use serde::{Deserialize, Serialize};

use mr_graph::ForwardGraph;
use mr_graph::algorithms::UnionFind;
use mr_graph::lists::{ListArray, ListParts, ListShuffle};

/// Pairs of classes that belong together.
pub const LINKS: Channel<(u32, u32)> = Channel::new(0);
/// A class and a rank that is in it.
pub const MEMBERS: Channel<(u32, u32)> = Channel::new(1);
/// One more than the largest class that a map task named.
pub const BOUND: Channel<u32> = Channel::new(2);
const REMEMBERED_MEMBERS: usize = 1 << 18;

/// What a method finds.
pub struct Linked {
    /// All classes are below this.
    pub bound: u32,
    pub links: Dataset<(u32, u32)>,
    pub members: Dataset<(u32, u32)>,
}

impl Linked {
    /// From a job whose map tasks have a [`Namer`], and whose reducers a [`Linker`].
    pub fn of(output: &JobOutput) -> Result<Self> {
        Ok(Self {
            bound: output.map_dataset(BOUND).to_vec()?.into_iter().max().unwrap_or(0),
            links: output.dataset(LINKS),
            members: output.dataset(MEMBERS),
        })
    }
}

/// Gives a map task's classes numbers that no other task uses. They start at 1.
pub struct Namer {
    next: u32,
    step: u32,
}

impl Namer {
    pub fn new(task: &Task) -> Self {
        Self::starting_at(1, task)
    }

    /// For a job whose forerunners have used the numbers below `first`.
    pub fn starting_at(first: u32, task: &Task) -> Self {
        Self { next: first.saturating_add(task.index() as u32), step: task.stage_tasks() as u32 }
    }

    /// The public name of each of `forest`'s members, with 0 for 0.
    pub fn name(&mut self, forest: UnionFind) -> Result<Vec<u32>> {
        let ((mut names, sets), first) = (forest.into_sets(), self.next);
        let end = sets.checked_mul(self.step).and_then(|used| used.checked_add(first));
        self.next = end.ok_or_else(|| {
            Error::fatal(
                "the graph has too many separate groups of cliques; the limit is about 4 billion",
            )
        })?;
        names[1..].iter_mut().for_each(|set| *set = first + *set * self.step);
        Ok(names)
    }

    pub fn finish(self, task: &mut Task) {
        task.write(BOUND, &self.next);
    }
}

/// A reducer's view of the classes.
pub struct Linker {
    forest: UnionFind,
    links: Vec<(u32, u32)>,
    /// The class with which each rank was last written, which catches most repeats.
    last_class: Vec<u32>,
    written: HashSet<(u32, u32)>,
}

impl Linker {
    pub fn new(nodes: usize) -> Self {
        Self {
            forest: UnionFind::new(0),
            links: Vec::new(),
            last_class: vec![0; nodes],
            written: HashSet::new(),
        }
    }

    #[inline]
    pub fn find(&mut self, class: u32) -> u32 {
        if (class as usize) < self.forest.bound() { self.forest.find(class) } else { class }
    }

    #[inline]
    pub fn link(&mut self, a: u32, b: u32) {
        self.forest.grow(a.max(b) as usize + 1);
        if self.forest.union(a, b) {
            self.links.push((a, b));
        }
    }

    pub fn link_all(&mut self, links: &[(u32, u32)]) {
        self.forest.prefetch(links.iter().flat_map(|&(a, b)| [a, b]));
        links.iter().for_each(|&(a, b)| self.link(a, b));
    }

    /// The root of each class up to the largest that has been linked, with 0 for 0.
    pub fn roots(&self) -> Vec<u32> {
        self.forest.roots()
    }

    /// Notes that `rank` is in the class whose root is `root`.
    #[inline]
    pub fn add_member(&mut self, root: u32, rank: u32, task: &mut Task) {
        let last = std::mem::replace(&mut self.last_class[rank as usize], root);
        if last == 0 || last != root && self.is_new(root, rank) {
            task.write(MEMBERS, &(root, rank));
        }
    }

    /// Likewise for many `(root, rank)` pairs. It is quicker, but lets more repeats through.
    pub fn add_members(&mut self, members: &mut [(u32, u32)], task: &mut Task) {
        task.write_all(MEMBERS, without_repeats(members, &mut self.last_class));
    }

    fn is_new(&mut self, root: u32, rank: u32) -> bool {
        if self.written.len() == REMEMBERED_MEMBERS {
            self.written.clear();
        }
        self.written.insert((root, rank))
    }

    pub fn finish(self, task: &mut Task) {
        task.write_all(LINKS, &self.links);
    }
}

/// The `(set, rank)` pairs whose set is not the rank's `last`. Which those are cannot be predicted,
/// so there is no branch on it.
fn without_repeats<'a>(pairs: &'a mut [(u32, u32)], last: &mut [u32]) -> &'a mut [(u32, u32)] {
    let mut kept = 0;
    for at in 0..pairs.len() {
        let (set, rank) = pairs[at];
        pairs[kept] = (set, rank);
        kept += usize::from(std::mem::replace(&mut last[rank as usize], set) != set);
    }
    &mut pairs[..kept]
}

#[derive(Serialize, Deserialize)]
pub struct GatherMembers {
    community_of_class: Dataset<u32>,
    node_of_rank: Dataset<u32>,
    layout: ListShuffle,
}

impl MapReduceJob for GatherMembers {
    const NAME: &str = "gather-members";
    type Split = Dataset<(u32, u32)>;
    type Key = (u32, u32);
    type Value = ();
    type Output = ListParts;

    fn map(&self, members: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let (community_of, node_of) = (self.community_of_class.load()?, self.node_of_rank.load()?);
        let (mut members, mut fresh) = (task.read(&members), Vec::new());
        let mut last_community = vec![0; node_of.len()];
        while let Some(batch) = members.next_batch()? {
            // Short passes, so that the reads of each wait for memory together.
            fresh.clear();
            fresh.extend(
                batch.iter().map(|&(class, rank)| (community_of[class as usize] + 1, rank)),
            );
            let fresh = without_repeats(&mut fresh, &mut last_community);
            fresh.iter_mut().for_each(|pair| *pair = (pair.0 - 1, node_of[pair.1 as usize]));
            fresh.iter().for_each(|&pair| pairs.emit(pair, ()));
        }
        Ok(())
    }

    #[inline]
    fn partition(&self, key: &(u32, u32), _: usize) -> usize {
        self.layout.partition(key.0)
    }

    fn reduce(
        &self,
        groups: &mut Groups<(u32, u32), ()>,
        task: &mut Task,
        out: &mut Writers<ListParts>,
    ) -> Result<()> {
        self.layout.reduce(groups.pairs().map(|(pair, ())| pair), task, out);
        Ok(())
    }
}

/// Joins the reducers' forests, which is sequential but takes one step for each class, and gathers
/// the nodes of each tree.
pub fn gather_communities(
    run: &mut Run,
    linked: &Linked,
    graph: &ForwardGraph,
) -> Result<ListArray> {
    let mut forest = UnionFind::new(linked.bound as usize);
    let mut links = linked.links.reader();
    while let Some(batch) = links.next_batch()? {
        for &(a, b) in batch {
            forest.union(a, b);
        }
    }
    let (community_of_class, communities) = forest.into_sets();
    let mut classes = vec![0u32; communities as usize];
    community_of_class[1..].iter().for_each(|&community| classes[community as usize] += 1);
    let members = &linked.members;
    let layout = ListShuffle::new(run, classes.len(), members.len() as u64, |community| {
        classes[community].into()
    });
    let job = GatherMembers {
        community_of_class: community_of_class.into(),
        node_of_rank: graph.node_of_rank().clone(),
        layout,
    };
    let parts = members.parts();
    let splits = parts.chunks(parts.len().div_ceil(run.slots())).map(Dataset::concat);
    run.map_reduce(&job, splits, job.layout.reducers())?.into_lists()?.load()
}
