//! Reads a batch, in the state's numbering of nodes.

use mr_graph::lists::Repeats;
use mr_graph::load::EdgeBatch;
use mr_graph::{GraphInput, IdBuffer, Weights};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Result, Run};

use super::edited::{Edit, GONE};
use super::journal::BatchFacts;
use super::nodes::GrowingNodes;

pub struct Batch {
    /// In the order of the file. Each gives the edge from `list` to `item`, or removes it.
    pub rows: Vec<Edit>,
    /// With the rows that were left out.
    pub facts: BatchFacts,
    pub has_weights: bool,
    /// What its repeats would mean in an input.
    pub repeats: Repeats,
    /// Whether it would make an input directed.
    pub is_directed: bool,
}

/// Also adds the batch's new nodes to `nodes`.
pub fn read(
    run: &mut Run,
    file: &InputFile,
    input: &GraphInput,
    weights: Weights,
    nodes: &mut GrowingNodes,
) -> Result<Batch> {
    let loaded = EdgeBatch::load_with(run, file, input, weights)?;
    // The file numbers its ids in its own way. For each, this has the state's node, if any.
    let mut node_of = nodes.find_all(&loaded.ids)?;
    let known = nodes.len();
    let mut new_ids = Vec::new();
    let mut digits = IdBuffer::new();

    let mut facts = BatchFacts { skipped_rows: loaded.skipped_rows, ..BatchFacts::default() };
    let mut rows = Vec::with_capacity(loaded.rows.len());
    for (row, &(ends, removes)) in loaded.rows.iter().enumerate() {
        for end in ends {
            if node_of[end as usize].is_none() && !removes {
                node_of[end as usize] = Some((known + new_ids.len()) as u32);
                new_ids.push(loaded.ids.id(end, &mut digits).into());
            }
        }
        let weight = if removes { GONE } else { loaded.weight(row) };
        match ends.map(|end| node_of[end as usize]) {
            [Some(u), Some(v)] if u == v => facts.self_loops += 1,
            [Some(list), Some(item)] => rows.push(Edit { list, item, weight }),
            _ => facts.ignored += 1,
        }
    }
    // A node that is listed by itself comes as a loop, but is none.
    facts.self_loops -= loaded.listed_nodes;
    nodes.add(&new_ids)?;
    Ok(Batch {
        rows,
        facts,
        has_weights: loaded.weights.is_some(),
        repeats: loaded.repeats,
        is_directed: loaded.directed,
    })
}
