//! The modes that come from the papers: the automaton, the normal formulas, TL1 and the iterates of T_P.
//!
//! Each check says whether the mode took the case.

use tidelog::{Compiler, Database, Models, Severity, Target, When};

use crate::ast::*;
use crate::product::{Judge, fact, load, options};
use crate::reference::{Facts, expect};
use crate::search::Fault;

/// Every rule is made to depend on a choice that has one model. So the automaton evaluates them, and not the engine.
pub fn automaton(case: &Case) -> Result<bool, Fault> {
    let (judge, mut gated) = (Judge { case, expected: &expect(case, 1)? }, case.clone());
    let predicates = &mut gated.program.predicates;
    predicates.push(Predicate { name: "gate".into(), columns: Vec::new(), role: Role::OnDemand, rigid: true });
    let gate = Formula::Atom(Atom { predicate: predicates.len() - 1, arguments: Vec::new() });
    for clause in &mut gated.program.clauses {
        let both = Binary::And { written_backwards: false };
        clause.body = Formula::Binary(both, clause.body.clone().into(), gate.clone().into());
    }
    let source = gated.source() + "gate <- not shut. shut <- not gate. jammed <- shut, not jammed.";
    let mut database = Database::new(&Compiler::new().choose(true).text(&source)?)?;
    for (fact, when) in case.commits[0].iter().map(|edit| fact(case, edit)) {
        database.insert(&fact, when)?;
    }
    for models in [Models::Some, Models::All] {
        match database.evaluate(&options(case, 1).in_models(models).max_states(2000)) {
            Err(error) if error.severity() == Severity::Limit || error.to_string().contains("cannot be followed") => {
                return Ok(false);
            }
            model => judge.model(&format!("in {models:?}"), &model?)?,
        }
    }
    Ok(true)
}

fn translated(case: &Case, target: Target) -> Result<bool, Fault> {
    let (judge, database, mut text) =
        (Judge { case, expected: &expect(case, 1)? }, load(case, &case.source())?, Vec::new());
    match database.export(target, None, &options(case, 1)) {
        Err(error) if error.to_string().contains("cannot be exported") => return Ok(false),
        export => export?.write(&mut text).unwrap(),
    }
    let text = String::from_utf8(text).unwrap();
    let clauses = text.lines().filter(|line| !line.starts_with('#')).map(|line| line.trim_start_matches("always ("));
    let banned = ["once", "historically", "eventually", "always", "since", "after", "until", "first", ";"];
    let banned = banned.into_iter().chain([if target == Target::Tl1 { "prev" } else { "next" }]);
    if let Some(word) =
        clauses.flat_map(|line| line.split([' ', '^', '[', '('])).find(|word| banned.clone().any(|it| it == *word))
    {
        return Err(Fault::Differs(format!("the translation has `{word}`:\n{text}")));
    }
    judge.model(&format!("{text}\nThis"), &load(case, &text)?.evaluate(&options(case, 1))?).map(|()| true)
}

pub fn normal_formulas(case: &Case) -> Result<bool, Fault> {
    translated(case, Target::Normal)
}

pub fn tl1(case: &Case) -> Result<bool, Fault> {
    translated(case, Target::Tl1)
}

/// The union of the iterates is the model. Short of a fixed point, it is a part of the model.
pub fn iterates(case: &Case) -> Result<bool, Fault> {
    let (judge, mut lines) = (Judge { case, expected: &expect(case, 1)? }, Vec::new());
    let outcome =
        tidelog::unstable::iterates(&load(case, &case.source())?, &options(case, 1).exact(false), 25, |new| {
            lines.extend_from_slice(new);
            Ok(())
        });
    match outcome {
        Err(error) if error.to_string().contains("within `#tree`") => return Ok(false),
        Ok(warnings) if !warnings.is_empty() && !matches!(case.program.time, Time::Tree(_)) => return Ok(false),
        outcome => outcome?,
    };
    let outputs: Vec<_> = case.program.outputs().into_iter().map(|at| &case.program.predicates[at].name).collect();
    let (mut union, horizon) = (Facts::new(), case.horizon as u64);
    for (_, line) in lines.iter().filter_map(|line| line.split_once(": ")) {
        let (fact, when) = line.split_once(" @ ").unwrap_or((line, ""));
        let (first, last) = when.split_once("..").unwrap_or((when, when));
        let when = match (when.strip_prefix('/'), first.parse()) {
            (Some(steps), _) => When::Path(steps.split_terminator('/').map(|step| step.parse().unwrap()).collect()),
            (_, Ok(first)) => When::During(first..=last.parse().unwrap_or(horizon).min(horizon)),
            _ => When::Always,
        };
        if outputs.iter().any(|name| fact.split('(').next() == Some(name)) {
            let new = judge.spread(fact, &when)?;
            if !new.is_disjoint(&union) {
                return Err(Fault::Differs(format!("{line} is added twice")));
            }
            union.extend(new.into_iter().filter(|(moment, _)| judge.expected.moments.contains(moment)));
        }
    }
    let is_complete = lines.last().is_some_and(|line| line == "fixed point");
    let expected = if is_complete { &judge.expected.outputs } else { &(&judge.expected.outputs & &union) };
    judge.compare("the union of the iterates", &union, expected).map(|()| is_complete)
}
