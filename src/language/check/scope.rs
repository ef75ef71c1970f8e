//! Gives each variable its scope, by the rules under "Variables" in `docs/language.md`.
//!
//! Before, a clause has one variable for each name. After, each local one is bound by an `Exists` or an aggregate and
//! occurs nowhere else.

use std::collections::HashMap;

use super::head::{Head, HeadOperator, WrittenClause};
use super::safety::occurrence;
use crate::diagnostic::Diagnostic;
use crate::language::{Bound, Derived, Formula, FormulaKind, PathOperator, Quantifier, Term, Variable};

/// Places the variables of a clause, and gives the warnings about them.
pub(super) fn clause(WrittenClause { head, body, clause, .. }: &mut WrittenClause) -> Vec<Diagnostic> {
    let mut scopes = Scopes { names: &mut clause.variables, claimed: Bound::new() };
    let (mut shared, mut global, mut seen) = (Bound::new(), scopes.underscored(), Bound::new());
    shared.extend(head.variables());
    global.extend(&shared);
    each_formula(head, body, &mut |formula, role| {
        shared.extend(formula.free_variables().into_iter().filter(|&variable| !seen.insert(variable)));
        if role == Role::Condition {
            exposed(formula, &mut global);
        }
    });

    let unshared = &scopes.underscored() - &shared;
    let mut counts = HashMap::new();
    each_formula(head, body, &mut |formula, role| {
        settle(formula, &unshared & &formula.free_variables().into_iter().collect());
        match role {
            Role::Condition => scopes.localise(formula, &global),
            Role::Ending => scopes.enclose(formula, &global),
        }
        count(formula, &mut counts);
    });
    // What the head shows is never a mere slip.
    head.variables().iter().for_each(|shown| _ = counts.remove(shown));

    let mut warnings = Vec::new();
    each_formula(head, body, &mut |formula, _| {
        formula.visit(&mut |part| warnings.extend(steady(part, &mut counts, scopes.names)));
        scopes.distribute(formula);
        let own = formula.free_variables().into_iter().filter(|variable| !shared.contains(variable));
        scopes.sink(formula, own.collect());
    });
    warnings
}

/// Places the variables of a goal, and gives those that are not local, in order of appearance.
pub(super) fn goal(body: &mut Formula, names: &mut Vec<String>) -> Bound {
    let mut scopes = Scopes { names, claimed: Bound::new() };
    let mut global = scopes.underscored();
    settle(body, global.clone());
    exposed(body, &mut global);
    scopes.localise(body, &global);
    scopes.distribute(body);
    body.free_variables().into_iter().collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// The body, or the C of `(C => R)`.
    Condition,
    /// The condition of a head `until` or `atnext`, which is a scope of its own.
    Ending,
}

pub(super) fn each_formula(head: &mut Head, body: &mut Formula, visit: &mut impl FnMut(&mut Formula, Role)) {
    visit(body, Role::Condition);
    for operator in head.operators() {
        match operator {
            HeadOperator::If(condition) => visit(condition, Role::Condition),
            HeadOperator::Until(condition) | HeadOperator::AtNext(condition) => visit(condition, Role::Ending),
            HeadOperator::First | HeadOperator::Ahead(_) | HeadOperator::Always(_) => {}
        }
    }
}

/// Collects the variables that occur outside every `not`, aggregate and right side of `after`.
pub(super) fn exposed(formula: &Formula, found: &mut Bound) {
    match &formula.kind {
        FormulaKind::Not(_) => {}
        FormulaKind::Aggregate(aggregate) => {
            found.extend(aggregate.result.variables());
            // A frame `since reset(K)` that shares K with its body is a frame for each K.
            let in_body = aggregate.body.free_variables();
            found.extend(
                aggregate.start().into_iter().flat_map(Formula::free_variables).filter(|it| in_body.contains(it)),
            );
        }
        FormulaKind::After(left, _) => exposed(left, found),
        _ => {
            found.extend(formula.terms().into_iter().flat_map(Term::variables));
            formula.operands().into_iter().for_each(|operand| exposed(operand, found));
        }
    }
}

