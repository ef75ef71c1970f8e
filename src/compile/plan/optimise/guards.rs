//! Passes a rule's bindings into the relations that only it reads, where the estimates say that this pays.
//!
//! In `read(U, F), not (user(U), file(F))` the negated relation is a cross product, of which only the pairs that are
//! read matter. So `read(U, F)` becomes its *guard*: a further atom in its rules. A guard passes on through helpers,
//! aggregates, temporal operators, and the recursions that hand its column on unchanged. Each guard is tried, and
//! taken back unless it lowers the estimated cost.

use std::ops::Range;
use std::rc::Rc;

use super::{Optimiser, Uses, is_plain};
use crate::compile::normal::{Definition, Literal, RelationId, Rule};
use crate::compile::plan::estimate::Estimates;
use crate::compile::plan::order::STORE_COST;
use crate::compile::plan::placement::{follow_pivot, reads_any};
use crate::graph::reachable;
use crate::language::{Operator, Term};

/// Each trial estimates the whole program. That takes, for each of its literals, as long as handling this many rows.
const TRIAL_COST: f64 = 200.0;
/// The share of the estimated work that may go into trials; and the bounds on their number times the program's size.
const SHARE_FOR_TRIALS: f64 = 0.1;
const EFFORT: Range<f64> = 400.0..20_000.0;
/// Estimates are rough, so a guard must save this share of what the guarded relation and its reader cost.
const WORTHWHILE: f64 = 0.3;

#[derive(Clone)]
struct Guard {
    relation: RelationId,
    /// For each of its columns, the one of the guarded relation that must match it, if any still does.
    columns: Vec<Option<usize>>,
    is_timed: bool,
    /// It is a part of an input, and so can be read at any instant without a new fault.
    is_given: bool,
}

struct Search<'a, 'b> {
    optimiser: &'a mut Optimiser<'b>,
    trials_left: usize,
    /// Those of the program as it stands, if they have been made.
    estimates: Option<Rc<Estimates>>,
    /// The definitions that have been replaced, to take a trial back.
    replaced: Vec<(RelationId, Definition)>,
    /// The guards in use. They get none themselves, or two atoms would guard each other without end.
    guards: Vec<RelationId>,
}

impl Optimiser<'_> {
    pub(super) fn pass_guards(&mut self) {
        let size: usize = self.program.relations.iter().map(|relation| 1 + relation.definition.reads().len()).sum();
        let needed: Vec<_> = self.uses().needed().rev().collect();
        let mut search =
            Search { optimiser: self, trials_left: 0, estimates: None, replaced: Vec::new(), guards: Vec::new() };
        let work = search.cost() * search.estimates().instants;
        search.trials_left =
            (SHARE_FOR_TRIALS * work / TRIAL_COST).clamp(EFFORT.start, EFFORT.end) as usize / size.max(1);
        needed.into_iter().for_each(|id| search.guard_reads_of(id));
    }
}

impl Search<'_, '_> {
    fn estimates(&mut self) -> Rc<Estimates> {
        let Optimiser { program, brief } = &*self.optimiser;
        Rc::clone(self.estimates.get_or_insert_with(|| Estimates::new(program, brief.statistics).into()))
    }

    /// What it costs to compute some relations, with all that they read.
    fn cost_of(&mut self, relations: Vec<RelationId>) -> f64 {
        let estimates = self.estimates();
        reachable(relations, |id| self.optimiser.definition(id).reads()).into_iter().map(|id| estimates.cost(id)).sum()
    }

    fn cost(&mut self) -> f64 {
        self.cost_of(self.optimiser.brief.wanted.iter().map(|(id, _)| *id).collect())
    }

    fn redefine(&mut self, id: RelationId, definition: Definition) {
        let old = std::mem::replace(&mut self.optimiser.program.relations[id.0].definition, definition);
        self.replaced.push((id, old));
        self.estimates = None;
    }

