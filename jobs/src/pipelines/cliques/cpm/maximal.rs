//! Percolation by maximal cliques, which returns classes of those. It suits large k, and graphs
//! with huge cliques.
//!
//! **Method.** That of Palla et al. (2005) and of Su and Hsu (2017): list the maximal cliques of at
//! least k nodes, and merge those that share k − 1.
//!
//! **Trick.** No table of all cliques is needed. If two cliques share a face, they meet at its
//! lowest node. So a clique sends a *tail* to each of its nodes that has at least k − 2 more after
//! it: those later nodes, as a mask over that node's forward list. The node's reducer has
//! [`masks`](super::masks) link the tails that share k − 2 bits.
//!
//! **Example.** At k = 3, in the [example graph](crate::pipelines::cliques):
//!
//! ```text
//! clique   tails
//! 034      at 0: {3 4}    at 3: {4}
//! 345      at 3: {4 5}    at 4: {5}
//! 125      at 1: {2 5}    at 2: {5}
//! ```
//!
//! The two tails at 3 share a node, so 034 and 345 share the face 34.

use foldhash::fast::FixedState;
use hashbrown::{HashMap, hash_map::Entry};
use mr_graph::ForwardGraph;
use mr_graph::algorithms::UnionFind;
use mr_mapreduce::job::{MapReduceJob, Writers};
use mr_mapreduce::{Emitter, Groups, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::classes::{ClassIds, ClassOutputs, Classes, LARGEST_TABLE, MemberWriter, reducers_for};
use super::forest::{ForestRoom, SpanningForest};
use super::masks::{ClassMask, link_overlapping};
use crate::pipelines::cliques::bits::{Bits, with_bits};
use crate::pipelines::cliques::neighbourhood::{Neighbourhood, Neighbourhoods};
use crate::pipelines::cliques::owners::{OwnerSplit, WORK_PER_BYTE, search_tasks};
use crate::pipelines::cliques::search_graph::{SearchGraph, Wanted};
use crate::pipelines::cliques::tomita::maximal_cliques;

/// In a table that is growing, and so holds its old and its new slots at once.
const BYTES_PER_TAIL: usize = 160;

/// Places in a forward list, as bits. It ends with the last word that has one.
type Mask = SmallVec<[u64; 2]>;

/// The nodes of a clique that come after the one to which this is sent.
#[derive(Clone, Record)]
pub struct Tail {
    class: u32,
    mask: Mask,
}

pub fn find_classes(run: &mut Run, graph: &ForwardGraph, k: usize) -> Result<Classes> {
    let job = MergeMaximal {
        graph: SearchGraph::new(run, graph, None, Wanted::Outsiders { least: k - 1 })?,
        k,
        forest_room: ForestRoom::of(run),
        table_limit: LARGEST_TABLE.min(run.task_memory() / BYTES_PER_TAIL),
    };
    let splits = OwnerSplit::all(run, &job.graph);
    let reducers = reducers_for(search_tasks(run, graph.later()));
    run.map_reduce(&job, splits, reducers)?.into_classes()
}

#[derive(Serialize, Deserialize)]
pub struct MergeMaximal {
    graph: SearchGraph,
    k: usize,
    forest_room: ForestRoom,
    /// A map task sends its tails on when it has this many.
    table_limit: usize,
}

impl MapReduceJob for MergeMaximal {
    const NAME: &str = "merge-maximal-cliques";
    type Split = OwnerSplit;
    /// A rank.
    type Key = u32;
    type Value = Tail;
    type Output = ClassOutputs;

    fn map(&self, owners: OwnerSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut tails = TailTable::new(self.k, task);
        // A square table, which gives each edge's higher end its place in the list of the lower.
        let mut places = Vec::new();
        let mut positions = Vec::new();
        let mut found = 0;
        owners.for_each_owner(&self.graph, self.k - 1, task, |mut neighbourhood, task| {
            let Neighbourhood { owner, members, .. } = neighbourhood;
            let len = members.len();
            places.resize(places.len().max(len * len), 0);
            with_bits!(len, B => {
                let mut rows = neighbourhood.matrix_visiting::<B>(|row| {
                    for member in row.shared {
                        places[row.position * len + member.position as usize] = member.place;
                    }
                });
                neighbourhood.add_outsiders(self.k - 1, &mut rows);
                maximal_cliques(&rows, len, self.k - 1, |clique| {
                    found += 1;
                    positions.clear();
                    positions.extend(B::clone(clique).members());
                    tails.add_clique(owner, &positions, members, &places);
                    if tails.len() > self.table_limit {
                        tails.flush(pairs)?;
                    }
                    task.check()
                })
            })
        })?;
        tails.flush(pairs)?;
        pairs.outputs().bounds.write(&tails.class_ids.bound());
        task.count("maximal_cliques", found);
        Ok(())
    }

    fn partition(&self, rank: &u32, reducers: usize) -> usize {
        self.graph.reducer_of(*rank, reducers)
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, Tail>,
        task: &mut Task,
        out: &mut Writers<ClassOutputs>,
    ) -> Result<()> {
        let mut neighbourhoods = Neighbourhoods::new(&self.graph)?;
        let mut forest = SpanningForest::new(self.forest_room);
        let mut members = MemberWriter::new(self.graph.lists().len(), &mut out.members);
        while let Some(rank) = groups.next_key() {
            let list = neighbourhoods.list_of(rank)?;
            with_bits!(list.len(), B => {
                let as_bits = |Tail { class, mask }| {
                    ClassMask { class, mask: B::from_words(&mask, list.len()) }
                };
                let mut tails: Vec<_> = groups.values().map(as_bits).collect();
                link_overlapping(&mut tails, self.k - 2, &mut forest, &|| task.check())?;
                add_members(rank, list, &mut tails, &mut forest, &mut members);
            });
            forest.write_links(&mut out.links);
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}

/// Writes the nodes of the tails at `rank`, whose forward list is `list`. Linked tails lie mostly
/// side by side, and each such run is written as one.
fn add_members<B: Bits>(
    rank: u32,
    list: &[u32],
    tails: &mut [ClassMask<B>],
    forest: &mut SpanningForest,
    members: &mut MemberWriter,
) {
    for tail in tails.iter_mut() {
        tail.class = forest.find(tail.class);
    }
    for linked in tails.chunk_by(|a, b| a.class == b.class) {
        let root = linked[0].class;
        let union = linked.iter().fold(B::empty(list.len()), |union, tail| union.or(&tail.mask));
        for place in union.members() {
            members.add(root, list[place]);
        }
        members.add(root, rank);
    }
}

/// A map task's tails, each with the rank that it goes to. Most cliques end in the same few hubs,
/// so most tails recur, and their cliques are merged before the shuffle.
struct TailTable {
    k: usize,
    /// A member of `forest` for each. The table's order is that of the task's output, so its hash
    /// has no random seed.
    class_of: HashMap<(u32, Mask), u32, FixedState>,
    /// The tails at owners. They are whole cliques, which never recur and so need no lookup.
    whole: Vec<(u32, Tail)>,
    forest: UnionFind,
    class_ids: ClassIds,
}

impl TailTable {
    fn new(k: usize, task: &Task) -> Self {
        Self {
            k,
            class_of: HashMap::default(),
            whole: Vec::new(),
            forest: UnionFind::new(0),
            class_ids: ClassIds::new(task),
        }
    }

    fn len(&self) -> usize {
        self.class_of.len() + self.whole.len()
    }

    /// Adds the tails of the clique that has `owner` and the `members` at these `positions`.
    #[inline]
    fn add_clique(&mut self, owner: u32, positions: &[usize], members: &[u32], places: &[u32]) {
        let class = self.forest.add();
        self.whole.push((owner, Tail { class, mask: mask_of(positions.iter().copied()) }));
        // A face cannot begin at any of the last k − 2 nodes.
        let face_starts = &positions[..positions.len() + 2 - self.k];
        for (at, &low) in face_starts.iter().enumerate() {
            let row = low * members.len();
            let mask = mask_of(positions[at + 1..].iter().map(|&high| places[row + high] as usize));
            match self.class_of.entry((members[low], mask)) {
                Entry::Vacant(entry) => {
                    entry.insert(class);
                }
                Entry::Occupied(entry) => {
                    self.forest.union(class, *entry.get());
                    // The clique that left this tail has left the shorter ones too.
                    break;
                }
            }
        }
    }

    /// Sends all tails on, and empties the table.
    fn flush(&mut self, pairs: &mut Emitter<MergeMaximal>) -> Result<()> {
        let forest = std::mem::replace(&mut self.forest, UnionFind::new(0));
        let id_of = self.class_ids.assign(forest)?;
        for (owner, Tail { class, mask }) in self.whole.drain(..) {
            pairs.emit(owner, Tail { class: id_of[class as usize], mask });
        }
        for ((rank, mask), class) in self.class_of.drain() {
            pairs.emit(rank, Tail { class: id_of[class as usize], mask });
        }
        Ok(())
    }
}

fn mask_of(places: impl Iterator<Item = usize>) -> Mask {
    let mut mask = Mask::new();
    for place in places {
        while mask.len() <= place / 64 {
            mask.push(0);
        }
        mask[place / 64] |= 1 << (place % 64);
    }
    mask
}
