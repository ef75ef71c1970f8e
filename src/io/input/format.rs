//! The one interface behind which every kind of input file is read, and how a file's kind is told.

use std::io::{self, Read};

use super::chunks::Chunk;
use super::conventions::Conventions;
use super::layout::{Layout, Schema};
use super::parallel::Division;
use super::rows::{Plan, RowReader, Rows};
use super::summary::{Problem, Summary};
use super::tabular::NamedTable;
use super::{delimited, json};
use crate::diagnostic::Result;
use crate::io::encoding;
use crate::io::source::Source;

/// Where rows come from.
#[derive(Clone)]
pub(crate) enum Supply {
    File(Source),
    Table(NamedTable),
}

impl Supply {
    /// None if the table is blank.
    pub fn of_table(table: &NamedTable) -> Vec<Self> {
        Vec::from_iter((!table.is_blank()).then(|| Self::Table(table.clone())))
    }

    pub(super) fn name(&self) -> &str {
        match self {
            Self::File(source) => &source.name,
            Self::Table(table) => &table.name,
        }
    }

    pub(super) fn size(&self) -> u64 {
        match self {
            Self::File(source) => source.size,
            Self::Table(table) => table.size(),
        }
    }

    pub(super) fn file(&self) -> Option<&Source> {
        if let Self::File(source) = self { Some(source) } else { None }
    }

    pub(super) fn open(&self, schema: Schema<'_>) -> Result<Box<dyn Reader>> {
        match self {
            Self::File(source) => open(source.clone(), schema),
            Self::Table(table) => table.open(schema),
        }
    }

    /// Whether it holds, if it is a file that says only `yes` or `no`.
    pub(super) fn truth(&self, schema: Schema<'_>) -> Option<bool> {
        delimited::truth(self.file()?, schema)
    }
}

/// A file or a table that has been opened for one predicate.
pub(super) trait Reader {
    /// Which column is what. Opening the file has found that out from its start.
    fn layout(&self) -> &Layout;

    /// Hands every row of this process's share to a [`RowReader`]. It may be called again.
    fn pass(&self, plan: Plan<'_>, division: Division) -> io::Result<(Rows, Summary)>;

    /// Itself, if it can read rows that come after those of its source.
    fn as_lines(&self) -> Option<&dyn Lines> {
        None
    }
}

/// A format of text in which a row can be read without those before it.
pub(super) trait Lines {
    /// The position after the last complete row, in bytes that begin with a row.
    fn end_of_rows(&self, bytes: &[u8], conventions: &Conventions) -> Option<usize>;

    fn read(&self, reader: &mut RowReader, chunk: Chunk, bytes: &[u8]) -> Result<(), Box<Problem>>;
}

/// The endings of the files that are found by a predicate's name, in order of preference, without their first dot.
pub fn extensions() -> impl Iterator<Item = &'static str> {
    let first = ["csv", "tsv", "csv.gz", "tsv.gz", "csv.zst", "tsv.zst", "csv.zip", "tsv.zip"];
    first.into_iter().chain(["parquet", "jsonl", "ndjson", "jsonl.gz", "jsonl.zst", "xlsx"])
}

/// A format with a signature is told by that, and text by the ending of its name or else by how it begins.
pub(super) fn open(source: Source, schema: Schema<'_>) -> Result<Box<dyn Reader>> {
    let unreadable = |error| source.unreadable(&error);
    match source.signature().map_err(unreadable)?[..] {
        #[cfg(feature = "parquet")]
        [b'P', b'A', b'R', b'1', 0..=0x1f, ..] => super::parquet::open(source, schema),
        #[cfg(not(feature = "parquet"))]
        [b'P', b'A', b'R', b'1', 0..=0x1f, ..] => Err(unreadable(crate::io::source::left_out("parquet")).into()),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => open_archive(source, schema),
        _ if source.file_name.ends_with(".parquet") || source.file_name.ends_with(".xlsx") && source.size == 0 => {
            Err(unreadable(crate::io::source::invalid("it does not begin as such a file does")).into())
        }
        _ => open_text(source, schema),
    }
}

#[cfg(feature = "archives")]
fn open_archive(source: Source, schema: Schema<'_>) -> Result<Box<dyn Reader>> {
    use crate::io::unpack::{Archive, open_archive};

    match open_archive(&source).map_err(|error| source.unreadable(&error))? {
        Archive::Holding(file) => open_text(file, schema),
        #[cfg(feature = "xlsx")]
        Archive::Workbook => super::workbook::open(source, schema),
        #[cfg(not(feature = "xlsx"))]
        Archive::Workbook => Err(source.unreadable(&crate::io::source::left_out("xlsx")).into()),
    }
}

#[cfg(not(feature = "archives"))]
fn open_archive(source: Source, _: Schema<'_>) -> Result<Box<dyn Reader>> {
    Err(source.unreadable(&crate::io::source::left_out("archives")).into())
}

fn open_text(source: Source, schema: Schema<'_>) -> Result<Box<dyn Reader>> {
    let name = [".gz", ".zst"].iter().fold(&source.file_name[..], |name, it| name.strip_suffix(it).unwrap_or(name));
    let begins_as_json = || {
        let mut start = Vec::new();
        encoding::open(&source, schema.options.encoding)?.take(256).read_to_end(&mut start)?;
        start.retain(|byte| !byte.is_ascii_whitespace());
        Ok(start.starts_with(b"{\"") || start.starts_with(b"[{\""))
    };
    match name.rsplit('.').next() {
        Some("json" | "jsonl" | "ndjson") => json::open(source, schema),
        Some("tsv" | "tab") => delimited::open(source, schema, '\t'),
        Some("csv") => delimited::open(source, schema, ','),
        _ if begins_as_json().map_err(|error| source.unreadable(&error))? => json::open(source, schema),
        _ => delimited::open(source, schema, ','),
    }
}
