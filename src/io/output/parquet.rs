//! Writes rows as Parquet.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int32Type, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::records::{Records, Time};
use super::typed::{Cells, Columns};
use crate::data::Word;

/// The rows of a group are held until it is written.
const ROWS_IN_A_GROUP: usize = 1 << 17;

pub(super) struct Parquet<'a> {
    group: Columns<'a>,
    out: &'a mut dyn Write,
    /// It begins with the first group, which shows the types. The library wants something that can go to another
    /// thread, so its bytes are passed on after each group.
    file: Option<SerializedFileWriter<Vec<u8>>>,
}

fn field(name: &str, cells: &Cells) -> Result<Arc<Type>, ParquetError> {
    let (physical, logical) = match cells {
        Cells::Integers(_) => (Physical::INT64, None),
        Cells::Doubles(_) => (Physical::DOUBLE, None),
        Cells::Texts(..) => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
        Cells::Dates(_) => (Physical::INT32, Some(LogicalType::Date)),
        Cells::Timestamps(..) => (Physical::INT64, Some(LogicalType::timestamp(true, TimeUnit::MICROS))),
        Cells::Truths(_) => (Physical::BOOLEAN, None),
    };
    let column = Type::primitive_type_builder(name, physical).with_logical_type(logical);
    column.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
}

fn start(names: &[String], columns: &[Cells]) -> Result<SerializedFileWriter<Vec<u8>>, ParquetError> {
    let fields = names.iter().zip(columns).map(|(name, cells)| field(name, cells)).collect::<Result<_, _>>()?;
    let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    SerializedFileWriter::new(Vec::new(), schema.into(), properties.into())
}

fn write_cells<T: DataType>(column: &mut SerializedColumnWriter, cells: Vec<Option<T::T>>) -> Result<(), ParquetError> {
    let levels: Vec<_> = cells.iter().map(|cell| i16::from(cell.is_some())).collect();
    column.typed::<T>().write_batch(&Vec::from_iter(cells.into_iter().flatten()), Some(&levels), None).map(drop)
}

fn write_group(file: &mut SerializedFileWriter<Vec<u8>>, columns: Vec<Cells>) -> Result<(), ParquetError> {
    let mut group = file.next_row_group()?;
    for cells in columns {
        let Some(mut column) = group.next_column()? else { break };
        match cells {
            Cells::Integers(cells) | Cells::Timestamps(cells, _) => write_cells::<Int64Type>(&mut column, cells),
            Cells::Doubles(cells) => write_cells::<DoubleType>(&mut column, cells),
            Cells::Dates(cells) => write_cells::<Int32Type>(&mut column, cells),
            Cells::Truths(cells) => write_cells::<BoolType>(&mut column, cells),
            Cells::Texts(texts, positions) => {
                let texts: Vec<_> = texts.into_iter().map(|text| ByteArray::from(text.into_bytes())).collect();
                let cells = positions.into_iter().map(|position| position.map(|at| texts[at as usize].clone()));
                write_cells::<ByteArrayType>(&mut column, cells.collect())
            }
        }?;
        column.close()?;
    }
    group.close().map(drop)
}

impl<'a> Parquet<'a> {
    pub fn new(group: Columns<'a>, out: &'a mut dyn Write) -> Self {
        Self { group, out, file: None }
    }

    /// Writes the rows that are held, and hands over the file.
    fn flush(&mut self) -> Result<SerializedFileWriter<Vec<u8>>, ParquetError> {
        let (has_rows, columns) = (self.group.len() > 0, Vec::from_iter(self.group.take()));
        let mut file = self.file.take().map_or_else(|| start(&self.group.names, &columns), Ok)?;
        has_rows.then(|| write_group(&mut file, columns)).transpose().map(|_| file)
    }
}

impl Records for Parquet<'_> {
    fn write(&mut self, times: &[Time<'_>], values: &[Word]) -> io::Result<()> {
        self.group.push(times, values);
        if self.group.len() < ROWS_IN_A_GROUP {
            return Ok(());
        }
        let file = self.flush().map_err(io::Error::other)?;
        self.out.write_all(&std::mem::take(self.file.insert(file).inner_mut()))
    }

    fn finish(mut self) -> io::Result<()> {
        let rest = self.flush().and_then(SerializedFileWriter::into_inner).map_err(io::Error::other)?;
        self.out.write_all(&rest)?;
        self.out.flush()
    }

    fn spells_times(&self) -> bool {
        self.group.spells_times()
    }
}
