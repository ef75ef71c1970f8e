//! Errors and warnings that know their place. A diagnostic owns what it needs to print itself.

mod code;
mod fix;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

pub(crate) use self::code::Code;
pub use self::fix::Fix;

/// A named piece of text that messages can quote: a program, a goal, or one row of a file.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    /// The number of the text's first line in its file.
    pub first_line: usize,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Self::excerpt(name, text, 1)
    }

    pub fn excerpt(name: impl Into<String>, text: impl Into<String>, first_line: usize) -> Arc<Self> {
        Arc::new(Self { name: name.into(), text: text.into(), first_line })
    }
}

/// A range of bytes in a source.
#[derive(Clone)]
pub(crate) struct Span {
    pub source: Arc<Source>,
    pub range: Range<usize>,
}

impl Span {
    pub fn new(source: &Arc<Source>, range: Range<usize>) -> Self {
        Self { source: Arc::clone(source), range }
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.range.clone()]
    }

    /// Where the span starts; columns count characters from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        let before = &self.source.text[..self.range.start];
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        (self.source.first_line + before.matches('\n').count(), before[line_start..].chars().count() + 1)
    }

    fn place(&self, label: &str) -> Place {
        let end = Self::new(&self.source, self.range.end..self.range.end).line_and_column();
        Place { file: self.source.name.clone(), start: self.line_and_column(), end, label: label.to_owned() }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.line_and_column();
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// What kind of trouble a diagnostic reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// The result stands, but may not be what was meant.
    Warning,
    /// A stated limit was reached, or an exact answer could not be given.
    Limit,
    /// A fault in the program or the data.
    Fault,
    /// A request that makes no sense, such as a date as the horizon of a program without `#tick`.
    Usage,
}

/// One error or warning: its cause, and where known its place and a hint.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub(crate) severity: Severity,
    pub(crate) message: String,
    /// The first label is the place of the trouble; the others explain it.
    pub(crate) labels: Vec<(Span, String)>,
    pub(crate) hint: Option<String>,
    pub(crate) code: Option<Code>,
    /// Each is a stretch of the program, and what to put there.
    fixes: Vec<(Span, String)>,
}

/// A stretch of a program, a goal or an input file that a [`Diagnostic`] points to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name. Text that is in no file is called `program` or `goal`.
    pub file: String,
    /// The line and the column of its first character. Both count from 1, and columns count characters.
    pub start: (usize, usize),
    /// The same for the position after its last character.
    pub end: (usize, usize),
    /// What is said about it; often nothing.
    pub label: String,
}

impl Diagnostic {
    fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self { severity, message: message.into(), labels: Vec::new(), hint: None, code: None, fixes: Vec::new() }
    }

    /// A fault in the program or the data.
    pub fn fault(message: impl Into<String>) -> Self {
        Self::new(Severity::Fault, message)
    }

    /// A limit was reached.
    pub fn limit(message: impl Into<String>) -> Self {
        Self::new(Severity::Limit, message)
    }

    /// A request that makes no sense.
    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(Severity::Usage, message)
    }

    /// The result stands, but may not be what was meant.
    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    /// A warning that has a code.
    pub(crate) fn coded(code: Code, message: impl Into<String>) -> Self {
        Self { code: Some(code), ..Self::warning(message) }
    }

    pub(crate) fn at(self, span: &Span) -> Self {
        self.label(span, "")
    }

    pub(crate) fn label(mut self, span: &Span, label: impl Into<String>) -> Self {
        self.labels.push((span.clone(), label.into()));
        self
    }

    /// Adds what to do about it.
    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// What kind of trouble this is.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The name by which `#allow` silences this warning, such as `lone_variable`, if it has one.
    pub fn code(&self) -> Option<&'static str> {
        self.code.map(Code::name)
    }

    /// The cause, without the place or the excerpt.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it, if that is known.
    pub fn help(&self) -> Option<&str> {
        self.hint.as_deref()
    }

    /// The place of the trouble, if it has one, and then the places that explain it.
    pub fn places(&self) -> Vec<Place> {
        self.labels.iter().map(|(span, label)| span.place(label)).collect()
    }

    /// The whole message with its excerpts. `Display` gives it without colour.
    pub fn render(&self, colour: bool) -> String {
        let level = if self.severity == Severity::Warning { Level::WARNING } else { Level::ERROR };
        let title = self.code().into_iter().fold(level.primary_title(&self.message), |title, code| title.id(code));
        let mut group = Group::with_title(title);
        for (position, (span, label)) in self.labels.iter().enumerate() {
            let kind = if position == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let annotation = kind.span(span.range.clone()).label((!label.is_empty()).then_some(label.as_str()));
            let snippet = Snippet::source(&span.source.text).line_start(span.source.first_line);
            group = group.element(snippet.path(&span.source.name).annotation(annotation));
        }
        if let Some(hint) = &self.hint {
            group = group.element(Level::HELP.message(hint));
        }
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// Why something could not be done: at least one error, with any warnings found on the way.
#[derive(Clone, Debug)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Gives the diagnostics back if all are warnings, and fails with them otherwise.
    pub(crate) fn unless_only_warnings(diagnostics: Vec<Diagnostic>) -> Result<Vec<Diagnostic>> {
        if diagnostics.iter().all(|found| found.severity == Severity::Warning) {
            Ok(diagnostics)
        } else {
            Err(Self { diagnostics })
        }
    }

    /// Everything that was found.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The gravest severity among the diagnostics.
    pub fn severity(&self) -> Severity {
        self.diagnostics.iter().map(Diagnostic::severity).max().unwrap_or(Severity::Fault)
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostics: vec![diagnostic] }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let texts: Vec<String> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        f.write_str(&texts.join("\n\n"))
    }
}

impl std::error::Error for Error {}

/// Why a piece of text could not be read. The caller knows where it stands.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Unreadable {
    pub cause: String,
    pub hint: String,
}

impl Unreadable {
    pub fn new(cause: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { cause: cause.into(), hint: hint.into() }
    }

    /// As a fault without a place.
    pub fn fault(self) -> Diagnostic {
        Diagnostic::fault(self.cause).hint(self.hint)
    }
}

/// `cannot ACTION PATH: REASON`.
pub fn failure(action: &str, path: &std::path::Path, error: &std::io::Error) -> Diagnostic {
    let reason = error.to_string();
    let reason = reason.split(" (os error").next().unwrap_or_default();
    Diagnostic::fault(format!("cannot {action} {}: {reason}", path.display()))
}

/// A piece of the user's text for a message, cut short if it is long.
pub(crate) fn quote(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

/// `1 row`, `2 rows`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
