//! What only a whole file can tell: its encoding, the order of day and month, and each column's decimal mark.
//!
//! A file is first read under the usual conventions. If its summary then calls for others, it is read again.

use super::layout::Layout;
use super::numerals::Mark;
use super::summary::{ColumnSummary, Place, Summary};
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NumberStyle {
    /// Whether `1,5` and `1 234` are numbers, not text.
    pub local: bool,
    /// The decimal mark by which to read `1.234`, and `1,234`.
    pub marks: [Mark; 2],
}

impl Conventions {
    pub fn usual(layout: &Layout) -> Self {
        let with_comma = if layout.header.dialect.separator == b',' { Mark::Point } else { Mark::Comma };
        let style = NumberStyle { local: true, marks: [Mark::Point, with_comma] };
        Self { legacy: false, order: None, columns: vec![style; layout.arguments.len()] }
    }
}

/// Draws the conventions from a file's summary, and collects what the user should know of them.
pub(super) struct Verdict<'a> {
    file: &'a str,
    layout: &'a Layout,
    summary: &'a Summary,
    pub warnings: Vec<Diagnostic>,
    pub notes: Vec<String>,
}

impl<'a> Verdict<'a> {
    pub fn new(file: &'a str, layout: &'a Layout, summary: &'a Summary) -> Self {
        Self { file, layout, summary, warnings: Vec::new(), notes: Vec::new() }
    }

    pub fn conventions(&mut self) -> Result<Conventions, Diagnostic> {
        let (legacy, order) = (self.legacy()?, self.order()?);
        let columns = (0..self.summary.columns.len()).map(|argument| self.style(argument)).collect::<Result<_, _>>()?;
        Ok(Conventions { legacy, order, columns })
    }

    fn fault(&self, place: &Place, cause: impl Into<String>) -> Diagnostic {
        Diagnostic::fault(cause).at(&place.span(self.file))
    }

    fn legacy(&mut self) -> Result<bool, Diagnostic> {
        let Summary { utf8, legacy, legacy_in_runs, .. } = self.summary;
        let Some(first) = &legacy.first else { return Ok(false) };
        let hint = "save the file as UTF-8";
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
                    .label(&month.span(self.file), "month first")
                    .label(&day.span(self.file), "day first");
                return Err(fault.hint("write them all the same way"));
            }
            (None, None, Some(first)) => {
                let hint = "add `format \"%d/%m/%Y\"` or `format \"%m/%d/%Y\"` to the file's `#input`";
                return Err(self.fault(first, dates::ambiguous(first.text())).hint(hint));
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
        let numbers_per_text = if self.layout.header.dialect.separator == b';' { 1 } else { 4 };
        self.layout.arguments[argument].declared == Some(ColumnType::Number)
            || numbers > column.code_like && numbers >= texts * numbers_per_text
    }

    fn style(&mut self, argument: usize) -> Result<NumberStyle, Diagnostic> {
        let column = &self.summary.columns[argument];
        let mut style = Conventions::usual(self.layout).columns[argument];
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
        let separator = self.layout.header.dialect.separator;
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
        let warning = Diagnostic::warning(cause).label(&first.span(self.file), format!("read as {meaning}"));
        self.warnings.push(warning.hint(hint));
        Ok(mark)
    }

    fn remark_on_undeclared(&mut self, argument: usize, column: &ColumnSummary) {
        let name = self.name(argument);
        if let (Some(first), b',') = (&column.local.first, self.layout.header.dialect.separator) {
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
            self.warnings.push(Diagnostic::warning(cause).label(&first.span(self.file), "read as text").hint(hint));
        }
    }
}
