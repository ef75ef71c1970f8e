//! Follows a question through the rules, and gathers the stored rows that it may meet.
//!
//! It passes values sideways as the magic-sets transformation does, but ignores whatever could only rule rows out:
//! tests, negations, and whether two facts hold at the same instant.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow::{Break, Continue};
use std::rc::Rc;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::data::{FOREVER, Interval, Offsets, Store, Window};
use crate::evaluate::Inputs;
use crate::language::{Builtin, Formula, FormulaKind, Operator, PredicateId, Program, Query, Term};
use crate::live::{Arranged, FactSet, Session};
use crate::tools::why::bindings::{Bindings, Pattern, exactly};
use crate::tools::why::rules::Rules;

/// A walk may always handle so many rows, and beyond that this share of the facts. With more it would not pay.
const FEW_ROWS: usize = 4096;
const SHARE: usize = 16;
/// Calls within calls go this deep. The others wait in a queue, and give no values.
const DEEPEST: usize = 32;

/// What a formula is read for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    /// The ways in which it holds. Its literals may be taken in the best order.
    Solutions,
    /// Saying why it does not. That takes the literals as they are written, and looks at other instants too.
    Failures,
}

pub(super) enum Abandoned {
    TooLarge,
    /// The stored rows of this output do not reach as far as they are needed.
    PastTheHorizon(PredicateId),
}

type Outcome<T> = Result<T, Abandoned>;
type Call = (PredicateId, Pattern, Purpose);

/// What has been asked of a predicate under one pattern.
struct Asked {
    range: Interval,
    /// Each of its rows there fits one of these.
    rows: Rc<[Pattern]>,
}

pub(super) struct Walk<'a> {
    session: &'a Session,
    program: &'a Program,
    rules: Rules<'a>,
    /// The outputs whose stored rows stand in for their rules.
    trusted: &'a BTreeSet<PredicateId>,
    /// An explanation also says why each negation holds.
    explains: bool,
    asked: HashMap<Call, Asked>,
    queue: Vec<(Call, Interval)>,
    depth: usize,
    budget: usize,
    /// `None` for all the rows.
    taken: BTreeMap<PredicateId, Option<FactSet>>,
}

impl<'a> Walk<'a> {
    /// `None` if any fact may matter to any other, as for the shape of a tree or for a choice.
    pub fn new(
        session: &'a Session,
        program: &'a Program,
        trusted: &'a BTreeSet<PredicateId>,
        explains: bool,
    ) -> Option<Self> {
        (program.tree.is_none() && program.choices.is_empty()).then_some(())?;
        let (rules, (asked, queue, depth, taken)) = (Rules::new(program), Default::default());
        let budget = 4 * (FEW_ROWS + session.facts.len() / SHARE);
        Some(Self { session, program, rules, trusted, explains, asked, queue, depth, budget, taken })
    }

    pub fn goal(&mut self, goal: &Query, range: Interval) -> Outcome<()> {
        self.formula(&goal.body, vec![Bindings::none(goal.variables.len())], range, Purpose::Solutions)?;
        self.finish()
    }

    pub fn fact(&mut self, predicate: PredicateId, row: Pattern, range: Interval, purpose: Purpose) -> Outcome<()> {
        self.call((predicate, row, purpose), range)?;
        self.finish()
    }

    fn finish(&mut self) -> Outcome<()> {
        while let Some((call, range)) = self.queue.pop() {
            self.through_rules(&call, range)?;
        }
        Ok(())
    }

    /// The rows that it has met. Those of a bag end in their number.
    pub fn tables(self) -> Inputs {
        let table = |(&id, taken): (_, &Option<FactSet>)| {
            let table = taken.as_ref().map_or_else(
                || Some(self.stored(id)?.table(Interval::ALWAYS)),
                |it| Some(it.table(Interval::ALWAYS)),
            )?;
            Some((
                id,
                Arc::new(if self.program.predicate(id).rigid && self.trusted.contains(&id) {
                    table.for_ever()
                } else {
                    table
                }),
            ))
        };
        self.taken.iter().filter_map(table).collect()
    }

