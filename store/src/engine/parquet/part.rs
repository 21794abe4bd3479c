//! One Parquet file of a table, with one row group.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, Int64Type};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::reader::SerializedFileReader;
use parquet::file::writer::SerializedFileWriter;
use parquet::record::{Field, Row};
use parquet::schema::types::Type;

use crate::engine::{Batch, Cell};
use crate::tables::{ColumnKind, Table};

fn schema(table: &Table) -> Result<Type> {
    let fields = table.columns.iter().map(|column| {
        let field = match column.kind {
            ColumnKind::Integer => Type::primitive_type_builder(&column.name, Physical::INT64),
            _ => Type::primitive_type_builder(&column.name, Physical::BYTE_ARRAY)
                .with_logical_type(Some(LogicalType::String)),
        };
        field.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    });
    Type::group_type_builder("row").with_fields(fields.collect::<Result<_>>()?).build()
}

pub fn write(path: &Path, table: &Table, rows: &Batch) -> Result<()> {
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut file = SerializedFileWriter::new(File::create_new(path)?, schema(table)?.into(), properties.into())?;
    let mut group = file.next_row_group()?;
    for (index, column) in table.columns.iter().enumerate() {
        let Some(mut writer) = group.next_column()? else { break };
        let cells = || (0..rows.len()).map(|row| rows.get(row, index));
        let present: Vec<i16> = cells().map(|cell| (cell != Cell::Null).into()).collect();
        if column.kind == ColumnKind::Integer {
            let values: Vec<i64> = cells().filter_map(Cell::integer).collect();
            writer.typed::<Int64Type>().write_batch(&values, Some(&present), None)?;
        } else {
            let values: Vec<ByteArray> = cells().filter_map(Cell::text).map(ByteArray::from).collect();
            writer.typed::<ByteArrayType>().write_batch(&values, Some(&present), None)?;
        }
        writer.close()?;
    }
    group.close()?;
    file.close().map(drop)
}

pub fn rows(path: &Path) -> Result<impl Iterator<Item = Result<Row>>> {
    Ok(SerializedFileReader::new(File::open(path)?)?.into_iter())
}

/// The cells of the row, in the order of the table's columns.
pub fn cells<'a>(row: &'a Row, table: &Table) -> Vec<Cell<'a>> {
    let fields: Vec<(&String, &Field)> = row.get_column_iter().collect();
    let cell = |index: usize, name: &String| {
        let mut candidates = fields.get(index).into_iter().chain(&fields);
        match candidates.find(|field| field.0 == name) {
            Some((_, Field::Long(integer))) => Cell::Integer(*integer),
            Some((_, Field::Str(text))) => Cell::Text(text),
            _ => Cell::Null,
        }
    };
    table.columns.iter().enumerate().map(|(index, column)| cell(index, &column.name)).collect()
}
