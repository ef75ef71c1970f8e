//! Traces: one as files, or many to be checked.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use super::{defaults, failure, scratch_folder};
use crate::api::tools::first_goal;
use crate::api::{Compiler, Database, Loader, Options, Program, Value};
use crate::data::Word;
use crate::diagnostic::{Diagnostic, Error, Result, counted};
use crate::evaluate::Job;
use crate::language::{Query, Term};
use crate::tools::trace::{self, Execution, Interleavings, Schedule, Settings};

/// A program, compiled for top-down with a goal, and how to trace that.
pub struct Tracer<'a> {
    /// The program and its facts.
    pub database: &'a Database,
    /// With the limits on steps and answers, and the seed.
    pub options: &'a Options,
    /// Steps are joined into the states of Yonezaki's section 3.
    pub joins_steps: bool,
}

/// What [`Tracer::check`] checks.
pub struct Survey<'a> {
    /// The same program with another goal, each answer to which gives values to the variables of those names.
    pub inputs: Option<&'a Database>,
    /// A program over the files of a trace. Each of its goals must have an answer.
    pub properties: &'a Path,
    /// For each input.
    pub max_interleavings: u64,
    /// Where to leave the trace that fails, or else the first.
    pub folder: Option<&'a Path>,
}

impl Tracer<'_> {
    fn settings(&self) -> Settings {
        let max_steps = self.options.max_steps.unwrap_or(defaults::TRACE_STEPS);
        Settings { limit: self.options.max_answers, max_steps, joins_steps: self.joins_steps }
    }

    /// Runs the goal in Prolog's order, and writes the steps into a folder. Gives a line for each answer, and the limit
    /// or error at which the run stopped, if it did.
    pub fn write(&self, folder: &Path) -> Result<(Vec<String>, Option<Error>)> {
        let job = self.database.any_job(self.options)?;
        let schedule = Schedule::Drawn(fastrand::Rng::with_seed(job.settings.seed));
        let execution = trace::trace(&job.program, first_goal(&job)?, &job.inputs, self.settings(), schedule)?;
        self.save(&execution, folder).map(|()| (execution.lines, execution.interruption))
    }

    fn save(&self, execution: &Execution, folder: &Path) -> Result<()> {
        let mut staging = self.database.staging();
        for name in execution.trace.file_names() {
            staging.write(&folder.join(&name), |out| {
                execution.trace.write(&name, &self.database.program.checked().store, out)
            })?;
        }
        staging.commit()
    }

    /// Traces each input under each interleaving, and fails with the first that lacks a property. Otherwise says what
    /// was checked, and warns if interleavings were left out.
    pub fn check(&self, survey: &Survey) -> Result<(String, Option<Diagnostic>)> {
        let (job, scratch) = (self.database.any_job(self.options)?, scratch_folder()?);
        let mut checker = Checker {
            tracer: self,
            survey,
            scratch: scratch.path(),
            job: &job,
            properties: None,
            inputs: 0,
            traces: 0,
            is_cut: false,
        };
        match survey.inputs.map(|inputs| inputs.any_job(self.options)).transpose()? {
            None => checker.input(&[])?,
            Some(source) => trace::for_each_answer(
                &source.program,
                first_goal(&source)?,
                &source.inputs,
                self.settings().max_steps,
                &mut |answer| {
                    let moved = |&(name, word): &(&str, Word)| {
                        (name.to_owned(), Value::read(&source.program.store, word).intern(&job.program.store))
                    };
                    checker.input(&Vec::from_iter(answer.iter().map(moved)))
                },
            )?,
        }
        let Checker { inputs, traces, is_cut, .. } = checker;
        if inputs == 0 {
            return Err(Diagnostic::fault("the goal of --for has no answer, so nothing was checked").into());
        }
        let warning = Diagnostic::warning(format!(
            "only the first {} interleavings of an input were checked",
            survey.max_interleavings
        ));
        let summary = format!("every goal holds: {}, {}", counted(inputs, "input"), counted(traces, "trace"));
        Ok((summary, is_cut.then(|| warning.hint("raise --max-interleavings"))))
    }
}