    fn store(&self) -> &'a Store {
        &self.program.store
    }

    fn output(&self, id: PredicateId) -> Option<&'a Arranged> {
        let mut outputs = self.session.job.queries.iter().zip(self.session.answers());
        outputs.find(|(query, _)| query.predicate == Some(id)).map(|(_, rows)| rows)
    }

    fn stored(&self, id: PredicateId) -> Option<&'a Arranged> {
        if self.trusted.contains(&id) { self.output(id) } else { self.session.facts.of(id) }
    }

    fn spend(&mut self, rows: usize) -> Outcome<()> {
        self.budget = self.budget.checked_sub(rows + 1).ok_or(Abandoned::TooLarge)?;
        Ok(())
    }

    /// Patterns of which each row of the call fits one.
    fn call(&mut self, call: Call, range: Interval) -> Outcome<Rc<[Pattern]>> {
        let (id, pattern, purpose) = &call;
        let (predicate, is_recursive) = (self.program.predicate(*id), self.rules.is_recursive(*id));
        let range = match self.asked.get(&call) {
            _ if predicate.rigid || *purpose == Purpose::Failures => Interval::ALWAYS,
            // A recursion through time would widen its range one step after the other.
            Some(Asked { range: known, .. }) if is_recursive => Interval {
                start: if range.start < known.start { 0 } else { known.start },
                end: if range.end > known.end { FOREVER } else { known.end },
            },
            Some(Asked { range: known, .. }) => {
                Interval { start: range.start.min(known.start), end: range.end.max(known.end) }
            }
            None => range,
        };
        if let Some(known) = self.asked.get(&call).filter(|known| known.range == range) {
            return Ok(Rc::clone(&known.rows));
        }
        let is_shown = predicate.rigid || range.end <= self.session.job.settings.horizon + 1;
        if self.trusted.contains(id) && !is_shown {
            return Err(Abandoned::PastTheHorizon(*id));
        }
        let anything = || vec![pattern.clone()];
        let mut rows = self.take(*id, pattern, range)?.unwrap_or_else(anything);
        if !self.trusted.contains(id) && !self.rules.of(*id).is_empty() {
            if is_recursive || self.depth == DEEPEST {
                self.queue.push((call.clone(), range));
                let output = self.output(*id).filter(|_| is_shown && self.session.warnings().is_empty());
                let found = output.map(|stored| self.search(stored, pattern, range)).transpose()?.flatten();
                rows = found.map_or_else(anything, |found| patterns(&found, pattern.len()));
            } else {
                self.depth += 1;
                rows.append(&mut self.through_rules(&call, range)?);
                self.depth -= 1;
            }
        }
        self.spend(rows.len())?;
        let rows: Rc<[Pattern]> = rows.into_iter().collect::<HashSet<_>>().into_iter().collect();
        self.asked.insert(call, Asked { range, rows: Rc::clone(&rows) });
        Ok(rows)
    }

    /// Takes the stored rows that fit. `None` if they are so many that it takes them all.
    fn take(&mut self, id: PredicateId, pattern: &Pattern, range: Interval) -> Outcome<Option<Vec<Pattern>>> {
        let Some(stored) = self.stored(id) else { return Ok(Some(Vec::new())) };
        let found = self.search(stored, pattern, range)?;
        match (self.taken.entry(id).or_insert_with(|| Some(FactSet::new(stored.width()))), &found) {
            (Some(taken), Some(found)) => found.iter().for_each(|(row, held)| taken.insert(row, held)),
            (taken, _) => *taken = None,
        }
        Ok(found.map(|found| patterns(&found, pattern.len())))
    }

    fn search(&mut self, stored: &Arranged, pattern: &Pattern, range: Interval) -> Outcome<Option<FactSet>> {
        let (mut found, mut count) = (FactSet::new(stored.width()), 0);
        let most = FEW_ROWS + stored.len() / SHARE;
        let search = stored.search(pattern, range, |row, held| {
            found.insert(row, held);
            count += 1;
            if count > most { Break(()) } else { Continue(()) }
        });
        self.spend(count).map(|()| search.is_continue().then_some(found))
    }

    fn through_rules(&mut self, (id, pattern, purpose): &Call, range: Interval) -> Outcome<Vec<Pattern>> {
        let (store, mut rows) = (self.store(), Vec::new());
        for rule in self.rules.candidates(*id, pattern) {
            let given =
                Bindings::none(rule.clause.variables.len()).matching_given(store, &rule.head.arguments, pattern);
            let solutions = self.formula(&rule.body, Vec::from_iter(given), range, *purpose)?;
            rows.extend(solutions.iter().map(|known| values(store, known, &rule.head.arguments)));
        }
        Ok(rows)
    }

    /// Extends some bindings, so that each solution of the formula agrees with one of them.
    fn formula(
        &mut self,
        formula: &Formula,
        known: Vec<Bindings>,
        range: Interval,
        purpose: Purpose,
    ) -> Outcome<Vec<Bindings>> {
        use FormulaKind::*;
        let store = self.store();
        if known.is_empty() {
            return Ok(known);
        }
        self.spend(known.len())?;
        let unbounded_back = Offsets::back(Window::UNBOUNDED);
        Ok(match &formula.kind {
            Atom(atom) => {
                let (terms, mut found) =
                    (&atom.arguments[..self.program.predicate(atom.predicate).arity], HashSet::default());
                for known in &known {
                    let rows = self.call((atom.predicate, values(store, known, terms), purpose), range)?;
                    self.spend(rows.len())?;
                    found.extend(rows.iter().filter_map(|row| known.matching_given(store, terms, row)));
                }
                found.into_iter().collect()
            }
            Builtin(self::Builtin::Equal, sides) => {
                known.into_iter().map(|known| equate(store, known, sides)).collect()
            }
            And(parts) | Parallel(parts) => {
                let (mut parts, mut known) = (Vec::from_iter(parts), known);
                while let Some(first) = known.first().filter(|_| !parts.is_empty()) {
                    let best = (0..parts.len()).rev().max_by_key(|&at| promise(parts[at], first));
                    let next = parts.remove(best.filter(|_| purpose == Purpose::Solutions).unwrap_or(0));
                    known = self.formula(next, known, range, purpose)?;
                }
                known
            }
            Or(branches) => {
                let each = branches.iter().map(|branch| self.formula(branch, known.clone(), range, purpose));
                each.collect::<Outcome<Vec<_>>>()?.concat()
            }
            Exists(locals, operand) => {
                let none = Bindings::none(known[0].words().len());
                let mut found = self.formula(operand, known, range, purpose)?;
                found.iter_mut().for_each(|known| known.take_from(&none, locals));
                found.into_iter().collect::<HashSet<_>>().into_iter().collect()
            }
            Unary(Operator::First, operand) => self.formula(operand, known, Interval::at(0), purpose)?,
            Unary(operator, operand) => self.formula(operand, known, operator.offsets().around(range), purpose)?,
            Since(_, kept, anchor) | Until(_, kept, anchor) | After(anchor, kept) => {
                let (offsets, is_negated) = match formula.kind {
                    Since(window, ..) => (Offsets::back(Window { near: 0, ..window }), false),
                    Until(window, ..) => (Offsets::ahead(Window { near: 0, ..window }), false),
                    _ => (unbounded_back, true),
                };
                let found = self.formula(anchor, known.clone(), offsets.around(range), purpose)?;
                let asked = if purpose == Purpose::Solutions { found.clone() } else { known };
                self.formula(
                    kept,
                    asked,
                    offsets.around(range),
                    if is_negated { self.negated(purpose) } else { purpose },
                )?;
                found
            }
            _ => {
                let (range, purpose) = match &formula.kind {
                    Aggregate(aggregate) => (aggregate.frame().map_or(range, |it| it.offsets().around(range)), purpose),
                    Not(_) => (range, self.negated(purpose)),
                    _ => (Interval::ALWAYS, purpose),
                };
                formula
                    .operands()
                    .into_iter()
                    .try_for_each(|it| self.formula(it, known.clone(), range, purpose).map(drop))?;
                known
            }
        })
    }

    fn negated(&self, purpose: Purpose) -> Purpose {
        if self.explains { Purpose::Failures } else { purpose }
    }
}

