//! `tidelog why`, and the options that the `why` of `live` shares with it.

use tidelog::unstable::defaults;
use tidelog::{Keep, Options};

use super::job::JobOptions;
use super::{Result, terminal};

#[derive(clap::Args)]
#[group(id = "why")]
pub struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// The fact to explain, such as 'can(ann, wiki)'
    fact: String,
    /// When: a number, a date, or a path such as /0/1. A rigid fact needs none
    #[arg(long, value_name = "TIME")]
    at: Option<String>,
    #[command(flatten)]
    detail: DetailOptions,
}

// How much of an explanation is shown.
#[derive(Clone, Copy, clap::Args)]
pub struct DetailOptions {
    /// The most lines in an explanation; a longer one is abridged
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_LINES, value_parser = clap::value_parser!(u32).range(1..), help_heading = "Limits")]
    max_lines: u32,
    /// The most tuples, instants or values that an explanation lists for one literal
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_ITEMS, value_parser = clap::value_parser!(u32).range(1..=1_000_000), help_heading = "Limits")]
    max_items: u32,
    /// The most steps that the search for an explanation may take
    #[arg(long, value_name = "N", default_value_t = defaults::WHY_STEPS, help_heading = "Limits")]
    max_steps: u64,
}

impl DetailOptions {
    pub fn options(self, job: &JobOptions) -> Options {
        job.options().max_lines(self.max_lines as usize).max_items(self.max_items as usize).max_steps(self.max_steps)
    }
}

pub fn main(Arguments { job, fact, at, detail }: Arguments) -> Result<()> {
    // An explanation also speaks of the rows that lead to no answer.
    let database = job.load(Some(&fact), &job.loader(Keep::NeededFiles).origins(true))?;
    let explanation =
        terminal::with_progress("Explaining", || database.why(&fact, at.as_deref(), &detail.options(&job)))?;
    job.report(&explanation.warnings, &explanation.profile);
    terminal::print(|out| out.write_all(explanation.text.as_bytes()))
}
