//! Each way to get a model out of the product, checked against the reference.

use std::collections::BTreeSet;

use tidelog::{Commit, Database, Event, Options};

use crate::ast::*;
use crate::common::Scratch;
use crate::product::{Judge, fact, load, options};
use crate::reference::{Expected, Facts, Timeline, expect};
use crate::search::Fault;

/// One and two workers, and now and then a number that is no power of two.
fn worker_counts(case: &Case) -> [usize; 2] {
    [1, if case.program.predicates.len().is_multiple_of(4) { 3 } else { 2 }]
}

pub fn evaluate(case: &Case) -> Result<(), Fault> {
    let judge = Judge { case, expected: &expect(case, 1)? };
    let database = load(case, &case.source())?;
    for workers in worker_counts(case) {
        judge.model(&format!("run on {workers} workers"), &database.evaluate(&options(case, workers))?)?;
    }
    judge.goals("run", |goal| database.ask(goal, &options(case, 1)))
}

/// A shorter horizon reports less of the same model.
pub fn shorter_horizons(case: &Case) -> Result<(), Fault> {
    let whole = expect(case, 1)?;
    let database = load(case, &case.source())?;
    [0, 4].into_iter().try_for_each(|horizon| {
        let case = &Case { horizon, ..case.clone() };
        let outputs = whole.outputs.iter().filter(|(instant, _)| *instant <= horizon).cloned().collect();
        let expected = &Expected { moments: (0..=horizon).collect(), outputs, answers: Vec::new() };
        Judge { case, expected }.model(&format!("run to {horizon}"), &database.evaluate(&options(case, 1))?)
    })
}

/// If a tree is cut without a warning, a deeper tree has the same facts down to the cut.
pub fn cut_is_announced(case: &Case) -> Result<(), Fault> {
    let deeper = expect(case, 1)?;
    let database = load(case, &case.source())?;
    (case.horizon - 2..case.horizon).try_for_each(|horizon| {
        let case = &Case { horizon, ..case.clone() };
        let model = database.evaluate(&options(case, 1))?;
        if model.warnings().iter().any(|warning| warning.message().contains("cutting the tree")) {
            return Ok(());
        }
        let stored = Timeline::down_to(case.program.time, horizon).stored;
        let moments = deeper.moments.iter().copied().filter(|&moment| moment < stored).collect();
        let outputs = deeper.outputs.iter().filter(|(moment, _)| *moment < stored).cloned().collect();
        let expected = &Expected { moments, outputs, answers: Vec::new() };
        Judge { case, expected }.model(&format!("cut at {horizon} without a warning"), &model)
    })
}

pub fn normal_form(case: &Case) -> Result<(), Fault> {
    let judge = Judge { case, expected: &expect(case, 1)? };
    let printed = Scratch::with_program(&case.source()).run("check p.tl --normal-form");
    if printed.status != Some(0) {
        return Err(if printed.status == Some(3) {
            Fault::Declined(printed.stderr)
        } else {
            Fault::Failed(printed.stderr)
        });
    }
    judge.model("the normal form", &load(case, &printed.stdout)?.evaluate(&options(case, 1))?)
}

/// A program written with `next0` over a tree of one branch has the model that it has on the line.
pub fn respelt(case: &Case) -> Result<(), Fault> {
    let expected = &expect(case, 1)?;
    let mut case = case.clone();
    case.program.time = Time::Tree(1);
    let at_paths = |edit: &Edit| match edit.during {
        During::Instants(instants) => (0..=case.horizon)
            .filter(|instant| instants.contains(*instant))
            .map(|instant| Edit { during: During::Path(vec![0; instant]), ..edit.clone() })
            .collect(),
        _ => vec![edit.clone()],
    };
    case.commits = vec![case.commits[0].iter().flat_map(at_paths).collect()];
    let model = load(&case, &case.source())?.evaluate(&options(&case, 1))?;
    Judge { case: &case, expected }.model("the tree of one branch", &model)
}

