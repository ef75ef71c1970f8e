//! Moves the facts written in a program into its inputs, where edits can reach them.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::data::facts::Table;
use crate::data::time::{FOREVER, Instant, Interval, LAST_INSTANT};
use crate::data::value::{Word, path};
use crate::diagnostic::Span;
use crate::evaluate::Inputs;
use crate::language::core::{Atom, Clause, FormulaKind, Head, Input, Predicate, PredicateId, Program, Term};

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
        let mut editable = vec![true; original.predicates.len()];
        let facts: Vec<Option<Vec<Written>>> = original.clauses.iter().map(|clause| facts(original, clause)).collect();
        for (clause, _) in original.clauses.iter().zip(&facts).filter(|(_, facts)| facts.is_none()) {
            visit_atoms(&clause.head, &mut |atom| {
                editable[atom.predicate.0] = original.predicate(atom.predicate).input.is_some();
            });
        }
        let mut program = Program { clauses: Vec::new(), ..original.clone() };
        let mut written = BTreeMap::new();
        for (clause, facts) in original.clauses.iter().zip(facts) {
            let Some(facts) = facts.filter(|facts| facts.iter().all(|fact| editable[fact.predicate.0])) else {
                program.clauses.push(clause.clone());
                continue;
            };
            for Written { predicate, row, interval, timed } in facts {
                let input = &mut program.predicates[predicate.0].input;
                input.get_or_insert(Input { timed, declaration: None }).timed |= timed;
                let none = || WrittenFacts { table: Table::new(row.len()), clauses: Vec::new() };
                let WrittenFacts { table, clauses } = written.entry(predicate).or_insert_with(none);
                table.push(&row, interval);
                clauses.resize(table.len(), clause.span.clone());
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

fn visit_atoms(head: &Head, visit: &mut impl FnMut(&Atom)) {
    match head {
        Head::Atom(atom, _) => visit(atom),
        Head::And(parts) => parts.iter().for_each(|part| visit_atoms(part, visit)),
        Head::First(rest) | Head::Next(_, rest) | Head::Always(_, rest) | Head::Branch(_, rest) => {
            visit_atoms(rest, visit);
        }
        Head::Until(rest, _) | Head::AtNext(rest, _) | Head::If(_, rest) => visit_atoms(rest, visit),
    }
}

/// A fact as a table would hold it.
struct Written {
    predicate: PredicateId,
    row: Vec<Word>,
    interval: Interval,
    timed: bool,
}

/// Where a head is asserted.
#[derive(Clone, Copy)]
enum Place {
    /// No operator has been met: the whole line or tree.
    Everywhere,
    Line(Interval),
    Moment(Word),
}

/// What the clause asserts, if that is nothing but ground facts that a table can hold.
fn facts(program: &Program, clause: &Clause) -> Option<Vec<Written>> {
    let unconditional = matches!(&clause.body.kind, FormulaKind::And(parts) if parts.is_empty());
    let mut facts = Vec::new();
    let place = if clause.initial { origin(program) } else { Place::Everywhere };
    unconditional.then(|| collect(program, &clause.head, place, &mut facts))??;
    Some(facts)
}

fn origin(program: &Program) -> Place {
    if program.tree.is_some() { Place::Moment(path::ROOT) } else { Place::Line(Interval::at(0)) }
}

fn collect(program: &Program, head: &Head, place: Place, facts: &mut Vec<Written>) -> Option<()> {
    let line = match place {
        Place::Line(interval) => Some(interval),
        Place::Everywhere if program.tree.is_none() => Some(Interval::ALWAYS),
        _ => None,
    };
    let (rest, place) = match (head, place) {
        (Head::Atom(atom, _), _) => return written(program, atom, place).map(|fact| facts.push(fact)),
        (Head::And(parts), _) => return parts.iter().try_for_each(|part| collect(program, part, place, facts)),
        (Head::First(rest), _) => (rest, origin(program)),
        (Head::Branch(steps, rest), Place::Moment(moment)) => {
            let branch = |step| constant(step)?.as_narrow().and_then(|branch| u32::try_from(branch).ok());
            let down = |moment, step| Some(path::child(&program.store, moment, branch(step)?));
            (rest, Place::Moment(steps.iter().try_fold(moment, down)?))
        }
        // A longer way down stays a clause, so that the horizon can cut it short.
        (Head::Next(steps @ ..=1000, rest), Place::Moment(moment)) => {
            (rest, Place::Moment((0..*steps).fold(moment, |moment, _| path::child(&program.store, moment, 0))))
        }
        (Head::Next(steps, rest), _) => (rest, later(line?, *steps, *steps)?),
        (Head::Always(window, rest), _) => (rest, later(line?, window.near, window.far.unwrap_or(FOREVER))?),
        _ => return None,
    };
    collect(program, rest, place, facts)
}

fn later(interval: Interval, near: Instant, far: Instant) -> Option<Place> {
    let moved = Interval { start: interval.start.saturating_add(near), end: interval.end.saturating_add(far) };
    (moved.start <= LAST_INSTANT && (moved.end == FOREVER || moved.end <= LAST_INSTANT)).then_some(Place::Line(moved))
}

fn constant(term: &Term) -> Option<Word> {
    if let Term::Constant(word) = term { Some(*word) } else { None }
}

fn written(program: &Program, atom: &Atom, place: Place) -> Option<Written> {
    let predicate = program.predicate(atom.predicate);
    let mut row: Vec<Word> = atom.arguments.iter().map(constant).collect::<Option<_>>()?;
    let timed = predicate.input.as_ref().map_or(!predicate.rigid, |input| input.timed);
    let (interval, timed) = match place {
        Place::Line(interval) => (interval, timed || interval != Interval::ALWAYS),
        Place::Everywhere if program.tree.is_none() || !timed => (Interval::ALWAYS, timed),
        Place::Moment(moment) if timed => {
            row.insert(0, moment);
            (Interval::ALWAYS, true)
        }
        // In a tree, one table cannot hold both facts with a moment and facts without.
        Place::Everywhere | Place::Moment(_) => return None,
    };
    Some(Written { predicate: atom.predicate, row, interval, timed })
}
