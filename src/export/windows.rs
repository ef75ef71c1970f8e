//! Rewrites the temporal operators into rules over `first`, `prev`, `next`, and short windows of `once` and `eventually`.
//!
//! A long window is two overlapping halves, so its cost grows with the logarithm of its width. Nothing here negates or
//! counts, so the result is sound on any cycle and for every target.

use std::collections::HashMap;

use crate::evaluate::Period;
use crate::logic::{Builtin, Term, Variable};
use crate::normal::{Definition, Literal, Operator, Program, Relation, RelationId, Rule};
use crate::time::{Instants, Interval, Window};
use crate::value::Store;
use crate::value::arithmetic::Comparison;

/// The most instants that one rule reads.
const SHORT: u64 = 16;

/// Whether the operand must hold at some instant of a window or at all, and on which side of the present that lies.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Sweep {
    all: bool,
    ahead: bool,
}

/// The program being rewritten. Its relations keep their ids.
pub(super) struct Stepped<'a> {
    pub program: Program,
    /// For each relation, one of the original's that has the same values or more.
    pub origins: Vec<RelationId>,
    /// The instants that a recursion through the future goes round, which are needed whatever is asked.
    pub laps: Vec<(RelationId, Instants)>,
    /// Lines for the opening comment.
    pub notes: Vec<String>,
    store: &'a Store,
}

impl<'a> Stepped<'a> {
    pub fn new(program: &Program, store: &'a Store) -> Self {
        Self { program: program.clone(), origins: program.ids().collect(), laps: Vec::new(), notes: Vec::new(), store }
    }

    /// Redefines a relation whose look-ahead is bounded. With a `lap`, steps past its end lead back into it.
    pub fn rewrite(&mut self, id: RelationId, lap: Option<Period>) {
        let definition = self.program.relation(id).definition.clone();
        let mut rewrite = Rewrite { stepped: self, id, lap, stretches: HashMap::new() };
        let rewritten = match definition {
            Definition::Temporal(Operator::Next(by), of) if lap.is_some() => rewrite.shift(true, by, of),
            Definition::Temporal(Operator::Once(window), of) => rewrite.window(false, false, window, of),
            Definition::Temporal(Operator::Historically(window), of) => rewrite.window(true, false, window, of),
            Definition::Temporal(Operator::Eventually(window), of) => rewrite.window(false, true, window, of),
            Definition::Temporal(Operator::Always(window), of) => rewrite.window(true, true, window, of),
            Definition::Until { hold, goal, within } => rewrite.until(hold, goal, within + 1),
            _ => return,
        };
        self.program.relations[id.0].definition = Definition::Rules(vec![self.rule(id, &[rewritten])]);
    }

    /// The intersection of the parts, of which a narrower one stands for the first columns.
    fn rule(&self, like: RelationId, parts: &[RelationId]) -> Rule {
        let columns = |id| (0..self.program.relation(id).arity).map(|at| Term::Variable(Variable(at))).collect();
        let Relation { arity, span, .. } = self.program.relation(like);
        let body = parts.iter().map(|&part| Literal::Atom(part, columns(part))).collect();
        Rule { head: columns(like), body, variables: vec![String::new(); *arity], span: span.clone() }
    }
}

/// Makes the helpers of one relation.
struct Rewrite<'s, 'a> {
    stepped: &'s mut Stepped<'a>,
    id: RelationId,
    lap: Option<Period>,
    stretches: HashMap<(Sweep, u64, RelationId), RelationId>,
}

impl Rewrite<'_, '_> {
    fn add(&mut self, like: RelationId, definition: Definition) -> RelationId {
        let Stepped { program, origins, .. } = self.stepped;
        let Relation { owner, span, depth, .. } = program.relation(self.id);
        let arity = program.relation(like).arity;
        origins.push(origins[like.0]);
        program.add(Relation { owner: owner.clone(), span: span.clone(), arity, definition, depth: *depth })
    }

    /// A union of intersections, with the columns of the first part.
    fn union(&mut self, alternatives: &[&[RelationId]]) -> RelationId {
        let like = alternatives[0][0];
        self.add(like, Definition::Rules(alternatives.iter().map(|parts| self.stepped.rule(like, parts)).collect()))
    }

