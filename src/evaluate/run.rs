//! One dataflow over a part of a program: feeds it, unrolling lassos as it goes, and gathers what it reports.

use std::collections::VecDeque;
use std::sync::Arc;

use super::job::{Context, Settings, Wanted};
use super::lasso::Lasso;
use super::part::{Part, Source};
use super::report::{dated, name_of};
use super::support::Needs;
use super::timeline::merged;
use crate::compile::normal::{Relation, RelationId};
use crate::compile::plan::{Sample, Statistics};
use crate::data::{Changes, FOREVER, Instant, Instants, Interval, IntervalGatherer, Table};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::engine::{Dataflow, Limits, Request};
use crate::language::clock::Rhythm;

/// About how many intervals of a lasso are unrolled at a time.
const PORTION: u64 = 4096;
/// The dataflow is advanced in leaps that report about this many changes, which then stay in the cache.
const CHANGES_IN_A_LEAP: usize = 1 << 15;
const FIRST_LEAP: u64 = 1 << 10;

/// An input that repeats, and is therefore fed a portion at a time.
struct RepeatingInput {
    input: RelationId,
    lasso: Arc<Lasso>,
    /// The instants that are needed and not fed yet.
    rest: VecDeque<Interval>,
    /// How many instants a portion spans.
    stride: u64,
}

pub(super) struct Run<'a> {
    context: Context<'a>,
    dataflow: Dataflow,
    wanted: Vec<(RelationId, Instants)>,
    gathered: Vec<IntervalGatherer>,
    /// The name and place of each wanted relation.
    reported: Vec<(String, Span)>,
    repeating: Vec<RepeatingInput>,
    /// Why running to the end is out of the question.
    refusal: Option<Diagnostic>,
    next_step: Option<Instant>,
    /// See [`Progress::clock`](crate::engine::Progress::clock).
    pub clock: Rhythm,
}

impl<'a> Run<'a> {
    pub fn start(context: Context<'a>, whole: &Part, wanted: &Wanted) -> Result<Self> {
        let mut part = whole.needed_part(wanted);
        let needs = Needs::of(&part, wanted, context.store);
        needs.gate_clocks(&mut part);
        let (mut tables, mut repeating, mut refusal) = (Vec::new(), Vec::new(), None);
        for (&input, source) in &part.sources {
            match source {
                Source::Table(facts) => tables.push((input, Arc::clone(facts))),
                Source::Lasso(lasso) if lasso.periodicity().period == 1 => {
                    tables.push((input, Arc::new(lasso.unrolled(Interval::ALWAYS))));
                }
                Source::Lasso(lasso) => {
                    let repeated = RepeatingInput::new(input, lasso, &needs.instants[input.0]);
                    // What is only passed through takes time but no memory, so a low limit does not apply to it.
                    let kept = wanted.iter().any(|(id, _)| *id == input);
                    let Settings { limits, most_repeats, .. } = *context.settings;
                    let most = if kept {
                        most_repeats.unwrap_or(limits.facts)
                    } else {
                        limits.facts.max(Limits::default().facts)
                    };
                    let size =
                        check_unrolling(part.program.relation(input), lasso, repeated.rest.iter().copied(), most);
                    refusal = refusal.or(size.err());
                    repeating.push(repeated);
                }
            }
        }
        let mut statistics: Statistics = tables.iter().map(|(input, facts)| (*input, Sample::of(facts))).collect();
        statistics.extend(repeating.iter().map(|repeated| {
            let first_lap = Interval { start: 0, end: repeated.lasso.periodicity().lap_end() };
            (repeated.input, Sample::of(&repeated.lasso.unrolled(first_lap)))
        }));
        let request = Request {
            supports: needs.supports.unwrap_or_default(),
            ..context.settings.request(wanted.to_vec(), statistics)
        };
        let mut dataflow = Dataflow::start(&part.program, context.store, &request)?;
        tables.into_iter().for_each(|(input, facts)| dataflow.feed_table(input, facts));
        let gathered = wanted.iter().map(|(id, _)| IntervalGatherer::new(part.program.relation(*id).arity)).collect();
        let relations = wanted.iter().map(|(id, _)| part.program.relation(*id));
        let reported = relations.map(|relation| (name_of(relation), relation.span.clone())).collect();
        let wanted = request.wanted;
        Ok(Self {
            context,
            dataflow,
            wanted,
            gathered,
            reported,
            repeating,
            refusal,
            next_step: Some(0),
            clock: Rhythm::STEADY,
        })
    }

    /// Takes every step before `until`. `observe` sees what is new for each wanted relation, by its position.
    pub fn advance(&mut self, until: Instant, mut observe: impl FnMut(usize, &Changes)) -> Result<()> {
        let mut leap = FIRST_LEAP;
        loop {
            let due = self.next_unfed().unwrap_or(FOREVER);
            if due < until {
                let repeating = self.repeating.iter_mut().filter(|repeated| repeated.next_unfed() == Some(due));
                repeating
                    .for_each(|repeated| self.dataflow.feed_repeats(repeated.input, Arc::new(repeated.next_portion())));
            }
            let pause = self.next_step.map_or(FOREVER, |step| step.saturating_add(leap));
            let stop = self.next_unfed().unwrap_or(FOREVER).min(until).min(pause);
            let progress = self.dataflow.advance(stop)?;
            if let Some(fault) = progress.fault {
                return Err(dated(fault, self.context.spell_instant).into());
            }
            match progress.changes.iter().map(Changes::len).sum::<usize>() {
                many if many > 2 * CHANGES_IN_A_LEAP => leap = leap.div_ceil(2),
                few if few < CHANGES_IN_A_LEAP && stop == pause => leap = leap.saturating_mul(2),
                _ => {}
            }
            (self.next_step, self.clock) = (progress.next_step, progress.clock);
            for (position, new) in progress.changes.into_iter().enumerate().filter(|(_, new)| !new.is_empty()) {
                observe(position, &new);
                self.gathered[position].add(new);
            }
            if stop == until {
                return Ok(());
            }
            self.check_size()?;
        }
    }