fn take(formula: &mut Formula) -> Formula {
    std::mem::replace(formula, Formula::all(Vec::new(), &formula.span))
}

fn bind(formula: &mut Formula, locals: Bound) {
    if !locals.is_empty() {
        formula.kind = FormulaKind::Exists(locals.into_iter().collect(), Box::new(take(formula)));
    }
}

/// For each operand, takes out of `variables` those that occur in it and nowhere else in the formula.
fn share_out(formula: &Formula, variables: &mut Bound) -> Vec<Bound> {
    let operands = formula.operands();
    let mut homes: HashMap<Variable, Option<usize>> =
        formula.terms().into_iter().flat_map(Term::variables).map(|variable| (variable, None)).collect();
    for (position, operand) in operands.iter().enumerate() {
        operand.visit_variables(&mut |variable| {
            let home = homes.entry(variable).or_insert(Some(position));
            *home = home.filter(|&earlier| earlier == position);
        });
    }
    let mut shares = vec![Bound::new(); operands.len()];
    for (variable, home) in homes {
        if let Some(position) = home.filter(|_| variables.remove(&variable)) {
            shares[position].insert(variable);
        }
    }
    shares
}

/// Binds each variable at the smallest subformula that holds all its occurrences.
fn settle(formula: &mut Formula, mut variables: Bound) {
    if variables.is_empty() {
        return;
    }
    let shares = share_out(formula, &mut variables);
    formula.operands_mut().into_iter().zip(shares).for_each(|(operand, share)| settle(operand, share));
    if let FormulaKind::Aggregate(aggregate) = &mut formula.kind {
        let results = aggregate.result.variables();
        aggregate.locals.extend(variables.extract_if(.., |variable| !results.contains(variable)));
    }
    bind(formula, variables);
}

struct Scopes<'a> {
    names: &'a mut Vec<String>,
    /// The variables that some scope has made its own. Another scope needs a fresh one of the same name.
    claimed: Bound,
}

