//! Reads Parquet: only the columns that are asked for, and the row groups in parallel.

mod column;

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::schema::types::ColumnDescPtr;

use self::column::{Column, Kind};
use super::chunks::Chunk;
use super::format::Reader;
use super::header::Header;
use super::layout::{Layout, Schema};
use super::parallel::{self, Division};
use super::record::{Cell, Record, is_nameless_index, place_among, unreadable_column};
use super::rows::{Plan, RowReader, Rows};
use super::search::Search;
use super::summary::{Place, Problem, Summary};
use crate::diagnostic::{Result, Unreadable};
use crate::io::guard::guarded;
use crate::io::source::{Source, invalid};
use crate::io::unpack::check_size;

/// So many rows of each column are decoded at a time.
const BATCH: usize = 2048;

impl Length for Source {
    fn len(&self) -> u64 {
        self.size
    }
}

impl ChunkReader for Source {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        let mut reader = self.clone();
        reader.seek(SeekFrom::Start(start))?;
        Ok(BufReader::new(reader))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<bytes::Bytes, ParquetError> {
        if start.saturating_add(length as u64) > self.size {
            return Err(ParquetError::EOF("the file is cut short".to_owned()));
        }
        let mut bytes = vec![0; length];
        self.get_read(start)?.into_inner().read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

struct Parquet {
    name: String,
    file: SerializedFileReader<Source>,
    layout: Layout,
    /// For each name of the header, its position among the file's columns, and its kind if it is read.
    columns: Vec<(usize, Option<Kind>)>,
}

/// A field within a struct goes by its path. A list or a map is one column, though it cannot be read.
fn name_of(column: &ColumnDescPtr) -> String {
    if column.max_rep_level() > 0 { column.path().parts()[0].clone() } else { column.path().string() }
}

pub(super) fn open(source: Source, schema: Schema<'_>) -> Result<Box<dyn Reader>> {
    let (name, unreadable) = (source.name.clone(), |error| source.unreadable(&error));
    let file = guarded(|| SerializedFileReader::new(source.clone()).map_err(invalid)).map_err(unreadable)?;
    let all = file.metadata().file_metadata().schema_descr().columns();
    let is_data = |&at: &usize| schema.declaration.is_some() || !is_nameless_index(all[at].name());
    let mut listed: Vec<usize> =
        (0..all.len()).filter(is_data).filter(|&at| !schema.is_survey || Kind::of(&all[at]).is_some()).collect();
    listed.dedup_by_key(|at| name_of(&all[*at]));
    let layout =
        Search::among(&name, Header::of_names(&name, listed.iter().map(|&at| name_of(&all[at])).collect()), schema)?;

    let mut columns: Vec<_> = listed.into_iter().map(|position| (position, None)).collect();
    for column in layout.columns() {
        let refusal = || unreadable_column(&name, &layout.header.names[column]);
        columns[column].1 = Some(Kind::of(&all[columns[column].0]).ok_or_else(refusal)?);
    }
    let read = || columns.iter().filter(|(_, kind)| kind.is_some()).map(|(position, _)| *position);
    let groups = file.metadata().row_groups().iter();
    let sizes = groups.flat_map(|group| {
        read().filter_map(|at| group.columns().get(at)).map(|it| it.uncompressed_size().unsigned_abs())
    });
    check_size(source.size, sizes.fold(0, u64::saturating_add)).map_err(unreadable)?;
    Ok(Box::new(Parquet { name, file, layout, columns }))
}

/// A row of the batch that the columns hold.
struct Row<'a> {
    file: &'a str,
    columns: Vec<Option<Column>>,
    position: usize,
    number: u64,
}

impl Record for Row<'_> {
    fn width(&self) -> usize {
        self.columns.len()
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        self.columns[column].as_ref().map_or(Cell::MISSING, |column| column.cell(self.position))
    }

    #[inline(always)]
    fn integer(&self, column: usize) -> Option<i64> {
        self.columns[column].as_ref()?.integer(self.position)
    }

    fn line(&self) -> u64 {
        self.number
    }

    fn place(&self, column: Option<usize>) -> Place {
        place_among(self.file, self, (0..self.width()).filter(|&column| self.columns[column].is_some()), column)
    }
}

impl Parquet {
    fn read_group(&self, reader: &mut RowReader, chunk: Chunk, most_rows: usize) -> Result<(), Box<Problem>> {
        let damaged = |number: u64, error: io::Error| {
            let unreadable = Unreadable::new(
                format!("the rows from here on cannot be read: {error}"),
                "write the file again, with snappy, gzip or zstd if it is to be compressed",
            );
            Problem::new(Place::new(&self.name, "", 0..0, number), unreadable)
        };
        let open = || {
            let group = self.file.get_row_group(chunk.index).map_err(invalid)?;
            let column = |&(position, kind): &(usize, Option<Kind>)| {
                kind.map(|kind| Column::open(&*group, position, kind)).transpose()
            };
            Ok((group.metadata().num_rows(), self.columns.iter().map(column).collect::<io::Result<_>>()?))
        };
        let (count, columns) = guarded(open).map_err(|error| damaged(chunk.first_line, error))?;
        let (mut row, mut left) =
            (Row { file: &self.name, columns, position: 0, number: chunk.first_line }, count.max(0) as usize);
        while left > 0 && reader.rows.intervals.len() <= most_rows {
            let batch = left.min(BATCH);
            guarded(|| row.columns.iter_mut().flatten().try_for_each(|column| column.fill(batch)))
                .map_err(|error| damaged(row.number, error))?;
            for position in 0..batch {
                row.position = position;
                reader.row(&row)?;
                row.number += 1;
            }
            left -= batch;
        }
        Ok(())
    }
}

impl Reader for Parquet {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn pass(&self, plan: Plan<'_>, division: Division) -> io::Result<(Rows, Summary)> {
        let (groups, mut next_row) = (self.file.metadata().row_groups(), 1_u64);
        let mut chunks = groups.iter().enumerate().map(|(index, group)| {
            let first_line = next_row;
            next_row = next_row.saturating_add(group.num_rows().unsigned_abs());
            Chunk { index, first_line, overlong: false }
        });
        let division = Division { chunks: groups.len(), threads: division.threads.min(groups.len()), ..division };
        parallel::read(plan, division, &mut |_| Ok(chunks.next()), &|reader, chunk, _| {
            self.read_group(reader, chunk, division.max_rows)
        })
    }
}
