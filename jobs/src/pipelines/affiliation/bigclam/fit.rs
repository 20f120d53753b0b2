//! Fits the rows, and reads memberships off them.
//!
//! Ascent alone gets stuck with two groups in one community, and another community on noise. So
//! spare communities climb too, and the least useful of all start again elsewhere, while that pays.
//! The best rows then lose their spares, and climb to the end.

use hashbrown::HashMap;
use mr_graph::{Graph, SoftMembership};
use mr_mapreduce::{Result, Run};

use super::model::{Affiliation, Row, strength_for};
use super::pruning::prune;
use super::rows::{Rows, Schedule};
use super::seeds;
use super::step::{Measurement, Optimiser, ordered_pairs};

/// Otherwise no affiliation could pass the threshold in a complete graph.
const HIGHEST_DENSITY: f64 = 0.9;
const COMMUNITIES_PER_SPARE: usize = 4;
/// Between restarts, the tolerance is this many times that at the end.
const ROUGHNESS: f64 = 30.0;
/// The share of the iterations after which there is no restart.
const RESTARTS_UNTIL: f64 = 0.7;

#[derive(Clone, Copy)]
pub struct FitSettings {
    /// Ascent ends when an iteration moves the log-likelihood by less than this share of it.
    pub tolerance: f64,
    /// For the whole fit, with its restarts.
    pub max_iterations: usize,
    pub seed: u64,
}

pub struct Fit {
    /// For each node.
    pub rows: Vec<Row>,
    pub background: f64,
    density: f64,
    pub likelihood: f64,
    /// See [`Optimiser::history`].
    pub history: Vec<f64>,
    pub has_converged: bool,
}

impl FitSettings {
    /// Fits at most `k` communities to `graph`, which must be undirected.
    pub fn fit(self, run: &mut Run, graph: &Graph, k: usize) -> Result<Fit> {
        let lists = graph.lists().load()?;
        let density = (lists.item_count() as f64 / ordered_pairs(graph)).min(HIGHEST_DENSITY);
        // The density itself would explain away all but the cliques of a small graph.
        let background = density.min(1.0 / graph.node_count().max(2) as f64);
        let with_spares = k + k / COMMUNITIES_PER_SPARE;
        let rough_tolerance = ROUGHNESS * self.tolerance;

        let candidates = seeds::by_conductance(run, graph)?;
        let schedule = Schedule { seed: self.seed, nodes: graph.node_count() as u32 };
        let mut rows = Rows::new(schedule, &seeds::first_rows(&lists, &candidates, with_spares));
        let mut optimiser =
            Optimiser::new(run, graph, with_spares, background, self.max_iterations)?;
        let mut best = rows.clone();
        let mut best_likelihood = f64::NEG_INFINITY;
        loop {
            optimiser.converge(&mut rows, rough_tolerance)?;
            let Measurement { likelihood, surprise } = optimiser.measure(&rows)?;
            let gain = likelihood - best_likelihood;
            if gain > 0.0 {
                best = rows.clone();
                best_likelihood = likelihood;
            }
            let has_stalled = gain <= rough_tolerance * likelihood.abs();
            let is_late =
                optimiser.history.len() as f64 >= RESTARTS_UNTIL * self.max_iterations as f64;
            if has_stalled || is_late {
                break;
            }
            let mut restarted = rows.by_node()?;
            let kept = prune(&mut restarted, &lists, with_spares, k, background);
            let free = kept..with_spares as u32;
            seeds::reseed(&mut restarted, &lists, &candidates, &surprise, free);
            rows = Rows::new(schedule, &restarted);
        }

        rows = best;
        if with_spares > k {
            let mut pruned = rows.by_node()?;
            prune(&mut pruned, &lists, with_spares, k, background);
            rows = Rows::new(schedule, &pruned);
        }
        let has_converged = optimiser.converge(&mut rows, self.tolerance)?;
        let likelihood = optimiser.measure(&rows)?.likelihood;
        Ok(Fit {
            rows: rows.by_node()?,
            background,
            density,
            likelihood,
            history: optimiser.history,
            has_converged,
        })
    }
}

impl Fit {
    /// A node belongs to a community that would link two such nodes as often as the graph's density.
    ///
    /// A star is most likely with a strong hub and weak leaves. So where only one node is that
    /// strong, the others belong if they would be linked to it that often.
    pub fn memberships(&self) -> Vec<SoftMembership> {
        let threshold = strength_for(self.density);
        let hubs = self.lone_hubs(threshold);
        let mut memberships = Vec::new();
        for (row, node) in self.rows.iter().zip(0..) {
            for &Affiliation { community, strength } in row {
                let belongs = match hubs.get(&community) {
                    Some(&Some(hub)) => strength * hub >= threshold * threshold,
                    _ => strength >= threshold,
                };
                if belongs {
                    let rounded = (f64::from(strength) * 1e6).round() / 1e6;
                    memberships.push((community, node, rounded));
                }
            }
        }
        memberships
    }

    /// For each community in which a node reaches `threshold`, its strength if it is the only one.
    fn lone_hubs(&self, threshold: f32) -> HashMap<u32, Option<f32>> {
        let mut hubs = HashMap::new();
        for &Affiliation { community, strength } in self.rows.iter().flatten() {
            if strength >= threshold {
                hubs.entry(community).and_modify(|hub| *hub = None).or_insert(Some(strength));
            }
        }
        hubs
    }
}
