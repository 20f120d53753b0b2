//! How well communities fit the edges.
//!
//! Returns modularity (1), its extension to overlaps EQ (2), density, conductance and coverage. All
//! of them follow from the nodes' strengths and from a few sums over the edges inside each
//! community, which one job makes by walking the lists of the members. An *arc* is an entry of such
//! a list, so an undirected edge is two.
//!
//! Most nodes are in one community, which a table gives in one read. Only for the others is a list
//! of communities searched. Weights are divided by the largest, so that no sum overflows.
//!
//! Take the triangles {0, 1, 2} and {2, 3, 4}, with 12 arcs in all. Each has 6 inside. Node 2 is in
//! both, so EQ halves the 4 arcs at it, which leaves 4; and it halves that node's strength, which
//! leaves 2 + 2 + 2. So EQ is 2 × (4/12 − (6/12)²) = 1/6.
//!
//! 1. M. E. J. Newman and M. Girvan, "Finding and Evaluating Community Structure in Networks",
//!    2004.
//! 2. H. Shen, X. Cheng, K. Cai and M.-B. Hu, "Detect Overlapping and Hierarchical Community
//!    Structure in Networks", 2009.

use std::ops::Range;

use mr_graph::Graph;
use mr_graph::lists::{ArrangedLists, BlockedLists, ListArray, ListDataset, ValuedList};
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Record, Result, Run, Task};
use serde::{Deserialize, Serialize};

/// In place of the sole community of a node that has more.
const SEVERAL: u32 = u32::MAX;
/// In place of the sole community of a node that has none.
const NONE: u32 = u32::MAX - 1;
/// A list is searched for each target, and not scanned, if it is this many times as long as they.
const SEARCHED_FROM: usize = 16;
/// A volume below this share of the total weight is only an error of rounding.
const NEGLIGIBLE: f64 = 1e-12;

/// A measure is `None` where it is not defined.
#[derive(Serialize)]
pub struct Structure {
    /// Of disjoint communities. A node in none counts as a community of its own.
    pub modularity: Option<f64>,
    /// Shen's extended modularity.
    pub eq: Option<f64>,
    /// The mean share of a community's possible edges that it has.
    density: Option<f64>,
    /// The mean weight across a community's border, over the volume of the smaller side.
    conductance: Option<f64>,
    /// The share of the edges' weight that is inside some community.
    coverage: Option<f64>,
    /// The share of the nodes that is.
    node_coverage: Option<f64>,
}

impl Structure {
    /// Measures the communities whose sorted `members` are given.
    pub fn measure(
        run: &mut Run,
        graph: &Graph,
        members: &ListArray,
        resolution: f64,
    ) -> Result<Self> {
        let unit = graph.heaviest()?;
        let strengths = graph.strengths(unit)?;
        let total: f64 = strengths.iter().map(|(out, _)| out).sum();
        // The share of the weight that chance would put among nodes with these strengths.
        let expected = |out: f64, into: f64| resolution * (out / total) * (into / total);

        let communities_of = members.transposed(graph.node_count());
        let sole_community: Vec<u32> = communities_of.iter().map(sole_community_among).collect();
        let is_disjoint = !sole_community.contains(&SEVERAL);
        let outsiders = strengths.iter().zip(&sole_community).filter(|(_, sole)| **sole == NONE);
        let outsider_count = outsiders.clone().count();
        let expected_of_outsiders: f64 =
            outsiders.map(|(&(out, into), _)| expected(out, into)).sum();

        let job = MeasureCommunities {
            lists: lists_by_member(run, graph, members, is_disjoint)?,
            members: members.clone().into(),
            communities_of: communities_of.clone().into(),
            sole_community: sole_community.into(),
            unit,
        };
        let splits = members.ranges(run.tasks_for(graph.lists().item_bytes()));
        let insides = run.map(&job, splits)?.to_vec()?;

        let mut eq = 0.0;
        let mut coverage = 0.0;
        let mut densities = Vec::new();
        let mut conductances = Vec::new();
        for (inside, nodes) in insides.iter().zip(members.iter()) {
            let volume = Volume::of(nodes, &strengths, &communities_of);
            eq += inside.shared_weight / total - expected(volume.shared_out, volume.shared_in);
            coverage += inside.new_weight / total;
            densities.extend(inside.density(nodes.len()));
            conductances.extend(inside.conductance(volume.whole, total));
        }

        let has_edges = total > 0.0;
        let nodes = graph.node_count();
        Ok(Self {
            modularity: (has_edges && is_disjoint).then_some(eq - expected_of_outsiders),
            eq: has_edges.then_some(eq),
            density: mean(&densities),
            conductance: mean(&conductances),
            coverage: has_edges.then_some(coverage.min(1.0)),
            node_coverage: (nodes > 0).then(|| 1.0 - outsider_count as f64 / nodes as f64),
        })
    }
}

/// The graph's lists, to be read in the order of the `members`. If communities overlap, that reads
/// some lists many times, so every process holds them all.
fn lists_by_member(
    run: &mut Run,
    graph: &Graph,
    members: &ListArray,
    is_disjoint: bool,
) -> Result<ArrangedLists<f64>> {
    if !is_disjoint {
        let whole = BlockedLists::in_blocks(graph.lists(), graph.weights(), 1);
        return Ok(ArrangedLists::as_they_are(&whole));
    }
    let lists = BlockedLists::with_values(run, graph.lists(), graph.weights());
    ArrangedLists::new(run, &lists, || members.items().collect())
}

