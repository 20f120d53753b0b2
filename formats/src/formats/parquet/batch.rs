//! Reads a column of any type as text, a batch at a time.

use std::fmt::Display;
use std::io::Write;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::Result;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

const BATCH_ROWS: usize = 4096;
const SECONDS_PER_DAY: i64 = 86_400;

/// One column of a row group, and its current batch.
pub struct ColumnBatch {
    /// The column's position in the file.
    pub field: usize,
    reader: ColumnReader,
    column: ColumnDescPtr,
    texts: Texts,
}

/// Texts end to end. A null is empty.
#[derive(Default)]
struct Texts {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl ColumnBatch {
    pub fn new(field: usize, reader: ColumnReader, column: ColumnDescPtr) -> Self {
        Self { field, reader, column, texts: Texts::default() }
    }

    #[inline]
    pub fn get(&self, row: usize) -> Option<&[u8]> {
        let Texts { bytes, starts } = &self.texts;
        Some(&bytes[*starts.get(row)?..*starts.get(row + 1)?])
    }

    /// Reads the next batch, and returns how many rows it has.
    pub fn refill(&mut self) -> Result<usize> {
        let Self { reader, column, texts, .. } = self;
        let converted = column.converted_type();
        let is_uuid = column.logical_type_ref() == Some(&LogicalType::Uuid);
        let ticks_per_second = ticks_per_second(column);
        let push_bytes = |value: &[u8], out: &mut Vec<u8>| match converted {
            ConvertedType::DECIMAL => push_integer(from_twos_complement(value), out),
            _ if is_uuid => push_uuid(value, out),
            _ => out.extend(value),
        };
        match reader {
            ColumnReader::BoolColumnReader(reader) => {
                texts.fill(reader, column, |value, out| push_display(value, out))
            }
            ColumnReader::Int32ColumnReader(reader) => {
                texts.fill(reader, column, |&value, out| match converted {
                    ConvertedType::DATE => push_time(SECONDS_PER_DAY * i64::from(value), out),
                    ConvertedType::UINT_32 => push_integer((value as u32).into(), out),
                    _ => push_integer(value.into(), out),
                })
            }
            ColumnReader::Int64ColumnReader(reader) => {
                texts.fill(reader, column, |&value, out| match (ticks_per_second, converted) {
                    (Some(ticks), _) => push_time(value.div_euclid(ticks), out),
                    (None, ConvertedType::UINT_64) => push_integer((value as u64).into(), out),
                    (None, _) => push_integer(value.into(), out),
                })
            }
            ColumnReader::Int96ColumnReader(reader) => texts.fill(reader, column, |value, out| {
                push_time(value.to_micros().div_euclid(1_000_000), out)
            }),
            ColumnReader::FloatColumnReader(reader) => {
                texts.fill(reader, column, |&value, out| push_float(value, out))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                texts.fill(reader, column, |&value, out| push_float(value, out))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                texts.fill(reader, column, |value, out| push_bytes(value.data(), out))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                texts.fill(reader, column, |value, out| push_bytes(value.data(), out))
            }
        }
    }
}

impl Texts {
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        column: &ColumnDescriptor,
        push: impl Fn(&T::T, &mut Vec<u8>),
    ) -> Result<usize> {
        let mut levels = Vec::new();
        let mut values = Vec::new();
        let (rows, ..) = reader.read_records(BATCH_ROWS, Some(&mut levels), None, &mut values)?;
        let mut values = values.iter();
        self.bytes.clear();
        self.starts.clear();
        self.starts.push(0);
        for row in 0..rows {
            // Nulls have no value, and a lower definition level. A required column has no levels.
            let is_null = levels.get(row).is_some_and(|&level| level != column.max_def_level());
            if !is_null && let Some(value) = values.next() {
                push(value, &mut self.bytes);
            }
            self.starts.push(self.bytes.len());
        }
        Ok(rows)
    }
}

/// `None` unless the column holds timestamps.
fn ticks_per_second(column: &ColumnDescriptor) -> Option<i64> {
    match (column.converted_type(), column.logical_type_ref()) {
        (ConvertedType::TIMESTAMP_MILLIS, _) => Some(1_000),
        (ConvertedType::TIMESTAMP_MICROS, _) => Some(1_000_000),
        (_, Some(LogicalType::Timestamp(stamp))) => Some(match stamp.unit {
            TimeUnit::MILLIS => 1_000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => 1_000_000_000,
        }),
        _ => None,
    }
}

/// A big-endian integer of any width.
fn from_twos_complement(bytes: &[u8]) -> i128 {
    let is_negative = bytes.first().is_some_and(|&first| first >= 0x80);
    let sign = if is_negative { -1 } else { 0 };
    bytes.iter().fold(sign, |number, &byte| number << 8 | i128::from(byte))
}

fn push_display(value: impl Display, out: &mut Vec<u8>) {
    // Writing to a vector cannot fail.
    let _ = write!(out, "{value}");
}

fn push_integer(number: i128, out: &mut Vec<u8>) {
    out.extend(itoa::Buffer::new().format(number).as_bytes());
}

/// pandas writes NaN for a missing value.
fn push_float(number: impl Display + Into<f64> + Copy, out: &mut Vec<u8>) {
    if !number.into().is_nan() {
        push_display(number, out);
    }
}

fn push_time(second: i64, out: &mut Vec<u8>) {
    match jiff::Timestamp::from_second(second) {
        Ok(time) => push_display(time, out),
        Err(_) => out.extend(b"out of range"),
    }
}

fn push_uuid(bytes: &[u8], out: &mut Vec<u8>) {
    for (at, byte) in bytes.iter().enumerate() {
        if [4, 6, 8, 10].contains(&at) {
            out.push(b'-');
        }
        push_display(format_args!("{byte:02x}"), out);
    }
}
