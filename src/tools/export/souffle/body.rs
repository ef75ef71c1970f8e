//! One rule for Soufflé.

use super::Souffle;
use super::floats::converted;
use super::reserved::is_reserved;
use crate::compile::normal::RelationId;
use crate::diagnostic::Result;
use crate::language::{Builtin, Function, Term};
use crate::tools::export::Target;
use crate::tools::export::flat::{Atom, Goal, Rule};
use crate::tools::export::names::variable_names;
use crate::tools::export::narrow::{comparison, instant_tests, operands};
use crate::tools::export::notation::{Notation, clause, filled};
use crate::tools::export::scope::Scope;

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
        let goals = body.goals(&rule.body)?;
        Ok(clause(&body.atom(id, &rule.head), &goals))
    }

    fn is_float(&self, term: &Term) -> bool {
        self.scope.sorts(term).double
    }

    /// A term that stands alone, as a float or not.
    fn term(&self, term: &Term, as_float: bool) -> String {
        match term {
            Term::Apply(..) if !as_float && !self.is_float(term) => {
                Souffle::expression(self.scope.store, self.variables, term)
            }
            _ => self.operand(term, as_float),
        }
    }

    fn operand(&self, term: &Term, as_float: bool) -> String {
        let is_float = self.is_float(term);
        let written = match term {
            Term::Constant(word) if as_float || is_float => {
                return converted(self.souffle.constant(*word, true), true, as_float);
            }
            Term::Apply(function, parts) if is_float => {
                let parts: Vec<_> = parts.iter().map(|part| self.operand(part, true)).collect();
                Souffle::apply(*function, &parts)
            }
            _ => Souffle::term(self.scope.store, self.variables, term),
        };
        converted(written, is_float, as_float)
    }

    /// Terms in one type, so that they can be compared.
    fn alike(&self, terms: &[Term]) -> Vec<String> {
        let as_floats = terms.iter().any(|term| self.is_float(term));
        terms.iter().map(|term| self.term(term, as_floats)).collect()
    }

    fn atom(&self, id: RelationId, terms: &[Term]) -> String {
        let cells = terms.iter().enumerate().map(|(at, term)| self.term(term, self.souffle.is_float(id, at)));
        self.souffle.atom(id, &cells.collect::<Vec<_>>())
    }

    /// The test that a float is whole, without which `to_number` would make 2.5 match 2.
    fn whole(&self, term: &Term) -> Option<String> {
        self.is_float(term).then(|| format!("{} = to_float({})", self.term(term, true), self.term(term, false)))
    }

    /// The atom, and the tests of the floats that it looks up among integers.
    fn lookup(&self, Atom { relation, terms, .. }: &Atom) -> Vec<String> {
        let among_integers = terms.iter().enumerate().filter(|(at, _)| !self.souffle.is_float(*relation, *at));
        [self.atom(*relation, terms)]
            .into_iter()
            .chain(among_integers.filter_map(|(_, term)| self.whole(term)))
            .collect()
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
            let before = self.scope.clone();
            self.scope.learn(goal);
            written.extend(self.goal(goal, &before)?);
        }
        Ok(written)
    }

    /// The scope has learnt the goal, and so knows the types of its variables. `before` says which of them it binds.
    fn goal(&self, goal: &Goal, before: &Scope) -> Result<Vec<String>> {
        Ok(vec![match goal {
            Goal::Atom(atom) => return Ok(self.lookup(atom)),
            Goal::Not(goals) => match (&goals[..], &self.clone().goals(goals)?[..]) {
                ([Goal::Atom(_)], [atom]) => format!("!{atom}"),
                (_, written) => format!("!({})", written.join(", ")),
            },
            Goal::Is(pattern, value) => {
                // Adding zero turns -0.0 into 0.0, from which it would differ in a row.
                let zero = if self.is_float(value) && multiplies(value) { " + 0.0" } else { "" };
                self.alike(&[pattern.clone(), value.clone()]).join(" = ") + zero
            }
            Goal::Call(builtin, terms) => return self.call(*builtin, terms, before),
            Goal::Instant(instant, range) => {
                let name = &self.variables[instant.0];
                let all = || vec![format!("{name} = range({}, {})", range.start, range.end)];
                let tests = instant_tests(before, *instant, name, *range).unwrap_or_else(all);
                return Ok(tests.into_iter().chain(self.whole(&Term::Variable(*instant))).collect());
            }
            Goal::Step { .. } => unreachable!("the rule is ordered"),
        }])
    }

    fn call(&self, builtin: Builtin, terms: &[Term], before: &Scope) -> Result<Vec<String>> {
        if !builtin.is_infix() && terms.iter().any(|term| self.is_float(term)) {
            return self.refuse(&format!("`{}` of numbers that need not be whole", builtin.name()));
        }
        let written = self.alike(terms);
        let is_bound = |at: usize| before.is_bound(&terms[at]);
        Ok(match (builtin, &written[..]) {
            // Without a step, a range whose ends are the wrong way round counts down.
            (Builtin::Between, [low, high, it]) if !is_bound(2) => vec![format!("{it} = range({low}, {high} + 1, 1)")],
            (Builtin::Equal | Builtin::NotEqual | Builtin::Compare(_) | Builtin::Between, _) => {
                comparison(before, builtin, terms, &written)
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
            (Builtin::Concat, _) if self.souffle.composes => {
                return self.refuse("`concat` beside combining characters");
            }
            (Builtin::Concat, [a, b, whole]) if is_bound(0) && is_bound(1) => vec![format!("{whole} = cat({a}, {b})")],
            (Builtin::Concat, _) => return self.refuse("`concat` that takes text apart"),
            _ => match builtin.entry().souffle {
                Some(template) => vec![filled(template, &written)],
                None => return self.refuse(&format!("`{}`", builtin.name())),
            },
        })
    }
}

fn multiplies(term: &Term) -> bool {
    let Term::Apply(function, parts) = term else { return false };
    matches!(function, Function::Multiply | Function::Divide) || parts.iter().any(multiplies)
}
