//! Gathers one map task's edges as pairs of 32-bit codes.
//!
//! A small plain integer is its own code. Any other id is numbered in the task's dictionary and
//! carries [`NAME_BIT`]. What counts as small follows from the size of the input, so tables
//! indexed by code stay in proportion to it.

use std::borrow::Cow;
use std::io;

use mr_formats::{Sink, field_text, plain_integer, quoted};
use mr_mapreduce::job::{Outputs, Writers};
use mr_mapreduce::{Dataset, Record, Task, Text};
use serde::{Deserialize, Serialize};

use super::dictionary::{Dictionary, Sketch};

/// Is set in a code whose other bits are a number in its task's dictionary.
pub const NAME_BIT: u32 = 1 << 31;
const FLUSH_AT: usize = 8 << 10;

/// The rows that tasks have read, by column.
#[derive(Outputs)]
pub struct RowColumns {
    /// The codes of each edge's ends. A node without edges appears as a loop.
    pub ends: Dataset<(u32, u32)>,
    /// The dictionary: each name with how often it occurs.
    pub names: Dataset<(Text, u32)>,
    /// For each row of `ends`, 1 if it removes its edge.
    pub removals: Dataset<u8>,
    /// For each row of `ends`, up to the last that does not weigh 1.
    pub weights: Dataset<f64>,
    /// A node's id, an attribute's name and its value.
    pub attributes: Dataset<(Text, Text, Text)>,
    /// The numbers in each row of a table of vectors.
    pub values: Dataset<f64>,
    /// The windows of time that the rows of `ends` fall into.
    pub spans: Dataset<WindowSpan>,
}

/// A run of consecutive rows of an interaction log that fall into one window of time.
#[derive(Clone, Copy, Default, Record)]
pub struct WindowSpan {
    /// The start of the window, in seconds since 1970.
    pub window: i64,
    /// How many rows the run has, whether they were kept or not.
    pub rows: u64,
    /// How many of them were kept. These are the next so many of the task's edges.
    pub kept: u64,
    /// How many were left out since they link a node to itself.
    pub self_loops: u64,
}

/// What a task found out about its ids.
#[derive(Default, Serialize, Deserialize)]
pub struct IdReport {
    /// One more than the largest code that is its own id.
    pub small_id_bound: u32,
    /// A warning, if some id was not UTF-8.
    pub not_utf8: Option<String>,
    /// A warning, if ids such as `7.0` stand beside integers.
    pub float_like: Option<String>,
}

/// The [`Sink`] of a map task.
pub struct Collector<'a> {
    task: &'a mut Task,
    out: &'a mut Writers<RowColumns>,
    /// Integers below this are their own codes.
    small_below: u32,
    writes_removals: bool,
    /// Rows that have not been written yet.
    ends: Vec<(u32, u32)>,
    span: WindowSpan,
    flushed_rows: usize,
    /// How many rows have a weight written.
    weighed_rows: usize,
    small_id_bound: u32,
    /// The last name among sources and among targets, with its code.
    recent: [(Sketch, u32); 2],
    dictionary: Dictionary,
    /// For each name, how often it occurs in the rows that have been written.
    mentions: Vec<u32>,
}

impl Sink for Collector<'_> {
    #[inline]
    fn edge(&mut self, source: &[u8], target: &[u8], weight: f64, removes: bool) {
        let source = self.code(source, 0);
        let target = self.code(target, 1);
        if self.writes_removals {
            self.out.removals.write(&u8::from(removes));
        }
        if weight != 1.0 {
            let row = self.flushed_rows + self.ends.len();
            for _ in self.weighed_rows..row {
                self.out.weights.write(&1.0);
            }
            self.out.weights.write(&weight);
            self.weighed_rows = row + 1;
        }
        self.push_codes(source, target);
    }

    #[inline]
    fn integer_limit(&self) -> u32 {
        self.small_below
    }

    #[inline]
    fn integer_edge(&mut self, source: u32, target: u32) {
        self.push_codes(source, target);
    }

    fn attribute(&mut self, id: &[u8], name: &[u8], value: &[u8]) {
        let text = |field| Text::from(&*field_text(field));
        self.out.attributes.write(&(text(id), text(name), text(value)));
    }

    #[inline]
    fn count_in_window(&mut self, window: i64, is_kept: bool, is_loop: bool) {
        if window != self.span.window {
            self.end_span();
        }
        self.span.window = window;
        self.span.rows += 1;
        self.span.kept += u64::from(is_kept);
        self.span.self_loops += u64::from(is_loop);
    }

    fn vector(&mut self, values: &[f64]) {
        self.out.values.write_all(values);
    }

    #[inline]
    fn check(&self) -> io::Result<()> {
        Ok(self.task.check()?)
    }
}

