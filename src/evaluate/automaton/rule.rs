//! Evaluates one rule or aggregate on the few rows of one slice.
//!
//! A dataflow follows one history. An automaton leaps between thousands of them, so it evaluates each slice afresh.
//! As in the engine, arithmetic that goes wrong lets its row go on, and counts only if the other literals hold.

use std::cmp::Reverse;

use super::space::{Row, Set, Space};
use crate::compile::normal::{Relation, Rule};
use crate::compile::plan::body::{Body, Goal, Operand};
use crate::data::Word;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::{Accumulator, Bound, Builtin, Failure, Reduction, Term, Variable};

/// The rows that a definition gives, and the first error that it met.
#[derive(Default)]
pub(super) struct Derived {
    pub rows: Vec<Row>,
    pub fault: Option<Diagnostic>,
}

/// A rule without a clock, with its goals in an order in which they can run.
pub(super) struct OrderedRule {
    /// Each with the variables that it binds.
    goals: Vec<(Goal, Vec<Variable>)>,
    head: Vec<Variable>,
    variables: usize,
    span: Span,
}

impl OrderedRule {
    pub fn new(rule: &Rule) -> Self {
        let Body { goals: mut rest, head, variables, .. } = Body::new(rule, |_| false);
        let (mut goals, mut bound) = (Vec::new(), Bound::new());
        let fan_out = |goal: &Goal, bound: &Bound| match goal {
            _ if goal.is_test(bound) => (0, Reverse(0)),
            Goal::Atom(atom) => (2, Reverse(atom.patterns.iter().filter(|term| term.is_ground(bound)).count())),
            _ => (if goal.enumerates(bound) { 3 } else { 1 }, Reverse(0)),
        };
        while let Some(next) =
            (0..rest.len()).filter(|&at| rest[at].is_ready(&bound)).min_by_key(|&at| fan_out(&rest[at], &bound))
        {
            let goal = rest.remove(next);
            let new = goal.variables().into_iter().filter(|&variable| bound.insert(variable)).collect();
            goals.push((goal, new));
        }
        Self { goals, head, variables, span: rule.span.clone() }
    }

    /// `slice` has the rows of each relation, and `owner` is the one that the rule defines.
    pub fn derive(&self, space: &Space, slice: &[Set], owner: &Relation, out: &mut Derived) -> Result<()> {
        let values = vec![None; self.variables];
        Search { rule: self, space, slice, owner, values, fault: None, out }.from(0)
    }
}

struct Search<'a> {
    rule: &'a OrderedRule,
    space: &'a Space,
    slice: &'a [Set],
    owner: &'a Relation,
    values: Vec<Option<Word>>,
    /// What has gone wrong on the way here, and in which operation.
    fault: Option<(Failure, String)>,
    out: &'a mut Derived,
}

impl<'a> Search<'a> {
    fn from(&mut self, position: usize) -> Result<()> {
        let Some((goal, new)) = self.rule.goals.get(position) else {
            self.conclude();
            return Ok(());
        };
        let was_sound = self.fault.is_none();
        new.iter().for_each(|variable| self.values[variable.0] = None);
        match goal {
            Goal::Atom(atom) => {
                for row in self.candidates(atom) {
                    self.try_values(position, &atom.patterns, row)?;
                }
            }
            Goal::Absent(atom) => {
                let row: Option<Row> = atom.patterns.iter().map(|term| self.value(term)).collect();
                let rows = self.space.rows(self.slice[atom.relation.0]);
                if row.is_none_or(|row| rows.binary_search(&row).is_err()) {
                    self.from(position + 1)?;
                }
            }
            Goal::Assign { value, pattern, lenient } => {
                if let Some(value) = self.value(value).or(lenient.then_some(Word::UNDEFINED)) {
                    self.try_values(position, std::slice::from_ref(pattern), &[value])?;
                }
            }
            Goal::Unify(a, b) => {
                let (known, pattern) = if self.is_ground(a) { (a, b) } else { (b, a) };
                if let Some(value) = self.value(known) {
                    self.try_values(position, std::slice::from_ref(pattern), &[value])?;
                }
            }
            Goal::Call { builtin, arguments, holds } => self.call(position, *builtin, arguments, *holds)?,
            Goal::TakeFault(_) => self.from(position + 1)?,
        }
        self.fault.take_if(|_| was_sound);
        Ok(())
    }

    fn conclude(&mut self) {
        let Some((failure, operation)) = &self.fault else {
            let row = self.rule.head.iter().map(|variable| self.values[variable.0].unwrap_or(Word::MISSING));
            return self.out.rows.push(row.collect());
        };
        self.out.fault.get_or_insert_with(|| explained(*failure, operation, &self.rule.span));
    }

