//! Goes up through the strata and finds the lassos of those that are needed for ever.
//!
//! Most relations repeat as their inputs do, so only their shape is noted, and they are computed when something needs
//! their facts. A stratum with a memory of its own is searched, and from then on fed in.

use std::sync::Arc;

use super::lasso::{Lasso, Quantifier};
use super::part::{Part, Source};
use super::run::{Context, Run, Wanted};
use super::search::search;
use super::shape::{Budget, Shape};
use super::timeline::merged;
use super::{ahead, jump};
use crate::compile::normal::{Definition, Literal, RelationId};
use crate::compile::plan::clock::{ClockUse, clock_use, irregular_rules};
use crate::data::facts::Table;
use crate::data::time::{FOREVER, Instant, Instants, Interval, LAST_INSTANT};
use crate::data::value::Store;
use crate::diagnostic::Result;
use crate::language::core::Operator;

/// A window up to this width costs too little to treat apart.
const NARROW: u64 = 256;

/// What to do about a relation that is not found to repeat.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The answer depends on its whole future, so time is cut.
    LookAhead,
    /// Its lasso would only have saved time, so it is left as it is.
    Jump,
}

pub(super) struct Survey<'a, 'p> {
    context: Context<'a>,
    part: &'p mut Part,
    /// A lasso is only right at these instants.
    needed: Vec<Instants>,
    budget: Budget,
    purpose: Purpose,
    shapes: Vec<Shape>,
}

impl<'a, 'p> Survey<'a, 'p> {
    pub fn new(
        context: Context<'a>,
        part: &'p mut Part,
        needed: Vec<Instants>,
        budget: Budget,
        purpose: Purpose,
    ) -> Self {
        Self { context, shapes: vec![Shape::RIGID; needed.len()], part, needed, budget, purpose }
    }

    pub fn shape(&self, id: RelationId) -> Shape {
        self.shapes[id.0]
    }

    /// Notes that nothing is to be learnt about a stratum, or from it.
    pub fn give_up(&mut self, stratum: &[RelationId]) {
        self.set_shapes(stratum, Shape { end: 0, ..Shape::RIGID });
    }

