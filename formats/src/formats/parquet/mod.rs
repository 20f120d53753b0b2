//! Parquet. A piece is a range of row groups, of which only the columns in use are read.
//!
//! `file` gives the parquet crate its bytes, and `batch` turns typed values into the text that rows
//! are made of. `write` stores a graph as one table.

mod batch;
mod file;
mod write;

use std::io::Write;

use parquet::basic::ConvertedType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, RowGroupReader};
use parquet::schema::types::SchemaDescriptor;
use serde::{Deserialize, Serialize};

use self::batch::ColumnBatch;
use self::file::{passing_through, with_reader};
use crate::error::{Error, Result};
use crate::reader::{Head, Plan, Probe, Reader, Splitting};
use crate::rows::columns::Columns;
use crate::rows::{Rows, Sink};
use crate::source::Piece;
use crate::writer::{Export, Writer};

#[derive(Clone, Serialize, Deserialize)]
pub struct Parquet {
    columns: Columns,
}

impl Reader for Parquet {
    const NAME: &str = "parquet";
    const EXTENSIONS: &[&str] = &["parquet"];

    /// The control byte tells the signature from an id that starts with `PAR1`.
    fn recognises(head: &Head) -> bool {
        matches!(head.bytes(), [b'P', b'A', b'R', b'1', 0..0x20, ..])
    }

    fn plan(probe: &Probe) -> Result<Plan<Self>> {
        let (schema, group_bytes) = with_reader(probe.file, |reader| {
            let metadata = reader.metadata();
            let sizes = metadata.row_groups().iter().map(|group| group.compressed_size() as u64);
            Ok((metadata.file_metadata().schema_descr_ptr(), sizes.collect()))
        })?;
        let file = probe.file.name();
        let names: Vec<String> =
            schema.columns().iter().map(|column| column.path().string()).collect();
        let columns = Columns::resolve(file, Some(&names), probe.options)?;
        for field in columns.fields() {
            check_column(&schema, &names, field).map_err(|cause| Error::in_file(file, cause))?;
        }
        let description = format!("Parquet, {}", columns.description);
        let mut plan = Plan::new(Self { columns }, description);
        plan.splitting = Splitting::Blocks(group_bytes);
        Ok(plan)
    }

    /// A row's number stands in for its line.
    fn read(&self, piece: &Piece, rows: &mut Rows<impl Sink>) -> Result<()> {
        with_reader(&piece.content, |reader| {
            let metadata = reader.metadata();
            let schema = metadata.file_metadata().schema_descr();
            let earlier = &metadata.row_groups()[..piece.blocks.start];
            rows.report.lines = earlier.iter().map(|group| group.num_rows() as u64).sum();
            for group in piece.blocks.clone() {
                self.read_group(&*reader.get_row_group(group)?, schema, rows)?;
                if rows.report.stopped {
                    break;
                }
            }
            Ok(())
        })
    }
}

impl Parquet {
    fn read_group(
        &self,
        group: &dyn RowGroupReader,
        schema: &SchemaDescriptor,
        rows: &mut Rows<impl Sink>,
    ) -> Result<(), ParquetError> {
        let mut batches = Vec::new();
        for field in self.columns.fields() {
            batches.push(ColumnBatch::new(
                field,
                group.get_column_reader(field)?,
                schema.column(field),
            ));
        }
        loop {
            let mut len = 0;
            for batch in &mut batches {
                len = len.max(batch.refill()?);
            }
            for at in 0..len {
                let field = |index| batches.iter().find(|batch| batch.field == index)?.get(at);
                let row =
                    self.columns.row(field, |_, role| format!("the {role} column ends early"));
                let outcome = row.map_err(Into::into).and_then(|row| rows.edge(row));
                rows.settle(outcome);
                if rows.report.stopped {
                    return Ok(());
                }
                rows.report.lines += 1;
            }
            rows.check().map_err(passing_through)?;
            if len == 0 {
                return Ok(());
            }
        }
    }
}

/// Refuses a column that cannot be read as one text in each row.
fn check_column(schema: &SchemaDescriptor, names: &[String], field: usize) -> Result<(), String> {
    let Some(column) = schema.columns().get(field) else {
        return Err(format!("there is no column {}; it has {}", field + 1, names.join(", ")));
    };
    let name = &names[field];
    if column.max_rep_level() > 0 {
        return Err(format!("the column `{name}` holds lists, not one value a row"));
    }
    if column.converted_type() == ConvertedType::DECIMAL && column.type_scale() != 0 {
        return Err(format!(
            "the column `{name}` holds decimals with a fraction; store it as doubles or as text"
        ));
    }
    Ok(())
}

impl Writer for Parquet {
    fn write(graph: &Export, out: &mut (dyn Write + Send)) -> Result<()> {
        write::write(graph, out).map_err(|cause| Error::Encoder(cause.to_string()))
    }
}
