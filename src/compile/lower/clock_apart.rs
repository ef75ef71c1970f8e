//! Takes tests of the clock out of a finished rule, into relations that are worked out before its joins.

use super::Lowering;
use super::clock::is_clock;
use super::formula::{Formula, Kind, Source};
use super::traits::Risk;
use crate::data::value::arithmetic::Function;
use crate::diagnostic::Result;
use crate::language::core::{Bound, Builtin, Term, Variable};

impl Lowering<'_> {
    /// The literals of a rule. It reads the clock after all its joins, so what is cheaper before them gets a relation.
    pub fn with_clock_apart(&mut self, head: &[Term], placed: Vec<Formula>) -> Result<Vec<Formula>> {
        if !placed.iter().any(is_clock) {
            return Ok(placed);
        }
        let placed = self.with_due_rows_apart(head, placed)?;
        self.with_coarse_clock_apart(head, placed)
    }

    /// In `asked(U, D), now(D), reading(U, V)`, each row of `asked` then meets only the readings of its own instant.
    fn with_due_rows_apart(&mut self, head: &[Term], placed: Vec<Formula>) -> Result<Vec<Formula>> {
        let clocks: Vec<_> = placed.iter().filter(|it| is_clock(it)).flat_map(Formula::free).copied().collect();
        let is_instant = |term: &Term| matches!(term, Term::Variable(variable) if clocks.contains(variable));
        let is_test = |literal: &Formula| match literal.kind() {
            _ if self.risk(literal) == Risk::Grave => false,
            Kind::Builtin(Builtin::Equal, sides) => sides.iter().any(is_instant),
            Kind::Not(test) => matches!(test.kind(), Kind::Builtin(Builtin::NotEqual, sides)
                if sides.iter().any(is_instant) && self.risk(test) == Risk::None),
            _ => is_clock(literal),
        };
        let (tests, mut rest): (Vec<_>, Vec<_>) = placed.iter().cloned().partition(is_test);
        let tests = Formula::and(tests);
        let mut used: Vec<_> = head.iter().flat_map(Term::variables).collect();
        used.extend(rest.iter().flat_map(Formula::free));
        used.retain(|variable| tests.free().contains(variable));
        let dates_rows = |atom: &Formula| {
            let is_plain = has_rows(atom) && !self.is_recursive(atom) && self.risk(atom) == Risk::None;
            let is_joined = rest.iter().any(|other| other != atom && has_rows(other) && !self.is_rigid(other));
            is_plain && is_joined && !used.is_empty() && used.iter().all(|variable| atom.free().contains(variable))
        };
        let Some(position) = rest.iter().position(dates_rows) else { return Ok(placed) };
        rest[position] =
            self.atom_for(&Formula::and([rest[position].clone(), tests]).showing(rest[position].free()))?;
        Ok(rest)
    }

    /// Tests such as `T mod 60 = 0` are then made once for each instant, not for each row, and only while the rest of
    /// the rule has rows.
    fn with_coarse_clock_apart(&mut self, head: &[Term], placed: Vec<Formula>) -> Result<Vec<Formula>> {
        let ClockLiterals { fine, coarse, coarse_variables, mut rest } = self.clock_literals(&placed);
        if coarse.is_empty() || !rest.iter().any(has_rows) {
            return Ok(placed);
        }
        let awaits_answer = |literal: &Formula| matches!(literal.kind(), Kind::Not(_)) && self.is_recursive(literal);
        let guard = Formula::and(self.split(&rest, |literal| !awaits_answer(literal)).core);
        if self.risk(&guard) > Risk::None {
            // Away from the tests of the clock, it could fail at an instant that they rule out.
            return Ok(placed);
        }
        let guard = self.atom_for(&guard.showing(&[]))?;

        let mut used: Vec<_> = head.iter().flat_map(Term::variables).collect();
        used.extend(rest.iter().flat_map(Formula::free));
        if fine.iter().flat_map(Formula::free).any(|variable| used.contains(variable)) {
            rest.extend(fine.iter().cloned());
        }
        used.retain(|variable| coarse_variables.contains(variable));
        rest.push(self.atom_for(&Formula::and([vec![guard], fine, coarse].concat()).showing(&used))?);
        Ok(rest)
    }

    fn clock_literals(&self, placed: &[Formula]) -> ClockLiterals {
        let mut found = ClockLiterals { rest: placed.to_vec(), ..ClockLiterals::default() };
        let mut bound = Bound::new();
        let follows = |literal: &Formula, bound: &Bound| match literal.kind() {
            Kind::Now(term) => matches!(term, Term::Variable(_)),
            _ if !self.is_rigid(literal) || self.risk(literal) == Risk::Grave => false,
            _ if !literal.free().iter().any(|variable| bound.contains(variable)) => false,
            Kind::Atom(Source::Relation(..), _) => literal.free().iter().all(|variable| bound.contains(variable)),
            _ => self.is_ready(literal, bound) && !self.is_recursive(literal),
        };
        while let Some(position) = found.rest.iter().position(|literal| follows(literal, &bound)) {
            let literal = found.rest.remove(position);
            let is_coarse = literal.free().iter().any(|variable| found.coarse_variables.contains(variable))
                || literal.any(&|part| part.terms().into_iter().any(coarsens));
            let new: Vec<_> = literal.free().iter().copied().filter(|&variable| bound.insert(variable)).collect();
            if is_coarse {
                found.coarse_variables.extend(new);
                found.coarse.push(literal);
            } else {
                found.fine.push(literal);
            }
        }
        found
    }
}

/// A rule's literals, by how they depend on the clock.
#[derive(Default)]
struct ClockLiterals {
    /// They follow from the clock alone, and keep every instant apart.
    fine: Vec<Formula>,
    /// They follow from the clock alone, through a division.
    coarse: Vec<Formula>,
    coarse_variables: Vec<Variable>,
    rest: Vec<Formula>,
}

fn has_rows(literal: &Formula) -> bool {
    matches!(literal.kind(), Kind::Atom(..)) && !literal.free().is_empty()
}

fn coarsens(term: &Term) -> bool {
    use Function::{Floor, Modulo, Quotient, Remainder, Round};
    match term {
        Term::Apply(Modulo | Remainder | Quotient | Floor | Round, _) => true,
        Term::Apply(_, parts) | Term::Compound(_, parts) => parts.iter().any(coarsens),
        Term::Variable(_) | Term::Constant(_) => false,
    }
}
