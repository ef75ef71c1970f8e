//! One rule for clingo.

use super::Clingo;
use crate::compile::normal::RelationId;
use crate::data::Word;
use crate::diagnostic::Result;
use crate::language::{Builtin, Function, Term};
use crate::tools::export::Target;
use crate::tools::export::flat::{Goal, Rule};
use crate::tools::export::names::{Names, fresh_variable, variable_names};
use crate::tools::export::narrow::{comparison, instant_tests, operands};
use crate::tools::export::notation::{Notation, applied, clause};
use crate::tools::export::scope::Scope;

pub(super) struct Body<'a> {
    names: &'a Names,
    rule: &'a Rule,
    variables: Vec<String>,
    scope: Scope<'a>,
    goals: Vec<String>,
    /// Negations of more than one literal. They come last, since a comma after one would go on with its condition.
    conditions: Vec<String>,
}

impl<'a> Body<'a> {
    pub fn clause(scope: Scope<'a>, names: &'a Names, id: RelationId, rule: &'a Rule) -> Result<String> {
        let variables = variable_names(rule, |_| false);
        let mut body = Self { names, rule, variables, scope, goals: Vec::new(), conditions: Vec::new() };
        body.add_all(&rule.body)?;
        body.goals.extend((!body.conditions.is_empty()).then(|| body.conditions.join("; ")));
        Ok(clause(&body.atom(id, &rule.head), &body.goals))
    }

    fn term(&self, term: &Term) -> String {
        Clingo::expression(self.scope.store, &self.variables, term)
    }

    fn atom(&self, id: RelationId, terms: &[Term]) -> String {
        applied(&self.names[id], &terms.iter().map(|term| self.term(term)).collect::<Vec<_>>(), ", ")
    }

    fn add(&mut self, goal: String) {
        if !self.goals.contains(&goal) {
            self.goals.push(goal);
        }
    }

    fn add_all(&mut self, goals: &[Goal]) -> Result<()> {
        for goal in goals {
            match goal {
                Goal::Atom(atom) => self.add(self.atom(atom.relation, &atom.terms)),
                Goal::Not(goals) => self.negation(goals)?,
                Goal::Is(pattern, value) => {
                    let value = self.value(value);
                    self.add(format!("{} = {value}", self.term(pattern)));
                }
                Goal::Call(builtin, terms) => self.call(*builtin, terms)?,
                Goal::Instant(instant, range) => {
                    let name = &self.variables[instant.0];
                    let all = || vec![format!("{name} = {}..{}", range.start, range.end - 1)];
                    self.goals.extend(instant_tests(&self.scope, *instant, name, *range).unwrap_or_else(all));
                }
                Goal::Step { .. } => unreachable!("the rule is ordered"),
            }
            self.scope.learn(goal);
        }
        Ok(())
    }

    fn negation(&mut self, goals: &[Goal]) -> Result<()> {
        let (outside, scope) = (std::mem::take(&mut self.goals), self.scope.clone());
        self.add_all(goals)?;
        self.scope = scope;
        match &std::mem::replace(&mut self.goals, outside)[..] {
            [only] => self.add(format!("not {only}")),
            all => self.conditions.push(format!("#false : {}", all.join(", "))),
        }
        Ok(())
    }

    /// The term, such that clingo never finds it undefined and remarks on that. The grounder makes every test that it
    /// can before it counts through a range, so arithmetic that needs a test first is a range of one value.
    fn value(&mut self, term: &Term) -> String {
        let may_be_zero = |divisor: &Term| !matches!(divisor, Term::Constant(word) if *word != Word::small(0));
        let is_risky = |(operand, divides): &(Term, bool)| {
            !self.scope.sorts(operand).is_whole() || *divides && may_be_zero(operand)
        };
        let (Term::Apply(function, parts), true) = (term, operands(vec![term.clone()]).iter().any(is_risky)) else {
            return self.term(term);
        };
        let numbers: Vec<_> = parts.iter().map(|part| self.number(part)).collect();
        if matches!(function, Function::Quotient | Function::Remainder) && may_be_zero(&parts[1]) {
            self.add(format!("{} != 0", numbers[1]));
        }
        let (result, value) = (fresh_variable(&mut self.variables), Clingo::apply(*function, &numbers));
        self.add(format!("{result} = {value}..{value}"));
        result
    }

    /// An operand, which is tested if it may be no number. Numbers come before all strings.
    fn number(&mut self, term: &Term) -> String {
        let value = self.value(term);
        if !self.scope.sorts(term).is_whole() {
            self.add(format!("{value} < \"\""));
        }
        if matches!(term, Term::Apply(..)) && value.contains(' ') { format!("({value})") } else { value }
    }

    fn call(&mut self, builtin: Builtin, terms: &[Term]) -> Result<()> {
        let refuse = |what: String| Err(Target::Clingo.refusal(what, &self.rule.span).into());
        let write = if builtin == Builtin::Between { Self::number } else { Self::value };
        let written: Vec<_> = terms.iter().map(|term| write(self, term)).collect();
        self.goals.extend(match (builtin, &written[..]) {
            (Builtin::Compare(_), _) if terms.iter().all(|term| self.scope.sorts(term).compound) => {
                return refuse(format!("`{}` between compound terms", builtin.name()));
            }
            (Builtin::Between, [low, high, it]) if !self.scope.is_bound(&terms[2]) => {
                vec![format!("{it} = {low}..{high}")]
            }
            (Builtin::Equal | Builtin::NotEqual | Builtin::Compare(_) | Builtin::Between, _) => {
                comparison(&self.scope, builtin, terms, &written)
            }
            (Builtin::Depth, [moment, depth, deepest]) => {
                vec![format!("{depth} = 0..{deepest}"), format!("{moment} / 4 ** {depth} = 1")]
            }
            _ => return refuse(format!("`{}`", builtin.name())),
        });
        Ok(())
    }
}
