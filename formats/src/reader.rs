//! The trait that every format implements, with what it is given and what it gives back.

use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::options::{Column, Options};
use crate::rows::{Rows, Sink};
use crate::source::{Charset, File, HEAD_BYTES, Piece};

/// A format that edges can be read from.
///
/// A value of the type holds what [`plan`](Self::plan) found out about one file. It travels with
/// each piece, perhaps to another machine, in a format that does not describe itself, so it must
/// do without serde's `untagged` and `flatten`, and so without a [`Column`](crate::Column).
pub trait Reader: Clone + Serialize + DeserializeOwned {
    /// What `input.format` calls the format, in lower case.
    const NAME: &str;
    /// Other names that the setting accepts.
    const ALIASES: &[&str] = &[];
    /// Endings of file names, without the dot. They count only if no format recognises the content.
    const EXTENSIONS: &[&str] = &[];
    /// An empty file is a graph without edges, even if the settings name this format.
    const MAY_BE_EMPTY: bool = false;

    /// Whether a file that starts so is in this format. A format without a mark says no.
    fn recognises(_head: &Head) -> bool {
        false
    }

    /// Looks at as little of a file as will do, and decides how to read it.
    fn plan(probe: &Probe) -> Result<Plan<Self>>;

    /// Hands the rows of one piece to `rows`. A fault in one row goes to [`Rows::settle`], so that
    /// the user may skip it; an error is for faults that leave the rest unreadable.
    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()>;
}

/// The start of a file, in the forms that are handy for recognising it.
pub struct Head<'a> {
    bytes: &'a [u8],
    text: String,
    body: String,
}

impl<'a> Head<'a> {
    /// How many lines [`Self::body`] covers.
    const BODY_LINES: usize = 6;

    pub(crate) fn new(bytes: &'a [u8], text: &str) -> Self {
        let text = text.trim_start_matches('\u{feff}').trim_start().to_lowercase();
        let mut head = Self { bytes, text, body: String::new() };
        let lines: String = head.lines().take(Self::BODY_LINES).collect();
        head.body = lines.replace([' ', '\t'], "");
        head
    }

    /// The first few KiB as they are, for a binary format's signature.
    pub fn bytes(&self) -> &[u8] {
        self.bytes
    }

    /// The first few KiB as text, in lower case and without leading white space.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The trimmed lines of that text, but for blank ones and comments after `#` or `%`.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        let lines = self.text.split(['\n', '\r']).map(str::trim);
        lines.filter(|line| !line.is_empty() && !line.starts_with(['%', '#']))
    }

    /// Whether the first of those lines starts with one of `starts`.
    pub fn first_line_starts_with(&self, starts: &[&str]) -> bool {
        self.lines().next().is_some_and(|line| starts.iter().any(|start| line.starts_with(start)))
    }

    /// The first few of those lines run together, without spaces or tabs.
    pub fn body(&self) -> &str {
        &self.body
    }

    /// The word after the `%` with which the file starts, if it does.
    pub fn banner(&self) -> Option<&str> {
        self.text.strip_prefix('%')?.split_whitespace().next()
    }
}

/// A file that is to be planned for, with what is known about it.
#[non_exhaustive]
pub struct Probe<'a> {
    /// The whole file.
    pub file: &'a File,
    /// The first few KiB of its content.
    pub head: Vec<u8>,
    /// Its encoding, if it is text.
    pub charset: Charset,
    /// The settings.
    pub options: &'a Options,
    /// The user named the format, so the reader must not take the file for a related one.
    pub is_format_named: bool,
}

impl<'a> Probe<'a> {
    /// Reads the start of `file`, and detects its encoding.
    pub fn new(file: &'a File, options: &'a Options) -> Result<Self> {
        let head = file.head(HEAD_BYTES)?;
        let charset = Charset::detect(&head, &options.encoding);
        Ok(Self { file, head, charset, options, is_format_named: false })
    }

    /// For a format whose fields have fixed places, which must not pass over a setting that chooses
    /// a column.
    pub fn refuse_column_settings(&self) -> Result<()> {
        let Options { source, target, weight, time, kind, .. } = self.options;
        let settings = [
            ("input.source", source),
            ("input.target", target),
            ("input.weight", weight),
            ("input.time", time),
            ("input.kind", kind),
        ];
        for (key, setting) in settings {
            if matches!(setting, Some(Column::Position(_) | Column::Name(_))) {
                let cause = format!("{}: its format has no columns to choose", self.file.name());
                return Err(Error::bad_setting(key, cause));
            }
        }
        Ok(())
    }
}

/// How one file is to be read.
#[non_exhaustive]
pub struct Plan<R> {
    /// Reads any piece of the file.
    pub reader: R,
    /// For the user, who sees `read FILE: DESCRIPTION`.
    pub description: String,
    /// Where the file may be cut into pieces.
    pub splitting: Splitting,
    /// The bytes to cut and read in place of the file's own, if it is a container.
    pub unpacked: Option<Vec<u8>>,
    /// What else the caller may want to know.
    pub hints: Hints,
}

impl<R> Plan<R> {
    /// A plan to read the file from its start to its end, as one piece.
    pub fn new(reader: R, description: impl Into<String>) -> Self {
        Self {
            reader,
            description: description.into(),
            splitting: Splitting::Whole,
            unpacked: None,
            hints: Hints::default(),
        }
    }

    /// Allows the file to be cut after any line, if its encoding does.
    #[must_use]
    pub fn split_at_lines(mut self, charset: &Charset) -> Self {
        if !charset.is_transcoded() {
            self.splitting = Splitting::AtLines;
        }
        self
    }

    /// The same plan with its reader wrapped, for a format that builds on another.
    pub fn map<T>(self, wrap: impl FnOnce(R) -> T) -> Plan<T> {
        let Self { reader, description, splitting, unpacked, hints } = self;
        Plan { reader: wrap(reader), description, splitting, unpacked, hints }
    }
}

/// Where a file may be cut into pieces that are read side by side.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Splitting {
    /// Nowhere.
    Whole,
    /// After any line feed.
    AtLines,
    /// Between blocks that the reader finds by their numbers, such as Parquet's row groups or the
    /// members of an archive. This is the stored size of each.
    Blocks(Vec<u64>),
}

impl Splitting {
    /// Groups blocks of these sizes into ranges of about `size` bytes. There is at least one.
    pub fn group_blocks(block_bytes: &[u64], size: u64) -> Vec<Range<usize>> {
        let mut ranges = Vec::new();
        let mut start = 0;
        let mut filled = 0u64;
        for (block, &bytes) in block_bytes.iter().enumerate() {
            if filled >= size {
                ranges.push(start..block);
                start = block;
                filled = 0;
            }
            filled = filled.saturating_add(bytes);
        }
        ranges.push(start..block_bytes.len());
        ranges
    }
}

/// Facts about a file that bear on the input as a whole.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Hints {
    /// Its first rows have ids that are not numbers.
    pub has_names: bool,
    /// Repeats of an edge are a measure of it, as with tweets.
    pub counts_repeats: bool,
    /// What the `rows` of its pieces' reports must add up to.
    pub declared_rows: Option<u64>,
    /// For a table that may be one part of a larger one, so that the parts can be compared.
    pub end_columns: Option<EndColumns>,
}

/// Where a table has the ends of its edges.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct EndColumns {
    /// A header names them.
    pub are_named: bool,
    /// The later of the two columns, from 0.
    pub last: Option<usize>,
}
