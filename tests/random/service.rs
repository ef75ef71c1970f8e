//! Sessions and streams that run for long: a horizon that moves, long histories, and checkpoints.

use std::collections::BTreeSet;

use tidelog::{Database, Options, When};

use crate::ast::*;
use crate::common::Scratch;
use crate::product::{Judge, fact, load, options};
use crate::reference::{Facts, expect};
use crate::search::Fault;
use crate::value::applied;

/// The generated facts begin before this instant.
const LAP: usize = 15;

/// The case's facts in order of time, with the timed ones repeated for some laps. Only those of the last may be endless.
fn in_laps(case: &Case, laps: usize) -> Vec<Edit> {
    let repeated = |edit: &Edit| match edit.during {
        During::Instants(Window { from, to }) => (0..laps)
            .map(|lap| {
                let to = to.or((lap + 1 < laps).then_some(from + 3)).map(|to| to + lap * LAP);
                Edit { during: During::Instants(Window { from: from + lap * LAP, to }), ..edit.clone() }
            })
            .collect(),
        _ => vec![edit.clone()],
    };
    let mut edits: Vec<_> = case.commits[0].iter().flat_map(repeated).collect();
    edits.sort_by_key(|edit| if let During::Instants(instants) = edit.during { Some(instants.from) } else { None });
    edits
}

fn points(fact: &tidelog::Fact, when: &When) -> Vec<(u64, String)> {
    let instants = if let When::During(instants) = when { instants.clone() } else { u64::MAX..=u64::MAX };
    instants.map(|instant| (instant, fact.to_string())).collect()
}

fn all_points(model: &tidelog::Model) -> BTreeSet<(u64, String)> {
    let of_output = |output: &tidelog::Relation| {
        let rows = output.intervals().flat_map(|(row, when)| points(&tidelog::Fact::new(output.name(), row), &when));
        rows.collect::<Vec<_>>()
    };
    model.outputs().iter().flat_map(of_output).collect()
}

/// Facts come a few to a commit, under `--horizon latest`. The commits add up to the model at the last horizon.
///
/// The reference judges the first lap. The later ones, which give keys a long history, are judged by `run`.
pub fn appended(case: &Case) -> Result<(), Fault> {
    let (edits, empty) = (in_laps(case, 10), Database::new(&tidelog::Program::from_text(&case.source())?)?);
    let mut session = empty.live(&options(case, 1).horizon_at("latest"))?;
    let (mut shown, mut is_judged) = (all_points(&session.model()), false);
    for (number, commit) in edits.chunks(5).enumerate() {
        commit.iter().map(|edit| fact(case, edit)).try_for_each(|(fact, when)| session.insert(&fact, when))?;
        let changes = session.commit()?;
        let lost = changes.lost.iter().flat_map(|(fact, when)| points(fact, when)).all(|point| shown.remove(&point));
        if !(lost && changes.gained.iter().flat_map(|(fact, when)| points(fact, when)).all(|it| shown.insert(it))) {
            return Err(Fault::Differs(format!("commit {number} reports what is no change")));
        }
        let (model, taken) = (session.model(), edits.len().min(5 * number + 5));
        let so_far =
            &Case { commits: vec![edits[..taken].to_vec()], horizon: model.horizon() as usize, ..case.clone() };
        if so_far.horizon >= LAP && !std::mem::replace(&mut is_judged, true) {
            Judge { case: so_far, expected: &expect(so_far, 1)? }.model("the first lap", &model)?;
        }
        if taken == edits.len() {
            let whole = all_points(&load(so_far, &case.source())?.evaluate(&options(so_far, 1))?);
            if let Some(point) = whole.symmetric_difference(&shown).chain(whole.difference(&all_points(&model))).next()
            {
                return Err(Fault::Differs(format!("the commits and `run` differ about {point:?}")));
            }
        }
    }
    Ok(())
}

fn line(case: &Case, edit: &Edit) -> String {
    let fact = applied(&case.program.predicates[edit.predicate].name, &edit.arguments);
    match edit.during {
        During::Instants(Window { from, to }) => {
            format!("+ {fact} @ {from}..{}\n", to.map_or(String::new(), |to| to.to_string()))
        }
        _ => format!("+ {fact}\n"),
    }
}

/// A stream that is stopped at each of its checkpoints prints what one prints that has none, and that is the model.
pub fn resumed(case: &Case) -> Result<(), Fault> {
    let case = &Case { commits: vec![in_laps(case, 2)], horizon: 2 * LAP + 4, ..case.clone() };
    let (expected, scratch) = (expect(case, 1)?, Scratch::with_program(&case.source()));
    let lines: Vec<String> = case.commits[0].iter().map(|edit| line(case, edit)).collect();
    let run = |options: &str, input: &str| {
        let outcome = scratch.run_with_input(&format!("stream p.tl --horizon {} {options}", case.horizon), input);
        match outcome.status {
            Some(0) => Ok(outcome.stdout),
            Some(3) => Err(Fault::Declined(outcome.stderr)),
            _ => Err(Fault::Failed(outcome.stderr)),
        }
    };
    let format = if lines.len().is_multiple_of(2) { "--format slices" } else { "" };
    let (unbroken, mut pieces, mut taken) = (run(format, &lines.concat())?, String::new(), 0);
    for (number, part) in lines.chunks(lines.len().div_ceil(4).max(1)).chain([&[][..]]).enumerate() {
        let input = if part.is_empty() { String::new() } else { part.concat() + "checkpoint\n" };
        let printed = run(&format!("{format} --checkpoint state --workers {}", 1 + number % 2), &input)?;
        let rest = printed.strip_prefix(&format!("resumed {taken}\n")).unwrap_or(&printed);
        taken += part.len() + 1;
        pieces += rest.split(&format!("checkpoint {taken}\n")).next().unwrap();
    }
    if let Some((one, other)) =
        pieces.lines().chain(["the end"]).zip(unbroken.lines().chain(["the end"])).find(|it| it.0 != it.1)
    {
        return Err(Fault::Differs(format!("the resumed stream has `{one}` in place of `{other}`")));
    }
    if format.is_empty() || case.program.dated {
        return Ok(());
    }
    let mut found = Facts::new();
    for line in unbroken.lines() {
        let (fact, instants) =
            line[2..].split_once(" @ ").map_or((&line[2..], None), |(fact, at)| (fact, at.parse().ok()));
        found.extend(
            instants.map_or(expected.moments.clone(), |at| vec![at]).into_iter().map(|at| (at, fact.to_owned())),
        );
    }
    Judge { case, expected: &expected }.compare("the slices of the stream", &found, &expected.outputs)
}

/// A session explains a fact from the rows that it touches, in the words that `why` has on all of them.
pub fn explained(case: &Case) -> Result<(), Fault> {
    let (expected, database) = (expect(case, 1)?, load(case, &case.source())?);
    let options: Options = options(case, 1);
    let session = database.live(&options)?;
    for (instant, fact) in expected.outputs.iter().step_by(expected.outputs.len() / 4 + 1) {
        for at in [*instant, (instant + 5) % (case.horizon + 1)].map(|at| at.to_string()) {
            let (whole, part) = (database.why(fact, Some(&at), &options)?, session.why(fact, Some(&at))?);
            let part = part.text.replace("added by an edit", "an input");
            if whole.text != part {
                return Err(Fault::Differs(format!("the session says\n{part}in place of\n{}", whole.text)));
            }
        }
    }
    Ok(())
}
