//! An arithmetic error stops the run if every other literal holds and what is reported depends on it, and not otherwise.
//!
//! The case's goal and its hazard become the body of a rule, `risky`, which is no output. The reference never meets the
//! error: it says when the goal holds for a value that the guard rejects, and what the rule gives for the other values.

use crate::ast::*;
use crate::binary::{self, Intervals, written};
use crate::reference::{Timeline, expect};
use crate::search::Fault;
use crate::value::applied;

fn and(left: &Formula, right: &Formula, written_backwards: bool) -> Formula {
    Formula::Binary(Binary::And { written_backwards }, Box::new(left.clone()), Box::new(right.clone()))
}

/// Says whether the error counts at some instant.
pub fn check(case: &Case) -> Result<bool, Fault> {
    let (Some(Hazard { literal, guard }), [goal]) = (&case.hazard, &case.goals[..]) else { return Ok(false) };
    let rejected = and(&goal.body, &Formula::Unary(Unary::Not, Box::new(guard.clone())), false);
    let guarded = and(&and(&goal.body, guard, false), literal, false);
    let goals = [rejected, guarded].map(|body| Goal { body, ..goal.clone() }).into();
    let expected = expect(&Case { goals, ..case.clone() }, 1)?;
    let goes_wrong = |instant: usize| expected.answers[0].iter().any(|(at, _)| *at == instant);
    let intervals =
        |facts, instants| Intervals::of(facts, Timeline::down_to(case.program.time, case.horizon), instants);

    let head = applied("risky", &goal.answers);
    let body = and(&goal.body, literal, case.program.predicates.len().is_multiple_of(2));
    let rule = format!("{head} <- {}.", case.program.formula(&body));
    let folder = written(case);
    folder.write("p.tl", case.source() + &rule);
    binary::run(&folder, case, &intervals(&expected.outputs, 0..=case.horizon))?;

    // The rule is asked about each stretch in which it goes wrong throughout, or not at all.
    let stretches: Vec<_> = expected.moments.chunk_by(|&one, &next| goes_wrong(one) == goes_wrong(next)).collect();
    for stretch in stretches.iter().take(4) {
        let instants = stretch[0]..=stretch[stretch.len() - 1];
        let answers = intervals(&expected.answers[1], instants.clone());
        let what = format!("{rule}\nwas asked about {instants:?}");
        match (binary::query(&folder, &head, &goal.answers, instants.clone(), &answers), goes_wrong(stretch[0])) {
            (Ok(()), false) => {}
            (Err(Fault::Failed(said)), true) if instants.clone().any(|instant| is_error_at(&said, instant)) => {}
            (Ok(()), true) => return Err(Fault::Differs(format!("{what}, and did not fail"))),
            (Err(Fault::Failed(said)), _) => return Err(Fault::Failed(format!("{said}\n{what}"))),
            (Err(Fault::Differs(said)), _) => return Err(Fault::Differs(format!("{what}: {said}"))),
            (Err(other), _) => return Err(other),
        }
    }
    Ok(!expected.answers[0].is_empty())
}

fn is_error_at(said: &str, instant: usize) -> bool {
    said.contains("status Some(1)") && said.contains(&format!(", at instant {instant}\n"))
}
