//! Values and terms as a target writes them.

use crate::data::{Store, View, Word};
use crate::language::{Function, Term};

pub(super) trait Notation {
    /// Whether lists are written in brackets, and not cell by cell.
    const LISTS: bool;

    fn text(out: &mut String, text: &str);

    /// Writes what comes before the first argument of a compound term.
    fn open(out: &mut String, name: &str, arity: usize);

    fn apply(function: Function, arguments: &[String]) -> String {
        if function.is_infix() { format!("({})", function.spell(arguments)) } else { function.spell(arguments) }
    }

    /// Values may be of any depth, so this does not recurse.
    fn value(store: &Store, word: Word) -> String {
        enum Pending {
            Value(Word),
            Tail(Word),
            Mark(char),
        }
        let cell = |word| store.as_compound(word).and_then(|term| term.as_cell()).filter(|_| Self::LISTS);
        let (mut out, mut pending) = (String::new(), vec![Pending::Value(word)]);
        while let Some(next) = pending.pop() {
            match next {
                Pending::Mark(mark) => out.push(mark),
                Pending::Tail(Word::NIL) => out.push(']'),
                Pending::Tail(rest) => pending.extend(match cell(rest) {
                    Some((head, tail)) => [Pending::Tail(tail), Pending::Value(head), Pending::Mark(',')],
                    None => [Pending::Mark(']'), Pending::Value(rest), Pending::Mark('|')],
                }),
                Pending::Value(word) => match (store.view(word), cell(word)) {
                    (_, Some((head, tail))) => {
                        pending.extend([Pending::Tail(tail), Pending::Value(head), Pending::Mark('[')])
                    }
                    (View::Number(number), _) => out.push_str(&number.to_string()),
                    (View::Text(text), _) => Self::text(&mut out, &text),
                    (View::Compound(term), _) => {
                        Self::open(&mut out, &store.as_text(term.name()).unwrap_or_default(), term.arguments().len());
                        pending.push(Pending::Mark(')'));
                        pending.extend(
                            term.arguments().iter().rev().flat_map(|&it| [Pending::Value(it), Pending::Mark(',')]),
                        );
                        pending.pop();
                    }
                },
            }
        }
        out
    }

    fn term(store: &Store, variables: &[String], term: &Term) -> String {
        let each = |parts: &[Term]| parts.iter().map(|part| Self::term(store, variables, part)).collect::<Vec<_>>();
        match term {
            Term::Variable(variable) => variables[variable.0].clone(),
            Term::Constant(word) => Self::value(store, *word),
            Term::Compound(Word::CONS, parts) if Self::LISTS && parts.len() == 2 => {
                format!("[{}]", each(parts).join("|"))
            }
            Term::Compound(name, parts) => {
                let mut out = String::new();
                Self::open(&mut out, &store.as_text(*name).unwrap_or_default(), parts.len());
                out + &each(parts).join(",") + ")"
            }
            Term::Apply(function, parts) => Self::apply(*function, &each(parts)),
        }
    }

    /// A term that stands alone, and so needs no parentheses around it.
    fn expression(store: &Store, variables: &[String], term: &Term) -> String {
        let written = Self::term(store, variables, term);
        let is_infix = matches!(term, Term::Apply(function, _) if function.is_infix());
        if is_infix { written[1..written.len() - 1].to_owned() } else { written }
    }
}

/// `name(a, b)`, or `name` alone.
pub(super) fn applied(name: &str, arguments: &[String], separator: &str) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("{name}({})", arguments.join(separator)) }
}

/// `A1`, `A2`, …
pub(super) fn numbered(stem: &str, count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("{stem}{number}")).collect()
}

/// A rule on one line if it fits, and else with a goal on each.
pub(super) fn clause(head: &str, body: &[String]) -> String {
    const WIDTH: usize = 110;
    match body.join(", ") {
        _ if body.is_empty() => format!("{head}."),
        line if head.len() + line.len() < WIDTH => format!("{head} :- {line}."),
        _ => format!("{head} :-\n    {}.", body.join(",\n    ")),
    }
}

/// A spelling from the table of built-ins, with the arguments in place of `X`, `Y` and `Z`.
pub(super) fn filled(template: &str, arguments: &[String]) -> String {
    let argument = |letter| "XYZ".find(letter).map_or_else(|| String::from(letter), |at| arguments[at].clone());
    template.chars().map(argument).collect()
}
