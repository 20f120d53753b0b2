//! Percolates part of the graph anew, when searching around each edge would cost more.

use mr_mapreduce::{Channel, Dataset, Emitter, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::Percolation;
use super::edited::Edited;
use super::lineage::{Communities, Replacement};
use super::state::State;
use mr_graph::ForwardGraph;
use mr_graph::lists::EdgeSplit;

/// By the positions of their ends in the region.
const EDGES: Channel<(u32, u32)> = Channel::new(0);
const DEGREES: Channel<u32> = Channel::new(1);

#[derive(Serialize, Deserialize)]
pub struct ExtractRegion {
    graph: Edited,
    /// Sorted nodes.
    region: Dataset<u32>,
}

impl Job for ExtractRegion {
    const NAME: &str = "extract-region";
    /// Positions in the region.
    type Split = std::ops::Range<usize>;
    type Key = ();
    type Value = ();

    fn map(&self, positions: Self::Split, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let (graph, region) = (self.graph.view()?, self.region.load()?);
        let mut position_of = vec![0u32; region.last().map_or(0, |&last| last as usize + 1)];
        region.iter().zip(1..).for_each(|(&node, mark)| position_of[node as usize] = mark);
        task.count_input(positions.len() as u64);
        for position in positions {
            let mut degree = 0;
            for other in graph
                .read(region[position])?
                .iter()
                .filter_map(|&node| position_of.get(node as usize)?.checked_sub(1))
            {
                degree += 1;
                if other > position as u32 {
                    task.write(EDGES, &(position as u32, other));
                }
            }
            task.write(DEGREES, &degree);
        }
        Ok(())
    }

    fn work(&self, _: u64) -> u64 {
        16 * self.region.bytes()
    }
}

/// The communities of the graph that `region` induces.
fn percolate(
    run: &mut Run,
    cpm: &Percolation,
    graph: &Edited,
    region: Vec<u32>,
) -> Result<Vec<Vec<u32>>> {
    let (len, job) = (region.len(), ExtractRegion { graph: graph.clone(), region: region.into() });
    let tasks = run.tasks_for(job.work(0));
    let output =
        run.map(&job, (0..tasks).map(|task| len * task / tasks..len * (task + 1) / tasks))?;
    let sources = output.dataset(EDGES).parts().into_iter().map(EdgeSplit::of_pairs).collect();
    let forward = ForwardGraph::from_edges(run, sources, &output.dataset(DEGREES).to_vec()?)?;
    let (found, region) = (cpm.percolate(run, &forward)?, job.region.load()?);
    let nodes_of =
        |positions: &[u32]| positions.iter().map(|&position| region[position as usize]).collect();
    Ok(found.iter().filter(|positions| !positions.is_empty()).map(nodes_of).collect())
}

pub fn percolate_all(
    run: &mut Run,
    cpm: &Percolation,
    state: &State,
    communities: &Communities,
    after: &Edited,
) -> Result<Replacement> {
    let new = percolate(run, cpm, after, (0..state.node_count() as u32).collect())?;
    Ok(Replacement { old: communities.iter().map(|(number, _)| number).collect(), new })
}

/// Every clique that comes or goes holds an end of one of `edges`, and so does every face by which
/// it touches another. So only the communities of the ends can change, and each community found in
/// their region that holds no end is a fragment of one that has not.
pub fn percolate_around(
    run: &mut Run,
    cpm: &Percolation,
    state: &State,
    communities: &Communities,
    after: &Edited,
    edges: &[(u32, u32)],
    common_neighbours: Vec<u32>,
) -> Result<Replacement> {
    let mut ends: Vec<u32> = edges.iter().flat_map(|&(u, v)| [u, v]).collect();
    ends.sort_unstable();
    let memberships = state.memberships.view()?;
    let mut old =
        ends.iter().map(|&end| memberships.read(end)).collect::<Result<Vec<_>>>()?.concat();
    old.sort_unstable();
    old.dedup();
    let mut region: Vec<u32> = old
        .iter()
        .flat_map(|&number| communities.members(number))
        .chain(&ends)
        .chain(&common_neighbours)
        .copied()
        .collect();
    region.sort_unstable();
    region.dedup();
    let mut new = percolate(run, cpm, after, region)?;
    new.retain(|nodes| nodes.iter().any(|node| ends.binary_search(node).is_ok()));
    Ok(Replacement { old, new })
}
