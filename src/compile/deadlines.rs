//! Two readings of the clock that are only compared with each other are a window.
//!
//! `now(T), eventually (ack, now(U), U <= T + 3)` is `eventually[0,3] ack`. The first has new rows at every instant, and
//! so never repeats; the second costs per change.

use std::collections::HashMap;

use crate::data::{LAST_INSTANT, Window};
use crate::language::{Builtin, Comparison, Formula, FormulaKind, Function, Operator, Program, Query, Term, Variable};

/// The program and the queries with such windows; `None` if they have none.
pub(super) fn into_windows(program: &Program, queries: &[Query]) -> Option<(Program, Vec<Query>)> {
    let has_two_readings = |body: &Formula| {
        let mut count = 0;
        body.visit(&mut |part| count += usize::from(reading(part).is_some()));
        count > 1
    };
    let mut bodies = program.rules.iter().map(|rule| &rule.body).chain(queries.iter().map(|query| &query.body));
    bodies.any(has_two_readings).then_some(())?;
    let (mut program, mut queries, mut has_changed) = (program.clone(), queries.to_vec(), false);
    let rules = program
        .rules
        .iter_mut()
        .map(|rule| (rule.head.arguments.iter().flat_map(Term::variables).collect(), &mut rule.body));
    let goals =
        queries.iter_mut().map(|query| (Vec::from_iter(query.columns.iter().map(|column| column.1)), &mut query.body));
    for (reported, body) in rules.chain(goals).filter(|(_, body)| has_two_readings(body)) {
        let mut uses: HashMap<Variable, usize> = reported.into_iter().map(|variable| (variable, 1)).collect();
        body.visit_variables(&mut |variable| *uses.entry(variable).or_default() += 1);
        has_changed |= rewrite(body, &[], &mut uses);
    }
    has_changed.then_some((program, queries))
}

fn reading(formula: &Formula) -> Option<Variable> {
    if let FormulaKind::Now(Term::Variable(variable)) = formula.kind { Some(variable) } else { None }
}

fn conjuncts_mut(formula: &mut Formula) -> Vec<&mut Formula> {
    match formula.kind {
        FormulaKind::And(_) | FormulaKind::Exists(..) => {
            formula.operands_mut().into_iter().flat_map(conjuncts_mut).collect()
        }
        _ => vec![formula],
    }
}

/// Puts `true` in a literal's place.
fn erase(literal: &mut Formula, uses: &mut HashMap<Variable, usize>) {
    literal.visit_variables(&mut |variable| *uses.entry(variable).or_default() -= 1);
    literal.kind = FormulaKind::And(Vec::new());
}

/// `present` are the variables that are known to hold the instant at which the formula is read.
fn rewrite(formula: &mut Formula, present: &[Variable], uses: &mut HashMap<Variable, usize>) -> bool {
    let (mut parts, mut has_changed) = (conjuncts_mut(formula), false);
    let present = [present, &Vec::from_iter(parts.iter().filter_map(|part| reading(part)))].concat();
    for position in 0..parts.len() {
        let part = parts.remove(position);
        has_changed |= narrow(part, &mut parts, &present, uses);
        let inherited = if part.is_temporal() { &[][..] } else { &present };
        part.operands_mut().into_iter().for_each(|operand| has_changed |= rewrite(operand, inherited, uses));
        parts.insert(position, part);
    }
    for part in parts.into_iter().filter(|_| has_changed) {
        if reading(part).is_some_and(|variable| uses[&variable] == 1) {
            erase(part, uses);
        }
    }
    has_changed
}

/// Narrows the window of an operator whose operand reads the clock only to compare it with the present, there or in
/// the literals `beside` the operator.
fn narrow(
    operator: &mut Formula,
    beside: &mut [&mut Formula],
    present: &[Variable],
    uses: &mut HashMap<Variable, usize>,
) -> bool {
    let (window, sign, operand) = match &mut operator.kind {
        _ if operator.notation != crate::language::core::Notation::Plain => return false,
        FormulaKind::Unary(Operator::Eventually(window), operand) | FormulaKind::Until(window, _, operand) => {
            (window, 1, operand)
        }
        FormulaKind::Unary(Operator::Once(window), operand) | FormulaKind::Since(window, _, operand) => {
            (window, -1, operand)
        }
        _ => return false,
    };
    let mut literals = conjuncts_mut(operand);
    let Some(then) = literals.iter().find_map(|literal| reading(literal)) else { return false };
    literals.extend(beside.iter_mut().map(|literal| &mut **literal));
    let tests: Vec<_> = literals.iter().map(|literal| distances(literal, then, present, sign)).collect();
    let mut accounted = 1;
    for (literal, _) in literals.iter().zip(&tests).filter(|(_, test)| test.is_some()) {
        literal.visit_variables(&mut |variable| accounted += usize::from(variable == then));
    }
    let whole = (i128::from(window.near), window.far.map_or(i128::MAX, i128::from));
    let (near, far) = tests.iter().flatten().fold(whole, |all, own| (all.0.max(own.0), all.1.min(own.1)));
    let limit = i128::from(LAST_INSTANT);
    if accounted == 1 || accounted != uses[&then] || near > far.min(limit) || (limit..i128::MAX).contains(&far) {
        return false;
    }
    *window = Window { near: near as u64, far: far.try_into().ok() };
    for (literal, test) in literals.into_iter().zip(tests) {
        if test.is_some() || reading(literal) == Some(then) {
            erase(literal, uses);
        }
    }
    true
}

/// The least and the greatest distance from the present to `then` that a comparison of the two allows. The `sign` is
/// -1 if distances count backwards.
fn distances(literal: &Formula, then: Variable, present: &[Variable], sign: i128) -> Option<(i128, i128)> {
    let FormulaKind::Builtin(builtin, sides) = &literal.kind else { return None };
    let difference = Term::Apply(Function::Subtract, sides.get(..2)?.to_vec());
    let [of_then, of_now, constant] = linear(&difference, then, present)?;
    (of_then.abs() == 1 && of_now == -of_then).then_some(())?;
    // The difference of the sides is `slope * distance + constant`.
    let slope = of_then * sign;
    let level = -constant * slope;
    Some(match *builtin {
        Builtin::Equal => (level, level),
        Builtin::Compare(comparison) => match if slope < 0 { comparison.flipped() } else { comparison } {
            Comparison::Less => (0, level - 1),
            Comparison::AtMost => (0, level),
            Comparison::Greater => (level + 1, i128::MAX),
            Comparison::AtLeast => (level, i128::MAX),
        },
        _ => return None,
    })
}

/// The term as multiples of `then`, of the present and of 1.
fn linear(term: &Term, then: Variable, present: &[Variable]) -> Option<[i128; 3]> {
    match term {
        Term::Variable(variable) if *variable == then => Some([1, 0, 0]),
        Term::Variable(variable) => present.contains(variable).then_some([0, 1, 0]),
        Term::Constant(word) => Some([0, 0, word.as_narrow()?.into()]),
        Term::Apply(Function::Present, only) => linear(&only[0], then, present),
        Term::Apply(function @ (Function::Add | Function::Subtract), sides) => {
            let (left, right) = (linear(&sides[0], then, present)?, linear(&sides[1], then, present)?);
            Some(std::array::from_fn(|at| {
                if *function == Function::Add { left[at] + right[at] } else { left[at] - right[at] }
            }))
        }
        _ => None,
    }
}
