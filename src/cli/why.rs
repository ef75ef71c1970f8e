//! `tidelog why`, and the options that the `why` of `live` shares with it.

use super::job::{Job, JobOptions, Needs};
use super::{profile, terminal};
use crate::diagnostic::{Result, Span};
use crate::tools::why::{self, Origins, Question, Subject};

#[derive(clap::Args)]
#[group(id = "why")]
pub(super) struct Arguments {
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
pub(super) struct DetailOptions {
    /// The most lines in an explanation; a longer one is abridged
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..), help_heading = "Limits")]
    max_lines: u32,
    /// The most tuples, instants or values that an explanation lists for one literal
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..=1_000_000), help_heading = "Limits")]
    max_items: u32,
    /// The most steps that the search for an explanation may take
    #[arg(long, value_name = "N", default_value_t = 5_000_000, help_heading = "Limits")]
    max_steps: u64,
}

impl DetailOptions {
    pub fn limits(self) -> why::Limits {
        why::Limits {
            max_lines: self.max_lines as usize,
            max_items: self.max_items as usize,
            max_steps: self.max_steps,
        }
    }
}

pub(super) fn main(arguments: Arguments) -> Result<()> {
    let needs = Needs { goal: Some(&arguments.fact), origins: true, ..Needs::default() };
    let Job { program, queries, loaded, mut settings, .. } = arguments.job.load(needs)?;
    let source = &queries[0].body.span.source;
    let fact = Span::new(source, 0..source.text.len());
    let question = Question::read(&program, loaded.calendar, &fact, arguments.at.as_deref(), "--at")?;
    if arguments.job.horizon.is_none() {
        settings.horizon = settings.horizon.max(question.depth(&program).unwrap_or(0));
    }
    let (inputs, calendar) = (&loaded.inputs, loaded.calendar);
    let origins = &Origins::of_files(inputs, loaded.origins);
    let subject = Subject { program: &program, inputs, origins, edited: false, settings: &settings, calendar };
    let explanation =
        terminal::with_progress("Explaining", || why::explain(&subject, &question, arguments.detail.limits()))?;
    terminal::report(&explanation.warnings);
    if settings.profile {
        terminal::say(profile::table(&explanation.costs));
    }
    terminal::print(|out| out.write_all(explanation.text.as_bytes()))
}
