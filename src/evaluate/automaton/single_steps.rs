//! Rewrites temporal operators until only `prev` and `next` by one instant are left, and no stratum has both.

use std::collections::{BTreeMap, BTreeSet};

use crate::compile::normal::{Definition, Literal, Program, Relation, RelationId, Rule};
use crate::compile::plan::timing::{lags_within, strata};
use crate::compile::rewrite::{Rewriter, at_instants};
use crate::compile::steps::into_steps;
use crate::data::{Store, Window, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::report::name_of;
use crate::language::{Builtin, Comparison, Function, Operator, Term, Variable};

const ONE: Term = Term::Constant(Word::small(1));

/// Rewrites the relations that are `chosen`, and those that it adds for them.
pub(super) fn rewrite(program: &mut Program, store: &Store, chosen: &BTreeSet<RelationId>) -> Result<()> {
    let first_added = RelationId(program.relations.len());
    let is_chosen = |id: &RelationId| *id >= first_added || chosen.contains(id);
    let on_cycles: BTreeSet<_> = strata(program).into_iter().filter(|stratum| stratum.len() > 1).flatten().collect();
    for &id in chosen {
        bound_the_past(&mut Rewriter { program, id }, on_cycles.contains(&id))?;
    }
    for stratum in strata(program).into_iter().filter(|stratum| is_chosen(&stratum[0])) {
        let definitions = || stratum.iter().map(|&id| &program.relation(id).definition);
        let looks_back = definitions().any(|it| it.offsets().earliest.is_none_or(|earliest| earliest < 0));
        if let Some(ahead) =
            stratum.iter().find(|&&id| looks_back && program.relation(id).definition.offsets().looks_ahead())
        {
            let lags = lags_within(program, &stratum, |_| 0);
            let lags = lags.ok_or_else(|| {
                refusal(program.relation(*ahead), "a recursion that looks both back and ahead without bound")
            })?;
            run_late(program, store, &stratum.iter().copied().zip(lags).collect());
        }
    }
    let mut id = RelationId(0);
    while id.0 < program.relations.len() {
        if let (Definition::Temporal(operator, of), true) = (&program.relation(id).definition, is_chosen(&id)) {
            let (operator, of) = (*operator, *of);
            let definition = window(&mut Rewriter { program, id }, store, operator, of);
            program.define(id, definition);
        }
        id.0 += 1;
    }
    Ok(())
}

fn refusal(relation: &Relation, what: &str) -> Diagnostic {
    let message = format!("{} has {what}, which cannot be followed through all choices and inputs", name_of(relation));
    Diagnostic::fault(message).at(&relation.span).hint("give the look-ahead a window")
}

/// Removes `first`, `until`, an endless `always` and the endless windows into the past.
fn bound_the_past(rewriter: &mut Rewriter, is_on_cycle: bool) -> Result<()> {
    let definition = match rewriter.relation().definition {
        Definition::Temporal(Operator::First, of) => {
            let at_start = rewriter.add(of, Definition::Rules(vec![rewriter.before(Word::small(1), of)]));
            let held = rewriter.unbounded(Operator::Once(Window::UNBOUNDED), at_start);
            rewriter.any_of(&[&[held]])
        }
        Definition::Until { .. } if is_on_cycle => {
            into_steps(rewriter.program, rewriter.id, None);
            return Ok(());
        }
        Definition::Until { hold, goal, within } => rewriter.until_by_steps(hold, goal, within),
        Definition::Temporal(Operator::Always(Window { far: None, .. }), _) if is_on_cycle => {
            return Err(refusal(rewriter.relation(), "a recursion through `always`").into());
        }
        // It holds now, and never ceases to.
        Definition::Temporal(Operator::Always(Window { near, far: None }), of) => {
            let without = |rewriter: &mut Rewriter, lacked| {
                let mut rule = rewriter.all_of(&[of]);
                rule.body.push(Literal::Not(lacked, rule.head.clone()));
                rewriter.add(of, Definition::Rules(vec![rule]))
            };
            let goes_on = rewriter.apply(Operator::Next(1), of);
            let ceases = without(rewriter, goes_on);
            let will_cease = rewriter.unbounded(Operator::Eventually(Window::UNBOUNDED), ceases);
            Definition::Temporal(Operator::Next(near), without(rewriter, will_cease))
        }
        Definition::Temporal(operator, of) if let Some(Window { near, far: None }) = operator.window() => {
            Definition::Temporal(operator.step(near), rewriter.unbounded(operator, of))
        }
        Definition::Frame { .. } => return Err(refusal(rewriter.relation(), "a frame").into()),
        _ => return Ok(()),
    };
    rewriter.program.define(rewriter.id, definition);
    Ok(())
}

/// Gives each member of a stratum a twin that holds its lag later, and so only looks back.
fn run_late(program: &mut Program, store: &Store, lags: &BTreeMap<RelationId, u64>) {
    let twins: BTreeMap<_, _> = lags.keys().map(|&id| (id, program.add(program.relation(id).clone()))).collect();
    let late = |read: RelationId| (twins.get(&read).copied().unwrap_or(read), lags.get(&read).copied().unwrap_or(0));
    for (&id, &lag) in lags {
        let mut rewriter = Rewriter { program, id: twins[&id] };
        let mut definition = rewriter.relation().definition.clone();
        if let Definition::Temporal(operator, of) = definition {
            let ((of, its_lag), offsets) = (late(of), operator.offsets());
            let [near, far] = [offsets.latest, offsets.earliest]
                .map(|offset| (i128::from(lag) - i128::from(its_lag) - i128::from(offset.unwrap_or(0))) as u64);
            let back = if operator.is_universal() { Operator::Historically } else { Operator::Once };
            let shifted = rewriter.apply(back(Window::new(near, far)), of);
            definition = rewriter.any_of(&[&[shifted]]);
        } else {
            for read in definition.reads_mut() {
                let (of, its_lag) = late(*read);
                *read = rewriter.apply(Operator::Prev(lag - its_lag), of);
            }
        }
        if let (Definition::Rules(rules), 1..) = (&mut definition, lag) {
            let lag = store.integer(lag as i64);
            for rule in rules {
                let now = rule.fresh();
                if rule.replace_clock(&Term::Apply(Function::Subtract, vec![now.clone(), Term::Constant(lag)])) {
                    rule.body.push(Literal::Now(now));
                }
                *rule = at_instants(rule.clone(), Comparison::AtLeast, lag);
            }
        }
        program.define(twins[&id], definition);
        program.relations[id.0] = Relation {
            depth: 0,
            ..program.relation(id).redefined(Definition::Temporal(Operator::Next(lag), twins[&id]))
        };
    }
}

/// A bounded window or step, by simpler ones.
fn window(rewriter: &mut Rewriter, store: &Store, operator: Operator, of: RelationId) -> Definition {
    let Window { near, far } = operator.distances();
    match (near, far.unwrap_or(near)) {
        (0, 0) => rewriter.any_of(&[&[of]]),
        (1, 1) => Definition::Temporal(operator.step(1), of),
        (0, far) => {
            let rest = rewriter.apply(operator.over(Window::new(1, far)), of);
            if operator.is_universal() { rewriter.any_of(&[&[of, rest]]) } else { rewriter.any_of(&[&[of], &[rest]]) }
        }
        (near, far) if near == 1 || near == far => {
            by_ages(rewriter, operator, of, Term::Constant(store.integer(far as i64)))
        }
        (near, far) => {
            let shifted = rewriter.apply(operator.step(near - 1), of);
            let rest = rewriter.apply(operator.over(Window::new(1, far - near + 1)), shifted);
            rewriter.any_of(&[&[rest]])
        }
    }
}

/// A step of some length, or a window from the neighbouring instant to there. Rows are carried along with their
/// distance. A window keeps only the distance that matters, so it has as many states as instants.
fn by_ages(rewriter: &mut Rewriter, operator: Operator, of: RelationId, length: Term) -> Definition {
    let (row, span) = (rewriter.relation().columns(), rewriter.relation().span.clone());
    let (age, is_window) = (Term::Variable(Variable(row.len())), operator.distances().width() != Some(0));
    let with = |age: &Term| [&row[..], std::slice::from_ref(age)].concat();
    let aged = Relation { arity: row.len() + 1, ..rewriter.relation().redefined(Definition::Rules(Vec::new())) };
    let aged = rewriter.program.add(aged);
    let carried = rewriter.apply(operator.step(1), aged);
    let is_young = Literal::Builtin(Builtin::Compare(Comparison::Less), vec![age.clone(), length.clone()]);
    let mut goes_on = vec![Literal::Atom(carried, with(&age)), is_young];
    let present = if operator.is_universal() { Literal::Atom } else { Literal::Not };
    goes_on.extend(is_window.then(|| present(of, row.clone())));
    let begins = Rule::unnamed(with(&ONE), vec![Literal::Atom(of, row.clone())], &span);
    let goes_on = Rule::unnamed(with(&Term::Apply(Function::Add, vec![age.clone(), ONE])), goes_on, &span);
    rewriter.program.define(aged, Definition::Rules(vec![begins, goes_on]));
    let found = with(if is_window && !operator.is_universal() { &age } else { &length });
    Definition::Rules(vec![Rule::unnamed(row.clone(), vec![Literal::Atom(carried, found)], &span)])
}
