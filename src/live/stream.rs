//! Evaluation over facts that arrive in order of time, in memory that does not grow with the past.

use super::inlet::Inlet;
use super::maintained::fed_dataflow;
use super::{Edit, Row, Sign};
use crate::compile::lower::{LookAhead, Lowered};
use crate::compile::plan::filters_of;
use crate::data::{Calendar, Changes, FOREVER, Instant, Interval, Tick, Word};
use crate::diagnostic::{Diagnostic, Result};
use crate::engine::{Cost, Dataflow, Fault, Progress, Request};
use crate::evaluate::{self, Job};
use crate::language::{Function, Rule, Term};
use std::sync::Arc;

/// About how many changes one advance of the dataflow should give. It bounds the memory that a jump in time takes.
const CHANGES_AT_ONCE: usize = 1 << 14;
const LONGEST_STRIDE: u64 = 1 << 16;

/// The store is not swept while it holds fewer new values than this.
const LEAST_GARBAGE: usize = 1 << 14;

/// A fact of an output starts or stops to hold.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    /// A position among the job's queries.
    pub output: usize,
    pub instant: Instant,
    pub sign: Sign,
    pub row: Row,
}

struct Outlet {
    range: Interval,
    lag: u64,
}

pub(crate) struct Stream {
    /// Its horizon is `FOREVER` if there is none. No one else may use its store, which gets swept.
    pub job: Job,
    /// The name by which the rules read the calendar, if they do.
    calendar_name: Option<Word>,
    dataflow: Dataflow,
    /// By predicate; none for one that no output depends on.
    inlets: Vec<Option<Inlet>>,
    outlets: Vec<Outlet>,
    /// An error that is given as soon as the events before it have been.
    failure: Option<Diagnostic>,
    lateness: u64,
    /// The first instant that is still open.
    open: Instant,
    /// The last instant that any fact has named.
    last: Instant,
    /// The first step that the dataflow has not taken, and the first at which it has anything to do.
    step: Instant,
    due: Instant,
    stride: u64,
    /// The slots of the store that the program and the loaded facts take, and how many values it held when last swept.
    pinned: usize,
    held: usize,
}

impl Stream {
    pub fn start(job: Job, lateness: u64) -> Result<Self> {
        let program = Arc::clone(&job.program);
        let lowered = lower_for_stream(&job)?;
        let request = Request { is_prompt: true, ..evaluate::request_for_more(&job, &lowered) };
        let dataflow = fed_dataflow(&job, &lowered, &request)?;
        let mut inlets: Vec<Option<Inlet>> = program.predicates.iter().map(|_| None).collect();
        let mut filters = filters_of(&lowered);
        for &(predicate, relation) in &lowered.inputs {
            let loaded = program
                .predicate(predicate)
                .is_bag()
                .then(|| job.inputs.get(&predicate).map_or(0, |facts| facts.len()));
            let filter = filters.remove(&predicate).filter(|_| loaded.is_none());
            inlets[predicate.0] = Some(Inlet::new(relation, lowered.program.relation(relation).arity, loaded, filter));
        }
        let outlets = request.wanted.iter().filter_map(|(relation, instants)| {
            instants.hull().map(|range| Outlet { range, lag: dataflow.lag(*relation) })
        });
        Ok(Self {
            outlets: outlets.collect(),
            calendar_name: job.reads_calendar().then(|| program.store.name_calendar(&job.calendar)),
            failure: None,
            open: 0,
            last: job.input_end(),
            step: 0,
            due: 0,
            stride: 1,
            pinned: program.store.slots(),
            held: program.store.held(),
            job: Job { inputs: [].into(), ..job },
            dataflow,
            inlets,
            lateness,
        })
    }

    /// Adds a fact, which closes the instants more than the lateness before it. Fails if its own is closed.
    #[inline]
    pub fn insert(&mut self, edit: &Edit) -> Result<(), Diagnostic> {
        let interval = edit.interval();
        if edit.sign == Sign::Minus && !self.job.program.predicate(edit.predicate).is_bag() {
            let hint = "a fact holds only at the instants that it names; `tidelog live` can retract one";
            return Err(Diagnostic::fault("a stream takes no retractions").hint(hint));
        }
        if interval.start < self.open {
            return Err(self.too_late(interval.start));
        }
        if let Some(inlet) =
            self.inlets[edit.predicate.0].as_mut().filter(|inlet| inlet.admits(edit, &self.job.program.store))
        {
            inlet.add(edit, self.open);
            self.due = self.due.min(interval.start);
        }
        self.last = self.last.max(interval.last_named());
        self.close_before(interval.start.saturating_sub(self.lateness));
        Ok(())
    }

    #[cold]
    fn too_late(&self, instant: Instant) -> Diagnostic {
        let [late, open] = [instant, self.open].map(|instant| self.job.calendar.spell(instant));
        Diagnostic::fault(format!("instant {late} is closed, so this late fact is not applied"))
            .hint(format!("the first open instant is {open}; `--lateness N` keeps instants open longer"))
    }

    /// Takes on a calendar that has more instants than its own, under `#tick data`.
    pub fn extend_calendar(&mut self, longer: Calendar) {
        self.calendar_name.into_iter().for_each(|name| self.job.program.store.extend_calendar(name, &longer));
        self.job.calendar = longer;
    }

    pub fn close_before(&mut self, instant: Instant) {
        self.open = self.open.max(instant);
    }

