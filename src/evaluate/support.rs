//! The instants at which each relation can have rows at all, as far as the dates of the facts tell.
//!
//! In `o(U) <- event(U), tick.` nothing asks about `tick` between the events. So what changes of its own accord, a
//! repeating relation or a bare clock, is spelt out only where the facts beside it hold.

use std::sync::Arc;

use super::job::{FAR, Wanted};
use super::part::{Part, Source};
use crate::compile::normal::{Definition, Literal, Relation, RelationId, Rule};
use crate::compile::plan::clock::{clock_changes, ticks};
use crate::compile::plan::timing::{Supports, needed, needed_within, strata};
use crate::data::{FOREVER, Instants, Interval, Store, Table};

/// Finding a change of the clock takes about as long as noting the instants of this many facts.
const FACTS_PER_CHANGE: u64 = 64;

/// Where each relation of a part matters.
pub(super) struct Needs {
    pub instants: Vec<Instants>,
    /// Worked out only if something would otherwise be spelt out over a long way.
    pub supports: Option<Supports>,
    bare_clocks: Vec<(RelationId, usize)>,
}

impl Needs {
    pub fn of(part: &Part, wanted: &Wanted, store: &Store) -> Self {
        let instants = needed(&part.program, store, wanted);
        let is_far = |id: &RelationId| instants[id.0].hull().is_some_and(|hull| hull.end >= FAR);
        let bare_clocks = bare_clocks(part, store);
        // What changes far less often than the facts do costs less than finding out where they are.
        let facts: usize = part.program.ids().filter_map(|id| Some(part.given(id)?.len())).sum();
        let few = facts as u64 / FACTS_PER_CHANGE;
        let is_busy = |&&(id, rule): &&(RelationId, usize)| {
            let changes = |range| clock_changes(&part.definition(id).rules()[rule], store, range);
            instants[id.0].hull().and_then(changes).is_none_or(|changes| changes >= few)
        };
        let repeats = part.program.ids().filter(|&id| {
            let lasso = part.lasso(id).filter(|lasso| lasso.periodicity().period > 1);
            lasso.zip(instants[id.0].hull()).is_some_and(|(lasso, range)| lasso.unrolled_size(range) >= few)
        });
        if !repeats.chain(bare_clocks.iter().filter(is_busy).map(|(id, _)| *id)).any(|id| is_far(&id)) {
            return Self { instants, supports: None, bare_clocks };
        }
        let supports = supports(part);
        Self { instants: needed_within(&part.program, store, wanted, &supports), supports: Some(supports), bare_clocks }
    }

    /// Lets the bare clocks tick only where they matter.
    pub fn gate_clocks(&self, part: &mut Part) {
        for &(id, rule) in self.bare_clocks.iter().filter(|_| self.supports.is_some()) {
            let mut open = Table::new(0);
            self.instants[id.0].intervals().iter().for_each(|&interval| open.push(&[], interval));
            let gate = part.program.relation(id).redefined(Definition::input(true));
            let gate = part.program.add(Relation { arity: 0, depth: 0, ..gate });
            part.sources.insert(gate, Source::Table(Arc::new(open)));
            if let Definition::Rules(rules) = &mut part.program.relations[id.0].definition {
                rules[rule].body.push(Literal::Atom(gate, Vec::new()));
            }
        }
    }

    /// The relations that tick only where they matter, since every rule of theirs that reads the clock is gated.
    pub fn only_bare_clocks(&self, part: &Part, store: &Store) -> Vec<RelationId> {
        let is_gated = |id: &RelationId| {
            let mut rules = part.definition(*id).rules().iter().enumerate();
            rules.all(|(position, rule)| self.bare_clocks.contains(&(*id, position)) || !ticks(rule, store))
        };
        self.bare_clocks.iter().map(|(id, _)| *id).filter(is_gated).collect()
    }
}

fn atoms(rule: &Rule) -> impl Iterator<Item = RelationId> {
    rule.body.iter().filter(|literal| matches!(literal, Literal::Atom(..))).filter_map(Literal::relation)
}

/// The rules, by position, that give new rows at every instant with nothing timed to stop them.
fn bare_clocks(part: &Part, store: &Store) -> Vec<(RelationId, usize)> {
    let (timed, mut clocks) = (part.program.depends_on(Definition::has_dated_facts), Vec::new());
    for id in part.program.ids() {
        let rules = part.definition(id).rules().iter().enumerate();
        let bare = rules.filter(|(_, rule)| !atoms(rule).any(|read| timed[read.0]) && ticks(rule, store));
        clocks.extend(bare.map(|(position, _)| (id, position)));
    }
    clocks
}

fn supports(part: &Part) -> Supports {
    let mut all = vec![Instants::default(); part.program.relations.len()];
    for stratum in strata(&part.program) {
        let reads = |id: &RelationId| part.definition(*id).reads();
        if !stratum.iter().flat_map(reads).any(|read| stratum.binary_search(&read).is_ok()) {
            all[stratum[0].0] = support(part, stratum[0], &all);
            continue;
        }
        // A recursion may go on for ever, but it starts no sooner than something outside it, unless it looks ahead.
        let looks_ahead = |id: &RelationId| part.definition(*id).offsets().looks_ahead();
        let starts = stratum.iter().filter_map(|&id| support(part, id, &all).hull()).map(|hull| hull.start);
        let start = if stratum.iter().any(looks_ahead) { Some(0) } else { starts.min() };
        let support: Instants = start.map(|start| Interval { start, end: FOREVER }).into_iter().collect();
        stratum.iter().for_each(|id| all[id.0] = support.clone());
    }
    part.program.ids().zip(all).filter(|(_, support)| support.intervals() != [Interval::ALWAYS]).collect()
}

fn support(part: &Part, id: RelationId, known: &[Instants]) -> Instants {
    if let Some(facts) = part.given(id) {
        return facts.iter().map(|(_, held)| held).collect();
    }
    let definition = part.definition(id);
    let operand = match definition {
        Definition::Temporal(_, of) | Definition::Aggregate { of, .. } | Definition::Until { goal: of, .. } => of,
        Definition::Frame { asked: Some(asked), .. } => return known[asked.0].clone(),
        Definition::Frame { of, .. } => of,
        Definition::Rules(rules) => {
            let of_rule = |rule| atoms(rule).fold(Interval::ALWAYS.into(), |all, read| known[read.0].shared_with(&all));
            return rules.iter().flat_map(|rule| of_rule(rule).intervals().to_vec()).collect();
        }
        _ => return Interval::ALWAYS.into(),
    };
    known[operand.0].intervals().iter().map(|&held| definition.offsets().mirrored().around(held)).collect()
}
