//! `tidelog live`.

mod dialogue;
mod prompt;
mod questions;

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use self::dialogue::Dialogue;
use self::questions::Layout;
use super::job::{Job, JobOptions, Needs};
use super::lines::Lines;
use super::why::DetailOptions;
use super::{profile, terminal};
use crate::diagnostic::Result;
use crate::live::{self, Editable, Facts, Journal, Session, Setup};
use crate::tools::why::Origins;

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// Leave out what the outputs gain from the load
    #[arg(long)]
    quiet_load: bool,
    /// Read and write JSON Lines
    #[arg(long)]
    json: bool,
    /// Make each commit durable in this file before acknowledging it, and replay the file at the start
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    detail: DetailOptions,
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    let Job { program, loaded, settings, .. } =
        arguments.job.load(Needs { all_facts: true, files_optional: true, origins: true, ..Needs::default() })?;
    let editable = Editable::new(&program);
    let mut origins = Origins::of_files(&loaded.inputs, loaded.origins);
    let mut facts = Facts::new(&editable.inputs(loaded.inputs));
    editable.written.into_iter().for_each(|(id, written)| origins.add_clauses(id, written.table, written.clauses));
    let mut setup = Setup { program: editable.program, queries: program.outputs, settings, calendar: loaded.calendar };
    let (journal, last_commit) = match &arguments.journal {
        Some(path) => recover(path, &mut setup, &mut facts).map(|(journal, last)| (Some(journal), last))?,
        None => (None, 0),
    };
    let program = setup.program.clone();
    let session = terminal::with_progress("Evaluating", || Session::start(setup, facts))?;
    terminal::report(session.warnings());
    if !session.is_maintained() {
        terminal::say(
            "note: this program looks ahead without bound or jumps in time, so each commit evaluates it afresh",
        );
    }

    let mut dialogue = Dialogue::new(session, &program, origins, &arguments, journal, last_commit);
    dialogue.announce_load(arguments.quiet_load)?;
    if !arguments.json && io::stdin().is_terminal() && io::stdout().is_terminal() {
        prompt::converse(&mut dialogue)?;
    } else {
        follow_input(&mut dialogue)?;
    }
    dialogue.report_uncommitted();
    if arguments.job.profile {
        terminal::say(profile::table(&dialogue.session.costs()));
    }
    Ok(())
}

/// Opens the journal and replays it. Also gives the number of its last commit.
fn recover(path: &Path, setup: &mut Setup, facts: &mut Facts) -> Result<(Journal, u64)> {
    let (journal, recovered) = Journal::open(path)?;
    let name = path.display().to_string();
    terminal::report(recovered.tail.warning(&name).as_slice());
    live::replay(&setup.program, &name, &recovered.records, facts, &mut setup.calendar)?;
    let last = recovered.records.last().map_or(0, |record| record.number);
    if last > 0 {
        terminal::say(format_args!("note: replayed the journal {name} up to commit {last}"));
    }
    Ok((journal, last))
}

fn follow_input(dialogue: &mut Dialogue) -> Result<()> {
    let mut lines = Lines::default();
    while lines.fill()? {
        while let Some(line) = lines.buffered() {
            if dialogue.take(line)? == ControlFlow::Break(()) {
                return Ok(());
            }
        }
    }
    Ok(())
}
