//! Says in plain words why the grammar rejected a statement, and guesses where the next one starts.

use pest::Parser;
use pest::error::InputLocation;

use super::directive::FORMS;
use super::precedence::{Builder, Token};
use super::{Grammar, Mistake, Reader, Rule};
use crate::diagnostic::{Diagnostic, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Setting {
    InProgram,
    /// A goal, a fact or a term by itself, which needs no dot.
    Alone,
}

/// The state in which the reading of an expression stopped.
struct Stopped<'a> {
    builder: Builder<'a>,
    /// The last token that was right, and its rule.
    last: Option<(Span, Rule)>,
    wants_operand: bool,
    /// What stands in the way; empty at the end of the text.
    found: Span,
}

impl<'a> Reader<'a> {
    pub(super) fn faulty_statement(&self) -> Mistake {
        match self.stopped() {
            Ok(Stopped { last: None, found, .. }) if found.text() == "#" => {
                self.starting_at(found.range.start).faulty_directive()
            }
            _ => self.faulty_expression(Setting::InProgram),
        }
    }

    pub(super) fn faulty_expression(&self, setting: Setting) -> Mistake {
        let stopped = match self.stopped() {
            Ok(stopped) => stopped,
            Err(mistake) => return mistake,
        };
        let position = stopped.found.range.start;
        let ahead = self.starting_at(position).text();
        if let Some(diagnostic) = unfinished_token(&stopped.found, ahead) {
            return self.skipping_from(position, diagnostic);
        }
        if setting == Setting::InProgram
            && let Some(diagnostic) = stopped.missing_dot()
        {
            return Mistake { diagnostic, resume: position };
        }
        self.skipping_from(position, stopped.explain(ahead, setting))
    }

    fn stopped(&self) -> Result<Stopped<'a>, Mistake> {
        let found = Span::new(self.source, self.range.start..self.range.start);
        let mut stopped = Stopped { builder: Builder::new(self.source), last: None, wants_operand: true, found };
        for pair in self.parse(Rule::fragment).into_iter().flatten() {
            let span = self.span_of(&pair);
            if pair.as_rule() == Rule::stray {
                stopped.found = span;
                break;
            }
            if pair.as_rule() != Rule::goal_mark {
                let give_up = |diagnostic| self.skipping_from(span.range.end, diagnostic);
                let token = self.token(&pair).map_err(give_up)?;
                stopped.wants_operand =
                    pair.as_rule() != Rule::frame && !matches!(token, Token::Operand(_) | Token::For(_) | Token::Close);
                stopped.builder.push(token, span.range.clone()).map_err(give_up)?;
            }
            stopped.last = Some((span, pair.as_rule()));
        }
        Ok(stopped)
    }

    fn faulty_directive(&self) -> Mistake {
        let (text, start) = (self.text(), self.range.start);
        let span = |from: usize, to: usize| Span::new(self.source, start + from..start + to);
        let word = &text[..text[1..].find(|next: char| !next.is_alphanumeric()).map_or(text.len(), |end| end + 1)];
        let line = text[..text.find(['\r', '\n']).unwrap_or(text.len())].trim_end();
        let Some((_, form)) = FORMS.iter().find(|(name, _)| *name == word) else {
            let hint =
                format!("the directives are {}; a comment starts with `%`", FORMS.map(|(name, _)| name).join(", "));
            let diagnostic = Diagnostic::fault(format!("there is no directive `{word}`")).at(&span(0, word.len()));
            return Mistake { diagnostic: diagnostic.hint(hint), resume: start + line.len() };
        };
        if Grammar::parse(Rule::statement, &format!("{line}\n.")).is_ok() {
            let diagnostic = Diagnostic::fault(format!("syntax error: a `.` is missing at the end of this `{word}`"));
            return Mistake { diagnostic: diagnostic.at(&span(0, line.len())), resume: start + line.len() };
        }
        let place = match Grammar::parse(Rule::statement, text).err().map(|error| error.location) {
            Some(InputLocation::Pos(place) | InputLocation::Span((place, _))) => place,
            None => 0,
        };
        let diagnostic = Diagnostic::fault(format!("syntax error in `{word}`"))
            .at(&span(place, text.ceil_char_boundary(place + 1)))
            .hint(format!("it is written like this: {form}"));
        self.skipping_from(start + place, diagnostic)
    }
}

fn unfinished_token(found: &Span, ahead: &str) -> Option<Diagnostic> {
    let (message, hint) = match found.text() {
        "/" if ahead.starts_with("/*") => ("this comment is never closed", "end it with `*/`"),
        "\"" | "'" | "“" | "”" | "„" | "‘" | "’" | "‚" => {
            ("this quote is never closed", "close it on the same line; a line break in text is written `\\n`")
        }
        _ => return None,
    };
    Some(Diagnostic::fault(format!("syntax error: {message}")).at(found).hint(hint))
}

