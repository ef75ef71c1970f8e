//! The command line.

mod bench;
mod check;
mod delivery;
mod export;
mod job;
mod live;
mod period;
mod plot;
mod profile;
mod prove;
mod query;
mod run;
mod stream;
mod terminal;
mod trace;
mod watch;
mod why;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
enum Command {
    Run(run::Arguments),
    Query(query::Arguments),
    Check(check::Arguments),
    Live(live::Arguments),
    Stream(stream::Arguments),
    Period(period::Arguments),
    Why(why::Arguments),
    Prove(prove::Arguments),
    Trace(trace::Arguments),
    Export(export::Arguments),
    Bench(bench::Arguments),
    Plot(plot::Arguments),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(arguments) => run::main(arguments),
        Command::Query(arguments) => query::main(arguments),
        Command::Check(arguments) => check::main(arguments),
        Command::Live(arguments) => live::main(arguments),
        Command::Stream(arguments) => stream::main(arguments),
        Command::Period(arguments) => period::main(arguments),
        Command::Why(arguments) => why::main(arguments),
        Command::Prove(arguments) => prove::main(arguments),
        Command::Trace(arguments) => trace::main(arguments),
        Command::Export(arguments) => export::main(arguments),
        Command::Bench(arguments) => bench::main(arguments),
        Command::Plot(arguments) => plot::main(arguments),
    };
    outcome.map_or_else(
        |error| {
            terminal::report(error.diagnostics());
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
