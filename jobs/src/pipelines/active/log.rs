//! The input, or one batch, parsed once and kept for later batches.

use std::collections::BTreeMap;

use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Dataset, Result, Run};
use serde::{Deserialize, Serialize};

use mr_graph::lists::EdgeSplit;
use mr_graph::load::{Note, Stretch, TimedEdges, Windows};
use mr_graph::{GraphInput, Nodes};

/// How many rows a window has, and how many of them count.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Rows {
    pub all: u64,
    pub kept: u64,
}

/// The rows that one task edges.
#[derive(Clone, Serialize, Deserialize)]
pub struct Part {
    pub ends: EdgeSplit,
    pub weights: Dataset<f64>,
    pub stretches: Dataset<Stretch>,
}

#[derive(Serialize, Deserialize)]
pub struct Log {
    /// It stands for the whole log in the keys of checkpoints.
    pub ends: Dataset<(u32, u32)>,
    /// Each with its first and its last window.
    pub parts: Vec<(Part, i64, i64)>,
    pub nodes: Nodes,
    pub node_of_slot: Dataset<u32>,
    pub windows: BTreeMap<i64, Rows>,
    pub self_loops: u64,
    pub skipped_rows: u64,
    pub notes: Vec<Note>,
}

impl Log {
    pub fn read(
        run: &mut Run,
        files: &[InputFile],
        input: &GraphInput,
        windows: Windows,
    ) -> Result<Self> {
        run.checkpoint(
            run.key("interaction-log/1", &(input.identify(run, files)?, windows))?,
            |run| {
                let edges = TimedEdges::load(run, files, input, windows)?;
                let (mut parts, mut rows, mut self_loops) =
                    (Vec::new(), BTreeMap::<i64, Rows>::new(), 0);
                for part in edges.parts {
                    let (mut first, mut last) = (i64::MAX, i64::MIN);
                    for stretch in part.stretches.reader() {
                        let stretch = stretch?;
                        let total = rows.entry(stretch.window).or_default();
                        *total =
                            Rows { all: total.all + stretch.rows, kept: total.kept + stretch.kept };
                        self_loops += stretch.self_loops;
                        (first, last) = (first.min(stretch.window), last.max(stretch.window));
                    }
                    parts.push((
                        Part { ends: part.edges, weights: part.weights, stretches: part.stretches },
                        first,
                        last,
                    ));
                }
                Ok(Self {
                    ends: edges.identity,
                    parts,
                    nodes: edges.nodes,
                    node_of_slot: edges.node_of_slot,
                    windows: rows,
                    self_loops,
                    skipped_rows: edges.skipped_rows,
                    notes: edges.notes,
                })
            },
        )
    }
}
