//! Counts the triangles at each node.
//!
//! A node's triangles are the edges among its neighbours. So a task marks the neighbours, and
//! looks for marks in each one's list. Those lists have every edge only at its end of lower degree,
//! which counts it once and keeps hubs' lists short. The marks and the order by degree are from
//! Chiba and Nishizeki, "Arboricity and subgraph listing algorithms", 1985.
//!
//! ```text
//! edges: a-b a-c b-c c-d      towards hubs: a [b c]   b [c]   c []   d [c]
//! at c, mark a b d            a's list has the mark b, and no other has any: 1 triangle
//! ```
//!
//! If those lists do not fit in memory, a job for each block of them counts its share.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Writer, Writers};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::graph::Graph;
use crate::lists::{BlockDataset, BlockedLists, ListDataset, ListParts};

/// How many triangles each node is in. `graph` must be undirected.
pub fn count_triangles(run: &mut Run, graph: &Graph) -> Result<Vec<u64>> {
    let lists = beside_their_half(run, graph);
    let towards_hubs = towards_hubs(run, graph)?;
    let mut totals = vec![0; graph.node_count()];
    for towards_hubs in BlockedLists::new(run, &towards_hubs).blocks()? {
        let job = CountTriangles { lists: lists.clone(), towards_hubs };
        let counts = run.map(&job, graph.node_ranges(run)?)?;
        for (total, count) in totals.iter_mut().zip(counts.reader()) {
            *total += count?;
        }
    }
    Ok(totals)
}

/// The lists of an undirected graph, with each edge only at its end of lower degree, or of lower
/// number in a tie. With m edges, no list is then longer than √(2m).
pub fn towards_hubs(run: &mut Run, graph: &Graph) -> Result<ListDataset> {
    let job = ListTowardsHubs { lists: beside_their_half(run, graph) };
    run.map(&job, graph.node_ranges(run)?)?.into_lists()
}

/// A graph's lists, which a process holds only if it has room for those towards hubs too.
fn beside_their_half(run: &Run, graph: &Graph) -> BlockedLists {
    let blocks = run.blocks_for(graph.lists().item_bytes() / 2 * 3);
    BlockedLists::in_blocks(graph.lists(), None, blocks)
}

#[derive(Serialize, Deserialize)]
pub struct ListTowardsHubs {
    lists: BlockedLists,
}

impl MapJob for ListTowardsHubs {
    const NAME: &str = "list-towards-hubs";
    type Split = Range<u32>;
    type Output = ListParts;

    fn map(&self, nodes: Range<u32>, task: &mut Task, out: &mut Writers<ListParts>) -> Result<()> {
        let mut lists = self.lists.reader()?;
        let offsets = lists.offsets().clone();
        let rank = |node: u32| (offsets.length(node), node);
        let mut higher = Vec::new();
        task.count_input(nodes.len() as u64);
        for node in nodes {
            higher.clear();
            higher.extend(lists.read(node)?.items.iter().filter(|&&to| rank(to) > rank(node)));
            out.lengths.write(&(higher.len() as u32));
            out.items.write_all(&higher);
        }
        Ok(())
    }
}

/// Counts, at each node, the triangles whose opposite edge is in one block.
#[derive(Serialize, Deserialize)]
pub struct CountTriangles {
    lists: BlockedLists,
    towards_hubs: BlockDataset<u32>,
}

impl MapJob for CountTriangles {
    const NAME: &str = "count-triangles";
    type Split = Range<u32>;
    type Output = Dataset<u64>;

    fn map(&self, nodes: Range<u32>, task: &mut Task, counts: &mut Writer<u64>) -> Result<()> {
        let mut lists = self.lists.reader()?;
        let towards_hubs = self.towards_hubs.load()?;
        let mut is_neighbour = vec![false; lists.offsets().len()];
        task.count_input(nodes.len() as u64);
        for (done, node) in nodes.clone().enumerate() {
            task.progress(done as f64, nodes.len() as f64)?;
            let neighbours = lists.read(node)?.items;
            for &neighbour in neighbours {
                is_neighbour[neighbour as usize] = true;
            }
            let mut triangles = 0;
            for &second in &neighbours[towards_hubs.span_among(neighbours)] {
                for &third in towards_hubs.of(second) {
                    triangles += u64::from(is_neighbour[third as usize]);
                }
            }
            counts.write(&triangles);
            for &neighbour in neighbours {
                is_neighbour[neighbour as usize] = false;
            }
        }
        Ok(())
    }
}
