//! What clingo and Soufflé have in common: integers of 32 bits that wrap around in silence, and division that rounds
//! towards zero. Only Soufflé has doubles. Rules are rewritten to those means, and refused unless all their values fit.

use super::Target;
use super::flat::{Content, Flat, Goal, Rule, integer};
use super::kinds::{Integers, Sorts};
use super::order::{Direction, order_all};
use super::scope::Scope;
use super::unfold::unfold;
use crate::data::{Interval, Number, Store, View};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::language::{Builtin, Comparison, Function, Reduction, Term, Variable};

/// The depth of the deepest moment that is an integer of 32 bits.
const DEEPEST: i64 = 15;

/// Afterwards the rules are ordered, and have only functions that the target has a spelling for.
pub(super) fn narrow(flat: &mut Flat, store: &Store, target: Target) -> Result<()> {
    unfold(flat);
    order_all(flat, Direction::BottomUp, store).expect("the normal form is safe");
    flat.try_for_each_value(store, |value, relation, place| {
        let refuse = |what| Err(target.refusal(format_args!("{what}, in `{}`,", relation.owner), place));
        match value {
            View::Number(number @ Number::Double(_)) if target == Target::Clingo => {
                refuse(format!("the fractional or huge number {number}"))
            }
            View::Number(Number::Integer(value)) if !fits(*value) => {
                refuse(format!("an integer of over 32 bits, {value}"))
            }
            View::Text(text) if text.contains('\0') => refuse("text with a NUL character".to_owned()),
            _ => Ok(()),
        }
    })?;
    for id in flat.used() {
        for position in 0..flat[id].rules().len() {
            let rule = &flat[id].rules()[position];
            let mut narrowing = Narrowing { scope: Scope::new(flat, store, id, rule), target, place: &rule.span };
            let body = narrowing.goals(&rule.body)?;
            flat[id].rules_mut()[position] = Rule { body, ..rule.clone() };
        }
        let relation = &flat[id];
        if let Content::Aggregate { reduction: Reduction::Avg, .. } = relation.content
            && target == Target::Clingo
        {
            return Err(target.refusal("`avg`, whose result need not be whole,", &relation.span).into());
        }
        let what = format!("`{}`", relation.owner);
        relation.kinds.iter().try_for_each(|kinds| check(kinds.all(), &what, target, &relation.span))?;
    }
    Ok(())
}

/// The least integer is left out, since its digits without the sign do not fit.
fn fits(value: i64) -> bool {
    value.unsigned_abs() <= i32::MAX as u64
}

fn check(sorts: Sorts, what: &str, target: Target, place: &Span) -> Result<(), Diagnostic> {
    if sorts.double && target == Target::Souffle {
        return check_exact(sorts.integers, what, place);
    }
    let beyond = sorts.integers.and_then(|range| [range.most, range.least].into_iter().find(|&end| !fits(end)));
    match beyond {
        _ if sorts.double => Err(target.refusal(format_args!("{what}, with numbers that are not whole,"), place)),
        Some(i64::MAX | i64::MIN) => Err(target.refusal(format_args!("{what}, which may pass 32 bits,"), place)),
        Some(end) => Err(target.refusal(format_args!("{what}, which may pass 32 bits and reach {end},"), place)),
        None => Ok(()),
    }
}

/// Our whole numbers stay exact among doubles, where Soufflé's are doubles themselves. A range without ends only says
/// that they come from arithmetic on doubles, which rounds alike on both sides.
fn check_exact(integers: Option<Integers>, what: &str, place: &Span) -> Result<(), Diagnostic> {
    if integers.is_some_and(|range| range != Integers::ALL && range.size() > 1 << f64::MANTISSA_DIGITS) {
        return Err(
            Target::Souffle.refusal(format_args!("{what}, with fractions and integers of over 53 bits,"), place)
        );
    }
    Ok(())
}

#[derive(Clone)]
struct Narrowing<'a> {
    scope: Scope<'a>,
    target: Target,
    place: &'a Span,
}

