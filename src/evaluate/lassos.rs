//! Goes up through the strata and finds the lassos of those that are needed for ever.
//!
//! Most relations repeat as their inputs do, so only their [`Periodicity`] is noted, and they are computed when
//! something needs their facts. A stratum with a memory of its own is searched, and from then on fed in.

use std::sync::Arc;

use super::ahead;
use super::job::{Context, Wanted};
use super::lasso::{Lasso, Quantifier};
use super::part::{Part, Source};
use super::periodicity::{Budget, Periodicity};
use super::run::Run;
use super::search::search;
use super::timeline::merged;
use crate::compile::normal::{Definition, Literal, RelationId};
use crate::compile::plan::clock::{ClockUse, clock_use, irregular_rules};
use crate::data::{FOREVER, Instant, Instants, Interval, LAST_INSTANT, Store, Table};
use crate::diagnostic::Result;
use crate::language::Operator;

/// A window up to this width costs too little to treat apart.
const NARROW: u64 = 256;

/// What to do about a relation that is not found to repeat.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// The answer depends on its whole future, so time is cut. The function starts a run, and may jump on its way.
    LookAhead(for<'a> fn(Context<'a>, &mut Part, &Wanted) -> Result<Run<'a>>),
    /// Its lasso would only have saved time, so it is left as it is.
    Jump,
}

pub(super) struct LassoFinder<'a, 'p> {
    context: Context<'a>,
    part: &'p mut Part,
    /// A lasso is only right at these instants.
    needed: Vec<Instants>,
    budget: Budget,
    purpose: Purpose,
    periodicities: Vec<Periodicity>,
}

impl<'a, 'p> LassoFinder<'a, 'p> {
    pub fn new(
        context: Context<'a>,
        part: &'p mut Part,
        needed: Vec<Instants>,
        budget: Budget,
        purpose: Purpose,
    ) -> Self {
        Self { context, periodicities: vec![Periodicity::RIGID; needed.len()], part, needed, budget, purpose }
    }

    pub fn periodicity(&self, id: RelationId) -> Periodicity {
        self.periodicities[id.0]
    }

    /// Notes that nothing is to be learnt about a stratum, or from it.
    pub fn give_up(&mut self, stratum: &[RelationId]) {
        self.set_periodicities(stratum, Periodicity { end: 0, ..Periodicity::RIGID });
    }

    /// Visits a stratum that does not look ahead without bound, after all those that it reads.
    pub fn visit(&mut self, stratum: &[RelationId]) -> Result<()> {
        if stratum.iter().all(|&id| endless_from(&self.needed[id.0]).is_none()) {
            return Ok(());
        }
        let expected = self.expected_periodicity(stratum);
        if self.is_hopeless(expected) {
            self.give_up(stratum);
        } else if has_own_rhythm(self.part, stratum, self.context.store) {
            let (part, inputs) = self.isolate(stratum)?;
            let wanted: Vec<_> = stratum.iter().map(|&id| (id, self.searched_instants(id))).collect();
            let starts = wanted.iter().filter_map(|(_, instants)| endless_from(instants)).map(Periodicity::settled);
            let inputs = starts.fold(inputs, Periodicity::join);
            let lassos = search(self.context, &part, &wanted, inputs, self.budget)?;
            self.keep_all(stratum, lassos);
        } else if let Some((operator, of, quantifier)) = self.window_over_laps(stratum[0]) {
            self.level(stratum[0], operator, of, quantifier)?;
        } else {
            self.narrow_until(stratum[0], expected);
            self.set_periodicities(stratum, expected);
        }
        Ok(())
    }

    /// Visits a stratum that looks ahead without bound, after all those that it reads.
    pub fn visit_ahead(&mut self, stratum: &[RelationId]) -> Result<()> {
        let (part, inputs) = self.isolate(stratum)?;
        let lassos = ahead::solve(self.context, part, stratum, inputs, self.budget)?;
        self.keep_all(stratum, lassos);
        Ok(())
    }