impl<'a> Collector<'a> {
    pub fn new(
        task: &'a mut Task,
        out: &'a mut Writers<RowColumns>,
        small_below: u32,
        writes_removals: bool,
    ) -> Self {
        Self {
            task,
            out,
            small_below,
            writes_removals,
            ends: Vec::with_capacity(FLUSH_AT),
            span: WindowSpan::default(),
            flushed_rows: 0,
            weighed_rows: 0,
            small_id_bound: 0,
            recent: Default::default(),
            dictionary: Dictionary::new(),
            mentions: Vec::new(),
        }
    }

    /// Writes what is left, and the dictionary.
    pub fn finish(mut self) -> IdReport {
        self.flush();
        self.end_span();
        let mut report = IdReport { small_id_bound: self.small_id_bound, ..IdReport::default() };
        for (name, &mentions) in self.dictionary.names().zip(&self.mentions) {
            let name = field_text(name);
            if report.not_utf8.is_none() && matches!(name, Cow::Owned(_)) {
                report.not_utf8 = Some(format!(
                    "warning: ids that are not UTF-8 were read as Windows-1252, such as {}; if \
                     that is wrong, set `input.encoding`",
                    quoted(&*name)
                ));
            }
            if report.float_like.is_none()
                && self.small_id_bound > 0
                && let Some(whole) = name.strip_suffix(".0")
                && plain_integer(whole.as_bytes()).is_some()
            {
                report.float_like = Some(format!(
                    "warning: ids are text, so `{name}` is not the node `{whole}`; save ids as \
                     integers"
                ));
            }
            self.out.names.write(&(Text::from(&*name), mentions));
        }
        report
    }

    /// `end` is 0 for a source and 1 for a target.
    #[inline]
    fn code(&mut self, id: &[u8], end: usize) -> u32 {
        if let Some(value) = plain_integer(id)
            && value < u64::from(self.small_below)
        {
            return value as u32;
        }
        // Files are often sorted by one end.
        let sketch = Sketch::of(id);
        if self.recent[end].0 != sketch || !sketch.is_exact() {
            self.recent[end] = (sketch, self.dictionary.intern(id, sketch) | NAME_BIT);
        }
        self.recent[end].1
    }

    #[inline]
    fn push_codes(&mut self, source: u32, target: u32) {
        self.ends.push((source, target));
        if self.ends.len() == FLUSH_AT {
            self.flush();
        }
    }

    fn end_span(&mut self) {
        if self.span.rows > 0 {
            self.out.spans.write(&std::mem::take(&mut self.span));
        }
    }

    fn flush(&mut self) {
        let span = |code: u32| if code < NAME_BIT { code + 1 } else { 0 };
        self.small_id_bound = self
            .ends
            .iter()
            .fold(self.small_id_bound, |most, &(a, b)| most.max(span(a)).max(span(b)));
        self.mentions.resize(self.dictionary.len(), 0);
        if !self.mentions.is_empty() {
            let codes = self.ends.iter().flat_map(|&(a, b)| [a, b]);
            for code in codes.filter(|&code| code >= NAME_BIT) {
                let count = &mut self.mentions[(code - NAME_BIT) as usize];
                *count = count.saturating_add(1);
            }
        }
        self.out.ends.write_all(&self.ends);
        self.task.count_input(self.ends.len() as u64);
        self.flushed_rows += self.ends.len();
        self.ends.clear();
    }
}