struct Checker<'a> {
    tracer: &'a Tracer<'a>,
    survey: &'a Survey<'a>,
    scratch: &'a Path,
    job: &'a Job,
    /// It is compiled once there are files for it to include and to read the headers of.
    properties: Option<Program>,
    inputs: u64,
    traces: u64,
    is_cut: bool,
}

impl Checker<'_> {
    fn input(&mut self, values: &[(String, Word)]) -> Result<()> {
        let (goal, store) = (given(first_goal(self.job)?, values)?, &self.job.program.store);
        let spelt: Vec<_> = values.iter().map(|(name, value)| format!("{name} = {}", store.spell(*value))).collect();
        let mut interleavings = Interleavings::at_most(self.survey.max_interleavings);
        for number in 1.. {
            let Some(schedule) = interleavings.next() else { break };
            let execution = trace::trace(&self.job.program, &goal, &self.job.inputs, self.tracer.settings(), schedule)?;
            if let Some(mut cause) = self.failure(&execution)? {
                self.survey.folder.map(|folder| self.tracer.save(&execution, folder)).transpose()?;
                let of_input = (!spelt.is_empty()).then(|| format!(", for {}", spelt.join(", ")));
                cause
                    .message
                    .extend(of_input.into_iter().chain((number > 1).then(|| format!(", in interleaving {number}"))));
                return Err(cause.into());
            }
            interleavings.branch_from(execution.schedule);
            self.traces += 1;
        }
        (self.inputs, self.is_cut) = (self.inputs + 1, self.is_cut || interleavings.is_cut);
        Ok(())
    }

    /// The first goal that has no answer over the trace, or else what stopped it.
    fn failure(&mut self, execution: &Execution) -> Result<Option<Diagnostic>> {
        for name in execution.trace.file_names() {
            let (path, store) = (self.scratch.join(&name), &self.job.program.store);
            let write =
                |mut out: BufWriter<File>| execution.trace.write(&name, store, &mut out).and_then(|()| out.flush());
            File::create(&path).map(BufWriter::new).and_then(write).map_err(|error| failure("write", &path, &error))?;
        }
        let properties = match &self.properties {
            Some(properties) => properties,
            None => {
                self.survey.folder.map(|folder| self.tracer.save(execution, folder)).transpose()?;
                self.properties.insert(Compiler::new().facts_folder(self.scratch).file(self.survey.properties)?)
            }
        };
        let goals = &properties.checked().goals;
        if goals.is_empty() {
            let refusal = Diagnostic::usage(format!("{} has no goal to check", self.survey.properties.display()));
            return Err(refusal.hint("state each property as a goal, as in `?- first eventually end.`").into());
        }
        let job = Loader::new().load(properties)?.job(&Options::new().exact(true))?.asking(goals.clone());
        let failed = goals.iter().zip(crate::evaluate::evaluate(&job)?.tables).find(|(_, answers)| answers.is_empty());
        let interruption = execution.interruption.as_ref().and_then(|error| error.diagnostics().first().cloned());
        let failed = failed.map(|(goal, _)| {
            let hint = match (&interruption, self.survey.folder) {
                (Some(cause), _) => format!("the trace is unfinished: {}", cause.message),
                (_, Some(folder)) => format!("the trace is in {}", folder.display()),
                _ => "`--out DIR` keeps the trace".to_owned(),
            };
            Diagnostic::fault(format!("the goal `{}` fails", goal.body.span.text())).at(&goal.body.span).hint(hint)
        });
        Ok(failed.or(interruption))
    }
}

/// The goal with values in place of the variables of these names.
fn given(goal: &Query, values: &[(String, Word)]) -> Result<Query> {
    let value = |name: &String| values.iter().find(|(own, _)| own == name).map(|(_, value)| Term::Constant(*value));
    if !values.is_empty() && goal.columns.iter().all(|(name, _)| value(name).is_none()) {
        return Err(Diagnostic::usage("the goal of --for shares no variable with the goal that is traced").into());
    }
    let mut given = goal.clone();
    given.body.substitute(&mut |variable| value(&goal.variables[variable.0]).unwrap_or(Term::Variable(variable)));
    given.columns.retain(|(name, _)| value(name).is_none());
    Ok(given)
}
