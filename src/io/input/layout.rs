//! Finds a file's header, and decides which column is what.

use super::header::Header;
use crate::diagnostic::{Diagnostic, counted, quote};

use crate::language::{ColumnType, Declaration, TimeColumns};

/// What the program expects of a file.
#[derive(Clone, Copy)]
pub(super) struct Schema<'a> {
    pub name: &'a str,
    pub arity: usize,
    pub declaration: Option<&'a Declaration>,
    pub branching: bool,
}

/// The positions of the columns that say when a row holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timing {
    Rigid,
    At(usize),
    Path(usize),
    FromTo(usize, usize),
    FromUntil(usize, usize),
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
}

impl Layout {
    /// How many words a row has. In a tree, the moment comes first.
    pub fn width(&self) -> usize {
        self.arguments.len() + usize::from(matches!(self.timing, Timing::Path(_)))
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
}

/// The header's candidates, with the means to point at one.
pub(super) struct Search<'a> {
    pub file: &'a str,
    pub sample: &'a [u8],
    /// Not empty.
    pub lines: &'a [Vec<Header>],
    pub schema: Schema<'a>,
}

impl Search<'_> {
    pub fn layout(&self) -> Result<Layout, Diagnostic> {
        match self.schema.declaration {
            Some(declaration) => self.by_name(declaration),
            None => self
                .readings()
                .find_map(|header| self.timed(header))
                .or_else(|| self.rigid())
                .ok_or_else(|| self.misfit()),
        }
    }

    fn readings(&self) -> impl Iterator<Item = &Header> {
        self.lines.iter().flatten()
    }

    fn fault(&self, header: &Header, cause: String) -> Diagnostic {
        Diagnostic::fault(cause).at(&header.place(self.sample).span(self.file))
    }

    /// The header is the first line that has every declared name or, to complain about, the most of them.
    fn by_name(&self, declaration: &Declaration) -> Result<Layout, Diagnostic> {
        let mut names: Vec<&String> = declaration
            .columns
            .iter()
            .filter(|it| it.declared != Some(ColumnType::Row))
            .map(|column| &column.name)
            .collect();
        match &declaration.time {
            Some(TimeColumns::At(at)) => names.push(at),
            Some(TimeColumns::FromTo(from, end) | TimeColumns::FromUntil(from, end)) => names.extend([from, end]),
            None => {}
        }
        let lacking = |header: &&Header| names.iter().filter(|name| header.find(name).is_empty()).count();
        let header = self.readings().find(|header| lacking(header) == 0);
        let nearest = || self.readings().min_by_key(|header| (lacking(header), header.filled() == 1));
        let header = header.or_else(nearest).unwrap_or(&self.lines[0][0]);
        let column =
            |name: &str| self.column(header, name).map_err(|fault| fault.label(&declaration.span, "asked for here"));

        let timing = match &declaration.time {
            None => Timing::Rigid,
            Some(TimeColumns::At(at)) if self.schema.branching => Timing::Path(column(at)?),
            Some(_) if self.schema.branching => {
                let fault = Diagnostic::fault("in a tree, a fact holds at a path, not over an interval");
                return Err(fault
                    .at(&declaration.span)
                    .hint("write `at COLUMN`, with paths such as /0/1 in the column"));
            }
            Some(TimeColumns::At(at)) => Timing::At(column(at)?),
            Some(TimeColumns::FromTo(from, to)) => Timing::FromTo(column(from)?, column(to)?),
            Some(TimeColumns::FromUntil(from, until)) => Timing::FromUntil(column(from)?, column(until)?),
        };
        let arguments = declaration.columns.iter().map(|wanted| {
            let column = if wanted.declared == Some(ColumnType::Row) { 0 } else { column(&wanted.name)? };
            Ok(Argument { column, declared: wanted.declared })
        });
        Ok(Layout { header: header.clone(), arguments: arguments.collect::<Result<_, Diagnostic>>()?, timing })
    }

    fn column(&self, header: &Header, name: &str) -> Result<usize, Diagnostic> {
        match header.find(name)[..] {
            [column] => Ok(column),
            [] => {
                let likeness =
                    |other: &&String| (strsim::jaro_winkler(&other.to_lowercase(), &name.to_lowercase()) * 100.0) as u8;
                let hint = match header.names.iter().max_by_key(likeness).filter(|nearest| likeness(nearest) >= 80) {
                    Some(nearest) => format!("did you mean {}?", quote(nearest)),
                    None => format!("its columns are {}", listed(&header.names)),
                };
                Err(self.fault(header, format!("{} has no column {}", self.file, quote(name))).hint(hint))
            }
            _ => {
                let cause = format!("{} has more than one column {}", self.file, quote(name));
                Err(self.fault(header, cause).hint("give the columns different names"))
            }
        }
    }

    /// One or two columns more than the arity, with the names of time.
    fn timed(&self, header: &Header) -> Option<Layout> {
        let column = |name| header.find(name).first().copied();
        let (timing, used) = match (header.names.len().checked_sub(self.schema.arity)?, self.schema.branching) {
            (1, true) => column("path").map(|path| (Timing::Path(path), [path; 2]))?,
            (1, false) => column("time").map(|time| (Timing::At(time), [time; 2]))?,
            (2, false) => match (column("from")?, column("to"), column("until")) {
                // An argument may have the other name, and `run` writes the time columns first.
                (from, Some(to), until) if until.is_none_or(|until| to < until) => {
                    (Timing::FromTo(from, to), [from, to])
                }
                (from, _, until) => (Timing::FromUntil(from, until?), [from, until?]),
            },
            _ => return None,
        };
        Some(positional(header, timing, &used))
    }

    /// Any names will do for a rigid file, so a line is only passed over if it is clearly a title.
    fn rigid(&self) -> Option<Layout> {
        let lines: Vec<&Header> = self.lines.iter().map(|readings| &readings[0]).collect();
        let arity = self.schema.arity;
        let fits = |header: &Header| header.names.len() == arity;
        let follows_title = |&position: &usize| {
            let (above, header) = (&lines[..position], lines[position]);
            let narrower = |limit| above.iter().all(|title| title.names.len() < limit);
            let set_apart = header.after_blank && above[1..].iter().all(|title| !title.after_blank);
            let heads_numbers = lines.get(position + 1).is_some_and(|row| row.numbers() > 0 && !row.after_blank);
            let words = |line: &Header| line.names.concat().split_whitespace().count();
            let below_sentence = position == 1 && words(above[0]) >= 3 && words(header) == 1;
            fits(header)
                && header.filled() == arity
                && header.numbers() == 0
                && (narrower(arity.min(2))
                    || set_apart && narrower(arity)
                    || set_apart && position == 1 && narrower(arity + 1) && (heads_numbers || below_sentence))
        };
        let position = (1..lines.len()).find(follows_title).or(fits(lines[0]).then_some(0))?;
        Some(positional(lines[position], Timing::Rigid, &[]))
    }

    fn misfit(&self) -> Diagnostic {
        let Schema { name, arity, branching, .. } = self.schema;
        let header = self.lines.iter().map(|readings| &readings[0]).take(3).find(|line| line.filled() > 1);
        let header = header.unwrap_or(&self.lines[0][0]);
        let found = counted(header.names.len() as u64, "column");
        let timed = if branching {
            "one more named `path`"
        } else {
            "one more named `time`, or two more named `from` and `to` or `until`"
        };
        let hint = format!(
            "it needs {}, or {timed}; `#input {name}(COLUMN, …) at COLUMN.` picks columns by name",
            counted(arity as u64, "column")
        );
        self.fault(header, format!("the {found} of {} do not fit `{name}/{arity}`", self.file)).hint(hint)
    }
}

fn positional(header: &Header, timing: Timing, time_columns: &[usize]) -> Layout {
    let columns = (0..header.names.len()).filter(|column| !time_columns.contains(column));
    Layout {
        header: header.clone(),
        arguments: columns.map(|column| Argument { column, declared: None }).collect(),
        timing,
    }
}

fn listed(names: &[String]) -> String {
    const SHOWN: usize = 20;
    let shown: Vec<String> = names.iter().take(SHOWN).map(|name| quote(name)).collect();
    shown.join(", ") + if names.len() > SHOWN { ", …" } else { "" }
}
