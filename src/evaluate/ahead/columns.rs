//! The model of a stratum over the instants before an end, with the instant as a first column.
//!
//! This is one recursion within one instant, so derivations may turn in time as often as they like. It costs per
//! instant rather than per change.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::passes::{mirror_operator, replace_clock, timed_inputs};
use crate::language::core::Operator;
use crate::compile::normal::{Definition, Literal, Relation, RelationId, Rule};
use crate::data::facts::Table;
use crate::data::time::{Instant, Interval, Window};
use crate::data::value::Store;
use crate::diagnostic::Result;
use crate::evaluate::part::{Part, redefined};
use crate::evaluate::run::{Context, Run};
use crate::evaluate::timeline::merged;
use crate::language::builtins::{Builtin, Function};
use crate::language::core::{Term, Variable};

/// The maximal intervals of each member.
pub(super) fn model(context: Context, part: &Part, members: &[RelationId], end: Instant) -> Result<Vec<Table>> {
    let inputs = timed_inputs(context, part, members, end)?;
    let timed = members.iter().chain(inputs.keys()).copied().collect();
    let mut columns = Columns { part: part.clone(), timed, end, store: context.store };
    inputs.iter().for_each(|(&id, facts)| columns.spell_out(id, facts));
    members.iter().for_each(|&id| columns.translate(id));

    let wanted: Vec<_> = members.iter().map(|&id| (id, Interval::at(0).into())).collect();
    let spell_range = |_| format!("{} or earlier", (context.spell_instant)(end - 1));
    let tables = Run::start(Context { spell_instant: &spell_range, ..context }, &columns.part, &wanted)?.finish()?;
    Ok(tables.iter().map(|rows| dated(rows, context.store)).collect())
}

fn dated(rows: &Table, store: &Store) -> Table {
    let mut facts = Table::new(rows.width() - 1);
    for (row, _) in rows.iter() {
        facts.push(&row[1..], Interval::at(store.as_integer(row[0]).map_or(0, i64::unsigned_abs)));
    }
    merged(&facts)
}

struct Columns<'a> {
    part: Part,
    /// The relations that get the column.
    timed: BTreeSet<RelationId>,
    end: Instant,
    store: &'a Arc<Store>,
}

fn variable(position: usize) -> Term {
    Term::Variable(Variable(position))
}

/// The leading terms, then the first `arity` variables.
fn row(leading: &[&Term], arity: usize) -> Vec<Term> {
    leading.iter().copied().cloned().chain((0..arity).map(variable)).collect()
}

fn between(low: Term, high: Term, value: &Term) -> Literal {
    Literal::Builtin(Builtin::Between, vec![low, high, value.clone()])
}

