//! Moves the facts written in a program into its inputs, where edits can reach them.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::data::{FOREVER, Interval, LAST_INSTANT, Table, Word};
use crate::diagnostic::Span;
use crate::evaluate::Inputs;
use crate::language::{FactTime, Input, Predicate, PredicateId, Program, Rule};

/// A program in which every predicate that can be edited is an input.
pub(crate) struct Editable {
    pub program: Arc<Program>,
    /// The facts that were clauses.
    pub written: BTreeMap<PredicateId, WrittenFacts>,
}

pub(crate) struct WrittenFacts {
    pub table: Table,
    /// The clause of each row.
    pub clauses: Vec<Span>,
}

impl Editable {
    /// The inputs stay editable, and so becomes every predicate that has nothing but plain facts.
    pub fn new(original: &Program) -> Self {
        // What clauses add to a bag is no row of it, and counts once however often it is written.

        let mut editable: Vec<bool> = original.predicates.iter().map(|predicate| !predicate.is_bag()).collect();
        let facts: Vec<Option<Vec<Written>>> =
            original.clauses().map(|rules| rules.iter().map(|rule| written(original, rule)).collect()).collect();
        for (rules, _) in original.clauses().zip(&facts).filter(|(_, facts)| facts.is_none()) {
            for predicate in rules.iter().map(|rule| rule.head.predicate) {
                editable[predicate.0] &= original.predicate(predicate).input.is_some();
            }
        }
        let mut program = Program { rules: Vec::new(), ..original.clone() };
        let mut written = BTreeMap::new();
        for (rules, facts) in original.clauses().zip(facts) {
            let Some(facts) = facts.filter(|facts| facts.iter().all(|fact| editable[fact.predicate.0])) else {
                program.rules.extend_from_slice(rules);
                continue;
            };
            for Written { predicate, row, interval, timed } in facts {
                let input = &mut program.predicates[predicate.0].input;
                input.get_or_insert(Input::new(timed, None)).timed |= timed;
                let none = || WrittenFacts { table: Table::new(row.len()), clauses: Vec::new() };
                let WrittenFacts { table, clauses } = written.entry(predicate).or_insert_with(none);
                table.push(&row, interval);
                clauses.resize(table.len(), rules[0].clause.span.clone());
            }
        }
        Self { program: Arc::new(program), written }
    }

    /// The given facts, and those written in the program.
    pub fn inputs(&self, mut given: Inputs) -> Inputs {
        for (&predicate, WrittenFacts { table: facts, .. }) in &self.written {
            Arc::make_mut(given.entry(predicate).or_insert_with(|| Arc::new(Table::new(facts.width())))).append(facts);
        }
        given
    }
}

/// Whether two compilations of one text came out the same. The files around it decide what the inputs are.
pub(crate) fn same_predicates(a: &Program, b: &Program) -> bool {
    fn outline(predicate: &Predicate) -> (&str, usize, Option<bool>) {
        (&predicate.name, predicate.arity, predicate.input.as_ref().map(|input| input.timed))
    }
    a.predicates.iter().map(outline).eq(b.predicates.iter().map(outline))
}

/// A fact as a table would hold it.
struct Written {
    predicate: PredicateId,
    row: Vec<Word>,
    interval: Interval,
    timed: bool,
}

/// What the rule asserts, if that is a ground fact that a table can hold.
fn written(program: &Program, rule: &Rule) -> Option<Written> {
    let (mut row, extent) = rule.as_fact(program.tree.as_ref().map(|_| &*program.store))?;
    let predicate = program.predicate(rule.head.predicate);
    let timed = predicate.input.as_ref().map_or(!predicate.rigid, |input| input.timed);
    let (interval, timed) = match extent {
        FactTime::During(Interval { start, end }) if start > LAST_INSTANT || (end > LAST_INSTANT && end != FOREVER) => {
            return None;
        }
        FactTime::During(interval) => (interval, timed || interval != Interval::ALWAYS),
        FactTime::Everywhere if program.tree.is_none() || !timed => (Interval::ALWAYS, timed),
        FactTime::Moment(moment) if timed => {
            row.insert(0, moment);
            (Interval::ALWAYS, true)
        }
        // In a tree, one table cannot hold both facts with a moment and facts without.
        FactTime::Everywhere | FactTime::Moment(_) => return None,
    };
    Some(Written { predicate: rule.head.predicate, row, interval, timed })
}
