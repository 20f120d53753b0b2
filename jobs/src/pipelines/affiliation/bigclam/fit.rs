//! Fits the rows.
//!
//! Ascent alone gets stuck with two groups in one community, and another community on noise. So
//! spare communities climb too, and the least useful of all start again elsewhere, while that pays.

use hashbrown::HashMap;
use mr_mapreduce::{Error, Result, Run};

use super::ascent::threshold;
use super::pruning::prune;
use super::rows::{Entry, Rota, Rows, TURNS, Turn};
use super::seeds;
use super::step::{StepRows, Stepped};
use mr_graph::lists::{ListArray, ListDataset, even_ranges};
use mr_graph::{Graph, SoftMembership};

/// Otherwise no affiliation could pass the threshold in a complete graph.
const HIGHEST_DENSITY: f64 = 0.9;
const COMMUNITIES_PER_SPARE: usize = 4;
/// Between new starts, climbing stops this many times sooner than at the end.
const ROUGHNESS: f64 = 30.0;
/// The share of the iterations after which there is no new start.
const RESTARTS_UNTIL: f64 = 0.7;

#[derive(Clone, Copy)]
pub struct Fitting {
    pub tolerance: f64,
    pub max_iterations: usize,
    pub seed: u64,
}

pub struct Fit {
    pub rows: Vec<Vec<Entry>>,
    pub background: f64,
    density: f64,
    pub likelihood: f64,
    /// The log-likelihood in each iteration, as the nodes saw it in their turns.
    pub history: Vec<f64>,
    pub has_converged: bool,
}

impl Fit {
    pub fn memberships(&self) -> Vec<SoftMembership> {
        let entries = self
            .rows
            .iter()
            .zip(0..)
            .flat_map(|(row, node)| row.iter().map(move |entry| (entry.0, node, entry.1)));
        let usual = threshold(self.density);
        // For each community, how many reach that, and the strength of the last.
        let mut above = HashMap::<u32, (usize, f32)>::new();
        for (community, _, strength) in entries.clone().filter(|entry| entry.2 >= usual) {
            let count = above.get(&community).map_or(0, |known| known.0);
            above.insert(community, (count + 1, strength));
        }
        // A star is most likely with a strong hub and weak leaves, so those count if the hub alone
        // links them as often as the density does.
        let members = entries.filter(|entry| match above.get(&entry.0) {
            Some(&(1, hub)) => entry.2 * hub >= usual * usual,
            _ => entry.2 >= usual,
        });
        members
            .map(|(community, node, strength)| {
                (community, node, (f64::from(strength) * 1e6).round() / 1e6)
            })
            .collect()
    }
}

struct Climb<'a> {
    run: &'a mut Run,
    lists: ListDataset,
    neighbours: ListArray,
    k: usize,
    background: f64,
    /// What the background adds to the log-likelihood of the missing edges.
    of_background: f64,
    history: Vec<f64>,
    max_iterations: usize,
}

