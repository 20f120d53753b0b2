//! Percolation by listing every k-clique, which returns classes of faces. It suits small k, and it
//! alone can judge each clique by its weights.
//!
//! **Method.** Each k-clique puts its k faces in one class, as in J. M. Kumpula, M. Kivelä, K.
//! Kaski and J. Saramäki, "Sequential algorithm for fast clique percolation", 2008. A map task
//! keeps the class of each face in a table, and sends the table on whenever it is full. A reducer
//! links the classes that came with the same face.
//!
//! **Trick.** A clique is built one node at a time, and so are the [keys](super::face_key) of its
//! faces. A stack has a frame for each size so far, with the key of the whole clique and then the
//! key without each node. So a face costs one shift, whatever k is.
//!
//! **Example.** At k = 4, the clique `a b c` of owner `a` has this stack:
//!
//! ```text
//! size   whole   without a   without b   without c
//! 1      a       (empty)
//! 2      ab      b           a
//! 3      abc     bc          ac          ab
//! ```
//!
//! Each common neighbour `d` completes a k-clique. Its faces are `abc`, and the other keys of the
//! top frame with `d` added: `bcd`, `acd` and `abd`.

use std::marker::PhantomData;

use foldhash::fast::FixedState;
use hashbrown::HashMap;
use mr_graph::ForwardGraph;
use mr_graph::algorithms::UnionFind;
use mr_mapreduce::job::{MapReduceJob, Writers};
use mr_mapreduce::{Emitter, Groups, Registry, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::classes::{ClassIds, ClassOutputs, Classes, LARGEST_TABLE, MemberWriter, reducers_for};
use super::face_key::{FaceKey, LongFace};
use super::forest::{ForestRoom, SpanningForest};
use super::intensity::{Intensity, Scorer};
use crate::pipelines::cliques::bits::{Bits, with_bits};
use crate::pipelines::cliques::neighbourhood::Neighbourhood;
use crate::pipelines::cliques::owners::{OwnerSplit, WORK_PER_BYTE, search_tasks};
use crate::pipelines::cliques::search_graph::{SearchGraph, Wanted};
use crate::pipelines::cliques::stored::Row;

pub fn register(registry: &mut Registry) {
    registry.job::<JoinFaces<u64>>().job::<JoinFaces<u128>>().job::<JoinFaces<LongFace>>();
}

/// Runs the job with the smallest kind of key that holds a face.
pub fn find_classes(
    run: &mut Run,
    graph: &ForwardGraph,
    k: usize,
    intensity: Option<Intensity>,
) -> Result<Classes> {
    let weights = intensity.as_ref().map(|intensity| &intensity.weights);
    // At k = 2 each member completes a clique, whatever its edges are.
    let wanted = if k == 2 { Wanted::Members } else { Wanted::Edges };
    let graph = SearchGraph::new(run, graph, weights, wanted)?;
    let least_intensity = intensity.map(|intensity| intensity.least);
    let width = graph.lists().len().max(2).next_power_of_two().ilog2();
    let face_bits = (k - 1).saturating_mul(width as usize);
    match face_bits {
        ..=64 => join_faces::<u64>(run, graph, k, width, least_intensity),
        65..=128 => join_faces::<u128>(run, graph, k, width, least_intensity),
        _ => join_faces::<LongFace>(run, graph, k, width, least_intensity),
    }
}

fn join_faces<F: FaceKey>(
    run: &mut Run,
    graph: SearchGraph,
    k: usize,
    width: u32,
    least_intensity: Option<f64>,
) -> Result<Classes> {
    let splits = OwnerSplit::all(run, &graph);
    let reducers = reducers_for(search_tasks(run, graph.lists()));
    // A growing table holds its old and its new slots at once, and neither is full.
    let bytes_per_face = 4 * size_of::<(F, u32)>();
    let job = JoinFaces::<F> {
        graph,
        k,
        width,
        least_intensity,
        forest_room: ForestRoom::of(run),
        table_limit: LARGEST_TABLE.min(run.task_memory() / bytes_per_face),
        face: PhantomData,
    };
    run.map_reduce(&job, splits, reducers)?.into_classes()
}

#[derive(Serialize, Deserialize)]
struct JoinFaces<F> {
    graph: SearchGraph,
    k: usize,
    /// The bits that a rank needs.
    width: u32,
    least_intensity: Option<f64>,
    forest_room: ForestRoom,
    /// The most faces that a task merges before it sends them.
    table_limit: usize,
    face: PhantomData<F>,
}

impl<F: FaceKey> MapReduceJob for JoinFaces<F> {
    const NAME: &str = F::JOB_NAME;
    type Split = OwnerSplit;
    type Key = F;
    /// A class that has the face.
    type Value = u32;
    type Output = ClassOutputs;

    fn map(&self, owners: OwnerSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut lister = Lister {
            job: self,
            pairs,
            class_of: HashMap::default(),
            forest: UnionFind::new(0),
            class_ids: ClassIds::new(task),
            scorer: self.least_intensity.map(Scorer::new),
            cliques: 0,
            keys: Vec::new(),
        };
        owners.for_each_owner(&self.graph, self.k - 1, task, |neighbourhood, task| {
            with_bits!(neighbourhood.members.len(), B => lister.list::<B>(neighbourhood, task))
        })?;
        lister.flush()?;
        lister.pairs.outputs().bounds.write(&lister.class_ids.bound());
        task.count("k_cliques", lister.cliques);
        Ok(())
    }

    /// By the lowest node, so that a reducer's faces have many members in common.
    fn partition(&self, face: &F, reducers: usize) -> usize {
        let lowest = face.ranks(self.k - 1, self.width).min().unwrap_or(0);
        lowest as usize % reducers
    }

    fn reduce(
        &self,
        groups: &mut Groups<F, u32>,
        _: &mut Task,
        out: &mut Writers<ClassOutputs>,
    ) -> Result<()> {
        let mut forest = SpanningForest::new(self.forest_room);
        let mut members = MemberWriter::new(self.graph.lists().len(), &mut out.members);
        while let Some(face) = groups.next_key() {
            let mut classes = groups.values();
            let Some(first) = classes.next() else { continue };
            for class in classes {
                forest.link(first, class);
            }
            let root = forest.find(first);
            for rank in face.ranks(self.k - 1, self.width) {
                members.add(root, rank);
            }
            forest.write_links(&mut out.links);
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}

/// The state of one map task.
struct Lister<'a, 'job, F: FaceKey> {
    job: &'a JoinFaces<F>,
    pairs: &'a mut Emitter<'job, JoinFaces<F>>,
    /// A member of `forest` for each face. The table's order shows in the output, so its hash is
    /// the same in every process.
    class_of: HashMap<F, u32, FixedState>,
    forest: UnionFind,
    class_ids: ClassIds,
    scorer: Option<Scorer>,
    cliques: u64,
    /// The stack of keys, frame after frame.
    keys: Vec<F>,
}

impl<F: FaceKey> Lister<'_, '_, F> {
    /// Lists the k-cliques of one owner.
    fn list<B: Bits>(&mut self, mut neighbourhood: Neighbourhood, task: &Task) -> Result<()> {
        let Neighbourhood { owner, members, lists, .. } = neighbourhood;
        self.keys.clear();
        self.keys.push(F::default().with(owner, self.job.width));
        self.keys.push(F::default());
        if let Some(scorer) = &mut self.scorer {
            scorer.enter(lists.with_values(owner).values.unwrap_or_default());
        }
        let score_row = |row: Row| {
            if let Some(scorer) = &mut self.scorer {
                scorer.add_row(row);
            }
        };
        let rows =
            if self.job.k > 2 { neighbourhood.matrix_visiting(score_row) } else { Vec::new() };
        self.extend(1, B::full(members.len()), &rows, members, task)
    }

    /// Extends the clique of `size`, whose frame is on top of the stack. The `candidates` are
    /// adjacent to all of it, and come after all of it.
    fn extend<B: Bits>(
        &mut self,
        size: usize,
        mut candidates: B,
        rows: &[B],
        members: &[u32],
        task: &Task,
    ) -> Result<()> {
        let frame = self.keys.len() - size - 1;
        if size + 1 == self.job.k {
            if let Some(scorer) = &self.scorer {
                scorer.keep_intense(size, &mut candidates);
            }
            if !candidates.is_empty() {
                self.complete(frame, candidates.members().map(|position| members[position]));
            }
            if self.class_of.len() > self.job.table_limit {
                self.flush()?;
            }
            return Ok(());
        }
        task.check()?;
        let width = self.job.width;
        // What the clique will lack once it has one more node.
        let missing = self.job.k - size - 1;
        let mut left = candidates.count();
        while size + left >= self.job.k
            && let Some(position) = candidates.pop()
        {
            left -= 1;
            let narrowed = candidates.and(&rows[position]);
            if narrowed.count() < missing {
                continue;
            }
            if let Some(scorer) = &mut self.scorer
                && !scorer.grow(size, position, &narrowed, missing)
            {
                continue;
            }
            for at in frame..=frame + size {
                self.keys.push(self.keys[at].with(members[position], width));
            }
            // Without its new node, the clique is the old one.
            self.keys.push(self.keys[frame].clone());
            self.extend(size + 1, narrowed, rows, members, task)?;
            self.keys.truncate(frame + size + 1);
        }
        Ok(())
    }

    /// Joins the face whose keys start at `frame` with the other faces of each k-clique that one
    /// of the `last_ranks` makes of it.
    #[inline]
    fn complete(&mut self, frame: usize, last_ranks: impl Iterator<Item = u32>) {
        let Self { class_of, forest, keys, .. } = self;
        let class = *class_of.entry(keys[frame].clone()).or_insert_with(|| forest.add());
        let mut root = forest.find(class);
        for rank in last_ranks {
            for partial in &keys[frame + 1..] {
                let class = class_of.entry(partial.with(rank, self.job.width)).or_insert(root);
                if *class != root {
                    root = forest.absorb(root, *class);
                    *class = root;
                }
            }
            self.cliques += 1;
        }
    }

    /// Sends the table on, and empties it. A face that recurs afterwards is sent again, and so
    /// links its old class to its new one.
    fn flush(&mut self) -> Result<()> {
        let forest = std::mem::replace(&mut self.forest, UnionFind::new(0));
        let id_of = self.class_ids.assign(forest)?;
        for (face, class) in self.class_of.drain() {
            self.pairs.emit(face, id_of[class as usize]);
        }
        Ok(())
    }
}
