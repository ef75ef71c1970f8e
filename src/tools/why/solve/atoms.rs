//! Atoms. Most are looked up in a table. Predicates on demand, and those that change in a tree, are solved from their
//! rules call by call; a call that comes round to itself goes to the engine, as does unbounded look-ahead.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::{Conjunct, Found, Solutions, Solver, Wanted, with_stack};
use crate::data::{Instant, Instants, Interval, Table, Window};
use crate::diagnostic::Result;
use crate::language::{Atom, Formula, FormulaKind, Operator, PredicateId, Term};
use crate::tools::why::bindings::{Bindings, Pattern};
use crate::tools::why::model::Inquiry;
use crate::tools::why::moments::{self, only};
use crate::tools::why::relation::Relation;

/// After this many inquiries into one formula, the engine is asked for all its values at once.
const SEPARATE_INQUIRIES: usize = 8;

/// What the engine is asked of a formula.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::tools::why) enum Framing {
    Itself,
    Eventually,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Topic {
    Predicate(PredicateId),
    Formula(*const Formula, Framing),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Call {
    topic: Topic,
    pattern: Pattern,
    /// In a tree, where it is made.
    moment: Option<Instant>,
}

#[derive(Default)]
pub(super) struct Memory {
    under_way: HashSet<Call>,
    solved: HashMap<(Call, Interval), Arc<Relation>>,
    /// The engine's answers, by the horizon up to which they were given.
    answered: HashMap<(Call, Instant), Arc<Relation>>,
    inquiries: HashMap<Topic, usize>,
}

impl<'a> Solver<'a> {
    pub(super) fn atom(&mut self, atom: &Atom, known: &Bindings, within: &Instants) -> Result<Solutions> {
        let Some(pattern) = known.pattern(self.store, &atom.arguments) else { return Ok(Vec::new()) };
        let mut found = Found::default();
        for (relation, part) in self.relations(atom.predicate, &pattern, within)? {
            self.look_up(&relation, &atom.arguments, &pattern, known, &part, &mut found);
        }
        self.effort += found.0.len() as u64;
        Ok(found.merged())
    }

    /// The moments of `within` at which a ground atom holds.
    pub fn when_fact(&mut self, predicate: PredicateId, row: &Pattern, within: &Instants) -> Result<Instants> {
        let mut held = Vec::new();
        for (relation, part) in self.relations(predicate, row, within)? {
            part.intervals().iter().for_each(|&range| relation.visit(row, range, |_, during| held.push(during)));
        }
        Ok(held.into_iter().collect())
    }

    /// The predicate's table up to an instant, if it has one.
    pub fn table(&mut self, predicate: PredicateId, until: Instant) -> Option<Arc<Relation>> {
        if self.rules.of(predicate).is_empty() {
            return Some(self.model.input(predicate));
        }
        if !self.program.predicate(predicate).rigid {
            self.model.cover(until);
        }
        self.model.table(predicate)
    }

    /// Relations with all the rows that fit the pattern, each for a part of `within`.
    fn relations(
        &mut self,
        id: PredicateId,
        pattern: &Pattern,
        within: &Instants,
    ) -> Result<Vec<(Arc<Relation>, Instants)>> {
        let Some(hull) = within.hull() else { return Ok(Vec::new()) };
        let call = |moment| Call { topic: Topic::Predicate(id), pattern: pattern.clone(), moment };
        let relation = match self.table(id, moments::last(hull)) {
            _ if pattern.len() > self.program.predicate(id).arity => self.model.rows(id, true),
            Some(table) => table,
            None if self.program.predicate(id).rigid => self.call(id, call(None), Interval::at(self.origin()))?,
            None if !self.is_tree() => self.call(id, call(None), hull)?,
            None => {
                let at = |moment| Ok((self.call(id, call(Some(moment)), Interval::at(moment))?, only(moment)));
                return moments::each(within).map(at).collect();
            }
        };
        Ok(vec![(relation, within.clone())])
    }

    fn look_up(
        &self,
        relation: &Relation,
        terms: &[Term],
        pattern: &Pattern,
        known: &Bindings,
        within: &Instants,
        found: &mut Found,
    ) {
        for &range in within.intervals() {
            relation.visit(pattern, range, |row, during| {
                found.0.extend(known.matching(self.store, terms, row).map(|bindings| (bindings, during)));
            });
        }
    }

    fn call(&mut self, predicate: PredicateId, call: Call, range: Interval) -> Result<Arc<Relation>> {
        let key = (call, range);
        let (call, answered) = (&key.0, (key.0.clone(), self.model.horizon()));
        if let Some(relation) = self.memory.solved.get(&key).or_else(|| self.memory.answered.get(&answered)) {
            return Ok(Arc::clone(relation));
        }
        if !self.memory.under_way.insert(call.clone()) {
            let inquiry = self.model.call(predicate, &call.pattern, call.moment);
            let relation = self.model.ask(inquiry)?;
            self.memory.answered.insert(answered, Arc::clone(&relation));
            return Ok(relation);
        }
        let table = self.spend(1).and_then(|()| with_stack(|| self.derive(predicate, &call.pattern, range)));
        self.memory.under_way.remove(call);
        let relation = Relation::new(table?);
        self.memory.solved.insert(key, Arc::clone(&relation));
        Ok(relation)
    }

    fn derive(&mut self, predicate: PredicateId, pattern: &Pattern, range: Interval) -> Result<Table> {
        let rigid = self.program.predicate(predicate).rigid;
        let mut table = Table::new(pattern.len());
        let mut add = |row: &[_], during| table.push(row, if rigid { Interval::ALWAYS } else { during });
        self.model.input(predicate).visit(pattern, range, &mut add);
        for rule in self.rules.candidates(predicate, pattern) {
            let none = Bindings::none(rule.clause.variables.len());
            let Some(given) = none.matching_given(self.store, &rule.head.arguments, pattern) else { continue };
            let shown: Vec<_> = rule.head.arguments.iter().flat_map(Term::variables).collect();
            let unused: Vec<_> =
                self.summary(&rule.body).free.iter().copied().filter(|it| !shown.contains(it)).collect();
            let wanted = Wanted { except: &unused, ..Wanted::ALL };
            for (bindings, when) in self.join(&[Conjunct::here(&rule.body)], &given, &range.into(), wanted)? {
                let Some(row) = bindings.values(self.store, &rule.head.arguments) else { continue };
                when.intervals().iter().for_each(|&during| add(&row, during));
            }
        }
        Ok(table)
    }

    /// Has the engine solve a formula. In a tree, `within` is one moment.
    pub fn inquire(
        &mut self,
        formula: &'a Formula,
        framing: Framing,
        known: &Bindings,
        within: &Instants,
    ) -> Result<Solutions> {
        let Some(hull) = within.hull() else { return Ok(Vec::new()) };
        self.model.cover(moments::last(hull));
        let summary = self.summary(formula);
        let terms: Vec<Term> = summary.free.iter().copied().map(Term::Variable).collect();
        let pattern: Pattern = summary.free.iter().map(|&variable| known.get(variable)).collect();

        let (topic, none) = (Topic::Formula(formula, framing), Bindings::none(known.words().len()));
        let many = self.memory.inquiries.get(&topic).is_some_and(|&made| made >= SEPARATE_INQUIRIES);
        let given = if many && !self.is_tree() && self.is_ready(formula, &none) { &none } else { known };
        let moment = self.is_tree().then_some(hull.start);
        let call = Call { topic, pattern: summary.free.iter().map(|&variable| given.get(variable)).collect(), moment };
        let key = (call, self.model.horizon());
        if !self.memory.answered.contains_key(&key) {
            let relation = self.model.ask(inquiry(formula, framing, &terms, given, moment))?;
            self.memory.answered.insert(key.clone(), relation);
            *self.memory.inquiries.entry(topic).or_default() += 1;
        }
        let mut found = Found::default();
        self.look_up(&self.memory.answered[&key], &terms, &pattern, known, within, &mut found);
        Ok(found.merged())
    }
}

fn inquiry(formula: &Formula, framing: Framing, free: &[Term], given: &Bindings, moment: Option<Instant>) -> Inquiry {
    let mut fill = |variable| given.get(variable).map_or(Term::Variable(variable), Term::Constant);
    let mut filled = formula.clone();
    let locals = |variable| !free.contains(&Term::Variable(variable));
    filled.substitute(&mut |variable| if locals(variable) { Term::Variable(variable) } else { fill(variable) });
    let kind = match framing {
        Framing::Itself => filled.kind,
        Framing::Eventually => FormulaKind::Unary(Operator::Eventually(Window::UNBOUNDED), Box::new(filled)),
    };
    let row = free.iter().map(|term| term.substitute(&mut fill)).collect();
    Inquiry { body: Formula::new(kind, &formula.span), row, variables: given.words().len(), moment }
}
