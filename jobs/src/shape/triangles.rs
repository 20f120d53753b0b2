//! Counts the triangles at each node.

use std::ops::Range;

use mr_mapreduce::{Channel, Emitter, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::graph::{Csr, Graph, Lists};

const TRIANGLES: Channel<u64> = Channel::new(0);

#[derive(Serialize, Deserialize)]
pub struct CountTriangles {
    lists: Lists,
    /// Only the neighbours of higher degree, so that no one scans a hub's list.
    greater: Lists,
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
        for neighbours in share.map(|node| lists.of(node)) {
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
            task.check()?;
        }
        Ok(())
    }
}

/// `graph` must be undirected.
pub fn count(run: &mut Run, graph: &Graph) -> Result<Vec<u64>> {
    let lists = graph.lists.load()?;
    let rank = |node: u32| (lists.range(node).len(), node);
    let above = |node: u32| {
        Vec::from_iter(lists.of(node).iter().copied().filter(|&to| rank(to) > rank(node)))
    };
    let greater: Csr = (0..lists.len() as u32).map(above).collect();
    run.map(
        &CountTriangles { lists: graph.lists.clone(), greater: greater.into() },
        graph.shares(run)?,
    )?
    .dataset(TRIANGLES)
    .to_vec()
}
