//! What an `#input` says of its file.

use encoding_rs::Encoding;

use crate::data::dates::Format;
use crate::diagnostic::Span;

/// An `#input` directive.
#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub columns: Vec<Column>,
    pub time: Option<TimeColumns>,
    pub options: FileOptions,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub name: String,
    pub declared: Option<ColumnType>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Text,
    Number,
    Term,
    /// A date, which stands for its instant.
    Time,
    /// `#row`: no column of the file, but the number of the row.
    Row,
}

/// Each time is in one column, or in several that are joined by spaces.
#[derive(Clone, Debug)]
pub(crate) enum TimeColumns {
    At(Vec<String>),
    FromTo(Vec<String>, Vec<String>),
    FromUntil(Vec<String>, Vec<String>),
}

impl TimeColumns {
    /// Those of a row's beginning, and those of its end.
    pub fn names(&self) -> [&[String]; 2] {
        match self {
            Self::At(at) => [at, &[]],
            Self::FromTo(from, end) | Self::FromUntil(from, end) => [from, end],
        }
    }
}

/// What follows the time columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct FileOptions {
    pub file: Option<String>,
    pub sheet: Option<String>,
    pub format: Option<Format>,
    pub year: Option<i16>,
    /// The names of the columns of a file that has no header.
    pub names: Option<Vec<String>>,
    pub separator: Option<char>,
    /// What the lines begin with that are passed over.
    pub comment: Option<String>,
    /// How many lines under the header are passed over.
    pub skip: usize,
    pub encoding: Option<&'static Encoding>,
    /// Quotes are ordinary characters.
    pub is_unquoted: bool,
}

impl Declaration {
    /// The names of the columns that it reads, each once, with those of the time last.
    pub fn names(&self) -> Vec<&String> {
        let arguments = self.columns.iter().filter(|column| column.declared != Some(ColumnType::Row));
        let mut names = Vec::new();
        for name in arguments.map(|column| &column.name).chain(self.time.iter().flat_map(TimeColumns::names).flatten())
        {
            names.extend((!names.contains(&name)).then_some(name));
        }
        names
    }
}
