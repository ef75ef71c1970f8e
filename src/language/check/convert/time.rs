//! Durations become ticks, and a run of steps becomes one operator.

use super::{Converter, Result, refuse};
use crate::data::{LAST_INSTANT, Tick, Window, Word, dates};
use crate::diagnostic::Diagnostic;
use crate::language::syntax::{Amount, Bounds, Expr, Kind, Prefix, Step, Unit};
use crate::language::{Function, Steps, Term};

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
        let refuse = |message: &str, hint: &str| {
            Err(Diagnostic::fault(format!("the duration `{}` {message}", span.text())).at(&span).hint(hint))
        };
        let (length, tick) = match (amount.unit, self.context.tick()) {
            (Unit::Instants, _) => return Ok(amount.count as u64),
            (_, None) => return refuse("needs a `#tick`", "add one such as `#tick 1h.`, or count instants"),
            (_, Some(Tick::Data)) => {
                return refuse(
                    "has no meaning under `#tick data`",
                    "its instants differ in length, so count them: `prev^5`, `last 20`",
                );
            }
            (Unit::Micros, Some(Tick::Fixed(tick))) => (Tick::Fixed(amount.count), tick),
            (Unit::Months, Some(Tick::Months(tick))) => (Tick::Months(amount.count as u64), tick.into()),
            _ => {
                let hint = "months and years differ in length, so they go only with ticks such as `1mo`; write `30d`, or `over this month`";
                return refuse("is not a whole number of ticks", hint);
            }
        };
        if !amount.count.is_multiple_of(tick) {
            let tick = self.context.tick().map(|tick| tick.to_string()).unwrap_or_default();
            return refuse("is not a whole number of ticks", &format!("it lasts {length}, and a tick {tick}"));
        }
        let too_long = || Diagnostic::limit("this is more than 2^62, the last instant").at(&span);
        u64::try_from(amount.count / tick).ok().filter(|&ticks| ticks <= LAST_INSTANT).ok_or_else(too_long)
    }

    /// The instant that a date falls in.
    pub(super) fn date(&self, text: &str, place: Expr<'_>) -> Result<Term> {
        let calendar = self.calendar("a date", place)?;
        let date = dates::parse_alone(text).map_err(|unreadable| unreadable.fault().at(&place.span()))?;
        let (time, _) = self.context.store.calendar(calendar).resolve(date);
        Ok(Term::Apply(
            Function::InstantOf,
            vec![Term::Constant(calendar), Term::Constant(self.context.store.integer(time))],
        ))
    }

    /// The name of the calendar, for something that needs one.
    pub(super) fn calendar(&self, what: &str, place: Expr<'_>) -> Result<Word> {
        let hint = "add one such as `#tick 1d.`; without it, instants are plain numbers";
        self.context
            .tick()
            .map(|_| self.context.calendar)
            .ok_or_else(|| refuse(place, format!("{what} needs a `#tick`"), hint))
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
