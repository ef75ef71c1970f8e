//! Terms. A pattern function or an aggregate in a term is replaced by a fresh variable and a formula that binds it
//! (Sakuragawa 5.1, step 3).

use super::function::Evaluated;
use super::{Converter, Result, refuse, time};
use crate::data::{Word, is_plain_name};
use crate::diagnostic::Diagnostic;
use crate::language::check::ground::Folded;
use crate::language::check::limits;
use crate::language::syntax::{Expr, Infix, Kind, Prefix};
use crate::language::{Atom, Formula, FormulaKind, Operator, Term};

/// Where a term stands.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub evaluated: Evaluated,
    /// How many instants ago its pattern functions are read.
    pub back: u64,
    /// How many more for the one that the term starts with, as in `prev temp + 1`.
    pub leading_back: u64,
}

impl Place {
    pub const fn of(evaluated: Evaluated) -> Self {
        Self { evaluated, back: 0, leading_back: 0 }
    }
}

/// The conversion of one term.
struct Reading<'a> {
    folded: Folded,
    /// The formulas that bind its fresh variables, in an order in which they can be run.
    calls: &'a mut Vec<Formula>,
}

/// The formula, read so many instants ago.
pub(super) fn earlier(back: u64, formula: Formula) -> Formula {
    if back == 0 {
        formula
    } else {
        let span = formula.span.clone();
        Formula::new(FormulaKind::Unary(Operator::Prev(back), Box::new(formula)), &span)
    }
}

impl Converter<'_, '_> {
    pub(super) fn term(&mut self, expr: Expr<'_>, place: Place, calls: &mut Vec<Formula>) -> Result<Term> {
        let folded = Folded::new(&self.context.store, expr, |part| self.is_function(part));
        self.part(expr, place, &mut Reading { folded, calls })
    }

    /// The arguments of an atom.
    pub(super) fn arguments(&mut self, atom: Expr<'_>, back: u64, calls: &mut Vec<Formula>) -> Result<Vec<Term>> {
        atom.children().map(|argument| self.term(argument, Place { back, ..Place::default() }, calls)).collect()
    }

    /// Quotes keep text that is spelled like a pattern function from being its value.
    pub(super) fn is_function(&self, expr: Expr<'_>) -> bool {
        let Kind::Name { text, quoted } = expr.kind() else { return false };
        self.context.functions.arities(text).contains(&expr.arity())
            && !(*quoted && expr.arity() == 0 && is_plain_name(text))
    }

    /// Whether the first word of a comparison or a term is a pattern function.
    pub(super) fn starts_with_function(&self, mut expr: Expr<'_>) -> bool {
        use Infix::*;
        while let Kind::Infix(Arithmetic(_) | Compare(_) | Equal | NotEqual | Is | Reduces) = expr.kind()
            && !expr.is_parenthesised()
        {
            expr = expr.child(0);
        }
        !expr.is_parenthesised() && self.is_function(expr)
    }

    fn part(&mut self, expr: Expr<'_>, place: Place, reading: &mut Reading<'_>) -> Result<Term> {
        check_depth(self.term_depth, expr)?;
        self.term_depth += 1;
        let term = self.unchecked_part(expr, place, reading);
        self.term_depth -= 1;
        term
    }

    fn parts(&mut self, expr: Expr<'_>, place: Place, reading: &mut Reading<'_>) -> Result<Vec<Term>> {
        expr.children().map(|child| self.part(child, place, reading)).collect()
    }

