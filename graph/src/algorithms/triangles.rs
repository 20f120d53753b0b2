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

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::graph::Graph;
use crate::lists::ListDataset;

/// How many triangles each node is in. `graph` must be undirected.
pub fn count_triangles(run: &mut Run, graph: &Graph) -> Result<Vec<u64>> {
    let job = CountTriangles {
        lists: graph.lists().clone(),
        towards_hubs: graph.lists().load()?.towards_hubs().into(),
    };
    run.map(&job, graph.node_ranges(run)?)?.to_vec()
}

#[derive(Serialize, Deserialize)]
pub struct CountTriangles {
    lists: ListDataset,
    towards_hubs: ListDataset,
}

impl MapJob for CountTriangles {
    const NAME: &str = "count-triangles";
    type Split = Range<u32>;
    type Output = Dataset<u64>;

    fn map(&self, nodes: Range<u32>, task: &mut Task, counts: &mut Writer<u64>) -> Result<()> {
        let lists = self.lists.load()?;
        let towards_hubs = self.towards_hubs.load()?;
        let mut is_neighbour = vec![false; lists.len()];
        task.count_input(nodes.len() as u64);
        for (done, node) in nodes.clone().enumerate() {
            task.progress(done as f64, nodes.len() as f64)?;
            let neighbours = lists.of(node);
            for &neighbour in neighbours {
                is_neighbour[neighbour as usize] = true;
            }
            let mut triangles = 0;
            for &second in neighbours {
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
