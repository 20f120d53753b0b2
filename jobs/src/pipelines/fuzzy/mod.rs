//! Fuzzy c-means (Bezdek, 1981) as iterated jobs, over many independent groups of points at once.

mod fcm;
mod jobs;
mod kernel;

pub use fcm::Fcm;

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Registry, Result, Run, Summary};
use serde::{Deserialize, Serialize};

use self::jobs::{AssignPoints, Centres, MoveCentres};
use crate::settings::require;
use mr_graph::SoftMembership;

pub const MOST_CENTRES: usize = 4096;
const CHECKPOINT_EVERY: usize = 10;
/// Centres coincide if their squared distance is this share of a point's from its nearest centre.
const COINCIDING: f64 = 1e-8;

pub fn register(registry: &mut Registry) {
    registry.job::<MoveCentres>().map_job::<AssignPoints>();
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Distance {
    Euclidean,
    /// One minus the cosine.
    Cosine,
}

impl Distance {
    /// Makes a vector ready for Euclidean comparison, and returns what it was divided by. Between
    /// unit vectors, half the squared distance is 1 − cos, without the loss of digits.
    fn prepare(self, vector: &mut [f32]) -> f32 {
        if self == Self::Euclidean {
            return 1.0;
        }
        let length =
            vector.iter().map(|&value| f64::from(value) * f64::from(value)).sum::<f64>().sqrt();
        vector
            .iter_mut()
            .filter(|_| length > 0.0)
            .for_each(|value| *value = (f64::from(*value) / length) as f32);
        length as f32
    }
}

/// Points of one group. Sums run block by block, so blocks must not depend on the threads.
#[derive(Clone, mr_mapreduce::Record)]
pub struct Block {
    group: u32,
    ids: Vec<u32>,
    /// Prepared vectors, end to end, and what each was divided by.
    values: Vec<f32>,
    scales: Vec<f32>,
}

impl Block {
    pub fn new(group: u32, ids: Vec<u32>, mut values: Vec<f32>, distance: Distance) -> Self {
        let width = values.len() / ids.len();
        let scales = values.chunks_mut(width).map(|vector| distance.prepare(vector)).collect();
        Self { group, ids, values, scales }
    }
}

/// How many points to put in each block of a group.
pub fn block_len(points: usize) -> usize {
    points.div_ceil(8).clamp(64, 2048)
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct CMeans {
    pub distance: Distance,
    pub fuzziness: f64,
    pub tolerance: f64,
    pub max_iterations: u32,
    pub overlap: f64,
}

impl Default for CMeans {
    fn default() -> Self {
        Self {
            distance: Distance::Euclidean,
            fuzziness: 2.0,
            tolerance: 1e-4,
            max_iterations: 100,
            overlap: 0.9,
        }
    }
}

/// Each group's centres, and how they came about.
#[derive(Serialize, Deserialize)]
pub struct Fit {
    groups: Dataset<Centres>,
    /// The objective in each iteration.
    objectives: Vec<f64>,
    has_converged: bool,
    merged_centres: usize,
}

impl CMeans {
    pub fn check(&self) -> Result<()> {
        require(
            "fuzziness",
            self.fuzziness > 1.0 && self.fuzziness <= 10.0,
            "above 1, and at most 10",
        )?;
        require("tolerance", (0.0..=1.0).contains(&self.tolerance), "from 0 to 1")?;
        require("overlap", (0.0..=1.0).contains(&self.overlap), "from 0 to 1")
    }

    /// Moves centres until no membership does. `starts` has each group's centres and their number.
    pub fn fit(
        self,
        run: &mut Run,
        points: &Dataset<Block>,
        starts: impl Iterator<Item = (Vec<f32>, usize)>,
    ) -> Result<Fit> {
        let groups: Vec<Centres> =
            starts.map(|(now, count)| Centres::new(self.distance, now, count)).collect();
        let mut fit = Fit {
            has_converged: groups.is_empty(),
            groups: groups.into(),
            objectives: Vec::new(),
            merged_centres: 0,
        };
        let goes_on =
            |fit: &Fit| !fit.has_converged && fit.objectives.len() < self.max_iterations as usize;
        while goes_on(&fit) {
            let last = (fit.objectives.len() + CHECKPOINT_EVERY).min(self.max_iterations as usize);
            // The key leaves out what cannot change these steps, so that a run with a higher cap
            // or another overlap goes on from here.
            let inputs = (self.distance, self.fuzziness, self.tolerance, last, points, &fit);
            fit = run.checkpoint(run.key("c-means/1", &inputs)?, |run| {
                while goes_on(&fit) && fit.objectives.len() < last {
                    self.iterate(run, points, &mut fit)?;
                }
                Ok(fit)
            })?;
        }
        let mut groups = fit.groups.to_vec()?;
        fit.merged_centres = groups.iter_mut().map(|centres| self.merge_coinciding(centres)).sum();
        Ok(Fit { groups: groups.into(), ..fit })
    }

    fn iterate(self, run: &mut Run, points: &Dataset<Block>, fit: &mut Fit) -> Result<()> {
        let (mut groups, job) =
            (fit.groups.to_vec()?, MoveCentres { settings: self, groups: fit.groups.clone() });
        for moved in run.map_reduce(&job, points.parts(), groups.len().min(run.slots()))?.reader() {
            let (group, centres) = moved?;
            groups[group as usize] = centres;
        }
        fit.objectives.push(groups.iter().map(|centres| centres.objective).sum());
        fit.has_converged = groups.iter().all(|centres| centres.is_settled == 1);
        fit.groups = groups.into();
        Ok(())
    }

    /// Keeps the first of centres that coincide, and says how many it dropped.
    fn merge_coinciding(self, centres: &mut Centres) -> usize {
        let (mut kept, mut prepared) = (Vec::new(), Vec::<Vec<f32>>::new());
        for centre in centres.now.chunks(centres.width as usize) {
            let mut own = centre.to_vec();
            self.distance.prepare(&mut own);
            let apart = |other: &Vec<f32>| {
                own.iter().zip(other).map(|(a, b)| f64::from((a - b) * (a - b))).sum::<f64>()
            };
            if prepared.iter().all(|other| apart(other) > COINCIDING * centres.spread) {
                kept.extend_from_slice(centre);
                prepared.push(own);
            }
        }
        std::mem::replace(centres, Centres::new(self.distance, kept, prepared.len())).count()
            - prepared.len()
    }

    /// Puts each point with its strongest centre, and with any within `overlap` of that. Centres
    /// are numbered through all groups.
    pub fn assign(
        self,
        run: &mut Run,
        points: &Dataset<Block>,
        fit: &Fit,
    ) -> Result<Vec<SoftMembership>> {
        run.map(&AssignPoints { settings: self, groups: fit.groups.clone() }, points.parts())?
            .to_vec()
    }
}

impl Fit {
    pub fn report(&self, run: &Run, summary: Summary) -> Summary {
        if !self.has_converged {
            let iterations = counted(self.objectives.len(), "iteration");
            run.note(format!(
                "memberships were still moving after {iterations}; `max_iterations` allows more"
            ));
        }
        if self.merged_centres > 0 {
            run.note(format!(
                "merged {} that coincided with another",
                counted(self.merged_centres, "centre")
            ));
        }
        summary
            .figure("iterations", self.objectives.len())
            .figure("converged", self.has_converged)
            .figure("merged_centres", self.merged_centres)
            .plot(
                "C-means objective by iteration",
                "Iteration",
                (1..).map(f64::from).zip(self.objectives.iter().copied()),
            )
    }
}
