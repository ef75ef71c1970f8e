//! `min` and `max` in a recursion, as in shortest paths.
//!
//! Such a cycle has a meaning if a better result can only lead to better tuples. One can then start from any results
//! and improve them until nothing changes. That is so if a result reaches its own tuple only by copying, `+`, `min` and
//! `max`, and is tested only by comparisons that a better one passes too. The variables and the columns that a result
//! flows into are said to *carry* it.

use std::collections::BTreeSet;

use super::dependencies::Dependencies;
use crate::diagnostic::{Diagnostic, Span};
use crate::language::{
    Aggregate, Bound, Builtin, Comparison, Formula, FormulaKind, Function, Modes, PredicateId, Program, Reduction,
    Rule, Term,
};

/// A body with more alternatives than this is not looked into.
const MOST_ALTERNATIVES: usize = 256;

/// Why the `min` or `max` on the cycle through a predicate cannot be recursive.
pub(super) struct Refusal {
    pub predicate: PredicateId,
    span: Span,
    cause: &'static str,
}

impl Refusal {
    pub fn explain(&self, cycle: Diagnostic) -> Diagnostic {
        cycle.label(&self.span, self.cause).hint(
            "`min` or `max` may be recursive where its result reaches its own tuple only by copying, `+`, `min` and `max`; \
             else let a rule step back in time, with `prev` or a `next` head, or pick a model with `--choose`",
        )
    }
}

type Verdict<T> = Result<T, (Span, &'static str)>;

/// Marks the aggregates that are rightly recursive, and says what is wrong with the others.
pub(super) fn mark(program: &mut Program, dependencies: &Dependencies) -> Vec<Refusal> {
    let component = dependencies.components(|edge| edge.lead >= 0);
    let cycle_of = |rule: &Rule| Cycle { component: &component, number: component[rule.head.predicate.0] };
    let mut by_cycle = std::collections::BTreeMap::new();
    for rule in &program.rules {
        rule.body.visit(&mut |part| {
            let found = cycle_of(rule).extreme(part).map(|aggregate| (rule, aggregate.reduction));
            found.into_iter().for_each(|found| _ = by_cycle.entry(cycle_of(rule).number).or_insert(found));
        });
    }

    let (mut accepted, mut refusals) = (BTreeSet::new(), Vec::new());
    for (number, (first, reduction)) in by_cycle {
        let rules: Vec<_> = program.rules.iter().filter(|rule| cycle_of(rule).number == number).collect();
        let flow =
            Flow { program, modes: Modes::new(program), cycle: cycle_of(first), reduction, columns: BTreeSet::new() };
        match flow.check(&rules) {
            Ok(()) => _ = accepted.insert(number),
            Err((span, cause)) => refusals.push(Refusal { predicate: first.head.predicate, span, cause }),
        }
    }
    for rule in &mut program.rules {
        let cycle = cycle_of(rule);
        if accepted.contains(&cycle.number) {
            cycle.mark(&mut rule.body);
        }
    }
    refusals
}

/// Predicates that depend on each other within an instant.
#[derive(Clone, Copy)]
struct Cycle<'a> {
    component: &'a [usize],
    number: usize,
}

