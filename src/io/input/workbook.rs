//! Reads one sheet of an Excel workbook.

use std::io::{self, BufReader};

use calamine::{DataRef, ExcelDateTime, Reader as _, SheetType, SheetVisible, Xlsx};

use super::chunks::Chunk;
use super::format::Reader;
use super::header::{Comment, Header, SEARCHED_LINES};
use super::layout::{Layout, Schema};
use super::parallel::{self, Division};
use super::record::{Cell, Record, place_among};
use super::rows::{Plan, Rows};
use super::search::Search;
use super::summary::{Place, Summary};
use crate::data::Number;
use crate::data::dates::{self, DAY, Date};
use crate::diagnostic::{Diagnostic, Result, quote};
use crate::io::guard::guarded;
use crate::io::source::{Source, invalid};
use crate::language::core::FileOptions;

/// A row that is not empty.
struct Filled {
    /// From 1.
    number: u64,
    /// In the order of their columns.
    cells: Vec<(usize, Cell<'static>)>,
}

struct Sheet {
    file: String,
    options: FileOptions,
    rows: Vec<Filled>,
    layout: Layout,
}

struct Row<'a> {
    file: &'a str,
    filled: &'a Filled,
}

impl Row<'_> {
    fn get(&self, column: usize) -> Option<&Cell<'static>> {
        let cells = &self.filled.cells;
        cells.binary_search_by_key(&column, |cell| cell.0).ok().map(|position| &cells[position].1)
    }

    fn is_comment(&self, mark: &str) -> bool {
        matches!(self.get(0), Some(Cell::Text(text)) if text.starts_with(mark))
    }
}

impl Record for Row<'_> {
    fn width(&self) -> usize {
        self.filled.cells.last().map_or(0, |last| last.0 + 1)
    }

    fn cell(&self, column: usize) -> Cell<'_> {
        match self.get(column) {
            Some(Cell::Text(text)) => Cell::Text((**text).into()),
            other => other.cloned().unwrap_or(Cell::MISSING),
        }
    }

    fn integer(&self, column: usize) -> Option<i64> {
        if let Cell::Number(Number::Integer(value)) = self.get(column)? { Some(*value) } else { None }
    }

    fn line(&self) -> u64 {
        self.filled.number
    }

    fn place(&self, column: Option<usize>) -> Place {
        place_among(self.file, self, 0..self.width().max(column.map_or(0, |column| column + 1)), column)
    }
}

/// A workbook keeps a date, a time of day and a duration alike, as a number of days.
fn of_days(days: &ExcelDateTime) -> Cell<'static> {
    let millis = |days: f64| (days * (DAY / 1000) as f64).round() as i64;
    let (year, month, day, ..) = days.to_ymd_hms_milli();
    let (whole, clock) = (days.as_f64().floor(), millis(days.as_f64().fract()) * 1000);
    // A time that rounds up to midnight has been given the next day already.
    match dates::midnight(year.into(), month.into(), day.into()).filter(|_| days.is_datetime() && whole >= 1.0) {
        Some(midnight) => {
            Cell::Date { date: Date { local: midnight + clock % DAY, offset: None }, is_bare: clock % DAY == 0 }
        }
        None => Cell::clock(millis(days.as_f64()).saturating_mul(1000)),
    }
}

