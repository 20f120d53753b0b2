//! Chooses leaders: influential nodes that are far from any more influential one.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Run, Task};
use serde::{Deserialize, Serialize};

use crate::progress;
use mr_graph::algorithms::BreadthFirst;
use mr_graph::lists::{ListArray, ListDataset};
use mr_graph::{Graph, Partition};

/// A score without the last digits, in which equals differ by the order of their sums.
fn coarse(score: f64) -> f32 {
    score as f32
}

/// Nodes from the highest score down. Ties go by node order.
pub fn descending(scores: &[f64]) -> Vec<u32> {
    let mut order: Vec<u32> = (0..scores.len() as u32).collect();
    order.sort_by(|&a, &b| coarse(scores[b as usize]).total_cmp(&coarse(scores[a as usize])));
    order
}

/// Finds each node's distance to the nearest more influential one, or else to the furthest node.
#[derive(Serialize, Deserialize)]
pub struct FindSuperiors {
    lists: ListDataset,
    influence: Dataset<f64>,
}

impl MapJob for FindSuperiors {
    const NAME: &str = "find-superiors";
    type Split = Range<u32>;
    type Output = Dataset<u32>;

    fn map(&self, nodes: Range<u32>, task: &mut Task, out: &mut Writer<u32>) -> Result<()> {
        let (lists, influence) = (self.lists.load()?, self.influence.load()?);
        let (mut walk, standing) =
            (BreadthFirst::new(lists.len()), |node: u32| (coarse(influence[node as usize]), !node));
        task.count_input(nodes.len() as u64);
        for node in nodes.clone() {
            progress::reach(task, &nodes, node)?;
            let mut distance = 0;
            walk.search(&lists, [node], |other, steps| {
                distance = steps;
                standing(other) <= standing(node)
            });
            out.write(&distance);
        }
        Ok(())
    }
}

pub struct Candidates {
    /// For each node.
    pub distance: Vec<u32>,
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
            coarse(scores[node as usize])
                >= coarse(means[components.set_of[node as usize] as usize])
        });
        Ok(Self { distance, structural_centrality: scores, order })
    }

    /// Each component's leaders, from the highest. No two are within `radius` of each other.
    pub fn leaders(
        &self,
        lists: &ListArray,
        components: &Partition,
        radius: u32,
        most: usize,
    ) -> ListArray {
        let (mut leaders, mut is_near) =
            (vec![Vec::new(); components.sets], vec![false; lists.len()]);
        let mut walk = BreadthFirst::new(lists.len());
        for &node in &self.order {
            let chosen = &mut leaders[components.set_of[node as usize] as usize];
            if !is_near[node as usize] && chosen.len() < most {
                chosen.push(node);
                walk.search(lists, [node], |other, steps| {
                    is_near[other as usize] |= steps <= radius;
                    steps <= radius
                });
            }
        }
        leaders.into_iter().collect()
    }
}
