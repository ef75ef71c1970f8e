//! Rewrites the temporal operators into rules over `first`, `prev`, `next`, and short windows of `once` and `eventually`.
//!
//! A long window is two overlapping halves, so its cost grows with the logarithm of its width. Nothing here negates or
//! counts, so the result is sound on any cycle and for every target.

use std::collections::HashMap;

use crate::language::core::Operator;
use crate::compile::normal::{Definition, Literal, Program, Relation, RelationId, Rule};
use crate::data::time::{Instant, Window};
use crate::data::value::Store;
use crate::language::builtins::{Builtin, Comparison};
use crate::language::core::{Term, Variable};

/// The most instants that one rule reads.
const SHORT: u64 = 16;

/// Whether the operand must hold at all instants of a window or at some, and on which side of the present they lie.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Sweep {
    all: bool,
    ahead: bool,
}

/// Makes the helpers of one relation.
pub(super) struct Steps<'a> {
    program: &'a mut Program,
    store: &'a Store,
    id: RelationId,
    stretches: HashMap<(Sweep, u64, RelationId), RelationId>,
    /// The shifts that read the farther half of a window.
    halves: &'a mut Vec<RelationId>,
}

impl<'a> Steps<'a> {
    /// Redefines a relation whose look-ahead is bounded. From the `end` on, if there is one, it is empty. Adds to
    /// the `halves` that [`without_gaps`] takes.
    pub fn rewrite(
        program: &'a mut Program,
        store: &'a Store,
        id: RelationId,
        end: Option<Instant>,
        halves: &'a mut Vec<RelationId>,
    ) {
        let mut steps = Self { program, store, id, stretches: HashMap::new(), halves };
        let rewritten = match steps.program.relation(id).definition {
            Definition::Temporal(Operator::Next(by), of) if end.is_some() => steps.shift(true, by, of),
            Definition::Temporal(operator, of) => {
                let (Operator::Once(window)
                | Operator::Historically(window)
                | Operator::Eventually(window)
                | Operator::Always(window)) = operator
                else {
                    return;
                };
                let all = matches!(operator, Operator::Historically(_) | Operator::Always(_));
                let ahead = matches!(operator, Operator::Eventually(_) | Operator::Always(_));
                steps.window(Sweep { all, ahead }, window, of)
            }
            Definition::Until { hold, goal, within } => steps.until(hold, goal, within + 1),
            _ => return,
        };
        let rule = end.map_or_else(|| steps.rule(&[rewritten]), |end| steps.before(end, rewritten));
        steps.program.relations[id.0].definition = Definition::Rules(vec![rule]);
    }

    fn add(&mut self, like: RelationId, definition: Definition) -> RelationId {
        let Relation { owner, span, depth, .. } = self.program.relation(self.id);
        let arity = self.program.relation(like).arity;
        self.program.add(Relation { owner: owner.clone(), span: span.clone(), arity, definition, depth: *depth })
    }

    /// The intersection of the parts, with the columns of the first. A narrower one stands for the first columns.
    fn rule(&self, parts: &[RelationId]) -> Rule {
        let columns = |id| (0..self.program.relation(id).arity).map(|at| Term::Variable(Variable(at))).collect();
        let (head, span): (Vec<_>, _) = (columns(parts[0]), self.program.relation(self.id).span.clone());
        let body = parts.iter().map(|&part| Literal::Atom(part, columns(part))).collect();
        Rule { variables: vec!["X".to_owned(); head.len()], head, body, span }
    }

    fn union(&mut self, alternatives: &[&[RelationId]]) -> RelationId {
        self.add(alternatives[0][0], Definition::Rules(alternatives.iter().map(|parts| self.rule(parts)).collect()))
    }

    /// The rule for a relation's rows before an instant.
    fn before(&self, end: Instant, of: RelationId) -> Rule {
        let mut rule = self.rule(&[of]);
        let now = Term::Variable(Variable(rule.variables.len()));
        let end = Term::Constant(self.store.integer(end.try_into().unwrap_or(i64::MAX)));
        rule.variables.push(String::new());
        rule.body
            .extend([Literal::Now(now.clone()), Literal::Builtin(Builtin::Compare(Comparison::Less), vec![now, end])]);
        rule
    }

    fn shift(&mut self, ahead: bool, by: u64, of: RelationId) -> RelationId {
        let operator = if ahead { Operator::Next(by) } else { Operator::Prev(by) };
        if by == 0 { of } else { self.add(of, Definition::Temporal(operator, of)) }
    }

    fn farther_half(&mut self, ahead: bool, length: u64, nearer: RelationId) -> RelationId {
        let farther = self.shift(ahead, length / 2, nearer);
        self.halves.push(farther);
        farther
    }

    fn window(&mut self, sweep: Sweep, Window { near, far }: Window, of: RelationId) -> RelationId {
        let from_here = match far {
            Some(far) => self.stretch(sweep, far - near + 1, of),
            None => self.whole_past(sweep.all, of),
        };
        self.shift(sweep.ahead, near, from_here)
    }

    fn whole_past(&mut self, all: bool, of: RelationId) -> RelationId {
        let so_far = self.add(of, Definition::Rules(Vec::new()));
        let earlier = self.shift(false, 1, so_far);
        let rules = match all {
            true => vec![self.before(1, of), self.rule(&[earlier, of])],
            false => vec![self.rule(&[of]), self.rule(&[earlier])],
        };
        self.program.relations[so_far.0].definition = Definition::Rules(rules);
        so_far
    }

    /// A window of `length` instants that starts at the present.
    fn stretch(&mut self, sweep: Sweep, length: u64, of: RelationId) -> RelationId {
        if let Some(known) = self.stretches.get(&(sweep, length, of)).copied().or((length == 1).then_some(of)) {
            return known;
        }
        let made = if length > SHORT {
            let half = self.stretch(sweep, length.div_ceil(2), of);
            let other = self.farther_half(sweep.ahead, length, half);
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
        let later = self.farther_half(true, length, soon);
        let held = self.stretch(Sweep { all: true, ahead: true }, length / 2, hold);
        self.union(&[&[soon], &[later, held]])
    }
}

/// The program from which to work out the instants that are needed. Each halving of a window would double the number of
/// separate stretches among them, so here the farther half also reads all the instants on its way.
pub(super) fn without_gaps(program: &Program, halves: &[RelationId]) -> Program {
    let mut program = program.clone();
    for id in halves {
        if let Definition::Temporal(operator, _) = &mut program.relations[id.0].definition {
            *operator = match *operator {
                Operator::Next(by) => Operator::Eventually(Window::new(0, by)),
                Operator::Prev(by) => Operator::Once(Window::new(0, by)),
                other => other,
            };
        }
    }
    program
}
