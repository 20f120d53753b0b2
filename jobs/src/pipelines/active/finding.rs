//! The job that brings each window's frequent pairs to one task, which finds its communities.

use mr_graph::{IdBuffer, NodeNames, Nodes};
use mr_mapreduce::job::{MapReduceJob, Writer};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Run, Task, Text, pipeline};
use serde::{Deserialize, Serialize};

use super::communities::{Criteria, find_communities};
use super::counting::Counted;
use super::window::{Edge, Window};
use crate::memory;

/// Returns every window that was counted, even if no pair in it is frequent.
pub fn find(run: &mut Run, counted: Counted, criteria: Criteria) -> Result<Vec<Window>> {
    let Counted { starts, nodes, frequent, pairs } = counted;
    let subject = pipeline::counted(frequent.len(), "frequent pair");
    memory::INTERACTIONS.claim_for(
        run,
        [nodes.len() as u64, frequent.len() as u64],
        0,
        &subject,
    )?;

    let tasks = run.tasks_for(8 * frequent.bytes());
    let reducers = tasks.min(starts.len()).max(1);
    let job = FindCommunities { criteria, nodes };
    let found = run.map_reduce(&job, frequent.chunks(tasks), reducers)?;

    let mut windows = vec![Window::default(); starts.len()];
    for (position, window) in found.to_vec()? {
        windows[position as usize] = window;
    }
    for (position, window) in windows.iter_mut().enumerate() {
        window.start = starts[position];
        window.pairs = pairs[position];
    }
    Ok(windows)
}

#[derive(Serialize, Deserialize)]
pub struct FindCommunities {
    criteria: Criteria,
    nodes: Nodes,
}

impl MapReduceJob for FindCommunities {
    const NAME: &str = "find-active-communities";
    type Split = Dataset<(u32, Edge)>;
    /// A window's position.
    type Key = u32;
    type Value = Edge;
    /// Each window behind its position. It lacks its `start` and `pairs`, which only the driver
    /// knows.
    type Output = Dataset<(u32, Window)>;

    fn map(&self, frequent: Self::Split, task: &mut Task, pairs: &mut Emitter<Self>) -> Result<()> {
        for row in task.read(&frequent) {
            let (position, edge) = row?;
            pairs.emit(position, edge);
        }
        Ok(())
    }

    /// Windows are few, so they are dealt out in turn. A hash could leave reducers idle.
    fn partition(&self, position: &u32, reducers: usize) -> usize {
        *position as usize % reducers
    }

    fn reduce(
        &self,
        groups: &mut Groups<u32, Edge>,
        task: &mut Task,
        found: &mut Writer<(u32, Window)>,
    ) -> Result<()> {
        let names = self.nodes.load()?;
        while let Some(position) = groups.next_key() {
            let mut window = window_of(groups.values().collect(), &names);
            find_communities(&mut window, &self.criteria, task)?;
            found.write(&(position, window));
            task.count("windows", 1);
        }
        Ok(())
    }
}

/// A window that has these edges, and numbers of its own for their ends.
fn window_of(mut edges: Vec<Edge>, names: &NodeNames) -> Window {
    edges.sort_unstable_by_key(|edge| (edge.source, edge.target));
    let mut nodes: Vec<u32> = edges.iter().flat_map(|edge| [edge.source, edge.target]).collect();
    nodes.sort_unstable();
    nodes.dedup();

    let renumber = |node: u32| nodes.partition_point(|&other| other < node) as u32;
    for edge in &mut edges {
        edge.source = renumber(edge.source);
        edge.target = renumber(edge.target);
    }
    let mut digits = IdBuffer::new();
    let ids = nodes.iter().map(|&node| Text::from(names.id(node, &mut digits))).collect();
    Window { ids, edges, ..Window::default() }
}
