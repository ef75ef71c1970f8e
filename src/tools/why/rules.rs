//! The user's clauses turned round: for each atom of a head, one formula that holds just where the atom is asserted.
//!
//! `next p <- q` becomes `p <- prev q`, and `always p <- q` becomes `p <- once q`. What is added for a head has an empty
//! span, and never shows in an explanation.

use foldhash::HashMap;

use super::bindings::Row;
use crate::data::time::Window;
use crate::data::value::Word;
use crate::diagnostic::Span;
use crate::graph;
use crate::language::builtins::Builtin;
use crate::language::core::{Assertion, Atom, Clause, Formula, FormulaKind, Head, PredicateId, Program, Term};

pub(super) struct Rule<'a> {
    pub clause: &'a Clause,
    pub head: &'a Atom,
    pub body: Formula,
}

#[derive(Default)]
struct Definition<'a> {
    rules: Vec<Rule<'a>>,
    /// The positions of the rules whose head is ground, by its row.
    ground: HashMap<Row, Vec<usize>>,
    /// Those of the others.
    general: Vec<usize>,
    /// A number shared with the predicates that it is recursive with.
    component: usize,
}

pub(super) struct Rules<'a> {
    definitions: Vec<Definition<'a>>,
    /// For each component, whether one of its rules reads it at a later instant than it asserts.
    recurs_ahead: Vec<bool>,
}

impl<'a> Rules<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut definitions: Vec<Definition> = program.predicates.iter().map(|_| Definition::default()).collect();
        for clause in &program.clauses {
            for assertion in clause.head.assertions() {
                let Definition { rules, ground, general, .. } = &mut definitions[assertion.atom.predicate.0];
                let constant = |term: &Term| if let Term::Constant(word) = term { Some(*word) } else { None };
                match assertion.atom.arguments.iter().map(constant).collect() {
                    Some(row) => ground.entry(row).or_default().push(rules.len()),
                    None => general.push(rules.len()),
                }
                rules.push(Rule { clause, head: assertion.atom, body: turned(program, clause, &assertion) });
            }
        }
        let mut rules = Self { definitions, recurs_ahead: Vec::new() };
        let reads = |id| rules.of(id).iter().flat_map(|rule| atoms(&rule.body)).map(|atom| atom.predicate);
        let components = graph::components((0..program.predicates.len()).map(PredicateId), reads);
        for (number, members) in components.iter().enumerate() {
            members.iter().for_each(|member| rules.definitions[member.0].component = number + 1);
            let ahead = |&id: &PredicateId| rules.of(id).iter().any(|rule| rules.lead(&rule.body, id) > Some(0));
            let recurs_ahead = members.iter().any(ahead);
            rules.recurs_ahead.push(recurs_ahead);
        }
        rules
    }

    pub fn of(&self, predicate: PredicateId) -> &[Rule<'a>] {
        &self.definitions[predicate.0].rules
    }

    /// The rules whose heads may fit the pattern, in the program's order.
    pub fn candidates(&self, predicate: PredicateId, pattern: &[Option<Word>]) -> Vec<&Rule<'a>> {
        let Definition { rules, ground, general, .. } = &self.definitions[predicate.0];
        let Some(row) = pattern.iter().copied().collect::<Option<Row>>() else { return rules.iter().collect() };
        let mut positions: Vec<_> = general.iter().chain(ground.get(&row).into_iter().flatten()).collect();
        positions.sort_unstable();
        positions.into_iter().map(|&position| &rules[position]).collect()
    }

    pub fn are_recursive(&self, one: PredicateId, other: PredicateId) -> bool {
        self.definitions[one.0].component == self.definitions[other.0].component
    }

    pub fn recurs_ahead(&self, predicate: PredicateId) -> bool {
        self.recurs_ahead[self.definitions[predicate.0].component - 1]
    }

    /// The most by which a proof of the formula looks ahead to an atom that is recursive with the predicate; `None` if
    /// it needs no such atom.
    pub fn lead(&self, formula: &Formula, predicate: PredicateId) -> Option<i128> {
        use FormulaKind::*;
        let far = |window: &Window| window.far.map_or(1 << 64, i128::from);
        let step = match &formula.kind {
            Atom(atom) => return self.are_recursive(atom.predicate, predicate).then_some(0),
            Not(_) | Aggregate(_) => return None,
            After(left, _) => return self.lead(left, predicate),
            Next(steps, _) => i128::from(*steps),
            Prev(steps, _) => -i128::from(*steps),
            Once(window, _) | Historically(window, _) => -i128::from(window.near),
            Eventually(window, _) | Always(window, _) | Until(window, ..) => far(window),
            Unless(..) => far(&Window::UNBOUNDED),
            _ => 0,
        };
        Some(step + formula.operands().into_iter().filter_map(|operand| self.lead(operand, predicate)).max()?)
    }
}