impl Narrowing<'_> {
    fn goals(&mut self, goals: &[Goal]) -> Result<Vec<Goal>> {
        let mut narrowed = Vec::new();
        for goal in goals {
            match goal {
                Goal::Not(goals) => narrowed.extend(self.negation(goals)?),
                Goal::Is(pattern, value) => narrowed.push(Goal::Is(pattern.clone(), self.term(value)?)),
                Goal::Call(Builtin::Child, terms) => narrowed.extend(self.child(&terms[0], &terms[1], &terms[2])?),
                Goal::Call(Builtin::Depth, terms) => narrowed.push(self.depth(&terms[0], &terms[1])?),
                Goal::Call(builtin, terms) => {
                    narrowed.push(Goal::Call(*builtin, terms.iter().map(|it| self.term(it)).collect::<Result<_>>()?));
                }
                _ => narrowed.push(goal.clone()),
            }
            self.scope.learn(goal);
        }
        Ok(narrowed)
    }

    /// Arithmetic that cannot fail is done before the negation.
    fn negation(&mut self, goals: &[Goal]) -> Result<Vec<Goal>> {
        let is_total = |goal: &Goal| match goal {
            Goal::Is(_, value) => {
                value.variables().into_iter().all(|it| self.scope.sorts(&Term::Variable(it)).is_numeric())
            }
            _ => false,
        };
        let (before, inside): (Vec<_>, Vec<_>) = goals.iter().cloned().partition(is_total);
        let mut narrowed = self.goals(&before)?;
        narrowed.push(Goal::Not(self.clone().goals(&inside)?));
        Ok(narrowed)
    }

    fn term(&self, term: &Term) -> Result<Term> {
        let Term::Apply(function, parts) = term else { return Ok(term.clone()) };
        if self.target == Target::Souffle && self.scope.sorts(term).double {
            self.check_doubles(*function, term)?;
        } else if !function.entry().whole {
            let refusal =
                self.target.refusal(format_args!("`{}`, whose result need not be whole,", function.name()), self.place);
            return Err(if *function == Function::Divide {
                refusal.hint("`//` divides whole numbers")
            } else {
                refusal
            }
            .into());
        }
        let narrowed = parts.iter().map(|part| self.term(part)).collect::<Result<Vec<_>>>()?;
        let is_signed = |term: &Term| self.scope.sorts(term).integers.is_some_and(|range| range.least < 0);
        let rewritten = match (function, &narrowed[..]) {
            (Function::Plus | Function::Floor | Function::Round, [a]) => apply(Function::Add, a, &self.integer(0)),
            (Function::Modulo, [a, b]) if parts.iter().any(is_signed) => {
                apply(Function::Remainder, &apply(Function::Add, &apply(Function::Remainder, a, b), b), b)
            }
            (Function::Modulo, [a, b]) => apply(Function::Remainder, a, b),
            // clingo has neither.
            (Function::Min | Function::Max, [a, b]) if self.target == Target::Clingo => {
                let distance = Term::Apply(Function::Abs, vec![apply(Function::Subtract, a, b)]);
                let sign = if *function == Function::Min { Function::Subtract } else { Function::Add };
                apply(Function::Quotient, &apply(sign, &apply(Function::Add, a, b), &distance), &self.integer(2))
            }
            _ => Term::Apply(*function, narrowed),
        };
        self.checked(rewritten, &format!("`{}`", function.name()))
    }

    /// Fails unless Soufflé applies the function of this term to doubles as we do.
    fn check_doubles(&self, function: Function, term: &Term) -> Result<(), Diagnostic> {
        let what = format!("`{}`", function.name());
        match function {
            _ if function.entry().coarsens => {
                Err(self.target.refusal(format_args!("{what} of numbers that need not be whole"), self.place))
            }
            _ => check_exact(self.on_integers(term), &what, self.place),
        }
    }

    /// The values of a term where its variables are whole, if their ranges are known.
    fn on_integers(&self, term: &Term) -> Option<Integers> {
        let Term::Apply(function, parts) = term else {
            return self.scope.sorts(term).integers.filter(|range| *range != Integers::ALL);
        };
        Integers::apply(
            *function,
            self.scope.store,
            self.on_integers(&parts[0])?,
            self.on_integers(&parts[parts.len() - 1])?,
        )
    }

    /// Fails unless the value of the term and of each part fits.
    fn checked(&self, term: Term, what: &str) -> Result<Term> {
        let mut pending = vec![&term];
        while let Some(next) = pending.pop() {
            if let Term::Apply(function, parts) = next {
                let spelling =
                    if self.target == Target::Clingo { function.entry().clingo } else { function.entry().souffle };
                spelling.ok_or_else(|| self.target.refusal(what, self.place))?;
                check(self.scope.sorts(next), what, self.target, self.place)?;
                pending.extend(parts);
            }
        }
        Ok(term)
    }

    fn integer(&self, value: i64) -> Term {
        integer(self.scope.store, value)
    }

    fn check_moments(&self, moment: &Term, branch: Option<&Term>) -> Result<()> {
        let most = |term: &Term| self.scope.sorts(term).integers.map_or(0, |range| range.most);
        let too_far = branch.is_some_and(|branch| most(branch) > 3 || !fits(most(moment).saturating_mul(4)));
        if too_far || self.scope.sorts(moment).compound || !fits(most(moment)) {
            let what = format!("a tree with a branch above 3, or deeper than {DEEPEST},");
            return Err(self.target.refusal(what, self.place).into());
        }
        Ok(())
    }

    fn child(&self, parent: &Term, branch: &Term, child: &Term) -> Result<Vec<Goal>> {
        let (four, compare) =
            (self.integer(4), |how, a: &Term, b| Goal::Call(Builtin::Compare(how), vec![a.clone(), b]));
        if self.scope.is_bound(child) {
            self.check_moments(child, None)?;
            return Ok(vec![
                compare(Comparison::Greater, child, self.integer(1)),
                Goal::Is(parent.clone(), apply(Function::Quotient, child, &four)),
                Goal::Is(branch.clone(), apply(Function::Remainder, child, &four)),
            ]);
        }
        self.check_moments(parent, Some(branch))?;
        let may_be_negative = self.scope.sorts(branch).integers.is_some_and(|range| range.least < 0);
        let guard = may_be_negative.then(|| compare(Comparison::AtLeast, branch, self.integer(0)));
        let below = apply(Function::Add, &apply(Function::Multiply, &four, parent), branch);
        Ok(guard.into_iter().chain([Goal::Is(child.clone(), below)]).collect())
    }

    /// Stays a call, for which the targets have powers.
    fn depth(&self, moment: &Term, depth: &Term) -> Result<Goal> {
        self.check_moments(moment, None)?;
        Ok(Goal::Call(Builtin::Depth, vec![moment.clone(), depth.clone(), self.integer(DEEPEST)]))
    }
}

