//! Finds a file's header among its first lines, and from that its layout.

use super::header::Header;
use super::layout::{Argument, Layout, Schema, Timing};
use super::starter::label_for;
use crate::diagnostic::{Diagnostic, counted, quote};
use crate::language::{ColumnType, Declaration, TimeColumns};

pub(super) struct Search<'a> {
    pub file: &'a str,
    /// The readings of each line, the likeliest first. There is at least one line.
    pub lines: &'a [Vec<Header>],
    pub schema: Schema<'a>,
}

fn fault(header: &Header, cause: String) -> Diagnostic {
    Diagnostic::fault(cause).at(&header.place.span())
}

impl Search<'_> {
    /// For a format that has names apart from its rows.
    pub fn among(file: &str, header: Header, schema: Schema<'_>) -> Result<Layout, Diagnostic> {
        Search { file, lines: &[vec![header]], schema }.plain_layout()
    }

    /// For a format whose header is one of its rows.
    pub fn layout(&self) -> Result<Layout, Diagnostic> {
        if let Some(names) = &self.schema.options.names {
            return Self::among(self.file, self.given(names)?, self.schema);
        }
        let mut layout = self.plain_layout()?;
        let (header, file) = (&layout.header, self.file);
        if self.lines[0][0].place.line < header.place.line && !self.has_only_comments_above(header) {
            layout
                .notes
                .push(format!("{file}: the header is on line {}; the lines above it were skipped", header.place.line));
        }
        if self.schema.declaration.is_none() && layout.timing == Timing::Rigid && self.looks_like_data(header) {
            let columns: Vec<_> = (1..=self.schema.arity).map(|column| format!("c{column}")).collect();
            let hint = format!("if it is data, add `#input {}({}) header none.`", self.schema.name, columns.join(", "));
            let warning = Diagnostic::warning("the first row looks like data, but is taken as the header");
            layout.warnings.push((None, warning.at(&header.place.span()).hint(hint)));
        }
        Ok(layout)
    }

    fn plain_layout(&self) -> Result<Layout, Diagnostic> {
        let Schema { name, arity, .. } = self.schema;
        let mut layout = match self.schema.declaration {
            _ if self.schema.is_survey => return Ok(self.survey()),
            Some(declaration) => return self.by_name(declaration),
            None => self
                .readings()
                .find_map(|header| self.timed(header))
                .or_else(|| self.rigid())
                .ok_or_else(|| self.misfit())?,
        };
        if layout.timing == Timing::Rigid && !layout.header.find("time").is_empty() {
            let file = self.file;
            layout
                .notes
                .push(format!("{file}: `time` is read as an argument, since `{name}/{arity}` has one for each column"));
        }
        Ok(layout)
    }

    fn readings(&self) -> impl Iterator<Item = &Header> {
        self.lines.iter().flatten()
    }

    fn likeliest(&self) -> impl Iterator<Item = &Header> + Clone {
        self.lines.iter().map(|readings| &readings[0])
    }

    /// Whether nothing but what the option `comment` names stands above it.
    fn has_only_comments_above(&self, header: &Header) -> bool {
        let mut above = self.likeliest().take_while(|line| line.place.line < header.place.line);
        self.schema.options.comment.is_some() && above.all(|line| line.comment.is_some())
    }

    fn looks_like_data(&self, header: &Header) -> bool {
        header.looks_like_data(self.likeliest().filter(|row| row.place.line > header.place.line))
    }

    /// A header that stands before the first line, and has the dialect in which the first rows fit its names.
    fn given(&self, names: &[String]) -> Result<Header, Diagnostic> {
        let first = &self.lines[0][0];
        let is_row = |row: &&Header| {
            row.comment.is_none() && row.place.line >= first.place.line.saturating_add(self.schema.options.skip as u64)
        };
        let fits = |row: &&Header| (row.names.len()..=row.width).contains(&names.len());
        let row = match (self.readings().filter(is_row).find(fits), self.readings().find(is_row)) {
            (None, Some(row)) if row.names.len() > names.len() || row.dialect.is_text() => {
                let cause =
                    format!("the row has {}, but `#input` names {}", counted(row.width as u64, "cell"), names.len());
                let hint =
                    "name every column of the file, also those that are not read, as in `header (id, name, day)`";
                return Err(fault(row, cause).hint(separator_hint(row, names.len()).unwrap_or(hint.to_owned())));
            }
            (fitting, _) => fitting.unwrap_or(first),
        };
        let range = first.range.start..first.range.start;
        Ok(Header { names: names.to_vec(), width: names.len(), is_given: true, comment: None, range, ..row.clone() })
    }

    /// The header is the first line that has every declared name or, to complain about, the most of them.
    fn by_name(&self, declaration: &Declaration) -> Result<Layout, Diagnostic> {
        let names = declaration.names();
        let lacking = |header: &&Header| names.iter().filter(|name| header.find(name).is_empty()).count();
        // A comment may hold the names too, but is the header only if no plain line above the rows does.
        let fitting = || self.readings().filter(|header| lacking(header) == 0);
        let first_plain = self.likeliest().find(|line| line.comment.is_none()).map(|line| line.place.line);
        let header = fitting().find(|header| Some(header.place.line) == first_plain).or_else(|| fitting().next());
        let nearest =
            || self.readings().min_by_key(|header| (lacking(header), header.comment.is_some(), header.filled() == 1));
        let header = header.or_else(nearest).unwrap_or(&self.lines[0][0]);
        let column = |name: &String| {
            let lacks_all = lacking(&header) == names.len();
            self.column(header, name, lacks_all.then_some(names.len())).map_err(|fault| {
                let meant = header.nearest(name).filter(|_| header.find(name).is_empty());
                let respell = |fault: Diagnostic, meant| fault.respell(&declaration.span, name, label_for(meant));
                meant.map(String::as_str).into_iter().fold(fault.label(&declaration.span, "asked for here"), respell)
            })
        };

        let timing = match &declaration.time {
            None => Timing::Rigid,
            Some(TimeColumns::At(at)) if self.schema.branching && at.len() == 1 => Timing::Path,
            Some(_) if self.schema.branching => {
                let fault = Diagnostic::fault("in a tree, a fact holds at a path, not over an interval");
                return Err(fault
                    .at(&declaration.span)
                    .hint("write `at COLUMN`, with paths such as /0/1 in the column"));
            }
            Some(TimeColumns::At(_)) => Timing::At,
            Some(TimeColumns::FromTo(..)) => Timing::FromTo,
            Some(TimeColumns::FromUntil(..)) => Timing::FromUntil,
        };
        let [start, end] = declaration.time.as_ref().map_or([&[][..]; 2], TimeColumns::names);
        let times =
            [start.iter().map(column).collect::<Result<_, _>>()?, end.iter().map(column).collect::<Result<_, _>>()?];
        let arguments = declaration.columns.iter().map(|wanted| {
            let column = if wanted.declared == Some(ColumnType::Row) { 0 } else { column(&wanted.name)? };
            Ok(Argument { column, declared: wanted.declared })
        });
        Ok(Layout { arguments: arguments.collect::<Result<_, Diagnostic>>()?, ..positional(header, timing, times) })
    }

    /// `all_lacking` is how many names are asked for, if the header has none of them.
    fn column(&self, header: &Header, name: &str, all_lacking: Option<usize>) -> Result<usize, Diagnostic> {
        match header.find(name)[..] {
            [column] => Ok(column),
            [] => {
                let headless =
                    all_lacking.filter(|_| self.lines.len() > 1 && self.looks_like_data(header)).map(|count| {
                        let option = if count == header.width {
                            "`header none`"
                        } else {
                            "`header (…)` with a name for each column"
                        };
                        format!("if the file has no header, add {option} to the `#input`")
                    });
                let hint = all_lacking.and_then(|count| separator_hint(header, count)).or(headless);
                let cause = format!("{} has no column {}", self.file, quote(name));
                Err(fault(header, cause).hint(hint.unwrap_or_else(|| header.hint_at(name))))
            }
            _ => {
                let cause = format!("{} has more than one column {}", self.file, quote(name));
                Err(fault(header, cause).hint("give the columns different names"))
            }
        }
    }

    /// One or two columns more than the arity, with the names of time.
    fn timed(&self, header: &Header) -> Option<Layout> {
        let column = |name| header.find(name).first().copied();
        let (timing, start, end) = match (header.names.len().checked_sub(self.schema.arity)?, self.schema.branching) {
            (1, true) => (Timing::Path, column("path")?, None),
            (1, false) => (Timing::At, column("time")?, None),
            (2, false) => match (column("from")?, column("to"), column("until")) {
                // An argument may have the other name, and `run` writes the time columns first.
                (from, Some(to), until) if until.is_none_or(|until| to < until) => (Timing::FromTo, from, Some(to)),
                (from, _, until) => (Timing::FromUntil, from, Some(until?)),
            },
            _ => return None,
        };
        Some(positional(header, timing, [vec![start], Vec::from_iter(end)]))
    }

    /// The comment at the top that is really the header of so many columns, if one is.
    fn header_in_comments(&self, arity: usize) -> Option<&Header> {
        let comments = || self.likeliest().map_while(|line| Some((line, line.comment?)));
        let fitting: Vec<_> = comments().filter(|(line, _)| line.names.len() == arity).collect();
        let unspaced = fitting.iter().find(|(_, comment)| !comment.is_spaced && !comment.is_prose);
        let last = fitting.last().filter(|(line, comment)| {
            let is_last = comments().last().is_some_and(|(last, _)| last.place.line == line.place.line);
            let heads_data =
                self.likeliest().find(|row| row.comment.is_none()).is_none_or(|row| self.looks_like_data(row));
            is_last
                && (heads_data
                    || arity > 1 && !comment.is_prose && fitting.len() == 1 && self.schema.options.comment.is_none())
        });
        unspaced.or(last).map(|(line, _)| *line)
    }

    /// Any names will do for a rigid file, so a line is only passed over if it is clearly a title or a comment.
    fn rigid(&self) -> Option<Layout> {
        let lines: Vec<&Header> = self.likeliest().filter(|line| line.comment.is_none()).collect();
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
        let plain = || {
            (1..lines.len()).find(follows_title).map(|at| lines[at]).or(lines.first().copied().filter(|it| fits(it)))
        };
        Some(positional(self.header_in_comments(arity).or_else(plain)?, Timing::Rigid, Default::default()))
    }

    /// With nothing to go by, the header is the first line that is as wide as most are, and more than half filled.
    fn survey(&self) -> Layout {
        let rows = self.likeliest().filter(|line| line.comment.is_none());
        let lines_of = |width: &usize| (rows.clone().filter(|row| row.width == *width).count(), *width);
        let usual = rows.clone().map(|row| row.width).max_by_key(lines_of).unwrap_or(1);
        let plain = || rows.clone().find(|row| row.width >= usual && 2 * row.filled() > usual);
        let header = self.header_in_comments(usual).or_else(plain).unwrap_or(&self.lines[0][0]);
        let mut layout = positional(header, Timing::Rigid, Default::default());
        layout.arguments.iter_mut().for_each(|argument| argument.declared = Some(ColumnType::Text));
        layout
    }

    fn misfit(&self) -> Diagnostic {
        let Schema { name, arity, branching, .. } = self.schema;
        let rows = || self.likeliest().filter(|line| line.comment.is_none());
        let header = rows().take(3).find(|line| line.filled() > 1).or(rows().next()).unwrap_or(&self.lines[0][0]);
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
        let verb = if header.names.len() == 1 { "does" } else { "do" };
        fault(header, format!("the {found} of {} {verb} not fit `{name}/{arity}`", self.file))
            .hint(separator_hint(header, arity.max(2)).unwrap_or(hint))
    }
}

fn separator_hint(header: &Header, count: usize) -> Option<String> {
    let separator = header.likely_separator(count).filter(|_| header.dialect.is_text())?.to_string();
    Some(format!("if that line has several cells, add `separator {separator:?}` to the file's `#input`"))
}

/// The columns that do not give the time are the arguments.
fn positional(header: &Header, timing: Timing, times: [Vec<usize>; 2]) -> Layout {
    let columns = (0..header.names.len()).filter(|column| !times.iter().any(|time| time.contains(column)));
    let arguments = columns.map(|column| Argument { column, declared: None }).collect();
    Layout { header: header.clone(), arguments, timing, times, notes: Vec::new(), warnings: Vec::new() }
}
