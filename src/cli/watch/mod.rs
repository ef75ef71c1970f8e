//! `tidelog run --watch`.

mod answers;
mod files;

use std::path::PathBuf;
use std::time::Duration;

use self::answers::Answers;
use self::files::Files;
use super::delivery::OutputOptions;
use super::job::{Job, JobOptions, Needs};
use super::{profile, terminal};
use crate::diagnostic::{Diagnostic, Error, Result, Severity};
use crate::io::{Folder, input};
use crate::language::check;
use crate::language::core::{Program, Query};
use crate::live::same_predicates;

/// After a failed write, as to a full disk, the pause before the next try doubles from the first to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);

pub(super) fn main(options: &JobOptions, output: &OutputOptions, goal: Option<&str>) -> Result<()> {
    // A program that is not there to begin with is a slip of the user's, not something to wait for.
    options.source.folder()?.source(&options.source.program)?;
    let mut watch = Watch { options, output, goal, compiled: None, answers: None, unwritten: None, said: Vec::new() };
    let mut files = Files::new();
    files.add([options.source.program.clone()]);
    for round in 0_u64.. {
        let mut messages = Vec::new();
        let outcome = watch.refresh(&mut files, &mut messages);
        // A limit on rows holds until a file changes, but a disk may have room again at any time.
        let mut retries = matches!(&outcome, Err(Failure::Writing(error)) if error.severity() == Severity::Fault);
        match outcome {
            Err(Failure::Evaluating(error)) if round == 0 && error.severity() == Severity::Usage => return Err(error),
            Err(Failure::Evaluating(error) | Failure::Writing(error)) => {
                let until = if retries { "the new one can be written" } else { "a file changes" };
                messages.extend(error.diagnostics().iter().cloned().map(Message::Diagnostic));
                messages.push(Message::Note(format!("keeping the last good output, if any, until {until}")));
                watch.say(messages);
            }
            Ok(news) => {
                let recovered = watch.say(messages);
                if let Some(news) = news.or(recovered.then(|| "the output is up to date".to_owned())) {
                    terminal::say(format_args!("note: {news}; watching for changes"));
                }
            }
        }
        let mut pause = FIRST_PAUSE;
        while !files.wait(if retries { pause } else { Duration::MAX }) {
            pause = LONGEST_PAUSE.min(pause * 2);
            retries = watch.write().is_err();
            if !retries {
                watch.said.clear();
                terminal::say("note: delivered; watching for changes");
            }
        }
    }
    Ok(())
}

enum Failure {
    Evaluating(Error),
    Writing(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Evaluating(error)
    }
}

enum Message {
    Diagnostic(Diagnostic),
    Note(String),
}

#[derive(Clone)]
struct Compiled {
    program: Program,
    /// It remembers the program's files as they were read.
    folder: Folder,
}

impl Compiled {
    fn texts(&self) -> Vec<(PathBuf, Option<String>)> {
        let text = |path: PathBuf| (path.clone(), self.folder.source(&path).ok().map(|source| source.text.clone()));
        self.folder.program_files().into_iter().map(text).collect()
    }
}

struct Watch<'a> {
    options: &'a JobOptions,
    output: &'a OutputOptions,
    goal: Option<&'a str>,
    compiled: Option<Compiled>,
    /// Those of the compiled program, as of the last facts that were good.
    answers: Option<Answers>,
    /// The job that they answer, until they have been written out.
    unwritten: Option<Job>,
    /// The messages of the last round.
    said: Vec<String>,
}

impl Watch<'_> {
    /// Reads everything again and delivers the answers if they differ. Tells what it did, if anything.
    fn refresh(&mut self, files: &mut Files, messages: &mut Vec<Message>) -> Result<Option<String>, Failure> {
        let job = self.load(files, messages)?;
        self.output.check(&job)?;
        let update = Answers::update(&mut self.answers, &job, self.options.horizon.is_none())?;
        let Some(answers) = &mut self.answers else { return Ok(None) };
        messages.extend(answers.warnings().iter().cloned().map(Message::Diagnostic));
        if update.changed || self.unwritten.is_some() {
            self.unwritten = Some(job);
            self.write().map_err(Failure::Writing)?;
            return Ok(Some(update.how.unwrap_or("delivered").to_owned()));
        }
        Ok(update.how.map(|how| format!("{how}, with the same output")))
    }

    /// Delivers the answers, if that is still to do.
    fn write(&mut self) -> Result<()> {
        if let (Some(job), Some(answers)) = (&self.unwritten, &mut self.answers) {
            self.output.deliver(job, &answers.tables(job))?;
            if job.settings.profile {
                terminal::say(profile::table(&answers.costs()));
            }
        }
        self.unwritten = None;
        Ok(())
    }

    fn load(&mut self, files: &mut Files, messages: &mut Vec<Message>) -> Result<Job> {
        let folder = self.options.source.folder()?;
        files.add_folder(folder.facts());
        let settings = check::Settings { choose: self.options.choose, ..check::Settings::default() };
        let program = folder.program(&self.options.source.program, self.goal, settings);
        files.add_after_reading(folder.program_files());
        let Compiled { program, folder } = self.adopt(Compiled { program: program?, folder });
        messages.extend(program.warnings.iter().cloned().map(Message::Diagnostic));
        let declarations =
            program.predicates.iter().filter_map(|predicate| predicate.input.as_ref()?.declaration.as_ref());
        files.add(declarations.filter_map(|declared| Some(folder.facts().join(declared.file.as_ref()?))));

        let outputs = if self.goal.is_some() { &[][..] } else { &program.outputs };
        let queries: Vec<Query> = outputs.iter().chain(&program.goals).cloned().collect();
        let request = input::Request { queries: Some(&queries), ..self.options.request(Needs::default()) };
        let loaded = input::load(&program, &folder, request)?;
        messages.extend(loaded.notes.iter().cloned().map(Message::Note));
        messages.extend(loaded.warnings.iter().cloned().map(Message::Diagnostic));
        let settings = self.options.settings(&loaded)?;
        Ok(Job { program, queries, folder, loaded, settings })
    }

    /// The program as it was compiled before, if it is the same: only its store knows the words of the dataflow.
    fn adopt(&mut self, new: Compiled) -> Compiled {
        self.compiled.take_if(|old| old.texts() != new.texts() || !same_predicates(&old.program, &new.program));
        if self.compiled.is_none() {
            self.answers = None;
        }
        self.compiled.get_or_insert(new).clone()
    }

    /// Prints the messages unless they are those of the last round, and tells whether they differed.
    fn say(&mut self, messages: Vec<Message>) -> bool {
        let text = |message: &Message| match message {
            Message::Diagnostic(diagnostic) => diagnostic.to_string(),
            Message::Note(note) => format!("note: {note}"),
        };
        let texts: Vec<String> = messages.iter().map(text).collect();
        let differ = std::mem::replace(&mut self.said, texts) != self.said;
        for message in messages.iter().filter(|_| differ) {
            match message {
                Message::Diagnostic(diagnostic) => terminal::report(std::slice::from_ref(diagnostic)),
                Message::Note(_) => terminal::say(text(message)),
            }
        }
        differ
    }
}
