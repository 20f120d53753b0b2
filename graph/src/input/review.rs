//! What the driver makes of the tasks' reports: errors, and notes for the user.
//!
//! A task cannot know its first line's number. So it reports faults as data, and the driver reads
//! the reports in the order of the input.

use std::collections::BTreeSet;

use mr_formats::{Column, PieceReport};
use mr_mapreduce::input::Piece;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result};

use super::note::Note;
use super::read_job::{PlannedPiece, TaskReport};

/// One of a report's counts.
type Count = fn(&PieceReport) -> u64;

/// Each count of what was left out, what it counts, and its note with `{}` for both.
const LEFT_OUT: [(Count, &str, &str); 8] = [
    (
        |report| report.wide_rows,
        "row",
        "extra fields in {} were not used; a column without a name is never taken for a weight",
    ),
    (|report| report.filtered, "row", "left out {} of other kinds or times"),
    (|report| report.light_rows, "row", "left out {} below `input.min_weight`"),
    (
        |report| report.commented_rows,
        "line",
        "warning: took {} starting with # or % for comments; quote ids that start so",
    ),
    (|report| report.repeated_headers, "row", "left out {} repeating the header"),
    (|report| report.not_tweets, "record", "left out {} without a tweet, such as deletion notices"),
    (
        |report| report.unknown_users,
        "interaction",
        "left out {} whose other user the file does not identify",
    ),
    (|report| report.skipped, "row", "skipped {} as malformed"),
];

#[derive(Clone, Copy)]
struct Reported<'a> {
    piece: &'a Piece,
    report: &'a PieceReport,
}

/// The reports of one job, in the order of the input. Files are known by their positions in it.
pub struct Reports<'a> {
    pieces: Vec<Reported<'a>>,
    tasks: &'a [TaskReport],
}

/// Files that were read in the same way.
struct Alike {
    description: String,
    first_file: usize,
    other_files: usize,
}

impl<'a> Reports<'a> {
    pub fn new(splits: &'a [Vec<PlannedPiece>], tasks: &'a [TaskReport]) -> Self {
        let pairs =
            splits.iter().zip(tasks).flat_map(|(split, task)| split.iter().zip(&task.pieces));
        let pieces = pairs.map(|(planned, report)| Reported { piece: &planned.piece, report });
        Self { pieces: pieces.collect(), tasks }
    }

    pub fn any(&self, says: impl Fn(&PieceReport) -> bool) -> bool {
        self.pieces.iter().any(|reported| says(reported.report))
    }

    pub fn total(&self, count: Count) -> u64 {
        self.pieces.iter().map(|reported| count(reported.report)).sum()
    }

    pub fn small_id_bound(&self) -> u32 {
        self.tasks.iter().map(|task| task.ids.small_id_bound).max().unwrap_or(0)
    }

    fn by_file(&self) -> impl Iterator<Item = &[Reported<'a>]> {
        self.pieces.chunk_by(|a, b| a.piece.file() == b.piece.file())
    }

    /// The files that have a cut inside a quoted field, if the input's first fault is such a cut.
    pub fn badly_cut_files(&self, file_bytes: impl Fn(usize) -> u64) -> Vec<usize> {
        let is_badly_cut = |Reported { piece, report }: &Reported| {
            report.ends_in_quote && piece.bytes() < file_bytes(piece.file())
        };
        let first_fault = self.pieces.iter().find(|reported| reported.report.stopped);
        if !first_fault.is_some_and(is_badly_cut) {
            return Vec::new();
        }
        let badly_cut = self.pieces.iter().filter(|reported| is_badly_cut(reported));
        badly_cut.map(|reported| reported.piece.file()).collect()
    }

