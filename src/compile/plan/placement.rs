//! How the work of a stratum is divided among workers.
//!
//! A stratum with a *pivot*, a column whose value every recursive rule passes on unchanged, falls into independent
//! parts. Each worker runs its part in one unit and exchanges nothing inside the loop. Any other loop either runs on
//! one worker, or is spread over many units that exchange rows around a feedback edge.

use std::collections::{BTreeMap, HashSet};

use super::shape::{Shapes, Stratum};
use crate::compile::normal::{Definition, Literal, Program, RelationId, Rule};
use crate::language::{Bound, Builtin, Term, Variable};

/// The exchanges of a loop cost hundreds of microseconds a step. This many steps go unnoticed.
const FEW_STEPS: u64 = 64;
/// About this many input rows for each step pay for its exchanges.
const ROWS_FOR_A_STEP: u64 = 2000;
/// With fewer input rows than this for each instant, a second thread does not pay outside a recursion.
const ROWS_FOR_AN_INSTANT: f64 = 16.0;
/// Below these input sizes a second thread costs more than it saves, without and with recursion.
const LARGE_INPUT: usize = 100_000;
const LARGE_RECURSIVE_INPUT: usize = 1000;

/// Which rows of a rule's operands each worker gets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spread {
    /// One worker gets all.
    Single,
    /// Operands with this variable are divided by it; the others go to every worker.
    Pivot(Variable),
    /// The first operand is divided; the others go to every worker.
    First,
}

/// The pivot column of each relation, if the relations have one.
pub(super) fn pivots(shapes: &Shapes, members: &[RelationId]) -> Option<BTreeMap<RelationId, usize>> {
    let narrowest = *members.iter().min_by_key(|&&id| shapes.program.relation(id).arity)?;
    (0..shapes.program.relation(narrowest).arity)
        .find_map(|column| follow_pivot(shapes.program, members, narrowest, column))
}

/// The same, if this column of `start` is a pivot.
pub(super) fn follow_pivot(
    program: &Program,
    members: &[RelationId],
    start: RelationId,
    column: usize,
) -> Option<BTreeMap<RelationId, usize>> {
    let members: HashSet<_> = members.iter().copied().collect();
    let mut columns = BTreeMap::from([(start, column)]);
    let mut pending = vec![start];
    while let Some(id) = pending.pop() {
        let column = columns[&id];
        let mut require = |read: RelationId, candidates: Vec<usize>| match columns.get(&read) {
            _ if !members.contains(&read) => Some(()),
            Some(chosen) => candidates.contains(chosen).then_some(()),
            None => {
                columns.insert(read, *candidates.first()?);
                pending.push(read);
                Some(())
            }
        };
        match &program.relation(id).definition {
            Definition::Rules(rules) => {
                for rule in rules.iter().filter(|rule| reads_any(rule, |read| members.contains(&read))) {
                    let pivot = &rule.head[column];
                    let binds = |literal: &Literal| divisible(program, literal).contains(pivot);
                    (matches!(pivot, Term::Variable(_)) && rule.body.iter().any(binds)).then_some(())?;
                    for literal in &rule.body {
                        let places = (0..).zip(literal.terms()).filter(|(_, term)| *term == pivot);
                        if let Some(read) = literal.relation() {
                            require(read, places.map(|(place, _)| place).collect())?;
                        }
                    }
                }
            }
            definition => {
                (column < program.key_width(id)).then_some(())?;
                definition.reads().into_iter().try_for_each(|read| require(read, vec![column]))?;
            }
        }
    }
    Some(columns)
}

/// The terms of an atom by which its rows can be divided. A result that may be a fault is matched only after the join.
fn divisible<'a>(program: &Program, literal: &'a Literal) -> &'a [Term] {
    match literal {
        Literal::Atom(read, terms) => {
            &terms[..terms.len().saturating_sub(usize::from(program.relation(*read).definition.may_fault()))]
        }
        _ => &[],
    }
}

pub(super) fn reads_any(rule: &Rule, wanted: impl FnMut(RelationId) -> bool) -> bool {
    rule.body.iter().filter_map(Literal::relation).any(wanted)
}

fn rules<'a>(shapes: &'a Shapes, members: &'a [RelationId]) -> impl Iterator<Item = &'a Rule> {
    members.iter().flat_map(|&id| match shapes.definition(id) {
        Definition::Rules(rules) => &rules[..],
        _ => &[],
    })
}

