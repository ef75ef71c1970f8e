//! Questions about a database other than its model: why, how often, by what proof, and in another language.

use std::path::{self, Path};

use super::options::defaults;
use super::{Database, Options};
use crate::diagnostic::{Diagnostic, Error, Source, Span, failure};
use crate::evaluate::{self, Job, Period};
use crate::language::Query;
use crate::tools::export::{Export, Target};
use crate::tools::prove;
use crate::tools::why::{self, Explanation, Question, Subject};

impl Database {
    /// Explains a fact in the program's own clauses: by a shortest proof if it holds, and else by where each rule
    /// fails. `at` is a number, a date or a path such as `/0/1`; a rigid fact needs none.
    ///
    /// ```
    /// # use tidelog::{Database, Options, Program};
    /// let database = Database::new(&Program::from_text("first rain.  next wet <- rain.")?)?;
    /// assert!(database.why("wet", Some("1"), &Options::new())?.text.contains("rain @ 0"));
    /// # Ok::<(), tidelog::Error>(())
    /// ```
    pub fn why(&self, fact: &str, at: Option<&str>, options: &Options) -> Result<Explanation, Error> {
        let (mut job, fact) = (self.job(options)?, Span::new(&Source::new("goal", fact), 0..fact.len()));
        let question = Question::read(&job.program, &job.calendar, &fact, at, "--at")?;
        self.check_whole(&[job.program.query_for(question.predicate, &fact)])?;
        if options.given_horizon(&job.calendar)?.is_none() {
            job.settings.horizon = job.settings.horizon.max(question.depth(&job.program).unwrap_or(0));
        }
        why::explain(
            &Subject { job: &job, origins: &self.origins, edited: false, row_numbers: [].into(), last_edited: None },
            &question,
            options.explanation(),
        )
    }

    /// From when, and how often, the outputs repeat together. Fails with a limit if they are not found to.
    pub fn period(&self, options: &Options) -> Result<Period, Error> {
        let job = self.job(options)?;
        let outputs: Vec<Query> = job.queries.iter().filter(|query| query.predicate.is_some()).cloned().collect();
        evaluate::period(&if outputs.len() == job.queries.len() { job } else { job.asking(outputs) })
    }

    /// Answers the program's first goal top-down, by resolution. `show` gets each line that `tidelog prove` prints as
    /// soon as it is known: the answers, and with `steps` the refutation of each.
    ///
    /// ```
    /// # use tidelog::{Compiler, Database, Options};
    /// let program = Compiler::new().top_down(true).goal("same(a, X)").text("same(X, X).")?;
    /// let mut lines = Vec::new();
    /// Database::new(&program)?.prove(false, &Options::new(), |line| Ok(lines.push(line.to_owned())))?;
    /// assert_eq!(lines, ["X = a"]);
    /// # Ok::<(), tidelog::Error>(())
    /// ```
    pub fn prove(
        &self,
        steps: bool,
        options: &Options,
        mut show: impl FnMut(&str) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.prove_noting(steps, options, &mut show, None)
    }

    pub(super) fn prove_noting<'s>(
        &self,
        steps: bool,
        options: &Options,
        show: &'s mut dyn FnMut(&str) -> Result<(), Error>,
        note: Option<&'s mut dyn FnMut(&str)>,
    ) -> Result<(), Error> {
        let (job, max_steps) = (self.any_job(options)?, options.max_steps.unwrap_or(defaults::PROVE_STEPS));
        let settings = prove::Settings { limit: options.max_answers, max_steps, show_steps: steps };
        prove::prove(&job.program, first_goal(&job)?, &job.inputs, settings, show, note)
    }

    /// The program and its facts for another system. Unless it has choices this evaluates them, and so
    /// fails as [`Self::evaluate`] would. A [`Target`] that is no system gets the program alone.
    ///
    /// `file` is where the program will be saved, if anywhere. For Soufflé the facts then go into a folder beside it.
    pub fn export(&self, target: Target, file: Option<&Path>, options: &Options) -> Result<Export<'_>, Error> {
        // Absolute, since Soufflé would look for a relative path from wherever it is started.
        let absolute = file.map(|file| path::absolute(file).map_err(|error| failure("write", file, &error)));
        let folder = absolute.transpose()?.map(|file| file.with_added_extension("facts"));
        Export::new(&self.job(options)?, &self.program.checked().store, target, folder.as_deref())
    }
}

pub(super) fn first_goal(job: &Job) -> Result<&Query, Diagnostic> {
    job.program.goals.first().ok_or_else(|| Diagnostic::usage("there is no goal").hint("give one to `Compiler::goal`"))
}
