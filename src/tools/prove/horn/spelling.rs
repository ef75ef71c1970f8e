//! Terms with variables, goals and answers in program syntax, and the errors of built-ins.

use super::terms::{Functor, Layer};
use super::{Atom, Computed, Database, Kind, Literal, Offset, Range, Term, Terms, Variable};
use crate::data::Word;
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{Builtin, Failure, Function};

/// A term that shares its parts can take exponentially more room on a page than in memory.
const MOST_CHARACTERS: usize = 1 << 24;

pub(crate) struct Speller<'a> {
    pub database: &'a Database<'a>,
    pub terms: &'a Terms,
    pub name: &'a dyn Fn(Variable) -> String,
}

enum Pending {
    Term(Term),
    ListTail(Term),
    Mark(char),
}

impl Speller<'_> {
    pub fn term(&self, term: Term) -> Result<String> {
        let mut out = String::new();
        let mut pending = vec![Pending::Term(term)];
        while let Some(next) = pending.pop() {
            match next {
                Pending::Mark(mark) => out.push(mark),
                Pending::ListTail(Term::Ground(Word::NIL)) => out.push(']'),
                Pending::ListTail(rest) => pending.extend(match self.terms.layer(rest).as_ref().and_then(as_cell) {
                    Some((head, tail)) => [Pending::ListTail(tail), Pending::Term(head), Pending::Mark(',')],
                    None => [Pending::Mark(']'), Pending::Term(rest), Pending::Mark('|')],
                }),
                Pending::Term(Term::Variable(variable)) => out.push_str(&(self.name)(variable)),
                Pending::Term(term) => match self.terms.layer(term) {
                    Some(layer) => self.open(&layer, &mut out, &mut pending)?,
                    None => term.word().into_iter().for_each(|word| self.terms.store.spell_into(&mut out, word)),
                },
            }
            if out.len() > MOST_CHARACTERS {
                return Err(Diagnostic::limit(format!("a term is longer than {MOST_CHARACTERS} characters")).into());
            }
        }
        Ok(out)
    }

    /// Writes the start of a compound term, and leaves the rest pending.
    fn open(&self, layer: &Layer, out: &mut String, pending: &mut Vec<Pending>) -> Result<()> {
        match (layer.functor, as_cell(layer)) {
            (Functor::Arithmetic(function), _) => out.push_str(&self.arithmetic(function, &layer.arguments)?),
            (_, Some((head, tail))) => {
                pending.extend([Pending::ListTail(tail), Pending::Term(head), Pending::Mark('[')])
            }
            (Functor::Name(name), None) => {
                self.terms.store.spell_into(out, name);
                pending.push(Pending::Mark(')'));
                for (position, &argument) in layer.arguments.iter().enumerate().rev() {
                    pending.extend([Pending::Term(argument), Pending::Mark(if position == 0 { '(' } else { ',' })]);
                }
            }
        }
        Ok(())
    }

    fn arithmetic(&self, function: Function, operands: &[Term]) -> Result<String> {
        let operand = |&operand: &Term| {
            let nested = operands.len() > 1 && self.terms.is_arithmetic(operand);
            self.term(operand).map(|text| if nested { format!("({text})") } else { text })
        };
        let operands = operands.iter().map(operand).collect::<Result<Vec<_>>>()?;
        Ok(function.spell(&operands))
    }

    fn each(&self, terms: &[Term]) -> Result<Vec<String>> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    /// `X = a, Y = b`.
    pub fn substitution(&self, pairs: &[(String, Term)]) -> Result<String> {
        let pair = |(name, value): &(String, Term)| Ok(format!("{name} = {}", self.term(*value)?));
        Ok(pairs.iter().map(pair).collect::<Result<Vec<_>>>()?.join(", "))
    }

    /// In canonical form: each `next` stands directly before an atom.
    pub fn goal(&self, goal: &[Literal]) -> Result<String> {
        self.goal_at(goal, 0)
    }

    fn goal_at(&self, goal: &[Literal], base: Offset) -> Result<String> {
        let parts = goal.iter().map(|literal| self.literal(literal, base)).collect::<Result<Vec<_>>>()?;
        Ok(if parts.is_empty() { "true".to_owned() } else { parts.join(", ") })
    }

    fn literal(&self, literal: &Literal, base: Offset) -> Result<String> {
        let at = if literal.is_timeless() { 0 } else { base + literal.at };
        let joined = |separator| -> Result<String> {
            let parts = literal.operands().iter().map(|goal| self.goal_at(goal, at)).collect::<Result<Vec<_>>>()?;
            Ok(if parts.is_empty() { "false".to_owned() } else { format!("({})", parts.join(separator)) })
        };
        Ok(match &literal.kind {
            Kind::Atom(atom) => steps(at) + &self.atom(atom)?,
            Kind::Builtin(call) => self.builtin(call)?,
            Kind::Now(instant) => format!("{}now({})", steps(at), self.term(*instant)?),
            Kind::Clock(instants) => format!("{}(now(_T), {})", steps(at), bounds(*instants)),
            Kind::Or(_) => joined(" ; ")?,
            Kind::Parallel(_) => joined(" & ")?,
            Kind::Cut => "!".to_owned(),
            Kind::First(goal) => format!("first {}", self.operand(goal, 0)?),
            Kind::Sometime(window, goal) if window.is_endless() && at + window.low >= 0 => {
                format!("eventually {}", self.operand(goal, at + window.low)?)
            }
            Kind::Sometime(window, goal) => format!("{}{} {}", steps(at), sometime(*window), self.operand(goal, 0)?),
        })
    }

    fn operand(&self, goal: &[Literal], base: Offset) -> Result<String> {
        self.goal_at(goal, base).map(|text| if goal.len() > 1 { format!("({text})") } else { text })
    }

    /// In a tree, an atom whose moment is not yet known is written below a variable: `@M next0 p`.
    fn atom(&self, atom: &Atom) -> Result<String> {
        let predicate = self.database.program.predicate(atom.predicate);
        let (arguments, moment) = atom.arguments.split_at(predicate.arity);
        let mut out = moment.first().map_or(Ok(String::new()), |&moment| self.moment(moment).map(|text| text + " "))?;
        out += &self.terms.store.spell_atom(&predicate.name, &[]);
        if !arguments.is_empty() {
            out += &format!("({})", self.each(arguments)?.join(","));
        }
        Ok(out)
    }

    fn moment(&self, moment: Term) -> Result<String> {
        let step = |above| match self.terms.layer(above).as_ref().and_then(as_cell) {
            Some((branch @ Term::Ground(_), _)) => Ok(format!("next{}", self.term(branch)?)),
            Some((branch, _)) => Ok(format!("next[{}]", self.term(branch)?)),
            None if above == Term::ROOT => Ok("first".to_owned()),
            None => self.term(above),
        };
        let mut steps = self.terms.ancestry(moment).map(step).collect::<Result<Vec<_>>>()?;
        steps.reverse();
        Ok(steps.join(" "))
    }

    pub fn builtin(&self, call: &Computed) -> Result<String> {
        let (terms, parts) = (&call.arguments, self.each(&call.arguments)?);
        Ok(match call.builtin {
            Builtin::Equal if self.terms.is_arithmetic(terms[1]) => parts.join(" is "),
            Builtin::Equal | Builtin::NotEqual | Builtin::Compare(_) => {
                parts.join(&format!(" {} ", call.builtin.name()))
            }
            Builtin::Child => format!("{} next[{}] = {}", self.moment(terms[0])?, parts[1], self.moment(terms[2])?),
            Builtin::Depth => format!("{} now({})", self.moment(terms[0])?, parts[1]),
            _ => format!("{}({})", call.builtin.name(), parts.join(",")),
        })
    }

    /// The error of a built-in that went wrong, or without a failure of one whose arguments are never bound.
    pub fn fault(&self, call: &Computed, failure: Option<Failure>) -> Result<Diagnostic> {
        let shown = self.builtin(call)?;
        let fault = match failure {
            Some(failure) => Diagnostic::fault(format!("{} in `{shown}`", failure.explanation().0)),
            None => Diagnostic::fault(format!("`{shown}` cannot be decided, since a variable in it is unbound"))
                .hint("give the variable a value in the goal, or bind it with an atom or `between`"),
        };
        Ok(fault.at(&self.database.places[call.place]))
    }
}

fn as_cell(layer: &Layer) -> Option<(Term, Term)> {
    match (layer.functor, &layer.arguments[..]) {
        (Functor::Name(Word::CONS), &[head, tail]) => Some((head, tail)),
        _ => None,
    }
}

fn steps(at: Offset) -> String {
    match (if at < 0 { "prev" } else { "next" }, at.abs()) {
        (_, 0) => String::new(),
        (operator, 1) => format!("{operator} "),
        (operator, count) => format!("{operator}^{count} "),
    }
}

fn bounds(instants: Range) -> String {
    if instants.is_endless() {
        format!("_T >= {}", instants.low)
    } else {
        format!("between({},{},_T)", instants.low, instants.high)
    }
}

fn sometime(window: Range) -> String {
    let (operator, window) = if window.low < 0 { ("once", window.mirrored()) } else { ("eventually", window) };
    match window {
        Range::FUTURE => operator.to_owned(),
        _ if window.is_endless() => format!("{operator}[{},inf]", window.low),
        _ => format!("{operator}[{},{}]", window.low, window.high),
    }
}
