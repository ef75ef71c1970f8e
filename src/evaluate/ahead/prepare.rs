//! Rewrites a recursive stratum that looks ahead into one that can be mirrored in time.

use crate::language::core::variables_of;
use crate::language::core::Operator;
use crate::compile::normal::{Definition, Literal, Program, Relation, RelationId, Rule};
use crate::data::time::{Instants, Window};
use crate::evaluate::part::redefined;
use crate::language::core::Term;

/// Each new relation is needed where the one that it helps to define is.
pub(in crate::evaluate) fn prepare(program: &mut Program, stratum: &[RelationId], needed: &mut Vec<Instants>) {
    if stratum.len() == 1 {
        return;
    }
    for &id in stratum {
        let mut rewriting = Rewriting { program, id };
        let definition = match rewriting.relation().definition.clone() {
            Definition::Until { hold, goal, within } => rewriting.until(hold, goal, within),
            Definition::Temporal(Operator::Always(Window { near, far: None }), of) => rewriting.always(near, of),
            Definition::Rules(rules) => {
                Definition::Rules(rules.into_iter().map(|rule| rewriting.without_clock(rule, stratum)).collect())
            }
            other => other,
        };
        program.relations[id.0].definition = definition;
        needed.resize(program.relations.len(), needed[id.0].clone());
    }
}

struct Rewriting<'a> {
    program: &'a mut Program,
    id: RelationId,
}

impl Rewriting<'_> {
    fn relation(&self) -> &Relation {
        self.program.relation(self.id)
    }

    fn add(&mut self, definition: Definition) -> RelationId {
        self.program.add(redefined(self.relation(), definition))
    }

    fn apply(&mut self, operator: Operator, of: RelationId) -> RelationId {
        self.add(Definition::Temporal(operator, of))
    }

    fn all_of(&self, relations: &[RelationId]) -> Rule {
        self.program.intersection(self.id, relations)
    }

    /// The earliest goal is the easiest to reach, so it is enough that some goal is reached and some goal is near.
    fn until(&mut self, hold: RelationId, goal: RelationId, within: u64) -> Definition {
        let reached = self.add(Definition::Rules(Vec::new()));
        let reached_next = self.apply(Operator::Next(1), reached);
        let rules = vec![self.all_of(&[hold, goal]), self.all_of(&[hold, reached_next])];
        self.program.relations[reached.0].definition = Definition::Rules(rules);
        let near = self.apply(Operator::Eventually(Window::new(0, within)), goal);
        Definition::Rules(vec![self.all_of(&[reached, near])])
    }

    /// Adds that `always F` follows from `F, next always F`, which carries it back through the prefix in one round.
    fn always(&mut self, near: u64, of: RelationId) -> Definition {
        let for_ever = self.apply(Operator::Always(Window { near, far: None }), of);
        let first = if near == 0 { of } else { self.apply(Operator::Next(near), of) };
        let rest = self.apply(Operator::Next(1), self.id);
        Definition::Rules(vec![self.all_of(&[for_ever]), self.all_of(&[first, rest])])
    }

    /// Moves the rule's use of the clock out of the stratum where it can, since a mirrored clock costs per instant.
    fn without_clock(&mut self, mut rule: Rule, stratum: &[RelationId]) -> Rule {
        if !rule.body.iter().any(|literal| matches!(literal, Literal::Now(_))) {
            return rule;
        }
        let outside = |program: &mut Program, relation| program.add(Relation { depth: 0, ..relation });
        if rule.body.iter().filter_map(Literal::relation).all(|read| stratum.binary_search(&read).is_err()) {
            let moved = redefined(self.relation(), Definition::Rules(vec![rule]));
            let moved = outside(self.program, moved);
            return self.all_of(&[moved]);
        }
        let clocks = variables_of(
            rule.body.iter().filter(|it| matches!(it, Literal::Now(Term::Variable(_)))).flat_map(Literal::terms),
        );
        let is_test = |literal: &Literal| {
            let reads_clock = variables_of(literal.terms()).iter().any(|variable| clocks.contains(variable));
            matches!(literal, Literal::Now(_)) || literal.relation().is_none() && reads_clock
        };
        let (mut tests, mut rest): (Vec<_>, Vec<_>) = rule.body.iter().cloned().partition(is_test);
        let tested = variables_of(tests.iter().flat_map(Literal::terms));
        let gives_values = |literal: &&Literal| {
            matches!(literal, Literal::Atom(read, terms) if stratum.binary_search(read).is_err()
                && !terms.iter().any(Term::has_arithmetic)
                && !variables_of(terms).is_disjoint(&tested))
        };
        let atoms: Vec<_> = rest.iter().filter(gives_values).cloned().collect();
        let given = variables_of(atoms.iter().flat_map(Literal::terms));
        let used = variables_of(rest.iter().flat_map(Literal::terms).chain(&rule.head));
        if tested.difference(&given).all(|variable| clocks.contains(variable) && !used.contains(variable)) {
            let columns: Vec<_> = tested.intersection(&given).copied().map(Term::Variable).collect();
            tests.extend(atoms);
            let tests = Definition::Rules(vec![Rule { head: columns.clone(), body: tests, ..rule.clone() }]);
            let tests = Relation { arity: columns.len(), ..redefined(self.relation(), tests) };
            rest.push(Literal::Atom(outside(self.program, tests), columns));
            rule.body = rest;
        }
        rule
    }
}

