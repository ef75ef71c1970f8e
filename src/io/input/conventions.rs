//! What only a whole file can tell: its encoding, the order of day and month, and each column's decimal mark.

use serde::{Deserialize, Serialize};

use super::joins::Kinds;
use super::layout::Layout;
use super::numerals::{self, Mark};
use super::summary::{ColumnSummary, Place, Summary};
use crate::data::dates::numeric::UNIX_UNITS;
use crate::data::dates::{self, Order};
use crate::diagnostic::{Diagnostic, counted, quote};
use crate::language::ColumnType;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Conventions {
    /// Read all as Windows-1252, also what happens to be valid UTF-8.
    pub legacy: bool,
    /// Of ambiguous dates; unknown at first.
    pub order: Option<Order>,
    /// For each argument.
    pub columns: Vec<NumberStyle>,
    /// For each argument, the spellings to look out for others of, with the bits of their values and in that order.
    pub watched: Vec<Vec<(u64, String)>>,
    pub quotes: Quotes,
}

/// How a quote is written within a quoted cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Quotes {
    #[default]
    Doubled,
    /// After a backslash, or doubled.
    Escaped,
    /// No cell is quoted.
    Literal,
}

/// The separator as far as it tells of numbers. A format without one is like CSV, and an unusual one like a tab.
fn separator(layout: &Layout) -> u8 {
    match layout.header.dialect.separator {
        None => b',',
        Some(usual @ (',' | ';' | '|')) => usual as u8,
        Some(_) => b'\t',
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NumberStyle {
    /// Whether `1,5` and `1 234` are numbers, not text.
    pub local: bool,
    /// Whether `1.10` and `4521e07` are text, since the number would be written otherwise.
    pub keeps_spelling: bool,
    /// The decimal mark by which to read `1.234`, and `1,234`.
    pub marks: [Mark; 2],
}

impl Conventions {
    pub fn usual(layout: &Layout) -> Self {
        let with_comma = if separator(layout) == b',' { Mark::Point } else { Mark::Comma };
        let style = NumberStyle { local: true, keeps_spelling: false, marks: [Mark::Point, with_comma] };
        let (columns, watched) = (vec![style; layout.arguments.len()], vec![Vec::new(); layout.arguments.len()]);
        Self { legacy: false, order: None, columns, watched, quotes: Quotes::Doubled }
    }
}

/// Draws the conventions from a file's summary, and collects what the user should know of them.
pub(super) struct Verdict<'a> {
    file: &'a str,
    layout: &'a Layout,
    summary: &'a Summary,
    /// That of the dates in the predicate's other files.
    order_elsewhere: Option<Order>,
    /// It has failed only for want of that.
    pub lacks_order: bool,
    pub warnings: Vec<Diagnostic>,
    pub notes: Vec<String>,
}

impl<'a> Verdict<'a> {
    pub fn new(file: &'a str, layout: &'a Layout, summary: &'a Summary, order_elsewhere: Option<Order>) -> Self {
        Self { file, layout, summary, order_elsewhere, lacks_order: false, warnings: Vec::new(), notes: Vec::new() }
    }

    /// The file was read under the conventions `used`.
    pub fn conventions(&mut self, used: &Conventions) -> Result<Conventions, Diagnostic> {
        if self.summary.open_arrays != 0 {
            let fault = Diagnostic::fault(format!("the array of rows in {} does not end as it should", self.file));
            return Err(fault.hint("the file may have been cut short"));
        }
        let (legacy, order, arguments) = (self.legacy()?, self.order()?, 0..self.summary.columns.len());
        self.check_numeric_times()?;
        let columns: Vec<_> = arguments.clone().map(|argument| self.style(argument)).collect::<Result<_, _>>()?;
        let watched = arguments.map(|argument| self.watched(argument, columns[argument])).collect();
        let quotes = match used.quotes {
            Quotes::Doubled => None,
            Quotes::Escaped => Some("`\\\"` within quotes was read as a quote"),
            Quotes::Literal => Some("its quotes do not pair up, so they were read as ordinary characters"),
        };
        self.notes.extend(quotes.map(|how| format!("{}: {how}", self.file)));
        Ok(Conventions { legacy, order, columns, watched, quotes: used.quotes })
    }

    /// The warnings and the notes about the file.
    pub fn remarks(mut self) -> (Vec<Diagnostic>, Vec<String>) {
        let (mut warnings, mut notes) = self.layout.remarks(self.summary);
        warnings.append(&mut self.warnings);
        notes.append(&mut self.notes);
        self.summary.strays.remark(self.file, self.summary.rows, &mut warnings, &mut notes);
        (warnings, notes)
    }

    pub fn kinds(&self, conventions: &Conventions) -> Vec<Kinds> {
        let kinds = self.summary.columns.iter().zip(&conventions.columns).map(|(column, style)| {
            let read_as_text =
                u64::from(!style.local) * column.local.count + u64::from(style.keeps_spelling) * column.respelt;
            Kinds {
                numbers: column.numbers(self.summary.rows) > read_as_text,
                text: column.text.count + read_as_text > 0,
            }
        });
        kinds.collect()
    }

    fn check_numeric_times(&mut self) -> Result<(), Diagnostic> {
        let dates = &self.summary.dates;
        if let [Some(december), Some(january)] = dates.year_ends.each_ref().map(|month| month.first.as_ref())
            && december.line < january.line
        {
            let warning = Diagnostic::warning("January comes after December here, but both are given the same `year`");
            self.warnings.push(warning.at(&january.span()).hint("if the year turns, split the file there"));
        }
        let mut units = dates
            .unix
            .iter()
            .zip(UNIX_UNITS)
            .filter_map(|(tally, unit)| Some((tally.first.as_ref()?, tally.count, unit)));
        match (units.next(), units.next()) {
            (Some((one, _, unit)), Some((other, _, other_unit))) => {
                let fault = Diagnostic::fault("these Unix times have different units").label(&other.span(), other_unit);
                Err(fault.label(&one.span(), unit).hint("write them all the same way"))
            }
            (Some((first, count, _)), None) if count == dates.unix_or_compact => {
                let cause = format!(
                    "the time {} is ambiguous: it could be Unix seconds, or a date with its hour",
                    quote(first.text())
                );
                Err(self
                    .fault(first, cause)
                    .hint("add `format \"%s\"` or `format \"%Y%m%d%H\"` to the file's `#input`"))
            }
            (only, _) => {
                self.notes.extend(only.map(|(.., unit)| format!("{}: its times were read as Unix {unit}", self.file)));
                Ok(())
            }
        }
    }

    /// Spellings can merge only in a column that has fractions of several lengths.
    fn watched(&mut self, argument: usize, style: NumberStyle) -> Vec<(u64, String)> {
        let (column, name) = (&self.summary.columns[argument], self.name(argument));
        if let Some((first, other)) = column.twins.first.as_ref().zip(column.twin_spelling.as_ref()) {
            let cause =
                format!("{} and {} in column {name} are read as the same number", quote(first.text()), quote(other));
            let hint = "in `#input`, declare it `text` to keep them apart, or `number` if they are the same";
            self.warnings.push(Diagnostic::warning(cause).at(&first.span()).hint(hint));
        }
        if let [(one, _), (other, place), ..] = Vec::from_iter(&column.signs)[..] {
            let cause =
                format!("column {name} has amounts in {one} and in {other}, which are read as plain numbers alike");
            self.warnings.push(Diagnostic::warning(cause).at(&place.span()).hint("give the unit a column of its own"));
        }
        let spellings = column.spellings.iter().filter(|_| !style.keeps_spelling && column.fractions.count_ones() > 1);
        let valued =
            |spelling: &String| Some((numerals::parse(spelling, false).with_point?.ascending_bits(), spelling.clone()));
        let mut watched: Vec<_> = spellings.filter_map(valued).collect();
        watched.sort();
        watched.dedup_by_key(|(bits, _)| *bits);
        watched
    }

    fn fault(&self, place: &Place, cause: impl Into<String>) -> Diagnostic {
        Diagnostic::fault(cause).at(&place.span())
    }

    fn legacy(&mut self) -> Result<bool, Diagnostic> {
        let Summary { utf8, legacy, legacy_in_runs, .. } = self.summary;
        let Some(first) = &legacy.first else { return Ok(false) };
        let hint = "save the file as UTF-8, or name its encoding in the `#input`, as in `encoding \"shift_jis\"`";
        if *legacy_in_runs > 1 && legacy_in_runs * 4 > legacy.count {
            return Err(self.fault(first, "the file's encoding is neither UTF-8, UTF-16 nor Windows-1252").hint(hint));
        }
        // Now and then two Windows-1252 characters, such as `ß“`, are valid UTF-8 by chance.
        if utf8 * 4 > legacy.count {
            return Err(self.fault(first, "this byte is not UTF-8, the encoding of the rest of the file").hint(hint));
        }
        self.notes.push(format!("{} is not UTF-8, so it was read as Windows-1252", self.file));
        Ok(*utf8 > 0)
    }

    fn order(&mut self) -> Result<Option<Order>, Diagnostic> {
        let dates = &self.summary.dates;
        let order = match (&dates.day_first.first, &dates.month_first.first, &dates.ambiguous.first) {
            (Some(day), Some(month), _) => {
                let fault = Diagnostic::fault("some dates have the day first and others the month")
                    .label(&month.span(), "month first")
                    .label(&day.span(), "day first");
                return Err(fault.hint("write them all the same way"));
            }
            (None, None, Some(_)) if let Some(order) = self.order_elsewhere => order,
            (None, None, Some(first)) => {
                self.lacks_order = true;
                let text = dates.ambiguous_text.as_deref().unwrap_or(first.text());
                return Err(self.fault(first, dates::ambiguous(text)).hint(dates::hint_at_formats(text)));
            }
            (None, Some(_), _) => Order::MonthFirst,
            (None, None, None) if dates.dotted > 0 => {
                self.notes.push(format!("{}: its dates have dots, so they were read with the day first", self.file));
                Order::DayFirst
            }
            _ => Order::DayFirst,
        };
        Ok((dates.ambiguous.count + dates.dotted > 0).then_some(order))
    }

    fn name(&self, argument: usize) -> String {
        quote(&self.layout.header.names[self.layout.arguments[argument].column])
    }

    /// In an undeclared column, `1,5` is a number only among numbers.
    fn is_numeric(&self, argument: usize) -> bool {
        let column = &self.summary.columns[argument];
        let (numbers, texts) = (column.numbers(self.summary.rows), column.text.count - column.placeholders);
        let numbers_per_text = if separator(self.layout) == b';' { 1 } else { 4 };
        self.layout.arguments[argument].declared == Some(ColumnType::Number)
            || numbers > column.code_like && numbers >= texts * numbers_per_text
    }

    fn style(&mut self, argument: usize) -> Result<NumberStyle, Diagnostic> {
        let column = &self.summary.columns[argument];
        let mut style = Conventions::usual(self.layout).columns[argument];
        let texts = column.text.count - column.placeholders;
        style.keeps_spelling = column.respelt > 0 && texts >= column.numbers(self.summary.rows);
        if !self.is_numeric(argument) {
            style.local = column.local.count == 0;
            return Ok(style);
        }
        for written in [Mark::Point, Mark::Comma] {
            if let Some(first) = &column.ambiguous[written as usize].first {
                style.marks[written as usize] = self.decimal_mark(argument, written, first)?;
            }
        }
        if self.layout.arguments[argument].declared.is_none() {
            self.remark_on_undeclared(argument, column);
        }
        Ok(style)
    }

    /// The decimal mark by which to read a column's numbers like `first`, which has the mark `written` before its
    /// last three digits.
    fn decimal_mark(&mut self, argument: usize, written: Mark, first: &Place) -> Result<Mark, Diagnostic> {
        let shows =
            |column: &ColumnSummary| [Mark::Point, Mark::Comma].map(|mark| column.decided[mark as usize].count > 0);
        let column = &self.summary.columns[argument];
        let separator = separator(self.layout);
        let standard = separator == b',' && written == Mark::Point;
        let mut shown = shows(column);
        if shown == [false; 2] && !standard {
            let numeric = (0..self.summary.columns.len()).filter(|&other| self.is_numeric(other));
            shown =
                numeric.map(|other| shows(&self.summary.columns[other])).fold(shown, |a, b| [a[0] | b[0], a[1] | b[1]]);
        }
        let alone = column.ambiguous[written.other() as usize].count == 0;
        let cause = format!(
            "{} in column {} is ambiguous: its mark could be for decimals or thousands",
            quote(first.text()),
            self.name(argument)
        );
        let hint = "save the file without thousands marks, and with decimal points";
        let (mark, meaning) = match (shown, written, separator) {
            ([true, false], ..) => return Ok(Mark::Point),
            ([false, true], ..) if !standard => return Ok(Mark::Comma),
            ([false, false], Mark::Point, b',' | b'\t') if alone => return Ok(Mark::Point),
            ([false, false], Mark::Comma, b',') if alone => (Mark::Point, "thousands"),
            ([false, false], _, b';' | b'|') if alone => (written, "decimals"),
            _ => return Err(self.fault(first, cause).hint(hint)),
        };
        let warning = Diagnostic::warning(cause).label(&first.span(), format!("read as {meaning}"));
        self.warnings.push(warning.hint(hint));
        Ok(mark)
    }

    fn remark_on_undeclared(&mut self, argument: usize, column: &ColumnSummary) {
        let name = self.name(argument);
        if let (Some(first), b',') = (&column.local.first, separator(self.layout)) {
            let cell = quote(first.text());
            self.notes.push(format!("{}: cells like {cell} in column {name} were read as numbers", self.file));
        }
        let numbers = column.numbers(self.summary.rows);
        if let Some(first) = &column.text.first
            && numbers >= (column.text.count - column.placeholders) * 4
        {
            let cause =
                format!("column {name} is nearly all numbers, but has text in {}", counted(column.text.count, "row"));
            let hint = "in `#input`, declare it `number`, where `NA` and the like are missing values, or `text`";
            self.warnings.push(Diagnostic::warning(cause).label(&first.span(), "read as text").hint(hint));
        }
    }
}
