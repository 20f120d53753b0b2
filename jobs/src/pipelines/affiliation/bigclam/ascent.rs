//! One projected gradient step for one node's row, with all others held still.
//!
//! With x = F·F' for each neighbour, and S the sum of all other rows, the node's share of the
//! log-likelihood is Σ (ln P(x) + x) − F·S. So a step visits only a node's neighbours.

use super::rows::Entry;
use mr_graph::algorithms::SparseAccumulator;

/// In a clique the likelihood rises for ever, though by nothing that matters past this.
const STRONGEST: f64 = 10.0;
/// A weaker affiliation counts as none, which keeps rows sparse.
const WEAKEST: f64 = 1e-4;
pub const LONGEST_ROW: usize = 64;
const HALVINGS: i32 = 8;
/// A step must gain this share of what the gradient promises.
const ARMIJO: f64 = 0.05;

/// The probability of an edge.
#[inline]
pub fn chance(background: f64, affinity: f64) -> f64 {
    1.0 - (1.0 - background) * if affinity > 0.0 { libm::exp(-affinity) } else { 1.0 }
}

/// The affiliation at which a community alone links two members with this probability.
pub fn threshold(probability: f64) -> f32 {
    (-libm::log1p(-probability)).sqrt() as f32
}

/// What is known of one community that the node or a neighbour has.
#[derive(Clone, Copy, Default)]
struct Local {
    strength: f64,
    /// The sum of all other nodes' strengths.
    others: f64,
    /// The gradient is this less `others`.
    pull: f64,
    curvature: f64,
    direction: f64,
    proposed: f64,
}

#[derive(Default)]
pub struct Ascent {
    background: f64,
    communities: SparseAccumulator<u8>,
    locals: Vec<Local>,
    /// The neighbours' rows end to end, by positions in `locals`; and where each ends.
    entries: Vec<(u32, f32)>,
    ends: Vec<usize>,
}

impl Ascent {
    pub fn new(background: f64) -> Self {
        Self { background, ..Self::default() }
    }

    /// Takes up a node, by its row and its neighbours' rows.
    pub fn start<R: ExactSizeIterator<Item = Entry>>(
        &mut self,
        own: R,
        neighbours: impl Iterator<Item = R> + Clone,
        totals: &[f64],
    ) {
        let entries = own.len() + neighbours.clone().map(|row| row.len()).sum::<usize>();
        self.communities.start(entries.min(totals.len()));
        self.locals.clear();
        for (community, strength) in own {
            self.communities.add(community, 0);
            self.locals.push(Local {
                strength: strength.into(),
                proposed: strength.into(),
                ..Local::default()
            });
        }
        self.entries.clear();
        self.ends.clear();
        for row in neighbours {
            self.entries.extend(
                row.map(|(community, strength)| (self.communities.add_at(community, 0), strength)),
            );
            self.ends.push(self.entries.len());
        }
        self.locals.resize(self.communities.entries().len(), Local::default());
        for (local, &(community, _)) in self.locals.iter_mut().zip(self.communities.entries()) {
            local.others = (totals[community as usize] - local.strength).max(0.0);
        }
    }

