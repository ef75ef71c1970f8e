//! Rewrites a recursive stratum that looks ahead into one that can be mirrored in time.

use crate::evaluate::clock::{ClockUse, clock_use, clock_variables};
use crate::evaluate::part::redefined;
use crate::logic::{Term, Variable};
use crate::normal::{Definition, Literal, Operator, Program, Relation, RelationId, Rule};
use crate::time::{Instants, Window};
use crate::value::Store;

/// Each new relation is needed where the one that it helps to define is.
pub(in crate::evaluate) fn prepare(
    program: &mut Program,
    stratum: &[RelationId],
    needed: &mut Vec<Instants>,
    store: &Store,
) {
    if stratum.len() == 1 {
        return;
    }
    for &id in stratum {
        let mut rewriting = Rewriting { program, id };
        let definition = match rewriting.relation().definition.clone() {
            Definition::Until { hold, goal, within } => rewriting.until(hold, goal, within),
            Definition::Temporal(Operator::Always(Window { near, far: None }), of) => rewriting.always(near, of),
            Definition::Rules(rules) => {
                Definition::Rules(rules.into_iter().map(|rule| rewriting.without_clock(rule, stratum, store)).collect())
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

    /// The rule for the rows that are in all the relations; a narrower one has the first columns.
    fn all_of(&self, relations: &[RelationId]) -> Rule {
        let columns = |count| (0..count).map(|column| Term::Variable(Variable(column))).collect();
        let body = relations.iter().map(|&id| Literal::Atom(id, columns(self.program.relation(id).arity))).collect();
        let Relation { arity, span, .. } = self.relation();
        Rule { head: columns(*arity), body, variables: vec![String::new(); *arity], span: span.clone() }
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
    fn without_clock(&mut self, mut rule: Rule, stratum: &[RelationId], store: &Store) -> Rule {
        if !rule.body.iter().any(|literal| matches!(literal, Literal::Now(_))) {
            return rule;
        }
        let outside = |program: &mut Program, relation| program.add(Relation { depth: 0, ..relation });
        if rule.body.iter().filter_map(Literal::relation).all(|read| stratum.binary_search(&read).is_err()) {
            let moved = redefined(self.relation(), Definition::Rules(vec![rule]));
            let moved = outside(self.program, moved);
            return self.all_of(&[moved]);
        }
        let clocks = clock_variables(&rule);
        let variables = |terms: &[Term]| terms.iter().flat_map(Term::variables).collect::<Vec<_>>();
        let (tests, rest): (Vec<_>, Vec<_>) = rule.body.iter().cloned().partition(|literal| {
            let used = variables(literal.terms());
            let is_test = matches!(literal, Literal::Now(_)) || (literal.relation().is_none() && !used.is_empty());
            is_test && used.iter().all(|variable| clocks.contains(variable))
        });
        let others: Vec<_> = rest.iter().map(Literal::terms).chain([&rule.head[..]]).flat_map(variables).collect();
        if clock_use(&rule, store) != ClockUse::Irregular && !others.iter().any(|variable| clocks.contains(variable)) {
            let tests = Definition::Rules(vec![Rule { head: Vec::new(), body: tests, ..rule.clone() }]);
            let tests = Relation { arity: 0, ..redefined(self.relation(), tests) };
            rule.body = rest;
            rule.body.push(Literal::Atom(outside(self.program, tests), Vec::new()));
        }
        rule
    }
}
