//! Baudinet's canonical form of a goal that is read at instant 0.
//!
//! What is left at the top are atoms, disjunctions and `now` at known instants, built-ins, and *groups*: conjunctions
//! under one `eventually`, with the instants at which they may start. What does not depend on time is moved out of a
//! group, so that goals which differ only there share a table.

use hashbrown::HashSet;

use super::horn::{Goal, Kind, Literal, Offset, Range, Term};
use crate::data::Store;

/// `None` if the goal asks for an instant that cannot exist.
pub(super) fn canonical(goal: Goal, store: &Store) -> Option<Goal> {
    let mut form = Form { store, literals: Goal::with_capacity(goal.len()) };
    form.add(goal, 0)?;
    Some(form.literals)
}

struct Form<'a> {
    store: &'a Store,
    literals: Goal,
}

impl Form<'_> {
    fn add(&mut self, goal: Goal, instant: Offset) -> Option<()> {
        for literal in goal {
            let at = if literal.is_timeless() { 0 } else { instant + literal.at };
            match literal.kind {
                Kind::Clock(instants) => instants.contains(at).then_some(())?,
                Kind::First(inner) => self.add(inner, 0)?,
                Kind::Sometime(window, inner) => self.add_group(window.shift(at), inner)?,
                kind => self.literals.push(Literal { at, kind }),
            }
        }
        Some(())
    }

    fn add_group(&mut self, starts: Range, goal: Goal) -> Option<()> {
        let mut starts = starts.intersect(Range::FUTURE);
        let (mut timed, mut later) = (Goal::new(), Goal::new());
        for literal in goal {
            match literal.kind {
                Kind::Clock(instants) => starts = starts.intersect(instants.shift(-literal.at)),
                Kind::Now(Term::Ground(instant)) => {
                    starts = starts.intersect(Range::point(Offset::from(self.store.as_integer(instant)?) - literal.at));
                }
                _ if !literal.is_timeless() => timed.push(literal),
                _ if timed.is_empty() => self.add(vec![literal], 0)?,
                _ => later.push(literal),
            }
        }
        (!starts.is_empty()).then_some(())?;
        self.add_timed(starts, distinct(timed))?;
        self.add(later, 0)
    }

    fn add_timed(&mut self, starts: Range, mut timed: Goal) -> Option<()> {
        if starts.is_point() || timed.iter().all(Literal::is_eventually) {
            return self.add(timed, starts.low);
        }
        if let [Literal { at, kind: Kind::Sometime(window, inner) }] = &mut timed[..] {
            return self.add_group(starts.plus(*window).shift(*at), std::mem::take(inner));
        }
        let earliest = timed.iter().map(|literal| literal.at).min()?;
        timed.iter_mut().for_each(|literal| literal.at -= earliest);
        self.literals.push(Kind::Sometime(starts.shift(earliest), timed).into());
        Some(())
    }
}

/// Without this a group could grow for ever by repeating one atom.
fn distinct(goal: Goal) -> Goal {
    let mut seen = HashSet::new();
    goal.iter().filter(|literal| seen.insert(*literal)).cloned().collect()
}