fn patterns(found: &FactSet, arity: usize) -> Vec<Pattern> {
    found.rows().map(|(row, _)| exactly(&row[..arity])).collect()
}

fn values(store: &Store, known: &Bindings, terms: &[Term]) -> Pattern {
    terms.iter().map(|term| known.value(store, term)).collect()
}

/// Gives one side of an equation the value of the other.
fn equate(store: &Store, known: Bindings, sides: &[Term]) -> Bindings {
    let solve = |(given, other): (usize, usize)| {
        known.matching(store, &sides[other..=other], &[known.value(store, &sides[given])?])
    };
    [(0, 1), (1, 0)].into_iter().find_map(solve).unwrap_or(known)
}

/// How early a literal should be taken: first an equation that can be solved, then what has atoms with given arguments,
/// and last what gives no values.
fn promise(formula: &Formula, known: &Bindings) -> (u8, usize) {
    use FormulaKind::*;
    match &formula.kind {
        Builtin(self::Builtin::Equal, sides) if sides.iter().any(|side| known.is_ground(side)) => (2, 0),
        Atom(atom) => (1, atom.arguments.iter().filter(|term| known.is_ground(term)).count()),
        And(parts) => parts.iter().map(|part| promise(part, known)).max().unwrap_or_default(),
        Or(branches) => branches.iter().map(|branch| promise(branch, known)).min().unwrap_or_default(),
        Exists(_, only) | Unary(_, only) | Since(_, _, only) | Until(_, _, only) | After(only, _) => {
            promise(only, known)
        }
        _ => (0, 0),
    }
}
