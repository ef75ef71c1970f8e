//! Evaluation over facts that arrive in order of time, in memory that does not grow with the past.

mod checkpoint;
mod condense;
mod inlet;
mod memory;
mod outlet;
mod resume;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use self::checkpoint::Checkpoint;
use self::inlet::Inlet;
use self::memory::Memory;
use self::outlet::Outlet;
use super::sweeper::Sweeper;
use super::{Edit, Row, Sign};
use crate::compile::lower::{LookAhead, Lowered};
use crate::compile::plan::{Sample, filters_of, timing};
use crate::data::{Calendar, Changes, FOREVER, Instant, Interval, Table, Tick, Word};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::engine::{Cost, Dataflow, Fault, Progress, Request};
use crate::evaluate::{self, Job};
use crate::language::{Function, Rule, Term};

/// About how many changes one advance of the dataflow should give. It bounds the memory that a jump in time takes.
const CHANGES_AT_ONCE: usize = 1 << 14;
const LONGEST_STRIDE: u64 = 1 << 16;

/// A fact of an output starts or stops to hold.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    /// A position among the job's queries.
    pub output: usize,
    pub instant: Instant,
    pub sign: Sign,
    pub row: Row,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Manner {
    /// A fact closes the instants that lie more than this before it.
    pub lateness: u64,
    /// There is an event for each instant at which a fact holds, and none when it stops.
    pub in_slices: bool,
    /// It keeps what a checkpoint needs.
    pub is_resumable: bool,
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
    manner: Manner,
    /// The first instant that is still open.
    pub open: Instant,
    /// The last instant that any fact has named.
    pub last: Instant,
    /// The first step that the dataflow has not taken, and the first at which it has anything to do.
    step: Instant,
    due: Instant,
    stride: u64,
    sweeper: Sweeper,
    /// What a checkpoint needs; how many changes that has taken in since it was condensed, and how many it may.
    memory: Option<Memory>,
    recorded: usize,
    tidy_at: usize,
    /// The most steps by which a relation is late, and the instant at which the dataflow began to compute.
    longest_lag: u64,
    first_cut: Instant,
}

impl Stream {
    pub fn start(job: Job, manner: Manner) -> Result<Self> {
        Self::start_at(job, manner, 0, &BTreeMap::new())
    }

