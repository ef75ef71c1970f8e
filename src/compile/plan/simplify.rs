//! Rewrites the operators that have no kernel of their own, or that stand where their kernel cannot.

use super::timing::{lags};
use crate::language::core::Operator;
use crate::compile::normal::{Definition, Literal, Program, Relation, RelationId};
use crate::data::time::Window;
use crate::data::value::Word;
use crate::graph::components;
use crate::language::core::Term;

/// How many steps a relation's result trails what it reads from another, at the least.
pub(super) fn slack(program: &Program, lags: &[u64], reader: RelationId, read: RelationId) -> u64 {
    let offset = program.relation(reader).definition.offsets().latest.unwrap_or(0);
    (i128::from(lags[reader.0]) - i128::from(lags[read.0]) - i128::from(offset)) as u64
}

/// The groups of `members` that read each other within one step, each after those that it reads.
pub(super) fn step_components(program: &Program, lags: &[u64], members: &[RelationId]) -> Vec<Vec<RelationId>> {
    components(members.iter().copied(), |id| {
        let reads = program.relation(id).definition.reads();
        reads.into_iter().filter(move |&read| slack(program, lags, id, read) == 0)
    })
}

/// The rewritten program, in which the given relations keep their ids, with its lags. Fails with a relation that looks
/// ahead without bound.
pub(super) fn simplify(original: &Program) -> Result<(Program, Vec<u64>), Relation> {
    let mut program = original.clone();
    for id in original.ids() {
        let mut rewrite = Rewrite { program: &mut program, id };
        match original.relation(id).definition {
            Definition::Temporal(Operator::Historically(Window { near, far: None }), of) => {
                rewrite.historically(near, of);
            }
            Definition::Until { hold, goal, within } => {
                let goal = rewrite.add(rewrite.rules(&[&[goal, hold]]), id);
                program.relations[id.0].definition = Definition::Until { hold, goal, within };
            }
            _ => {}
        }
    }
    loop {
        let lags = lags(&program).map_err(|stratum| program.relation(stratum[0]).clone())?;
        let all: Vec<_> = program.ids().collect();
        let cycles = step_components(&program, &lags, &all).into_iter().filter(|members| members.len() > 1);
        let mut changed = false;
        for id in cycles.flatten() {
            changed |= peel(&mut program, id);
        }
        if !changed {
            return Ok((program, lags));
        }
    }
}

/// Splits off the latest instant that a window reads, as a plain shift. Returns whether the relation is a window.
pub(crate) fn peel(program: &mut Program, id: RelationId) -> bool {
    Rewrite { program, id }.peel()
}

/// Redefines one relation.
struct Rewrite<'a> {
    program: &'a mut Program,
    id: RelationId,
}

impl Rewrite<'_> {
    fn add(&mut self, definition: Definition, like: RelationId) -> RelationId {
        let Relation { owner, span, depth, .. } = self.program.relation(self.id);
        let arity = self.program.relation(like).arity;
        self.program.add(Relation { owner: owner.clone(), span: span.clone(), arity, definition, depth: *depth })
    }

    fn temporal(&mut self, operator: Operator, of: RelationId) -> RelationId {
        self.add(Definition::Temporal(operator, of), of)
    }

    /// A union of intersections.
    fn rules(&self, alternatives: &[&[RelationId]]) -> Definition {
        Definition::Rules(alternatives.iter().map(|parts| self.program.intersection(self.id, parts)).collect())
    }

    /// `historically F` is F at instant 0, or F with itself an instant ago.
    fn historically(&mut self, near: u64, of: RelationId) {
        let always = self.add(Definition::Rules(Vec::new()), of);
        let before = self.temporal(Operator::Prev(1), always);
        let mut definition = self.rules(&[&[of], &[before, of]]);
        if let Definition::Rules(rules) = &mut definition {
            rules[0].body.push(Literal::Now(Term::Constant(Word::small(0))));
        }
        self.program.relations[always.0].definition = definition;
        self.program.relations[self.id.0].definition = Definition::Temporal(Operator::Prev(near), always);
    }

    /// A window's kernel needs the whole of each step at once, which a loop within the step cannot give. So the latest
    /// instant that the window reads becomes a plain shift, and the rest of the window falls outside the loop.
    fn peel(&mut self) -> bool {
        use Operator::{Always, Eventually, Historically, Next, Once, Prev};
        let definition = match self.program.relation(self.id).definition {
            Definition::Temporal(operator, of) => {
                let older = |window: Window| Window { near: window.near + 1, ..window };
                let (latest, rest) = match operator {
                    Once(window) | Historically(window) if window.far == Some(window.near) => (Prev(window.near), None),
                    Once(window) => (Prev(window.near), Some(Once(older(window)))),
                    Historically(window) => (Prev(window.near), Some(Historically(older(window)))),
                    Eventually(Window { near, far: Some(far) }) => {
                        (Next(far), (near < far).then(|| Eventually(Window::new(near, far - 1))))
                    }
                    Always(Window { near, far: Some(far) }) => {
                        (Next(far), (near < far).then(|| Always(Window::new(near, far - 1))))
                    }
                    _ => return false,
                };
                let latest = self.temporal(latest, of);
                match rest.map(|rest| self.temporal(rest, of)) {
                    None => self.rules(&[&[latest]]),
                    Some(rest) if matches!(operator, Once(_) | Eventually(_)) => self.rules(&[&[latest], &[rest]]),
                    Some(rest) => self.rules(&[&[latest, rest]]),
                }
            }
            Definition::Until { goal, within: 0, .. } => self.rules(&[&[goal]]),
            Definition::Until { hold, goal, within } => {
                let sooner = self.add(Definition::Until { hold, goal, within: within - 1 }, goal);
                let held = self.temporal(Always(Window::new(0, within - 1)), hold);
                let reached = self.temporal(Next(within), goal);
                self.rules(&[&[sooner], &[reached, held]])
            }
            _ => return false,
        };
        self.program.relations[self.id.0].definition = definition;
        true
    }
}