    /// A note for each way in which files were read.
    pub fn describe<'b>(&self, description_of: impl Fn(usize) -> &'b str) -> Vec<Note> {
        let mut ways: Vec<Alike> = Vec::new();
        for of_file in self.by_file() {
            let Reported { piece, report } = of_file[0];
            let description = format!("{}{}", description_of(piece.file()), report.remark);
            match ways.iter_mut().find(|way| way.description == description) {
                Some(way) => way.other_files += 1,
                None => ways.push(Alike { description, first_file: piece.file(), other_files: 0 }),
            }
        }
        let note = |Alike { description, first_file, other_files }| {
            let others = match other_files {
                0 => String::new(),
                _ => format!(" and {}", counted(other_files, "other file")),
            };
            Note::about("read ", first_file, format!("{others}: {description}"))
        };
        ways.into_iter().map(note).collect()
    }

    /// A note for each of the first few skipped rows. Fails on the first fault that was not skipped.
    pub fn skipped_rows(&self) -> Result<Vec<Note>> {
        let mut notes = Vec::new();
        let mut lines_before = 0;
        for Reported { piece, report } in &self.pieces {
            if piece.offset() == 0 {
                lines_before = 0;
            }
            if report.stopped
                && let Some((line, cause)) = report.faults.last()
            {
                return Err(Error::at_line(piece.name(), lines_before + line, cause));
            }
            for (line, cause) in &report.faults {
                let after_name = format!(":{}: {cause}", lines_before + line);
                notes.push(Note::about("skipped ", piece.file(), after_name));
            }
            lines_before += report.lines;
        }
        notes.truncate(PieceReport::KEPT_FAULTS);
        Ok(notes)
    }

    /// A note for each reason why something was left out.
    pub fn left_out(&self) -> Vec<Note> {
        let mut notes = Vec::new();
        for (count, noun, text) in LEFT_OUT {
            let total = self.total(count);
            if total > 0 {
                notes.push(text.replace("{}", &counted(total, noun)).into());
            }
        }
        notes
    }

    /// A warning for each of the `wanted` kinds that no row is known to have.
    pub fn missing_kinds(&self, wanted: &[String]) -> Vec<Note> {
        let met: BTreeSet<&String> =
            self.pieces.iter().flat_map(|reported| &reported.report.kinds).collect();
        if met.is_empty() || met.len() >= PieceReport::KEPT_KINDS {
            return Vec::new();
        }
        let is_missing = |kind: &&String| !met.iter().any(|own| own.eq_ignore_ascii_case(kind));
        let warn =
            |kind| format!("warning: no row has the kind {kind:?}; the input has {met:?}").into();
        wanted.iter().filter(is_missing).map(warn).collect()
    }

    /// The first warning of each sort about ids that may not be what the user meant.
    pub fn doubtful_ids(&self) -> impl Iterator<Item = Note> {
        let not_utf8 = self.tasks.iter().find_map(|task| task.ids.not_utf8.clone());
        let float_like = self.tasks.iter().find_map(|task| task.ids.float_like.clone());
        not_utf8.into_iter().chain(float_like).map(Note::from)
    }

    pub fn check_declared_rows(&self, declared_by: impl Fn(usize) -> Option<u64>) -> Result<()> {
        for of_file in self.by_file() {
            let piece = of_file[0].piece;
            let found: u64 = of_file.iter().map(|reported| reported.report.rows).sum();
            if let Some(declared) = declared_by(piece.file())
                && declared != found
            {
                return Err(Error::bad_input(format!(
                    "{}: it declares {} but has {found}; is it complete?",
                    piece.name(),
                    counted(declared, "entry")
                )));
            }
        }
        Ok(())
    }

    /// Refuses a file without weights if the settings expect some. `setting` is `input.weight`.
    pub fn check_weight_columns(&self, setting: &Option<Column>) -> Result<()> {
        let lacks_weights = |of_file: &&[Reported]| {
            of_file.iter().any(|reported| reported.report.needs_weight_column)
                && !of_file.iter().any(|reported| reported.report.has_weight_column)
        };
        let Some(of_file) = self.by_file().find(lacks_weights) else { return Ok(()) };
        let file = of_file[0].piece.name();
        Err(match setting {
            Some(Column::Position(position)) => Error::bad_setting(
                "input.weight",
                format!("{file}: `input.weight` is {position}, but no edge has a weight there"),
            ),
            Some(Column::Name(name)) => Error::bad_setting(
                "input.weight",
                format!("{file}: `input.weight` is `{name}`, but no edge has a value of that name"),
            ),
            _ => Error::bad_setting(
                "input.min_weight",
                format!("{file}: no edge has a weight; `input.weight` can name their column"),
            ),
        })
    }
}
