//! The job that parses input files.

use std::ops::Range;

use mr_formats::{AnyReader, PieceReport, Rows, Rules};
use mr_mapreduce::input::Piece;
use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Error, Result, Task};
use serde::{Deserialize, Serialize};

use super::adapters::{content_of, engine_error};
use super::collector::{Collector, IdReport, RowColumns};

#[derive(Outputs)]
pub struct ReadOutput {
    pub columns: RowColumns,
    /// Each task's [`TaskReport`], as JSON.
    pub reports: Dataset<String>,
}

#[derive(Serialize, Deserialize)]
pub struct TaskReport {
    /// None follows one that has stopped.
    pub pieces: Vec<PieceReport>,
    pub ids: IdReport,
}

/// A piece of a file, and how to read it.
#[derive(Clone, Serialize, Deserialize)]
pub struct PlannedPiece {
    pub(super) piece: Piece,
    /// If the file is split by blocks.
    pub(super) blocks: Range<usize>,
    pub(super) reader: AnyReader,
}

/// The map-only job that turns pieces of files into rows of codes.
#[derive(Serialize, Deserialize)]
pub struct ReadEdges {
    pub(super) rules: Rules,
    /// Integer ids below this are their own codes.
    pub(super) small_below: u32,
}

impl MapJob for ReadEdges {
    const NAME: &str = "read-edges";
    type Split = Vec<PlannedPiece>;
    type Output = ReadOutput;

    fn map(
        &self,
        mut split: Self::Split,
        task: &mut Task,
        out: &mut Writers<ReadOutput>,
    ) -> Result<()> {
        let task_number = task.index();
        for planned in &mut split {
            planned.piece = task.follow(&planned.piece);
        }
        let writes_removals = self.rules.wanted().signs;
        let mut collector =
            Collector::new(task, &mut out.columns, self.small_below, writes_removals);
        let mut pieces = Vec::new();
        for PlannedPiece { piece, blocks, reader } in split {
            let offset = piece.offset();
            let piece = mr_formats::Piece::new(content_of(piece), offset, blocks);
            let piece_id = format!("{task_number}:{}", pieces.len());
            let mut rows = Rows::new(&mut collector, &self.rules, piece_id);
            reader.read(&piece, &mut rows).map_err(engine_error)?;
            let has_stopped = rows.report.stopped;
            pieces.push(rows.report);
            if has_stopped {
                break;
            }
        }
        let report = TaskReport { pieces, ids: collector.finish() };
        out.reports.write(&serde_json::to_string(&report).map_err(Error::fatal)?);
        Ok(())
    }
}