    /// Tries each atom of the relation's rules as a guard for each of their other literals.
    fn guard_reads_of(&mut self, id: RelationId) {
        let rules = self.optimiser.definition(id).rules().iter().filter(|rule| rule.body.len() > 1);
        let rules: Vec<_> = rules.cloned().collect();
        if rules.is_empty() || self.trials_left == 0 || self.optimiser.program.relation(id).depth > 0 {
            return;
        }
        let (uses, timed) = (self.optimiser.uses(), self.optimiser.program.timed());
        for rule in &rules {
            let is_below =
                |literal: &&Literal| literal.relation().is_some_and(|read| uses.stratum[read.0] < uses.stratum[id.0]);
            for literal in rule.body.iter().filter(is_below) {
                for atom in rule.body.iter().filter(is_below).filter(|atom| *atom != literal) {
                    self.try_guard(id, rule, (atom, literal), (&uses, &timed));
                }
            }
        }
    }

    fn try_guard(
        &mut self,
        owner: RelationId,
        rule: &Rule,
        (atom, literal): (&Literal, &Literal),
        (uses, timed): (&Uses, &[bool]),
    ) {
        let (Literal::Atom(source, terms), Some(target)) = (atom, literal.relation()) else { return };
        let is_shared = |&at: &usize| matches!(&literal.terms()[at], term @ Term::Variable(_) if terms.contains(term));
        let columns: Vec<_> = (0..literal.terms().len()).filter(is_shared).collect();
        let source_definition = self.optimiser.definition(*source);
        let is_usable = !columns.is_empty() && terms.iter().all(is_plain) && !source_definition.may_fault();
        if !is_usable || self.trials_left == 0 || !self.can_narrow(target, uses) {
            return;
        }
        let (estimates, at_stake) = (self.estimates(), self.cost_of(vec![target]));
        if at_stake < STORE_COST * estimates[*source].starts() {
            return;
        }
        self.trials_left -= 1;
        let (is_given, goal) = (self.is_given(*source), self.cost() - WORTHWHILE * (at_stake + estimates.cost(owner)));
        let (relations, replaced) = (self.optimiser.program.relations.len(), self.replaced.len());
        let head = columns.iter().map(|&at| literal.terms()[at].clone()).collect();
        let relation = self.optimiser.helper_rule(owner, rule, head, vec![atom.clone()]);
        let guard =
            Guard { relation, columns: columns.into_iter().map(Some).collect(), is_timed: timed[source.0], is_given };
        self.guards.push(relation);
        if !(self.narrow(target, &guard, uses) && self.cost() < goal) {
            self.replaced.drain(replaced..).rev().for_each(|(id, old)| self.optimiser.program.define(id, old));
            self.optimiser.program.relations.truncate(relations);
            self.guards.retain(|guard| guard.0 < relations);
            self.estimates = Some(estimates);
        }
    }

    fn is_given(&self, id: RelationId) -> bool {
        match self.optimiser.definition(id) {
            Definition::Input { .. } | Definition::Facts(_) => true,
            other => matches!(other.rules(), [Rule { head, body, .. }]
                if matches!(&body[..], [Literal::Atom(read, terms)]
                    if head.iter().chain(terms).all(is_plain) && matches!(self.optimiser.definition(*read), Definition::Input { .. }))),
        }
    }

    /// Whether nothing but one literal outside its stratum reads the relation, and it is more than given facts.
    fn can_narrow(&self, id: RelationId, uses: &Uses) -> bool {
        if self.guards.contains(&id) {
            return false;
        }
        let Some(members) = uses.stratum.get(id.0).map(|&position| &uses.strata[position]) else { return false };
        let relations = || members.iter().map(|&member| self.optimiser.program.relation(member));
        let inner =
            relations().flat_map(|it| it.definition.reads()).filter(|read| members.binary_search(read).is_ok()).count();
        let readers: usize = members.iter().map(|member| uses.readers[member.0]).sum();
        readers == inner + 1 && relations().all(|relation| relation.depth == 0) && !self.is_given(id)
    }