    /// The rows that start with the values which the atom is given.
    fn candidates(&mut self, atom: &Operand) -> &'a [Row] {
        let given = |term| self.is_ground(term).then(|| self.value(term))?.filter(|&word| word != Word::UNDEFINED);
        let (start, rows) =
            (Row::from_iter(atom.patterns.iter().map_while(given)), self.space.rows(self.slice[atom.relation.0]));
        let rows = &rows[rows.partition_point(|row| row[..start.len()] < start[..])..];
        &rows[..rows.partition_point(|row| row.starts_with(&start))]
    }

    fn try_values(&mut self, position: usize, patterns: &[Term], values: &[Word]) -> Result<()> {
        self.space.spend(1, self.owner)?;
        self.rule.goals[position].1.iter().for_each(|variable| self.values[variable.0] = None);
        let fits = patterns.iter().zip(values).all(|(pattern, &value)| self.matches(pattern, value));
        if fits { self.from(position + 1) } else { Ok(()) }
    }

    fn call(&mut self, position: usize, builtin: Builtin, arguments: &[Term], holds: bool) -> Result<()> {
        let (mut given, store) = ([None; 3], &*self.space.store);
        let mut outcome = Ok(());
        for (word, argument) in given.iter_mut().zip(arguments) {
            if self.is_ground(argument) {
                *word = self.value(argument);
                outcome = outcome.and(word.map(drop).ok_or(Failure::Missing));
            }
        }
        if outcome.is_ok() && given.contains(&Some(Word::UNDEFINED)) {
            return self.try_values(position, arguments, &[Word::UNDEFINED; 3]);
        }
        match outcome.and_then(|()| builtin.solve(store, given)) {
            Ok(solutions) if holds => {
                // A given argument may be arithmetic, which is no pattern.
                let known = |(term, word): (&Term, Option<Word>)| word.map_or_else(|| term.clone(), Term::Constant);
                let patterns: Vec<_> = arguments.iter().zip(given).map(known).collect();
                solutions.iter(store).try_for_each(|solution| self.try_values(position, &patterns, &solution))
            }
            Ok(solutions) if solutions.count() > 0 => Ok(()),
            Err(Failure::Missing) if holds => Ok(()),
            Ok(_) | Err(Failure::Missing) => self.from(position + 1),
            Err(failure) => {
                let spelt = given.map(|word| word.map_or("_".to_owned(), |word| store.spell(word)));
                self.fault.get_or_insert_with(|| (failure, builtin.spell(&spelt[..arguments.len()])));
                self.try_values(position, arguments, &[Word::UNDEFINED; 3])
            }
        }
    }

    fn is_ground(&self, term: &Term) -> bool {
        !term.any(&|part| matches!(part, Term::Variable(variable) if self.values[variable.0].is_none()))
    }

    /// An undefined value matches anything.
    fn matches(&mut self, pattern: &Term, word: Word) -> bool {
        match pattern {
            Term::Variable(variable) => {
                let known = *self.values[variable.0].get_or_insert(word);
                known == word || [known, word].contains(&Word::UNDEFINED)
            }
            Term::Compound(name, parts) => match self.space.store.as_compound(word) {
                Some(term) if term.name() == *name && term.arguments().len() == parts.len() => {
                    parts.iter().zip(term.arguments()).all(|(part, &argument)| self.matches(part, argument))
                }
                _ => word == Word::UNDEFINED && parts.iter().all(|part| self.matches(part, word)),
            },
            _ => word == Word::UNDEFINED || pattern.as_constant() == Some(word),
        }
    }

    /// Undefined after an error; `None` if arithmetic met the missing value.
    fn value(&mut self, term: &Term) -> Option<Word> {
        let (parts, store) = match term {
            Term::Variable(variable) => return self.values[variable.0],
            Term::Constant(word) => return Some(*word),
            Term::Compound(_, parts) | Term::Apply(_, parts) => (parts, &*self.space.store),
        };
        let parts: Row = parts.iter().map(|part| self.value(part)).collect::<Option<_>>()?;
        match term {
            Term::Compound(name, _) if !parts.contains(&Word::UNDEFINED) => Some(store.compound(*name, &parts)),
            Term::Apply(function, _) => match function.apply(store, &parts) {
                Ok(result) => Some(result),
                Err(Failure::Missing) => None,
                Err(_) if parts.contains(&Word::UNDEFINED) => Some(Word::UNDEFINED),
                Err(failure) => {
                    let spelt: Vec<_> = parts.iter().map(|&part| store.spell(part)).collect();
                    self.fault.get_or_insert_with(|| (failure, function.spell(&spelt)));
                    Some(Word::UNDEFINED)
                }
            },
            _ => Some(Word::UNDEFINED),
        }
    }
}

/// The result for each group of the tuples.
pub(super) fn aggregate(space: &Space, relation: &Relation, reduction: Reduction, tuples: Set) -> Derived {
    let (key, store, mut out) = (relation.arity - 1, &space.store, Derived::default());
    for group in space.rows(tuples).chunk_by(|a, b| a[..key] == b[..key]) {
        let mut values = Accumulator::default();
        group.iter().for_each(|row| values.add(reduction, row.get(key).copied().unwrap_or(Word::NIL), 1, store));
        match values.results(reduction, store) {
            Ok(results) => {
                out.rows.extend(results.iter().map(|result| group[0][..key].iter().chain([result]).copied().collect()));
            }
            Err((Failure::Missing, _)) => {}
            Err((failure, culprits)) => {
                out.fault.get_or_insert_with(|| explained(failure, &reduction.spell(&culprits, store), &relation.span));
            }
        }
    }
    out
}

fn explained(failure: Failure, operation: &str, place: &Span) -> Diagnostic {
    let (cause, hint) = failure.explanation();
    Diagnostic::fault(format!("{cause}: {operation}")).at(place).hint(hint)
}
