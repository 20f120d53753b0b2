//! Counts the triangles at each node.

use std::ops::Range;

use mr_mapreduce::{Channel, Emitter, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::{Graph, lists::ListDataset};

const TRIANGLES: Channel<u64> = Channel::new(0);

#[derive(Serialize, Deserialize)]
pub struct CountTriangles {
    lists: ListDataset,
    /// See [`ListArray::towards_hubs`](super::Csr::towards_hubs).
    greater: ListDataset,
}

impl Job for CountTriangles {
    const NAME: &str = "count-triangles";
    type Split = Range<u32>;
    type Key = ();
    type Value = ();

    fn map(&self, share: Range<u32>, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let (lists, greater) = (self.lists.load()?, self.greater.load()?);
        let mut is_neighbour = vec![false; lists.len()];
        task.count_input(share.len() as u64);
        for node in share.clone() {
            task.progress((node - share.start).into(), share.len() as f64)?;
            let neighbours = lists.of(node);
            neighbours.iter().for_each(|&to| is_neighbour[to as usize] = true);
            let closing = |&to: &u32| {
                greater
                    .of(to)
                    .iter()
                    .map(|&third| u64::from(is_neighbour[third as usize]))
                    .sum::<u64>()
            };
            task.write(TRIANGLES, &neighbours.iter().map(closing).sum());
            neighbours.iter().for_each(|&to| is_neighbour[to as usize] = false);
        }
        Ok(())
    }
}

/// `graph` must be undirected.
pub fn count_triangles(run: &mut Run, graph: &Graph) -> Result<Vec<u64>> {
    let job = CountTriangles {
        lists: graph.lists().clone(),
        greater: graph.lists().load()?.towards_hubs().into(),
    };
    run.map(&job, graph.node_ranges(run)?)?.dataset(TRIANGLES).to_vec()
}