pub fn live(case: &Case) -> Result<(), Fault> {
    let expected: Vec<_> = (1..=case.commits.len()).map(|commits| expect(case, commits)).collect::<Result<_, _>>()?;
    let database = load(case, &case.source())?;
    for workers in worker_counts(case) {
        let mut session = database.live(&options(case, workers))?;
        for (number, (edits, now)) in case.commits.iter().zip(&expected).enumerate() {
            let what = format!("live on {workers} workers, after commit {number}");
            let judge = Judge { case, expected: now };
            if number > 0 {
                for edit in edits {
                    let (fact, when) = fact(case, edit);
                    if edit.insert { session.insert(&fact, when)? } else { session.retract(&fact, when)? }
                }
                check_changes(&judge, &what, &expected[number - 1], &session.commit()?)?;
            }
            judge.model(&what, &session.model())?;
            if workers == 1 {
                judge.goals(&what, |goal| session.ask(goal))?;
            }
        }
    }
    Ok(())
}

/// A commit reports exactly the difference between the models before and after it.
fn check_changes(judge: &Judge, what: &str, before: &Expected, commit: &Commit) -> Result<(), Fault> {
    let after = judge.expected;
    if before.moments != after.moments {
        // A rigid fact is reported once, not at each moment that the tree gains or loses.
        return Ok(());
    }
    for (name, changes, expected) in [
        ("gains", &commit.gained, &after.outputs - &before.outputs),
        ("losses", &commit.lost, &before.outputs - &after.outputs),
    ] {
        let mut found = Facts::new();
        for (fact, when) in changes {
            found.extend(judge.spread(&fact.to_string(), when)?);
        }
        judge.compare(&format!("{what}, the list of {name}"), &found, &expected)?;
    }
    Ok(())
}

pub fn stream(case: &Case) -> Result<(), Fault> {
    let start = |edit: &Edit| if let During::Instants(instants) = edit.during { Some(instants.from) } else { None };
    let mut case = case.clone();
    case.commits[0].sort_by_key(start);
    let (case, edits) = (&case, &case.commits[0]);
    let judge = Judge { case, expected: &expect(case, 1)? };
    let (rigid, timed) = edits.split_at(edits.partition_point(|edit| start(edit).is_none()));

    let mut database = Database::new(&tidelog::Program::from_text(&case.source())?)?;
    for (fact, when) in rigid.iter().map(|edit| fact(case, edit)) {
        database.insert(&fact, when)?;
    }
    for workers in worker_counts(case) {
        let mut stream = database.stream(&Options::new().workers(workers))?;
        let mut events = Vec::new();
        for (fact, when) in timed.iter().map(|edit| fact(case, edit)) {
            stream.insert(&fact, when)?;
            events.extend(stream.poll()?);
        }
        // Far enough that every instant up to the horizon is decided.
        stream.advance(2 * (case.horizon + case.program.look_ahead()) as u64);
        events.extend(stream.poll()?);
        judge.compare(
            &format!("stream on {workers} workers"),
            &replay(&events, case.horizon)?,
            &judge.expected.outputs,
        )?;
    }
    Ok(())
}

/// The slices that a stream's starts and stops describe.
fn replay(events: &[Event], horizon: usize) -> Result<Facts, Fault> {
    // An output that looks ahead is decided later than one that does not.
    let mut by_output: Vec<&Event> = events.iter().collect();
    by_output.sort_by_key(|event| &event.fact.predicate);
    if !by_output.is_sorted_by_key(|event| (&event.fact.predicate, event.instant)) {
        return Err(Fault::Differs("an output of the stream is not in time order".into()));
    }
    let (mut slice, mut facts) = (BTreeSet::new(), Facts::new());
    for instant in 0..=horizon {
        for event in events.iter().filter(|event| event.instant == instant as u64) {
            let fact = event.fact.to_string();
            if !if event.holds { slice.insert(fact) } else { slice.remove(&fact) } {
                return Err(Fault::Differs(format!("the stream's {event:?} changes nothing")));
            }
        }
        facts.extend(slice.iter().map(|fact| (instant, fact.clone())));
    }
    Ok(facts)
}