fn cell_of(value: &DataRef<'_>) -> Option<Cell<'static>> {
    let text =
        |text: &str| Some(text.trim()).filter(|text| !text.is_empty()).map(|text| Cell::Text(text.to_owned().into()));
    match value {
        DataRef::Empty => None,
        DataRef::Int(value) => Some(Cell::Number(Number::Integer(*value))),
        DataRef::Float(value) => Some(Cell::double(*value)),
        DataRef::DateTime(days) => Some(of_days(days)),
        DataRef::SharedString(shared) => text(shared),
        DataRef::String(own) | DataRef::DateTimeIso(own) | DataRef::DurationIso(own) => text(own),
        DataRef::Bool(truth) => text(&truth.to_string()),
        DataRef::Error(error) => text(&error.to_string()),
    }
}

/// The sheet's rows, moved left to its first column that is not empty.
fn read_rows(workbook: &mut Xlsx<BufReader<Source>>, sheet: &str) -> io::Result<Vec<Filled>> {
    let (mut reader, mut cells) = (workbook.worksheet_cells_reader(sheet).map_err(invalid)?, Vec::new());
    while let Some(cell) = reader.next_cell().map_err(invalid)? {
        cells.extend(cell_of(cell.get_value()).map(|value| (cell.get_position(), value)));
    }
    cells.sort_by_key(|(position, _)| *position);
    let first = cells.iter().map(|((_, column), _)| *column).min().unwrap_or(0);
    // Among times of day, midnight is one too.
    let has_clock =
        |((_, column), cell): &((u32, u32), Cell)| matches!(cell, Cell::Date { is_bare: false, .. }).then_some(*column);
    let timed: std::collections::BTreeSet<u32> = cells.iter().filter_map(has_clock).collect();
    let mut rows: Vec<Filled> = Vec::new();
    for ((row, column), mut cell) in cells {
        if let Cell::Date { is_bare, .. } = &mut cell {
            *is_bare = !timed.contains(&column);
        }
        let (number, cell) = (u64::from(row) + 1, ((column - first) as usize, cell));
        match rows.last_mut().filter(|last| last.number == number) {
            Some(last) => last.cells.push(cell),
            None => rows.push(Filled { number, cells: vec![cell] }),
        }
    }
    Ok(rows)
}

pub(super) fn open(source: Source, schema: Schema<'_>) -> Result<Box<dyn Reader>> {
    let (file, unreadable) = (source.name.clone(), |error| source.unreadable(&error));
    let mut workbook = guarded(|| Xlsx::new(BufReader::new(source.clone())).map_err(invalid)).map_err(unreadable)?;
    let sheets: Vec<_> =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned().collect();
    let names = Header::of_names(&file, sheets.iter().map(|sheet| sheet.name.clone()).collect());
    let position = match &schema.options.sheet {
        Some(wanted) => names.find(wanted).first().copied(),
        None => sheets.iter().position(|sheet| sheet.visible == SheetVisible::Visible),
    };
    let Some(sheet) = position.map(|position| &sheets[position].name) else {
        let wanted = schema.options.sheet.as_deref().map_or("to read".to_owned(), quote);
        let listed: Vec<_> = names.names.iter().map(|name| quote(name)).collect();
        let fault = Diagnostic::fault(format!("{file} has no sheet {wanted}"))
            .hint(format!("its sheets are {}", listed.join(", ")));
        return Err(schema.declaration.iter().fold(fault, |fault, asked| fault.at(&asked.span)).into());
    };
    let rows = guarded(|| read_rows(&mut workbook, sheet)).map_err(unreadable)?;

    let mark = schema.options.comment.as_deref().unwrap_or("# ");
    let widest = rows.iter().take(SEARCHED_LINES).map(|filled| Row { file: &file, filled }.width()).max().unwrap_or(0);
    let candidate = |(position, filled): (usize, &Filled)| {
        let row = Row { file: &file, filled };
        let names = (0..row.width()).map(|column| row.cell(column).spelled().replace('\n', " ")).collect();
        let after_blank = position > 0 && rows[position - 1].number + 1 < filled.number;
        let comment = row.is_comment(mark).then_some(Comment { is_spaced: true, is_prose: true });
        vec![Header {
            width: widest,
            place: row.place(None),
            after_blank,
            comment,
            range: position..position + 1,
            ..Header::of_names("", names)
        }]
    };
    let lines: Vec<_> = rows.iter().enumerate().take(SEARCHED_LINES).map(candidate).collect();
    if lines.is_empty() {
        let hint = "name another with `sheet` in the `#input`";
        return Err(Diagnostic::fault(format!("the sheet {} of {file} is empty", quote(sheet))).hint(hint).into());
    }
    let other = sheets.iter().find(|other| other.name != *sheet).filter(|_| schema.options.sheet.is_none());
    let mut layout = Search { file: &file, lines: &lines, schema }.layout().map_err(|fault| match other {
        Some(other) => {
            let own = fault.help().map_or(String::new(), |own| format!("{own}; "));
            fault.hint(format!("{own}for another sheet, add one such as `sheet {:?}` to the `#input`", other.name))
        }
        None => fault,
    })?;
    if other.is_some() {
        layout.notes.push(format!(
            "{file} has {} sheets; {} was read, and `sheet` names another",
            sheets.len(),
            quote(sheet)
        ));
    }
    Ok(Box::new(Sheet { file, options: schema.options.clone(), rows, layout }))
}

impl Reader for Sheet {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn pass(&self, plan: Plan<'_>, division: Division) -> io::Result<(Rows, Summary)> {
        let (start, mut only) = (self.layout.header.range.end, Some(Chunk::default()));
        let above = start.checked_sub(1).map_or(self.rows[0].number - 1, |header| self.rows[header].number);
        parallel::read(
            plan,
            Division { threads: 1, chunks: 1, ..division },
            &mut |_| Ok(only.take()),
            &|reader, _, _| {
                let mut last = above.saturating_add(self.options.skip as u64);
                for filled in &self.rows[start..] {
                    let (row, after_blank) = (Row { file: &self.file, filled }, filled.number > last.saturating_add(1));
                    if filled.number > last && !self.options.comment.as_ref().is_some_and(|mark| row.is_comment(mark)) {
                        // Cells beside the table are remarks, and cannot have shifted the others.
                        let is_beside = filled.cells[0].0 >= self.layout.header.names.len();
                        (!is_beside).then(|| reader.loose_row(&row, None, after_blank)).transpose()?;
                    }
                    last = last.max(filled.number);
                }
                Ok(())
            },
        )
    }
}
