//! The options that say where answers go and in what form.

use std::io::{self, Write};
use std::path::PathBuf;

use super::job::Job;
use super::terminal;
use crate::data::facts::Table;
use crate::diagnostic::{Diagnostic, Result};
use crate::io::output::{Answer, Format, Writer};
use crate::io::staging::Staging;
use crate::language::core::Query;

#[derive(Clone, Debug, clap::Args)]
pub(super) struct OutputOptions {
    /// Write a file for each output into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The layout of the rows [default: slices; `run` without --out shows a readable view]
    #[arg(long, value_enum)]
    pub format: Option<Format>,
    /// Put no apostrophe before text that a spreadsheet would run
    #[arg(long)]
    pub raw: bool,
    /// The most rows to write
    #[arg(long, value_name = "N", default_value_t = 100_000_000, help_heading = "Limits")]
    pub max_rows: u64,
}

impl OutputOptions {
    /// Fails early if the answers could not be delivered.
    pub fn check(&self, job: &Job) -> Result<()> {
        let staging = Staging::new(&job.files());
        job.queries.iter().filter_map(|query| self.destination(job, query)).try_for_each(|path| staging.check(&path))
    }

    /// Writes or prints the table of each of the job's queries.
    pub fn deliver(&self, job: &Job, tables: &[Table]) -> Result<()> {
        let writer = self.writer(job);
        let answers: Vec<Answer<'_>> =
            job.queries.iter().zip(tables).map(|(query, table)| Answer { query, table }).collect();
        let readable =
            |answer: &Answer<'_>| self.out.is_none() && self.format.is_none() && answer.query.predicate.is_some();
        let (viewed, tabled): (Vec<_>, Vec<_>) = answers.into_iter().partition(readable);
        self.check_size(writer.view_size(&viewed) + tabled.iter().map(|&answer| writer.size(answer)).sum::<u128>())?;

        let (mut staging, mut printed) = (Staging::new(&job.files()), Vec::new());
        terminal::with_progress("Writing", || {
            tabled.into_iter().try_for_each(|answer| match self.destination(job, answer.query) {
                Some(path) => staging.write(&path, |out| writer.table(answer, out)),
                None => {
                    printed.push(answer);
                    Ok(())
                }
            })
        })?;
        staging.commit()?;
        if job.queries.is_empty() {
            terminal::say("note: there is nothing to report, since the program has no outputs and no goals");
        }
        terminal::print(|out| {
            writer.view(&viewed, out)?;
            print_tables(job, writer, &printed, !viewed.is_empty(), out)
        })
    }

    fn writer<'a>(&self, job: &'a Job) -> Writer<'a> {
        let (calendar, horizon) = (job.loaded.calendar, job.settings.horizon);
        Writer { program: &job.program, calendar, horizon, format: self.format.unwrap_or_default(), raw: self.raw }
    }

    /// The file for a query's answer. Those of the program's own goals are always printed.
    fn destination(&self, job: &Job, query: &Query) -> Option<PathBuf> {
        let folder = self.out.as_ref().filter(|_| query.predicate.is_some() || job.has_goal())?;
        Some(folder.join(self.writer(job).file_name(query)))
    }

    fn check_size(&self, rows: u128) -> Result<()> {
        if rows <= self.max_rows.into() {
            return Ok(());
        }
        let shorter = match self.format {
            Some(format) if format.has_intervals() => "",
            _ => "`--format intervals` writes a row per interval, not per instant; ",
        };
        let refusal =
            Diagnostic::limit(format!("the output would have {rows} rows, past the limit of {}", self.max_rows));
        Err(refusal.hint(format!("{shorter}`--max-rows N` raises the limit")).into())
    }
}

/// A table that has standard output to itself is printed as it is. Any other CSV gets a heading.
fn print_tables(
    job: &Job,
    writer: Writer<'_>,
    answers: &[Answer<'_>],
    after_view: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    for (position, &answer) in answers.iter().enumerate() {
        if job.has_goal() {
            writer.table(answer, out)?;
            continue;
        }
        if !writer.format.is_json() && (after_view || answers.len() > 1) {
            let heading = match answer.query.predicate {
                Some(_) => format!("% {}/{}", writer.name(answer.query), answer.query.columns.len()),
                None => format!("?- {}.", answer.query.body.span.text()),
            };
            writeln!(out, "{}{heading}", if after_view || position > 0 { "\n" } else { "" })?;
        }
        writer.named_table(answer, out)?;
    }
    Ok(())
}
