//! Reads one input file.

use std::num::NonZero;
use std::path::Path;
use std::{io, thread};

use super::chunks::{CHUNK_BYTES, Chunks, count_lines, fill};
use super::conventions::{Conventions, Verdict};
use super::joins::Kinds;
use super::layout::{Layout, Search, Shape, Timing};
use super::parallel::{self, Division};
use super::rows::{Keep, Plan, Rows};
use super::summary::Summary;
use super::times::{self, Spelling};
use super::{Request, header};
use crate::data::time::Interval;
use crate::data::value::Store;
use crate::diagnostic::{Diagnostic, Result};
use crate::io::encoding::{self, Bytes};
use crate::io::{Calendar, counted, failure};
use crate::language::core::ColumnType;

/// Below this many bytes each, further threads cost more than they save.
const BYTES_PER_THREAD: u64 = 2 * CHUNK_BYTES as u64;

/// What a file holds.
pub(super) struct Content {
    pub rows: Rows,
    pub timing: Timing,
    pub summary: Summary,
    pub kinds: Vec<Kinds>,
    pub warnings: Vec<Diagnostic>,
    pub notes: Vec<String>,
}

/// A file whose first bytes have been read.
pub(super) struct File<'a> {
    path: &'a Path,
    name: String,
    shape: Shape<'a>,
    size: u64,
    sample: Vec<u8>,
    rest: Bytes,
}

impl<'a> File<'a> {
    pub fn open(path: &'a Path, shape: Shape<'a>) -> Result<Self> {
        let open = || {
            let metadata = path.metadata()?;
            if !metadata.is_file() {
                // A pipe could not be read a second time.
                return Err(io::Error::other("it is not an ordinary file"));
            }
            let (mut rest, mut sample) = (encoding::open(path)?, Vec::new());
            fill(&mut rest, &mut sample, CHUNK_BYTES)?;
            Ok(Self { path, name: path.display().to_string(), shape, size: metadata.len(), sample, rest })
        };
        Ok(open().map_err(|error| failure("read", path, &error))?)
    }

    /// Whether a rigid predicate without arguments holds, if the file is the `yes` or `no` that `run` writes for one.
    pub fn truth(&self) -> Option<bool> {
        let answer = self.sample.trim_ascii();
        let timed = self.shape.declaration.is_some_and(|declaration| declaration.time.is_some());
        (self.shape.arity == 0 && !timed && matches!(answer, b"yes" | b"no")).then_some(answer == b"yes")
    }

    pub fn layout(&self) -> Result<Layout> {
        let tabs = self.name.ends_with(".tsv") || self.name.ends_with(".tsv.gz");
        let lines = header::candidates(&self.sample, if tabs { b'\t' } else { b',' });
        let (cause, hint) = match lines.first() {
            None => ("has no header", "the first row names the columns, also when no other follows"),
            Some(first) if self.sample[first[0].range.clone()].contains(&0) => {
                ("is not text", "save it as CSV in UTF-8")
            }
            Some(_) => {
                let layout =
                    Search { file: &self.name, sample: &self.sample, lines: &lines, shape: self.shape }.layout()?;
                if layout.header.range.end == CHUNK_BYTES {
                    let cause = format!("the header of {} is past the limit of {} KiB", self.name, CHUNK_BYTES >> 10);
                    return Err(Diagnostic::limit(cause).into());
                }
                return Ok(layout);
            }
        };
        Err(Diagnostic::fault(format!("{} {cause}", self.name)).hint(hint).into())
    }

