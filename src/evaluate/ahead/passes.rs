//! The model of a stratum over the instants before an end, by passes backward and forward in time.
//!
//! A backward pass is the stratum's mirror image on an ordinary dataflow. Each pass is fed what the operators that look
//! the other way gave in the pass before.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::columns;
use crate::compile::normal::{Definition, Literal, RelationId, Rule};
use crate::data::{Instant, Interval, Table, Word};
use crate::diagnostic::Result;
use crate::evaluate::job::Context;
use crate::evaluate::part::{Part, Source};
use crate::evaluate::run::{Run, check_unrolling};
use crate::evaluate::timeline::{merged, mirrored};
use crate::language::{Function, Term, Variable};

/// After this many turns the derivations zigzag, which is cheaper with the instant as a column.
const FEW_TURNS: usize = 8;
/// The longest stretch for which that is tried.
const MOST_COLUMN_INSTANTS: Instant = 1 << 20;
const MOST_TURNS: usize = 1000;

pub(super) struct LowerBound {
    /// The maximal intervals of each member.
    pub tables: Vec<Table>,
    /// Nothing more follows without looking past the end.
    pub closed: bool,
}

type Found = BTreeMap<RelationId, Table>;

pub(super) fn lower_bound(context: Context, part: &Part, members: &[RelationId], end: Instant) -> Result<LowerBound> {
    let temporal = |ahead: bool| -> Vec<RelationId> {
        let looks = |id: &RelationId| matches!(part.definition(*id), Definition::Temporal(operator, _) if operator.is_future() == ahead);
        members.iter().copied().filter(looks).collect()
    };
    let (looking_ahead, looking_back) = (temporal(true), temporal(false));
    let mut backward = Pass { part: mirror(context, part, members, end)?, fed: &looking_back, members, end };
    let mut forward = Pass { part: part.clone(), fed: &looking_ahead, members, end };
    let spell_mirrored = |instant| (context.spell_instant)((end - 1).saturating_sub(instant));
    let mirrored_context = Context { spell_instant: &spell_mirrored, ..context };

    let mut found: Found = members.iter().map(|&id| (id, Table::new(part.program.relation(id).arity))).collect();
    for turn in 0..MOST_TURNS {
        if turn == FEW_TURNS && end <= MOST_COLUMN_INSTANTS {
            let inputs = timed_inputs(context, part, members, end)?;
            return Ok(LowerBound {
                tables: columns::model(context, part.clone(), members, &inputs, end)?,
                closed: true,
            });
        }
        let new = backward.run(mirrored_context, |id| mirrored(&found[&id], end))?;
        found.extend(new.into_iter().map(|(id, facts)| (id, merged(&mirrored(&facts, end)))));
        let new = if looking_back.is_empty() { Found::new() } else { forward.run(context, |id| found[&id].clone())? };
        if looking_back.iter().all(|id| new[id] == found[id]) {
            return Ok(LowerBound { tables: found.into_values().collect(), closed: true });
        }
        found.extend(new);
    }
    Ok(LowerBound { tables: found.into_values().collect(), closed: false })
}

struct Pass<'a> {
    part: Part,
    members: &'a [RelationId],
    /// The members that look the other way.
    fed: &'a [RelationId],
    end: Instant,
}

impl Pass<'_> {
    fn run(&mut self, context: Context, facts_of: impl Fn(RelationId) -> Table) -> Result<Found> {
        self.fed.iter().for_each(|&id| self.part.supply(id, Source::Table(Arc::new(facts_of(id)))));
        let computed = self.members.iter().copied().filter(|id| !self.fed.contains(id));
        let wanted: Vec<_> = computed.clone().map(|id| (id, Interval { start: 0, end: self.end }.into())).collect();
        Ok(computed.zip(Run::start(context, &self.part, &wanted)?.finish()?).collect())
    }
}

/// The facts before `end` of each input that is not rigid.
fn timed_inputs(context: Context, part: &Part, members: &[RelationId], end: Instant) -> Result<Found> {
    let range = Interval { start: 0, end };
    let mut inputs = Found::new();
    for id in part.inputs_of(members) {
        if let Some(lasso) = part.lasso(id).filter(|lasso| lasso.periodicity().lap_end() > 1) {
            check_unrolling(part.program.relation(id), lasso, [range], context.settings.limits.facts)?;
            inputs.insert(id, lasso.unrolled(range));
        }
    }
    Ok(inputs)
}

/// The part with instant `t` at `end - 1 - t`. The members that look back are left to be fed.
fn mirror(context: Context, part: &Part, members: &[RelationId], end: Instant) -> Result<Part> {
    let mut image = part.clone();
    for (id, facts) in timed_inputs(context, part, members, end)? {
        image.supply(id, Source::Table(Arc::new(mirrored(&facts, end))));
    }
    let last = context.store.integer((end - 1).cast_signed());
    for id in members {
        match &mut image.program.relations[id.0].definition {
            Definition::Temporal(operator, _) if operator.is_future() => *operator = operator.mirrored(),
            Definition::Rules(rules) => rules.iter_mut().for_each(|rule| mirror_clock(rule, last)),
            _ => {}
        }
    }
    Ok(image)
}

fn mirror_clock(rule: &mut Rule, last: Word) {
    let clock = Term::Variable(Variable(rule.variables.len()));
    let instant = Term::Apply(Function::Subtract, vec![Term::Constant(last), clock.clone()]);
    if rule.replace_clock(&instant) {
        rule.fresh();
        rule.body.push(Literal::Now(clock));
    }
}
