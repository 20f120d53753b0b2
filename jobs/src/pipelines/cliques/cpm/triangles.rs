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
use mr_mapreduce::job::{MapReduceJob, Outputs, Writers};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Emitter, Error, Groups, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::classes::{ClassIds, Classes, Link, Membership};
use super::spanning_triangles::SpanningTriangles;
use crate::pipelines::cliques::bits::{Bits, with_bits};
use crate::pipelines::cliques::neighbourhood::Neighbourhood;
use crate::pipelines::cliques::owners::OwnerSplit;
use crate::pipelines::cliques::search_graph::{SearchGraph, Wanted};

/// A claim is on some of so many consecutive edges.
const EDGES_PER_WORD: usize = u32::BITS as usize;
/// Words are numbered in 32 bits.
const MOST_EDGES: u64 = (EDGES_PER_WORD as u64) << u32::BITS;
/// So many consecutive words go to one reducer.
const WORDS_TOGETHER: u32 = 256;
const LINKS_PER_WRITE: usize = 1 << 10;
/// Listing triangles takes about this many times as long as a pass over the edges.
const WORK_PER_BYTE: u64 = 4;
/// Claims, members and links take about this much, in a graph that is rich in triangles.
const DISK_PER_EDGE: u64 = 20;

pub fn find_classes(run: &mut Run, graph: &ForwardGraph) -> Result<Classes> {
    let edges = graph.later().item_count();
    if edges as u64 > MOST_EDGES {
        return Err(Error::fatal(format!(
            "the graph has {edges} edges, but the limit at k = 3 is {MOST_EDGES}"
        )));
    }
    let subject = format!("the groups of triangles among {}", counted(edges, "edge"));
    run.claim_disk(DISK_PER_EDGE * edges as u64, &subject)?;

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
        let mut claimer = Claimer { pairs, class_ids: ClassIds::new(task), triangles: 0 };
        // Nearly all owners need only one word, so theirs are the tables worth keeping.
        let mut narrow = SpanningTriangles::<[u64; 1]>::default();
        owners.for_each_owner(&self.graph, 2, task, |neighbourhood, _| {
            match neighbourhood.members.len() {
                ..=64 => claimer.add_owner(neighbourhood, &mut narrow),
                members => with_bits!(members, B => {
                    claimer.add_owner(neighbourhood, &mut SpanningTriangles::<B>::default())
                }),
            }
        })?;
        let out = claimer.pairs.outputs();
        out.bounds.write(&claimer.class_ids.bound());
        out.triangles.add(claimer.triangles);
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
        let mut links: Vec<Link> = Vec::new();
        while groups.next_key().is_some() {
            holders.clear();
            let mut held = 0;
            for Claim { class, edges } in groups.values() {
                if edges & held != 0 {
                    // Which holders it meets cannot be predicted. So each link is written to the
                    // next free slot, and kept only if they do meet.
                    let mut kept = links.len();
                    links.resize(kept + holders.len(), (0, 0));
                    for holder in &holders {
                        links[kept] = (holder.class, class);
                        kept += usize::from(holder.edges & edges != 0);
                    }
                    links.truncate(kept);
                }
                if edges & !held != 0 {
                    holders.push(Claim { class, edges: edges & !held });
                    held |= edges;
                }
                if links.len() >= LINKS_PER_WRITE {
                    out.links.write_all(&links);
                    links.clear();
                }
            }
        }
        out.links.write_all(&links);
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}

/// The state of one map task.
struct Claimer<'a, 'job> {
    pairs: &'a mut Emitter<'job, JoinTriangles>,
    class_ids: ClassIds,
    triangles: u64,
}

impl Claimer<'_, '_> {
    fn add_owner<B: Bits>(
        &mut self,
        mut neighbourhood: Neighbourhood,
        spanning: &mut SpanningTriangles<B>,
    ) -> Result<()> {
        neighbourhood.fill_rows(&mut spanning.rows);
        let triangles: usize = spanning.rows.iter().map(B::count).sum();
        if triangles == 0 {
            return Ok(());
        }
        self.triangles += triangles as u64;

        let Neighbourhood { owner, members, lists, .. } = neighbourhood;
        spanning.find();
        let SpanningTriangles { components, needed, .. } = &*spanning;
        for component in components {
            let class = self.class_ids.take()?;
            let first_edges = (lists.offsets().items_before(owner)..).step_by(u64::BITS as usize);
            for (&edges, first_edge) in component.as_ref().iter().zip(first_edges) {
                self.claim(class, first_edge, edges);
            }

            // The other members are in triangles of later owners.
            let mut written = B::empty(members.len());
            for (second, thirds) in needed.iter().filter(|(second, _)| component.contains(*second))
            {
                let first_edge = lists.offsets().items_before(members[*second]);
                for third in thirds.clone().members() {
                    self.claim(class, first_edge + neighbourhood.place(*second, third), 1);
                }
                written.insert(*second);
                written.add_all(thirds);
            }
            let out = &mut self.pairs.outputs().members;
            out.write(&(class, owner));
            for position in written.members() {
                out.write(&(class, members[position]));
            }
        }
        Ok(())
    }

    /// Claims some `edges`, which are bits that count from `first_edge`.
    #[inline(always)]
    fn claim(&mut self, class: u32, first_edge: usize, edges: u64) {
        let mut word = (first_edge / EDGES_PER_WORD) as u32;
        let mut rest = u128::from(edges) << (first_edge % EDGES_PER_WORD);
        while rest != 0 {
            if rest as u32 != 0 {
                self.pairs.emit(word, Claim { class, edges: rest as u32 });
            }
            rest >>= EDGES_PER_WORD;
            word += 1;
        }
    }
}
