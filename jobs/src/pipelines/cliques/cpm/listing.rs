//! Listing at any k: every k-clique joins its k faces. It suits small k, and it alone can judge
//! each clique by its weights.

use std::marker::PhantomData;

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use mr_mapreduce::{Emitter, Groups, Job, Key, Registry, Result, Run, Task};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::classes::{Linked, Linker, Namer};
use super::intensity::{Intensity, Scorer};
use crate::pipelines::cliques::Share;
use crate::pipelines::cliques::bits::{Bits, with_bits};
use crate::pipelines::cliques::enumerate::WORK_PER_BYTE;
use crate::pipelines::cliques::neighbourhood::Neighbourhoods;
use mr_graph::ForwardGraph;
use mr_graph::algorithms::UnionFind;
use mr_graph::lists::ListDataset;

/// Beyond this a table leaves the processor's cache, which costs more than its merging saves.
pub const LARGEST_TABLE: usize = 200_000;

/// A face as a key: its ranks in rising order, packed `width` bits to each where they fit.
trait Face: Key + Default {
    const JOB_NAME: &str;
    fn with(&self, rank: u32, width: u32) -> Self;
    fn ranks(&self, len: usize, width: u32) -> impl Iterator<Item = u32>;
}

macro_rules! packed_face {
    ($type:ty, $name:literal) => {
        impl Face for $type {
            const JOB_NAME: &str = $name;

            #[inline(always)]
            fn with(&self, rank: u32, width: u32) -> Self {
                self << width | Self::from(rank)
            }

            fn ranks(&self, len: usize, width: u32) -> impl Iterator<Item = u32> {
                (0..len as u32).map(move |at| (self >> (at * width) & ((1 << width) - 1)) as u32)
            }
        }
    };
}
packed_face!(u64, "join-faces");
packed_face!(u128, "join-wide-faces");

type LongFace = SmallVec<[u32; 8]>;

impl Face for LongFace {
    const JOB_NAME: &str = "join-long-faces";

    fn with(&self, rank: u32, _: u32) -> Self {
        self.iter().copied().chain([rank]).collect()
    }

    fn ranks(&self, _: usize, _: u32) -> impl Iterator<Item = u32> {
        self.iter().copied()
    }
}

#[derive(Serialize, Deserialize)]
struct JoinFaces<F> {
    later: ListDataset,
    k: usize,
    width: u32,
    intensity: Option<Intensity>,
    /// The most faces that a task merges before it sends them.
    table_limit: usize,
    face: PhantomData<F>,
}

pub fn register(registry: &mut Registry) {
    registry.job::<JoinFaces<u64>>().job::<JoinFaces<u128>>().job::<JoinFaces<LongFace>>();
}

pub fn link(
    run: &mut Run,
    graph: &ForwardGraph,
    k: usize,
    intensity: Option<Intensity>,
) -> Result<Linked> {
    let width = graph.later().len().max(2).next_power_of_two().ilog2();
    let link_as = match (k - 1).saturating_mul(width as usize) {
        ..=64 => link_as::<u64>,
        65..=128 => link_as::<u128>,
        _ => link_as::<LongFace>,
    };
    link_as(run, graph.later().clone(), k, width, intensity)
}

fn link_as<F: Face>(
    run: &mut Run,
    later: ListDataset,
    k: usize,
    width: u32,
    intensity: Option<Intensity>,
) -> Result<Linked> {
    let tasks = run.tasks_for(WORK_PER_BYTE * later.item_bytes());
    let table_limit = LARGEST_TABLE.min(run.task_memory() / (4 * size_of::<(F, u32)>()));
    let job = JoinFaces::<F> { later, k, width, intensity, table_limit, face: PhantomData };
    Linked::of(&run.map_reduce(&job, Share::all(tasks), 2 * tasks.min(2000))?)
}

struct Lister<'a, 'job, F: Face> {
    job: &'a JoinFaces<F>,
    pairs: &'a mut Emitter<'job, JoinFaces<F>>,
    /// Its order shows in the output, so its hash is the same in every process.
    class_of: HashMap<F, u32, FixedState>,
    forest: UnionFind,
    namer: Namer,
    scorer: Option<Scorer>,
    cliques: u64,
    /// For the clique being built and each of its starts: the key of all of it, then of it less
    /// each member.
    keys: Vec<F>,
}