    fn rows<'a>(
        entries: &'a [(u32, f32)],
        ends: &'a [usize],
    ) -> impl Iterator<Item = &'a [(u32, f32)]> {
        ends.iter().scan(0, |start, &end| Some(&entries[std::mem::replace(start, end)..end]))
    }

    /// At the proposed row: the log-likelihood of the node's edges, and that of its missing edges
    /// but for the background. With `SLOPE`, also fills in pulls and curvatures.
    pub fn likelihood<const SLOPE: bool>(&mut self) -> (f64, f64) {
        let (mut edges, mut product) = (0.0, 1.0);
        let mut missing =
            -self.locals.iter().map(|local| local.proposed * local.others).sum::<f64>();
        for row in Self::rows(&self.entries, &self.ends) {
            let affinity: f64 = row
                .iter()
                .map(|&(at, strength)| self.locals[at as usize].proposed * f64::from(strength))
                .sum();
            let chance = chance(self.background, affinity);
            missing += affinity;
            // One logarithm serves many factors.
            product *= chance;
            if product < 1e-250 {
                edges += libm::log(std::mem::replace(&mut product, 1.0));
            }
            for &(at, strength) in row.iter().filter(|_| SLOPE) {
                let (local, pull) =
                    (&mut self.locals[at as usize], f64::from(strength) * chance.recip());
                local.pull += pull;
                local.curvature += pull * pull * (1.0 - chance);
            }
        }
        (edges + libm::log(product), missing)
    }

    /// Moves the row uphill if it can, and returns its [`likelihood`](Self::likelihood).
    pub fn climb(&mut self) -> (f64, f64) {
        let before = self.likelihood::<true>();
        self.choose_direction();
        for halvings in 0..HALVINGS {
            let (step, mut promised) = (0.5f64.powi(halvings), 0.0);
            for local in &mut self.locals {
                let reached = (local.strength + step * local.direction).min(STRONGEST);
                local.proposed = if reached < WEAKEST { 0.0 } else { reached };
                promised += (local.proposed - local.strength) * (local.pull - local.others);
            }
            let after = self.likelihood::<false>();
            if after.0 + after.1 >= before.0 + before.1 + ARMIJO * promised.max(0.0) {
                return after;
            }
        }
        self.locals.iter_mut().for_each(|local| local.proposed = local.strength);
        before
    }

    /// The gradient, scaled for each community so that a whole step would be the best one if the
    /// edges' term were a single logarithm. A row takes in only so many new communities as fit.
    fn choose_direction(&mut self) {
        for local in &mut self.locals {
            let scaled =
                (local.pull - local.others) / local.curvature * (local.pull / local.others);
            local.direction = if local.pull == 0.0 {
                -local.strength
            } else if scaled.is_finite() {
                scaled
            } else {
                0.0
            };
            local.direction = local.direction.clamp(-local.strength, 1.0);
        }
        let held = self.locals.iter().take_while(|local| local.strength > 0.0).count();
        let room = LONGEST_ROW.min(self.ends.len() + 1).saturating_sub(held);
        let mut newcomers: Vec<&mut Local> =
            self.locals[held..].iter_mut().filter(|local| local.direction >= WEAKEST).collect();
        if newcomers.len() > room {
            newcomers.sort_by(|a, b| (b.direction * b.pull).total_cmp(&(a.direction * a.pull)));
            newcomers[room..].iter_mut().for_each(|local| local.direction = 0.0);
        }
    }

    pub fn row(&self) -> impl Iterator<Item = Entry> {
        let all = self.communities.entries().iter().zip(&self.locals);
        all.filter(|(_, local)| local.proposed > 0.0)
            .map(|(entry, local)| (entry.0, local.proposed as f32))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix;

    const BACKGROUND: f64 = 0.02;

    /// Node 0's share, pair by pair. It is linked to the nodes up to `degree`.
    fn by_definition(rows: &[[f64; 4]], degree: usize) -> f64 {
        let term = |other: usize| {
            let affinity: f64 = rows[0].iter().zip(rows[other]).map(|(a, b)| a * b).sum();
            if other <= degree {
                (1.0 - (1.0 - BACKGROUND) * (-affinity).exp()).ln()
            } else {
                -affinity
            }
        };
        (1..rows.len()).map(term).sum()
    }

    #[test]
    fn the_gradient_is_the_numerical_one_and_a_step_gains() {
        for seed in 0..200 {
            let strength = |node: u64, at: usize| {
                (mix(seed, 4 * node + at as u64) % 24).saturating_sub(10) as f64 / 16.0
            };
            let (mut rows, degree) = (
                Vec::from_iter((0..12).map(|node| std::array::from_fn(|at| strength(node, at)))),
                seed as usize % 9,
            );
            let sparse = |row: &[f64; 4]| {
                Vec::from_iter(
                    (0..).zip(row.map(|value| value as f32)).filter(|entry| entry.1 > 0.0),
                )
                .into_iter()
            };
            let (totals, mut ascent) = (
                [0, 1, 2, 3].map(|at| rows.iter().map(|row: &[f64; 4]| row[at]).sum()),
                Ascent::new(BACKGROUND),
            );
            ascent.start(sparse(&rows[0]), rows[1..=degree].iter().map(sparse), &totals);
            let (after, before) = (ascent.climb(), by_definition(&rows, degree));
            for (&(community, _), local) in ascent.communities.entries().iter().zip(&ascent.locals)
            {
                let [up, down] = [1e-7, -1e-7].map(|nudge| {
                    let mut nudged = rows.clone();
                    nudged[0][community as usize] += nudge;
                    by_definition(&nudged, degree)
                });
                assert!(((up - down) / 2e-7 - (local.pull - local.others)).abs() < 1e-5);
            }
            rows[0] = [0.0; 4];
            ascent
                .row()
                .for_each(|(community, strength)| rows[0][community as usize] = strength.into());
            assert!(
                (by_definition(&rows, degree) - after.0 - after.1).abs() < 1e-5
                    && after.0 + after.1 > before - 1e-9
            );
        }
    }
}
