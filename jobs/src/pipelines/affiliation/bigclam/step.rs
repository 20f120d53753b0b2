//! The job that steps the rows of one turn, all from the same snapshot.

use std::ops::Range;

use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Task};
use serde::{Deserialize, Serialize};

use super::ascent::Ascent;
use super::rows::Rows;
use crate::progress;
use mr_graph::lists::ListDataset;

#[derive(Outputs)]
pub struct Stepped {
    pub lengths: Dataset<u32>,
    pub communities: Dataset<u32>,
    pub strengths: Dataset<f32>,
    pub likelihoods: Dataset<(f64, f64)>,
}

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

impl MapJob for StepRows {
    const NAME: &str = "step-affiliations";
    /// A turn, and some of its rows.
    type Split = (u32, Range<u32>);
    type Output = Stepped;

    fn map(
        &self,
        (turn, share): Self::Split,
        task: &mut Task,
        out: &mut Writers<Stepped>,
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
                    out.communities.write(&community);
                    out.strengths.write(&strength);
                    length += 1;
                }
            }
            out.lengths.write(&length);
            out.likelihoods.write(&likelihood);
        }
        Ok(())
    }
}
