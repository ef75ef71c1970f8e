//! Terms without variables become single words. They may be of any depth, so nothing here recurses.

use smallvec::SmallVec;

use super::names;
use crate::data::{Store, Word};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::syntax::{self, Amount, Dates, Expr, Kind, Prefix, Step, Unit};
use crate::language::{PredicateId, Program};

/// The value of each part of a term that is constant.
pub(super) struct Folded {
    earliest: usize,
    values: SmallVec<[Option<Word>; 4]>,
}

impl Folded {
    /// A name for which `varies` holds is not constant.
    pub fn new(store: &Store, term: Expr<'_>, varies: impl Fn(Expr<'_>) -> bool) -> Self {
        let earliest = term.bottom_up().next().map_or(0, Expr::position);
        let mut folded = Self { earliest, values: SmallVec::new() };
        for node in term.bottom_up() {
            let value = if varies(node) { None } else { folded.fold(store, node) };
            folded.values.push(value);
        }
        folded
    }

    pub fn value(&self, part: Expr<'_>) -> Option<Word> {
        self.values[part.position() - self.earliest]
    }

    fn fold(&self, store: &Store, node: Expr<'_>) -> Option<Word> {
        let mut parts: SmallVec<[Word; 4]> = node.children().map(|child| self.value(child)).collect::<Option<_>>()?;
        match node.kind() {
            Kind::Number(number) => Some(store.number(*number)),
            Kind::Name { text, .. } if parts.is_empty() => Some(store.text(text)),
            Kind::Name { text, .. } => Some(store.compound(store.text(text), &parts)),
            Kind::List { has_tail } => {
                let tail = if *has_tail { parts.pop()? } else { Word::NIL };
                Some(store.list(&parts, tail))
            }
            _ => None,
        }
    }
}

fn constant(store: &Store, term: Expr<'_>) -> Result<Word, Diagnostic> {
    let folded = Folded::new(store, term, |_| false);
    folded.value(term).ok_or_else(|| {
        let culprit = term.bottom_up().find(|&part| folded.value(part).is_none()).unwrap_or(term);
        let (message, hint) = match culprit.kind() {
            Kind::Variable(name) => (
                format!("`{name}` is a variable, but a value is needed"),
                "text that starts with a capital needs quotes",
            ),
            _ => ("an operator stands where a plain value is needed".to_owned(), "text with signs in it needs quotes"),
        };
        Diagnostic::fault(message).at(&culprit.span()).hint(hint)
    })
}

/// Reads a ground atom of one of the program's predicates.
pub(crate) fn fact(program: &Program, span: &Span) -> Result<(PredicateId, Vec<Word>)> {
    let expression = syntax::phrase(span, Dates::under(program.tick))?;
    let atom = expression.root();
    let Some(name) = atom.name() else {
        return Err(Diagnostic::fault("a fact is one atom, such as `p(a, 1)`").at(&atom.span()).into());
    };
    let signatures = || program.predicates.iter().map(|predicate| (predicate.name.as_str(), Some(predicate.arity)));
    let Some(position) = signatures().position(|signature| signature == (name, Some(atom.arity()))) else {
        return Err(names::unknown(name, Some(atom.arity()), &atom.span(), signatures()).into());
    };
    // A date is left as text, which a column of times turns into an instant.
    let value = |argument: Expr<'_>| match argument.kind() {
        Kind::Date(date) => Ok(program.store.text(date)),
        _ => constant(&program.store, argument),
    };
    let arguments = atom.children().map(value).collect::<Result<_, _>>()?;
    Ok((PredicateId(position), arguments))
}

/// The operators before a fact that say where it is, as in `first next0 p(a)` or `○○p(a)`.
#[derive(Default)]
pub(crate) struct Approach {
    pub is_from_start: bool,
    /// Each branch, and how many steps are taken along it.
    pub steps: Vec<(u32, u64)>,
}

/// Splits those operators off a fact.
pub(crate) fn approach(program: &Program, span: &Span) -> Result<(Approach, Span)> {
    let expression = syntax::phrase(span, Dates::under(program.tick))?;
    let (mut found, mut rest) = (Approach::default(), expression.root());
    loop {
        match rest.kind() {
            Kind::Prefix(Prefix::First) => found = Approach { is_from_start: true, steps: Vec::new() },
            Kind::Prefix(Prefix::Next(Amount { count, unit: Unit::Instants, .. })) => {
                found.steps.push((0, *count as u64))
            }
            Kind::Prefix(Prefix::Branch(Step::Fixed(branch))) if program.tree.is_some() => {
                found.steps.push((*branch, 1))
            }
            _ => return Ok((found, rest.span())),
        }
        rest = rest.child(0);
    }
}

/// Reads a ground term.
pub(crate) fn ground_term(store: &Store, span: &Span) -> Result<Word> {
    let expression = syntax::phrase(span, Dates::Subtracted)?;
    let term = expression.root();
    // In data, the `%` of `50%` is no comment to be dropped.
    if term.span().text() != span.text().trim() {
        return Err(Diagnostic::fault("this is more than one term")
            .at(span)
            .hint("text with signs in it needs quotes")
            .into());
    }
    Ok(constant(store, term)?)
}