impl Scopes<'_> {
    fn underscored(&self) -> Bound {
        (0..self.names.len()).filter(|&position| self.names[position].starts_with('_')).map(Variable).collect()
    }

    /// Replaces each of the variables that is claimed already by a fresh one, and claims them all.
    fn claim(&mut self, formula: &mut Formula, variables: Bound) -> Bound {
        let mut own = HashMap::new();
        for variable in variables {
            let unclaimed = self.claimed.insert(variable);
            own.insert(variable, if unclaimed { variable } else { Variable(self.names.len()) });
            if !unclaimed {
                self.names.push(self.names[variable.0].clone());
            }
        }
        if own.iter().any(|(old, new)| old != new) {
            formula.substitute(&mut |variable| Term::Variable(*own.get(&variable).unwrap_or(&variable)));
        }
        own.into_values().collect()
    }

    /// Finds the scopes within a formula, and gives each its ordinary variables. Those of `outer` are taken.
    fn localise(&mut self, formula: &mut Formula, outer: &Bound) {
        match &mut formula.kind {
            FormulaKind::Not(operand) => self.enclose(operand, outer),
            FormulaKind::After(left, right) => {
                self.localise(left, outer);
                self.enclose(right, outer);
            }
            FormulaKind::Aggregate(aggregate) => {
                let mut locals: Bound = aggregate.members().flat_map(Term::variables).collect();
                exposed(&aggregate.body, &mut locals);
                let locals = self.claim(formula, &locals - outer);
                if let FormulaKind::Aggregate(aggregate) = &mut formula.kind {
                    self.localise(&mut aggregate.body, &(outer | &locals));
                    aggregate.locals.extend(locals);
                    if let Some(start) = aggregate.over.as_mut().and_then(|over| over.start.as_mut()) {
                        self.enclose(start, outer);
                    }
                }
            }
            _ => formula.operands_mut().into_iter().for_each(|operand| self.localise(operand, outer)),
        }
    }

    /// Makes a formula a scope.
    fn enclose(&mut self, formula: &mut Formula, outer: &Bound) {
        let mut locals = Bound::new();
        exposed(formula, &mut locals);
        locals.retain(|variable| !outer.contains(variable));
        let locals = self.claim(formula, locals);
        self.localise(formula, &(outer | &locals));
        bind(formula, locals);
    }

    /// Sinks the locals of every scope within a formula.
    fn distribute(&mut self, formula: &mut Formula) {
        formula.operands_mut().into_iter().for_each(|operand| self.distribute(operand));
        match &mut formula.kind {
            FormulaKind::Exists(locals, operand) => {
                let left = self.sink(operand, locals.drain(..).collect());
                *formula = take(operand);
                bind(formula, left);
            }
            FormulaKind::Aggregate(aggregate) => {
                let counted: Bound = aggregate.members().flat_map(Term::variables).collect();
                let others = aggregate.locals.extract_if(.., |variable| !counted.contains(variable)).collect();
                let left = self.sink(&mut aggregate.body, others);
                aggregate.locals.extend(left);
            }
            _ => {}
        }
    }

    /// Gives each alternative its own copy of a variable that occurs only within their disjunction. That keeps the
    /// meaning, and spares `p(X) ; q` the need to bind `X` on both sides. Returns the variables that stay outside.
    fn sink(&mut self, formula: &mut Formula, mut variables: Bound) -> Bound {
        if variables.is_empty() {
            return variables;
        }
        if let FormulaKind::Or(branches) = &mut formula.kind {
            self.claimed.retain(|variable| !variables.contains(variable));
            let shares: Vec<Bound> = branches
                .iter_mut()
                .map(|branch| self.claim(branch, &variables & &branch.free_variables().into_iter().collect()))
                .collect();
            for (branch, share) in branches.iter_mut().zip(shares) {
                let left = self.sink(branch, share);
                bind(branch, left);
            }
            return Bound::new();
        }
        // The right side of `unless` is one alternative of what it means.
        let is_unless = formula.derived() == Some(Derived::Unless);
        let shares = share_out(formula, &mut variables);
        let passable: Vec<bool> = (0..shares.len()).map(|position| commutes(formula, position)).collect();
        for ((operand, share), passable) in formula.operands_mut().into_iter().zip(shares).zip(passable) {
            let mut left = if passable { self.sink(operand, share) } else { share };
            if passable && is_unless {
                bind(operand, std::mem::take(&mut left));
            }
            variables.append(&mut left);
        }
        variables
    }
}

/// Whether "for some value" means the same before the formula as before its operand at `position`.
fn commutes(formula: &Formula, position: usize) -> bool {
    use FormulaKind::*;
    match &formula.kind {
        Not(_) | Aggregate(_) => false,
        Unary(operator, _) => !operator.is_universal(),
        After(..) => position == 0,
        Since(..) | Until(..) => position == 1,
        Path(quantifier, operator, _) => *quantifier == Quantifier::Some && *operator != PathOperator::Always,
        _ => true,
    }
}

fn count(formula: &Formula, counts: &mut HashMap<Variable, usize>) {
    formula.visit_variables(&mut |variable| *counts.entry(variable).or_default() += 1);
}

/// Warns of the ordinary variables that occur only in an operand that must hold at several instants, since whoever
/// wrote them most likely expects them to vary. Each is warned of once, and then leaves `counts`.
fn steady(formula: &Formula, counts: &mut HashMap<Variable, usize>, names: &[String]) -> Vec<Diagnostic> {
    use FormulaKind::*;
    let operand = match &formula.kind {
        Unary(operator, operand) if operator.is_universal() && operator.distances().width() != Some(0) => operand,
        Since(_, operand, _) | Until(_, operand, _) => operand,
        _ => return Vec::new(),
    };
    let mut within = HashMap::new();
    count(operand, &mut within);
    let mut warnings = Vec::new();
    for variable in operand.free_variables() {
        let name = &names[variable.0];
        if !name.starts_with('_') && counts.get(&variable) == within.get(&variable) {
            counts.remove(&variable);
            let warning =
                Diagnostic::warning(format!("`{name}` must keep the same value at every instant of the window"));
            let hint = format!("write `_{name}` to let it differ from instant to instant");
            warnings.push(warning.at(&occurrence(&operand.span, name)).hint(hint));
        }
    }
    warnings
}
