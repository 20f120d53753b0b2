//! CSV files, from columns.

use std::ops::Range;
use std::sync::Arc;

use mr_mapreduce::job::{MapJob, Outputs, Writers};
use mr_mapreduce::{Dataset, Result, Step, Task, Text};
use serde::{Deserialize, Serialize};

use super::formulas::warn_of_formulas;
use crate::IdBuffer;
use crate::escape::{looks_like_formula, push_csv, push_real};
use crate::lists::ListDataset;
use crate::nodes::Nodes;

const BYTES_PER_FIELD: u64 = 8;
/// A task hands on its text when it has this many bytes.
const FLUSH_AT: usize = 32 << 10;

/// One field for each row of a [`Table`].
#[derive(Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Column {
    /// The id of the node whose number is that of the row.
    EachNode,
    /// The ids of these nodes.
    Nodes(Dataset<u32>),
    /// For each item of these lists, the id of the node whose list has it.
    Listers(ListDataset),
    /// Whole numbers.
    Integers(Dataset<u32>),
    /// Any numbers. NaN leaves the field empty.
    Reals(Dataset<f64>),
    /// For each row a position among the words, and then the words.
    Words(Dataset<u32>, Dataset<Text>),
    /// The same text in every row.
    Constant(String),
}

impl Column {
    /// A text for each row.
    pub fn texts<T: AsRef<[u8]>>(texts: impl IntoIterator<Item = T>) -> Self {
        let texts: Vec<Text> = texts.into_iter().map(|text| Text::from(&text)).collect();
        let positions: Vec<u32> = (0..texts.len() as u32).collect();
        Self::Words(positions.into(), texts.into())
    }

    /// A node's id for each row.
    pub fn nodes(nodes: impl IntoIterator<Item = u32>) -> Self {
        Self::Nodes(Vec::from_iter(nodes).into())
    }

    /// A whole number for each row.
    pub fn integers(values: impl IntoIterator<Item = u32>) -> Self {
        Self::Integers(Vec::from_iter(values).into())
    }

    /// A number for each row.
    pub fn reals(values: impl IntoIterator<Item = f64>) -> Self {
        Self::Reals(Vec::from_iter(values).into())
    }

    fn slice(&self, rows: Range<usize>) -> Self {
        match self {
            Self::Nodes(nodes) => Self::Nodes(nodes.slice(rows)),
            Self::Integers(values) => Self::Integers(values.slice(rows)),
            Self::Reals(values) => Self::Reals(values.slice(rows)),
            Self::Words(positions, words) => Self::Words(positions.slice(rows), words.clone()),
            Self::EachNode | Self::Listers(_) | Self::Constant(_) => self.clone(),
        }
    }
}

/// A CSV file to be written. The [crate](crate) has an example.
pub struct Table {
    header: Vec<u8>,
    /// What each call of `rows` added.
    sections: Vec<Rows>,
}

/// Consecutive rows, by their numbers within a section, and their fields.
#[derive(Serialize, Deserialize)]
pub struct Rows {
    numbers: Range<usize>,
    columns: Vec<Column>,
}

impl Table {
    /// With these names in its header, and no rows.
    pub fn new<T: AsRef<[u8]>>(names: impl IntoIterator<Item = T>) -> Self {
        let mut header = Vec::new();
        for name in names {
            push_csv(name.as_ref(), &mut header);
            header.push(b',');
        }
        header.pop();
        header.push(b'\n');
        Self { header, sections: Vec::new() }
    }

    /// Adds `count` rows below those that it has. There must be a column for each name.
    #[must_use]
    pub fn rows(mut self, count: usize, columns: impl IntoIterator<Item = Column>) -> Self {
        self.sections.push(Rows { numbers: 0..count, columns: columns.into_iter().collect() });
        self
    }

