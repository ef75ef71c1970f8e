//! Checked clauses as clauses with one plain atom for a head, after Sakuragawa's 5.1, step 1.
//!
//! An operator in a head becomes the opposite one around the body: `next R <- B` is `R <- prev B`.

use super::formula::{Aggregate, Connective, Formula, Kind, Source, integer};
use super::scope::{Opened, Variables};
use crate::compile::normal::Operator;
use crate::data::time::{Interval, Window};
use crate::data::value::Word;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::core::{self, Assertion, FormulaKind, Head, Term, Variable};

/// `head <- body` at every instant. The body's free variables all stand in the head.
#[derive(Clone)]
pub(super) struct Clause {
    pub head: Vec<Term>,
    pub body: Formula,
    pub span: Span,
}

impl Clause {
    pub fn new(head: Vec<Term>, body: &Formula, span: &Span) -> Self {
        let shown: Vec<_> = head.iter().flat_map(Term::variables).collect();
        Self { body: body.showing(&shown), head, span: span.clone() }
    }
}

/// The row and the instants that an assertion states, if it is a ground fact.
pub(super) fn as_fact(clause: &core::Clause, assertion: &Assertion) -> Option<(Vec<Word>, Interval)> {
    let constant = |term: &Term| if let Term::Constant(word) = term { Some(*word) } else { None };
    let row = assertion.atom.arguments.iter().map(constant).collect::<Option<_>>()?;
    let stated = clause.body.is_true().then(|| if clause.initial { Interval::at(0) } else { Interval::ALWAYS })?;
    let later = |Interval { start, end }, near: u64, far: u64| {
        Some(Interval { start: start.saturating_add(near), end: end.saturating_add(far) })
    };
    let instants = assertion.operators.iter().try_fold(stated, |instants, operator| match operator {
        Head::First(_) => Some(Interval::at(0)),
        Head::Next(steps, _) => later(instants, *steps, *steps),
        Head::Always(window, _) => later(instants, window.near, window.far.unwrap_or(u64::MAX)),
        _ => None,
    })?;
    Some((row, instants))
}

/// Translates the parts of one clause or query.
pub(super) struct Translator<'a> {
    variables: &'a Variables,
    own: Vec<Variable>,
}

impl<'a> Translator<'a> {
    pub fn new(variables: &'a Variables, names: &[String]) -> Self {
        Self { variables, own: names.iter().map(|name| variables.named(name.clone())).collect() }
    }

    pub fn clause(&self, clause: &core::Clause, assertion: &Assertion) -> Result<Clause> {
        let at_start = |body| Formula::and([Formula::now(integer(0)), body]);
        let mut body = self.formula(&clause.body)?;
        if clause.initial {
            body = at_start(body);
        }
        for operator in &assertion.operators {
            body = match operator {
                Head::First(_) => at_start(body.under(Operator::Eventually(Window::UNBOUNDED))),
                Head::Next(steps, _) => body.under(Operator::Prev(*steps)),
                Head::Always(window, _) => body.under(Operator::Once(*window)),
                Head::If(condition, _) => Formula::and([body, self.formula(condition)?]),
                Head::Until(_, condition) => {
                    Formula::binary(Connective::Since(Window::UNBOUNDED), self.formula(condition)?.negated(), body)
                }
                Head::AtNext(_, condition) => {
                    let condition = self.formula(condition)?;
                    let waiting = Formula::binary(Connective::After, condition.under(Operator::Prev(1)), body);
                    Formula::and([waiting, condition])
                }
                Head::Atom(..) | Head::And(_) | Head::Branch(..) => return Err(unsupported(assertion.span).into()),
            };
        }
        Ok(Clause::new(self.terms(&assertion.atom.arguments), &body, &clause.span))
    }

    pub fn term(&self, term: &Term) -> Term {
        term.substitute(&mut |variable| Term::Variable(self.own[variable.0]))
    }

    fn terms(&self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn locals(&self, locals: &[Variable]) -> Vec<Variable> {
        locals.iter().map(|local| self.own[local.0]).collect()
    }

    pub fn formula(&self, formula: &core::Formula) -> Result<Formula> {
        let parts = formula.operands().into_iter().map(|part| self.formula(part)).collect::<Result<Vec<_>>>()?;
        let binary = |connective, along: usize, anchor: usize| {
            Formula::binary(connective, parts[along].clone(), parts[anchor].clone())
        };
        Ok(match &formula.kind {
            FormulaKind::Atom(atom) => Formula::atom(Source::Predicate(atom.predicate), self.terms(&atom.arguments)),
            FormulaKind::Builtin(builtin, terms) => Formula::new(Kind::Builtin(*builtin, self.terms(terms))),
            FormulaKind::Now(term) => Formula::now(self.term(term)),
            FormulaKind::And(_) => Formula::and(parts),
            FormulaKind::Or(_) => Formula::or(parts),
            FormulaKind::Not(_) => parts[0].negated(),
            FormulaKind::Exists(locals, _) => parts[0].hiding(&self.locals(locals)),
            FormulaKind::Aggregate(aggregate) => self.aggregate(aggregate, parts[0].clone()),
            FormulaKind::First(_) => parts[0].under(Operator::First),
            FormulaKind::Next(steps, _) => parts[0].under(Operator::Next(*steps)),
            FormulaKind::Prev(steps, _) => parts[0].under(Operator::Prev(*steps)),
            FormulaKind::Once(window, _) => parts[0].under(Operator::Once(*window)),
            FormulaKind::Historically(window, _) => parts[0].under(Operator::Historically(*window)),
            FormulaKind::Eventually(window, _) => parts[0].under(Operator::Eventually(*window)),
            FormulaKind::Always(window, _) => parts[0].under(Operator::Always(*window)),
            FormulaKind::Since(window, ..) => binary(Connective::Since(*window), 0, 1),
            FormulaKind::After(..) => binary(Connective::After, 1, 0),
            FormulaKind::Until(window, ..) => binary(Connective::Until(*window), 0, 1),
            FormulaKind::Unless(..) => Formula::or([
                binary(Connective::Until(Window::UNBOUNDED), 0, 1),
                parts[0].under(Operator::Always(Window::UNBOUNDED)),
            ]),
            FormulaKind::Branch(..) | FormulaKind::Path(..) | FormulaKind::Cut | FormulaKind::Parallel(_) => {
                return Err(unsupported(&formula.span).into());
            }
        })
    }

    fn aggregate(&self, aggregate: &core::Aggregate, body: Formula) -> Formula {
        let mut whole = Opened::default();
        let result = self.variables.without_arithmetic(&self.term(&aggregate.result), &mut whole);
        let tuple = self.terms(&aggregate.tuple);
        let in_tuple: Vec<_> = tuple.iter().flat_map(Term::variables).collect();
        let (locals, hidden): (Vec<_>, Vec<_>) =
            self.locals(&aggregate.locals).into_iter().partition(|local| in_tuple.contains(local));
        let (reduction, body) = (aggregate.reduction, body.hiding(&hidden));
        whole.parts.push(Formula::new(Kind::Aggregate(Aggregate {
            result,
            reduction,
            tuple,
            body,
            locals,
            inhabited: false,
        })));
        whole.close()
    }
}

fn unsupported(span: &Span) -> Diagnostic {
    Diagnostic::fault("this cannot be evaluated bottom-up").at(span).hint("`tidelog trace` runs `!` and `&`")
}
