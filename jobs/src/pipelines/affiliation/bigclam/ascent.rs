//! One projected gradient step: a node's better row, with all other rows held still.
//!
//! **Method.** Find the gradient of the node's log-likelihood, and scale it for each community. Try a
//! whole step that way, keeping strengths within their bounds, and halve it until it gains enough.
//!
//! **Trick.** A pair that is no edge adds −F·F′, which is linear. So with x = F·F′ for each neighbour,
//! and S the sum of all other rows, the node's log-likelihood is Σ (ln P(x) + x) − F·S, and a step
//! visits only neighbours (Yang and Leskovec, 2013). The gradient is Σ F′/P(x) − S: a *pull* from the
//! neighbours, less the others' total. Only communities of the node or a neighbour can gain, so
//! those are numbered afresh as the *coordinates* of the step, and no table is as long as k.
//!
//! ```text
//! the node's row     7: 0.5
//! its neighbours'    7: 1.0, 42: 0.3     and     42: 0.8
//!
//! coordinates        0 is community 7, and 1 is community 42
//! entries            (0, 1.0) (1, 0.3) | (1, 0.8)
//! affinities         0.5               | 0
//! ```

use mr_graph::algorithms::SparseAccumulator;

use super::model::{Affiliation, LONGEST_ROW, NodeLikelihood, edge_probability};

/// In a clique the likelihood rises for ever, though by nothing that matters past this.
const STRONGEST: f64 = 10.0;
/// A weaker affiliation counts as none, which keeps rows sparse.
const WEAKEST: f64 = 1e-4;
/// How many lengths of step are tried, each half the one before.
const STEP_LENGTHS: i32 = 8;
/// Armijo's rule: a step must gain this share of what the gradient promises.
const ARMIJO: f64 = 0.05;
/// A product of probabilities goes into the sum of logarithms before it can underflow.
const SMALLEST_PRODUCT: f64 = 1e-250;

/// What is known of one community that the node or a neighbour has.
#[derive(Clone, Copy, Default)]
struct Coordinate {
    strength: f64,
    /// The sum of all other nodes' strengths.
    others: f64,
    pull: f64,
    /// Minus the second derivative.
    curvature: f64,
    /// What a whole step adds to the strength.
    direction: f64,
    /// The strength that is being tried.
    proposed: f64,
}

impl Coordinate {
    fn gradient(&self) -> f64 {
        self.pull - self.others
    }

    /// The gradient, scaled so that a whole step would be the best one if the edges' term were a
    /// single logarithm. A community that no neighbour has is given up.
    fn best_direction(&self) -> f64 {
        let scaled = self.gradient() / self.curvature * (self.pull / self.others);
        let direction = if self.pull == 0.0 {
            -self.strength
        } else if scaled.is_finite() {
            scaled
        } else {
            0.0
        };
        direction.clamp(-self.strength, 1.0)
    }
}

/// The tables of a step, which serve one node after another.
#[derive(Default)]
pub struct Ascent {
    background: f64,
    /// Numbers the communities as they are met. Its sums are unused.
    communities: SparseAccumulator<u8>,
    /// The node's own communities come first.
    coordinates: Vec<Coordinate>,
    /// The neighbours' rows end to end, as coordinates and strengths.
    entries: Vec<(u32, f32)>,
    /// Where each neighbour's row ends in `entries`.
    row_ends: Vec<usize>,
}

impl Ascent {
    pub fn new(background: f64) -> Self {
        Self { background, ..Self::default() }
    }

    /// Takes up a node, by its row and its neighbours' rows. `totals` is the sum of all rows.
    pub fn start<R: ExactSizeIterator<Item = Affiliation>>(
        &mut self,
        own: R,
        neighbours: impl Iterator<Item = R> + Clone,
        totals: &[f64],
    ) {
        let affiliations = own.len() + neighbours.clone().map(|row| row.len()).sum::<usize>();
        self.communities.start(affiliations.min(totals.len()));
        self.coordinates.clear();
        for Affiliation { community, strength } in own {
            let strength = f64::from(strength);
            self.communities.add(community, 0);
            self.coordinates.push(Coordinate {
                strength,
                proposed: strength,
                ..Default::default()
            });
        }

        self.entries.clear();
        self.row_ends.clear();
        for row in neighbours {
            // `extend` makes room once for the whole row.
            self.entries.extend(row.map(|Affiliation { community, strength }| {
                let coordinate = self.communities.add_at(community, 0);
                (coordinate, strength)
            }));
            self.row_ends.push(self.entries.len());
        }

        let communities = self.communities.entries();
        self.coordinates.resize(communities.len(), Coordinate::default());
        for (coordinate, &(community, _)) in self.coordinates.iter_mut().zip(communities) {
            coordinate.others = (totals[community as usize] - coordinate.strength).max(0.0);
        }
    }

    /// The node's likelihood at the proposed row, which is at first its own.
    pub fn likelihood(&mut self) -> NodeLikelihood {
        self.evaluate::<false>()
    }