impl Climb<'_> {
    fn submit(
        &mut self,
        rows: &Rows,
        totals: &[Vec<f64>],
        turns: &[u32],
        moves: bool,
    ) -> Result<Stepped> {
        let totals = Vec::from_iter(
            (0..self.k)
                .map(|community| totals.iter().map(|of_turn| of_turn[community]).sum::<f64>()),
        );
        let tasks = self.run.tasks_for(4 * self.lists.item_bytes()).min(2 * self.run.slots());
        let size = |row: u32| {
            u64::from(row) + self.neighbours.items_before((row * TURNS).min(rows.rota.nodes)) as u64
        };
        let shares = even_ranges(rows.rota.rows(), tasks.div_ceil(turns.len()), size);
        let job = StepRows {
            lists: self.lists.clone(),
            rows: rows.clone(),
            totals: totals.into(),
            background: self.background,
            moves,
        };
        self.run.map(
            &job,
            turns.iter().flat_map(|&turn| shares.iter().map(move |share| (turn, share.clone()))),
        )
    }

    fn totals(&self, rows: &Rows) -> Result<Vec<Vec<f64>>> {
        rows.turns.iter().map(|turn| turn.totals(self.k)).collect()
    }

    /// Iterates until the log-likelihood moves by less than `tolerance` of itself, and says whether
    /// that happened in time.
    fn settle(&mut self, rows: &mut Rows, tolerance: f64) -> Result<bool> {
        let (mut totals, mut previous) = (self.totals(rows)?, f64::NEG_INFINITY);
        while self.history.len() < self.max_iterations {
            let mut likelihood = self.of_background;
            for turn in 0..TURNS {
                let output = self.submit(rows, &totals, &[turn], true)?;
                let communities = ListDataset::from_lengths(&output.lengths, output.communities)?;
                rows.turns[turn as usize] = Turn { communities, strengths: output.strengths };
                totals[turn as usize] = rows.turns[turn as usize].totals(self.k)?;
                likelihood += half_sum(&output.likelihoods.to_vec()?);
            }
            self.history.push(likelihood);
            if (likelihood - std::mem::replace(&mut previous, likelihood)).abs()
                <= tolerance * likelihood.abs()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The log-likelihood, and for each node minus the mean of its edges'.
    fn measure(&mut self, rows: &Rows) -> Result<(f64, Vec<f64>)> {
        let output = self.submit(rows, &self.totals(rows)?, &Vec::from_iter(0..TURNS), false)?;
        let shares = output.likelihoods.to_vec()?;
        let surprise = |node: u32| {
            let (turn, row) = rows.rota.place(node);
            -shares[turn * rows.rota.rows() as usize + row as usize].0
                / self.neighbours.of(node).len().max(1) as f64
        };
        Ok((self.of_background + half_sum(&shares), (0..rows.rota.nodes).map(surprise).collect()))
    }
}

/// Each pair of nodes is in the share of both.
fn half_sum(shares: &[(f64, f64)]) -> f64 {
    shares.iter().map(|(edges, missing)| edges + missing).sum::<f64>() / 2.0
}

impl Fitting {
    /// `graph` must be undirected.
    pub fn fit(self, run: &mut Run, graph: &Graph, k: usize) -> Result<Fit> {
        let (neighbours, order) = (graph.lists().load()?, seeds::by_conductance(run, graph)?);
        let (entries, pairs) = (
            neighbours.item_count() as f64,
            (graph.node_count() as f64 * (graph.node_count() as f64 - 1.0)).max(1.0),
        );
        let density = (entries / pairs).min(HIGHEST_DENSITY);
        // The density itself would explain away all but the cliques of a small graph.
        let background = density.min(1.0 / graph.node_count().max(2) as f64);
        let rota = Rota { seed: self.seed, nodes: graph.node_count() as u32 };
        let with_spares = k + k / COMMUNITIES_PER_SPARE;
        let mut rows = Rows::new(rota, &seeds::first_rows(&neighbours, &order, with_spares));
        let mut climb = Climb {
            run,
            lists: graph.lists().clone(),
            neighbours: neighbours.clone(),
            k: with_spares,
            background,
            of_background: libm::log1p(-background) * (pairs - entries) / 2.0,
            history: Vec::new(),
            max_iterations: self.max_iterations,
        };
        let (mut best, mut best_likelihood) = (rows.clone(), f64::NEG_INFINITY);
        let pruned = |rows: &Rows| {
            let mut rows = rows.to_vecs()?;
            let kept = prune(&mut rows, &neighbours, with_spares, k, background);
            Ok::<_, Error>((rows, kept))
        };
        loop {
            climb.settle(&mut rows, ROUGHNESS * self.tolerance)?;
            let (likelihood, surprise) = climb.measure(&rows)?;
            let gain = likelihood - best_likelihood;
            if gain > 0.0 {
                (best, best_likelihood) = (rows.clone(), likelihood);
            }
            if gain <= ROUGHNESS * self.tolerance * likelihood.abs()
                || climb.history.len() as f64 >= RESTARTS_UNTIL * self.max_iterations as f64
            {
                break;
            }
            let (mut changed, kept) = pruned(&rows)?;
            seeds::replant(&mut changed, &neighbours, &order, &surprise, kept..with_spares as u32);
            rows = Rows::new(rota, &changed);
        }
        rows = if with_spares > k { Rows::new(rota, &pruned(&best)?.0) } else { best };
        let has_converged = climb.settle(&mut rows, self.tolerance)?;
        let (likelihood, _) = climb.measure(&rows)?;
        Ok(Fit {
            rows: rows.to_vecs()?,
            background,
            density,
            likelihood,
            history: climb.history,
            has_converged,
        })
    }
}
