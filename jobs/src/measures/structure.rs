//! How well communities fit the edges.

use std::ops::Range;

use mr_mapreduce::{Channel, Dataset, Emitter, Job, Result, Run, Task};
use serde::{Deserialize, Serialize};

use mr_graph::Graph;
use mr_graph::lists::{ListArray, ListDataset};

/// A measure is `None` where it is not defined.
#[derive(Serialize)]
pub struct Structure {
    /// Of disjoint communities. A node in none counts as a community of its own.
    pub modularity: Option<f64>,
    /// Shen's extended modularity.
    pub eq: Option<f64>,
    density: Option<f64>,
    conductance: Option<f64>,
    /// The share of the edges' weight that is inside some community.
    coverage: Option<f64>,
    node_coverage: Option<f64>,
}

/// Sums over one community's list entries.
#[derive(Clone, Default)]
struct Inside {
    entries: u64,
    weight: f64,
    /// Each divided by how many communities its two ends have.
    shared_weight: f64,
    /// Of the entries that no earlier community has.
    new_weight: f64,
}

mr_mapreduce::record!(Inside { entries: u64, weight: f64, shared_weight: f64, new_weight: f64 });
const INSIDE: Channel<Inside> = Channel::new(0);

/// One task sums each community, so the order of a sum never depends on the splits.
#[derive(Serialize, Deserialize)]
pub struct MeasureCommunities {
    graph: Graph,
    members: ListDataset,
    communities_of: ListDataset,
    /// For each node its community, if it has just one.
    only: Dataset<u32>,
    unit: f64,
}

const SEVERAL: u32 = u32::MAX;
const NONE: u32 = u32::MAX - 1;

impl Job for MeasureCommunities {
    const NAME: &str = "measure-communities";
    type Split = Range<u32>;
    type Key = ();
    type Value = ();

    fn map(&self, share: Range<u32>, task: &mut Task, _: &mut Emitter<Self>) -> Result<()> {
        let (graph, members) = (self.graph.load()?, self.members.load()?);
        let (communities_of, only) = (self.communities_of.load()?, self.only.load()?);
        for community in share {
            let mut inside = Inside::default();
            for &node in members.of(community) {
                let own = communities_of.of(node);
                let (mut entries, mut plain) = (0, 0.0);
                graph.for_each_neighbour_possibly_in(node, members.of(community), |to, weight| {
                    let (weight, other) = (weight / self.unit, only[to as usize]);
                    entries += u64::from(other == community);
                    plain += if other == community { weight } else { 0.0 };
                    if other == SEVERAL
                        && let others = communities_of.of(to)
                        && let Ok(earlier) = others.binary_search(&community)
                    {
                        let is_new = are_disjoint(&others[..earlier], own);
                        inside.entries += 1;
                        inside.weight += weight;
                        inside.shared_weight += weight / (own.len() * others.len()) as f64;
                        inside.new_weight += if is_new { weight } else { 0.0 };
                    }
                });
                inside.entries += entries;
                inside.weight += plain;
                inside.shared_weight += plain / own.len() as f64;
                inside.new_weight += plain;
            }
            task.count_input(members.of(community).len() as u64);
            task.write(INSIDE, &inside);
            task.check()?;
        }
        Ok(())
    }
}

fn are_disjoint(a: &[u32], b: &[u32]) -> bool {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    short.iter().all(|item| long.binary_search(item).is_err())
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

impl Structure {
    pub fn measure(
        run: &mut Run,
        graph: &Graph,
        members: &ListArray,
        resolution: f64,
    ) -> Result<Self> {
        let (adjacency, communities_of) = (graph.load()?, members.transposed(graph.node_count()));
        let unit = adjacency.heaviest();
        let strengths = adjacency.strengths(unit);
        let total: f64 = strengths.iter().map(|strength| strength.0).sum();
        let classify = |own: &[u32]| match own {
            [] => NONE,
            [only] => *only,
            _ => SEVERAL,
        };
        let only: Vec<u32> = communities_of.iter().map(classify).collect();
        let is_disjoint = !only.contains(&SEVERAL);
        let outside = || strengths.iter().zip(&only).filter(|(_, only)| **only == NONE);
        let expected = |(out, into): (f64, f64)| resolution * (out / total) * (into / total);
        let (uncovered, of_outsiders) =
            (outside().count(), outside().map(|(own, _)| expected(*own)).sum::<f64>());
        let job = MeasureCommunities {
            graph: graph.clone(),
            members: members.clone().into(),
            communities_of: communities_of.clone().into(),
            only: only.into(),
            unit,
        };
        let output = run.map(&job, members.ranges(run.tasks_for(graph.lists().item_bytes())))?;
        let (mut eq, mut covered, mut densities, mut conductances) =
            (0.0, 0.0, Vec::new(), Vec::new());
        for (inside, nodes) in output.dataset(INSIDE).to_vec()?.into_iter().zip(members.iter()) {
            let (mut volume, mut shared) = (0.0, (0.0, 0.0));
            for &node in nodes {
                let ((out, into), count) =
                    (strengths[node as usize], communities_of.indices(node).len() as f64);
                volume += out + into;
                shared = (shared.0 + out / count, shared.1 + into / count);
            }
            eq += inside.shared_weight / total - expected(shared);
            covered += inside.new_weight / total;
            let pairs = (nodes.len() * nodes.len().saturating_sub(1)) as f64;
            densities.extend((pairs > 0.0).then(|| inside.entries as f64 / pairs));
            let smaller_side = volume.min(2.0 * total - volume);
            let cut = (volume - 2.0 * inside.weight).max(0.0);
            conductances.extend((smaller_side > 1e-12 * total).then(|| cut / smaller_side));
        }
        let has_edges = total > 0.0;
        Ok(Self {
            modularity: (has_edges && is_disjoint).then_some(eq - of_outsiders),
            eq: has_edges.then_some(eq),
            density: mean(&densities),
            conductance: mean(&conductances),
            coverage: has_edges.then_some(covered.min(1.0)),
            node_coverage: (graph.node_count() > 0)
                .then(|| 1.0 - uncovered as f64 / graph.node_count() as f64),
        })
    }
}