impl Columns<'_> {
    fn number(&self, value: u64) -> Term {
        Term::Constant(self.store.integer(value.cast_signed()))
    }

    fn in_range(&self, instant: &Term) -> Literal {
        between(self.number(0), self.number(self.end - 1), instant)
    }

    fn define(&mut self, id: RelationId, definition: Definition) {
        let relation = &mut self.part.program.relations[id.0];
        (relation.arity, relation.definition) = (relation.arity + 1, definition);
    }

    /// Adds a relation with two more columns than `id` had.
    fn helper(&mut self, id: RelationId, definition: Definition) -> RelationId {
        let relation = redefined(self.part.program.relation(id), definition);
        self.part.program.add(Relation { arity: relation.arity + 2, ..relation })
    }

    /// A rule over the columns of `id` and four more variables.
    fn rule(&self, id: RelationId, head: Vec<Term>, body: Vec<Literal>) -> Rule {
        let Relation { arity, span, .. } = self.part.program.relation(id);
        Rule { head, body, variables: vec![String::new(); arity + 4], span: span.clone() }
    }

    fn spell_out(&mut self, id: RelationId, facts: &Table) {
        let arity = facts.width();
        let mut spans = Table::new(arity + 2);
        for (row, held) in facts.iter() {
            let bounds = [held.start, held.end - 1].map(|instant| self.store.integer(instant.cast_signed()));
            spans.push(&[&bounds, row].concat(), Interval::ALWAYS);
        }
        let spans = self.helper(id, Definition::Facts(spans));
        let [instant, first, last] = [0, 1, 2].map(|extra| variable(arity + extra));
        let body = vec![Literal::Atom(spans, row(&[&first, &last], arity)), between(first, last, &instant)];
        let rule = self.rule(id, row(&[&instant], arity), body);
        self.part.sources.remove(&id);
        self.define(id, Definition::Rules(vec![rule]));
    }

    fn translate(&mut self, id: RelationId) {
        let definition = match self.part.definition(id).clone() {
            Definition::Rules(rules) => {
                Definition::Rules(rules.into_iter().map(|rule| self.at_instant(rule)).collect())
            }
            Definition::Temporal(operator, of) => Definition::Rules(vec![self.operator(id, operator, of)]),
            // The instant joins the group.
            other => other,
        };
        self.define(id, definition);
    }

    fn at_instant(&self, mut rule: Rule) -> Rule {
        let instant = variable(rule.variables.len());
        rule.variables.push(String::new());
        rule.head.insert(0, instant.clone());
        replace_clock(&mut rule, &instant);
        for literal in &mut rule.body {
            if let Literal::Atom(id, terms) | Literal::Not(id, terms) = literal
                && self.timed.contains(id)
            {
                terms.insert(0, instant.clone());
            }
        }
        if !rule.body.iter().any(|literal| matches!(literal, Literal::Atom(id, _) if self.timed.contains(id))) {
            rule.body.push(self.in_range(&instant));
        }
        rule
    }

    /// A helper carries each row of the operand across the window, counting its steps if the window is bounded.
    fn operator(&mut self, id: RelationId, operator: Operator, of: RelationId) -> Rule {
        let mirror = mirror_operator(operator);
        let (window, every) = match mirror.unwrap_or(operator) {
            Operator::Prev(by) => (Window::new(by, by), false),
            Operator::Once(window) => (window, false),
            Operator::Historically(window) => (window, true),
            _ => (Window::UNBOUNDED, false),
        };
        let width = window.far.map(|far| far - window.near);
        let arity = self.part.program.relation(id).arity;
        let [instant, moved, steps, more_steps] = [0, 1, 2, 3].map(|extra| variable(arity + extra));
        let carried = self.helper(id, Definition::Rules(Vec::new()));
        let zero = self.number(0);
        let apply = |result: &Term, function, term: &Term, by| {
            Literal::Builtin(
                Builtin::Equal,
                vec![result.clone(), Term::Apply(function, vec![term.clone(), self.number(by)])],
            )
        };
        let direction = if mirror.is_some() { Function::Subtract } else { Function::Add };
        let carry = |steps: &Term, by| {
            let held = Literal::Atom(carried, row(&[&instant, steps], arity));
            vec![held, apply(&moved, direction, &instant, by), self.in_range(&moved)]
        };

        let start = if operator == Operator::First || (every && width.is_none()) { &zero } else { &instant };
        let mut rules = vec![self.rule(id, row(&[start, &zero], arity), vec![Literal::Atom(of, row(&[start], arity))])];
        if width != Some(0) {
            let mut body = carry(&steps, 1);
            body.push(apply(&more_steps, Function::Add, &steps, width.is_some().into()));
            body.extend(width.map(|width| between(zero.clone(), self.number(width), &more_steps)));
            body.extend(every.then(|| Literal::Atom(of, row(&[&moved], arity))));
            rules.push(self.rule(id, row(&[&moved, &more_steps], arity), body));
        }
        let across = width.filter(|_| every).map_or_else(|| steps.clone(), |width| self.number(width));
        let result = self.rule(id, row(&[&moved], arity), carry(&across, window.near));
        self.part.program.relations[carried.0].definition = Definition::Rules(rules);
        result
    }
}
