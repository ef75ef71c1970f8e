//! `why` proves exactly the facts that hold, no proof is circular, and what its lines claim is so.
//!
//! Atoms are checked against the reference. Other formulas are put to the product as goals, which the other modes check.

use std::collections::{BTreeMap, BTreeSet};

use crate::ast::*;
use crate::common::Scratch;
use crate::reference::{Expected, Moment, Timeline, expect};
use crate::search::Fault;
use crate::value::applied;

/// How many true facts, false facts and cited formulas of one case are checked.
const SAMPLE: usize = 8;

pub fn why(case: &Case) -> Result<(), Fault> {
    let expected = expect(case, 1)?;
    let questions = questions(case, &expected);
    let mut checker = Checker { case, expected: &expected, formulas: BTreeMap::new() };
    let lines = questions.iter().map(
        |(moment, fact)| serde_json::json!({"op": "why", "fact": fact, "time": checker.timeline().spell(*moment)}),
    );
    for (question, answer) in questions.iter().zip(converse(case, lines.collect())?) {
        let text = answer["text"].as_str().unwrap();
        let verdict = if answer["holds"] == expected.outputs.contains(question) {
            checker.explanation(text)
        } else {
            Err("the verdict is wrong".to_owned())
        };
        verdict.map_err(|fault| Fault::Differs(format!("{fault}:\n{text}")))?;
    }

    let formulas = spread(checker.formulas.into_iter().collect());
    let goals = formulas.iter().map(|(goal, _)| serde_json::json!({"op": "ask", "goal": goal}));
    for ((goal, (holds, text)), answer) in formulas.iter().zip(converse(case, goals.collect())?) {
        if answer["rows"].as_array().unwrap().is_empty() == *holds {
            return Err(Fault::Differs(format!("`{goal}` is not as claimed:\n{text}")));
        }
    }
    Ok(())
}

/// Some items, evenly spaced.
fn spread<T>(items: Vec<T>) -> Vec<T> {
    let step = items.len().div_ceil(SAMPLE).max(1);
    items.into_iter().rev().step_by(step).collect()
}

/// Facts that hold, the same at moments where they do not, and those that never do.
fn questions(case: &Case, expected: &Expected) -> Vec<(Moment, String)> {
    let outputs = case.program.outputs().into_iter().map(|at| &case.program.predicates[at]);
    let zeros = outputs.map(|it| applied(&it.name, it.columns.iter().map(|_| 0)));
    let atoms: BTreeSet<String> = expected.outputs.iter().map(|(_, fact)| fact.clone()).chain(zeros).collect();
    let all = atoms.iter().flat_map(|atom| expected.moments.iter().map(move |&moment| (moment, atom.clone())));
    let (held, absent) = all.partition(|question| expected.outputs.contains(question));
    [spread(held), spread(absent)].concat()
}

