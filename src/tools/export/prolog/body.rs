//! One rule as a Prolog clause. Prolog's own arithmetic serves wherever it is known to agree with ours.

use std::collections::BTreeMap;

use super::{Prolog, calendar, library, pattern};
use crate::compile::normal::RelationId;
use crate::data::Store;
use crate::diagnostic::Result;
use crate::language::{Builtin, Comparison, Fails, Function, InProlog, Term};
use crate::tools::export::Target;
use crate::tools::export::flat::{Atom, Flat, Goal, Rule};
use crate::tools::export::names::{Names, fresh_variable, variable_names};
use crate::tools::export::notation::{Notation, applied, clause};
use crate::tools::export::scope::Scope;

pub(super) struct Body<'a> {
    names: &'a mut Names,
    /// The predicate through which each relation is looked up, if it is.
    indexes: &'a mut BTreeMap<RelationId, String>,
    rule: &'a Rule,
    variables: Vec<String>,
    scope: Scope<'a>,
    goals: Vec<String>,
}

impl<'a> Body<'a> {
    pub fn clause(
        flat: &'a Flat,
        store: &'a Store,
        names: &'a mut Names,
        indexes: &'a mut BTreeMap<RelationId, String>,
        id: RelationId,
        rule: &'a Rule,
    ) -> Result<String> {
        let scope = Scope::new(flat, store, id, rule);
        let mut body =
            Self { names, indexes, rule, variables: variable_names(rule, |_| false), scope, goals: Vec::new() };
        body.add_all(&rule.body)?;
        Ok(clause(&applied(&body.names[id], &body.terms(&rule.head), ", "), &body.goals))
    }

    fn term(&self, term: &Term) -> String {
        Prolog::expression(self.scope.store, &self.variables, term)
    }

    fn terms(&self, terms: &[Term]) -> Vec<String> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// A term beside an operator, where a quoted name could be read as an operator too.
    fn operand(&self, term: &Term) -> String {
        let written = self.term(term);
        if written.starts_with('\'') { format!("({written})") } else { written }
    }

    fn add_all(&mut self, goals: &[Goal]) -> Result<()> {
        for goal in goals {
            match goal {
                Goal::Atom(atom) => self.atom(atom),
                Goal::Not(goals) => self.negation(goals)?,
                Goal::Is(pattern, value) => self.evaluate(self.operand(pattern), value)?,
                Goal::Call(Builtin::Compare(comparison), terms) => self.compare(*comparison, &terms[0], &terms[1])?,
                Goal::Call(builtin, terms) => self.call(*builtin, terms)?,
                Goal::Instant(instant, range) => {
                    self.goals.push(format!(
                        "between({}, {}, {})",
                        range.start,
                        range.end - 1,
                        self.variables[instant.0]
                    ));
                }
                Goal::Step { .. } => unreachable!("the rule is ordered"),
            }
            self.scope.learn(goal);
        }
        Ok(())
    }

    fn negation(&mut self, goals: &[Goal]) -> Result<()> {
        let (start, outside) = (self.goals.len(), self.scope.clone());
        self.add_all(goals)?;
        let negated = match &self.goals.split_off(start)[..] {
            [only] => format!("\\+ {only}"),
            all => format!("\\+ ({})", all.join(", ")),
        };
        self.scope = outside;
        self.goals.push(negated);
        Ok(())
    }

    fn atom(&mut self, Atom { relation: id, terms, looping }: &Atom) {
        let relation = &self.scope.flat[*id];
        let is_free = |(at, term): (usize, &Term)| {
            matches!(term, Term::Variable(_)) && !self.scope.is_bound(term) && !terms[..at].contains(term)
        };
        let is_scan = terms.iter().enumerate().skip(relation.given()).all(is_free);
        let (mut name, mut arguments, mut matches) = (self.names[*id].to_owned(), self.terms(terms), Vec::new());
        if *looping {
            // A pattern around what the caller gave could make ever larger calls.
            for (term, argument) in terms.iter().zip(&mut arguments) {
                if matches!(term, Term::Compound(..)) && !self.scope.is_bound(term) {
                    let whole = fresh_variable(&mut self.variables);
                    matches.push(format!("{whole} = {}", std::mem::replace(argument, whole.clone())));
                }
            }
        } else if !is_scan && !relation.reads().is_empty() {
            let claim = || self.names.claim(format!("{name}_lookup"), terms.len());
            name = self.indexes.entry(*id).or_insert_with(claim).clone();
        }
        self.goals.push(applied(&name, &arguments, ", "));
        self.goals.extend(matches);
    }

