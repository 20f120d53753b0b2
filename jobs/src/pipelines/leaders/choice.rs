//! Chooses leaders: influential nodes that are far from any more influential one.
//!
//! **Method.** A node's *distance* is that to its nearest *superior*, which is a more influential
//! node. Times its influence, that is its *structural centrality*. Nodes at or above their
//! component's mean lead, from the highest, unless a leader is already within a radius (Iqbal and
//! Latha, 2023).
//!
//! **Trick.** A search stops at the first superior, which for most nodes is a neighbour. So a search
//! from every node costs far less than all distances would.
//!
//! ```text
//! path         a  -  b  -  c  -  d  -  e
//! influence    1     5     2     1     4
//! distance     1     3     1     1     3      b has no superior, so its furthest node counts
//! structural   1     15    2     1     12     the mean is 6.2, so b and e lead
//! ```

use std::cmp::Reverse;
use std::ops::Range;

use mr_graph::algorithms::BreadthFirst;
use mr_graph::lists::{ListArray, ListDataset};
use mr_graph::{Graph, Partition};
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use super::ranking::{descending, rounded};
use crate::progress;

/// The nodes that may lead, whatever the radius.
pub struct Candidates {
    /// For each node.
    pub distance: Vec<u32>,
    /// For each node.
    pub structural_centrality: Vec<f64>,
    /// Those at or above their component's mean, from the highest.
    order: Vec<u32>,
}

impl Candidates {
    pub fn find(
        run: &mut Run,
        graph: &Graph,
        influence: &Dataset<f64>,
        components: &Partition,
    ) -> Result<Self> {
        let job = FindSuperiors { lists: graph.lists().clone(), influence: influence.clone() };
        let distance = run.map(&job, graph.node_ranges(run)?)?.to_vec()?;
        let scores: Vec<f64> = influence
            .load()?
            .iter()
            .zip(&distance)
            .map(|(influence, &steps)| influence * f64::from(steps))
            .collect();

        let mean = |members: &[u32]| {
            members.iter().map(|&node| scores[node as usize]).sum::<f64>() / members.len() as f64
        };
        let means: Vec<f64> = components.members().iter().map(mean).collect();
        let mut order = descending(&scores);
        order.retain(|&node| {
            let component = components.set_of[node as usize];
            rounded(scores[node as usize]) >= rounded(means[component as usize])
        });
        Ok(Self { distance, structural_centrality: scores, order })
    }

    /// Each component's leaders, from the highest, and no more than `most`. No two are within
    /// `radius` of each other.
    pub fn leaders(
        &self,
        lists: &ListArray,
        components: &Partition,
        radius: u32,
        most: usize,
    ) -> ListArray {
        let mut leaders = vec![Vec::new(); components.sets];
        let mut is_near_leader = vec![false; lists.len()];
        let mut walk = BreadthFirst::new(lists.len());
        for &node in &self.order {
            let of_component = &mut leaders[components.set_of[node as usize] as usize];
            if is_near_leader[node as usize] || of_component.len() >= most {
                continue;
            }
            of_component.push(node);
            walk.search(lists, [node], |other, steps| {
                let is_within = steps <= radius;
                is_near_leader[other as usize] |= is_within;
                is_within
            });
        }
        leaders.into_iter().collect()
    }
}

/// Finds each node's distance to its nearest superior, or else to the furthest node.
#[derive(Serialize, Deserialize)]
pub struct FindSuperiors {
    lists: ListDataset,
    influence: Dataset<f64>,
}

impl MapJob for FindSuperiors {
    const NAME: &str = "find-superiors";
    /// Nodes.
    type Split = Range<u32>;
    type Output = Dataset<u32>;

    fn map(&self, nodes: Range<u32>, task: &mut Task, distances: &mut Writer<u32>) -> Result<()> {
        let lists = self.lists.load()?;
        let influence = self.influence.load()?;
        // Of equally influential nodes, the first is the superior.
        let rank = |node: u32| (rounded(influence[node as usize]), Reverse(node));
        let mut walk = BreadthFirst::new(lists.len());
        task.count_input(nodes.len() as u64);
        for node in nodes.clone() {
            progress::reach(task, &nodes, node)?;
            let mut distance = 0;
            walk.search(&lists, [node], |other, steps| {
                distance = steps;
                rank(other) <= rank(node)
            });
            distances.write(&distance);
        }
        Ok(())
    }
}
