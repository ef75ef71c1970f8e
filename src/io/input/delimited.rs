//! Reads a file of delimited text, such as CSV.

use std::num::NonZero;
use std::path::Path;
use std::{io, thread};

use super::chunks::{CHUNK_BYTES, Chunks, count_lines, fill};
use super::conventions::{Conventions, Verdict};
use super::format::{Content, Reader, Truth};
use super::joins::Kinds;
use super::layout::{Layout, Schema, Search, Timing};
use super::parallel::{self, Division};
use super::rows::{Keep, Plan, Rows};
use super::summary::Summary;
use super::times::{self, Spelling};
use super::{Request, header};
use crate::data::{Calendar, Store};
use crate::diagnostic::{Diagnostic, Result, counted, failure};
use crate::io::encoding::{self, Bytes};

use crate::language::ColumnType;

/// Below this many bytes each, further threads cost more than they save.
const BYTES_PER_THREAD: u64 = 2 * CHUNK_BYTES as u64;

/// A file whose first bytes have been read.
struct File<'a> {
    /// The separator that the file's name suggests.
    separator: u8,
    path: &'a Path,
    name: String,
    schema: Schema<'a>,
    size: u64,
    sample: Vec<u8>,
    rest: Bytes,
}

pub(super) fn open<'a>(path: &'a Path, schema: Schema<'a>, separator: u8) -> Result<Box<dyn Reader + 'a>> {
    let file = File::open(path, schema, separator)?;
    let timed = schema.declaration.is_some_and(|declaration| declaration.time.is_some());
    Ok(match file.sample.trim_ascii() {
        answer @ (b"yes" | b"no") if schema.arity == 0 && !timed => Box::new(Truth(answer == b"yes")),
        _ => Box::new(file),
    })
}

impl<'a> File<'a> {
    fn open(path: &'a Path, schema: Schema<'a>, separator: u8) -> Result<Self> {
        let open = || {
            let metadata = path.metadata()?;
            if !metadata.is_file() {
                // A pipe could not be read a second time.
                return Err(io::Error::other("it is not an ordinary file"));
            }
            let (mut rest, mut sample) = (encoding::open(path)?, Vec::new());
            fill(&mut rest, &mut sample, CHUNK_BYTES)?;
            Ok(Self { separator, path, name: path.display().to_string(), schema, size: metadata.len(), sample, rest })
        };
        Ok(open().map_err(|error| failure("read", path, &error))?)
    }

    fn layout(&self) -> Result<Layout> {
        let lines = header::candidates(&self.sample, self.separator);
        let (cause, hint) = match lines.first() {
            None => ("has no header", "the first row names the columns, also when no other follows"),
            Some(first) if self.sample[first[0].range.clone()].contains(&0) => {
                ("is not text", "save it as CSV in UTF-8")
            }
            Some(_) => {
                let layout =
                    Search { file: &self.name, sample: &self.sample, lines: &lines, schema: self.schema }.layout()?;
                if layout.header.range.end == CHUNK_BYTES {
                    let cause = format!("the header of {} is past the limit of {} KiB", self.name, CHUNK_BYTES >> 10);
                    return Err(Diagnostic::limit(cause).into());
                }
                return Ok(layout);
            }
        };
        Err(Diagnostic::fault(format!("{} {cause}", self.name)).hint(hint).into())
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
        let by_arity_alone = self.schema.declaration.is_none() && layout.timing == Timing::Rigid;
        if by_arity_alone && header.numbers() > 0 {
            let warning = Diagnostic::warning("the first row looks like data, but is taken as the header");
            warnings.push(
                warning.at(&header.place(&self.sample).span(file)).hint("add a row above it that names the columns"),
            );
        }
        if by_arity_alone && !header.find("time").is_empty() {
            let Schema { name, arity, .. } = self.schema;
            notes
                .push(format!("{file}: `time` is read as an argument, since `{name}/{arity}` has one for each column"));
        }
        (warnings, notes)
    }
}

impl Reader for File<'_> {
    fn is_timed(&self) -> Result<bool> {
        Ok(self.layout()?.timing != Timing::Rigid)
    }

    fn read(
        self: Box<Self>,
        store: &Store,
        calendar: &Calendar,
        keep: Keep<'_>,
        request: &Request<'_>,
    ) -> Result<Content> {
        let (path, name, schema, layout) = (self.path, self.name.clone(), self.schema, self.layout()?);
        let separator = self.separator;
        let (mut warnings, mut notes) = self.remarks_on_header(&layout);
        let (mut opened, mut conventions) = (Some(*self), Conventions::usual(&layout));
        loop {
            let format = schema.declaration.and_then(|declaration| declaration.format.as_deref());
            let plan = Plan {
                store,
                layout: &layout,
                conventions: &conventions,
                times: Spelling { calendar, format, order: conventions.order },
                start: calendar.start.map_or(0, times::stamp),
                keep,
                keep_lines: request.origins,
                keep_times: request.times,
            };
            let file = opened.take().map_or_else(|| Self::open(path, schema, separator), Ok)?;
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
}

fn kinds(summary: &Summary, conventions: &Conventions) -> Vec<Kinds> {
    let kinds = summary.columns.iter().zip(&conventions.columns).map(|(column, style)| {
        let read_as_text = if style.local { 0 } else { column.local.count };
        Kinds { numbers: column.numbers(summary.rows) > read_as_text, text: column.text.count + read_as_text > 0 }
    });
    kinds.collect()
}