    /// What is reported is no operator's state, so the dataflow's own limit does not see it.
    fn check_size(&self) -> Result<(), Diagnostic> {
        let most = self.context.settings.limits.facts.max(Limits::default().facts);
        let too_large = self.gathered.iter().zip(&self.reported).find(|(intervals, _)| intervals.len() > most);
        too_large.map_or(Ok(()), |(_, (name, span))| {
            let cause = format!("{name} has more than {most} intervals");
            Err(Diagnostic::limit(cause).at(span).hint("ask for fewer instants, or raise --max-facts"))
        })
    }

    /// Takes all the steps that the wanted instants need.
    pub fn finish(mut self) -> Result<Vec<Table>> {
        self.complete()?;
        Ok(self.tables())
    }

    /// Like [`Self::finish`], with the rows in no order. The dataflow's memory is freed before the tables are made.
    pub fn answers(mut self) -> Result<Vec<Table>> {
        self.complete()?;
        let (gathered, wanted) = (std::mem::take(&mut self.gathered), std::mem::take(&mut self.wanted));
        drop(self);
        Ok(gathered.into_iter().zip(wanted).map(|(intervals, (_, instants))| intervals.into_table(&instants)).collect())
    }

    fn complete(&mut self) -> Result<()> {
        if let Some(refusal) = self.refusal.take() {
            return Err(refusal.into());
        }
        self.advance(FOREVER, |_, _| {})
    }

    /// The maximal intervals of each wanted relation within the wanted instants. What holds at the last decided
    /// instant holds on.
    pub fn tables(&self) -> Vec<Table> {
        self.gathered
            .iter()
            .zip(&self.wanted)
            .map(|(intervals, (_, instants))| merged(&intervals.table(instants)))
            .collect()
    }

    /// The first step at which anything is due; `None` once all has settled.
    pub fn next_step(&self) -> Option<Instant> {
        self.next_step.into_iter().chain(self.next_unfed()).min()
    }

    /// How many steps late the slowest wanted relation is decided.
    pub fn lag(&self) -> u64 {
        self.wanted.iter().map(|(id, _)| self.dataflow.lag(*id)).max().unwrap_or(0)
    }

    fn next_unfed(&self) -> Option<Instant> {
        self.repeating.iter().filter_map(RepeatingInput::next_unfed).min()
    }
}

impl Drop for Run<'_> {
    fn drop(&mut self) {
        if !self.context.settings.profile {
            return;
        }
        let mut costs = self.context.costs.borrow_mut();
        self.dataflow.costs().into_iter().for_each(|cost| cost.add_to(&mut costs));
    }
}

impl RepeatingInput {
    fn new(input: RelationId, lasso: &Arc<Lasso>, needed: &Instants) -> Self {
        // Leaving out less than a lap would add changes, not save them.
        let mut rest: VecDeque<Interval> = VecDeque::new();
        for &range in needed.intervals() {
            match rest.back_mut() {
                Some(last) if range.start - last.end < lasso.periodicity().period => last.end = range.end,
                _ => rest.push_back(range),
            }
        }
        let laps = (PORTION / lasso.intervals_per_lap()).max(1);
        Self { input, lasso: Arc::clone(lasso), rest, stride: lasso.periodicity().period.saturating_mul(laps) }
    }

    fn next_unfed(&self) -> Option<Instant> {
        self.rest.front().map(|range| range.start)
    }

    fn next_portion(&mut self) -> Table {
        let mut portion = Table::new(self.lasso.width());
        while let Some(range) = self.rest.pop_front_if(|_| (portion.len() as u64) < PORTION) {
            let end = range.start.max(self.lasso.periodicity().prefix).saturating_add(self.stride);
            portion.append(&self.lasso.unrolled(Interval { end: end.min(range.end), ..range }));
            if end < range.end {
                self.rest.push_front(Interval { start: end, ..range });
                break;
            }
        }
        portion
    }
}

/// Refuses to spell out a lasso as more than `most` intervals.
pub(super) fn check_unrolling(
    relation: &Relation,
    lasso: &Lasso,
    at: impl IntoIterator<Item = Interval>,
    most: usize,
) -> Result<(), Diagnostic> {
    let size = at.into_iter().map(|range| lasso.unrolled_size(range)).fold(0, u64::saturating_add);
    if size <= most as u64 {
        return Ok(());
    }
    let (name, period) = (name_of(relation), lasso.periodicity().period);
    let cause =
        format!("{name} repeats every {period} instants, which makes about {size} intervals; the limit is {most}");
    Err(Diagnostic::limit(cause)
        .at(&relation.span)
        .hint("ask for fewer instants, as with a nearer --horizon or `first next^N`, or raise --max-facts"))
}