    /// The [`likelihood`](Self::likelihood). `WITH_GRADIENT` also adds up pulls and curvatures.
    fn evaluate<const WITH_GRADIENT: bool>(&mut self) -> NodeLikelihood {
        let coordinates = &mut self.coordinates[..];
        // First as if no pair were an edge. Each edge then takes its term back.
        let to_all: f64 = coordinates.iter().map(|own| own.proposed * own.others).sum();
        let mut of_non_edges = -to_all;
        let mut of_edges = 0.0;
        // One logarithm serves many factors.
        let mut product = 1.0;
        let mut row_start = 0;
        for &row_end in &self.row_ends {
            let row = &self.entries[row_start..row_end];
            row_start = row_end;
            let affinity: f64 = row
                .iter()
                .map(|&(at, strength)| coordinates[at as usize].proposed * f64::from(strength))
                .sum();
            let probability = edge_probability(self.background, affinity);
            of_non_edges += affinity;
            product *= probability;
            if product < SMALLEST_PRODUCT {
                of_edges += libm::log(product);
                product = 1.0;
            }
            if WITH_GRADIENT {
                for &(at, strength) in row {
                    let pull = f64::from(strength) * probability.recip();
                    let coordinate = &mut coordinates[at as usize];
                    coordinate.pull += pull;
                    coordinate.curvature += pull * pull * (1.0 - probability);
                }
            }
        }
        NodeLikelihood { of_edges: of_edges + libm::log(product), of_non_edges }
    }

    /// Moves the row uphill if it can, and returns its likelihood there.
    pub fn step(&mut self) -> NodeLikelihood {
        let before = self.evaluate::<true>();
        self.choose_direction();
        for halvings in 0..STEP_LENGTHS {
            let promised = self.propose(0.5f64.powi(halvings));
            let after = self.likelihood();
            if after.total() >= before.total() + ARMIJO * promised.max(0.0) {
                return after;
            }
        }
        for coordinate in &mut self.coordinates {
            coordinate.proposed = coordinate.strength;
        }
        before
    }

    /// A row takes in only so many new communities as fit: those that promise most.
    fn choose_direction(&mut self) {
        for coordinate in &mut self.coordinates {
            coordinate.direction = coordinate.best_direction();
        }
        let held = self.coordinates.iter().take_while(|own| own.strength > 0.0).count();
        let degree = self.row_ends.len();
        let room = LONGEST_ROW.min(degree + 1).saturating_sub(held);
        let mut newcomers: Vec<&mut Coordinate> =
            self.coordinates[held..].iter_mut().filter(|new| new.direction >= WEAKEST).collect();
        if newcomers.len() > room {
            newcomers.sort_by(|a, b| (b.direction * b.pull).total_cmp(&(a.direction * a.pull)));
            for refused in &mut newcomers[room..] {
                refused.direction = 0.0;
            }
        }
    }

    /// Proposes a step of this `length`, and returns the gain that the gradient promises for it.
    fn propose(&mut self, length: f64) -> f64 {
        let mut promised = 0.0;
        for coordinate in &mut self.coordinates {
            let reached = (coordinate.strength + length * coordinate.direction).min(STRONGEST);
            coordinate.proposed = if reached < WEAKEST { 0.0 } else { reached };
            promised += (coordinate.proposed - coordinate.strength) * coordinate.gradient();
        }
        promised
    }

    /// The row after the [`step`](Self::step).
    pub fn row(&self) -> impl Iterator<Item = Affiliation> {
        let all = self.communities.entries().iter().zip(&self.coordinates);
        all.filter(|(_, coordinate)| coordinate.proposed > 0.0).map(
            |(&(community, _), coordinate)| Affiliation {
                community,
                strength: coordinate.proposed as f32,
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix;

    const BACKGROUND: f64 = 0.02;

    type DenseRow = [f64; 4];

    /// Nearly half of the strengths are 0, and all are exact as single floats.
    fn random_rows(seed: u64) -> Vec<DenseRow> {
        let strength = |number: u64| (mix(seed, number) % 24).saturating_sub(10) as f64 / 16.0;
        (0..12).map(|node| [0, 1, 2, 3].map(|community| strength(4 * node + community))).collect()
    }

    fn sparse(row: &DenseRow) -> std::vec::IntoIter<Affiliation> {
        let all = (0..).zip(row.map(|strength| strength as f32));
        let held = all.filter(|&(_, strength)| strength > 0.0);
        Vec::from_iter(held.map(|(community, strength)| Affiliation { community, strength }))
            .into_iter()
    }

    /// Takes up node 0, which is linked to the nodes up to `degree`.
    fn started(rows: &[DenseRow], degree: usize) -> Ascent {
        let totals = [0, 1, 2, 3].map(|community| rows.iter().map(|row| row[community]).sum());
        let mut ascent = Ascent::new(BACKGROUND);
        ascent.start(sparse(&rows[0]), rows[1..=degree].iter().map(sparse), &totals);
        ascent
    }

    /// That node's likelihood, pair by pair.
    fn by_definition(rows: &[DenseRow], degree: usize) -> f64 {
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
    fn the_gradient_is_the_numerical_one() {
        for seed in 0..200 {
            let rows = random_rows(seed);
            let degree = seed as usize % 9;
            let mut ascent = started(&rows, degree);
            ascent.evaluate::<true>();
            let communities = ascent.communities.entries();
            for (&(community, _), coordinate) in communities.iter().zip(&ascent.coordinates) {
                let [up, down] = [1e-7, -1e-7].map(|nudge| {
                    let mut nudged = rows.clone();
                    nudged[0][community as usize] += nudge;
                    by_definition(&nudged, degree)
                });
                assert!(((up - down) / 2e-7 - coordinate.gradient()).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn a_step_never_loses_and_reports_its_new_likelihood() {
        for seed in 0..200 {
            let mut rows = random_rows(seed);
            let degree = seed as usize % 9;
            let before = by_definition(&rows, degree);
            let mut ascent = started(&rows, degree);
            let after = ascent.step().total();

            rows[0] = [0.0; 4];
            for Affiliation { community, strength } in ascent.row() {
                rows[0][community as usize] = strength.into();
            }
            assert!((by_definition(&rows, degree) - after).abs() < 1e-5);
            assert!(after > before - 1e-9);
        }
    }
}
