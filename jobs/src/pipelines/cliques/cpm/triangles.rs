//! Percolation at k = 3, which returns classes of edges that triangles connect.
//!
//! **Method.** A map task finds the triangles of its owners by the forward algorithm (T. Schank and
//! D. Wagner, "Finding, counting and listing all triangles in large graphs, an experimental study",
//! 2005). Those of one owner are the edges of its matrix, and each component of that is a class. A
//! class *claims* its edges, and a reducer links the classes that claim the same one.
//!
//! ```text
//!   owner ── base ── second      The base and the near edge are in the owner's list, so no other
//!       \           /            class of that owner has them. The far edge is in the list of the
//!       near      far            second node, and it is there that classes meet.
//!          \     /
//!           third
//! ```
//!
//! **Trick.** Most far edges need no claim. If the owner has another member that is adjacent to both
//! their ends, and comes before the third node, then those three are a triangle of a later owner.
//! That triangle has the far edge and the nodes, and is linked to the class through an earlier edge.
//! So a clique of any size has one far claim for each owner, and the shuffle is smaller than the
//! graph, whatever the number of tasks.
//!
//! **Example.** In the [example graph](crate::pipelines::cliques), an edge goes by its index in the
//! forward lists:
//!
//! ```text
//! edge           0    1    2    3    4    5    6    7
//!                0-3  0-4  1-2  1-5  2-5  3-4  3-5  4-5
//! triangle 345   .    .    .    .    .    1    1    1
//! triangle 125   .    .    2    2    2    .    .    .
//! triangle 034   3    3    .    .    .    3    .    .      edge 5 links 1 and 3
//! ```

use mr_graph::ForwardGraph;
use mr_graph::algorithms::UnionFind;
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Emitter, Groups, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::classes::{ClassIds, Classes, Link, Membership};
use super::spanning_triangles::SpanningTriangles;
use crate::pipelines::cliques::neighbourhood::Neighbourhood;
use crate::pipelines::cliques::owners::OwnerSplit;
use crate::pipelines::cliques::search_graph::{SearchGraph, Wanted};

/// A claim is on some of so many consecutive edges.
const EDGES_PER_WORD: usize = u32::BITS as usize;
/// So many consecutive words go to one reducer.
const WORDS_TOGETHER: u32 = 256;
/// Listing triangles takes about this many times as long as a pass over the edges.
const WORK_PER_BYTE: u64 = 4;

pub fn find_classes(run: &mut Run, graph: &ForwardGraph) -> Result<Classes> {
    let job = JoinTriangles { graph: SearchGraph::new(run, graph, None, Wanted::Edges)? };
    let splits = OwnerSplit::all(run, &job.graph);
    let reducers = run.tasks_for(graph.later().item_bytes());
    let joined = run.map_reduce(&job, splits, reducers)?;
    Classes::new(&joined.bounds, joined.links, joined.members)
}

#[derive(Serialize, Deserialize)]
pub struct JoinTriangles {
    graph: SearchGraph,
}

#[derive(Outputs)]
pub struct Joined {
    links: Dataset<Link>,
    #[from_map]
    members: Dataset<Membership>,
    /// The [bound](ClassIds::bound) of each map task.
    #[from_map]
    bounds: Dataset<u32>,
    triangles: u64,
}

/// Some of a word's edges, which are in a class.
#[derive(Clone, Copy, Default, Record)]
pub struct Claim {
    class: u32,
    /// A bit for each.
    edges: u32,
}

impl MapReduceJob for JoinTriangles {
    const NAME: &str = "join-triangles";
    type Split = OwnerSplit;
    /// The number of a word of edges.
    type Key = u32;
    type Value = Claim;
    type Output = Joined;

    fn map(&self, owners: OwnerSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let mut claimer = Claimer {
            claims: ClaimWriter { pairs, word: 0, claim: Claim::default() },
            class_ids: ClassIds::new(task),
            spanning: SpanningTriangles::default(),
            components: UnionFind::new(0),
            class_of: Vec::new(),
            is_written: Vec::new(),
        };
        owners.for_each_owner(&self.graph, 2, task, |owner, _| claimer.add_owner(owner))?;
        claimer.claims.flush();
        let out = claimer.claims.pairs.outputs();
        out.bounds.write(&claimer.class_ids.bound());
        out.triangles.add(claimer.spanning.seen);
        Ok(())
    }

