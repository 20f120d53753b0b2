//! Parquet. Tasks take ranges of row groups, and read only the columns in use.

use std::io::Write;
use std::ops::Range;

use bytes::Bytes;
use mr_mapreduce::input::InputFile;
use mr_mapreduce::{ByteReader, Dataset, Error, Result};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;
use serde::{Deserialize, Serialize};

use super::columns::Columns;
use super::foreign::unless_it_panics;
use super::sink::Sink;
use super::{GraphInput, Wanted};

const BATCH: usize = 4096;

#[derive(Clone, Serialize, Deserialize)]
pub struct ParquetLayout {
    pub columns: Columns,
    group_bytes: Vec<u64>,
}

impl ParquetLayout {
    /// Ranges of row groups with about `size` bytes each. There is at least one.
    pub fn cut(&self, size: u64) -> Vec<Range<usize>> {
        let (mut starts, mut filled) = (vec![0], 0u64);
        for (group, &bytes) in self.group_bytes.iter().enumerate() {
            if filled >= size {
                starts.push(group);
                filled = 0;
            }
            filled = filled.saturating_add(bytes);
        }
        starts
            .iter()
            .zip(starts[1..].iter().chain([&self.group_bytes.len()]))
            .map(|(&start, &end)| start..end)
            .collect()
    }

    /// What a task needs.
    pub fn without_groups(&self) -> Self {
        Self { columns: self.columns.clone(), group_bytes: Vec::new() }
    }
}

struct Stored(Dataset<u8>);

impl Length for Stored {
    fn len(&self) -> u64 {
        self.0.bytes()
    }
}

impl ChunkReader for Stored {
    type T = ByteReader;

    fn get_read(&self, start: u64) -> parquet::errors::Result<ByteReader> {
        // Only page headers are streamed, so the first window is kept small.
        let (start, cut) = (start as usize, (start as usize).saturating_add(4096));
        Ok(Dataset::concat([&self.0.slice(start..cut), &self.0.slice(cut..usize::MAX)])
            .byte_reader())
    }

    fn get_bytes(&self, start: u64, len: usize) -> parquet::errors::Result<Bytes> {
        match self.0.slice(start as usize..(start as usize).saturating_add(len)).to_vec() {
            Ok(bytes) if bytes.len() == len => Ok(bytes.into()),
            Ok(_) => Err(ParquetError::EOF("it ends too soon".into())),
            Err(error) => Err(ParquetError::External(Box::new(error))),
        }
    }
}

/// Runs the parquet crate, which panics on some damaged files, and tells its complaints from faults
/// in reading.
fn guarded<T>(
    file: &InputFile,
    work: impl FnOnce(SerializedFileReader<Stored>) -> parquet::errors::Result<T>,
) -> Result<T> {
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::bad_input(format!(
            "{}: the Parquet file is truncated or damaged ({cause})",
            file.name()
        ))
    };
    if file.is_compressed() {
        return Err(Error::bad_input(format!(
            "{}: Parquet compresses itself, and cannot be read through gzip or zstd; unpack it",
            file.name()
        )));
    }
    let attempt = || work(SerializedFileReader::new(Stored(file.data().clone()))?);
    unless_it_panics(attempt).ok_or_else(|| damaged(&"its data makes no sense"))?.map_err(|error| {
        match error {
            ParquetError::External(cause) => {
                cause.downcast::<Error>().map_or_else(|cause| damaged(&cause), |own| *own)
            }
            other => damaged(&other),
        }
    })
}

pub fn detect(file: &InputFile, input: &GraphInput, wanted: Wanted) -> Result<ParquetLayout> {
    let (schema, group_bytes) = guarded(file, |reader| {
        let group_bytes = reader
            .metadata()
            .row_groups()
            .iter()
            .map(|group| group.compressed_size() as u64)
            .collect();
        Ok((reader.metadata().file_metadata().schema_descr_ptr(), group_bytes))
    })?;
    let names: Vec<String> = schema.columns().iter().map(|column| column.path().string()).collect();
    let columns = Columns::resolve(file.name(), Some(&names), input, wanted)?;
    for field in columns.fields() {
        let cause = match schema.columns().get(field) {
            None => format!("there is no column {}; it has {}", field + 1, names.join(", ")),
            Some(column) if column.max_rep_level() > 0 => {
                format!("the column `{}` holds lists, not one value a row", names[field])
            }
            Some(column)
                if column.converted_type() == ConvertedType::DECIMAL
                    && column.type_scale() != 0 =>
            {
                format!(
                    "the column `{}` holds decimals with a fraction; store it as doubles or as \
                     text",
                    names[field]
                )
            }
            Some(_) => continue,
        };
        return Err(Error::bad_input(format!("{}: {cause}", file.name())));
    }
    Ok(ParquetLayout { columns, group_bytes })
}

