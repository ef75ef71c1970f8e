//! Translates a rule into an initial or a permanent clause, as the papers have them.
//!
//! What a head added to the body is read back as the time of the clause, so that `p <- prev q` from `next p <- q`
//! resolves by a shift and not by a search.

use super::bodies::{Translator, sometime};
use super::{Clause, Database, Fragment, Goal, Kind, Range, Term, Timing, shifted};
use crate::diagnostic::Result;
use crate::language::{Formula, FormulaKind, Operator, Steps, core};

/// When, and on what condition, the part of a head that is being read is asserted.
struct Reading {
    timing: Timing,
    /// In a tree, where.
    moment: Term,
    body: Goal,
}

impl Translator<'_, '_> {
    pub fn clause(mut self, rule: &core::Rule) -> Result<Clause> {
        let Reading { timing, moment, mut body } = self.reading(&rule.body)?;
        let mut head = self.patterns(&rule.head.arguments, &rule.head_span, &mut body);
        head.extend(self.database.has_moment(rule.head.predicate).then_some(moment));
        Ok(Clause { head, timing, body, variables: self.variables, span: Some(rule.clause.span.clone()) })
    }

    fn reading(&mut self, body: &Formula) -> Result<Reading> {
        let (temporal, branching) = (self.database.fragment == Fragment::Temporal, self.database.is_branching());
        let mut reading = match body.before_head_operator() {
            None => {
                let moment = if branching { self.fresh(Database::MOMENT) } else { Term::ROOT };
                return Ok(Reading { timing: Timing::Permanent(0), moment, body: self.body(body, moment)? });
            }
            Some(written) if body.is_initial() && !written.is_added() => {
                let timing = if branching { Timing::Permanent(0) } else { Timing::Initial(Range::point(0)) };
                return Ok(Reading { timing, moment: Term::ROOT, body: self.body(written, Term::ROOT)? });
            }
            Some(inner) => self.reading(inner)?,
        };
        let refuse = |what| Err(self.refusal(what, &body.span).into());
        match (&body.kind, body.head_steps()) {
            (FormulaKind::Since(..), _) => return refuse("`until` in a head"),
            (FormulaKind::After(..), _) => return refuse("`atnext`"),
            (FormulaKind::Unary(Operator::Once(_), _), _) if !temporal || branching => {
                return refuse("`always` in a head");
            }
            (FormulaKind::Unary(Operator::Eventually(_), _), _) if !temporal => return refuse("`first`"),
            (FormulaKind::Unary(..), _) | (_, Some(_)) if !temporal => return refuse("`next`"),
            (FormulaKind::Unary(Operator::Eventually(_), _), _) if branching => reading.moment = Term::ROOT,
            (FormulaKind::Unary(Operator::Eventually(_), _), _) => reading.move_to_start(),
            (FormulaKind::Unary(operator, _), _) => reading.spread(operator.distances().into()),
            (_, Some(Steps::Next(steps))) => reading.moment = self.leftmost(reading.moment, *steps, &body.span)?,
            (_, Some(Steps::Branch(steps))) => {
                let steps = self.patterns(steps, &body.span, &mut reading.body);
                reading.moment = self.descend(reading.moment, &steps);
            }
            _ if body.is_initial() => {}
            _ => reading.require(self.body(body.operands()[1], reading.moment)?),
        }
        Ok(reading)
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