fn atoms(rule: &Rule) -> usize {
    rule.body.iter().filter(|literal| matches!(literal, Literal::Atom(..))).count()
}

/// Whether a loop can derive values that are in none of its inputs, and so might never end.
pub(super) fn builds_values(shapes: &Shapes, members: &[RelationId]) -> bool {
    let builds = |term: &Term| matches!(term, Term::Compound(..) | Term::Apply(..));
    rules(shapes, members).any(|rule| {
        let mut read = Bound::new();
        let atoms = rule.body.iter().filter(|literal| matches!(literal, Literal::Atom(..)));
        atoms.flat_map(Literal::terms).for_each(|term| term.bind(&mut read));
        let computes = |literal: &Literal| match literal {
            Literal::Builtin(Builtin::Equal, terms) => terms.iter().any(builds),
            Literal::Builtin(builtin, _) => builtin.entry().invents,
            _ => false,
        };
        let unread = rule.head.iter().flat_map(Term::variables).any(|variable| !read.contains(&variable));
        rule.head.iter().any(builds) || (unread && rule.body.iter().any(computes))
    })
}

/// Whether a recursive stratum without a pivot does enough work in each turn to pay for exchanges.
pub(super) fn is_wide(shapes: &Shapes, stratum: &Stratum) -> bool {
    let members = &stratum.members;
    if members.iter().any(|&id| matches!(shapes.definition(id), Definition::Improving { .. })) {
        // The best value of all must go first.
        false
    } else if shapes[members[0]].constant {
        // A linear recursion may take a round for each row. Recursion through two joins fans out.
        let recursive = |literal: &&Literal| literal.relation().is_some_and(|read| members.contains(&read));
        let fans_out = |rule: &Rule| match rule.body.iter().filter(recursive).count() {
            0 => false,
            1 => atoms(rule) > 2 && rule.head.len() > 1,
            _ => true,
        };
        !builds_values(shapes, members) && rules(shapes, members).any(fans_out)
    } else {
        rules(shapes, members).any(|rule| atoms(rule) > 1)
            && stratum.end <= FEW_STEPS.max(shapes.input_size as u64 / ROWS_FOR_A_STEP)
    }
}

/// Whether more than one worker is likely to be faster than one.
pub(super) fn worth_sharing(shapes: &Shapes) -> bool {
    let divides = |stratum: &Stratum| {
        stratum.recursive
            && rules(shapes, &stratum.members).any(|rule| atoms(rule) > 1)
            && (pivots(shapes, &stratum.members).is_some() || is_wide(shapes, stratum))
    };
    // With a row or two at each instant, exchanging them costs more than working on them.
    let is_dense = shapes.input_size as f64 >= ROWS_FOR_AN_INSTANT * shapes.estimates.instants;
    // Each edit would have to wake the other threads, which takes longer than most edits do.
    !shapes.revisable
        && (shapes.input_size >= LARGE_INPUT && is_dense
            || (shapes.input_size >= LARGE_RECURSIVE_INPUT && shapes.strata.iter().any(divides)))
}

/// The spread of a rule that has a unit to itself: by the shared variable that divides the most rows.
pub(super) fn spread(shapes: &Shapes, rule: &Rule) -> Spread {
    #[derive(Default)]
    struct Reach {
        operands: usize,
        rows: f64,
        bound: bool,
    }
    let mut reaches: BTreeMap<Variable, Reach> = BTreeMap::new();
    for literal in &rule.body {
        let Some(read) = literal.relation() else { continue };
        let mut variables = Bound::new();
        literal.terms().iter().for_each(|term| term.bind(&mut variables));
        let mut joined = Bound::new();
        divisible(shapes.program, literal).iter().for_each(|term| term.bind(&mut joined));
        for variable in variables {
            let reach = reaches.entry(variable).or_default();
            reach.operands += 1;
            reach.rows += shapes.estimates[read].starts();
            reach.bound |= joined.contains(&variable);
        }
    }
    let shared = reaches.into_iter().filter(|(_, reach)| reach.bound && reach.operands > 1);
    let best = shared.max_by(|a, b| a.1.rows.total_cmp(&b.1.rows));
    best.map_or(Spread::First, |(variable, _)| Spread::Pivot(variable))
}
