//! What tasks say about their pieces, and what the driver makes of that.
//!
//! A task cannot know its first line's number. So it reports faults as data, and the driver reads
//! the reports in the order of the input.

use std::collections::BTreeSet;

use mr_mapreduce::input::Piece;
use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result};
use serde::{Deserialize, Serialize};

use super::Note;

const SHOWN_FAULTS: usize = 5;
const REMEMBERED_KINDS: usize = 16;

#[derive(Default, Serialize, Deserialize)]
pub struct PieceReport {
    /// Before the row that is being read.
    pub lines: u64,
    /// Rows of edges, whether they were kept or not.
    pub rows: u64,
    /// Nodes that were listed by themselves.
    pub listed_nodes: u64,
    pub wide_rows: u64,
    pub filtered: u64,
    /// Below `input.min_weight`.
    pub light_rows: u64,
    pub repeated_headers: u64,
    pub commented_rows: u64,
    pub not_tweets: u64,
    pub unknown_users: u64,
    pub unnamed_groups: u64,
    /// The first few kinds of interaction, if the settings choose among them.
    kinds: Vec<String>,
    pub has_weights: bool,
    /// It has a row in which the settings expect a weight.
    pub needs_weight_column: bool,
    /// Such a row has a place for one, even if that is empty.
    pub has_weight_column: bool,
    /// What the file declares.
    pub directed: bool,
    /// Adds to the driver's description of the file.
    pub remark: String,
    /// The last of `faults` ended the reading.
    pub stopped: bool,
    pub ends_in_quote: bool,
    skipped: u64,
    /// By their line within the piece.
    faults: Vec<(u64, String)>,
}

impl PieceReport {
    #[inline]
    pub fn meet_kind(&mut self, kind: &[u8]) {
        if self.kinds.len() < REMEMBERED_KINDS
            && !self.kinds.iter().any(|known| known.as_bytes() == kind)
        {
            self.kinds.push(String::from_utf8_lossy(kind).into_owned());
        }
    }

    /// Passes over the current row.
    pub fn skip(&mut self, cause: String) {
        self.skipped += 1;
        if self.faults.len() < SHOWN_FAULTS {
            self.faults.push((self.lines + 1, cause));
        }
    }

    /// Ends the reading at the current row.
    pub fn stop(&mut self, cause: String) {
        if !std::mem::replace(&mut self.stopped, true) {
            self.faults.push((self.lines + 1, cause));
        }
    }
}

/// A warning for each of the `wanted` kinds that no row is known to have.
pub fn missing_kinds(pieces: &[(&Piece, &PieceReport)], wanted: &[String]) -> Vec<Note> {
    let met = BTreeSet::from_iter(
        pieces.iter().flat_map(|(_, report)| &report.kinds).map(String::as_str),
    );
    let is_missing = |kind: &&String| {
        (1..REMEMBERED_KINDS).contains(&met.len())
            && !met.iter().any(|own| own.eq_ignore_ascii_case(kind))
    };
    let warn =
        |kind| format!("warning: no row has the kind {kind:?}; the input has {met:?}").into();
    wanted.iter().filter(is_missing).map(warn).collect()
}

/// Fails on the input's first fatal fault. Otherwise notes what was left out, and counts skipped
/// rows.
pub fn review(pieces: &[(&Piece, &PieceReport)], notes: &mut Vec<Note>) -> Result<u64> {
    let (mut lines_before, mut shown) = (0, Vec::new());
    for (piece, report) in pieces {
        if piece.offset() == 0 {
            lines_before = 0;
        }
        if let Some((line, cause)) = report.faults.last().filter(|_| report.stopped) {
            return Err(Error::at_line(piece.name(), lines_before + line, cause));
        }
        shown.extend(report.faults.iter().map(|(line, cause)| {
            Note::about("skipped ", piece.file(), format!(":{}: {cause}", lines_before + line))
        }));
        lines_before += report.lines;
    }
    notes.extend(shown.into_iter().take(SHOWN_FAULTS));
    let mut note = |count: fn(&PieceReport) -> u64, noun: &str, text: &str| {
        let total: u64 = pieces.iter().map(|(_, report)| count(report)).sum();
        notes.extend((total > 0).then(|| text.replace("{}", &counted(total, noun)).into()));
        total
    };
    note(
        |report| report.wide_rows,
        "row",
        "extra fields in {} were not used; a column without a name is never taken for a weight",
    );
    note(|report| report.filtered, "row", "left out {} of other kinds or times");
    note(|report| report.light_rows, "row", "left out {} below `input.min_weight`");
    note(
        |report| report.commented_rows,
        "line",
        "warning: took {} starting with # or % for comments; quote ids that start so",
    );
    note(|report| report.repeated_headers, "row", "left out {} repeating the header");
    note(
        |report| report.not_tweets,
        "record",
        "left out {} without a tweet, such as deletion notices",
    );
    note(
        |report| report.unknown_users,
        "interaction",
        "left out {} whose other user the file does not identify",
    );
    Ok(note(|report| report.skipped, "row", "skipped {} as malformed"))
}
