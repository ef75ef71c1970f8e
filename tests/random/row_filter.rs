//! The command line drops the rows of input files that no rule could use. That must change no answer.

use crate::ast::*;
use crate::binary::{self, Intervals, written};
use crate::reference::{Timeline, expect};
use crate::search::Fault;

/// Checks `run` and `query`, and says whether `run` filtered some file.
pub fn check(case: &Case) -> Result<bool, Fault> {
    let (expected, folder) = (expect(case, 1)?, written(case));
    let intervals = |facts| Intervals::of(facts, Timeline::down_to(case.program.time, case.horizon), 0..=case.horizon);
    binary::run(&folder, case, &intervals(&expected.outputs))?;
    for (goal, answers) in case.goals.iter().zip(&expected.answers) {
        binary::query(
            &folder,
            &case.program.formula(&goal.body),
            &goal.answers,
            0..=case.horizon,
            &intervals(answers),
        )?;
    }
    Ok((0..case.program.predicates.len()).any(|input| is_filtered(case, input)))
}

/// Whether some rows of an input are kept, but not all. `--max-facts` tells, as it counts only those that are kept.
fn is_filtered(case: &Case, input: usize) -> bool {
    let rows: Vec<Edit> = case.commits[0].iter().filter(|edit| edit.predicate == input).cloned().collect();
    let count = rows.len();
    if count < 2 {
        return false;
    }
    let folder = written(&Case { commits: vec![rows], ..case.clone() });
    let keeps_more_than = |most: usize| {
        let outcome = folder.run(&format!("run p.tl --horizon 0 --lookahead 500 --max-facts {most}"));
        outcome.stderr.contains(".csv has more than the limit")
    };
    !keeps_more_than(count - 1) && keeps_more_than(0)
}