    /// Writes it as the result file `name`, with the ids that `nodes` has.
    pub fn write(self, step: &mut Step, name: &str, nodes: &Nodes) -> Result<()> {
        let fields: usize =
            self.sections.iter().map(|rows| rows.numbers.len() * rows.columns.len()).sum();
        let splits = self.splits(step.run.tasks_for(BYTES_PER_FIELD * fields as u64));
        let formatted = step.run.map(&FormatRows { nodes: nodes.clone() }, splits)?;
        warn_of_formulas(step, name, formatted.formula_like_ids);
        step.write_file(name, &Dataset::concat([&self.header.into(), &formatted.rows]))
    }

    /// About `tasks` splits, each within one section.
    fn splits(&self, tasks: usize) -> Vec<Rows> {
        let total: usize = self.sections.iter().map(|rows| rows.numbers.len()).sum();
        let per_task = total.div_ceil(tasks).max(1);
        let mut splits = Vec::new();
        for section in &self.sections {
            for start in section.numbers.clone().step_by(per_task) {
                let numbers = start..section.numbers.end.min(start + per_task);
                let columns =
                    section.columns.iter().map(|column| column.slice(numbers.clone())).collect();
                splits.push(Rows { numbers, columns });
            }
        }
        splits
    }
}

/// A task's part of a [`Column`], in memory.
enum Fields {
    Nodes(Vec<u32>),
    Integers(Vec<u32>),
    Reals(Vec<f64>),
    Words(Vec<u32>, Arc<Vec<Text>>),
    /// Already quoted.
    Constant(Vec<u8>),
}

impl Fields {
    fn load(column: &Column, rows: &Range<usize>) -> Result<Self> {
        Ok(match column {
            Column::EachNode => Self::Nodes(rows.clone().map(|row| row as u32).collect()),
            Column::Nodes(nodes) => Self::Nodes(nodes.to_vec()?),
            Column::Listers(lists) => Self::Nodes(lists.offsets()?.lists_at(rows.clone())),
            Column::Integers(values) => Self::Integers(values.to_vec()?),
            Column::Reals(values) => Self::Reals(values.to_vec()?),
            Column::Words(positions, words) => Self::Words(positions.to_vec()?, words.load()?),
            Column::Constant(text) => {
                let mut field = Vec::new();
                push_csv(text.as_bytes(), &mut field);
                Self::Constant(field)
            }
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct FormatRows {
    nodes: Nodes,
}

#[derive(Outputs)]
pub struct Formatted {
    rows: Dataset<u8>,
    formula_like_ids: u64,
}

impl MapJob for FormatRows {
    const NAME: &str = "format-rows";
    type Split = Rows;
    type Output = Formatted;

    fn map(&self, split: Rows, task: &mut Task, out: &mut Writers<Formatted>) -> Result<()> {
        let load = |column| Fields::load(column, &split.numbers);
        let columns = split.columns.iter().map(load).collect::<Result<Vec<_>>>()?;
        let names = self.nodes.load()?;
        let mut csv = Vec::new();
        let mut digits = itoa::Buffer::new();
        let mut id_digits = IdBuffer::new();
        let mut push_text = |text: &[u8], csv: &mut Vec<u8>| {
            if looks_like_formula(text) {
                out.formula_like_ids.add(1);
            }
            push_csv(text, csv);
        };
        let rows = split.numbers.len();
        for row in 0..rows {
            for (position, column) in columns.iter().enumerate() {
                match column {
                    Fields::Nodes(nodes) if names.is_integer(nodes[row]) => {
                        csv.extend_from_slice(names.id(nodes[row], &mut id_digits));
                    }
                    Fields::Nodes(nodes) => {
                        push_text(names.id(nodes[row], &mut id_digits), &mut csv)
                    }
                    Fields::Integers(values) => csv.extend(digits.format(values[row]).as_bytes()),
                    Fields::Reals(values) => push_real(values[row], &mut csv),
                    Fields::Words(positions, words) => {
                        push_text(&words[positions[row] as usize], &mut csv);
                    }
                    Fields::Constant(field) => csv.extend_from_slice(field),
                }
                csv.push(if position + 1 == columns.len() { b'\n' } else { b',' });
            }
            if csv.len() > FLUSH_AT || row + 1 == rows {
                out.rows.write_all(&csv);
                csv.clear();
            }
        }
        task.count_input(rows as u64);
        Ok(())
    }
}
