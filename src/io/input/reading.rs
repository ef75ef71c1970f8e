//! Reads all the files of one predicate.
//!
//! A file is first read under the usual conventions. If what that shows calls for others, it is read again.

use super::Request;
use super::conventions::{Conventions, Quotes, Verdict};
use super::format::{Reader, Supply};
use super::growing::Growing;
use super::joins::Kinds;
use super::layout::{Schema, Timing};
use super::parallel::Division;
use super::rows::{Keep, Plan, Rows};
use super::summary::Summary;
use super::times::{self, Spelling};
use crate::data::dates::Order;
use crate::data::{Calendar, Interval, Store};
use crate::diagnostic::{Diagnostic, Result, counted};
use crate::io::source::unreadable;
use crate::language::ColumnType;

/// What the files hold.
#[derive(Default)]
pub(super) struct Content {
    pub rows: Rows,
    pub timing: Timing,
    pub summary: Summary,
    pub kinds: Vec<Kinds>,
    pub warnings: Vec<Diagnostic>,
    pub notes: Vec<String>,
    /// The name of each file, and what has been added to the numbers of its lines.
    pub files: Vec<(String, u64)>,
    /// If it is asked for: how to go on with the last file.
    pub growing: Option<Growing>,
}

/// What comes of one file.
enum Outcome {
    Read(Box<Content>),
    /// None of its dates tells whether the day or the month is first.
    Undecided(Diagnostic),
}

pub(super) struct Reading<'a> {
    pub store: &'a Store,
    pub calendar: &'a Calendar,
    pub schema: Schema<'a>,
    pub keep: Keep<'a>,
    pub request: Request<'a>,
}

