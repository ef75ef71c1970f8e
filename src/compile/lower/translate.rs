//! Rules of the core language in the form that lowering rewrites.

use super::formula::{Aggregate, Connective, Formula, Kind, Source};
use super::scope::{Opened, Variables};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::{FormulaKind, PredicateId, Term, Variable, core};
use std::collections::HashMap;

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

/// Translates the parts of one clause or query.
pub(super) struct Translator<'a> {
    variables: &'a Variables,
    program: &'a core::Program,
    /// For each input whose rows are counted, the relation that has their numbers.
    numbered: &'a HashMap<PredicateId, Source>,
    own: Vec<Variable>,
}

impl<'a> Translator<'a> {
    pub fn new(
        variables: &'a Variables,
        program: &'a core::Program,
        numbered: &'a HashMap<PredicateId, Source>,
        names: &[String],
    ) -> Self {
        Self { variables, program, numbered, own: names.iter().map(|name| variables.named(name.clone())).collect() }
    }

    pub fn rule(&self, rule: &core::Rule) -> Result<Clause> {
        Ok(Clause::new(self.terms(&rule.head.arguments), &self.formula(&rule.body)?, &rule.clause.span))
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
            FormulaKind::Atom(atom) if self.program.reads_rows(atom) => {
                Formula::atom(self.numbered[&atom.predicate], self.terms(&atom.arguments))
            }
            FormulaKind::Atom(atom) => Formula::atom(Source::Predicate(atom.predicate), self.terms(&atom.arguments)),
            FormulaKind::Builtin(builtin, terms) => Formula::new(Kind::Builtin(*builtin, self.terms(terms))),
            FormulaKind::Now(term) => Formula::now(self.term(term)),
            FormulaKind::And(_) => Formula::and(parts),
            FormulaKind::Or(_) => Formula::or(parts),
            FormulaKind::Not(_) => parts[0].negated(),
            FormulaKind::Exists(locals, _) => parts[0].hiding(&self.locals(locals)),
            FormulaKind::Aggregate(aggregate) => self.aggregate(aggregate, parts[0].clone()),
            FormulaKind::Unary(operator, _) => parts[0].under(*operator),
            FormulaKind::Since(window, ..) => binary(Connective::Since(*window), 0, 1),
            FormulaKind::After(..) => binary(Connective::After, 1, 0),
            FormulaKind::Until(window, ..) => binary(Connective::Until(*window), 0, 1),
            FormulaKind::Branch(..)
            | FormulaKind::Via(_)
            | FormulaKind::Path(..)
            | FormulaKind::Cut
            | FormulaKind::Parallel(_) => {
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
            inhabited: aggregate.inhabited,
        })));
        whole.close()
    }
}

fn unsupported(span: &Span) -> Diagnostic {
    Diagnostic::fault("this cannot be evaluated bottom-up").at(span).hint("`tidelog trace` runs `!` and `&`")
}
