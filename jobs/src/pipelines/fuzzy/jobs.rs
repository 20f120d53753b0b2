//! The jobs of c-means. Memberships follow from the centres, so they are never stored.

use mr_mapreduce::job::{MapJob, MapReduceJob, Writer};
use mr_mapreduce::{Dataset, Emitter, Groups, Result, Task};
use serde::{Deserialize, Serialize};

use super::kernel::{Model, TILE, add_weighted, arrange, fold, padded, raise};
use super::{Block, CMeans, Distance};
use mr_graph::SoftMembership;

/// One group's centres, end to end.
#[derive(Clone, mr_mapreduce::Record)]
pub struct Centres {
    pub width: u32,
    pub now: Vec<f32>,
    /// See [`arrange`].
    arranged: Vec<f32>,
    /// Likewise those of the iteration before. Empty in the first.
    before: Vec<f32>,
    /// 1 once no membership moves.
    pub is_settled: u8,
    pub objective: f64,
    /// The mean squared distance of a point from its nearest centre.
    pub spread: f64,
}

impl Centres {
    pub fn new(distance: Distance, now: Vec<f32>, count: usize) -> Self {
        let width = now.len() / count;
        let arranged = arrange(distance, &now, width);
        Self {
            width: width as u32,
            now,
            arranged,
            before: Vec::new(),
            is_settled: 0,
            objective: 0.0,
            spread: 0.0,
        }
    }

    pub fn count(&self) -> usize {
        self.now.len() / self.width as usize
    }
}

/// What one block adds to its group's next centres.
#[derive(Clone, Default, mr_mapreduce::Record)]
pub struct Pull {
    /// For each centre, the points by their weights, and those weights.
    sums: Vec<f32>,
    weights: Vec<f32>,
    objective: f64,
    spread: f64,
    points: u32,
    has_moved: u8,
}

/// One iteration: map tasks find memberships, and reducers the centres that follow from them.
#[derive(Serialize, Deserialize)]
pub struct MoveCentres {
    pub settings: CMeans,
    pub groups: Dataset<Centres>,
}

impl MoveCentres {
    fn pull(&self, block: &Block, centres: &Centres) -> Pull {
        let (settings, width) = (&self.settings, centres.width as usize);
        let (mut model, wide) =
            (Model::new(settings, &centres.arranged, centres.count()), padded(width));
        let mut earlier = (!centres.before.is_empty())
            .then(|| Model::new(settings, &centres.before, model.count));
        let mut pull = Pull {
            weights: vec![0.0; model.count],
            points: block.ids.len() as u32,
            ..Pull::default()
        };
        let (mut sums, mut points) =
            (vec![0.0; model.count.next_multiple_of(4) * wide], Vec::new());
        for (tile, scales) in block.values.chunks(TILE * width).zip(block.scales.chunks(TILE)) {
            model.compare(tile);
            // One membership that has moved is enough, so most tiles need not be compared twice.
            earlier = earlier.and_then(|mut earlier| {
                earlier.compare(tile);
                let mut pairs = earlier.memberships.iter().zip(&model.memberships);
                pairs
                    .all(|(then, now)| f64::from((then - now).abs()) < settings.tolerance)
                    .then_some(earlier)
            });
            raise(&mut model.memberships, settings.fuzziness as f32);
            for (weights, distances) in
                model.memberships.chunks(model.stride).zip(model.distances.chunks_mut(model.stride))
            {
                let distances = &mut distances[..model.count];
                pull.spread +=
                    f64::from(fold(distances, f32::MAX, |a, b| if a < b { a } else { b }));
                if settings.distance == Distance::Cosine {
                    distances.iter_mut().for_each(|distance| *distance *= *distance / 4.0);
                }
                distances
                    .iter_mut()
                    .zip(weights)
                    .for_each(|(distance, weight)| *distance *= weight);
                pull.objective += f64::from(fold(distances, 0.0, |a, b| a + b));
                pull.weights.iter_mut().zip(weights).for_each(|(total, weight)| *total += weight);
            }
            points.resize(scales.len() * wide, 0.0);
            for ((row, point), scale) in points.chunks_mut(wide).zip(tile.chunks(width)).zip(scales)
            {
                row.iter_mut().zip(point).for_each(|(raw, value)| *raw = value * scale);
            }
            add_weighted(&model.memberships, model.stride, &points, wide, &mut sums);
        }
        sums.chunks(wide)
            .take(model.count)
            .for_each(|row| pull.sums.extend_from_slice(&row[..width]));
        Pull { has_moved: earlier.is_none().into(), ..pull }
    }
}