    #[inline]
    fn partition(&self, word: &u32, reducers: usize) -> usize {
        (word / WORDS_TOGETHER % reducers as u32) as usize
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, Claim>,
        _: &mut Task,
        out: &mut Writers<Joined>,
    ) -> Result<()> {
        // The first claims on the word's edges. No two have an edge in common.
        let mut holders: Vec<Claim> = Vec::new();
        while groups.next_key().is_some() {
            holders.clear();
            let mut held = 0;
            for Claim { class, edges } in groups.values() {
                if edges & held != 0 {
                    for holder in holders.iter().filter(|holder| holder.edges & edges != 0) {
                        out.links.write(&(holder.class, class));
                    }
                }
                if edges & !held != 0 {
                    holders.push(Claim { class, edges: edges & !held });
                    held |= edges;
                }
            }
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}

/// The state of one map task. Its tables go by position, and serve one owner after another.
struct Claimer<'a, 'job> {
    claims: ClaimWriter<'a, 'job>,
    class_ids: ClassIds,
    spanning: SpanningTriangles,
    /// Of the matrix. It numbers positions from 1.
    components: UnionFind,
    /// 0 for a member that is in no triangle.
    class_of: Vec<u32>,
    /// Whether the member has been written as one of its class.
    is_written: Vec<bool>,
}

impl Claimer<'_, '_> {
    fn add_owner(&mut self, mut neighbourhood: Neighbourhood) -> Result<()> {
        self.spanning.find(&mut neighbourhood);
        if self.spanning.triangles.is_empty() {
            return Ok(());
        }
        let Neighbourhood { owner, members, lists, .. } = neighbourhood;
        self.number_classes(owner, members.len())?;
        let first_edge = lists.offsets().items_before(owner);
        for (&class, edge) in self.class_of.iter().zip(first_edge..) {
            if class != 0 {
                self.claims.add(class, edge);
            }
        }

        self.is_written.clear();
        self.is_written.resize(members.len(), false);
        for triangle in self.spanning.triangles.iter().filter(|triangle| triangle.is_needed) {
            let second = triangle.second as usize;
            let class = self.class_of[second];
            let edges_before = lists.offsets().items_before(members[second]);
            self.claims.add(class, edges_before + triangle.third.place as usize);
            for position in [second, triangle.third.position as usize] {
                if !std::mem::replace(&mut self.is_written[position], true) {
                    self.claims.pairs.outputs().members.write(&(class, members[position]));
                }
            }
        }
        Ok(())
    }

    /// Makes a class of each component that has an edge, with the owner in it.
    fn number_classes(&mut self, owner: u32, members: usize) -> Result<()> {
        self.components.reset(members + 1);
        for triangle in &self.spanning.triangles {
            self.components.union(triangle.second + 1, triangle.third.position + 1);
        }
        self.class_of.clear();
        self.class_of.resize(members, 0);
        for position in 0..members {
            let root = self.components.find(position as u32 + 1) as usize - 1;
            if root == position {
                continue;
            }
            if self.class_of[root] == 0 {
                self.class_of[root] = self.class_ids.take()?;
                self.claims.pairs.outputs().members.write(&(self.class_of[root], owner));
            }
            self.class_of[position] = self.class_of[root];
        }
        Ok(())
    }
}

/// Makes one claim of consecutive ones that have the same class and the same word.
struct ClaimWriter<'a, 'job> {
    pairs: &'a mut Emitter<'job, JoinTriangles>,
    word: u32,
    /// It has yet to be sent.
    claim: Claim,
}

impl ClaimWriter<'_, '_> {
    #[inline]
    fn add(&mut self, class: u32, edge: usize) {
        let word = (edge / EDGES_PER_WORD) as u32;
        if word != self.word || class != self.claim.class {
            self.flush();
            self.word = word;
            self.claim.class = class;
        }
        self.claim.edges |= 1 << (edge % EDGES_PER_WORD);
    }

    #[inline]
    fn flush(&mut self) {
        if self.claim.edges != 0 {
            self.pairs.emit(self.word, self.claim);
            self.claim.edges = 0;
        }
    }
}
