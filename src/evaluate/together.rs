//! One evaluation by several processes, each of which has read a share of the facts.

use std::sync::Arc;

use super::answer::evaluate;
use super::job::{Answers, Inputs, Job};
use super::jump;
use super::part::Part;
use super::report::{conclude, dated, request};
use crate::compile::lower::LookAhead;
use crate::compile::plan::Sample;
use crate::compile::plan::timing::lags;
use crate::data::{Changes, Dictionary, FOREVER, IntervalGatherer, Store, Table};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::engine::{Dataflow, Peers, is_dead_end};
use crate::language::PredicateId;

/// Like [`evaluate`], in every process at once. Only process 0 gets the answers.
pub(crate) fn evaluate_together(peers: &dyn Peers, job: &Job) -> Result<Option<Answers>> {
    let (program, inputs, lowered) = (&job.program, &job.inputs, job.lowered(LookAhead::Unbounded)?);
    let mut request = request(job, &lowered);
    let seeks_a_repeat = lags(&lowered.program).is_err()
        || jump::is_planned(&Part::whole(&lowered, inputs), &request.wanted, &program.store);
    if peers.gather(&(seeks_a_repeat || program.tree.is_some() && job.settings.exact))?.contains(&true) {
        return alone(peers, job, "a search for the model to repeat");
    }
    let shares = peers.gather(&request.statistics.values().cloned().collect::<Vec<_>>())?;
    for (input, sample) in request.statistics.values_mut().enumerate() {
        *sample = Sample::of_shares(shares.iter().map(|share| &share[input]));
    }
    let mut dataflow = Dataflow::start_among(peers, &lowered.program, &program.store, &request)?;
    for (predicate, input) in &lowered.inputs {
        inputs.get(predicate).into_iter().for_each(|facts| dataflow.feed_table(*input, lowered.fed(*input, facts)));
    }
    let progress = match dataflow.advance(FOREVER) {
        // Only the link knows why a process is gone.
        Err(_) if peers.is_lost() => return Err(peers.loss().into()),
        progress => progress?,
    };
    let failure = progress.fault.map(|fault| Error::from(dated(fault, &|instant| job.calendar.spell(instant))));
    if !program.choices.is_empty() && peers.gather(&failure.as_ref().is_some_and(is_dead_end))?.contains(&true) {
        return alone(peers, job, "a search for other choices");
    }
    failure.map_or(Ok(()), Err)?;
    let table = |(changes, (_, instants)): (Changes, &(_, _))| {
        let mut intervals = IntervalGatherer::new(changes.width());
        intervals.add(changes);
        intervals.into_table(instants)
    };
    let tables = progress.changes.into_iter().zip(&request.wanted).map(table).collect();
    let answers =
        (peers.index() == 0).then(|| conclude(job, &lowered, tables, Vec::new(), dataflow.costs())).transpose()?;
    // The dataflow must outlive this wait. Dropping it makes timely say goodbye, and a process that reads the goodbye
    // holds back the messages that came with it until the connection closes.
    peers.wait_for_all()?;
    drop(dataflow);
    Ok(answers)
}

/// Leaves the work to process 0, because of what it takes.
fn alone(peers: &dyn Peers, job: &Job, takes: &str) -> Result<Option<Answers>> {
    let inputs = pooled(peers, &job.program.store, &job.inputs)?;
    let mut answers = (peers.index() == 0).then(|| evaluate(&Job { inputs, ..job.clone() })).transpose()?;
    let notice = format!("process 0 evaluated this alone, since it takes {takes}");
    answers.iter_mut().for_each(|answers| answers.warnings.push(Diagnostic::warning(&notice)));
    peers.wait_for_all().map(|()| answers)
}

/// The facts of all processes.
fn pooled(peers: &dyn Peers, store: &Store, inputs: &Inputs) -> Result<Inputs> {
    let pool = |(&predicate, share): (&PredicateId, &Arc<Table>)| {
        let mut changes = Changes::new(share.width());
        share.iter().filter(|_| peers.index() > 0).for_each(|(row, interval)| changes.push_interval(row, interval, 1));
        let dictionary = Dictionary::detach(store, changes.words_mut());
        let mut all = Table::clone(share);
        for (mut changes, dictionary) in peers.gather(&(changes, dictionary))? {
            dictionary.attach(store, changes.words_mut());
            all.append(&Table::from_changes(&changes));
        }
        Ok((predicate, Arc::new(all)))
    };
    inputs.iter().map(pool).collect()
}