impl Cycle<'_> {
    /// Whether the formula may read one of them at the present.
    fn is_read_by(self, formula: &Formula) -> bool {
        match &formula.kind {
            FormulaKind::Atom(atom) => self.component[atom.predicate.0] == self.number,
            FormulaKind::Unary(operator, _) if operator.offsets().latest.is_some_and(|latest| latest < 0) => false,
            _ => formula.operands().into_iter().any(|operand| self.is_read_by(operand)),
        }
    }

    /// The formula as a `min` or `max` over them.
    fn extreme(self, formula: &Formula) -> Option<&Aggregate> {
        let is_extreme =
            |it: &&Aggregate| matches!(it.reduction, Reduction::Min | Reduction::Max) && !formula.is_temporal();
        formula.aggregate().filter(is_extreme).filter(|aggregate| self.is_read_by(&aggregate.body))
    }

    fn mark(self, formula: &mut Formula) {
        let is_extreme = self.extreme(formula).is_some();
        if let FormulaKind::Aggregate(aggregate) = &mut formula.kind {
            aggregate.recursive = is_extreme;
        }
        if self.is_read_by(formula) {
            formula.operands_mut().into_iter().for_each(|operand| self.mark(operand));
        }
    }

    /// The conjunctions that the formula comes to. A `min` or `max` over the cycle comes with its own body.
    fn alternatives(self, formula: &Formula) -> Verdict<Vec<Vec<&Formula>>> {
        let mut all = match &formula.kind {
            FormulaKind::Or(branches) => {
                return Ok(branches.iter().map(|it| self.alternatives(it)).collect::<Verdict<Vec<_>>>()?.concat());
            }
            FormulaKind::And(_) | FormulaKind::Exists(..) => vec![Vec::new()],
            _ if self.extreme(formula).is_some() => vec![vec![formula]],
            _ => return Ok(vec![vec![formula]]),
        };
        for operand in formula.operands() {
            let more = self.alternatives(operand)?;
            if all.len() * more.len() > MOST_ALTERNATIVES {
                return Err((formula.span.clone(), "this has too many alternatives"));
            }
            all = all.iter().flat_map(|start| more.iter().map(move |rest| [&start[..], rest].concat())).collect();
        }
        Ok(all)
    }
}

struct Flow<'a> {
    program: &'a Program,
    modes: Modes<'a>,
    cycle: Cycle<'a>,
    reduction: Reduction,
    /// The columns that carry a result.
    columns: BTreeSet<(PredicateId, usize)>,
}

