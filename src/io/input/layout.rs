//! Which column of a file is what.

use super::header::Header;
use super::summary::Summary;
use crate::diagnostic::Diagnostic;
use crate::language::core::FileOptions;
use crate::language::{ColumnType, Declaration};

/// What the program expects of a file.
#[derive(Clone, Copy)]
pub(super) struct Schema<'a> {
    pub name: &'a str,
    pub arity: usize,
    pub declaration: Option<&'a Declaration>,
    pub options: &'a FileOptions,
    pub branching: bool,
    /// Nothing is known of the file yet, so every column is read as text.
    pub is_survey: bool,
}

/// How a file says when a row holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Timing {
    #[default]
    Rigid,
    At,
    Path,
    FromTo,
    FromUntil,
}

/// The column that gives one argument.
#[derive(Clone, Copy, Debug)]
pub(super) struct Argument {
    pub column: usize,
    pub declared: Option<ColumnType>,
}

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub header: Header,
    pub arguments: Vec<Argument>,
    pub timing: Timing,
    /// The columns of a row's time, beginning or path; and those of its end.
    pub times: [Vec<usize>; 2],
    pub notes: Vec<String>,
    /// Each stands in any case; or if it has the position of an argument, only if no row has a value for that.
    pub warnings: Vec<(Option<usize>, Diagnostic)>,
}

impl Layout {
    /// How many words a row has. In a tree, the moment comes first.
    pub fn width(&self) -> usize {
        self.arguments.len() + usize::from(self.timing == Timing::Path)
    }

    /// Where among those the arguments of a type are.
    pub fn positions_of(&self, declared: ColumnType) -> Vec<usize> {
        let positions = self.width() - self.arguments.len()..;
        positions
            .zip(&self.arguments)
            .filter(|(_, argument)| argument.declared == Some(declared))
            .map(|it| it.0)
            .collect()
    }

    /// The columns that are read, in the order of the file.
    pub fn columns(&self) -> Vec<usize> {
        let arguments = self.arguments.iter().filter(|argument| argument.declared != Some(ColumnType::Row));
        let mut columns: Vec<_> = arguments.map(|argument| argument.column).chain(self.times.concat()).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// The warnings and notes about the header, once the rows have been read.
    pub fn remarks(&self, summary: &Summary) -> (Vec<Diagnostic>, Vec<String>) {
        let stands = |argument: usize| summary.rows > 0 && summary.columns[argument].missing.count == summary.rows;
        let warnings = self.warnings.iter().filter(|(argument, _)| argument.is_none_or(stands));
        (warnings.map(|(_, warning)| warning.clone()).collect(), self.notes.clone())
    }
}
