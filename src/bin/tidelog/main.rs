//! The command line. It is a client of the public interface of the library, and can reach nothing else.
//!
//! The Python package includes these files as a module, so they reach each other through `super`.

mod allocator;
mod bench;
mod check;
mod escaping;
mod export;
mod figures;
mod init;
mod job;
mod lines;
mod live;
mod lsp;
pub mod memory;
mod period;
mod plot;
pub mod process;
mod prompt;
mod prove;
mod run;
mod signals;
mod stream;
mod terminal;
mod trace;
mod watch;
mod watchdog;
mod why;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, Parser};

use tidelog::Severity;

type Result<T, E = tidelog::Error> = std::result::Result<T, E>;

/// A temporal Datalog engine whose cost follows what changes
#[derive(Parser)]
#[command(
    name = "tidelog",
    version,
    after_help = "Examples:
  tidelog init sales.csv > rules.tl
  tidelog run rules.tl
  tidelog run rules.tl --facts data --out results --format intervals
  tidelog query rules.tl 'alarm(Sensor), not prev alarm(Sensor)'

Exit status: 0 done, 1 a fault in the program or the data, 2 wrong usage, 3 a limit was reached."
)]
enum Command {
    /// Print a program to start from, for your files
    #[command(after_help = "Examples:
  tidelog init sales.csv > sales.tl
  tidelog init 'logs/*.jsonl.gz' shops.xlsx")]
    Init(init::Arguments),

    /// Evaluate a program over its input files
    #[command(after_help = "Examples:
  tidelog run rules.tl                                   show the slices
  tidelog run rules.tl --out results                     write a CSV file for each output
  tidelog run rules.tl --format intervals --horizon 2015-12-31
  tidelog run rules.tl --out results --watch             keep the files up to date")]
    Run(run::RunArguments),

    /// Print the answers to a goal as CSV
    #[command(after_help = "Examples:
  tidelog query rules.tl 'temp(Sensor, T), T > 30'
  tidelog query rules.tl 'alarm(Sensor)' --format intervals
  tidelog query rules.tl 'first eventually alarm(boiler)'")]
    Query(run::QueryArguments),

    /// Report a program's errors and warnings without running it
    #[command(after_help = "Examples:
  tidelog check rules.tl
  tidelog check rules.tl --normal-form")]
    Check(check::Arguments),

    /// Read corrections from standard input, and print what they change
    #[command(after_help = "Examples:
  tidelog live rules.tl --horizon 100
  printf '+ contact(a, b) @ 5\\ncommit\\n' | tidelog live rules.tl --quiet-load")]
    Live(live::Arguments),

    /// Follow endless input in time order, in bounded memory
    #[command(after_help = "Examples:
  tail -f readings.log | tidelog stream rules.tl
  tidelog stream rules.tl --json --lateness 5 < events.jsonl")]
    Stream(stream::Arguments),

    /// Find from when, and how often, the outputs repeat
    #[command(after_help = "Example:
  tidelog period lights.tl")]
    Period(period::Arguments),

    /// Explain why a fact holds, or why it does not
    #[command(after_help = "Examples:
  tidelog why rules.tl 'can(ann, wiki)' --at 12
  tidelog why paths.tl 'path(a, z)' --max-lines 1000")]
    Why(why::Arguments),

    /// Answer a goal top-down, by resolution
    #[command(after_help = "Examples:
  tidelog prove lists.tl 'append(X, Y, [1, 2])'
  tidelog prove lights.tl 'first next light(amber)' --steps")]
    Prove(prove::Arguments),

    /// Run a Horn program in Prolog's order, and write its steps as timed facts
    #[command(after_help = "Example:
  tidelog trace factorial.tl 'fact(5, F)' --out steps")]
    Trace(trace::Arguments),

    /// Draw the outputs as a timeline or a tree
    #[command(after_help = "Example:
  tidelog plot rules.tl --out timeline.html")]
    Plot(plot::Arguments),

    /// Write the program for Prolog, clingo or Soufflé, or in a form of the papers
    #[command(after_help = "Examples:
  tidelog export rules.tl --to prolog --out rules.pl && swipl rules.pl
  tidelog export rules.tl --to clingo --horizon 100 | clingo")]
    Export(export::Arguments),

    /// Time a program against its export, and check that the models agree
    #[command(after_help = "Examples:
  tidelog bench rules.tl
  tidelog bench rules.tl --against clingo --timeout 60")]
    Bench(bench::Arguments),

    /// Serve an editor: diagnostics, fixes, hover, definitions and completion
    #[command(
        after_help = "An editor starts this, and speaks the Language Server Protocol on standard input and output.

Example:
  tidelog lsp"
    )]
    Lsp(lsp::Arguments),

    /// Print a script that completes commands and options in a shell
    #[command(after_help = "Examples:
  source <(tidelog completions bash)
  tidelog completions fish > ~/.config/fish/completions/tidelog.fish")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

impl Command {
    fn execute(self) -> Result<()> {
        match self {
            Self::Init(arguments) => init::main(arguments),
            Self::Run(arguments) => run::run(&arguments),
            Self::Query(arguments) => run::main(&arguments.run, Some(&arguments.goal)),
            Self::Check(arguments) => check::main(arguments),
            Self::Live(arguments) => live::main(arguments),
            Self::Stream(arguments) => stream::main(arguments),
            Self::Period(arguments) => period::main(arguments),
            Self::Why(arguments) => why::main(arguments),
            Self::Prove(arguments) => prove::main(arguments),
            Self::Trace(arguments) => trace::main(arguments),
            Self::Plot(arguments) => plot::main(arguments),
            Self::Export(arguments) => export::main(arguments),
            Self::Bench(arguments) => bench::main(arguments),
            Self::Lsp(arguments) => lsp::main(arguments),
            Self::Completions { shell } => {
                // The generator panics if a write fails, so it gets a buffer.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "tidelog", &mut script);
                terminal::print(|out| out.write_all(&script))
            }
        }
    }
}

fn main() -> ExitCode {
    start(std::env::args_os()).into()
}

/// Runs the command that the arguments name, the first being the program's own name. Gives the exit status.
pub fn start(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = Command::try_parse_from(arguments).unwrap_or_else(|error| with_owner(error).exit());
    signals::handle();
    process::hush_damaged_files();
    let failure = process::on_large_stack(|| command.execute()).err();
    failure.inspect(|error| terminal::report(error.diagnostics())).map_or(0, |error| status(error.severity()))
}

/// Says which commands take an option, where one is given to another.
fn with_owner(error: clap::Error) -> clap::Error {
    let given = error
        .get(ContextKind::InvalidArg)
        .filter(|_| error.kind() == ErrorKind::UnknownArgument)
        .map(ToString::to_string);
    let command = Command::command();
    let takes_it = |it: &&clap::Command| {
        it.get_arguments().any(|own| own.get_long().is_some_and(|long| Some(format!("--{long}")) == given))
    };
    let owners: Vec<_> = command.get_subcommands().filter(takes_it).map(|it| format!("`{}`", it.get_name())).collect();
    match given.as_ref().filter(|_| !owners.is_empty()) {
        Some(given) => clap::Error::raw(
            error.kind(),
            format!("unexpected argument '{given}': only {} can take it\n", owners.join(", ")),
        ),
        None => error,
    }
}

fn status(severity: Severity) -> u8 {
    match severity {
        Severity::Warning => 0,
        Severity::Usage => 2,
        Severity::Limit => 3,
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_options_of_every_command_are_consistent() {
        Command::command().debug_assert();
    }
}
