//! Redefines a relation of the normal form by simpler operators, with the same rows.

use super::normal::{Definition, Literal, Program, Relation, RelationId, Rule};
use crate::data::{Window, Word};
use crate::language::{Builtin, Comparison, Operator, Term};

/// Adds the relations that help to define one relation. They have its owner, place and depth.
pub(crate) struct Rewriter<'a> {
    pub program: &'a mut Program,
    pub id: RelationId,
}

impl Rewriter<'_> {
    pub fn relation(&self) -> &Relation {
        self.program.relation(self.id)
    }

    /// A helper with as many columns as `like`.
    pub fn add(&mut self, like: RelationId, definition: Definition) -> RelationId {
        self.program.add(Relation { arity: self.program.relation(like).arity, ..self.relation().redefined(definition) })
    }

    pub fn apply(&mut self, operator: Operator, of: RelationId) -> RelationId {
        self.add(of, Definition::Temporal(operator, of))
    }

    /// The rule for the rows that are in all the parts, with the columns of the first. A narrower part stands for
    /// the first columns.
    pub fn all_of(&self, parts: &[RelationId]) -> Rule {
        let columns = |id: RelationId| self.program.relation(id).columns();
        let (head, body) = (columns(parts[0]), parts.iter().map(|&part| Literal::Atom(part, columns(part))).collect());
        Rule { variables: vec!["X".to_owned(); head.len()], head, body, span: self.relation().span.clone() }
    }

    /// A union of intersections.
    pub fn any_of(&self, alternatives: &[&[RelationId]]) -> Definition {
        Definition::Rules(alternatives.iter().map(|parts| self.all_of(parts)).collect())
    }

    /// The rule for a relation's rows before the instant `end`.
    pub fn before(&self, end: Word, of: RelationId) -> Rule {
        at_instants(self.all_of(&[of]), Comparison::Less, end)
    }

    /// The operator with no end to its window, as a recursion over single steps. `always` cannot be one, since no
    /// number of steps shows that something holds for ever.
    pub fn unbounded(&mut self, operator: Operator, of: RelationId) -> RelationId {
        let so_far = self.add(of, Definition::Rules(Vec::new()));
        let carried = self.apply(operator.step(1), so_far);
        let definition = match operator.is_universal() {
            true => Definition::Rules(vec![self.before(Word::small(1), of), self.all_of(&[carried, of])]),
            false => self.any_of(&[&[of], &[carried]]),
        };
        self.program.define(so_far, definition);
        so_far
    }

    /// `until` as a recursion. The earliest goal is the easiest to reach, so it is enough that some goal is reached and
    /// some goal is near.
    pub fn until_by_steps(&mut self, hold: RelationId, goal: RelationId, within: u64) -> Definition {
        let reached = self.add(goal, Definition::Rules(Vec::new()));
        let reached_next = self.apply(Operator::Next(1), reached);
        self.program.define(reached, self.any_of(&[&[goal, hold], &[reached_next, hold]]));
        let near = self.apply(Operator::Eventually(Window::new(0, within)), goal);
        self.any_of(&[&[reached, near]])
    }

    /// Splits off the latest instant that a window reads, as a plain shift. Returns whether the relation is a window.
    ///
    /// A window's kernel needs the whole of each step at once, which a loop within the step cannot give. After this,
    /// the rest of the window falls outside the loop.
    pub fn peel(&mut self) -> bool {
        let definition = match self.relation().definition {
            Definition::Temporal(operator, of) => {
                let (latest, rest) = match (operator.window(), operator.is_future()) {
                    (Some(Window { near, far }), false) => (near, Window { near: near + 1, far }),
                    (Some(Window { near, far: Some(far) }), true) => (far, Window::new(near, far.saturating_sub(1))),
                    _ => return false,
                };
                let latest = self.apply(operator.step(latest), of);
                match (operator.distances().width() != Some(0)).then(|| self.apply(operator.over(rest), of)) {
                    None => self.any_of(&[&[latest]]),
                    Some(rest) if operator.is_universal() => self.any_of(&[&[latest, rest]]),
                    Some(rest) => self.any_of(&[&[latest], &[rest]]),
                }
            }
            Definition::Until { goal, within: 0, .. } => self.any_of(&[&[goal]]),
            Definition::Until { hold, goal, within } => {
                let sooner = self.add(goal, Definition::Until { hold, goal, within: within - 1 });
                let held = self.apply(Operator::Always(Window::new(0, within - 1)), hold);
                let reached = self.apply(Operator::Next(within), goal);
                self.any_of(&[&[sooner], &[reached, held]])
            }
            _ => return false,
        };
        self.program.define(self.id, definition);
        true
    }
}

/// The rule at the instants that pass a comparison with a limit.
pub(crate) fn at_instants(mut rule: Rule, comparison: Comparison, limit: Word) -> Rule {
    let now = rule.fresh();
    let test = Literal::Builtin(Builtin::Compare(comparison), vec![now.clone(), Term::Constant(limit)]);
    rule.body.extend([Literal::Now(now), test]);
    rule
}
