//! Percolation at k = 3, which returns classes of edges that triangles connect.
//!
//! **Method.** A map task lists the triangles of its owners by the forward algorithm (T. Schank and
//! D. Wagner, "Finding, counting and listing all triangles in large graphs, an experimental study",
//! 2005), and puts the three edges of each in one class. A reducer lays the tasks' classes for the
//! same edges side by side, and links those that meet.
//!
//! **Trick.** A face is an edge, and an edge has a number already: its index in the forward lists,
//! laid end to end. So a plain array takes the place of [listing](super::listing)'s hash table, and
//! it goes through the shuffle in whole blocks, with nothing to sort.
//!
//! **Example.** One task walks the [example graph](crate::pipelines::cliques) from the highest
//! rank down:
//!
//! ```text
//! edge number    0    1    2    3    4    5    6    7
//! edge           0-3  0-4  1-2  1-5  2-5  3-4  3-5  4-5
//!
//! triangle 345   .    .    .    .    .    1    1    1      a new class
//! triangle 125   .    .    2    2    2    1    1    1      another
//! triangle 034   1    1    2    2    2    1    1    1      3-4 has a class, so the others take it
//! ```
//!
//! Had a second task owned 034, it would have sent `7 7 . . . 7 . .`, say. The reducer then finds
//! both 1 and 7 at edge 5, and links them. The ends of a class's edges are its members.

use std::hint::select_unpredictable;

