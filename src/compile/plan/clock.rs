//! What a rule does with the clock. Its tests and coarse values go to the clock solver, and only what is left of
//! `now(T)` makes a new row at every instant.

use super::body::{Body, Goal};
use crate::compile::normal::{Definition, Rule};
use crate::data::{FOREVER, Instant, Interval, Store, Word};
use crate::language::clock::{Clock, Rhythm, Test};
use crate::language::{Bound, Builtin, Term, Variable};

impl Goal {
    fn as_test(&self) -> Option<Test> {
        let (builtin, terms, holds) = match self.clone() {
            Self::Unify(a, b) | Self::Assign { pattern: a, value: b, lenient: false } => {
                (Builtin::Equal, vec![a, b], true)
            }
            Self::Call { builtin, arguments, holds } => (builtin, arguments, holds),
            _ => return None,
        };
        Some(Test { builtin, terms, holds })
    }
}

impl Body {
    /// Takes out the tests of the clock that the `bound` variables decide.
    fn take_tests(&mut self, instant: Variable, bound: &Bound) -> Clock {
        let mut tests: Vec<Test> = self.goals.iter().filter_map(Goal::as_test).collect();
        self.goals.retain(|goal| goal.as_test().is_none());
        let clock = Clock::gather(instant, &mut tests, bound, |variable| self.mentions(variable));
        tests.iter().for_each(|test| self.add_builtin(test.builtin, &test.terms, test.holds));
        clock
    }

    /// Takes out the goals that allow one interval of instants whatever the row is, and gives that interval.
    pub fn take_clock_range(&mut self, store: &Store) -> Interval {
        let Some(instant) = self.clock else { return Interval::ALWAYS };
        let mut range = Interval::ALWAYS;
        self.goals.retain(|goal| {
            let mut clock = Clock::gather(instant, &mut Vec::from_iter(goal.as_test()), &Bound::new(), |_| true);
            let (is_test, allowed) = (!clock.is_empty(), clock.take_interval(store));
            range = range.intersect(allowed);
            !(is_test && clock.is_empty())
        });
        if !self.mentions(instant) {
            self.clock = None;
        } else if range.end <= range.start.saturating_add(1) {
            let only = i64::try_from(range.start).map_or(Word::MISSING, |only| store.integer(only));
            self.goals.push(Goal::Unify(Term::Constant(only), Term::Variable(instant)));
            self.clock = None;
        }
        range
    }

    /// Takes out all that the solver can do, once everything is `bound` that can be without the clock. Also gives the
    /// variable for each of the clock's values.
    pub fn take_clock(&mut self, instant: Variable, bound: &Bound) -> (Clock, Vec<Variable>) {
        self.clock = None;
        let tests = self.take_tests(instant, bound);
        let (mut clock, mut coarsened, mut names) = (tests.clone(), self.clone(), Vec::new());
        let mut name = || *names.push_mut(self.fresh());
        for goal in coarsened.goals.iter_mut().filter(|_| !bound.contains(&instant)) {
            let terms = match goal {
                Goal::Assign { value, .. } => std::slice::from_mut(value),
                Goal::Call { arguments, .. } => arguments,
                _ => continue,
            };
            terms.iter_mut().for_each(|term| clock.gather_values(term, instant, bound, &mut name));
        }
        // If the rows must have the instant itself anyway, the values are more cheaply computed from that.
        if coarsened.mentions(instant) {
            return (tests, Vec::new());
        }
        self.goals = coarsened.goals;
        (clock, names)
    }
}

/// How a rule depends on the instant, apart from what it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ClockUse {
    /// The rule gives nothing from this instant on.
    Until(Instant),
    /// Its tests repeat so, whatever the facts are.
    Regular(Rhythm),
    /// Only running it can tell.
    Irregular,
}

/// The instants that the rule allows; and what it asks of the solver, unless it takes the instant itself as a value.
fn analyse(rule: &Rule, store: &Store) -> (Interval, Option<Clock>) {
    let mut body = Body::new(rule, |_| false);
    let (range, mut bound) = (body.take_clock_range(store), Bound::new());
    let Some(instant) = body.clock else { return (range, Some(Clock::default())) };
    while let Some(position) = body.goals.iter().position(|goal| body.can_run(goal, &bound)) {
        bound.extend(body.goals.remove(position).variables());
    }
    let (clock, _) = body.take_clock(instant, &bound);
    (range, (bound.contains(&instant) || !body.mentions(instant)).then_some(clock))
}

pub(crate) fn clock_use(rule: &Rule, store: &Store) -> ClockUse {
    let (range, clock) = analyse(rule, store);
    match clock.and_then(|clock| clock.rhythm(store, None)) {
        _ if range.end != FOREVER => ClockUse::Until(range.end),
        Some(rhythm) => ClockUse::Regular(rhythm.join(Rhythm::settled(range.start))),
        None => ClockUse::Irregular,
    }
}

/// Whether the rule's rows may go on changing for ever, with no change in what it reads.
pub(crate) fn ticks(rule: &Rule, store: &Store) -> bool {
    analyse(rule, store).1.is_none_or(|clock| clock.ticks())
}

/// About how often a rule that reads nothing but the clock changes within a range, going by its first changes.
pub(crate) fn clock_changes(rule: &Rule, store: &Store, range: Interval) -> Option<u64> {
    const SAMPLED: u64 = 16;
    let is_bare = rule.body.iter().all(|literal| literal.relation().is_none());
    let (allowed, clock) = analyse(rule, store);
    let (range, clock) = (range.intersect(allowed), clock.filter(|clock| is_bare && clock.parameters.is_empty())?);
    let next = |instant: Instant, _| if instant < range.end { clock.read(store, &[], instant).until } else { instant };
    let covered = (0..SAMPLED).fold(range.start, next) - range.start;
    Some(range.end.checked_sub(range.start)?.checked_div(covered)?.saturating_mul(SAMPLED))
}

/// The instants outside which the rule's tests of the clock against constants fail.
pub(crate) fn clock_range(rule: &Rule, store: &Store) -> Interval {
    Body::new(rule, |_| false).take_clock_range(store)
}

/// The rules of a definition whose use of the clock is irregular.
pub(crate) fn irregular_rules<'a>(definition: &'a Definition, store: &'a Store) -> impl Iterator<Item = &'a Rule> {
    definition.rules().iter().filter(|rule| clock_use(rule, store) == ClockUse::Irregular)
}
