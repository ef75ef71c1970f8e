//! `live` on a terminal: line editing, history and completion.

use std::ops::ControlFlow;
use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};
use tidelog::Diagnostic;
use tidelog::unstable::Dialogue;

use super::terminal::{self, Terminal};
use super::{Result, signals, watchdog};

const COMMANDS: [&str; 6] = ["commit", "rollback", "compact", "why", "help", "quit"];

pub fn converse(dialogue: &mut Dialogue<Terminal>, mut predicates: Vec<String>) -> Result<()> {
    let failed = |error| Diagnostic::fault(format!("cannot use the terminal: {error}"));
    signals::remember_terminal();
    watchdog::begin_prompt();
    let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List).build();
    let mut editor: Editor<Predicates, FileHistory> = Editor::with_config(config).map_err(failed)?;
    predicates.retain(|name| !name.contains(char::is_control));
    editor.set_helper(Some(Predicates(predicates)));
    // History is a convenience, so a file that cannot be read or written is no error.
    let history = history_file();
    history.iter().for_each(|file| _ = editor.load_history(file));

    let horizon = dialogue.horizon();
    let moves = if dialogue.follows_edits() { ", which moves with the edits" } else { "" };
    terminal::say(format_args!("Changes are shown up to {horizon}{moves}. Type `help` for the commands."));
    let mut number = 0;
    loop {
        let text = match editor.readline(&prompt(dialogue)) {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(failed(error).into()),
        };
        history.iter().for_each(|file| _ = editor.append_history(file));
        // Pasted text comes as one piece.
        for line in text.lines() {
            number += 1;
            if dialogue.take(number, line.as_bytes())? == ControlFlow::Break(()) {
                return Ok(());
            }
        }
    }
}

fn prompt(dialogue: &Dialogue<Terminal>) -> String {
    match dialogue.pending() {
        None => "tidelog (bad line; `rollback` starts over)> ".to_owned(),
        Some(0) => "tidelog> ".to_owned(),
        Some(count) => format!("tidelog ({count} to commit)> "),
    }
}

fn history_file() -> Option<PathBuf> {
    let named = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    let folder = named.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("tidelog");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

/// Completes commands at the start of a line, and the names of predicates after it.
struct Predicates(Vec<String>);

impl Completer for Predicates {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let before = line[..cursor].trim_end_matches(|character: char| character.is_alphanumeric() || character == '_');
        let mut words: Vec<String> =
            if before.trim().is_empty() { COMMANDS.map(String::from).into() } else { self.0.clone() };
        words.retain(|word| word.starts_with(&line[before.len()..cursor]));
        words.sort();
        words.dedup();
        Ok((before.len(), words))
    }
}

impl rustyline::hint::Hinter for Predicates {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Predicates {}
impl rustyline::validate::Validator for Predicates {}
impl rustyline::Helper for Predicates {}