    /// The lasso of a relation whose stratum has been visited. It is cut if its lap is beyond the budget.
    pub fn lasso(&mut self, id: RelationId) -> Result<Arc<Lasso>> {
        if let Some(lasso) = self.part.lasso(id) {
            return Ok(Arc::clone(lasso));
        }
        if let Some(facts) = self.part.given(id) {
            return Ok(Arc::new(Lasso::settled(&merged(facts))));
        }
        let Some(from) = endless_from(&self.needed[id.0]) else { return self.lasso_for_a_while(id) };
        let periodicity = self.periodicities[id.0].join(Periodicity::settled(from));
        let end = self.budget.end_for(periodicity).min(2 * LAST_INSTANT);
        let lasso = if !periodicity.is_cut() && periodicity.lap_end() <= end {
            Lasso::new(&self.facts_before(id, periodicity.lap_end())?, periodicity.prefix, periodicity.period)
        } else if matches!(self.purpose, Purpose::LookAhead(_)) {
            Lasso::cut(&self.facts_before(id, end)?, end)
        } else {
            Lasso::cut(&Table::new(self.part.program.relation(id).arity), 0)
        };
        Ok(self.keep(id, lasso))
    }

    /// A lasso for a relation that is needed only up to some instant. Others may need it later, so it is not kept.
    fn lasso_for_a_while(&mut self, id: RelationId) -> Result<Arc<Lasso>> {
        let run = self.start(&[(id, self.needed[id.0].clone())])?;
        if let Some(found_on_the_way) = self.part.lasso(id) {
            return Ok(Arc::clone(found_on_the_way));
        }
        let last = self.needed[id.0].hull().map_or(0, |hull| hull.end - 1);
        Ok(Arc::new(Lasso::new(&run.finish()?[0], last, 1)))
    }

    fn facts_before(&mut self, id: RelationId, end: Instant) -> Result<Table> {
        Ok(self.start(&self.wanted_before(id, end))?.finish()?.swap_remove(0))
    }