    /// Makes the relation keep only the rows that match the guard, or some more. Tells whether it could.
    fn narrow(&mut self, id: RelationId, guard: &Guard, uses: &Uses) -> bool {
        if uses.is_recursive[id.0] {
            return !guard.is_timed && self.narrow_recursion(id, guard, &uses.strata[uses.stratum[id.0]]);
        }
        let mut definition = self.optimiser.definition(id).clone();
        match &mut definition {
            Definition::Rules(rules) => rules.iter_mut().for_each(|rule| add_guard(rule, guard)),
            Definition::Aggregate { of, .. } => {
                let group = self.optimiser.program.relation(id).arity - 1;
                let columns = guard.columns.iter().map(|column| column.filter(|&column| column < group)).collect();
                *of = self.narrowed(*of, &Guard { columns, ..guard.clone() }, uses);
            }
            Definition::Temporal(operator, of) => {
                let Some(guard) = self.shifted(id, guard, *operator) else { return false };
                *of = self.narrowed(*of, &guard, uses);
            }
            Definition::Latch { set, .. } if !guard.is_timed => *set = self.narrowed(*set, guard, uses),
            _ => return false,
        }
        self.redefine(id, definition);
        self.guard_reads_of(id);
        true
    }

    /// The relation itself if it can be narrowed, and else its join with the guard.
    fn narrowed(&mut self, id: RelationId, guard: &Guard, uses: &Uses) -> RelationId {
        if self.optimiser.definition(id).may_fault() || self.can_narrow(id, uses) && self.narrow(id, guard, uses) {
            return id;
        }
        let relation = self.optimiser.program.relation(id);
        let mut rule = Rule::unnamed(relation.columns(), vec![Literal::Atom(id, relation.columns())], &relation.span);
        add_guard(&mut rule, guard);
        self.optimiser.helper(id, rule.head.len(), Definition::Rules(vec![rule]))
    }

    /// The guard for the operand of an operator: it holds at each instant that the operator reads while its own holds.
    fn shifted(&mut self, owner: RelationId, guard: &Guard, operator: Operator) -> Option<Guard> {
        if !guard.is_timed {
            return Some(guard.clone());
        }
        let distances = operator.distances();
        (guard.is_given && operator != Operator::First && distances.far.is_some()).then_some(())?;
        // To guard what lies in the past is to look ahead from there.
        let opposite = match operator.is_future() {
            true => Operator::Once(distances),
            false => Some(Operator::Eventually(distances)).filter(|_| !self.optimiser.brief.is_prompt)?,
        };
        let relation =
            self.optimiser.helper(owner, guard.columns.len(), Definition::Temporal(opposite, guard.relation));
        self.guards.push(relation);
        Some(Guard { relation, ..guard.clone() })
    }

    /// A column that every recursive rule hands on unchanged needs guarding only where the recursion starts.
    fn narrow_recursion(&mut self, id: RelationId, guard: &Guard, members: &[RelationId]) -> bool {
        let pivots = |(at, column): (usize, &Option<usize>)| {
            Some((at, follow_pivot(&self.optimiser.program, members, id, (*column)?)?))
        };
        let Some((at, pivots)) = guard.columns.iter().enumerate().find_map(pivots) else { return false };
        for (&member, &pivot) in &pivots {
            let columns = (0..guard.columns.len()).map(|column| (column == at).then_some(pivot)).collect();
            let guard = Guard { columns, ..guard.clone() };
            if let Definition::Rules(mut rules) = self.optimiser.definition(member).clone() {
                let starting = rules.iter_mut().filter(|rule| !reads_any(rule, |read| members.contains(&read)));
                starting.for_each(|rule| add_guard(rule, &guard));
                self.redefine(member, Definition::Rules(rules));
            }
        }
        true
    }
}

fn add_guard(rule: &mut Rule, guard: &Guard) {
    let term = |column: &Option<usize>| {
        column.map(|column| rule.head[column].clone()).filter(is_plain).unwrap_or_else(|| rule.fresh())
    };
    let terms = guard.columns.iter().map(term).collect();
    rule.body.push(Literal::Atom(guard.relation, terms));
}