impl Stopped<'_> {
    /// The text between the last token and what was found.
    fn gap(&self) -> &str {
        self.last.as_ref().map_or("", |(last, _)| &last.source.text[last.range.end..self.found.range.start])
    }

    /// The clause is complete, and its line or the text ends.
    fn missing_dot(&self) -> Option<Diagnostic> {
        let (last, _) = self.last.as_ref().filter(|_| !self.wants_operand)?;
        if !self.found.range.is_empty() && !self.gap().contains(['\n', '\r']) {
            return None;
        }
        if let Some(unclosed) = self.builder.unclosed(self.found.range.clone()) {
            return self.found.range.is_empty().then_some(unclosed);
        }
        let missing = Diagnostic::fault("syntax error: a `.` is missing").label(last, "expected after this");
        Some(missing.hint("a clause ends with `.`; if it goes on, put `,` between its parts"))
    }

    fn explain(&self, ahead: &str, setting: Setting) -> Diagnostic {
        if let Some(window) = self.builder.faulty_window().filter(|_| !self.wants_operand) {
            return Diagnostic::fault("syntax error: this is neither a window nor a branch").at(&window).hint(
                "`once`, `historically`, `since`, `after`, `eventually`, `always` and `until` take a window such as [0,5], \
                 [1h,2d] or [3,inf]; `next[I]` takes a number or a variable; n steps are `next^n` and `prev^n`",
            );
        }
        let expected = match &self.last {
            None if setting == Setting::InProgram => "a clause or a directive".to_owned(),
            None => "an atom or a term".to_owned(),
            Some((last, _)) if self.wants_operand => format!("an atom or a term after `{}`", last.text()),
            Some(_) => match self.builder.closer() {
                Some(closer) => format!("`,`, `{closer}` or an operator"),
                None if setting == Setting::Alone => "`,`, an operator or the end".to_owned(),
                None => "`,`, `.` or an operator".to_owned(),
            },
        };
        let found = match self.found.text().chars().next() {
            None => "the end of the text".to_owned(),
            Some(first) if first.is_control() => format!("the character U+{:04X}", u32::from(first)),
            Some(_) => format!("`{}`", self.found.text().chars().take(40).collect::<String>()),
        };
        let place = self.last.as_ref().filter(|_| self.found.range.is_empty()).map_or(&self.found, |(last, _)| last);
        let diagnostic = Diagnostic::fault(format!("syntax error: expected {expected}, but found {found}")).at(place);
        match self.hint(ahead) {
            Some(hint) => diagnostic.hint(hint),
            None => diagnostic,
        }
    }

    /// Knows the habits that people bring from Prolog, Soufflé and word processors.
    fn hint(&self, ahead: &str) -> Option<&'static str> {
        let (last, rule) = self.last.as_ref().map_or(("", None), |(last, rule)| (last.text(), Some(*rule)));
        let found = self.found.text();
        Some(match (last, found) {
            ("", "/") => "a comment starts with `%`, or stands between `/*` and `*/`",
            ("", ".") if ahead[1..].starts_with(char::is_alphabetic) => "a directive starts with `#`, as in `#input`",
            ("=", "=" | ":") => "equality is written `=`",
            ("=", "\\") | ("<", ">") | ("\\=" | "!=", "=") => "inequality is written `!=` or `\\=`",
            ("*", "*") => "a power is written `pow(X, Y)`",
            ("!", _) => "negation is written `not`",
            ("," | "∧", "." | ")" | "]" | "}") => "remove the last comma",
            (_, "^") if last.starts_with("next") && last != "next" => {
                "only plain `next` takes `^n`; repeat a branch: `next1 next1 p`"
            }
            (_, "^") => "`next^n` and `prev^n` take a number or a duration; a power is written `pow(X, Y)`",
            (_, "–" | "—") => "a minus sign is written `-`",
            (_, "{") => "an aggregate is written `sum { V : F }`, `quantile(0.9) { V : F }` or `top 3 { V, X : F }`",
            (_, "over") => {
                "a frame must follow `over`: `now`, `last N`, `next N`, `past`, `last N rows`, `this day`, `since G` or `all`"
            }
            ("top" | "bottom", _) if !self.wants_operand => {
                "`top` and `bottom` take a whole number, as in `top 3 { V, X : F }`"
            }
            (_, "for") => "`for` takes a number or a duration, as in `hot for 3`",
            (_, "and") => "\"and\" is written `,`",
            (_, "or") => "\"or\" is written `;`",
            (_, "if") => "\"if\" is written `<-`",
            (_, "since" | "after" | "until" | "unless" | "atnext") => {
                "directly before `(` this word is a name; leave a space to use the operator"
            }
            (_, "(") if rule == Some(Rule::variable) => "a name starts with a small letter; this one is a variable",
            (_, "(") if rule == Some(Rule::constant) => "leave no space between a name and its `(`",
            _ if self.wants_operand && found.starts_with(|first: char| first.is_ascii_digit()) => {
                "text that starts with a digit needs quotes; a duration is written like 90s, 2h or 3d"
            }
            _ if !self.wants_operand && found.starts_with(char::is_alphanumeric) => {
                "is a `,` or a `.` missing before it? Text with spaces needs quotes"
            }
            _ => return None,
        })
    }
}
