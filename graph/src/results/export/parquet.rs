//! One Parquet table: the nodes, then the edges. The column `element` says which a row is.

use std::io::Write;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::tables::{Kind, Tables};

const ROWS_PER_GROUP: usize = 1 << 18;

fn write_values<T: DataType>(
    writer: &mut SerializedColumnWriter,
    values: impl Iterator<Item = Option<T::T>>,
) -> Result<()> {
    let (mut levels, mut present) = (Vec::new(), Vec::new());
    for value in values {
        levels.push(i16::from(value.is_some()));
        present.extend(value);
    }
    writer.typed::<T>().write_batch(&present, Some(&levels), None).map(drop)
}

pub fn write(tables: &Tables, out: &mut (impl Write + Send)) -> Result<()> {
    let (ids, edges) = (&tables.network.ids, &tables.network.edges);
    let edge = |row: usize| edges.get(row.checked_sub(ids.len())?);
    let end = |side: usize| move |row: usize| Some(ids[edge(row)?.0[side] as usize].clone());
    type Values<'a> = Box<dyn Fn(usize) -> Option<String> + 'a>;
    let mut columns: Vec<(&str, Kind, Values)> = vec![
        (
            "element",
            Kind::Text,
            Box::new(|row| Some(if row < ids.len() { "node" } else { "edge" }.to_owned())),
        ),
        ("id", Kind::Text, Box::new(|row| ids.get(row).cloned())),
    ];
    columns.extend(tables.columns.iter().map(|column| {
        (
            column.name.as_str(),
            column.kind,
            Box::new(|row: usize| -> Option<String> { column.values.get(row).cloned()? }) as Values,
        )
    }));
    columns.extend([
        ("source", Kind::Text, Box::new(end(0)) as Values),
        ("target", Kind::Text, Box::new(end(1))),
    ]);
    if tables.network.is_weighted {
        columns.push(("weight", Kind::Real, Box::new(|row| Some(edge(row)?.1.to_string()))));
    }
    let field = |(name, kind, _): &(&str, Kind, Values)| {
        let builder = match kind {
            Kind::Text => Type::primitive_type_builder(name, Physical::BYTE_ARRAY)
                .with_logical_type(Some(LogicalType::String)),
            Kind::Integer => Type::primitive_type_builder(name, Physical::INT64),
            Kind::Real => Type::primitive_type_builder(name, Physical::DOUBLE),
        };
        builder.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    };
    let schema = Type::group_type_builder("graph")
        .with_fields(columns.iter().map(field).collect::<Result<_>>()?)
        .build()?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let (mut file, rows) = (
        SerializedFileWriter::new(out, schema.into(), properties.into())?,
        ids.len() + edges.len(),
    );
    for start in (0..rows).step_by(ROWS_PER_GROUP) {
        let mut group = file.next_row_group()?;
        for (_, kind, value) in &columns {
            let (Some(mut writer), values) =
                (group.next_column()?, (start..rows.min(start + ROWS_PER_GROUP)).map(value))
            else {
                break;
            };
            match kind {
                Kind::Text => write_values::<ByteArrayType>(
                    &mut writer,
                    values.map(|text| Some(ByteArray::from(text?.into_bytes()))),
                ),
                Kind::Integer => {
                    write_values::<Int64Type>(&mut writer, values.map(|text| text?.parse().ok()))
                }
                Kind::Real => {
                    write_values::<DoubleType>(&mut writer, values.map(|text| text?.parse().ok()))
                }
            }?;
            writer.close()?;
        }
        group.close()?;
    }
    file.close().map(drop)
}
