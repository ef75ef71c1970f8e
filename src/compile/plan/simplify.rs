//! Rewrites the operators that have no kernel of their own, or that stand where their kernel cannot.

use super::timing::lags;
use crate::compile::normal::{Definition, Program, Relation, RelationId};
use crate::compile::rewrite::Rewriter;
use crate::data::Window;
use crate::graph::components;
use crate::language::Operator;

/// How many steps a relation's result trails what it reads from another, at the least.
pub(super) fn slack(program: &Program, lags: &[u64], reader: RelationId, read: RelationId) -> u64 {
    let offset = program.relation(reader).definition.offsets().latest.unwrap_or(0);
    (i128::from(lags[reader.0]) - i128::from(lags[read.0]) - i128::from(offset)) as u64
}

/// The groups of `members` that read each other within one step, each after those that it reads.
pub(super) fn step_components(program: &Program, lags: &[u64], members: &[RelationId]) -> Vec<Vec<RelationId>> {
    components(members.iter().copied(), |id| {
        let reads = program.relation(id).definition.reads();
        reads.into_iter().filter(move |&read| slack(program, lags, id, read) == 0)
    })
}

/// The rewritten program, in which the given relations keep their ids, with its lags. Fails with a relation that looks
/// ahead without bound.
pub(super) fn simplify(mut program: Program) -> Result<(Program, Vec<u64>), Box<Relation>> {
    for id in program.ids() {
        let mut rewriter = Rewriter { program: &mut program, id };
        match rewriter.relation().definition {
            Definition::Temporal(operator @ Operator::Historically(Window { near, far: None }), of) => {
                let so_far = rewriter.unbounded(operator, of);
                program.define(id, Definition::Temporal(Operator::Prev(near), so_far));
            }
            Definition::Until { hold, goal, within } => {
                let goal = rewriter.add(id, rewriter.any_of(&[&[goal, hold]]));
                program.define(id, Definition::Until { hold, goal, within });
            }
            _ => {}
        }
    }
    loop {
        let lags = lags(&program).map_err(|stratum| Box::new(program.relation(stratum[0]).clone()))?;
        let all: Vec<_> = program.ids().collect();
        let cycles = step_components(&program, &lags, &all).into_iter().filter(|members| members.len() > 1);
        let mut changed = false;
        for id in cycles.flatten() {
            changed |= Rewriter { program: &mut program, id }.peel();
        }
        if !changed {
            return Ok((program, lags));
        }
    }
}
