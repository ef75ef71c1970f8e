//! One rule for Soufflé.

use super::Souffle;
use super::reserved::is_reserved;
use crate::diagnostic::Result;
use crate::export::Target;
use crate::export::flat::{Goal, Rule};
use crate::export::names::variable_names;
use crate::export::narrow::{comparison, instant_tests, operands};
use crate::export::notation::{Notation, clause};
use crate::export::scope::Scope;
use crate::logic::{Builtin, Term};
use crate::normal::RelationId;

#[derive(Clone)]
pub(super) struct Body<'a> {
    souffle: &'a Souffle<'a>,
    rule: &'a Rule,
    variables: &'a [String],
    scope: Scope<'a>,
}

impl Body<'_> {
    pub fn clause(souffle: &Souffle, id: RelationId, rule: &Rule) -> Result<String> {
        let scope = Scope::new(&souffle.flat, souffle.store, id, rule);
        let mut body = Body { souffle, rule, variables: &variable_names(rule, is_reserved), scope };
        Ok(clause(&body.atom(id, &rule.head), &body.goals(&rule.body)?))
    }

    fn term(&self, term: &Term) -> String {
        Souffle::expression(self.scope.store, self.variables, term)
    }

    fn atom(&self, id: RelationId, terms: &[Term]) -> String {
        self.souffle.atom(id, &terms.iter().map(|term| self.term(term)).collect::<Vec<_>>())
    }

    fn refuse<T>(&self, what: &str) -> Result<T> {
        Err(Target::Souffle.refusal(what, &self.rule.span).into())
    }

    fn goals(&mut self, goals: &[Goal]) -> Result<Vec<String>> {
        let mut written = Vec::new();
        for goal in goals {
            // Soufflé orders the tests as it likes, and a division by zero ends the process.
            let may_be_zero = |term: &Term| self.scope.sorts(term).integers.is_some_and(|range| range.has(0));
            if operands(goal.terms()).iter().any(|(operand, divides)| *divides && may_be_zero(operand)) {
                return self.refuse("a division by what may be zero");
            }
            written.extend(self.goal(goal)?);
            self.scope.learn(goal);
        }
        Ok(written)
    }

    fn goal(&self, goal: &Goal) -> Result<Vec<String>> {
        Ok(vec![match goal {
            Goal::Atom(atom) => self.atom(atom.relation, &atom.terms),
            Goal::Not(goals) => match &goals[..] {
                [Goal::Atom(atom)] => format!("!{}", self.atom(atom.relation, &atom.terms)),
                _ => format!("!({})", self.clone().goals(goals)?.join(", ")),
            },
            Goal::Is(pattern, value) => format!("{} = {}", self.term(pattern), self.term(value)),
            Goal::Call(builtin, terms) => return self.call(*builtin, terms),
            Goal::Instant(instant, range) => {
                let name = &self.variables[instant.0];
                let all = || vec![format!("{name} = range({}, {})", range.start, range.end)];
                return Ok(instant_tests(&self.scope, *instant, name, *range).unwrap_or_else(all));
            }
            Goal::Step { .. } => unreachable!("the rule is ordered"),
        }])
    }

    fn call(&self, builtin: Builtin, terms: &[Term]) -> Result<Vec<String>> {
        let written: Vec<_> = terms.iter().map(|term| self.term(term)).collect();
        let is_bound = |at: usize| self.scope.is_bound(&terms[at]);
        Ok(match (builtin, &written[..]) {
            // Without a step, a range whose ends are the wrong way round counts down.
            (Builtin::Between, [low, high, it]) if !is_bound(2) => vec![format!("{it} = range({low}, {high} + 1, 1)")],
            (Builtin::Equal | Builtin::NotEqual | Builtin::Compare(_) | Builtin::Between, _) => {
                comparison(&self.scope, builtin, terms, &written)
            }
            (Builtin::Depth, [moment, depth, deepest]) => {
                let range = (!is_bound(1)).then(|| format!("{depth} = range(0, {deepest} + 1)"));
                range
                    .into_iter()
                    .chain([
                        format!("({moment} bshr (2 * min({depth}, {deepest}))) = 1"),
                        format!("{depth} <= {deepest}"),
                    ])
                    .collect()
            }
            (Builtin::Contains, [text, part]) => vec![format!("contains({part}, {text})")],
            (Builtin::StartsWith, [text, start]) => vec![format!("substr({text}, 0, strlen({start})) = {start}")],
            (Builtin::Concat, _) if self.souffle.composes => {
                return self.refuse("`concat` beside combining characters");
            }
            (Builtin::Concat, [a, b, whole]) if is_bound(0) && is_bound(1) => vec![format!("{whole} = cat({a}, {b})")],
            (Builtin::Concat, _) => return self.refuse("`concat` that takes text apart"),
            _ => return self.refuse(&format!("`{}`", builtin.name())),
        })
    }
}
