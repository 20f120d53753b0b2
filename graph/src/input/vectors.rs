//! Reads tables of numbers, with a vector in each row.

use mr_formats::{
    Column, Decimal, Malformed, VectorChoice, VectorColumns, WantedFields, plan_vectors,
};
use mr_mapreduce::input::InputFile;
use mr_mapreduce::{Error, Result, Run};
use serde::{Deserialize, Serialize};

use super::adapters::{engine_error, whole_file};
use super::options::GraphInput;
use super::read::{ParsedRows, PlannedFile, read_planned};

/// How to read vectors: the `[input]` table of a pipeline that takes them.
#[derive(Default, Serialize, Deserialize)]
pub struct VectorInput {
    id: Option<Column>,
    columns: Vec<Column>,
    header: Option<bool>,
    delimiter: Option<String>,
    encoding: Option<String>,
    decimal: Option<Decimal>,
    malformed: Malformed,
}

impl VectorInput {
    /// Refuses settings that no file could satisfy.
    pub fn check(&self) -> Result<()> {
        self.as_table().check()
    }

    /// The settings that any table has.
    fn as_table(&self) -> GraphInput {
        GraphInput {
            header: self.header,
            delimiter: self.delimiter.clone(),
            encoding: self.encoding.clone(),
            decimal: self.decimal,
            malformed: self.malformed,
            ..GraphInput::default()
        }
    }
}

/// Reads files that all have the same columns, and says which those are. Each row is a loop at its
/// id, and has its numbers in [`ParsedRows::values`].
pub fn read_vectors(
    run: &mut Run,
    files: &[InputFile],
    input: &VectorInput,
) -> Result<(ParsedRows, VectorColumns)> {
    let options = input.as_table().options(WantedFields::default())?;
    let choice = VectorChoice { id: input.id.as_ref(), columns: &input.columns };
    let mut planned = Vec::new();
    let mut common = VectorColumns::default();
    for file in files {
        let (plan, columns) =
            plan_vectors(&whole_file(file), &choice, &options).map_err(engine_error)?;
        if common.names.is_empty() {
            common = columns;
        } else if !columns.names.is_empty() && columns != common {
            return Err(Error::bad_input(format!(
                "{}: its columns differ from those of the files before it",
                file.name()
            )));
        }
        planned.push(PlannedFile::new(file, plan)?);
    }
    Ok((read_planned(run, planned, &options)?, common))
}
