//! Horizons so far that the product looks for a repeat and jumps ahead.
//!
//! The reference cannot go through so many instants. It finds the model's lasso, which is then unrolled.

use crate::ast::*;
use crate::binary::{self, Intervals, written};
use crate::reference::{LONGEST_LASSO, expect};
use crate::search::Fault;

/// Checks the outputs up to the horizon and the goal just before it, and says whether `run` was seen to jump.
pub fn check(case: &Case) -> Result<bool, Fault> {
    let mut one_lap = Case { horizon: LONGEST_LASSO.stored - 1, ..case.clone() };
    one_lap.program.time = Time::Endless;
    let (expected, folder) = (expect(&one_lap, 1)?, written(case));

    let outputs = Intervals::of(&expected.outputs, LONGEST_LASSO, 0..=case.horizon);
    let profile = binary::run(&folder, case, &outputs)?;
    for (goal, answers) in case.goals.iter().zip(&expected.answers) {
        let last_instants = case.horizon - 24..=case.horizon;
        let answers = Intervals::of(answers, LONGEST_LASSO, last_instants.clone());
        binary::query(&folder, &case.program.formula(&goal.body), &goal.answers, last_instants, &answers)?;
    }
    // The oscillator changes at least every other instant, and each change is two updates.
    Ok(updates_of_oscillator(case, &profile).is_some_and(|updates| updates < case.horizon / 2))
}

/// What a profile says of the rule that advances `phase`. Its lines read `1.5 ms 20% 300 p.tl:4:1 …`.
fn updates_of_oscillator(case: &Case, profile: &str) -> Option<usize> {
    let Program { clauses, predicates, .. } = &case.program;
    let clause = clauses.iter().rposition(|clause| predicates[clause.head.predicates()[0]].name == "phase")?;
    // The clauses are the last lines of the source.
    let place = format!("p.tl:{}:", case.source().lines().count() - clauses.len() + clause + 1);
    let lines = profile.lines().filter(|line| line.contains(&place));
    lines.filter_map(|line| line.split_whitespace().nth(3)?.parse().ok()).max()
}