    /// The rule for the intersection of the parts, at the instants that compare so with `instant`.
    fn while_clock(&self, parts: &[RelationId], comparison: Comparison, instant: u64) -> Rule {
        let mut rule = self.stepped.rule(parts[0], parts);
        let now = Term::Variable(Variable(rule.variables.len()));
        let limit = Term::Constant(self.stepped.store.integer(instant.try_into().unwrap_or(i64::MAX)));
        rule.variables.push(String::new());
        rule.body.extend([Literal::Now(now.clone()), Literal::Builtin(Builtin::Compare(comparison), vec![now, limit])]);
        rule
    }

    fn shift(&mut self, ahead: bool, by: u64, of: RelationId) -> RelationId {
        if by == 0 {
            return of;
        }
        let plain = self.add(of, Definition::Temporal(if ahead { Operator::Next(by) } else { Operator::Prev(by) }, of));
        let Some(Period { prefix, period }) = self.lap.filter(|_| ahead) else { return plain };
        let laps = by.div_ceil(period).saturating_mul(period);
        let (end, lap_before) = (prefix.saturating_add(laps), self.shift(false, laps - by, of));
        let within = self.while_clock(&[plain], Comparison::Less, end - by);
        let around = self.while_clock(&[lap_before], Comparison::AtLeast, end - by);
        let wrapped = self.add(of, Definition::Rules(vec![within, around]));
        self.stepped.laps.extend([wrapped, of].map(|id| (id, Interval { start: 0, end }.into())));
        wrapped
    }

    fn window(&mut self, all: bool, ahead: bool, Window { near, far }: Window, of: RelationId) -> RelationId {
        let from_here = match far {
            Some(far) => self.stretch(Sweep { all, ahead }, far - near + 1, of),
            None => self.whole_past(all, of),
        };
        self.shift(ahead, near, from_here)
    }

    fn whole_past(&mut self, all: bool, of: RelationId) -> RelationId {
        let so_far = self.add(of, Definition::Rules(Vec::new()));
        let before = self.shift(false, 1, so_far);
        let rules = match all {
            true => vec![self.while_clock(&[of], Comparison::AtMost, 0), self.stepped.rule(of, &[before, of])],
            false => vec![self.stepped.rule(of, &[of]), self.stepped.rule(of, &[before])],
        };
        self.stepped.program.relations[so_far.0].definition = Definition::Rules(rules);
        so_far
    }

    /// A window of `length` instants that starts at the present.
    fn stretch(&mut self, sweep: Sweep, length: u64, of: RelationId) -> RelationId {
        if let Some(known) = self.stretches.get(&(sweep, length, of)).copied().or((length == 1).then_some(of)) {
            return known;
        }
        let made = if length > SHORT || self.lap.is_some() {
            let half = self.stretch(sweep, length.div_ceil(2), of);
            let other = self.shift(sweep.ahead, length / 2, half);
            if sweep.all { self.union(&[&[half, other]]) } else { self.union(&[&[half], &[other]]) }
        } else if sweep.all {
            let each: Vec<_> = (0..length).map(|by| self.shift(sweep.ahead, by, of)).collect();
            self.union(&[&each])
        } else {
            let operator = if sweep.ahead { Operator::Eventually } else { Operator::Once };
            self.add(of, Definition::Temporal(operator(Window::new(0, length - 1)), of))
        };
        self.stretches.insert((sweep, length, of), made);
        made
    }

    /// The goal is reached within the first half, or within as much again after a stretch of `hold`.
    fn until(&mut self, hold: RelationId, goal: RelationId, length: u64) -> RelationId {
        if length == 1 {
            return self.union(&[&[goal, hold]]);
        }
        let soon = self.until(hold, goal, length.div_ceil(2));
        let later = self.shift(true, length / 2, soon);
        let held = self.stretch(Sweep { all: true, ahead: true }, length / 2, hold);
        self.union(&[&[soon], &[later, held]])
    }
}
