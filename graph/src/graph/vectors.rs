//! Loads a table that gives each node a vector of numbers.

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result, Step};

use super::{Footprint, Nodes, number_nodes};
use crate::input::{VectorInput, read_vectors};

pub struct Vectors {
    /// Rows without ids are numbered from 1.
    pub nodes: Nodes,
    pub columns: Vec<String>,
    /// Row by row, in node order.
    pub values: Vec<f64>,
    pub skipped_rows: u64,
}

/// A spreadsheet often ends in a row of totals, which would draw a centre to itself.
fn ends_in_totals(values: &[f64], width: usize) -> bool {
    let (above, last) = values.split_at(values.len().saturating_sub(width));
    let is_total = |(column, &value): (usize, &f64)| {
        let sum: f64 = above.iter().skip(column).step_by(width).sum();
        (sum - value).abs() <= 1e-3 * value.abs()
    };
    above.len() >= 3 * width
        && last.iter().any(|&value| value != 0.0)
        && last.iter().enumerate().all(is_total)
}

impl Vectors {
    pub fn load(step: &mut Step, input: &VectorInput) -> Result<Self> {
        let (parsed, layout) = read_vectors(step.run, &step.inputs, input)?;
        parsed.notes.iter().for_each(|note| note.tell(step.run, &step.inputs));
        let (rows, numbers) = (parsed.ends.len() as u64, parsed.values.len() as u64);
        Footprint::VECTORS.claim_for(step.run, [rows, numbers], 0, &counted(rows, "row"))?;
        let (mut values, width) = (parsed.values.to_vec()?, layout.names.len());
        if ends_in_totals(&values, width) {
            step.run.note(
                "warning: the last row is the sum of those above it; if it holds totals, remove it",
            );
        }
        let mut nodes = Nodes {
            integers: Vec::from_iter(1..=parsed.ends.len() as u32).into(),
            ..Nodes::default()
        };
        if layout.id.is_some() {
            let numbered = number_nodes(step.run, &parsed)?;
            if let Some(node) = numbered.mentions.iter().position(|&mentions| mentions > 2) {
                let id = numbered.nodes.load()?.text(node as u32);
                let cause = format!(
                    "several rows have the id {id:?}; `input.id` names another column, or is \
                     false for none"
                );
                return Err(Error::bad_input(format!("{}: {cause}", step.inputs[0].name())));
            }
            let as_read = values.clone();
            for ([node, _], row) in numbered.rows(&parsed)?.into_iter().zip(as_read.chunks(width)) {
                values[node as usize * width..][..width].copy_from_slice(row);
            }
            nodes = numbered.nodes;
        }
        Ok(Self { nodes, columns: layout.names, values, skipped_rows: parsed.skipped_rows })
    }
}