    fn start(&mut self, wanted: &Wanted) -> Result<Run<'a>> {
        match self.purpose {
            Purpose::LookAhead(start) => start(self.context, self.part, wanted),
            Purpose::Jump => Run::start(self.context, self.part, wanted),
        }
    }

    fn wanted_before(&self, id: RelationId, end: Instant) -> [(RelationId, Instants); 1] {
        [(id, self.needed[id.0].within(Interval { start: 0, end }).collect())]
    }

    /// Every member of a searched stratum has to repeat, also one that is read only for a while.
    fn searched_instants(&self, id: RelationId) -> Instants {
        let needed = &self.needed[id.0];
        if endless_from(needed).is_some() { needed.clone() } else { Interval::ALWAYS.into() }
    }

    fn is_hopeless(&self, periodicity: Periodicity) -> bool {
        matches!(self.purpose, Purpose::Jump) && periodicity.is_cut()
    }

    fn keep(&mut self, id: RelationId, lasso: Lasso) -> Arc<Lasso> {
        let lasso = Arc::new(lasso);
        self.periodicities[id.0] = lasso.periodicity();
        if !self.is_hopeless(lasso.periodicity()) {
            self.part.supply(id, Source::Lasso(Arc::clone(&lasso)));
        }
        lasso
    }

    fn keep_all(&mut self, stratum: &[RelationId], lassos: Vec<Lasso>) {
        for (&id, lasso) in stratum.iter().zip(lassos) {
            self.keep(id, lasso);
        }
    }

    fn set_periodicities(&mut self, stratum: &[RelationId], periodicity: Periodicity) {
        stratum.iter().for_each(|id| self.periodicities[id.0] = periodicity);
    }

    /// The stratum alone, fed the lassos of what it reads; and how those and its clock tests repeat together.
    fn isolate(&mut self, stratum: &[RelationId]) -> Result<(Part, Periodicity)> {
        let mut part = self.part.only(|id| stratum.binary_search(&id).is_ok());
        let mut periodicity = Periodicity::RIGID;
        for input in self.part.inputs_of(stratum) {
            let lasso = self.lasso(input)?;
            periodicity = periodicity.join(lasso.periodicity());
            part.supply(input, Source::Lasso(lasso));
        }
        for rule in stratum.iter().flat_map(|&id| part.definition(id).rules()) {
            match clock_use(rule, self.context.store) {
                ClockUse::Until(end) => periodicity = periodicity.join(Periodicity::settled(end)),
                ClockUse::Regular(clock) => periodicity = periodicity.join(clock.into()),
                ClockUse::Irregular => {}
            }
        }
        Ok((part, periodicity))
    }

    /// The periodicity of a stratum without a rhythm of its own. Its own relations still count as rigid.
    fn expected_periodicity(&self, stratum: &[RelationId]) -> Periodicity {
        stratum.iter().map(|&id| self.periodicity_from_reads(id)).fold(Periodicity::RIGID, Periodicity::join)
    }

    fn periodicity_from_reads(&self, id: RelationId) -> Periodicity {
        let joined = |reads: Vec<RelationId>| {
            reads.iter().map(|read| self.periodicities[read.0]).fold(Periodicity::RIGID, Periodicity::join)
        };
        let definition = self.part.definition(id);
        let periodicity = match definition {
            Definition::Input { .. } | Definition::Facts(_) => self
                .part
                .lasso(id)
                .map_or_else(|| Periodicity::settled(self.part.input_end(id)), |lasso| lasso.periodicity()),
            Definition::Temporal(operator, of) => self.periodicities[of.0].under(*operator),
            Definition::Frame { framing, .. } => joined(definition.reads()).over(framing.frame),
            Definition::Rules(rules) => rules.iter().fold(Periodicity::RIGID, |periodicity, rule| {
                let reads = joined(rule.body.iter().filter_map(Literal::relation).collect());
                periodicity.join(match clock_use(rule, self.context.store) {
                    ClockUse::Until(end) => Periodicity::settled(end),
                    ClockUse::Regular(clock) => reads.join(clock.into()),
                    ClockUse::Irregular => reads,
                })
            }),
            _ => joined(definition.reads()),
        };
        if !periodicity.is_cut() {
            return periodicity;
        }
        // Looking past a cut would see changes stop that do not, so time ends that much earlier here.
        let ahead = definition.offsets().latest.map_or(0, |by| by.max(0).unsigned_abs());
        Periodicity {
            end: periodicity.end.saturating_sub(ahead).max(periodicity.end.min(self.budget.from + 1)),
            ..periodicity
        }
    }

    /// If the relation is a wide window that spans a whole lap of its operand: the operator, the operand, and which of
    /// the lap's rows count.
    fn window_over_laps(&self, id: RelationId) -> Option<(Operator, RelationId, Quantifier)> {
        let (operator, of, width) = wide_window(self.part.definition(id))?;

        let operand = self.periodicities[of.0];
        let spans = operand.gap != FOREVER && !operand.is_cut() && width >= operand.period;
        spans.then_some((operator, of, if operator.is_universal() { Quantifier::Every } else { Quantifier::Some }))
    }

    /// Such a window settles, and is found without going through all the laps that it spans.
    fn level(&mut self, id: RelationId, operator: Operator, of: RelationId, quantifier: Quantifier) -> Result<()> {
        let operand = self.lasso(of)?;
        if operand.periodicity().is_cut() {
            self.periodicities[id.0] = self.periodicity_from_reads(id);
            return Ok(());
        }
        let levelled = operand.levelled(quantifier);
        let from = endless_from(&self.needed[id.0]).unwrap_or(0);
        let prefix = levelled.periodicity().under(operator).prefix.max(from);
        let mut part = self.part.only(|other| other == id);
        part.supply(of, Source::Lasso(Arc::new(levelled)));
        let tables = Run::start(self.context, &part, &self.wanted_before(id, prefix + 1))?.finish()?;
        self.keep(id, Lasso::new(&tables[0], prefix, 1));
        Ok(())
    }

    /// A goal that is not met within the prefix and one lap is never met.
    fn narrow_until(&mut self, id: RelationId, operands: Periodicity) {
        if let Definition::Until { within, .. } = &mut self.part.program.relations[id.0].definition
            && !operands.is_cut()
        {
            *within = operands.lap_end().min(*within);
        }
    }
}

/// The instant from which on all are in the set, if there is one.
pub(super) fn endless_from(instants: &Instants) -> Option<Instant> {
    instants.intervals().last().filter(|last| last.end == FOREVER).map(|last| last.start)
}

/// Whether a stratum can go on changing in ways that its inputs do not: it recurses through time, reads the clock
/// freely, or counts without forgetting.
pub(super) fn has_own_rhythm(part: &Part, stratum: &[RelationId], store: &Store) -> bool {
    let mut definitions = stratum.iter().map(|&id| part.definition(id));
    definitions.any(|definition| {
        (stratum.len() > 1 && definition.reads_other_instants())
            || matches!(definition, Definition::Frame { framing, .. } if framing.has_own_rhythm())
            || irregular_rules(definition, store).next().is_some()
    })
}

/// The operator, the operand and the width of a window that is not narrow.
pub(super) fn wide_window(definition: &Definition) -> Option<(Operator, RelationId, u64)> {
    let Definition::Temporal(operator, of) = *definition else { return None };
    Some((operator, of, operator.window()?.width().unwrap_or(FOREVER))).filter(|found| found.2 > NARROW)
}
