//! The job that turns fitted centres into overlapping clusters.

use mr_graph::SoftMembership;
use mr_mapreduce::job::{MapJob, Writer};
use mr_mapreduce::{Dataset, Result, Task};
use serde::{Deserialize, Serialize};

use super::centres::Centres;
use super::kernel::{self, TILE};
use super::memberships::Comparison;
use super::points::Block;
use super::settings::CMeans;

/// Puts each point with its strongest centre, and with any within the `overlap` of that.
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
        let groups = self.groups.load()?;
        let first_centres = first_centres(&groups);
        for block in task.read(&blocks) {
            let block = block?;
            let group = block.group as usize;
            self.assign_block(&block, &groups[group], first_centres[group], out);
            task.check()?;
        }
        Ok(())
    }
}

impl AssignPoints {
    fn assign_block(
        &self,
        block: &Block,
        centres: &Centres,
        first_centre: u32,
        out: &mut Writer<SoftMembership>,
    ) {
        let count = centres.count();
        let mut comparison = Comparison::new(&self.settings, &centres.by_dimension, count);
        let tiles = block.values.chunks(TILE * centres.dimensions());
        for (tile, ids) in tiles.zip(block.ids.chunks(TILE)) {
            comparison.compare(tile);
            for (memberships, &id) in comparison.memberships.chunks(comparison.stride).zip(ids) {
                let least = self.settings.overlap as f32 * kernel::greatest(memberships);
                for (&membership, centre) in memberships[..count].iter().zip(first_centre..) {
                    if membership >= least {
                        // Further digits would only be noise.
                        let rounded = (f64::from(membership) * 1e7).round() / 1e7;
                        out.write(&(centre, id, rounded));
                    }
                }
            }
        }
    }
}

/// The number of each group's first centre, when centres are numbered through all groups.
fn first_centres(groups: &[Centres]) -> Vec<u32> {
    let mut firsts = Vec::with_capacity(groups.len());
    let mut next = 0;
    for centres in groups {
        firsts.push(next);
        next += centres.count() as u32;
    }
    firsts
}