/// A batch of one column as text. A null is empty.
#[derive(Default)]
struct Texts {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Texts {
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        column: &ColumnDescriptor,
        write: impl Fn(&T::T, &mut Vec<u8>),
    ) -> parquet::errors::Result<usize> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (rows, ..) = reader.read_records(BATCH, Some(&mut levels), None, &mut values)?;
        let mut values = values.iter();
        self.bytes.clear();
        self.starts.splice(.., [0]);
        for row in 0..rows {
            if levels.get(row).is_none_or(|&level| level == column.max_def_level()) {
                values.next().into_iter().for_each(|value| write(value, &mut self.bytes));
            }
            self.starts.push(self.bytes.len());
        }
        Ok(rows)
    }

    fn read(
        &mut self,
        reader: &mut ColumnReader,
        column: &ColumnDescriptor,
    ) -> parquet::errors::Result<usize> {
        let integer = |number: i128, out: &mut Vec<u8>| {
            out.extend(itoa::Buffer::new().format(number).as_bytes())
        };
        let time = |second: i64, out: &mut Vec<u8>| {
            _ = write!(
                out,
                "{}",
                jiff::Timestamp::from_second(second)
                    .map_or("out of range".into(), |time| time.to_string())
            )
        };
        let float = |number: &dyn std::fmt::Display, is_missing: bool, out: &mut Vec<u8>| {
            _ = (!is_missing).then(|| write!(out, "{number}"))
        };
        let (converted, logical) = (column.converted_type(), column.logical_type_ref());
        let per_second = match (converted, logical) {
            (ConvertedType::TIMESTAMP_MILLIS, _) => Some(1_000),
            (ConvertedType::TIMESTAMP_MICROS, _) => Some(1_000_000),
            (_, Some(LogicalType::Timestamp(stamp))) => Some(match stamp.unit {
                TimeUnit::MILLIS => 1_000,
                TimeUnit::MICROS => 1_000_000,
                TimeUnit::NANOS => 1_000_000_000,
            }),
            _ => None,
        };
        let bytes = |value: &[u8], out: &mut Vec<u8>| match converted {
            ConvertedType::DECIMAL => integer(
                value.iter().fold(-i128::from(value.first() >= Some(&0x80)), |number, &byte| {
                    number << 8 | i128::from(byte)
                }),
                out,
            ),
            _ if logical == Some(&LogicalType::Uuid) => {
                value.iter().enumerate().for_each(|(at, byte)| {
                    _ = write!(
                        out,
                        "{}{byte:02x}",
                        if [4, 6, 8, 10].contains(&at) { "-" } else { "" }
                    )
                });
            }
            _ => out.extend(value),
        };
        match reader {
            ColumnReader::BoolColumnReader(reader) => {
                self.fill(reader, column, |value, out| out.extend(value.to_string().bytes()))
            }
            ColumnReader::Int32ColumnReader(reader) => {
                self.fill(reader, column, |&value, out| match converted {
                    ConvertedType::DATE => time(86_400 * i64::from(value), out),
                    ConvertedType::UINT_32 => integer((value as u32).into(), out),
                    _ => integer(value.into(), out),
                })
            }
            ColumnReader::Int64ColumnReader(reader) => {
                self.fill(reader, column, |&value, out| match per_second {
                    Some(per_second) => time(value.div_euclid(per_second), out),
                    None if converted == ConvertedType::UINT_64 => {
                        integer((value as u64).into(), out)
                    }
                    None => integer(value.into(), out),
                })
            }
            ColumnReader::Int96ColumnReader(reader) => self.fill(reader, column, |value, out| {
                time(value.to_micros().div_euclid(1_000_000), out)
            }),
            ColumnReader::FloatColumnReader(reader) => {
                self.fill(reader, column, |value, out| float(value, value.is_nan(), out))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                self.fill(reader, column, |value, out| float(value, value.is_nan(), out))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.fill(reader, column, |value, out| bytes(value.data(), out))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                self.fill(reader, column, |value, out| bytes(value.data(), out))
            }
        }
    }

    fn get(&self, row: usize) -> Option<&[u8]> {
        Some(&self.bytes[*self.starts.get(row)?..*self.starts.get(row + 1)?])
    }
}

/// A row's number stands in for its line.
pub fn read(
    file: &InputFile,
    layout: &ParquetLayout,
    groups: Range<usize>,
    sink: &mut Sink,
) -> Result<()> {
    let fields = layout.columns.fields();
    guarded(file, |reader| {
        let schema = reader.metadata().file_metadata().schema_descr();
        sink.report.lines = reader.metadata().row_groups()[..groups.start]
            .iter()
            .map(|group| group.num_rows() as u64)
            .sum();
        for group in groups {
            let group = reader.get_row_group(group)?;
            let open =
                |&field: &usize| Ok((field, group.get_column_reader(field)?, Texts::default()));
            let mut columns =
                fields.iter().map(open).collect::<parquet::errors::Result<Vec<_>>>()?;
            loop {
                let mut rows = 0;
                for (field, reader, texts) in &mut columns {
                    rows = rows.max(texts.read(reader, &schema.column(*field))?);
                }
                for row in 0..rows {
                    let field = |index| columns.iter().find(|column| column.0 == index)?.2.get(row);
                    let outcome = layout
                        .columns
                        .row(field, |_, role| format!("the {role} column ends early"))
                        .map_err(Into::into)
                        .and_then(|row| sink.row(row));
                    sink.settle(outcome);
                    if sink.report.stopped {
                        return Ok(());
                    }
                    sink.report.lines += 1;
                }
                sink.edges.task.check().map_err(|error| ParquetError::External(Box::new(error)))?;
                if rows == 0 {
                    break;
                }
            }
        }
        Ok(())
    })
}
