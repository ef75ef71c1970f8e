//! Starts a rule with a join of many atoms at once, where they form a cycle and more than one of them changes.

use super::{RuleBuilder, Source, View, bind_all};
use crate::compile::plan::body::{Body, Goal, Operand};
use crate::compile::plan::builder::Entry;
use crate::compile::plan::order::{atoms, best_flow};
use crate::compile::plan::{Cycle, CycleAtom, Kernel, Operation};
use crate::graph::reachable;
use crate::language::{Bound, Variable};

/// The kernel prepares a way on for each subset of its atoms.
const MOST_ATOMS: usize = 8;
/// Joins that an event drives store nothing, so they are kept unless they cost this many times what their operands do.
const TOLERATED: f64 = 32.0;

/// The positions of atoms that form one cycle, or several that touch. They are what is left when variables that occur
/// once, and atoms that lie within another, are taken away for as long as there are any (the GYO reduction).
fn cyclic_core(atoms: Vec<(usize, &Operand)>) -> Vec<usize> {
    let mut left: Vec<(usize, Bound)> =
        atoms.iter().map(|(at, atom)| (*at, atom.variables().into_iter().collect())).collect();
    loop {
        let all = left.clone();
        let is_shared =
            |variable: &Variable| all.iter().filter(|(_, variables)| variables.contains(variable)).count() > 1;
        left.iter_mut().for_each(|(_, variables)| variables.retain(is_shared));
        let is_within =
            |(at, own): &(usize, Bound)| left.iter().any(|(other, theirs)| other != at && own.is_subset(theirs));
        let Some(ear) = left.iter().rposition(is_within) else { break };
        left.remove(ear);
    }
    let touching =
        |at: usize| (0..left.len()).filter(|&other| !left[at].1.is_disjoint(&left[other].1)).collect::<Vec<_>>();
    let connected = reachable(Vec::from_iter((left.len() > 2).then_some(0)), touching);
    connected.into_iter().map(|at| left[at].0).collect()
}

impl RuleBuilder<'_, '_> {
    fn cycle(&self) -> Option<Vec<usize>> {
        let (shapes, goals) = (self.builder.shapes, &self.body.goals);
        let has_rank =
            |operand: &Operand| self.setting.ranks.is_some_and(|ranks| ranks.contains_key(&operand.relation));
        let plain: Vec<_> = atoms(goals).filter(|(_, it)| !shapes.may_fault(it.relation) && !has_rank(it)).collect();
        let core = (3..=2 * MOST_ATOMS).contains(&plain.len()).then(|| cyclic_core(plain.clone()))?;
        let operands: Vec<_> = plain.iter().filter(|(at, _)| core.contains(at)).map(|(_, operand)| *operand).collect();
        (core.len() <= MOST_ATOMS && operands.iter().filter(|operand| self.changes(operand.relation)).count() > 1)
            .then_some(())?;

        let (estimates, mut all) = (&shapes.estimates, atoms(goals).map(|(_, operand)| operand));
        let given: f64 = operands.iter().map(|operand| estimates[operand.relation].starts()).sum();
        let is_driven = all.any(|operand| estimates[operand.relation].is_momentary());
        let is_cheap = || best_flow(estimates, &Body { clock: None, ..self.body.clone() }).cost < TOLERATED * given;
        (!(is_driven && is_cheap())).then_some(core)
    }

    /// Whether the rule has such a cycle.
    pub(super) fn start_with_a_cycle(&mut self) -> bool {
        let Some(positions) = self.cycle() else { return false };
        let (mut views, mut variables, mut cycle) = (Vec::new(), Vec::new(), Vec::new());
        for position in positions.into_iter().rev() {
            let goal = self.body.goals.remove(position);
            let Goal::Atom(operand) = &goal else { continue };
            let own = operand.variables();
            let view = self.view(self.builder.outlets[&operand.relation], operand, &[], &[], &own);
            let operand = position_of(&mut views, view);
            cycle.push(CycleAtom {
                operand,
                variables: own.iter().map(|&it| position_of(&mut variables, it)).collect(),
            });
            self.expect_after(&goal, &self.bound.clone());
            self.bound.extend(own);
        }
        let input = views.iter().map(|view| view.scan.output.len()).max().unwrap_or(0) + 1;
        let union = self.builder.node(Operation::Tap, input, self.setting.unit);
        for (tag, View { source, scan, route, delay, .. }) in (0..).zip(views) {
            self.builder.estimate = self.builder.plan.node(source).estimate;
            let rows = self.builder.pipeline(source, scan);
            self.builder.add_tagged(union, rows, tag, Entry { unit: self.setting.unit, route, delay });
        }
        self.builder.expect(self.flow.starts());
        let kernel = Kernel::Multijoin(Cycle { atoms: cycle, variables: variables.len(), input });
        let node = self.builder.then(union, Operation::Kernel(kernel), variables.len());
        self.sources.push(Source { node, input: bind_all(&variables), probe: None });
        self.joined = 1;
        true
    }
}

/// The item's position in the list, to which it is added if it is new.
fn position_of<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}
