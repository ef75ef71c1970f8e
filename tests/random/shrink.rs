//! Makes a failing case small, greedily.

use crate::ast::*;

/// Takes simplifying steps for as long as the case still `fails`.
pub fn shrink(mut case: Case, fails: impl Fn(&Case) -> bool) -> Case {
    loop {
        let mut shrunk = false;
        for steps in [without_parts, with_simpler_rules, without_one_edit] {
            // The steps before `next` have been tried, and the same ones come first after a success.
            let mut next = 0;
            while let Some((skipped, smaller)) =
                steps(&case).into_iter().skip(next).enumerate().find(|(_, it)| fails(it))
            {
                (case, next, shrunk) = (smaller, next + skipped, true);
            }
        }
        if !shrunk {
            return case;
        }
    }
}

fn changed(case: &Case, change: impl FnOnce(&mut Case)) -> Case {
    let mut case = case.clone();
    change(&mut case);
    case
}

fn without_parts(case: &Case) -> Vec<Case> {
    let mut cases = Vec::new();
    cases.extend((0..case.goals.len()).map(|at| changed(case, |case| _ = case.goals.remove(at))));
    cases.extend((1..case.commits.len()).rev().map(|at| changed(case, |case| _ = case.commits.remove(at))));
    cases.extend(case.program.cut.map(|_| changed(case, |case| case.program.cut = None)));
    let clauses = 0..case.program.clauses.len();
    cases.extend(clauses.rev().map(|at| changed(case, |case| _ = case.program.clauses.remove(at))));
    for input in 0..case.program.predicates.len() {
        if case.commits.iter().flatten().any(|edit| edit.predicate == input) {
            let without = |edits: &mut Vec<Edit>| edits.retain(|edit| edit.predicate != input);
            cases.push(changed(case, |case| case.commits.iter_mut().for_each(without)));
        }
    }
    cases
}

fn without_one_edit(case: &Case) -> Vec<Case> {
    let places =
        case.commits.iter().enumerate().flat_map(|(commit, edits)| (0..edits.len()).map(move |at| (commit, at)));
    places.map(|(commit, at)| changed(case, |case| _ = case.commits[commit].remove(at))).collect()
}

fn with_simpler_rules(case: &Case) -> Vec<Case> {
    let mut cases = Vec::new();
    for (at, clause) in case.program.clauses.iter().enumerate() {
        let with = |clause| changed(case, |case| case.program.clauses[at] = Clause { spelling: 0, ..clause });
        cases.extend(simpler_heads(&clause.head).into_iter().map(|head| with(Clause { head, ..clause.clone() })));
        cases.extend(simpler(&clause.body).into_iter().map(|body| with(Clause { body, ..clause.clone() })));
        cases
            .extend((clause.form != Form::Permanent).then(|| with(Clause { form: Form::Permanent, ..clause.clone() })));
    }
    for (at, goal) in case.goals.iter().enumerate() {
        cases.extend(simpler(&goal.body).into_iter().map(|body| changed(case, |case| case.goals[at].body = body)));
    }
    cases
}

/// The formula with one subformula replaced by `true` or by one of its operands.
fn simpler(formula: &Formula) -> Vec<Formula> {
    let mut found = Vec::from_iter((!matches!(formula, Formula::True)).then_some(Formula::True));
    for (index, operand) in formula.operands().into_iter().enumerate() {
        found.push(operand.clone());
        for replacement in simpler(operand) {
            let mut whole = formula.clone();
            match (&mut whole, index) {
                (Formula::Binary(_, _, slot) | Formula::Aggregate { over: Some(Frame::Since(slot)), .. }, 1)
                | (Formula::Binary(_, slot, _) | Formula::Unary(_, slot) | Formula::Aggregate { body: slot, .. }, _) => {
                    **slot = replacement;
                }
                _ => unreachable!("a literal has no operands"),
            }
            found.push(whole);
        }
    }
    found
}

fn simpler_heads(head: &Head) -> Vec<Head> {
    let mut found: Vec<Head> = head.operands().into_iter().cloned().collect();
    let within = |rest: &Head| simpler_heads(rest).into_iter().map(Box::new);
    match head {
        Head::Atom(_) | Head::And(..) => {}
        Head::Next(steps, rest) => found.extend(within(rest).map(|rest| Head::Next(*steps, rest))),
        Head::Branch(index, rest) => found.extend(within(rest).map(|rest| Head::Branch(index.clone(), rest))),
        Head::Always(window, rest) => found.extend(within(rest).map(|rest| Head::Always(*window, rest))),
        Head::Conditional(kind, condition, rest) => {
            found.extend(within(rest).map(|rest| Head::Conditional(*kind, condition.clone(), rest)));
            found.extend(simpler(condition).into_iter().map(|simpler| Head::Conditional(*kind, simpler, rest.clone())));
        }
    }
    found
}
