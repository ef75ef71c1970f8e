//! Values in program syntax, without spaces. Terms may be of any depth, so nothing here recurses.

use std::fmt::{self, Write};

use super::{Number, Store, View, Word};

/// Whether text reads back as itself without quotes.
pub(crate) fn is_plain_name(text: &str) -> bool {
    let mut characters = text.chars();
    characters.next().is_some_and(|first| first.is_alphabetic() && !first.is_uppercase())
        && characters.all(|character| character.is_alphanumeric() || character == '_')
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(f, "{value}"),
            // `Debug` gives the shortest digits that read back, with an exponent only at the extremes.
            Self::Double(value) => write!(f, "{value:?}"),
        }
    }
}

fn push_name(out: &mut String, text: &str) {
    if is_plain_name(text) || text == "[]" {
        return out.push_str(text);
    }
    out.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => out.extend(['\\', character]),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            _ if character.is_control() => _ = write!(out, "\\u{{{:x}}}", u32::from(character)),
            _ => out.push(character),
        }
    }
    out.push('"');
}

enum Pending {
    Term(Word),
    ListTail(Word),
    Mark(char),
}

impl Store {
    /// Appends the value as it is written inside a program.
    pub fn spell_into(&self, out: &mut String, word: Word) {
        let mut pending = vec![Pending::Term(word)];
        while let Some(next) = pending.pop() {
            match next {
                Pending::Mark(mark) => out.push(mark),
                Pending::ListTail(Word::NIL) => out.push(']'),
                Pending::ListTail(rest) => match self.as_compound(rest).and_then(|rest| rest.as_cell()) {
                    Some((head, tail)) => {
                        pending.extend([Pending::ListTail(tail), Pending::Term(head), Pending::Mark(',')]);
                    }
                    None => pending.extend([Pending::Mark(']'), Pending::Term(rest), Pending::Mark('|')]),
                },
                Pending::Term(word) => match self.view(word) {
                    View::Number(number) => _ = write!(out, "{number}"),
                    View::Text(text) => push_name(out, &text),
                    View::Compound(term) => {
                        if let Some((head, tail)) = term.as_cell() {
                            pending.extend([Pending::ListTail(tail), Pending::Term(head), Pending::Mark('[')]);
                            continue;
                        }
                        pending.push(Pending::Mark(')'));
                        for (position, &argument) in term.arguments().iter().enumerate().rev() {
                            let mark = if position == 0 { '(' } else { ',' };
                            pending.extend([Pending::Term(argument), Pending::Mark(mark)]);
                        }
                        pending.push(Pending::Term(term.name()));
                    }
                },
            }
        }
    }

    pub fn spell(&self, word: Word) -> String {
        let mut out = String::new();
        self.spell_into(&mut out, word);
        out
    }

    /// `name(a,b)`, or `name` alone.
    pub fn spell_atom(&self, name: &str, arguments: &[Word]) -> String {
        let mut out = String::new();
        push_name(&mut out, name);
        for (position, &argument) in arguments.iter().enumerate() {
            out.push(if position == 0 { '(' } else { ',' });
            self.spell_into(&mut out, argument);
        }
        if !arguments.is_empty() {
            out.push(')');
        }
        out
    }
}
