//! Translates a clause with any nesting of head operators into initial and permanent clauses with one atom as head.

use super::bodies::{Translator, sometime};
use super::{Clause, Database, Fragment, Goal, Kind, Range, Term, Timing, shifted};
use crate::diagnostic::{Result, Span};
use crate::language::core::{self, Head};

/// When, and on what condition, the part of a head that is being read is asserted.
struct Reading {
    timing: Timing,
    /// In a tree, where.
    moment: Term,
    body: Goal,
}

impl Translator<'_, '_> {
    /// The clause for one of the atoms that the source asserts.
    pub fn clause(mut self, source: &core::Clause, asserted: &core::Assertion<'_>) -> Result<Clause> {
        let branching = self.database.is_branching();
        let moment = if branching && !source.initial { self.fresh(Database::MOMENT) } else { Term::ROOT };
        let timing = if source.initial && !branching { Timing::Initial(Range::point(0)) } else { Timing::Permanent(0) };
        let mut reading = Reading { timing, moment, body: self.body(&source.body, moment)? };
        for operator in &asserted.operators {
            self.pass(operator, &mut reading, &source.span)?;
        }
        let Reading { timing, moment, mut body } = reading;
        let mut head = self.patterns(&asserted.atom.arguments, asserted.span, &mut body);
        head.extend(self.database.has_moment(asserted.atom.predicate).then_some(moment));
        Ok(Clause { head, timing, body, variables: self.variables, span: Some(source.span.clone()) })
    }

    /// Takes in the outermost operator of a head.
    fn pass(&mut self, head: &Head, reading: &mut Reading, span: &Span) -> Result<()> {
        let (temporal, branching) = (self.database.fragment == Fragment::Temporal, self.database.is_branching());
        let refused = match head {
            Head::Until(..) => "`until` in a head",
            Head::AtNext(..) => "`atnext`",
            Head::First(_) if !temporal => "`first`",
            Head::Next(..) | Head::Branch(..) if !temporal => "`next`",
            Head::Always(..) if !temporal || branching => "`always` in a head",
            _ => return self.pass_horn(head, reading, span),
        };
        Err(self.refusal(refused, span).into())
    }

    fn pass_horn(&mut self, head: &Head, reading: &mut Reading, span: &Span) -> Result<()> {
        let branching = self.database.is_branching();
        match head {
            Head::If(condition, _) => reading.require(self.body(condition, reading.moment)?),
            Head::First(_) if branching => reading.moment = Term::ROOT,
            Head::First(_) => reading.move_to_start(),
            Head::Next(steps, _) if branching => reading.moment = self.leftmost(reading.moment, *steps, span)?,
            Head::Next(steps, _) => reading.spread(Range::point((*steps).into())),
            Head::Always(window, _) => reading.spread((*window).into()),
            Head::Branch(steps, _) => {
                let steps = self.patterns(steps, span, &mut reading.body);
                reading.moment = self.descend(reading.moment, &steps);
            }
            _ => {}
        }
        Ok(())
    }
}

impl Reading {
    /// Adds a condition, read at the instant of the head.
    fn require(&mut self, condition: Goal) {
        let at = match self.timing {
            Timing::Permanent(lead) => lead,
            Timing::Initial(instants) if instants.is_point() => instants.low,
            Timing::Initial(instants) => {
                self.body = vec![Kind::Clock(instants).into(), Kind::First(std::mem::take(&mut self.body)).into()];
                self.timing = Timing::Permanent(0);
                0
            }
        };
        self.body.extend(shifted(condition, at));
    }

    fn move_to_start(&mut self) {
        if let Timing::Permanent(_) = self.timing {
            self.body = sometime(Range::FUTURE, std::mem::take(&mut self.body));
        }
        self.timing = Timing::Initial(Range::point(0));
    }

    /// Asserts at each of these distances.
    fn spread(&mut self, distances: Range) {
        match &mut self.timing {
            Timing::Initial(instants) => *instants = instants.plus(distances),
            Timing::Permanent(lead) => {
                *lead += distances.low;
                if !distances.is_point() && !self.body.is_empty() {
                    self.body = sometime(distances.shift(-distances.low).mirrored(), std::mem::take(&mut self.body));
                }
            }
        }
    }
}
