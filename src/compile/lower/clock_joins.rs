//! Lets the clock take part in joins.
//!
//! A rule reads the clock after all its joins, so that only the rows which get that far cost anything. Where the clock
//! is what makes a join selective, that part of the rule becomes a relation, which is joined like any other.

use super::clock::is_clock;
use super::formula::{Formula, Kind};
use super::state::Lowering;
use super::traits::Risk;
use crate::diagnostic::Result;
use crate::language::{Bound, Builtin, Term};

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

    /// In `event(U), now(T), H is T mod 24, rate(H, R)`, the hour is then worked out once, and each event looks it up.
    /// It is worked out only while the other atoms have rows.
    fn with_coarse_clock_apart(&mut self, head: &[Term], placed: Vec<Formula>) -> Result<Vec<Formula>> {
        let (mut rest, mut of_clock, mut bound, mut coarse) = (placed.clone(), Vec::new(), Bound::new(), Vec::new());
        let follows = |literal: &Formula, bound: &Bound| match literal.kind() {
            Kind::Now(term) => matches!(term, Term::Variable(_)),
            Kind::Builtin(..) if literal.free().iter().any(|variable| bound.contains(variable)) => {
                self.risk(literal) < Risk::Grave && self.is_ready(literal, bound)
            }
            _ => false,
        };
        while let Some(position) = rest.iter().position(|literal| follows(literal, &bound)) {
            let literal = rest.remove(position);
            let coarsens = |term: &Term| match term {
                Term::Apply(function, _) => function.entry().coarsens,
                _ => matches!(term, Term::Variable(variable) if coarse.contains(variable)),
            };
            let is_coarse = literal.terms().into_iter().any(|term| term.any(&coarsens));
            coarse.extend(literal.free().iter().filter(|&&variable| bound.insert(variable) && is_coarse));
            of_clock.push(literal);
        }
        let mut used: Vec<_> = head.iter().flat_map(Term::variables).collect();
        used.extend(rest.iter().flat_map(Formula::free));
        used.retain(|variable| bound.contains(variable));
        let atoms = || rest.iter().filter(|literal| has_rows(literal));
        let is_key = atoms().flat_map(Formula::free).any(|variable| coarse.contains(variable));
        if !is_key || !used.iter().all(|variable| coarse.contains(variable)) {
            return Ok(placed);
        }
        let guard = Formula::and(atoms().filter(|atom| self.risk(atom) == Risk::None).cloned());
        of_clock.push(self.atom_for(&guard.showing(&[]))?);
        rest.push(self.atom_for(&Formula::and(of_clock).showing(&used))?);
        Ok(rest)
    }
}

fn has_rows(literal: &Formula) -> bool {
    matches!(literal.kind(), Kind::Atom(..)) && !literal.free().is_empty()
}