    /// Visits a stratum that does not look ahead without bound, after all those that it reads.
    pub fn visit(&mut self, stratum: &[RelationId]) -> Result<()> {
        if stratum.iter().all(|&id| endless_from(&self.needed[id.0]).is_none()) {
            return Ok(());
        }
        let expected = self.expected_shape(stratum);
        if self.is_hopeless(expected) {
            self.give_up(stratum);
        } else if has_own_rhythm(self.part, stratum, self.context.store) {
            let (part, inputs) = self.isolate(stratum)?;
            let wanted: Vec<_> = stratum.iter().map(|&id| (id, self.searched_instants(id))).collect();
            let starts = wanted.iter().filter_map(|(_, instants)| endless_from(instants)).map(Shape::settled);
            let inputs = starts.fold(inputs, Shape::join);
            let lassos = search(self.context, &part, &wanted, inputs, self.budget)?;
            self.keep_all(stratum, lassos);
        } else if let Some((operator, of, quantifier)) = self.window_over_laps(stratum[0]) {
            self.level(stratum[0], operator, of, quantifier)?;
        } else {
            self.narrow_until(stratum[0], expected);
            self.set_shapes(stratum, expected);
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
        let shape = self.shapes[id.0].join(Shape::settled(from));
        let end = self.budget.end_for(shape).min(2 * LAST_INSTANT);
        let lasso = if !shape.is_cut() && shape.lap_end() <= end {
            Lasso::new(&self.facts_before(id, shape.lap_end())?, shape.prefix, shape.period)
        } else if self.purpose == Purpose::LookAhead {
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
            Purpose::LookAhead => jump::approach(self.context, self.part, wanted),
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

    fn is_hopeless(&self, shape: Shape) -> bool {
        self.purpose == Purpose::Jump && shape.is_cut()
    }

    fn keep(&mut self, id: RelationId, lasso: Lasso) -> Arc<Lasso> {
        let lasso = Arc::new(lasso);
        self.shapes[id.0] = lasso.shape();
        if !self.is_hopeless(lasso.shape()) {
            self.part.supply(id, Source::Lasso(Arc::clone(&lasso)));
        }
        lasso
    }

    fn keep_all(&mut self, stratum: &[RelationId], lassos: Vec<Lasso>) {
        for (&id, lasso) in stratum.iter().zip(lassos) {
            self.keep(id, lasso);
        }
    }

    fn set_shapes(&mut self, stratum: &[RelationId], shape: Shape) {
        stratum.iter().for_each(|id| self.shapes[id.0] = shape);
    }

    /// The stratum alone, fed the lassos of what it reads; and the shape that those and its clock tests have together.
    fn isolate(&mut self, stratum: &[RelationId]) -> Result<(Part, Shape)> {
        let mut part = self.part.only(|id| stratum.binary_search(&id).is_ok());
        let mut shape = Shape::RIGID;
        for input in self.part.inputs_of(stratum) {
            let lasso = self.lasso(input)?;
            shape = shape.join(lasso.shape());
            part.supply(input, Source::Lasso(lasso));
        }
        for rule in stratum.iter().flat_map(|&id| part.definition(id).rules()) {
            match clock_use(rule, self.context.store) {
                ClockUse::Until(end) => shape = shape.join(Shape::settled(end)),
                ClockUse::Regular(clock) => shape = shape.join(clock.into()),
                ClockUse::Irregular => {}
            }
        }
        Ok((part, shape))
    }

    /// The shape of a stratum without a rhythm of its own. Its own relations still count as rigid.
    fn expected_shape(&self, stratum: &[RelationId]) -> Shape {
        stratum.iter().map(|&id| self.shape_from_reads(id)).fold(Shape::RIGID, Shape::join)
    }

    fn shape_from_reads(&self, id: RelationId) -> Shape {
        let joined =
            |reads: Vec<RelationId>| reads.iter().map(|read| self.shapes[read.0]).fold(Shape::RIGID, Shape::join);
        let definition = self.part.definition(id);
        let shape = match definition {
            Definition::Input { .. } | Definition::Facts(_) => {
                self.part.lasso(id).map_or_else(|| Shape::settled(self.part.input_end(id)), |lasso| lasso.shape())
            }
            Definition::Temporal(operator, of) => self.shapes[of.0].under(*operator),
            Definition::Rules(rules) => rules.iter().fold(Shape::RIGID, |shape, rule| {
                let reads = joined(rule.body.iter().filter_map(Literal::relation).collect());
                shape.join(match clock_use(rule, self.context.store) {
                    ClockUse::Until(end) => Shape::settled(end),
                    ClockUse::Regular(clock) => reads.join(clock.into()),
                    ClockUse::Irregular => reads,
                })
            }),
            _ => joined(definition.reads()),
        };
        if !shape.is_cut() {
            return shape;
        }
        // Looking past a cut would see changes stop that do not, so time ends that much earlier here.
        let ahead = definition.offsets().latest.map_or(0, |by| by.max(0).unsigned_abs());
        Shape { end: shape.end.saturating_sub(ahead).max(shape.end.min(self.budget.from + 1)), ..shape }
    }

    /// If the relation is a wide window that spans a whole lap of its operand: the operator, the operand, and which of
    /// the lap's rows count.
    fn window_over_laps(&self, id: RelationId) -> Option<(Operator, RelationId, Quantifier)> {
        let (operator, of, width) = wide_window(self.part.definition(id))?;

        let operand = self.shapes[of.0];
        let spans = operand.gap != FOREVER && !operand.is_cut() && width >= operand.period;
        spans.then_some((operator, of, if operator.is_universal() { Quantifier::Every } else { Quantifier::Some }))
    }

    /// Such a window settles, and is found without going through all the laps that it spans.
    fn level(&mut self, id: RelationId, operator: Operator, of: RelationId, quantifier: Quantifier) -> Result<()> {
        let operand = self.lasso(of)?;
        if operand.shape().is_cut() {
            self.shapes[id.0] = self.shape_from_reads(id);
            return Ok(());
        }
        let levelled = operand.levelled(quantifier);
        let from = endless_from(&self.needed[id.0]).unwrap_or(0);
        let prefix = levelled.shape().under(operator).prefix.max(from);
        let mut part = self.part.only(|other| other == id);
        part.supply(of, Source::Lasso(Arc::new(levelled)));
        let tables = Run::start(self.context, &part, &self.wanted_before(id, prefix + 1))?.finish()?;
        self.keep(id, Lasso::new(&tables[0], prefix, 1));
        Ok(())
    }

    /// A goal that is not met within the prefix and one lap is never met.
    fn narrow_until(&mut self, id: RelationId, operands: Shape) {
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

/// Whether a stratum can go on changing in ways that its inputs do not: it recurses through time, or reads the clock
/// freely.
pub(super) fn has_own_rhythm(part: &Part, stratum: &[RelationId], store: &Store) -> bool {
    let through_time = |definition| matches!(definition, &Definition::Temporal(..) | &Definition::Until { .. });
    let mut definitions = stratum.iter().map(|&id| part.definition(id));
    definitions.any(|definition| {
        (stratum.len() > 1 && through_time(definition)) || irregular_rules(definition, store).next().is_some()
    })
}

/// The operator, the operand and the width of a window that is not narrow.
pub(super) fn wide_window(definition: &Definition) -> Option<(Operator, RelationId, u64)> {
    let Definition::Temporal(operator, of) = *definition else { return None };
    Some((operator, of, operator.window()?.width().unwrap_or(FOREVER))).filter(|found| found.2 > NARROW)
}
