//! Where the pages of a run are.

use mr_mapreduce::history::{RunRecord, StageKind};

/// A shuffle's work is done by the reduce tasks, so it shares their page.
pub fn stage_url(run: &RunRecord, job_number: usize, kind: StageKind) -> String {
    let kind = if kind == StageKind::Map { kind } else { StageKind::Reduce };
    format!("/runs/{}/jobs/{job_number}/{kind}", run.header.id)
}