    /// Starts to compute at the cut. `pasts` has what the operators read before it.
    fn start_at(job: Job, manner: Manner, cut: Instant, pasts: &BTreeMap<String, Vec<Table>>) -> Result<Self> {
        let (program, lowered) = (Arc::clone(&job.program), lower_for_stream(&job)?);
        let mut request = Request { is_prompt: true, ..evaluate::request_for_more(&job, &lowered) };
        request.wanted.truncate(job.queries.len());
        let (reported, mut rules) = (request.wanted.clone(), lowered.program.clone());
        let mut memory =
            manner.is_resumable.then(|| Memory::new(&rules, &timing::needed(&rules, &program.store, &reported)));
        let mut tables = Vec::new();
        if let Some(memory) = memory.as_mut().filter(|_| cut > 0) {
            tables = memory.resume(&mut rules, &program.store, cut, pasts).ok_or_else(resume::misfit)?;
            request.statistics.extend(tables.iter().map(|(input, facts)| (*input, Sample::of(facts))));
        }
        request.wanted.extend(memory.iter().flat_map(|memory| memory.wanted(cut)));
        let mut dataflow = Dataflow::start(&rules, &program.store, &request)?;

        let (mut inlets, mut filters) =
            (program.predicates.iter().map(|_| None).collect::<Vec<_>>(), filters_of(&lowered));
        for &(id, relation) in &lowered.inputs {
            let (predicate, facts, own) = (program.predicate(id), job.inputs.get(&id), rules.relation(relation));
            let loaded = predicate.is_bag().then(|| facts.map_or(0, |facts| facts.len()));
            let filter = filters.remove(&id).filter(|_| loaded.is_none());
            inlets[id.0] = Some(Inlet::new(
                relation,
                own.arity,
                loaded,
                filter,
                own.definition.has_dated_facts(),
                manner.is_resumable,
            ));
            let later = |facts: Arc<Table>| match cut > 0 && own.definition.has_dated_facts() {
                true => Arc::new(facts.clipped(Interval { start: cut, end: FOREVER })),
                false => facts,
            };
            tables.extend(facts.map(|facts| (relation, later(lowered.fed(relation, facts)))));
        }
        tables.into_iter().for_each(|(input, facts)| dataflow.feed_table(input, facts));
        let outlets = reported.iter().enumerate().map(|(output, (relation, instants))| Outlet {
            output,
            range: instants.hull().unwrap_or(Interval::at(0)),
            lag: dataflow.lag(*relation),
            slice: (manner.in_slices || manner.is_resumable).then(Default::default),
            owed: Changes::new(rules.relation(*relation).arity),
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
            sweeper: Sweeper::new(&program.store),
            longest_lag: request.wanted.iter().map(|(relation, _)| dataflow.lag(*relation)).max().unwrap_or(0),
            job: Job { inputs: [].into(), ..job },
            dataflow,
            inlets,
            manner,
            memory,
            recorded: 0,
            tidy_at: 0,
            first_cut: cut,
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
        self.close_before(interval.start.saturating_sub(self.manner.lateness));
        Ok(())
    }

    #[cold]
    pub fn too_late(&self, instant: Instant) -> Diagnostic {
        let [late, open] = [instant, self.open].map(|instant| self.job.calendar.spell(instant));
        Diagnostic::fault(format!("instant {late} is closed, so this late fact is not applied"))
            .hint(format!("the first open instant is {open}; `--lateness N` keeps instants open longer"))
    }

    /// Why a date is refused by a stream that has had numbered instants and no start.
    pub fn needs_a_start() -> Diagnostic {
        Diagnostic::fault("a date needs a start, and this stream began with numbered instants")
            .hint("add `#start` to the program")
    }

    /// Ends the stream with an error.
    pub fn fail(&mut self, error: &Error) {
        self.failure = error.diagnostics().first().cloned();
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
        self.events(true)
    }

    /// The same, but without `may_sweep` no word becomes void.
    pub fn events(&mut self, may_sweep: bool) -> Result<Option<Vec<Event>>> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone().into());
        }
        let needed = self.outlets.iter().map(|outlet| outlet.range.end.saturating_add(outlet.lag)).max().unwrap_or(0);
        if self.step >= needed {
            // Past the horizon, no step will ever take the facts up.
            self.inlets.iter_mut().flatten().for_each(|inlet| drop(inlet.take()));
        }
        self.tidy(false);
        if may_sweep {
            self.sweep();
        }
        let limit = self.open.min(needed);
        if self.step >= limit {
            return Ok(None);
        }
        let mut until = limit.min(self.due.max(self.step).saturating_add(self.stride));
        let facts: usize = self.outlets.iter().map(|it| it.size_at(self.step.saturating_sub(it.lag))).sum();
        if self.manner.in_slices && facts > 0 {
            until = until.min(self.step.saturating_add(CHANGES_AT_ONCE.div_ceil(facts) as u64));
        }
        let (steps, mut events) = (Interval { start: self.step, end: until }, Vec::new());
        let (changes, fault) = self.advance(until)?;
        for (outlet, changes) in self.outlets.iter_mut().zip(&changes) {
            outlet.report(changes, steps, self.manner.in_slices, &self.job.program.store, &mut events);
        }
        if self.outlets.len() > 1 {
            events.sort_by_key(|it| (it.instant.saturating_add(self.outlets[it.output].lag), it.instant, it.output));
        }
        match events.len().max(changes.iter().map(Changes::len).sum()) {
            many if many > CHANGES_AT_ONCE => self.stride = self.stride.div_ceil(2),
            _ if until < limit => self.stride = LONGEST_STRIDE.min(self.stride * 2),
            _ => {}
        }
        if let Some(fault) = fault {
            events.retain(|event| event.instant < fault.instant);
            self.stop_at(fault);
        }
        Ok(Some(events))
    }

    /// Takes the steps before `until`, and gives the changes of the outputs.
    fn advance(&mut self, until: Instant) -> Result<(Vec<Changes>, Option<Fault>)> {
        // The dataflow cannot tell which words it holds between being fed and being advanced.
        for inlet in self.inlets.iter_mut().flatten() {
            inlet.take().into_iter().for_each(|(changes, kind)| self.dataflow.feed(inlet.relation, changes, kind));
        }
        let Progress { mut changes, fault, next_step, .. } =
            self.dataflow.advance(until).inspect_err(|error| self.fail(error))?;
        (self.step, self.due) = (until, next_step.unwrap_or(FOREVER));
        let of_operands = changes.split_off(self.outlets.len());
        self.recorded += self.memory.as_mut().map_or(0, |memory| memory.record(of_operands));
        Ok((changes, fault))
    }

    pub fn costs(&mut self) -> Vec<Cost> {
        self.dataflow.costs()
    }

    fn sweep(&mut self) {
        self.sweeper.sweep(&self.job.program.store, |words| {
            words.append(&mut self.dataflow.words_held());
            words.extend(self.inlets.iter().flatten().flat_map(Inlet::words));
            self.outlets.iter().for_each(|outlet| outlet.collect_words(words));
            self.memory.iter().for_each(|memory| memory.collect_words(words));
        });
    }

    fn stop_at(&mut self, fault: Fault) {
        let past_the_end = self.open == FOREVER && fault.instant > self.job.settings.horizon;
        let mut diagnostic = evaluate::dated(fault, &|instant| self.job.calendar.spell(instant));
        if past_the_end {
            diagnostic = diagnostic.hint("that is after the input's end, reached for an output that looks ahead");
        }
        self.failure = Some(diagnostic);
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