    pub fn read(self, store: &Store, calendar: Calendar, keep: Keep<'_>, request: &Request<'_>) -> Result<Content> {
        if let Some(holds) = self.truth() {
            let (intervals, lines) = if holds { (vec![Interval::ALWAYS], vec![1]) } else { Default::default() };
            let rows = Rows { words: Vec::new(), intervals, lines };
            let (summary, kinds, warnings, notes) = Default::default();
            return Ok(Content { rows, timing: Timing::Rigid, summary, kinds, warnings, notes });
        }
        let (path, name, shape, layout) = (self.path, self.name.clone(), self.shape, self.layout()?);
        let (mut warnings, mut notes) = self.remarks_on_header(&layout);
        let (mut opened, mut conventions) = (Some(self), Conventions::usual(&layout));
        loop {
            let format = shape.declaration.and_then(|declaration| declaration.format.as_deref());
            let plan = Plan {
                store,
                layout: &layout,
                conventions: &conventions,
                times: Spelling { dated: calendar.tick.is_some(), format, order: conventions.order },
                start: calendar.start.map_or(0, times::stamp),
                keep,
                keep_lines: request.origins,
            };
            let file = opened.take().map_or_else(|| Self::open(path, shape), Ok)?;
            let (rows, summary) = file.pass(plan, request)?;
            let mut verdict = Verdict::new(&name, &layout, &summary);
            let settled = verdict.conventions()?;
            if settled == conventions {
                warnings.append(&mut verdict.warnings);
                notes.append(&mut verdict.notes);
                let kinds = kinds(&summary, &settled);
                return Ok(Content { rows, timing: layout.timing, summary, kinds, warnings, notes });
            }
            conventions = settled;
        }
    }

    /// Reads every row once. The summary is that of the whole file, also if other processes read parts of it.
    fn pass(mut self, plan: Plan<'_>, request: &Request<'_>) -> Result<(Rows, Summary)> {
        let header = &plan.layout.header;
        let division = self.division(plan.layout, request);
        let body = self.sample.split_off(header.range.end.min(self.sample.len()));
        let chunks = Chunks::new(body, self.rest, header.dialect, 1 + count_lines(&self.sample, header.dialect));
        let (rows, mut summary) =
            parallel::read(chunks, plan, division).map_err(|error| failure("read", self.path, &error))?;
        if rows.intervals.len() > division.max_rows {
            let cause =
                format!("{} has more than the limit of {}", self.name, counted(division.max_rows as u64, "fact"));
            return Err(Diagnostic::limit(cause).hint("`--max-facts N` raises the limit").into());
        }
        summary.columns.resize_with(plan.layout.arguments.len(), Default::default);
        if let Some(share) = request.share {
            summary = (share.merge)(summary)?;
        }
        match summary.problem.take() {
            Some(problem) => Err(problem.diagnostic(&self.name).into()),
            None => Ok((rows, summary)),
        }
    }

    fn division(&self, layout: &Layout, request: &Request<'_>) -> Division {
        let worthwhile = (self.size / BYTES_PER_THREAD) as usize;
        // Parsing a term may need the caller's large stack.
        let has_terms = layout.arguments.iter().any(|argument| argument.declared == Some(ColumnType::Term));
        let threads = match request.workers {
            _ if worthwhile < 2 || has_terms => 1,
            0 => thread::available_parallelism().map_or(1, NonZero::get).min(worthwhile),
            workers => workers.min(worthwhile),
        };
        let (share, shares) = request.share.map_or((0, 1), |share| (share.index, share.count));
        Division { threads, share, shares, max_rows: request.max_facts.unwrap_or(usize::MAX), bytes: self.size }
    }

    fn remarks_on_header(&self, layout: &Layout) -> (Vec<Diagnostic>, Vec<String>) {
        let (header, file) = (&layout.header, &self.name);
        let (mut warnings, mut notes) = (Vec::new(), Vec::new());
        if self.sample[..header.range.start].iter().any(u8::is_ascii_alphanumeric) {
            notes.push(format!("{file}: the header is on line {}; the lines above it were skipped", header.line));
        }
        let by_arity_alone = self.shape.declaration.is_none() && layout.timing == Timing::Rigid;
        if by_arity_alone && header.numbers() > 0 {
            let warning = Diagnostic::warning("the first row looks like data, but is taken as the header");
            warnings.push(
                warning.at(&header.place(&self.sample).span(file)).hint("add a row above it that names the columns"),
            );
        }
        if by_arity_alone && !header.find("time").is_empty() {
            let Shape { name, arity, .. } = self.shape;
            notes
                .push(format!("{file}: `time` is read as an argument, since `{name}/{arity}` has one for each column"));
        }
        (warnings, notes)
    }
}

fn kinds(summary: &Summary, conventions: &Conventions) -> Vec<Kinds> {
    let kinds = summary.columns.iter().zip(&conventions.columns).map(|(column, style)| {
        let read_as_text = if style.local { 0 } else { column.local.count };
        Kinds { numbers: column.numbers(summary.rows) > read_as_text, text: column.text.count + read_as_text > 0 }
    });
    kinds.collect()
}
