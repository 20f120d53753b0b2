//! Loads a table that gives each node a row of numbers.

use mr_mapreduce::pipeline::counted;
use mr_mapreduce::{Error, Result, Step};

use super::memory::MemoryEstimate;
use super::numbering::number_nodes;
use crate::input::{ParsedRows, VectorInput, read_vectors};
use crate::nodes::Nodes;

/// A row of numbers for each node, in the driver's memory.
#[non_exhaustive]
pub struct FeatureTable {
    /// The rows' ids. Rows without ids are numbered from 1.
    pub nodes: Nodes,
    /// The names of the columns of numbers.
    pub columns: Vec<String>,
    /// Row by row, in node order.
    pub values: Vec<f64>,
    /// How many rows could not be read.
    pub skipped_rows: u64,
}

impl FeatureTable {
    /// Loads a step's input, and tells the user how it was read. `memory` counts rows as nodes, and
    /// numbers as edges.
    pub fn load(step: &mut Step, input: &VectorInput, memory: MemoryEstimate) -> Result<Self> {
        let (parsed, layout) = read_vectors(step.run, &step.inputs, input)?;
        for note in &parsed.notes {
            note.tell(step.run, &step.inputs);
        }
        let rows = parsed.ends.len() as u64;
        memory.claim_for(step.run, [rows, parsed.values.len() as u64], 0, &counted(rows, "row"))?;
        let mut table = Self {
            nodes: Nodes::from_integers((1..=rows as u32).collect()),
            columns: layout.names,
            values: parsed.values.to_vec()?,
            skipped_rows: parsed.skipped_rows,
        };
        if table.ends_in_totals() {
            step.run.note(
                "warning: the last row is the sum of those above it; if it holds totals, remove it",
            );
        }
        if layout.id.is_some() {
            table.sort_by_id(step, &parsed)?;
        }
        Ok(table)
    }

    /// A spreadsheet often ends in a row of totals, which would draw a centre to itself.
    fn ends_in_totals(&self) -> bool {
        let width = self.columns.len();
        let (above, last) = self.values.split_at(self.values.len().saturating_sub(width));
        let is_total = |(column, &value): (usize, &f64)| {
            let sum: f64 = above.iter().skip(column).step_by(width).sum();
            (sum - value).abs() <= 1e-3 * value.abs()
        };
        above.len() >= 3 * width
            && last.iter().any(|&value| value != 0.0)
            && last.iter().enumerate().all(is_total)
    }

    fn sort_by_id(&mut self, step: &mut Step, parsed: &ParsedRows) -> Result<()> {
        let numbered = number_nodes(step.run, parsed)?;
        // A row is parsed as a loop at its id, which mentions it twice.
        if let Some(node) = numbered.mentions.iter().position(|&mentions| mentions > 2) {
            let id = numbered.nodes.load()?.text(node as u32);
            let file = step.inputs[0].name();
            return Err(Error::bad_input(format!(
                "{file}: several rows have the id {id:?}; `input.id` names another column, or is \
                 false for none"
            )));
        }
        let width = self.columns.len();
        let as_read = self.values.clone();
        for ([node, _], row) in numbered.rows(parsed)?.into_iter().zip(as_read.chunks(width)) {
            self.values[node as usize * width..][..width].copy_from_slice(row);
        }
        self.nodes = numbered.nodes;
        Ok(())
    }
}
