//! Durations become ticks, and a run of steps becomes one operator.

use super::{Converter, Result, refuse};
use crate::data::{LAST_INSTANT, Window, Word};
use crate::diagnostic::Diagnostic;
use crate::language::syntax::{Amount, Bounds, Expr, Kind, Prefix, Step, Unit};
use crate::language::{Steps, Term};

/// Among branches, `next^n` is spelled out as n steps along branch 0 up to this n.
const SPELLED_OUT: u64 = 16;

/// The sum of two distances, if it is not beyond the last instant.
pub(super) fn add(a: u64, b: u64, place: Expr<'_>) -> Result<u64> {
    let too_far = || Diagnostic::limit("these steps add up to more than 2^62, the last instant").at(&place.span());
    a.checked_add(b).filter(|&sum| sum <= LAST_INSTANT).ok_or_else(too_far)
}

impl Converter<'_, '_> {
    pub(super) fn ticks(&self, amount: &Amount, place: Expr<'_>) -> Result<u64> {
        let span = place.span_of(amount.range.clone());
        let (message, hint) = match (amount.unit, self.context.tick) {
            (Unit::Instants, _) => return Ok(amount.count),
            (Unit::Seconds, Some(tick)) if amount.count.is_multiple_of(tick) => return Ok(amount.count / tick),
            (Unit::Seconds, Some(tick)) => {
                ("is not a whole number of ticks", format!("it lasts {}s, and a tick {tick}s", amount.count))
            }
            (Unit::Seconds, None) => ("needs a `#tick`", "add one such as `#tick 1h.`, or count instants".to_owned()),
        };
        Err(Diagnostic::fault(format!("the duration `{}` {message}", span.text())).at(&span).hint(hint))
    }

    pub(super) fn window(&self, bounds: &Bounds, place: Expr<'_>) -> Result<Window> {
        let ticks = |bound: &Option<Box<Amount>>| bound.as_ref().map(|amount| self.ticks(amount, place)).transpose();
        match (ticks(&bounds.near)?.unwrap_or(0), ticks(&bounds.far)?) {
            (near, Some(far)) if far < near => {
                Err(refuse(place, format!("the window [{near},{far}] is empty"), "the smaller distance comes first"))
            }
            (near, far) => Ok(Window { near, far }),
        }
    }

    /// The `n` of `F for n`.
    pub(super) fn lasting(&self, amount: &Amount, place: Expr<'_>) -> Result<u64> {
        match self.ticks(amount, place)? {
            0 => Err(refuse(
                place,
                "`for` needs at least one instant",
                "`F for 1` is F now, `F for 2` also an instant ago",
            )),
            instants => Ok(instants),
        }
    }

    /// How far a run of `prev` goes back, and what it stands before. Parentheses end the run.
    pub(super) fn steps_back<'e>(&mut self, mut expr: Expr<'e>) -> Result<(u64, Expr<'e>)> {
        let mut back = 0;
        while let Kind::Prefix(Prefix::Prev(amount)) = expr.kind() {
            back = add(back, self.ticks(amount, expr)?, expr)?;
            expr = expr.child(0);
            if expr.is_parenthesised() {
                break;
            }
        }
        self.lost_operator |= back == 0;
        Ok((back, expr))
    }

    /// A run of `next`, `next0` and `next[I]`, outermost first, and what it stands before.
    pub(super) fn steps_ahead<'e>(&mut self, start: Expr<'e>) -> Result<(Vec<Steps>, Expr<'e>)> {
        let is_step = |expr: &Expr<'_>| matches!(expr.kind(), Kind::Prefix(Prefix::Next(_) | Prefix::Branch(_)));
        let nodes: Vec<_> = std::iter::successors(Some(start), |expr| Some(expr.child(0)).filter(is_step)).collect();
        let branches = nodes.iter().any(|expr| matches!(expr.kind(), Kind::Prefix(Prefix::Branch(_))));
        let mut run = Vec::new();
        for &expr in &nodes {
            match (run.last_mut(), self.step(expr, branches)?) {
                (_, Steps::Next(0)) => self.lost_operator = true,
                (Some(Steps::Next(sum)), Steps::Next(more)) => *sum = add(*sum, more, expr)?,
                (Some(Steps::Branch(steps)), Steps::Branch(more)) => steps.extend(more),
                (_, steps) => run.push(steps),
            }
        }
        Ok((run, nodes[nodes.len() - 1].child(0)))
    }

    fn step(&mut self, expr: Expr<'_>, among_branches: bool) -> Result<Steps> {
        let branch = |number| Term::Constant(Word::small(number));
        Ok(match expr.kind() {
            Kind::Prefix(Prefix::Next(amount)) => match self.ticks(amount, expr)? {
                count @ 1..=SPELLED_OUT if among_branches => Steps::Branch(vec![branch(0); count as usize]),
                count => Steps::Next(count),
            },
            Kind::Prefix(Prefix::Branch(step)) => {
                self.need_tree(expr)?;
                Steps::Branch(vec![match step {
                    Step::Fixed(number) => branch(*number),
                    Step::Variable(name) => self.variable(name),
                }])
            }
            _ => Steps::Next(0),
        })
    }

    /// Only a goal that comes after its program can branch where time does not.
    pub(super) fn need_tree(&self, place: Expr<'_>) -> Result<()> {
        if self.context.branching {
            return Ok(());
        }
        Err(refuse(place, "this program's time does not branch", "use `next`, `eventually` and `always` alone"))
    }

    /// Refuses an operator that follows the one future of linear time.
    pub(super) fn need_line(&self, place: Expr<'_>, operator: &str, hint: &str) -> Result<()> {
        if self.context.branching {
            return Err(refuse(place, format!("`{operator}` does not say which path of the tree it follows"), hint));
        }
        Ok(())
    }
}
