//! What there is to say about a piece once it is read.

use serde::{Deserialize, Serialize};

/// Counts and faults of one piece.
///
/// A piece cannot know the number of its first line. So faults in rows are data, not errors, and
/// the caller numbers them by going through the reports in the order of the input.
#[derive(Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PieceReport {
    /// Lines before the row that is being read; in the end, all of the piece's lines.
    pub lines: u64,
    /// A table's rows of edges, whether they were kept or not.
    pub rows: u64,
    /// Nodes that were listed by themselves.
    pub listed_nodes: u64,
    /// Rows with more fields than there are columns.
    pub wide_rows: u64,
    /// Rows of other kinds or times than the settings ask for.
    pub filtered: u64,
    /// Rows below `input.min_weight`.
    pub light_rows: u64,
    /// Rows that repeat the header.
    pub repeated_headers: u64,
    /// Comments that look like rows.
    pub commented_rows: u64,
    /// Records among tweets that hold none.
    pub not_tweets: u64,
    /// Interactions whose other user is not identified.
    pub unknown_users: u64,
    /// Groups that were given an id, since the input names none.
    pub unnamed_groups: u64,
    /// The first few kinds of interaction, if the settings choose among them.
    pub kinds: Vec<String>,
    /// A weight was read.
    pub has_weights: bool,
    /// It has a row in which the settings expect a weight.
    pub needs_weight_column: bool,
    /// Such a row has a place for one, even if that is empty.
    pub has_weight_column: bool,
    /// The file declares that its edges are directed.
    pub directed: bool,
    /// What to add to the plan's description of the file.
    pub remark: String,
    /// The last of `faults` ended the reading.
    pub stopped: bool,
    /// The piece ends inside a quoted field, so it may have been cut in the wrong place.
    pub ends_in_quote: bool,
    /// Malformed rows that were left out.
    pub skipped: u64,
    /// The first few faults, each with its line within the piece, from 1.
    pub faults: Vec<(u64, String)>,
}

impl PieceReport {
    /// How many skipped rows have their faults kept.
    pub const KEPT_FAULTS: usize = 5;
    /// How many kinds of interaction are kept.
    pub const KEPT_KINDS: usize = 16;

    #[inline]
    pub(crate) fn meet_kind(&mut self, kind: &[u8]) {
        if self.kinds.len() < Self::KEPT_KINDS
            && !self.kinds.iter().any(|known| known.as_bytes() == kind)
        {
            self.kinds.push(String::from_utf8_lossy(kind).into_owned());
        }
    }

    /// Passes over the current row.
    pub(crate) fn skip(&mut self, cause: String) {
        self.skipped += 1;
        if self.faults.len() < Self::KEPT_FAULTS {
            self.faults.push((self.lines + 1, cause));
        }
    }

    /// Ends the reading at the current row.
    pub(crate) fn stop(&mut self, cause: String) {
        if !self.stopped {
            self.stopped = true;
            self.faults.push((self.lines + 1, cause));
        }
    }
}
