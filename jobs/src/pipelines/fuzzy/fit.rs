//! The driver's side of c-means: iterates until every group has settled, and assigns the points.

use mr_graph::SoftMembership;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Dataset, Registry, Result, Run, Summary};
use serde::{Deserialize, Serialize};

use super::assignment::AssignPoints;
use super::centres::Centres;
use super::iteration::MoveCentres;
use super::points::Block;
use super::settings::CMeans;

const ITERATIONS_PER_CHECKPOINT: usize = 10;

/// Registers the jobs that a [`Fit`] submits.
pub fn register(registry: &mut Registry) {
    registry.job::<MoveCentres>().map_job::<AssignPoints>();
}

/// Each group's centres, and how they came about.
#[derive(Serialize, Deserialize)]
pub struct Fit {
    pub(super) groups: Dataset<Centres>,
    /// The objective in each iteration.
    objectives: Vec<f64>,
    has_converged: bool,
    /// How many centres were dropped because they coincided with another.
    merged_centres: usize,
}

impl Fit {
    /// Moves centres until no membership does. `starts` has the first centres of each group.
    pub fn find(
        run: &mut Run,
        settings: CMeans,
        points: &Dataset<Block>,
        starts: Vec<Centres>,
    ) -> Result<Self> {
        let mut fit = Self {
            has_converged: starts.is_empty(),
            groups: starts.into(),
            objectives: Vec::new(),
            merged_centres: 0,
        };
        let max_iterations = settings.max_iterations as usize;
        while fit.goes_on(max_iterations) {
            let until = (fit.iterations() + ITERATIONS_PER_CHECKPOINT).min(max_iterations);
            // The key leaves out what cannot change these steps, so that a run with a higher cap
            // or another overlap goes on from here.
            let CMeans { distance, fuzziness, tolerance, .. } = settings;
            let key =
                run.key("c-means/1", &(distance, fuzziness, tolerance, until, points, &fit))?;
            fit = run.checkpoint(key, |run| {
                while fit.goes_on(until) {
                    fit.iterate(run, settings, points)?;
                }
                Ok(fit)
            })?;
        }
        fit.merge_coinciding(settings)?;
        Ok(fit)
    }

    fn iterations(&self) -> usize {
        self.objectives.len()
    }

    fn goes_on(&self, max_iterations: usize) -> bool {
        !self.has_converged && self.iterations() < max_iterations
    }

    fn iterate(&mut self, run: &mut Run, settings: CMeans, points: &Dataset<Block>) -> Result<()> {
        let mut groups = self.groups.to_vec()?;
        let job = MoveCentres { settings, groups: self.groups.clone() };
        let reducers = groups.len().min(run.slots());
        for moved in run.map_reduce(&job, points.parts(), reducers)?.reader() {
            let (group, centres) = moved?;
            groups[group as usize] = centres;
        }
        self.objectives.push(groups.iter().map(|centres| centres.objective).sum());
        self.has_converged = groups.iter().all(|centres| centres.is_settled);
        self.groups = groups.into();
        Ok(())
    }

    fn merge_coinciding(&mut self, settings: CMeans) -> Result<()> {
        let mut groups = self.groups.to_vec()?;
        for centres in &mut groups {
            let distinct = centres.without_coinciding(settings.distance);
            self.merged_centres += centres.count() - distinct.count();
            *centres = distinct;
        }
        self.groups = groups.into();
        Ok(())
    }

    /// Puts each point with its strongest centre, and with any within the `overlap` of that. Centres
    /// are numbered through all groups. The points need not be those that were fitted.
    pub fn assign(
        &self,
        run: &mut Run,
        settings: CMeans,
        points: &Dataset<Block>,
    ) -> Result<Vec<SoftMembership>> {
        run.map(&AssignPoints { settings, groups: self.groups.clone() }, points.parts())?.to_vec()
    }

    /// Adds the course of the fit to the summary, and notes what the user should know of it.
    pub fn report(&self, run: &Run, summary: Summary) -> Summary {
        if !self.has_converged {
            let iterations = counted(self.iterations(), "iteration");
            run.note(format!(
                "memberships were still moving after {iterations}; `max_iterations` allows more"
            ));
        }
        if self.merged_centres > 0 {
            let centres = counted(self.merged_centres, "centre");
            run.note(format!("merged {centres} that coincided with another"));
        }
        let by_iteration = (1..).map(f64::from).zip(self.objectives.iter().copied());
        summary
            .figure("iterations", self.iterations())
            .figure("converged", self.has_converged)
            .figure("merged_centres", self.merged_centres)
            .plot("C-means objective by iteration", "Iteration", by_iteration)
    }
}
