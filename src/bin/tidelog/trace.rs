//! `tidelog trace`.

use std::path::PathBuf;

use tidelog::unstable::{Survey, Tracer, defaults};

use super::prove::GoalOptions;
use super::{Result, terminal};

#[derive(clap::Args)]
#[group(id = "trace")]
pub struct Arguments {
    #[command(flatten)]
    asking: GoalOptions,
    /// Write the execution into this folder, with a trace.tl that declares its files
    #[arg(long, value_name = "DIR", required_unless_present = "check")]
    out: Option<PathBuf>,
    /// What an instant of the trace is
    #[arg(long, value_enum, default_value = "steps")]
    states: States,
    /// Decides how the branches of `&` interleave
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Check the goals of this program on every interleaving, and report the first that fails
    #[arg(long, value_name = "PROGRAM", conflicts_with = "seed")]
    check: Option<PathBuf>,
    /// Do so for each answer to this goal, which gives values to the variables that it shares
    #[arg(long = "for", value_name = "GOAL", requires = "check")]
    each: Option<String>,
    /// The most steps to run
    #[arg(long, value_name = "N", default_value_t = defaults::TRACE_STEPS, help_heading = "Limits")]
    max_steps: u64,
    /// The most interleavings to check for one input
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..), help_heading = "Limits")]
    max_interleavings: u64,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum States {
    /// One step: a call, a return or an answer
    Steps,
    /// A state of Yonezaki's section 3, in which a return is joined with what follows
    Paper,
}

pub fn main(
    Arguments { asking, out, states, seed, check, each, max_steps, max_interleavings }: Arguments,
) -> Result<()> {
    let (database, options) = asking.load(max_steps)?;
    let tracer = Tracer { database: &database, options: &options.seed(seed), joins_steps: states == States::Paper };
    let Some(properties) = &check else {
        let (lines, interruption) = terminal::with_progress("Tracing", || tracer.write(&out.unwrap_or_default()))?;
        // Printing comes last, since a closed pipe ends the process.
        terminal::print_lines(lines)?;
        return interruption.map_or(Ok(()), Err);
    };
    let inputs = each.map(|goal| asking.source.load_top_down(&goal)).transpose()?;
    let survey = Survey { inputs: inputs.as_ref(), properties, max_interleavings, folder: out.as_deref() };
    let (summary, warning) = terminal::with_progress("Checking", || tracer.check(&survey))?;
    asking.source.warn(warning.as_slice())?;
    terminal::print_lines([summary])
}