impl Reading<'_> {
    /// `open` gives each of so many files, perhaps more than once.
    pub fn all(&self, count: usize, open: impl Fn(usize) -> Result<Supply>) -> Result<Content> {
        let (mut outcomes, mut kept) = (Vec::new(), 0);
        for position in 0..count {
            let outcome = outcomes.push_mut(self.file(open(position)?, None, kept)?);
            kept += if let Outcome::Read(content) = outcome { content.rows.intervals.len() } else { 0 };
        }
        let shows = |order: Order| {
            outcomes.iter().any(|it| matches!(it, Outcome::Read(content) if content.summary.dates.shows(order)))
        };
        let shown: Vec<_> = [Order::DayFirst, Order::MonthFirst].into_iter().filter(|&order| shows(order)).collect();
        let mut all = Content::default();
        for (position, outcome) in outcomes.into_iter().enumerate() {
            let outcome = match (outcome, &shown[..]) {
                (Outcome::Undecided(_), &[order]) => self.file(open(position)?, Some(order), kept)?,
                (outcome, _) => outcome,
            };
            match outcome {
                Outcome::Undecided(fault) => return Err(fault.into()),
                Outcome::Read(content) if position == 0 => all = *content,
                Outcome::Read(content) => self.append(&mut all, *content)?,
            }
        }
        Ok(all)
    }

    fn append(&self, all: &mut Content, mut more: Content) -> Result<()> {
        if more.timing != all.timing {
            let cause = format!("{} has other time columns than {}", more.files[0].0, all.files[0].0);
            return Err(Diagnostic::fault(cause).hint("name the columns with `#input`").into());
        }
        let width = self.schema.arity + usize::from(all.timing == Timing::Path);
        let columns = self.schema.declaration.iter().flat_map(|declaration| declaration.columns.iter().enumerate());
        let numbers = columns
            .filter(|(_, it)| it.declared == Some(ColumnType::Row))
            .map(|(at, _)| width - self.schema.arity + at);
        more.rows.renumber(&numbers.collect::<Vec<_>>(), width, all.summary.rows);
        let lines = all.rows.lines.last().copied().unwrap_or(0);
        more.rows.lines.iter_mut().for_each(|line| *line += lines);
        all.files.extend(more.files.into_iter().map(|(name, _)| (name, lines)));
        all.rows.append(&mut more.rows);
        all.summary.merge(more.summary);
        all.kinds.iter_mut().zip(more.kinds).for_each(|(own, other)| {
            *own = Kinds { numbers: own.numbers || other.numbers, text: own.text || other.text }
        });
        all.warnings.append(&mut more.warnings);
        all.notes.append(&mut more.notes);
        all.growing = more.growing;
        Ok(())
    }

    /// `order` is that of the dates in the other files, and `kept` how many rows they have given.
    fn file(&self, source: Supply, order: Option<Order>, kept: usize) -> Result<Outcome> {
        let files = vec![(source.name().to_owned(), 0)];
        if let Some(holds) = source.truth(self.schema) {
            let rows = Rows {
                intervals: holds.then_some(Interval::ALWAYS).into_iter().collect(),
                lines: Vec::from_iter(holds.then_some(1)),
                words: Vec::new(),
            };
            return Ok(Outcome::Read(Content { rows, files, ..Content::default() }.into()));
        }
        let reader = source.open(self.schema)?;
        let (layout, mut first_problem) = (reader.layout(), None);
        let mut conventions = Conventions { order, ..Conventions::usual(layout) };
        loop {
            let (rows, mut summary) = self.pass(&source, &*reader, &conventions, kept)?;
            if let Some(problem) = summary.take_problem() {
                if let Some(quotes) = problem.other_quotes.filter(|_| conventions.quotes == Quotes::Doubled) {
                    (conventions.quotes, first_problem) = (quotes, Some(problem));
                    continue;
                }
                // The way to read quotes that gets further is likelier to be the file's.
                let first = first_problem.filter(|first| first.place.line >= problem.place.line);
                return Err(first.unwrap_or(problem).diagnostic().into());
            }
            let mut verdict = Verdict::new(source.name(), layout, &summary, order);
            let settled = match verdict.conventions(&conventions) {
                Err(fault) if verdict.lacks_order => return Ok(Outcome::Undecided(fault)),
                settled => settled?,
            };
            if settled == conventions {
                let (kinds, (warnings, notes)) = (verdict.kinds(&settled), verdict.remarks());
                let timing = layout.timing;
                let growing =
                    self.request.growing.and_then(|_| Growing::after(reader, source.file()?, settled, &summary));
                let content = Content { rows, timing, summary, kinds, warnings, notes, files, growing };
                return Ok(Outcome::Read(content.into()));
            }
            conventions = settled;
        }
    }

    /// Reads every row once. The summary is that of the whole file, also if other processes read parts of it.
    fn pass(
        &self,
        source: &Supply,
        reader: &dyn Reader,
        conventions: &Conventions,
        kept: usize,
    ) -> Result<(Rows, Summary)> {
        let Self { store, calendar, keep, request, schema: Schema { options, .. } } = *self;
        let plan = Plan {
            store,
            layout: reader.layout(),
            conventions,
            times: Spelling { calendar, format: options.format.as_ref(), year: options.year, order: conventions.order },
            start: calendar.start.map_or(0, times::stamp),
            keep,
            keep_lines: request.origins,
            keep_times: request.times,
        };
        let most = request.max_facts.unwrap_or(usize::MAX);
        let division = Division::new(plan.layout, source.size(), &request, most.saturating_sub(kept));
        let (rows, mut summary) = reader.pass(plan, division).map_err(|error| unreadable(source.name(), &error))?;
        if rows.intervals.len() > division.max_rows {
            let others = if kept > 0 { ", with the files before it," } else { "" };
            let cause =
                format!("{}{others} has more than the limit of {}", source.name(), counted(most as u64, "fact"));
            return Err(Diagnostic::limit(cause).hint("`--max-facts N` raises the limit").into());
        }
        summary.columns.resize_with(plan.layout.arguments.len(), Default::default);
        if let Some(share) = request.share {
            summary = (share.merge)(summary)?;
        }
        Ok((rows, summary))
    }
}