impl MapReduceJob for MoveCentres {
    const NAME: &str = "move-centres";
    type Split = Dataset<Block>;
    type Key = u32;
    type Value = Pull;
    type Output = Dataset<(u32, Centres)>;

    fn map(
        &self,
        blocks: Dataset<Block>,
        task: &mut Task,
        pairs: &mut Emitter<Self>,
    ) -> Result<()> {
        let groups = self.groups.load()?;
        for block in task.read(&blocks) {
            let block = block?;
            let centres = &groups[block.group as usize];
            if centres.is_settled == 0 {
                pairs.emit(block.group, self.pull(&block, centres));
            }
            task.check()?;
        }
        Ok(())
    }

    fn reduce(
        &self,
        pulls: &mut Groups<u32, Pull>,
        _: &mut Task,
        out: &mut Writer<(u32, Centres)>,
    ) -> Result<()> {
        let groups = self.groups.load()?;
        while let Some(group) = pulls.next_key() {
            let old = &groups[group as usize];
            let width = old.width as usize;
            let (mut sums, mut weights) = (vec![0.0; old.now.len()], vec![0.0; old.count()]);
            let (mut objective, mut spread, mut points, mut has_moved) = (0.0, 0.0, 0.0, false);
            for pull in pulls.values() {
                sums.iter_mut().zip(&pull.sums).for_each(|(total, &sum)| *total += f64::from(sum));
                weights
                    .iter_mut()
                    .zip(&pull.weights)
                    .for_each(|(total, &sum)| *total += f64::from(sum));
                objective += pull.objective;
                spread += pull.spread;
                points += f64::from(pull.points);
                has_moved |= pull.has_moved == 1;
            }
            let mut now = old.now.clone();
            for ((centre, sums), weight) in
                now.chunks_mut(width).zip(sums.chunks(width)).zip(weights)
            {
                // A centre that nothing pulls stays where it is.
                if has_moved && weight > 0.0 {
                    centre
                        .iter_mut()
                        .zip(sums)
                        .for_each(|(value, sum)| *value = (sum / weight) as f32);
                }
            }
            let (before, is_settled) = (old.arranged.clone(), (!has_moved).into());
            let moved = Centres::new(self.settings.distance, now, old.count());
            out.write(&(
                group,
                Centres { before, is_settled, objective, spread: spread / points, ..moved },
            ));
        }
        Ok(())
    }

    fn work(&self, input_bytes: u64) -> u64 {
        8 * input_bytes
    }
}

#[derive(Serialize, Deserialize)]
pub struct AssignPoints {
    pub settings: CMeans,
    pub groups: Dataset<Centres>,
}

impl MapJob for AssignPoints {
    const NAME: &str = "assign-points";
    type Split = Dataset<Block>;
    type Output = Dataset<SoftMembership>;

    fn map(
        &self,
        blocks: Dataset<Block>,
        task: &mut Task,
        out: &mut Writer<SoftMembership>,
    ) -> Result<()> {
        let (groups, mut firsts) = (self.groups.load()?, vec![0]);
        groups
            .iter()
            .for_each(|centres| firsts.push(firsts[firsts.len() - 1] + centres.count() as u32));
        for block in task.read(&blocks) {
            let block = block?;
            let (centres, first) = (&groups[block.group as usize], firsts[block.group as usize]);
            let mut model = Model::new(&self.settings, &centres.arranged, centres.count());
            for (tile, ids) in
                block.values.chunks(TILE * centres.width as usize).zip(block.ids.chunks(TILE))
            {
                model.compare(tile);
                for (shares, &id) in model.memberships.chunks(model.stride).zip(ids) {
                    let least = self.settings.overlap as f32 * fold(shares, 0.0, f32::max);
                    for (&share, centre) in shares[..model.count]
                        .iter()
                        .zip(first..)
                        .filter(|(share, _)| **share >= least)
                    {
                        // Further digits would only be noise.
                        out.write(&(centre, id, (f64::from(share) * 1e7).round() / 1e7));
                    }
                }
            }
            task.check()?;
        }
        Ok(())
    }
}