use mr_graph::ForwardGraph;
use mr_graph::algorithms::UnionFind;
use mr_graph::lists::{ListArray, ListDataset};
use mr_mapreduce::job::{MapReduceJob, Writers};
use mr_mapreduce::{Emitter, Groups, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::classes::{
    ClassIds, ClassOutputs, Classes, Link, MemberWriter, Membership, SpanningForest,
};
use crate::pipelines::cliques::neighbourhood::{Neighbourhoods, SharedNeighbour};
use crate::pipelines::cliques::owners::OwnerSplit;

/// Edges travel to reducers in blocks of this many.
const BLOCK: usize = 1 << 12;
/// Reducers outnumber map tasks only to keep the input of each near this.
const REDUCER_BYTES: u64 = 32 << 20;
/// Listing triangles takes about this many times as long as a pass over the edges.
const WORK_PER_BYTE: u64 = 4;

pub fn find_classes(run: &mut Run, graph: &ForwardGraph) -> Result<Classes> {
    let bytes = graph.later().item_bytes();
    // Each task keeps a class for every edge, so there are no more of them than slots.
    let tasks = run.tasks_for(WORK_PER_BYTE * bytes).min(run.slots());
    // Each reducer keeps a forest of all classes, and the fewer they are, the more each can link.
    let shuffled_bytes = bytes * tasks as u64;
    let most_reducers = tasks.max((shuffled_bytes / REDUCER_BYTES) as usize);
    let reducers = run.tasks_for(shuffled_bytes).min(most_reducers);
    let job = JoinTriangles { later: graph.later().clone() };
    run.map_reduce(&job, OwnerSplit::all(tasks), reducers)?.into_classes()
}

#[derive(Serialize, Deserialize)]
pub struct JoinTriangles {
    later: ListDataset,
}

impl MapReduceJob for JoinTriangles {
    const NAME: &str = "join-triangles";
    type Split = OwnerSplit;
    /// The number of a block of edges.
    type Key = u32;
    /// The class of each of its edges, or 0 for one that is in none of the task's triangles.
    type Value = Vec<u32>;
    type Output = ClassOutputs;

    fn map(&self, owners: OwnerSplit, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let later = self.later.load()?;
        let mut neighbourhoods = Neighbourhoods::new(&later);
        let mut forest = UnionFind::new(0);
        let mut class_of = vec![0u32; later.item_count()];
        let mut triangles = 0;
        owners.for_each_owner(&later, 2, task, |owner, _| {
            triangles +=
                join_triangles_of(owner, &later, &mut neighbourhoods, &mut class_of, &mut forest);
            Ok(())
        })?;

        let mut class_ids = ClassIds::new(task);
        let id_of = class_ids.assign(forest)?;
        for (block, number) in class_of.chunks(BLOCK).zip(0..) {
            if block.iter().any(|&class| class != 0) {
                pairs.emit(number, block.iter().map(|&class| id_of[class as usize]).collect());
            }
        }
        pairs.outputs().bounds.write(&class_ids.bound());
        task.count("triangles", triangles);
        Ok(())
    }

    /// By ranges, since edges that lie together tend to have the same classes and nodes.
    fn partition(&self, block: &u32, reducers: usize) -> usize {
        let blocks = self.later.item_count().div_ceil(BLOCK);
        *block as usize * reducers / blocks
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, Vec<u32>>,
        _: &mut Task,
        out: &mut Writers<ClassOutputs>,
    ) -> Result<()> {
        let later = self.later.load()?;
        let mut forest = SpanningForest::new();
        let mut blocks = Vec::new();
        let mut links = vec![(0, 0); BLOCK];
        while let Some(number) = groups.next_key() {
            let mut of_tasks = groups.values();
            let Some(mut merged) = of_tasks.next() else { continue };
            for other in of_tasks {
                forest.link_all(merge_block(&mut merged, &other, &mut links));
            }
            blocks.push((number as usize * BLOCK, merged));
        }

        // Members come after all links, when the fewest classes are left to repeat them.
        let roots = forest.roots();
        let mut members = MemberWriter::new(later.len(), &mut out.members);
        let mut ends = vec![(0, 0); 2 * BLOCK];
        for (first_edge, mut classes) in blocks {
            for class in &mut classes {
                *class = roots.get(*class as usize).copied().unwrap_or(*class);
            }
            members.add_all(ends_of_edges(&later, first_edge, &classes, &mut ends));
        }
        out.links.write_all(forest.links());
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        WORK_PER_BYTE * input_bytes
    }
}

/// Joins the classes of the edges of each triangle that `owner` owns, and returns how many it owns.
/// `class_of` has a member of `forest` for each edge, or 0.
///
/// ```text
///   owner ── base ── second        All triangles on one base are adjacent, so one
///       \           /              root serves them all. Their third nodes are the
///       near      far              members that are in the second node's list.
///          \     /
///           third
/// ```
#[inline]
fn join_triangles_of(
    owner: u32,
    later: &ListArray,
    neighbourhoods: &mut Neighbourhoods,
    class_of: &mut [u32],
    forest: &mut UnionFind,
) -> u64 {
    let members = neighbourhoods.enter(owner);
    let owner_edges = later.indices(owner).start;
    later.prefetch_beside(members, class_of);
    let mut triangles = 0;
    // No member comes after the last, so that is the second node of no triangle.
    for (&second, base) in members[..members.len() - 1].iter().zip(owner_edges..) {
        let second_edges = later.indices(second).start;
        let thirds = neighbourhoods.shared_with(second);
        let far_and_near = |third: &SharedNeighbour| {
            [second_edges + third.place as usize, owner_edges + third.position as usize]
        };
        let Some([far, near]) = thirds.first().map(far_and_near) else { continue };
        // Any class of the first triangle will do. A new one would only have to be joined to it.
        let mut root = match class_of[base].max(class_of[far]).max(class_of[near]) {
            0 => forest.add(),
            class => forest.find(class),
        };
        let mut join = |edge: usize| {
            let class = class_of[edge];
            // Most edges have this class or none, in no pattern. `&` makes that one rare branch.
            if (class != root) & (class != 0) {
                root = forest.absorb(root, class);
            }
            class_of[edge] = root;
        };
        join(base);
        for [far, near] in thirds.iter().map(far_and_near) {
            join(far);
            join(near);
        }
        triangles += thirds.len() as u64;
    }
    triangles
}

/// Adds another task's classes for a block to `merged`. Returns the links between the two, which it
/// puts in `links`.
///
/// ```text
/// merged   1  1  1  .  4  .
/// other    2  2  .  5  5  .
/// links    1-2         4-5      the second 1-2 is the same as the pair before it
/// merged   2  2  1  5  5  .     either class would do, and the higher is never 0
/// ```
///
/// There is no branch: each pair is written to the next free slot, and kept only if it is a link.
fn merge_block<'a>(merged: &mut [u32], other: &[u32], links: &'a mut [Link]) -> &'a [Link] {
    let mut found = 0;
    let mut previous = (0, 0);
    for (own, &other) in merged.iter_mut().zip(other) {
        let link = (*own, other);
        links[found] = link;
        found += usize::from((*own != 0) & (other != 0) & (link != previous));
        *own = other.max(*own);
        previous = link;
    }
    &links[..found]
}

/// Pairs the class of each edge in a block with both of its ends. The block starts at `first_edge`,
/// and `ends` has room for two pairs for each edge.
///
/// ```text
/// edge      0-3    0-4    1-2    1-5
/// class     1      1      .      2
/// pairs     (1,0)                (2,1)      the owner, unless its last class was the same
///           (1,3)  (1,4)         (2,5)      the later end
/// ```
///
/// Whether an edge has a class cannot be predicted, so as in [`merge_block`] there is no branch.
fn ends_of_edges<'a>(
    later: &ListArray,
    first_edge: usize,
    classes: &[u32],
    ends: &'a mut [Membership],
) -> &'a mut [Membership] {
    let block_end = first_edge + classes.len();
    let mut owner = later.list_at(first_edge);
    let mut edge = first_edge;
    let mut found = 0;
    while edge < block_end {
        let list_end = later.indices(owner).end.min(block_end);
        let neighbours = later.items_at(edge..list_end);
        let mut previous = 0;
        for (&class, &neighbour) in classes[edge - first_edge..].iter().zip(neighbours) {
            ends[found] = (class, owner);
            found += usize::from((class != 0) & (class != previous));
            ends[found] = (class, neighbour);
            found += usize::from(class != 0);
            previous = select_unpredictable(class == 0, previous, class);
        }
        edge = list_end;
        owner += 1;
    }
    &mut ends[..found]
}