pub(super) fn atoms(formula: &Formula) -> Vec<&Atom> {
    let mut atoms = Vec::new();
    formula.visit(&mut |part| {
        if let FormulaKind::Atom(atom) = &part.kind {
            atoms.push(atom);
        }
    });
    atoms
}

/// Whether the formula is the same at every moment.
pub(super) fn is_timeless(program: &Program, formula: &Formula) -> bool {
    match &formula.kind {
        FormulaKind::Atom(atom) => program.predicate(atom.predicate).rigid,
        FormulaKind::Builtin(builtin, _) => *builtin != Builtin::Child,
        _ => !formula.is_temporal() && formula.operands().into_iter().all(|operand| is_timeless(program, operand)),
    }
}

/// Whether the formula stands for an operator of a head.
pub(super) fn is_added(formula: &Formula) -> bool {
    formula.span.range.is_empty()
}

/// In a tree, `Child` says by which branch the moment was reached, and `Eventually` means "at any moment at all".
fn turned(program: &Program, clause: &Clause, assertion: &Assertion<'_>) -> Formula {
    use FormulaKind::*;
    let start = clause.span.range.start;
    let added = |kind| Formula { kind, span: Span::new(&clause.span.source, start..start) };
    let zero = Term::Constant(Word::small(0));
    let initially = |formula| added(And(vec![added(Now(zero.clone())), formula]));
    let by_branch = |branch: &Term| {
        Box::new(added(Builtin(
            crate::language::builtins::Builtin::Child,
            vec![zero.clone(), branch.clone(), zero.clone()],
        )))
    };
    let body = if clause.initial { initially(clause.body.clone()) } else { clause.body.clone() };
    assertion.operators.iter().fold(body, |so_far, operator| match operator {
        Head::First(_) if is_timeless(program, &so_far) => initially(so_far),
        Head::First(_) => initially(added(Eventually(Window::UNBOUNDED, Box::new(so_far)))),
        Head::Next(steps @ 1.., _) if program.tree.is_some() => {
            let by_zeros = added(Historically(Window::new(0, steps - 1), by_branch(&zero)));
            added(And(vec![by_zeros, added(Prev(*steps, Box::new(so_far)))]))
        }
        Head::Next(steps, _) => added(Prev(*steps, Box::new(so_far))),
        Head::Branch(steps, _) => {
            let by_step = |(back, step)| added(Prev(back, by_branch(step)));
            let by_steps = (0..).zip(steps.iter().rev()).map(by_step);
            added(And(by_steps.chain([added(Prev(steps.len() as u64, Box::new(so_far)))]).collect()))
        }
        Head::Always(window, _) => added(Once(*window, Box::new(so_far))),
        Head::If(condition, _) => added(And(vec![so_far, condition.clone()])),
        Head::Until(_, condition) => {
            let not_yet = Formula { kind: Not(Box::new(condition.clone())), span: condition.span.clone() };
            added(Since(Window::UNBOUNDED, Box::new(not_yet), Box::new(so_far)))
        }
        Head::AtNext(_, condition) => {
            let waiting = added(After(Box::new(so_far), Box::new(added(Prev(1, Box::new(condition.clone()))))));
            added(And(vec![waiting, condition.clone()]))
        }
        Head::Atom(..) | Head::And(_) => so_far,
    })
}
