//! One Parquet table: the nodes, then the edges. The column `element` says which a row is.

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use crate::writer::{Export, Network, ValueType};

const ROWS_PER_GROUP: usize = 1 << 18;

struct Column<'a> {
    name: &'a str,
    value_type: ValueType,
    /// Gives the value in a row, as text.
    value: Box<dyn Fn(usize) -> Option<String> + 'a>,
}

pub fn write(graph: &Export, out: &mut (dyn Write + Send)) -> Result<()> {
    let columns = columns_of(graph);
    let fields = columns.iter().map(Column::field).collect::<Result<_>>()?;
    let schema = Type::group_type_builder("graph").with_fields(fields).build()?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut file = SerializedFileWriter::new(out, schema.into(), properties.into())?;
    let rows = graph.network().ids.len() + graph.network().edges.len();
    for start in (0..rows).step_by(ROWS_PER_GROUP) {
        let mut group = file.next_row_group()?;
        for column in &columns {
            let Some(mut writer) = group.next_column()? else { break };
            column.write(start..rows.min(start + ROWS_PER_GROUP), &mut writer)?;
            writer.close()?;
        }
        group.close()?;
    }
    file.close().map(drop)
}

fn columns_of<'a>(graph: &'a Export) -> Vec<Column<'a>> {
    let Network { ids, edges, is_weighted, .. } = *graph.network();
    let element = move |row: usize| Some(if row < ids.len() { "node" } else { "edge" }.to_owned());
    let mut columns = vec![
        Column::new("element", ValueType::Text, element),
        Column::new("id", ValueType::Text, move |row| ids.get(row).cloned()),
    ];
    for attribute in graph.attributes() {
        let value = move |row: usize| attribute.values.get(row)?.clone();
        columns.push(Column::new(&attribute.name, attribute.value_type, value));
    }
    let edge = move |row: usize| edges.get(row.checked_sub(ids.len())?);
    for (side, name) in ["source", "target"].into_iter().enumerate() {
        let end = move |row| edge(row).map(|(ends, _)| ids[ends[side] as usize].clone());
        columns.push(Column::new(name, ValueType::Text, end));
    }
    if is_weighted {
        let weight = move |row| edge(row).map(|(_, weight)| weight.to_string());
        columns.push(Column::new("weight", ValueType::Real, weight));
    }
    columns
}

impl<'a> Column<'a> {
    fn new(
        name: &'a str,
        value_type: ValueType,
        value: impl Fn(usize) -> Option<String> + 'a,
    ) -> Self {
        Self { name, value_type, value: Box::new(value) }
    }

    /// Its entry in the schema.
    fn field(&self) -> Result<Arc<Type>> {
        let builder = |physical| Type::primitive_type_builder(self.name, physical);
        let builder = match self.value_type {
            ValueType::Text => {
                builder(Physical::BYTE_ARRAY).with_logical_type(Some(LogicalType::String))
            }
            ValueType::Integer => builder(Physical::INT64),
            ValueType::Real => builder(Physical::DOUBLE),
        };
        builder.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    }

    fn write(&self, rows: Range<usize>, writer: &mut SerializedColumnWriter) -> Result<()> {
        let texts = rows.map(&self.value);
        match self.value_type {
            ValueType::Text => {
                let values = texts.map(|text| Some(ByteArray::from(text?.into_bytes())));
                write_values::<ByteArrayType>(writer, values)
            }
            ValueType::Integer => {
                write_values::<Int64Type>(writer, texts.map(|text| text?.parse().ok()))
            }
            ValueType::Real => {
                write_values::<DoubleType>(writer, texts.map(|text| text?.parse().ok()))
            }
        }
    }
}

fn write_values<T: DataType>(
    writer: &mut SerializedColumnWriter,
    values: impl Iterator<Item = Option<T::T>>,
) -> Result<()> {
    let mut levels = Vec::new();
    let mut present = Vec::new();
    for value in values {
        levels.push(i16::from(value.is_some()));
        present.extend(value);
    }
    writer.typed::<T>().write_batch(&present, Some(&levels), None).map(drop)
}