    /// Whether Prolog evaluates the term as we do, and without an error.
    fn is_plain(&self, term: &Term) -> bool {
        let Term::Apply(function, parts) = term else { return self.scope.sorts(term).is_whole() };
        let entry = function.entry();
        let may_fail = match entry.fails {
            Fails::Never => false,
            Fails::AtZeroDivisor => self.scope.sorts(&parts[1]).integers.is_none_or(|range| range.has(0)),
            Fails::Sometimes => true,
        };
        entry.prolog == InProlog::Native && entry.whole && !may_fail && parts.iter().all(|part| self.is_plain(part))
    }

    fn evaluate(&mut self, result: String, value: &Term) -> Result<()> {
        let goal = match value {
            Term::Apply(function, parts) if !self.is_plain(value) => {
                let parts = &parts[usize::from(function.reads_calendar())..];
                let mut operands = parts.iter().map(|part| self.value(part)).collect::<Result<Vec<_>>>()?;
                let format = parts.last().and_then(Term::as_constant).and_then(|word| self.scope.store.as_text(word));
                if *function == Function::Extract {
                    operands[1] = self.pattern("extract", &parts[1])?;
                } else if *function == Function::FormatTime
                    && !format.is_some_and(|format| calendar::can_format(&format))
                {
                    let what = "`format_time` with a format that is not a constant, or has fields beyond the date and the clock";
                    return Err(Target::Prolog.refusal(what, &self.rule.span).into());
                }
                let apply = if function.reads_text() { "tl_evaluate" } else { "tl_apply" };
                format!("{apply}({}, [{}], {result})", library::name(*function), operands.join(", "))
            }
            _ => format!("{result} is {}", self.term(value)),
        };
        self.goals.push(goal);
        Ok(())
    }

    /// The term without arithmetic, after the goals that do it.
    fn value(&mut self, term: &Term) -> Result<String> {
        let Term::Apply(..) = term else { return Ok(self.term(term)) };
        let result = fresh_variable(&mut self.variables);
        self.evaluate(result.clone(), term).map(|()| result)
    }

    /// The regular expression of `matches` or `extract`, for PCRE.
    fn pattern(&self, name: &str, term: &Term) -> Result<String> {
        let refuse =
            |what: &str| Target::Prolog.refusal(what.replace("`matches`", &format!("`{name}`")), &self.rule.span);
        let word = term.as_constant().ok_or_else(|| refuse("`matches` with a pattern that is not a constant"))?;
        let (store, mut pattern) = (self.scope.store, String::new());
        let source = store.as_text(word).unwrap_or_else(|| store.spell(word).into());
        Prolog::text(&mut pattern, &pattern::translate(&source, name == "extract").map_err(refuse)?);
        Ok(pattern)
    }

    fn compare(&mut self, comparison: Comparison, a: &Term, b: &Term) -> Result<()> {
        let symbol = if comparison == Comparison::AtMost { "=<" } else { Builtin::Compare(comparison).name() };
        let is_plain = |term: &Term| {
            self.is_plain(term) || !matches!(term, Term::Apply(..)) && self.scope.sorts(term).is_numeric()
        };
        let goal = if is_plain(a) && is_plain(b) {
            format!("{} {symbol} {}", self.term(a), self.term(b))
        } else {
            format!("tl_compare({symbol}, {}, {})", self.value(a)?, self.value(b)?)
        };
        self.goals.push(goal);
        Ok(())
    }

    fn call(&mut self, builtin: Builtin, terms: &[Term]) -> Result<()> {
        let goal = match builtin {
            Builtin::Equal => format!("{} = {}", self.operand(&terms[0]), self.operand(&terms[1])),
            Builtin::NotEqual => format!("{} \\== {}", self.operand(&terms[0]), self.operand(&terms[1])),
            Builtin::Matches => {
                format!("tl_matches({}, {})", self.term(&terms[0]), self.pattern("matches", &terms[1])?)
            }
            _ => applied(&format!("tl_{}", builtin.name()), &self.terms(terms), ", "),
        };
        self.goals.push(goal);
        Ok(())
    }
}