    /// No more facts will come. Everything up to the horizon gets decided, or without one, up to the last instant
    /// that was named or closed.
    pub fn end(&mut self) {
        let horizon = &mut self.job.settings.horizon;
        if *horizon == FOREVER {
            *horizon = self.last.max(self.open.saturating_sub(1));
        }
        let reported = Interval::inclusive(0, *horizon);
        self.outlets.iter_mut().for_each(|outlet| outlet.range = outlet.range.intersect(reported));
        self.open = FOREVER;
    }

    /// Some more of what is decided, or `None` if that is all for now. Events come in order of the step that decides
    /// them, however the calls fall. Their words, and those of edits not yet inserted, are void after the next call.
    pub fn next_events(&mut self) -> Result<Option<Vec<Event>>> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone().into());
        }
        let needed = self.outlets.iter().map(|outlet| outlet.range.end.saturating_add(outlet.lag)).max().unwrap_or(0);
        if self.step >= needed {
            // Past the horizon, no step will ever take the facts up.
            self.inlets.iter_mut().flatten().for_each(|inlet| drop(inlet.take()));
        }
        self.sweep();
        let limit = self.open.min(needed);
        if self.step >= limit {
            return Ok(None);
        }
        // The dataflow cannot tell which words it holds between being fed and being advanced.
        for inlet in self.inlets.iter_mut().flatten() {
            inlet.take().into_iter().for_each(|(changes, kind)| self.dataflow.feed(inlet.relation, changes, kind));
        }
        let until = limit.min(self.due.max(self.step).saturating_add(self.stride));
        let Progress { changes, fault, next_step, .. } = self.dataflow.advance(until).inspect_err(|error| {
            self.failure = error.diagnostics().first().cloned();
        })?;
        (self.step, self.due) = (until, next_step.unwrap_or(FOREVER));
        match changes.iter().map(Changes::len).sum::<usize>() {
            many if many > CHANGES_AT_ONCE => self.stride = self.stride.div_ceil(2),
            _ if until < limit => self.stride = LONGEST_STRIDE.min(self.stride * 2),
            _ => {}
        }
        let mut events = self.events(&changes);
        if let Some(fault) = fault {
            events.retain(|event| event.instant < fault.instant);
            self.stop_at(fault);
        }
        Ok(Some(events))
    }

    pub fn costs(&mut self) -> Vec<Cost> {
        self.dataflow.costs()
    }

    /// Frees the values that only past facts had, once they may be as many as the rest.
    fn sweep(&mut self) {
        let store = &self.job.program.store;
        if store.held() >= self.held + LEAST_GARBAGE.max(self.held) {
            let mut roots = self.dataflow.words_held();
            roots.extend(self.inlets.iter().flatten().flat_map(Inlet::words));
            let work = roots.len();
            store.sweep(self.pinned, roots);
            // A large state makes a sweep dear, also if it holds few distinct values.
            self.held = store.held().max(work / 8);
        }
    }

    fn stop_at(&mut self, fault: Fault) {
        let past_the_end = self.open == FOREVER && fault.instant > self.job.settings.horizon;
        let mut diagnostic = evaluate::dated(fault, &|instant| self.job.calendar.spell(instant));
        if past_the_end {
            diagnostic = diagnostic.hint("that is after the input's end, reached for an output that looks ahead");
        }
        self.failure = Some(diagnostic);
    }

    fn events(&self, changes: &[Changes]) -> Vec<Event> {
        let mut updates = Vec::new();
        for (output, (changes, outlet)) in changes.iter().zip(&self.outlets).enumerate() {
            for (row, instant, diff) in changes.iter().filter(|update| outlet.range.contains(update.1)) {
                updates.push(((instant.saturating_add(outlet.lag), instant, output), row, diff));
            }
        }
        let store = &self.job.program.store;
        updates.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| store.compare_rows(a.1, b.1)));
        let events = updates.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).filter_map(|same| {
            let ((_, instant, output), row, _) = same[0];
            let sum: i64 = same.iter().map(|update| update.2).sum();
            let sign = if sum > 0 { Sign::Plus } else { Sign::Minus };
            (sum != 0).then(|| Event { output, instant, sign, row: row.into() })
        });
        events.collect()
    }
}

fn lower_for_stream(job: &Job) -> Result<Arc<Lowered>> {
    if job.program.tree.is_some() {
        let refusal = Diagnostic::fault("time branches in this program, but a stream is one line of instants");
        return Err(refusal.hint("`tidelog live` edits facts in a tree").into());
    }
    let is_date = |term: &Term| matches!(term, Term::Apply(Function::InstantOf, _));
    let has_date = |rule: &&Rule| {
        rule.head.arguments.iter().any(|it| it.any(&is_date))
            || rule.body.any(&|part| part.terms().iter().any(|it| it.any(&is_date)))
    };
    if let Some(rule) = job.program.rules.iter().filter(|_| job.program.tick == Some(Tick::Data)).find(has_date) {
        let refusal =
            Diagnostic::fault("under `#tick data`, a stream cannot know which instant a date in a rule will be");
        return Err(refusal.at(&rule.clause.span).hint("compare text, as in `date(T) >= \"2024-01-08\"`").into());
    }
    let lowered = job.lowered(LookAhead::None)?;
    let Some(refusal) = evaluate::unbounded_look_ahead(&lowered.program) else { return Ok(lowered) };
    let hint = "a stream can never decide unbounded look-ahead; give the operator a window, as in `eventually[0,60]`, \
                or use `tidelog run` or `tidelog live`";
    Err(refusal.hint(hint).into())
}
