//! Reads the rows that come after others, without reading those again: at the end of a [`file`], or from a [`pipe`].

mod file;
mod pipe;

pub(crate) use self::file::GrowingFile;
pub(super) use self::file::stamp;
pub(crate) use self::pipe::RowStream;
use super::chunks::Chunk;
use super::conventions::{Conventions, Verdict};
use super::format::Reader;
use super::rows::{Keep, Plan, RowReader};
use super::summary::Summary;
use super::times::{self, Spelling};
use super::{dating, last_named, schema};
use crate::data::{Calendar, Instant, Table, Tick};
use crate::diagnostic::Diagnostic;
use crate::io::source::Source;
use crate::language::{ColumnType, PredicateId, Program};

/// An input that has been read up to the end of a row.
pub(super) struct Growing {
    reader: Box<dyn Reader>,
    name: String,
    /// How many bytes its source had.
    size: u64,
    conventions: Conventions,
    summary: Summary,
    /// The index of the last chunk, or one that is greater.
    chunk: usize,
}

/// Some more rows, and what the input would be with them.
struct More {
    table: Table,
    lines: Vec<u64>,
    last_named: Option<Instant>,
    /// Those that the input as a whole calls for. The rows have been read under them.
    conventions: Conventions,
    summary: Summary,
}

/// Where rows belong.
#[derive(Clone, Copy)]
struct Target<'a> {
    program: &'a Program,
    id: PredicateId,
    /// How many rows have come before, also in other files.
    rows_before: u64,
}

impl Growing {
    pub fn after(
        reader: Box<dyn Reader>,
        source: &Source,
        conventions: Conventions,
        summary: &Summary,
    ) -> Option<Self> {
        let summary = Summary { times: Vec::new(), time_values: Vec::new(), ..summary.clone() };
        let (name, size) = (source.name.clone(), source.size);
        reader.as_lines().is_some().then(|| Self { reader, name, size, conventions, summary, chunk: size as usize })
    }

    /// Reads whole rows. Their dates may give the calendar its start, or more instants.
    fn read(&self, target: Target, bytes: &[u8], first_line: u64, calendar: &mut Calendar) -> Result<More, Diagnostic> {
        let (Target { program, id, rows_before }, layout) = (target, self.reader.layout());
        let (options, mut conventions) = (schema(program, id).options, self.conventions.clone());
        let chunk = Chunk { index: self.chunk + 1, first_line, overlong: false };
        let (mut rows, own, summary) = loop {
            let times =
                Spelling { calendar, format: options.format.as_ref(), year: options.year, order: conventions.order };
            let (start, keep_times) = (calendar.start.map_or(0, times::stamp), calendar.tick == Some(Tick::Data));
            let (store, keep) = (&program.store, Keep::All);
            let mut reader = RowReader::new(Plan {
                store,
                layout,
                conventions: &conventions,
                times,
                start,
                keep,
                keep_lines: true,
                keep_times,
            });
            reader.begin(chunk.index);
            let problem = self.reader.as_lines().and_then(|lines| lines.read(&mut reader, chunk, bytes).err());
            let RowReader { rows, summary: own, .. } = reader;
            // A row that would pass for a footer is not the last.
            if let Some(problem) = own.strays.unfounded(&own.columns, own.rows, true).or(problem) {
                return Err(problem.diagnostic());
            } else if let Some(early) = &own.before_start.first {
                return Err(Diagnostic::fault(format!("this row ends before the start, {}", calendar.spell(0)))
                    .at(&early.span()));
            }
            let mut summary = self.summary.clone();
            summary.merge(Summary { times: Vec::new(), time_values: Vec::new(), ..own.clone() });
            summary.take_problem().map_or(Ok(()), |problem| Err(problem.diagnostic()))?;
            let settled =
                Verdict::new(&self.name, layout, &summary, self.conventions.order).conventions(&conventions)?;
            if std::mem::replace(&mut conventions, settled) == conventions {
                break (rows, own, summary);
            }
        };
        extend_calendar(calendar, &own)
            .map_err(|cause| Diagnostic::fault(format!("{}:{first_line}: {cause}", self.name)))?;
        rows.renumber(&layout.positions_of(ColumnType::Row), layout.width(), rows_before);
        let (width, _) = rows.convert(program, program.predicate(id), calendar, layout.timing);
        let (table, last_named) =
            (Table::from_columns(width, rows.words, rows.intervals), last_named(program, calendar, &own));
        Ok(More { table, lines: rows.lines, last_named, conventions, summary })
    }

    fn accept(&mut self, conventions: Conventions, summary: Summary) {
        (self.conventions, self.summary) = (conventions, summary);
        self.chunk += 1;
    }

    /// What there is to say of the input, if it has this summary.
    fn remarks(&self, summary: &Summary, calendar: &Calendar) -> (Vec<Diagnostic>, Vec<String>) {
        let mut verdict = Verdict::new(&self.name, self.reader.layout(), summary, self.conventions.order);
        _ = verdict.conventions(&self.conventions);
        let (mut warnings, notes) = verdict.remarks();
        warnings.append(&mut dating::warnings(calendar, &self.name, summary));
        (warnings, notes)
    }
}

/// Gives the calendar a start if it has none, or under `#tick data` the times of some rows.
pub(super) fn extend_calendar(calendar: &mut Calendar, rows: &Summary) -> Result<(), &'static str> {
    if calendar.tick != Some(Tick::Data) {
        let earliest = rows.earliest.or(rows.time_values.iter().copied().min()).filter(|&stamp| times::is_date(stamp));
        earliest.into_iter().for_each(|stamp| calendar.begin_at(times::time(stamp)));
        return Ok(());
    }
    calendar.is_numbered |= rows.dates.numbered.count > 0;
    let admitted = rows.times.iter().all(|&stamp| calendar.times.admit(times::time(stamp)).is_some());
    admitted.then_some(()).ok_or("under `#tick data`, a new time can be added only at the end")
}