    fn unchecked_part(&mut self, expr: Expr<'_>, place: Place, reading: &mut Reading<'_>) -> Result<Term> {
        let operand = Place { back: place.back, ..Place::of(Evaluated::All) };
        let argument = Place { back: place.back, ..Place::default() };
        let arithmetic = if self.is_function(expr) { None } else { self.function(expr, place.evaluated)? };
        if let (None, Some(value)) = (arithmetic, reading.folded.value(expr)) {
            return Ok(Term::Constant(value));
        }
        Ok(match expr.kind() {
            Kind::Variable(name) => self.variable(name),
            Kind::Date(date) => self.date(date, expr)?,
            Kind::Duration(amount, negative) => {
                let ticks = self.ticks(amount, expr)?.cast_signed();
                Term::Constant(self.context.store.integer(if *negative { -ticks } else { ticks }))
            }
            Kind::Name { text, .. } if self.is_function(expr) => {
                let back = time::add(place.back, place.leading_back, expr)?;
                let mut arguments = self.parts(expr, Place { back, ..argument }, reading)?;
                let value = self.fresh(format!("_{text}").replace(|part: char| !part.is_alphanumeric(), "_"));
                arguments.push(value.clone());
                let atom = Atom { predicate: self.names.mention(text, arguments.len(), &expr.span())?, arguments };
                reading.calls.push(earlier(back, Formula::new(FormulaKind::Atom(atom), &expr.span())));
                value
            }
            Kind::Name { text, .. } => match arithmetic {
                Some(function) => {
                    let evaluated = if function.reads_text() { Evaluated::UnlessBuilt } else { Evaluated::All };
                    let arguments = self.parts(expr, Place { evaluated, ..operand }, reading)?;
                    self.application(function, arguments, expr)?
                }
                None => Term::Compound(self.context.store.text(text), self.parts(expr, argument, reading)?),
            },
            Kind::List { has_tail } => self.list(expr, *has_tail, argument, reading)?,
            Kind::Prefix(Prefix::Sign(sign)) => Term::Apply(*sign, self.parts(expr, operand, reading)?),
            Kind::Infix(Infix::Arithmetic(function)) => {
                let left = self.part(expr.child(0), Place { evaluated: Evaluated::All, ..place }, reading)?;
                Term::Apply(*function, vec![left, self.part(expr.child(1), operand, reading)?])
            }
            Kind::Prefix(Prefix::Prev(_)) => self.earlier_term(expr, place, reading)?,
            _ if let Some((_, reduction)) = expr.aggregate().filter(|(_, reduction)| !reduction.is_ranking()) => {
                let value = self.fresh(format!("_{}", reduction.name()));
                let aggregate = self.aggregate(expr, Some(value.clone()))?;
                reading.calls.push(earlier(place.back, Formula::new(aggregate, &expr.span())));
                value
            }
            _ => return Err(not_a_term(expr)),
        })
    }

    /// The constant end of a list is one word, however long.
    fn list(&mut self, expr: Expr<'_>, has_tail: bool, place: Place, reading: &mut Reading<'_>) -> Result<Term> {
        let mut parts = self.parts(expr, place, reading)?;
        let mut tail = parts.pop_if(|_| has_tail).unwrap_or(Term::Constant(Word::NIL));
        while let (Some(&Term::Constant(item)), &Term::Constant(rest)) = (parts.last(), &tail) {
            tail = Term::Constant(self.context.store.list(&[item], rest));
            parts.pop();
        }
        let items = parts.iter().enumerate().map(|(position, item)| position + 1 + depth(item));
        check_depth(self.term_depth - 1 + items.max().unwrap_or(0).max(parts.len() + depth(&tail)), expr)?;
        Ok(parts.into_iter().rfold(tail, |tail, item| Term::Compound(Word::CONS, vec![item, tail])))
    }

    fn earlier_term(&mut self, expr: Expr<'_>, place: Place, reading: &mut Reading<'_>) -> Result<Term> {
        let (back, operand) = self.steps_back(expr)?;
        if !operand.bottom_up().any(|part| self.is_function(part)) {
            let hint = "declare one with `#function f/0.`, or read the earlier value by an atom: `prev p(X)`";
            return Err(refuse(expr, "`prev` in a term must stand before a pattern function", hint));
        }
        let place = if self.starts_with_function(operand) {
            Place { leading_back: time::add(place.leading_back, back, expr)?, ..place }
        } else {
            Place { back: time::add(place.back, back, expr)?, ..place }
        };
        self.part(operand, place, reading)
    }
}

fn check_depth(depth: usize, term: Expr<'_>) -> Result<()> {
    let what = "levels of nesting or list items in a term with variables or arithmetic";
    limits::check(depth, limits::TERM_DEPTH, what, || term.span())
}

fn depth(term: &Term) -> usize {
    match term {
        Term::Variable(_) | Term::Constant(_) => 0,
        Term::Compound(_, parts) | Term::Apply(_, parts) => 1 + parts.iter().map(depth).max().unwrap_or(0),
    }
}

fn not_a_term(expr: Expr<'_>) -> Diagnostic {
    let hint = match expr.kind() {
        Kind::Aggregate(_) | Kind::Over(_) => {
            "`top` and `bottom` are literals, which bind the variables of their tuple"
        }
        Kind::Infix(Infix::And) => "there are no tuples; write a list `[A, B]` or a compound term `pair(A, B)`",
        Kind::Infix(Infix::Provided | Infix::Implies) => {
            "directly before `(`, `always` and `first` are names, so leave a space; and `X < -1` needs one too"
        }
        _ => "directly before `(`, an operator word is a name, so leave a space: `once (X > 1)`. Text needs quotes",
    };
    refuse(expr, "a formula stands where a term is expected", hint)
}
