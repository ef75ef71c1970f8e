//! How deep in a tree a program reaches.

use crate::language::{Formula, FormulaKind, Operator, Program, Steps};

/// The deepest path in the program's own facts and in its goals.
pub(super) fn deepest_path(program: &Program) -> u64 {
    let facts = program.rules.iter().filter(|rule| rule.written_body().is_true()).map(|rule| {
        let from_root = rule.body.head_chain().take_while(|link| !link.is_initial());
        from_root.filter_map(Formula::head_steps).map(Steps::count).fold(0, u64::saturating_add)
    });
    facts.chain(program.goals.iter().map(|goal| body_depth(&goal.body, 0))).max().unwrap_or(0)
}

fn body_depth(formula: &Formula, here: u64) -> u64 {
    let here = match &formula.kind {
        FormulaKind::Unary(Operator::First, _) => 0,
        FormulaKind::Unary(Operator::Next(steps), _) => here.saturating_add(*steps),
        FormulaKind::Unary(Operator::Prev(steps), _) => here.saturating_sub(*steps),
        FormulaKind::Branch(steps, _) => here.saturating_add(steps.len() as u64),
        _ => here,
    };
    formula.operands().into_iter().map(|operand| body_depth(operand, here)).fold(here, u64::max)
}
