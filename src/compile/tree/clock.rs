//! Negation through time, as in `next0 p <- not p` or `wins <- some next not wins`.
//!
//! With the moment as a column that is a negative cycle. Such a component runs on the linear clock, one level of the
//! tree an instant: what lies higher up is read from the instant before, and other rules read the end result. One
//! that looks down runs the other way, from the horizon to the root.

use std::collections::BTreeMap;

use super::node::{Clock, Node, Order};
use super::reads::{Component, Cursor, Read};
use super::rules::{Moments, Rules};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::graph;
use crate::language::PredicateId;

/// The user's predicates on negative cycles that pass through no listed predicate. The clock can only delay facts
/// that are kept, so these have to be listed after all.
pub(super) fn must_be_listed(rules: &Rules, roots: &[PredicateId]) -> Vec<PredicateId> {
    let on_demand = |&id: &PredicateId| rules[id].moments != Moments::None && !rules[id].is_listed();
    let components = rules.components(rules.reachable(roots).into_iter().filter(on_demand));
    let members = components.into_iter().filter(Component::negates_itself).flat_map(|component| component.members);
    members.filter(|&id| !rules[id].auxiliary).collect()
}

/// When a member of a clocked component is read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Now,
    Earlier,
    Settled,
}

#[derive(Clone, Copy)]
struct Member {
    component: usize,
    order: Order,
    /// The facts of the d-th level in that order are due at instant d + delay.
    delay: i64,
    /// The instant by which the whole component is complete.
    settled_by: u64,
    /// A predicate on demand has no facts to delay. These copies of it read the kept ones at those times instead.
    copies: Option<Copies>,
}

#[derive(Clone, Copy)]
struct Copies {
    earlier: PredicateId,
    settled: PredicateId,
}

/// Puts each component that is recursive through negation on the clock.
pub(super) fn schedule(rules: &mut Rules, roots: &[PredicateId]) -> Result<()> {
    let (reachable, kept) = (rules.reachable(roots), must_be_listed(rules, roots));
    let mut members = BTreeMap::new();
    for (position, component) in rules.components(reachable.clone()).into_iter().enumerate() {
        if !component.negates_itself() {
            continue;
        }
        let in_order = |order| delays(rules, &component, order).map(|delays| (order, delays));
        let (order, delays) =
            in_order(Order::FromTheRoot).or_else(|error| in_order(Order::FromTheHorizon).map_err(|_| error))?;
        let settled_by = rules.horizon + delays.values().max().map_or(0, |&delay| delay as u64);
        for (id, delay) in delays {
            let copies = (!rules[id].is_listed() && !kept.contains(&id))
                .then(|| Copies { earlier: rules.add(rules[id].clone()), settled: rules.add(rules[id].clone()) });
            members.insert(id, Member { component: position, order, delay, settled_by, copies });
        }
    }
    if members.is_empty() {
        return Ok(());
    }
    for id in reachable {
        let reader = members.get(&id).copied();
        let mut retime = |id, phase| Timing { members: &members, reader, phase }.apply(rules, id);
        retime(id, Phase::Now);
        if let Some(Copies { earlier, settled }) = reader.and_then(|member| member.copies) {
            retime(earlier, Phase::Earlier);
            retime(settled, Phase::Settled);
        }
    }
    Ok(())
}

/// The least delays under which no rule reads what is not yet due. Fails if there are none, or if a negative cycle
/// remains within one instant.
fn delays(rules: &Rules, component: &Component, order: Order) -> Result<BTreeMap<PredicateId, i64>> {
    let mut delays: BTreeMap<_, i64> = component.members.iter().map(|&id| (id, 0)).collect();
    for round in 0.. {
        let mut late = None;
        for read in &component.inner {
            let levels = read.cursor.levels_later(order).filter(|_| rules[read.predicate].moments != Moments::None);
            let due = delays[&read.predicate] + levels.ok_or_else(|| depends_on_deeper(rules, read))?;
            if due > delays[&read.reader] {
                delays.insert(read.reader, due);
                late = Some(read);
            }
        }
        match late {
            None => break,
            Some(read) if round > delays.len() => return Err(depends_on_deeper(rules, read)),
            Some(_) => {}
        }
    }
    let is_simultaneous =
        |read: &&Read| read.cursor.levels_later(order) == Some(delays[&read.reader] - delays[&read.predicate]);
    let simultaneous: Vec<&Read> = component.inner.iter().filter(is_simultaneous).collect();
    let reads_of = |id| simultaneous.iter().filter(move |read| read.reader == id).map(|read| read.predicate);
    for cycle in graph::components(component.members.iter().copied(), reads_of) {
        let within =
            |read: &&&Read| read.cursor.negative && cycle.contains(&read.reader) && cycle.contains(&read.predicate);
        if let Some(read) = simultaneous.iter().find(within) {
            let hint = "in a tree, such a cycle must step up to an earlier moment; `--choose` does not apply";
            return Err(refusal(rules, read, "within one level of the tree", hint));
        }
    }
    Ok(delays)
}

fn depends_on_deeper(rules: &Rules, read: &Read) -> Error {
    let hint = "such a cycle may only look towards the root, or only away from it; the path operators and `not` depend on the shape of the \
                tree, so `#tree` and the branches of a head `next[I]` must not depend on them in turn";
    refusal(rules, read, "and deeper moments", hint)
}

fn refusal(rules: &Rules, read: &Read, how: &str, hint: &str) -> Error {
    let scope = &rules[read.reader].rules[read.rule].scope;
    let message = format!("`{}` depends on itself through negation {how}", scope.owner);
    Diagnostic::fault(message).at(&scope.span).hint(hint).into()
}

/// Says when one predicate reads the members of clocked components.
struct Timing<'a> {
    members: &'a BTreeMap<PredicateId, Member>,
    reader: Option<Member>,
    phase: Phase,
}

impl Timing<'_> {
    fn apply(&self, rules: &mut Rules, id: PredicateId) {
        let gate = self.reader.filter(|reader| reader.copies.is_none());
        let mut own = std::mem::take(&mut rules[id].rules);
        for rule in own.iter_mut().filter(|rule| rule.body.as_moment().is_none()) {
            self.retime(rules, &mut rule.body, Cursor::HEAD);
            let due = gate.map(|reader| Node::Due(reader.order, reader.delay as u64));
            rule.body = Node::and([std::mem::replace(&mut rule.body, Node::TRUE)].into_iter().chain(due));
        }
        rules[id].rules = own;
    }

    fn retime(&self, rules: &Rules, node: &mut Node, cursor: Cursor) {
        let Node::Atom(atom) = node else {
            let inside = cursor.enter(rules, node);
            return node.operands_mut().iter_mut().for_each(|operand| self.retime(rules, operand, inside));
        };
        let Some(member) = self.members.get(&atom.predicate) else { return };
        let phase = match self.reader.filter(|reader| reader.component == member.component) {
            None => Phase::Settled,
            Some(reader)
                if self.phase == Phase::Now
                    && cursor.levels_later(reader.order) < Some(reader.delay - member.delay) =>
            {
                Phase::Earlier
            }
            Some(_) => self.phase,
        };
        match (phase, member.copies) {
            (Phase::Now, _) => {}
            (Phase::Earlier, Some(copies)) => atom.predicate = copies.earlier,
            (Phase::Settled, Some(copies)) => atom.predicate = copies.settled,
            (Phase::Earlier, None) => *node = Node::Clocked(Clock::Earlier, Box::new(node.clone())),
            (Phase::Settled, None) => *node = Node::Clocked(Clock::At(member.settled_by), Box::new(node.clone())),
        }
    }
}