impl Flow<'_> {
    fn check(mut self, rules: &[&Rule]) -> Verdict<()> {
        loop {
            let known = self.columns.len();
            for rule in rules {
                let predicate = self.program.predicate(rule.head.predicate);
                if predicate.on_demand {
                    return Err((rule.head_span.clone(), "this needs its arguments to be given"));
                } else if self.program.tree.is_some() && !predicate.rigid {
                    return Err((rule.head_span.clone(), "in a tree, only rigid predicates can be on such a cycle"));
                }
                for literals in self.cycle.alternatives(&rule.body)? {
                    let carriers = self.carriers(&literals)?;
                    for (column, term) in rule.head.arguments.iter().enumerate().filter(|it| carries(it.1, &carriers)) {
                        passes_on(term, &carriers, &rule.head_span)?;
                        self.columns.insert((rule.head.predicate, column));
                    }
                }
            }
            if self.columns.len() == known {
                return Ok(());
            }
        }
    }

    /// The variables of a conjunction that carry a result, if all its literals treat them well.
    fn carriers(&self, literals: &[&Formula]) -> Verdict<Bound> {
        let (mut carriers, mut others) = (Bound::new(), Vec::new());
        for &literal in literals {
            let sources: Vec<&Term> = match (&literal.kind, self.cycle.extreme(literal)) {
                (_, Some(aggregate)) => vec![&aggregate.result],
                (FormulaKind::Atom(atom), _) => {
                    let columns = atom.arguments.iter().enumerate();
                    columns.filter(|(at, _)| self.columns.contains(&(atom.predicate, *at))).map(|it| it.1).collect()
                }
                _ => Vec::new(),
            };
            for source in sources {
                match source {
                    Term::Variable(variable) if carriers.insert(*variable) || self.is_restated(source, literals) => {}
                    _ => return Err((literal.span.clone(), "this matches a result against another value")),
                }
            }
            others.push(literal);
        }
        while let Some((position, variable)) = others.iter().enumerate().find_map(|(at, literal)| {
            let FormulaKind::Builtin(Builtin::Equal, sides) = &literal.kind else { return None };
            [(0, 1), (1, 0)].into_iter().find_map(|(new, old)| match sides[new] {
                Term::Variable(new) if !carriers.contains(&new) && carries(&sides[old], &carriers) => Some((at, new)),
                _ => None,
            })
        }) {
            let definition = others.remove(position);
            definition.terms().into_iter().try_for_each(|side| passes_on(side, &carriers, &definition.span))?;
            carriers.insert(variable);
        }
        others.into_iter().try_for_each(|literal| self.check_literal(literal, &carriers)).map(|()| carriers)
    }

    /// Whether this is the `M` of `d(X, M), M = min { C : d(X, C) }`, where the atom only repeats the aggregate.
    fn is_restated(&self, term: &Term, literals: &[&Formula]) -> bool {
        let has_it =
            |literal: &&&Formula| literal.terms().contains(&term) && !matches!(literal.kind, FormulaKind::Builtin(..));
        let read = |literal: &&Formula| literal.atoms().iter().map(|atom| atom.predicate).collect::<Vec<_>>();
        let holders: Vec<_> = literals.iter().filter(has_it).collect();
        matches!(holders[..], [a, b] if a.aggregate().is_some() != b.aggregate().is_some() && read(a) == read(b))
    }

    fn check_literal(&self, literal: &Formula, carriers: &Bound) -> Verdict<()> {
        let refuse = |cause| Err((literal.span.clone(), cause));
        match (&literal.kind, self.cycle.extreme(literal)) {
            (_, Some(aggregate)) if aggregate.reduction != self.reduction => {
                refuse("one cycle has both `min` and `max`")
            }
            (_, Some(aggregate)) if aggregate.group().iter().any(|it| carriers.contains(it)) => {
                refuse("a result groups this")
            }
            (_, Some(aggregate)) if self.modes.unbound(&aggregate.body, Bound::new()).is_some() => {
                refuse("this needs values from the rest of its rule")
            }
            (_, Some(aggregate)) => passes_on(&aggregate.tuple[0], carriers, &literal.span),
            (FormulaKind::Atom(atom), _) => {
                let mut columns = atom.arguments.iter().enumerate();
                match columns.any(|(at, term)| carries(term, carriers) && !self.columns.contains(&(atom.predicate, at)))
                {
                    true => refuse("this looks a result up"),
                    false => Ok(()),
                }
            }
            (FormulaKind::Builtin(Builtin::Compare(comparison), sides), _) => {
                let left_is_less = matches!(comparison, Comparison::Less | Comparison::AtMost);
                let better = usize::from(left_is_less == self.reduction.prefers_greater());
                match carries(&sides[1 - better], carriers) {
                    true => refuse("a better result may fail this test"),
                    false => passes_on(&sides[better], carriers, &literal.span),
                }
            }
            _ if self.cycle.is_read_by(literal) => refuse("this stands on the cycle too"),
            _ if literal.free_variables().iter().any(|it| carriers.contains(it)) => {
                refuse("a better result may fail this test")
            }
            _ => Ok(()),
        }
    }
}

fn carries(term: &Term, carriers: &Bound) -> bool {
    term.variables().iter().any(|variable| carriers.contains(variable))
}

/// Fails unless the term rises and falls with every result in it.
fn passes_on(term: &Term, carriers: &Bound, span: &Span) -> Verdict<()> {
    match term {
        Term::Variable(_) => Ok(()),
        _ if !carries(term, carriers) => Ok(()),
        Term::Apply(Function::Add | Function::Min | Function::Max | Function::Plus, parts) => {
            parts.iter().try_for_each(|part| passes_on(part, carriers, span))
        }
        Term::Apply(Function::Subtract, parts) if !carries(&parts[1], carriers) => passes_on(&parts[0], carriers, span),
        Term::Compound(..) => Err((span.clone(), "this puts a result into a term; a function is computed by `is`")),
        _ => Err((span.clone(), "this does more with a result than to add to it")),
    }
}
