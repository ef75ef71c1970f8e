//! Sakuragawa's test (his 5.3): is there a model for every input?

use std::collections::{BTreeMap, BTreeSet};

use super::inputs::{Opened, open};
use super::space::{Numbering, Set};
use crate::data::{Interval, Table};
use crate::diagnostic::{Diagnostic, Result};
use crate::evaluate::job::{Context, Job};
use crate::evaluate::timeline::merged;

/// Fails with a shortest input that has no model. Otherwise gives the number of states; `None` without choices, where
/// every input has its least model.
pub(crate) fn check_all_inputs(job: &Job) -> Result<Option<usize>> {
    let is_chosen = job.program.choices.iter().any(|&id| !job.program.predicate(id).on_demand);
    is_chosen.then(|| Ok(job.in_context(|context| check(context, &job.asking(Vec::new())))?.0)).transpose()
}

/// Follows the sets of states in which the automaton can be after each input, until one is empty.
fn check(context: Context, job: &Job) -> Result<usize> {
    let mut opened = open(context, job, false)?;
    let inputs: Vec<_> = opened.inputs.iter().map(|(_, id)| *id).collect();
    let graph = opened.automaton.extend(&opened.graph, &opened.choices, &inputs)?;
    let Some(&choice) = opened.choices.last() else { return Ok(graph.edges.len()) };
    let (automaton, relation) = (&opened.automaton, opened.automaton.program.relation(choice));
    let read = |label: usize| Vec::from_iter(inputs.iter().map(|&id| automaton.set(label, id)));

    let mut known = Numbering::from_iter([BTreeSet::from_iter(graph.starts.iter().copied())]);
    // For each of those, the one before it and the letter between.
    let (mut came, mut position): (Vec<Option<(usize, usize)>>, _) = (vec![None], 0);
    while let Some(states) = known.get_index(position) {
        let mut targets: BTreeMap<Vec<Set>, BTreeSet<usize>> = BTreeMap::new();
        for edge in states.iter().flat_map(|&state| &graph.edges[state]) {
            automaton.space.spend(1, relation)?;
            targets.entry(read(edge.label)).or_default().insert(edge.to);
        }
        for &letter in &opened.letters {
            let Some(next) = targets.remove(&read(letter)) else {
                let backwards = std::iter::successors(Some((position, letter)), |(before, _)| came[*before]);
                let mut word: Vec<_> = backwards.map(|(_, letter)| letter).collect();
                word.reverse();
                return Err(counterexample(job, &opened, &word).at(&relation.span).into());
            };
            came.extend(known.insert(next).then_some(Some((position, letter))));
        }
        position += 1;
    }
    automaton.check_faults(&graph)?;
    if graph.promises != 0 && !inputs.is_empty() {
        let message = "every input of finite length has a model, but a choice looks ahead without bound, so an endless one may have none";
        return Err(Diagnostic::limit(message).at(&relation.span).hint("give the look-ahead a window").into());
    }
    Ok(graph.edges.len())
}

fn counterexample(job: &Job, opened: &Opened, word: &[usize]) -> Diagnostic {
    let (store, mut facts) = (&job.program.store, Vec::new());
    for &(predicate, id) in &opened.inputs {
        let predicate = job.program.predicate(predicate);
        let mut table = Table::new(predicate.arity);
        for (instant, &letter) in (0..).zip(word).take(if predicate.rigid { 1 } else { word.len() }) {
            opened
                .automaton
                .rows(letter, id)
                .iter()
                .for_each(|row| table.push(&row[..predicate.arity], Interval::at(instant)));
        }
        for (row, held) in merged(&table).iter() {
            let [first, last] = [held.start, held.end - 1].map(|instant| job.calendar.spell(instant));
            let atom = store.spell_atom(&predicate.name, row);
            facts.push((
                held,
                if predicate.rigid {
                    atom
                } else if first == last {
                    format!("{atom} @ {first}")
                } else {
                    format!("{atom} @ {first}..{last}")
                },
            ));
        }
    }
    facts.sort();
    let input = match Vec::from_iter(facts.into_iter().map(|(_, fact)| fact)).join(", ") {
        facts if facts.is_empty() => "an input without facts".to_owned(),
        facts => format!("the input {facts}"),
    };
    let instant = job.calendar.spell(word.len() as u64 - 1);
    Diagnostic::fault(format!("there is no model for {input}: no choice gets past instant {instant}"))
        .hint("no shorter input lacks a model")
}
