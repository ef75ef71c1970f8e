//! The rules of each predicate, indexed by their heads, and which predicates are recursive together.

use foldhash::HashMap;

use super::bindings::Row;
use crate::data::{Offsets, Word};
use crate::graph;
use crate::language::{Formula, FormulaKind, Operator, PredicateId, Program, Rule, Term};

#[derive(Default)]
struct Definition<'a> {
    rules: Vec<&'a Rule>,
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
        for rule in &program.rules {
            let Definition { rules, ground, general, .. } = &mut definitions[rule.head.predicate.0];
            match rule.head.arguments.iter().map(Term::as_constant).collect() {
                Some(row) => ground.entry(row).or_default().push(rules.len()),
                None => general.push(rules.len()),
            }
            rules.push(rule);
        }
        let mut rules = Self { definitions, recurs_ahead: Vec::new() };
        let reads = |id| rules.of(id).iter().flat_map(|rule| rule.body.atoms()).map(|atom| atom.predicate);
        let components = graph::components((0..program.predicates.len()).map(PredicateId), reads);
        for (number, members) in components.iter().enumerate() {
            members.iter().for_each(|member| rules.definitions[member.0].component = number + 1);
            let ahead = |&id: &PredicateId| rules.of(id).iter().any(|rule| rules.lead(&rule.body, id) > Some(0));
            let recurs_ahead = members.iter().any(ahead);
            rules.recurs_ahead.push(recurs_ahead);
        }
        rules
    }

    pub fn of(&self, predicate: PredicateId) -> &[&'a Rule] {
        &self.definitions[predicate.0].rules
    }

    /// The rules whose heads may fit the pattern, in the program's order.
    pub fn candidates(&self, predicate: PredicateId, pattern: &[Option<Word>]) -> Vec<&'a Rule> {
        let Definition { rules, ground, general, .. } = &self.definitions[predicate.0];
        let Some(row) = pattern.iter().copied().collect::<Option<Row>>() else { return rules.clone() };
        let mut positions: Vec<_> = general.iter().chain(ground.get(&row).into_iter().flatten()).collect();
        positions.sort_unstable();
        positions.into_iter().map(|&position| rules[position]).collect()
    }

    pub fn are_recursive(&self, one: PredicateId, other: PredicateId) -> bool {
        self.definitions[one.0].component == self.definitions[other.0].component
    }

    pub fn is_recursive(&self, predicate: PredicateId) -> bool {
        let mut atoms = self.of(predicate).iter().flat_map(|rule| rule.body.atoms());
        atoms.any(|atom| self.are_recursive(atom.predicate, predicate))
    }

    pub fn recurs_ahead(&self, predicate: PredicateId) -> bool {
        self.recurs_ahead[self.definitions[predicate.0].component - 1]
    }

    /// The most by which a proof of the formula looks ahead to an atom that is recursive with the predicate; `None` if
    /// it needs no such atom.
    pub fn lead(&self, formula: &Formula, predicate: PredicateId) -> Option<i128> {
        use FormulaKind::*;
        let latest = |offsets: Offsets| offsets.latest.map_or(1 << 64, i128::from);
        let step = match &formula.kind {
            Atom(atom) => return self.are_recursive(atom.predicate, predicate).then_some(0),
            Not(_) | Aggregate(_) => return None,
            After(left, _) => return self.lead(left, predicate),
            Unary(operator, _) => latest(operator.offsets()),
            Until(window, ..) => latest(Offsets::ahead(*window)),
            _ => 0,
        };
        Some(step + formula.operands().into_iter().filter_map(|operand| self.lead(operand, predicate)).max()?)
    }
}

/// The body of a head `first`, if it is the same at every moment. The `eventually` around it then says nothing.
pub(super) fn timeless_start<'f>(program: &Program, formula: &'f Formula) -> Option<&'f Formula> {
    let FormulaKind::Unary(Operator::Eventually(_), body) = &formula.kind else { return None };
    (formula.is_added() && body.is_timeless(&program.predicates)).then_some(body)
}