/// The answers of `live` to some questions, once it has the case's facts.
fn converse(case: &Case, questions: Vec<serde_json::Value>) -> Result<Vec<serde_json::Value>, Fault> {
    let mut input = String::new();
    for edit in &case.commits[0] {
        let fact = applied(&case.program.predicates[edit.predicate].name, &edit.arguments);
        let mut line = serde_json::json!({"op": "+", "fact": fact});
        match &edit.during {
            During::Always => {}
            During::Instants(Window { from, to }) => (line["from"], line["to"]) = ((*from).into(), (*to).into()),
            During::Path(path) => line["path"] = format!("/{}", crate::value::joined(path, "/")).into(),
        }
        input += &format!("{line}\n");
    }
    input += "{\"op\":\"commit\"}\n";
    input.extend(questions.iter().map(|question| format!("{question}\n")));
    let exact = if matches!(case.program.time, Time::Tree(_)) { "" } else { "--exact" };
    let arguments = format!("live p.tl --json --workers 1 --lookahead 500 {exact} --horizon {}", case.horizon);
    let outcome = Scratch::with_program(&case.source()).run_with_input(&arguments, &input);
    let lines = outcome.stdout.lines().skip_while(|line| !line.contains(r#""op":"committed","number":1"#)).skip(1);
    let answers: Vec<serde_json::Value> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    let limits = ["error: time was taken to end", "must be known at every instant"];
    if outcome.status == Some(3) || limits.iter().any(|limit| outcome.stderr.contains(limit)) {
        Err(Fault::Declined(outcome.stderr))
    } else if answers.len() != questions.len() || answers.iter().any(|answer| answer["op"] == "error") {
        let failed = answers.iter().position(|answer| answer["op"] == "error").unwrap_or(answers.len());
        let error = outcome.stderr.find("error").map_or(&outcome.stderr[..], |at| &outcome.stderr[at..]);
        Err(Fault::Failed(format!("{error}\nat {:?}", questions.get(failed))))
    } else {
        Ok(answers)
    }
}

struct Checker<'a> {
    case: &'a Case,
    expected: &'a Expected,
    /// Goals, each with the truth that an explanation claims for it, and that explanation.
    formulas: BTreeMap<String, (bool, String)>,
}

impl Checker<'_> {
    fn timeline(&self) -> Timeline {
        Timeline::down_to(self.case.program.time, self.case.horizon)
    }

    fn explanation(&mut self, text: &str) -> Result<(), String> {
        let lines: Vec<(usize, &str)> = text.lines().map(|it| (it.len() - it.trim_start().len(), it.trim())).collect();
        // The claims above the line in hand, and those whose proofs are complete.
        let (mut open, mut proved): (Vec<(usize, &str)>, _) = (Vec::new(), BTreeSet::new());
        for (number, &(indent, line)) in lines.iter().enumerate().filter(|(_, line)| !line.1.starts_with('[')) {
            proved.extend(open.extract_if(.., |above| above.0 >= indent).map(|(_, claim)| claim));
            let (claim, reason) = line.split_once("  ").unwrap_or((line, ""));
            let has_lines_below = lines.get(number + 1).is_none_or(|next| next.0 > indent || next.1.starts_with('…'));
            if line.starts_with("p.tl:") && !(has_lines_below && number + 1 < lines.len()) {
                return Err(format!("nothing says where `{line}` fails"));
            }
            if reason == "see above" && !proved.contains(claim) {
                return Err(format!("`{claim}` has no proof above"));
            }
            if reason.starts_with("by ") || reason.contains(" by p.tl") {
                if open.iter().any(|above| above.1 == claim) {
                    return Err(format!("the proof of `{claim}` is circular"));
                }
                open.push((indent, claim));
            }
            if claim.contains(" @ ") || !reason.is_empty() {
                self.claim(claim, reason, text)?;
            }
        }
        Ok(())
    }

    fn claim(&mut self, claim: &str, reason: &str, text: &str) -> Result<(), String> {
        let (formula, time) = claim.rsplit_once(" @ ").unwrap_or((claim, ""));
        let holds = !reason.starts_with("fails") && !reason.starts_with("does not hold");
        // Out of its clause, a `_Name` has another scope, and a `next[2]` names a new branch.
        let needs_clause = (!holds && formula.contains("_V")) || formula.contains("next[");
        // With a constant in place of its group, an aggregate that has no occurrences would give 0.
        let lacks_group = reason.starts_with("fails: there is no") && formula.contains(" over ");
        if reason.starts_with("fails for") || lacks_group || claim.contains('…') || needs_clause {
            return Ok(());
        }
        let mut moments = self.moments(time);
        if let Some((start, _)) = reason.strip_prefix("held since ").and_then(|rest| rest.split_once(' ')) {
            moments = self.moments(&format!("{start}..{time}"));
        }
        let (atom, negated) = formula.strip_prefix("not ").map_or((formula, false), |atom| (atom, true));
        for moment in moments {
            match self.truth(&atom.replace(", ", ","), moment) {
                Some(truth) if (truth != negated) != holds => return Err(format!("`{claim}` is not as claimed")),
                Some(_) => {}
                None => _ = self.formulas.insert(self.goal(formula, moment), (holds, text.to_owned())),
            }
        }
        Ok(())
    }

    /// The moments of `3`, `3..5` or `/0../0/1`; the first few of `3..`; the origin if there is no time.
    fn moments(&self, time: &str) -> Vec<Moment> {
        let read = |text: &str| match text.strip_prefix('/') {
            Some(path) => self.timeline().descend(0, path.split_terminator('/').map(|it| it.parse().unwrap())),
            None => text.parse().ok(),
        };
        let (first, last) = time.split_once("..").unwrap_or((time, time));
        let first = read(first).unwrap_or(0);
        let last = read(last).unwrap_or(if time.is_empty() { 0 } else { first + 5 });
        self.timeline().past(last).into_iter().filter(|&moment| moment >= first).collect()
    }

    /// What the reference says of a ground atom; `None` for anything else, and for what it does not report.
    fn truth(&self, atom: &str, moment: Moment) -> Option<bool> {
        let program = &self.case.program;
        let name = atom.split('(').next()?;
        let predicate = program.predicates.iter().position(|it| it.name == name)?;
        if atom.contains([' ', '_']) || atom.contains(|letter: char| letter.is_uppercase()) || atom.contains("min(") {
            return None;
        }
        if program.predicates[predicate].role != Role::Input {
            let reported = program.outputs().contains(&predicate) && self.expected.moments.contains(&moment);
            return reported.then(|| self.expected.outputs.contains(&(moment, atom.to_owned())));
        }
        let mut rows = self.case.commits[0].iter().filter(|edit| edit.predicate == predicate);
        Some(rows.any(|edit| {
            applied(name, &edit.arguments) == atom
                && match &edit.during {
                    During::Always => true,
                    During::Instants(instants) => instants.contains(moment),
                    During::Path(path) => self.timeline().descend(0, path.iter().copied()) == Some(moment),
                }
        }))
    }

    fn goal(&self, formula: &str, moment: Moment) -> String {
        let time = self.timeline().spell(moment);
        let steps = match time.strip_prefix('/') {
            Some(path) => path.split_terminator('/').map(|branch| format!("next{branch} ")).collect(),
            None if moment == 0 => String::new(),
            None => format!("next^{time} "),
        };
        format!("first {steps}({formula})")
    }
}
