//! `tidelog run --watch`.

mod files;

use std::fs;
use std::time::Duration;

use self::files::Files;
use tidelog::unstable::{Console, Watch, failure};
use tidelog::{Diagnostic, Error, Keep, Output, Severity};

use super::job::JobOptions;
use super::terminal::Terminal;
use super::{Result, run, terminal};

/// After a failed write, as to a full disk, the pause before the next try doubles from the first to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(8);

pub fn main(options: &JobOptions, output: &Output, goal: Option<&str>) -> Result<()> {
    // A program that is not there to begin with is a slip of the user's, not something to wait for.
    let (program, facts) = (&options.source.program, options.source.facts.as_deref());
    facts.iter().try_for_each(|facts| {
        fs::read_dir(facts).map(drop).map_err(|error| failure("read the facts folder", facts, &error))
    })?;
    fs::read(program).map_err(|error| failure("read", program, &error))?;
    let (watch, is_unwritten, said, of_the_files) = Default::default();
    let mut watch = Watcher { options, output, goal, watch, is_unwritten, said, of_the_files };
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

#[derive(Clone)]
enum Message {
    Diagnostic(Diagnostic),
    Note(String),
}

struct Watcher<'a> {
    options: &'a JobOptions,
    output: &'a Output,
    goal: Option<&'a str>,
    watch: Watch,
    /// The model has changed since it was last written out.
    is_unwritten: bool,
    /// The messages of the last round.
    said: Vec<String>,
    /// Those about the files, from when they were last read whole.
    of_the_files: Vec<Message>,
}

impl Watcher<'_> {
    /// Reads what has changed, and delivers the answers if they differ. Tells what it did, if anything.
    fn refresh(&mut self, files: &mut Files, messages: &mut Vec<Message>) -> Result<Option<String>, Failure> {
        let (options, mut found) = (self.options, Default::default());
        options.source.facts.iter().for_each(|facts| files.add_folder(facts));
        let program = self.watch.compile(&options.compiler(self.goal), &options.source.program, &mut found);
        let [program_files, input_files] = found;
        files.add_after_reading(program_files);
        files.add(input_files);
        let program = program?;
        messages.extend(program.warnings().iter().cloned().map(Message::Diagnostic));

        let (loader, settings) = (options.loader(Keep::NeededFiles), options.options());
        let update = match Terminal.attend(|| self.watch.follow_appended(&loader, &settings)) {
            Some(update) => {
                messages.extend(self.of_the_files.iter().cloned());
                update
            }
            None => {
                let database = self.watch.load(&loader, &program)?;
                let (notes, warnings) = (database.notes().iter().cloned(), database.warnings().iter().cloned());
                self.of_the_files = notes.map(Message::Note).chain(warnings.map(Message::Diagnostic)).collect();
                messages.extend(self.of_the_files.iter().cloned());
                options.source.deny(&[program.warnings(), database.warnings()].concat())?;
                self.output.check(&database)?;
                Terminal.attend(|| self.watch.update(&database, &settings))?
            }
        };
        messages.extend(self.watch.warnings().iter().cloned().map(Message::Diagnostic));
        self.is_unwritten |= update.changed;
        if !self.is_unwritten {
            return Ok(update.how.map(|how| format!("{how}, with the same output")));
        }
        self.write().map_err(Failure::Writing)?;
        Ok(Some(update.how.unwrap_or("delivered").to_owned()))
    }

    fn write(&mut self) -> Result<()> {
        if let Some(model) = self.watch.model() {
            run::deliver(self.output, &model)?;
            self.options.report(&[], model.profile());
        }
        self.is_unwritten = false;
        Ok(())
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