fn apply(function: Function, a: &Term, b: &Term) -> Term {
    Term::Apply(function, vec![a.clone(), b.clone()])
}

/// The tests that keep a variable within a range of instants, less those that it passes anyway; `None` if it is free.
pub(super) fn instant_tests(scope: &Scope, instant: Variable, name: &str, range: Interval) -> Option<Vec<String>> {
    let instant = Some(Term::Variable(instant)).filter(|instant| scope.is_bound(instant))?;
    let known = scope.sorts(&instant).integers.unwrap_or(Integers::ALL);
    let (first, last) = (range.start as i64, range.end as i64 - 1);
    let tests = [(known.least < first, format!("{name} >= {first}")), (known.most > last, format!("{name} <= {last}"))];
    Some(tests.into_iter().filter(|test| test.0).map(|test| test.1).collect())
}

/// `=`, `!=`, an ordering, or `between` as a test, over terms that are written already.
pub(super) fn comparison(scope: &Scope, builtin: Builtin, terms: &[Term], written: &[String]) -> Vec<String> {
    if let [low, high, it] = written {
        return vec![format!("{low} <= {it}"), format!("{it} <= {high}")];
    }
    let orders = matches!(builtin, Builtin::Compare(_));
    let missing = terms.iter().zip(written).filter(|(term, _)| orders && scope.sorts(term).missing);
    let present = missing.map(|(_, written)| format!("{written} != \"\""));
    present.chain([written.join(&format!(" {} ", builtin.name()))]).collect()
}

/// The operands within the arithmetic of these terms, each with whether it is a divisor.
pub(super) fn operands(mut pending: Vec<Term>) -> Vec<(Term, bool)> {
    let mut operands = Vec::new();
    while let Some(term) = pending.pop() {
        if let Term::Apply(function, parts) = term {
            let divides = matches!(function, Function::Quotient | Function::Remainder);
            operands.extend(parts.iter().enumerate().map(|(at, part)| (part.clone(), divides && at == 1)));
            pending.extend(parts);
        }
    }
    operands
}
