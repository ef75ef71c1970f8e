//! The model of a stratum over the instants before an end, with the instant as a first column.
//!
//! This is one recursion within one instant, so derivations may turn in time as often as they like. It costs per
//! instant rather than per change.

use std::collections::{BTreeMap, BTreeSet};

use crate::compile::normal::{Definition, Literal, Relation, RelationId, Rule};
use crate::compile::steps::into_steps;
use crate::data::{Instant, Interval, Offsets, Table};
use crate::diagnostic::Result;
use crate::evaluate::ahead::Store;
use crate::evaluate::job::Context;
use crate::evaluate::part::Part;
use crate::evaluate::run::Run;
use crate::evaluate::timeline::merged;
use crate::language::{Builtin, Function, Operator, Term};

/// The maximal intervals of each member, given the facts of the inputs that are not rigid.
pub(super) fn model(
    context: Context,
    mut part: Part,
    members: &[RelationId],
    inputs: &BTreeMap<RelationId, Table>,
    end: Instant,
) -> Result<Vec<Table>> {
    let known = part.program.relations.len();
    members.iter().for_each(|&id| _ = into_steps(&mut part.program, id, None));
    let defined: Vec<_> = members.iter().copied().chain(part.program.ids().skip(known)).collect();
    let timed = defined.iter().chain(inputs.keys()).copied().collect();
    let mut columns = Columns { part, timed, end, store: context.store };
    inputs.iter().for_each(|(&id, facts)| columns.spell_out(id, facts));
    defined.into_iter().for_each(|id| columns.translate(id));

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
    store: &'a Store,
}

impl Columns<'_> {
    fn number(&self, value: i64) -> Term {
        Term::Constant(self.store.integer(value))
    }

    fn define(&mut self, id: RelationId, definition: Definition) {
        let relation = &mut self.part.program.relations[id.0];
        (relation.arity, relation.definition) = (relation.arity + 1, definition);
    }

    /// Defines `id` by the rows of `source`, which has `leading` columns more. Each holds between the two instants
    /// that `range` makes of those columns.
    fn spread(
        &mut self,
        id: RelationId,
        source: RelationId,
        leading: usize,
        range: impl FnOnce(&Self, &mut [Term]) -> [Term; 2],
    ) {
        let Relation { arity, span, .. } = self.part.program.relation(id);
        let mut row = Term::columns(1 + leading + arity);
        let instant = row.remove(0);
        let [first, last] = range(self, &mut row[..leading]);
        let head = [std::slice::from_ref(&instant), &row[leading..]].concat();
        let body = vec![Literal::Atom(source, row), Literal::Builtin(Builtin::Between, vec![first, last, instant])];
        self.define(id, Definition::Rules(vec![Rule::unnamed(head, body, span)]));
    }

    fn spell_out(&mut self, id: RelationId, facts: &Table) {
        let mut spans = Table::new(facts.width() + 2);
        for (row, held) in facts.iter() {
            let bounds = [held.start, held.end - 1].map(|instant| self.store.integer(instant.cast_signed()));
            spans.push(&[&bounds, row].concat(), Interval::ALWAYS);
        }
        let spans =
            Relation { arity: spans.width(), ..self.part.program.relation(id).redefined(Definition::Facts(spans)) };
        let spans = self.part.program.add(spans);
        self.part.sources.remove(&id);
        self.spread(id, spans, 2, |_, bounds| [bounds[0].clone(), bounds[1].clone()]);
    }

    fn translate(&mut self, id: RelationId) {
        let (zero, last) = (self.number(0), self.number((self.end - 1).cast_signed()));
        match self.part.definition(id).clone() {
            Definition::Rules(rules) => {
                self.define(id, Definition::Rules(rules.into_iter().map(|rule| self.at_instant(rule)).collect()));
            }
            Definition::Temporal(Operator::First, of) => self.spread(id, of, 1, |_, read| {
                read[0] = zero.clone();
                [zero, last]
            }),
            Definition::Temporal(operator, of) => self.spread(id, of, 1, |this, read| {
                let moved =
                    |by: Option<i64>| Term::Apply(Function::Add, vec![read[0].clone(), this.number(by.unwrap_or(0))]);
                let Offsets { earliest, latest } = operator.offsets().mirrored();
                [
                    Term::Apply(Function::Max, vec![moved(earliest), zero]),
                    Term::Apply(Function::Min, vec![moved(latest), last]),
                ]
            }),
            // The instant joins the group.
            aggregate => self.define(id, aggregate),
        }
    }

    fn at_instant(&self, mut rule: Rule) -> Rule {
        let instant = rule.fresh();
        rule.head.insert(0, instant.clone());
        rule.replace_clock(&instant);
        for literal in &mut rule.body {
            if let Literal::Atom(id, terms) | Literal::Not(id, terms) = literal
                && self.timed.contains(id)
            {
                terms.insert(0, instant.clone());
            }
        }
        if !rule.body.iter().any(|literal| matches!(literal, Literal::Atom(id, _) if self.timed.contains(id))) {
            let last = self.number((self.end - 1).cast_signed());
            rule.body.push(Literal::Builtin(Builtin::Between, vec![self.number(0), last, instant]));
        }
        rule
    }
}