impl<F: Face> Lister<'_, '_, F> {
    /// Extends the clique whose `size + 1` keys are on top of the stack.
    fn extend<B: Bits>(
        &mut self,
        size: usize,
        mut candidates: B,
        rows: &[B],
        members: &[u32],
        task: &Task,
    ) -> Result<()> {
        let (top, width) = (self.keys.len() - size - 1, self.job.width);
        if size + 1 == self.job.k {
            if let Some(scorer) = &self.scorer {
                scorer.keep_intense(size, &mut candidates);
            }
            if !candidates.is_empty() {
                self.complete(top, candidates.members().map(|position| members[position]));
            }
            return if self.class_of.len() > self.job.table_limit { self.flush() } else { Ok(()) };
        }
        task.check()?;
        let missing = self.job.k - size - 1;
        let mut left = candidates.count();
        while size + left >= self.job.k
            && let Some(position) = candidates.pop()
        {
            left -= 1;
            let narrowed = candidates.and(&rows[position]);
            let may_count = |scorer: &mut Scorer| scorer.grow(size, position, &narrowed, missing);
            if narrowed.count() >= missing && self.scorer.as_mut().is_none_or(may_count) {
                for at in top..=top + size {
                    self.keys.push(self.keys[at].with(members[position], width));
                }
                self.keys.push(self.keys[top].clone());
                self.extend(size + 1, narrowed, rows, members, task)?;
                self.keys.truncate(top + size + 1);
            }
        }
        Ok(())
    }

    /// Joins the face on top of the stack with the other faces of each clique that one of `last`
    /// makes of it.
    #[inline]
    fn complete(&mut self, top: usize, last: impl Iterator<Item = u32>) {
        let Self { class_of, forest, keys, .. } = self;
        let class = *class_of.entry(keys[top].clone()).or_insert_with(|| forest.add());
        let mut root = forest.find(class);
        for rank in last {
            for partial in &keys[top + 1..] {
                let class = class_of.entry(partial.with(rank, self.job.width)).or_insert(root);
                if *class != root {
                    root = forest.absorb(root, *class);
                    *class = root;
                }
            }
            self.cliques += 1;
        }
    }

    /// A face that recurs after a flush is sent again, and so links its old class to its new one.
    fn flush(&mut self) -> Result<()> {
        let names = self.namer.name(std::mem::replace(&mut self.forest, UnionFind::new(0)))?;
        self.class_of
            .drain()
            .for_each(|(face, class)| self.pairs.emit(face, names[class as usize]));
        Ok(())
    }
}

impl<F: Face> Job for JoinFaces<F> {
    const NAME: &str = F::JOB_NAME;
    type Split = Share;
    type Key = F;
    /// A class that has the face.
    type Value = u32;

    fn map(&self, share: Share, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let later = self.later.load()?;
        let mut neighbourhoods = Neighbourhoods::new(&later);
        let mut lister = Lister {
            job: self,
            pairs,
            class_of: HashMap::default(),
            forest: UnionFind::new(0),
            namer: Namer::new(task),
            scorer: self.intensity.as_ref().map(Scorer::new).transpose()?,
            cliques: 0,
            keys: Vec::new(),
        };
        share.for_each_owner(&later, self.k - 1, task, |owner, task| {
            let members = neighbourhoods.enter(owner);
            lister.keys.splice(.., [F::default().with(owner, self.width), F::default()]);
            if let Some(scorer) = &mut lister.scorer {
                scorer.enter(&later, owner);
            }
            let score_edge = |low: usize, high: usize, place: u32| {
                if let Some(scorer) = &mut lister.scorer {
                    scorer.add_edge(low, high, later.indices(members[low]).start + place as usize);
                }
            };
            with_bits!(members.len(), B => {
                let rows = if self.k > 2 { neighbourhoods.matrix(score_edge) } else { Vec::new() };
                lister.extend(1, B::full(members.len()), &rows, members, task)
            })
        })?;
        lister.flush()?;
        task.count("k_cliques", lister.cliques);
        lister.namer.finish(task);
        Ok(())
    }

    /// By the lowest node, so that a reducer's faces have many members in common.
    fn partition(&self, face: &F, reducers: usize) -> usize {
        face.ranks(self.k - 1, self.width).min().unwrap_or(0) as usize % reducers
    }

    fn reduce(&self, groups: &mut Groups<F, u32>, task: &mut Task) -> Result<()> {
        let mut linker = Linker::new(self.later.len());
        while let Some(face) = groups.next_key() {
            let mut classes = groups.values();
            let Some(first) = classes.next() else { continue };
            classes.for_each(|class| linker.link(first, class));
            let root = linker.find(first);
            face.ranks(self.k - 1, self.width).for_each(|rank| linker.add_member(root, rank, task));
        }
        linker.finish(task);
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}
