//! Listing at k = 3, where a face is an edge and so has a number: its place in the forward lists.

use std::hint::select_unpredictable;

use mr_mapreduce::{Emitter, Groups, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::classes::{Linked, Linker, Namer};
use crate::pipelines::cliques::Share;
use crate::pipelines::cliques::neighbourhood::Neighbourhoods;
use mr_graph::ForwardGraph;
use mr_graph::algorithms::UnionFind;
use mr_graph::lists::ListDataset;

/// Edges travel to reducers in blocks of this many.
const BLOCK: usize = 1 << 12;
const REDUCER_BYTES: u64 = 32 << 20;

#[derive(Serialize, Deserialize)]
pub struct JoinTriangles {
    later: ListDataset,
}

pub fn link(run: &mut Run, graph: &ForwardGraph) -> Result<Linked> {
    let bytes = graph.later().item_bytes();
    // Each task keeps a class for every edge, so there are no more of them than slots.
    let tasks = run.tasks_for(4 * bytes).min(run.slots());
    // Each reducer keeps a forest of all classes, and the fewer they are, the more each can link.
    let reducers = run.tasks_for(bytes * tasks as u64);
    let reducers = reducers.min(tasks.max((bytes * tasks as u64 / REDUCER_BYTES) as usize));
    let job = JoinTriangles { later: graph.later().clone() };
    Linked::of(&run.map_reduce(&job, Share::all(tasks), reducers)?)
}

impl Job for JoinTriangles {
    const NAME: &str = "join-triangles";
    type Split = Share;
    /// The number of a block of edges.
    type Key = u32;
    /// Each of its edges' class, or 0.
    type Value = Vec<u32>;

    fn map(&self, share: Share, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        let later = self.later.load()?;
        let (mut neighbourhoods, mut forest) = (Neighbourhoods::new(&later), UnionFind::new(0));
        let mut class_of = vec![0u32; later.item_count()];
        let mut triangles = 0;
        share.for_each_owner(&later, 2, task, |owner, _| {
            let (members, first_edge) = (neighbourhoods.enter(owner), later.indices(owner).start);
            later.prefetch_beside(members, &class_of);
            for (&second, edge) in members[..members.len() - 1].iter().zip(first_edge..) {
                let (second_edges, shared) =
                    (later.indices(second).start, neighbourhoods.shared_with(second));
                let sides = |&(place, position): &(u32, u32)| {
                    [second_edges + place as usize, first_edge + position as usize]
                };
                let Some([far, near]) = shared.first().map(sides) else { continue };
                let mut root = match class_of[edge].max(class_of[far]).max(class_of[near]) {
                    0 => forest.add(),
                    class => forest.find(class),
                };
                let mut join = |edge: usize| {
                    let class = class_of[edge];
                    // An edge without a class simply takes this one.
                    if (class != root) & (class != 0) {
                        root = forest.absorb(root, class);
                    }
                    class_of[edge] = root;
                };
                join(edge);
                for [far, near] in shared.iter().map(sides) {
                    join(far);
                    join(near);
                }
                triangles += shared.len() as u64;
            }
            Ok(())
        })?;
        let mut namer = Namer::new(task);
        let names = namer.name(forest)?;
        for (block, number) in class_of
            .chunks(BLOCK)
            .zip(0..)
            .filter(|(block, _)| block.iter().any(|&class| class != 0))
        {
            pairs.emit(number, block.iter().map(|&class| names[class as usize]).collect());
        }
        namer.finish(task);
        task.count("triangles", triangles);
        Ok(())
    }

    fn partition(&self, block: &u32, reducers: usize) -> usize {
        *block as usize * reducers / self.later.item_count().div_ceil(BLOCK)
    }

    fn reduce(&self, groups: &mut Groups<u32, Vec<u32>>, task: &mut Task) -> Result<()> {
        let later = self.later.load()?;
        let (mut linker, mut blocks) = (Linker::new(later.len()), Vec::new());
        let mut links = vec![(0, 0); BLOCK];
        while let Some(block) = groups.next_key() {
            let merge = |mut merged: Vec<u32>, other: Vec<u32>| {
                let (mut found, mut previous) = (0, (0, 0));
                for (own, other) in merged.iter_mut().zip(other) {
                    let link = (*own, other);
                    links[found] = link;
                    found += usize::from((*own != 0) & (other != 0) & (link != previous));
                    (*own, previous) = (other.max(*own), link);
                }
                linker.link_all(&links[..found]);
                merged
            };
            blocks.extend(
                groups.values().reduce(merge).map(|classes| (block as usize * BLOCK, classes)),
            );
        }
        // Members come after all links, when the fewest classes are left to repeat them.
        let (roots, mut members) = (linker.roots(), vec![(0, 0); 2 * BLOCK]);
        for (first_edge, mut classes) in blocks {
            for class in &mut classes {
                *class = roots.get(*class as usize).copied().unwrap_or(*class);
            }
            let mut owner = later.list_at(first_edge);
            let (end, mut edge, mut found) = (first_edge + classes.len(), first_edge, 0);
            while edge < end {
                let (own, mut previous) = (edge..later.indices(owner).end.min(end), 0);
                edge = own.end;
                // Whether an edge has a class cannot be predicted, so there is no branch on it.
                for (&root, &to) in
                    classes[own.start - first_edge..].iter().zip(later.items_at(own))
                {
                    members[found] = (root, owner);
                    found += usize::from((root != 0) & (root != previous));
                    members[found] = (root, to);
                    found += usize::from(root != 0);
                    previous = select_unpredictable(root == 0, previous, root);
                }
                owner += 1;
            }
            linker.add_members(&mut members[..found], task);
        }
        linker.finish(task);
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        4 * input_bytes
    }
}
