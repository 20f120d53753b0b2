//! The input, or one batch, parsed once and kept for later batches.
//!
//! A [`Log`] is a checkpoint, so the order of the fields here is that of stored bytes.

use std::collections::BTreeMap;

use mr_graph::lists::EdgeSplit;
use mr_graph::load::{Note, TimedEdges, WindowSpan, Windows};
use mr_graph::{GraphInput, Nodes};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::{CacheKey, Dataset, Result, Run};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Log {
    /// It stands for the whole log in the keys of checkpoints.
    pub identity: Dataset<(u32, u32)>,
    pub parts: Vec<Part>,
    pub nodes: Nodes,
    /// Rows name their ends by *slots*, which tasks gave out before the nodes were numbered.
    pub node_of_slot: Dataset<u32>,
    /// The windows that have rows, by their starts.
    pub windows: BTreeMap<i64, RowCounts>,
    pub self_loops: u64,
    pub skipped_rows: u64,
    /// What the user is told of these files, on every run.
    pub notes: Vec<Note>,
}

/// The rows that one task parsed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Part {
    /// The slots of each row's ends.
    pub edges: EdgeSplit,
    /// Rows past the last of these weigh 1.
    pub weights: Dataset<f64>,
    /// Which window each run of consecutive rows is in.
    pub spans: Dataset<WindowSpan>,
    /// The start of its earliest window.
    pub first_window: i64,
    /// The start of its latest.
    pub last_window: i64,
}

/// How many rows a window has, and how many of them count.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct RowCounts {
    pub all: u64,
    pub kept: u64,
}

impl Log {
    /// Parses the files, unless an earlier run has. Also gives the key of that checkpoint.
    pub fn read(
        run: &mut Run,
        files: &[InputFile],
        input: &GraphInput,
        windows: Windows,
    ) -> Result<(CacheKey, Self)> {
        let key = run.key("interaction-log/1", &(input.identify(run, files)?, windows))?;
        let parse = |run: &mut Run| Self::index(TimedEdges::load(run, files, input, windows)?);
        Ok((key, run.checkpoint(key, parse)?))
    }

    /// Notes which windows the rows are in, so that a later count can pass over parts unread.
    fn index(edges: TimedEdges) -> Result<Self> {
        let mut parts = Vec::new();
        let mut windows = BTreeMap::<i64, RowCounts>::new();
        let mut self_loops = 0;
        for part in edges.parts {
            let mut first_window = i64::MAX;
            let mut last_window = i64::MIN;
            for span in part.spans.reader() {
                let span = span?;
                let rows = windows.entry(span.window).or_default();
                rows.all += span.rows;
                rows.kept += span.kept;
                self_loops += span.self_loops;
                first_window = first_window.min(span.window);
                last_window = last_window.max(span.window);
            }
            parts.push(Part {
                edges: part.edges,
                weights: part.weights,
                spans: part.spans,
                first_window,
                last_window,
            });
        }
        Ok(Self {
            identity: edges.identity,
            parts,
            nodes: edges.nodes,
            node_of_slot: edges.node_of_slot,
            windows,
            self_loops,
            skipped_rows: edges.skipped_rows,
            notes: edges.notes,
        })
    }
}
