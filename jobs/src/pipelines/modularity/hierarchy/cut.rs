//! Cuts a merge tree into communities, and writes both.

use mr_graph::algorithms::UnionFind;
use mr_graph::output::{Column, Table};
use mr_graph::{InputGraph, Partition};
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Result, Step, Summary};
use serde::{Deserialize, Serialize};

use super::tree::{Merge, best_step, modularities};
use crate::pipelines::modularity::report::write_partition;
use crate::settings::check_resolution;

const PLOTTED_STEPS: usize = 200;

/// Where to cut the tree.
#[derive(Serialize, Deserialize)]
pub struct Cut {
    pub resolution: f64,
    /// 0 cuts where modularity is highest.
    communities: usize,
}

impl Default for Cut {
    fn default() -> Self {
        Self { resolution: 1.0, communities: 0 }
    }
}

impl Cut {
    pub fn check(&self) -> Result<()> {
        check_resolution(self.resolution)
    }

    /// Writes `merges.csv` and the communities, and sums them up.
    pub fn report(
        &self,
        step: &mut Step,
        loaded: &InputGraph,
        mut merges: Vec<Merge>,
    ) -> Result<Summary> {
        let nodes = loaded.graph.node_count();
        let modularities = modularities(step.run, &loaded.graph, &merges, self.resolution)?;
        let cut_at = match self.communities {
            0 => best_step(&modularities),
            wanted => nodes.saturating_sub(wanted).min(merges.len()),
        };
        if self.communities != 0 && self.communities != nodes - cut_at {
            step.run.note(format!(
                "the graph has {} in {}, so the tree cannot be cut into {}",
                counted(nodes, "node"),
                counted(nodes - merges.len(), "component"),
                counted(self.communities, "community")
            ));
        }

        let mut forest = UnionFind::new(nodes + 1);
        name_by_first_nodes(&mut merges[..cut_at], &mut forest);
        let roots = (1..=nodes as u32).map(|member| forest.find(member));
        let partition = Partition::from_labels(roots.collect());
        name_by_first_nodes(&mut merges[cut_at..], &mut forest);

        write_merges(step, loaded, &merges, &modularities)?;
        let summary = write_partition(step, loaded, &partition, self.resolution)?;
        let points = plotted_points(&modularities, cut_at);
        Ok(summary.figure("cut_at_step", cut_at).plot("Modularity by merge", "Merges", points))
    }
}

/// Makes the merges in `forest`, which numbers nodes from 1. Each merge is rewritten to name its
/// two communities by their first nodes, in order.
fn name_by_first_nodes(merges: &mut [Merge], forest: &mut UnionFind) {
    for merge in merges {
        let a = forest.find(merge.0 + 1);
        let b = forest.find(merge.1 + 1);
        *merge = (a.min(b) - 1, a.max(b) - 1);
        forest.union(a, b);
    }
}

fn write_merges(
    step: &mut Step,
    loaded: &InputGraph,
    merges: &[Merge],
    modularities: &[f64],
) -> Result<()> {
    let columns = [
        Column::integers(1..=merges.len() as u32),
        Column::nodes(merges.iter().map(|&(left, _)| left)),
        Column::nodes(merges.iter().map(|&(_, right)| right)),
        Column::reals(modularities[1..].iter().copied()),
    ];
    let table = Table::new(["step", "left", "right", "modularity"]).rows(merges.len(), columns);
    table.write(step, "merges.csv", &loaded.nodes)
}

/// Evenly spaced steps with their modularities, and always the cut and the last.
fn plotted_points(modularities: &[f64], cut_at: usize) -> impl Iterator<Item = (f64, f64)> {
    let stride = modularities.len().div_ceil(PLOTTED_STEPS);
    let last = modularities.len() - 1;
    (0..=last)
        .filter(move |&step| step % stride == 0 || step == cut_at || step == last)
        .map(|step| (step as f64, modularities[step]))
        .filter(|(_, modularity)| modularity.is_finite())
}