fn sole_community_among(communities: &[u32]) -> u32 {
    match communities {
        [] => NONE,
        [sole] => *sole,
        _ => SEVERAL,
    }
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// Sums over the strengths of one community's members.
#[derive(Default)]
struct Volume {
    /// Of the arcs that leave them, and of those that enter them.
    whole: f64,
    /// Of those that leave, each member's divided by how many communities it has.
    shared_out: f64,
    /// Likewise of those that enter.
    shared_in: f64,
}

impl Volume {
    fn of(members: &[u32], strengths: &[(f64, f64)], communities_of: &ListArray) -> Self {
        let mut volume = Self::default();
        for &node in members {
            let (out, into) = strengths[node as usize];
            let communities = communities_of.indices(node).len() as f64;
            volume.whole += out + into;
            volume.shared_out += out / communities;
            volume.shared_in += into / communities;
        }
        volume
    }
}

/// Sums over the arcs that have both ends in one community.
#[derive(Clone, Default, Record)]
pub struct Inside {
    arcs: u64,
    weight: f64,
    /// Each weight divided by how many communities its two ends have.
    shared_weight: f64,
    /// Of the arcs that no earlier community has.
    new_weight: f64,
}

impl Inside {
    fn density(&self, size: usize) -> Option<f64> {
        let possible_arcs = size * size.saturating_sub(1);
        (possible_arcs > 0).then(|| self.arcs as f64 / possible_arcs as f64)
    }

    /// `total` is the weight of all arcs, so the volume of the whole graph is twice that.
    fn conductance(&self, volume: f64, total: f64) -> Option<f64> {
        let smaller_side = volume.min(2.0 * total - volume);
        let cut = (volume - 2.0 * self.weight).max(0.0);
        (smaller_side > NEGLIGIBLE * total).then(|| cut / smaller_side)
    }
}

/// Sums the arcs inside each community.
#[derive(Serialize, Deserialize)]
pub struct MeasureCommunities {
    /// The graph's, in the order of `members`.
    lists: ArrangedLists<f64>,
    members: ListDataset,
    communities_of: ListDataset,
    /// For each node its community, or [`NONE`] or [`SEVERAL`].
    sole_community: Dataset<u32>,
    /// What weights are divided by.
    unit: f64,
}

impl MapJob for MeasureCommunities {
    const NAME: &str = "measure-communities";
    type Split = Range<u32>;
    type Output = Dataset<Inside>;

    fn map(
        &self,
        communities: Range<u32>,
        task: &mut Task,
        insides: &mut Writer<Inside>,
    ) -> Result<()> {
        let mut lists = self.lists.reader()?;
        let members_of = self.members.load()?;
        let communities_of = self.communities_of.load()?;
        let sole_community = self.sole_community.load()?;
        for community in communities {
            let members = members_of.of(community);
            let mut inside = Inside::default();
            for (turn, &node) in members_of.indices(community).zip(members) {
                let own = communities_of.of(node);
                // Of the arcs to nodes that are in this community alone.
                let mut plain_arcs = 0;
                let mut plain_weight = 0.0;
                for_each_edge_possibly_to(members, lists.read(turn, node)?, |to, weight| {
                    let weight = weight / self.unit;
                    let sole = sole_community[to as usize];
                    // Added without a branch, which could not be predicted.
                    plain_arcs += u64::from(sole == community);
                    plain_weight += if sole == community { weight } else { 0.0 };
                    if sole == SEVERAL
                        && let theirs = communities_of.of(to)
                        && let Ok(position) = theirs.binary_search(&community)
                    {
                        let is_new = are_disjoint(&theirs[..position], own);
                        inside.arcs += 1;
                        inside.weight += weight;
                        inside.shared_weight += weight / (own.len() * theirs.len()) as f64;
                        inside.new_weight += if is_new { weight } else { 0.0 };
                    }
                });
                inside.arcs += plain_arcs;
                inside.weight += plain_weight;
                inside.shared_weight += plain_weight / own.len() as f64;
                inside.new_weight += plain_weight;
            }
            insides.write(&inside);
            task.count_input(members.len() as u64);
            task.check()?;
        }
        Ok(())
    }
}

/// Visits, in order, those of a node's `edges` that lead to the sorted `targets`, and perhaps others.
/// A hub's list is searched rather than scanned.
#[inline(always)]
fn for_each_edge_possibly_to(
    targets: &[u32],
    edges: ValuedList<f64>,
    mut visit: impl FnMut(u32, f64),
) {
    if edges.items.len() < SEARCHED_FROM * targets.len() {
        return edges.for_each(1.0, visit);
    }
    for &target in targets {
        if let Ok(position) = edges.items.binary_search(&target) {
            visit(target, edges.values.map_or(1.0, |weights| weights[position]));
        }
    }
}

/// Of two sorted lists.
fn are_disjoint(a: &[u32], b: &[u32]) -> bool {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    short.iter().all(|item| long.binary_search(item).is_err())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_in_two_triangles_counts_half_in_each() {
        let lists = [vec![1, 2], vec![0, 2], vec![0, 1, 3, 4], vec![2, 4], vec![2, 3]];
        let graph = Graph::undirected(ListArray::from_iter(lists).into());
        let members = ListArray::from_iter([vec![0, 1, 2], vec![2, 3, 4]]);
        let mut run = Run::for_test().unwrap();
        let structure = Structure::measure(&mut run, &graph, &members, 1.0).unwrap();
        assert!((structure.eq.unwrap() - 1.0 / 6.0).abs() < 1e-12);
        assert_eq!(structure.modularity, None);
        assert_eq!(structure.coverage, Some(1.0));
    }
}
