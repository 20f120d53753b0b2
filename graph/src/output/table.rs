//! CSV files, from columns.

use std::ops::Range;

use mr_mapreduce::{Channel, Dataset, Emitter, Job, Result, Step, Task, Text};
use serde::{Deserialize, Serialize};

use crate::Nodes;
use crate::escape::{looks_like_formula, push_csv, push_real};

pub const FORMULAS: &str = "formula_like_ids";
const ROWS: Channel<u8> = Channel::new(0);
const FLUSH_AT: usize = 32 << 10;
const BYTES_PER_FIELD: u64 = 8;

#[derive(Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Column {
    /// The id of the node whose number is that of the row.
    EachNode,
    Nodes(Dataset<u32>),
    Integers(Dataset<u32>),
    /// NaN leaves the field empty.
    Reals(Dataset<f64>),
    /// For each row, a position among the words.
    Words(Dataset<u32>, Dataset<Text>),
    Constant(String),
}

impl Column {
    /// A text for each row.
    pub fn texts<T: AsRef<[u8]>>(texts: impl IntoIterator<Item = T>) -> Self {
        let texts: Vec<Text> = texts.into_iter().map(|text| Text::from(&text)).collect();
        Self::Words((0..texts.len() as u32).collect::<Vec<_>>().into(), texts.into())
    }

    pub fn nodes(nodes: impl IntoIterator<Item = u32>) -> Self {
        Self::Nodes(Vec::from_iter(nodes).into())
    }

    pub fn integers(values: impl IntoIterator<Item = u32>) -> Self {
        Self::Integers(Vec::from_iter(values).into())
    }

    pub fn reals(values: impl IntoIterator<Item = f64>) -> Self {
        Self::Reals(Vec::from_iter(values).into())
    }

    fn slice(&self, rows: Range<usize>) -> Self {
        match self {
            Self::Nodes(nodes) => Self::Nodes(nodes.slice(rows)),
            Self::Integers(values) => Self::Integers(values.slice(rows)),
            Self::Reals(values) => Self::Reals(values.slice(rows)),
            Self::Words(picks, words) => Self::Words(picks.slice(rows), words.clone()),
            Self::EachNode | Self::Constant(_) => self.clone(),
        }
    }
}

/// A CSV file to be: a header, and runs of rows.
pub struct Table {
    header: Vec<u8>,
    runs: Vec<(usize, Vec<Column>)>,
}

impl Table {
    pub fn new<T: AsRef<[u8]>>(names: impl IntoIterator<Item = T>) -> Self {
        let mut header = Vec::new();
        for name in names {
            push_csv(name.as_ref(), &mut header);
            header.push(b',');
        }
        header.pop();
        header.push(b'\n');
        Self { header, runs: Vec::new() }
    }

    /// Adds `count` rows.
    #[must_use]
    pub fn rows(mut self, count: usize, columns: impl IntoIterator<Item = Column>) -> Self {
        self.runs.push((count, columns.into_iter().collect()));
        self
    }

    pub fn write(self, step: &mut Step, name: &str, nodes: &Nodes) -> Result<()> {
        let fields: usize = self.runs.iter().map(|(rows, columns)| rows * columns.len()).sum();
        let rows: usize = self.runs.iter().map(|(rows, _)| rows).sum();
        let per_task = rows.div_ceil(step.run.tasks_for(BYTES_PER_FIELD * fields as u64)).max(1);
        let mut splits = Vec::new();
        for (count, columns) in &self.runs {
            for start in (0..*count).step_by(per_task) {
                let rows = start..(start + per_task).min(*count);
                splits
                    .push((rows.clone(), columns.iter().map(|c| c.slice(rows.clone())).collect()));
            }
        }
        let output = step.run.map(&FormatRows { nodes: nodes.clone() }, splits)?;
        warn_of_formulas(step, name, output.counter(FORMULAS));
        step.write_file(name, &Dataset::concat([&self.header.into(), &output.dataset(ROWS)]))
    }
}

pub fn warn_of_formulas(step: &Step, file: &str, count: u64) {
    if count > 0 {
        step.run.note(format!(
            "a spreadsheet would take some ids in {file} for formulas; use `mr export --format \
             xlsx` instead"
        ));
    }
}

#[derive(Serialize, Deserialize)]
pub struct FormatRows {
    nodes: Nodes,
}

/// A column's share of a task, in memory.
enum Fields {
    Nodes(Vec<u32>),
    Integers(Vec<u32>),
    Reals(Vec<f64>),
    Words(Vec<u32>, std::sync::Arc<Vec<Text>>),
    Constant(Vec<u8>),
}

impl Job for FormatRows {
    const NAME: &str = "format-rows";
    type Split = (Range<usize>, Vec<Column>);
    type Key = ();
    type Value = ();

    fn map(
        &self,
        (rows, columns): Self::Split,
        task: &mut Task,
        _: &mut Emitter<Self>,
    ) -> Result<()> {
        let load = |column: &Column| {
            Ok(match column {
                Column::EachNode => Fields::Nodes(rows.clone().map(|row| row as u32).collect()),
                Column::Nodes(nodes) => Fields::Nodes(nodes.to_vec()?),
                Column::Integers(values) => Fields::Integers(values.to_vec()?),
                Column::Reals(values) => Fields::Reals(values.to_vec()?),
                Column::Words(picks, words) => Fields::Words(picks.to_vec()?, words.load()?),
                Column::Constant(text) => {
                    let mut field = Vec::new();
                    push_csv(text.as_bytes(), &mut field);
                    Fields::Constant(field)
                }
            })
        };
        let columns = columns.iter().map(load).collect::<Result<Vec<_>>>()?;
        let (names, mut out, mut digits) = (self.nodes.load()?, Vec::new(), itoa::Buffer::new());
        let mut formulas = 0;
        let mut push_text = |text: &[u8], out: &mut Vec<u8>| {
            formulas += u64::from(looks_like_formula(text));
            push_csv(text, out);
        };
        for row in 0..rows.len() {
            for (position, column) in columns.iter().enumerate() {
                match column {
                    Fields::Nodes(nodes) if names.is_integer(nodes[row]) => {
                        out.extend_from_slice(names.id(nodes[row], &mut digits));
                    }
                    Fields::Nodes(nodes) => push_text(names.id(nodes[row], &mut digits), &mut out),
                    Fields::Integers(values) => out.extend(digits.format(values[row]).as_bytes()),
                    Fields::Reals(values) => push_real(values[row], &mut out),
                    Fields::Words(picks, words) => push_text(&words[picks[row] as usize], &mut out),
                    Fields::Constant(field) => out.extend_from_slice(field),
                }
                out.push(if position + 1 == columns.len() { b'\n' } else { b',' });
            }
            if out.len() > FLUSH_AT || row + 1 == rows.len() {
                task.write_all(ROWS, &out);
                out.clear();
            }
        }
        task.count_input(rows.len() as u64);
        if formulas > 0 {
            task.count(FORMULAS, formulas);
        }
        Ok(())
    }
}
