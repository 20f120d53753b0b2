//! The job that steps the rows of one turn, all from the same snapshot.

use std::ops::Range;

use mr_mapreduce::{Channel, Dataset, Emitter, Job, Result, Task};
use serde::{Deserialize, Serialize};

use super::ascent::Ascent;
use super::rows::Rows;
use crate::progress;
use mr_graph::lists::ListDataset;

pub const LENGTHS: Channel<u32> = Channel::new(0);
pub const COMMUNITIES: Channel<u32> = Channel::new(1);
pub const STRENGTHS: Channel<f32> = Channel::new(2);
/// For each row, see [`Ascent::likelihood`].
pub const LIKELIHOODS: Channel<(f64, f64)> = Channel::new(3);

#[derive(Serialize, Deserialize)]
pub struct StepRows {
    pub lists: ListDataset,
    pub rows: Rows,
    /// The sum of all rows.
    pub totals: Dataset<f64>,
    pub background: f64,
    /// Otherwise it only measures them.
    pub moves: bool,
}

impl Job for StepRows {
    const NAME: &str = "step-affiliations";
    /// A turn, and some of its rows.
    type Split = (u32, Range<u32>);
    type Key = ();
    type Value = ();

    fn map(
        &self,
        (turn, share): Self::Split,
        task: &mut Task,
        _: &mut Emitter<Self>,
    ) -> Result<()> {
        let (lists, matrix, totals) = (self.lists.load()?, self.rows.load()?, self.totals.load()?);
        let mut ascent = Ascent::new(self.background);
        task.count_input(share.len() as u64);
        for row in share.clone() {
            progress::reach(task, &share, row)?;
            let (mut likelihood, mut length) = ((0.0, 0.0), 0);
            if let Some(node) = self.rows.rota.node(turn, row) {
                ascent.start(
                    matrix.row(node),
                    lists.of(node).iter().map(|&to| matrix.row(to)),
                    &totals,
                );
                likelihood = if self.moves { ascent.climb() } else { ascent.likelihood::<false>() };
                for (community, strength) in ascent.row().filter(|_| self.moves) {
                    task.write(COMMUNITIES, &community);
                    task.write(STRENGTHS, &strength);
                    length += 1;
                }
            }
            task.write(LENGTHS, &length);
            task.write(LIKELIHOODS, &likelihood);
        }
        Ok(())
    }
}
