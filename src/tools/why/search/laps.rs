//! Persistence. When a fact is derived from itself at another instant, the rules in between form a *lap*. The same lap
//! is then tried over whole intervals, and the proof leaps to where it stops working.

use super::claim::{Basis, Claim, Fact, Held, Literal, Part};
use super::graph::{EdgeId, NodeId};
use super::{Care, Search};
use crate::data::{Instant, Interval};
use crate::diagnostic::Result;
use crate::language::{FormulaKind, Operator, PredicateId, Rule, Term, Variable};
use crate::tools::why::bindings::Bindings;
use crate::tools::why::moments::{self, Stretch, only};
use crate::tools::why::solve::{Conjunct, Wanted, at_all};

/// A lap of up to this many rules is always noticed. A longer one is if its fact was not met since.
const SHORT_LAP: u32 = 8;

/// One use of a rule in a lap.
struct Leg<'a> {
    rule: &'a Rule,
    /// Where it asserts its head in the first lap.
    at: Instant,
    /// The premise that leads on round the lap.
    link: Conjunct<'a>,
    sides: Vec<Conjunct<'a>>,
    /// The variables of the head and the link. The others may differ from lap to lap.
    fixed: Bindings,
}

/// What a leg needs beside its link.
struct Side<'a> {
    literal: Literal<'a>,
    /// It is the same in every lap, and claimed for all of them.
    constant: bool,
}

impl<'a> Search<'_, 'a> {
    pub(super) fn may_persist(&self, predicate: PredicateId) -> bool {
        let solver = &self.solver;
        !(self.attempt.care == Care::Thorough
            || solver.is_tree()
            || solver.program.predicate(predicate).rigid
            || solver.rules.of(predicate).is_empty())
    }

    /// If the edge closes a lap that can be repeated, adds the leap over all of them.
    pub(super) fn leap(&mut self, edge: EdgeId) -> Result<bool> {
        let Claim::Fact(fact) = self.graph.nodes[self.graph.edges[edge].premise].claim.clone() else {
            return Ok(false);
        };
        let Some((top, path)) = self.way_round(edge, &fact) else { return Ok(false) };
        let Some(legs) = self.legs(&path) else { return Ok(false) };
        let start = legs[0].at;
        let stride = i128::from(fact.at) - i128::from(start);
        if stride == 0 || !legs.iter().all(|leg| self.is_well_founded(leg, stride, fact.predicate)) {
            return Ok(false);
        }
        let laps = self.count_laps(&legs, stride)?;
        if laps < 2 {
            return Ok(false);
        }
        let after = |instant: Instant, laps: u64| (i128::from(instant) + stride * i128::from(laps)) as Instant;
        let mut sides = Vec::new();
        for leg in &legs {
            sides.extend(self.sides(leg, after(leg.at, laps - 1), stride, fact.predicate)?);
        }
        sides.sort_by_key(|side| side.constant);
        let varying = sides.partition_point(|side| !side.constant);
        let mut premises: Vec<_> =
            sides.into_iter().map(|Side { literal, .. }| (literal.part, self.node(Claim::Literal(literal)))).collect();
        let from = after(start, laps);
        let landing = Part { during: Stretch::at(from), ..self.graph.edges[edge].part };
        premises.push((landing, self.node(Claim::Fact(Fact { at: from, ..fact }))));
        let clauses = legs.iter().map(|leg| &*leg.rule.clause).collect();
        let held = Basis::Held(Box::new(Held { from, period: stride.unsigned_abs() as u64, clauses, varying }));
        self.graph.infer(top, held, Bindings::default(), &premises).for_each(|edge| self.follow(edge));
        Ok(true)
    }

    /// The nearest node above the edge that has the same atom, and the edges from there down.
    fn way_round(&self, mut edge: EdgeId, fact: &Fact) -> Option<(NodeId, Vec<EdgeId>)> {
        let last_met = *self.last_levels.get(&(fact.predicate, fact.row.clone()))?;
        let mut path = Vec::new();
        loop {
            path.push(edge);
            let inference = &self.graph.inferences[self.graph.edges[edge].inference];
            let node = &self.graph.nodes[inference.conclusion];
            let place = node.place?;
            match &node.claim {
                _ if matches!(inference.basis, Basis::Held(_)) => return None,
                Claim::Fact(above) if above.is_same_atom(fact) => {
                    path.reverse();
                    return Some((inference.conclusion, path));
                }
                Claim::Fact(above) if !self.solver.rules.are_recursive(above.predicate, fact.predicate) => return None,
                _ if place.level + SHORT_LAP < last_met => return None,
                _ => edge = place.reached_by?,
            }
        }
    }

    /// Splits a path at its facts. `None` if it does not move along with the instant.
    fn legs(&self, path: &[EdgeId]) -> Option<Vec<Leg<'a>>> {
        use FormulaKind::*;
        let (mut legs, mut in_window) = (Vec::<Leg>::new(), false);
        for &id in path {
            let edge = &self.graph.edges[id];
            let inference = &self.graph.inferences[edge.inference];
            if let (Claim::Fact(head), Basis::Rule(rule)) =
                (&self.graph.nodes[inference.conclusion].claim, &inference.basis)
            {
                let fixed = Bindings::none(rule.clause.variables.len());
                legs.push(Leg { rule, at: head.at, link: Conjunct::here(&rule.body), sides: Vec::new(), fixed });
                in_window = false;
            }
            let leg = legs.last_mut()?;
            let conjunct = |part: Part<'a>| Conjunct {
                formula: part.formula,
                shift: i128::from(part.during.first) - i128::from(leg.at),
            };
            let is_link = matches!(self.graph.nodes[edge.premise].claim, Claim::Fact(_));
            if !in_window {
                let siblings = inference.edges.clone().filter(|&other| other != id);
                let mut sides: Vec<_> = siblings.map(|other| conjunct(self.graph.edges[other].part)).collect();
                // A window that holds at many instants together is kept whole.
                in_window = !is_link
                    && !matches!(
                        edge.part.formula.kind,
                        Or(_) | Exists(..) | Unary(Operator::Once(_) | Operator::Eventually(_), _)
                    );
                sides.extend(in_window.then(|| conjunct(edge.part)));
                leg.sides.append(&mut sides);
            }
            match &edge.part.formula.kind {
                Unary(Operator::First, _) => return None,
                Atom(atom) if is_link => {
                    leg.link = conjunct(edge.part);
                    let variables: Vec<_> =
                        atom.arguments.iter().chain(&leg.rule.head.arguments).flat_map(Term::variables).collect();
                    leg.fixed.take_from(&inference.bindings, &variables);
                }
                _ => {}
            }
        }
        Some(legs)
    }

    /// The sides are only checked to be true in each lap. So they must not be able to rest on that very lap.
    fn is_well_founded(&self, leg: &Leg<'a>, stride: i128, predicate: PredicateId) -> bool {
        let rules = self.solver.rules;
        let mut leads = leg.sides.iter().filter_map(|side| Some(side.shift + rules.lead(side.formula, predicate)?));
        leads.all(|lead| lead < 0 && stride < 0 && !rules.recurs_ahead(predicate))
    }

    /// How many laps in a row work, the first among them. Ever longer runs are tried, so the cost follows the answer.
    fn count_laps(&mut self, legs: &[Leg<'a>], stride: i128) -> Result<u64> {
        let room = |leg: &Leg| if stride < 0 { leg.at } else { self.attempt.reach.saturating_sub(leg.at) };
        let possible = legs.iter().map(room).min().unwrap_or(0) / stride.unsigned_abs() as u64 + 1;
        let mut laps = 1;
        while laps < possible {
            let tried = laps.saturating_mul(8).min(possible);
            let mut working = tried;
            for leg in legs {
                working = self.first_failure(leg, stride, laps..working)?;
            }
            if working < tried {
                return Ok(working);
            }
            laps = tried;
        }
        Ok(laps)
    }

    /// The first of the laps in which the leg does not work; the end of their range if there is none.
    fn first_failure(&mut self, leg: &Leg<'a>, stride: i128, laps: std::ops::Range<u64>) -> Result<u64> {
        if laps.is_empty() {
            return Ok(laps.end);
        }
        let instant = |lap: u64| (i128::from(leg.at) + stride * i128::from(lap)) as Instant;
        let (one, other) = (instant(laps.start), instant(laps.end - 1));
        let variables: Vec<_> = (0..leg.rule.clause.variables.len()).map(Variable).collect();
        let range = Interval::inclusive(one.min(other), one.max(other)).into();
        let solutions =
            self.solver.join(&leg.conjuncts(), &leg.fixed, &range, Wanted { except: &variables, ..Wanted::ALL })?;
        let works = at_all(&solutions);
        let mut lap = laps.start;
        while let Some(run) =
            Some(lap).filter(|lap| laps.contains(lap)).and_then(|lap| moments::around(&works, instant(lap)))
        {
            let edge = if stride < 0 { run.start } else { moments::last(run) };
            lap += edge.abs_diff(instant(lap)) / stride.unsigned_abs() as u64 + 1;
        }
        Ok(lap.min(laps.end))
    }

    /// The sides of a leg in the farthest lap, where it stands at `far`.
    fn sides(&mut self, leg: &Leg<'a>, far: Instant, stride: i128, predicate: PredicateId) -> Result<Vec<Side<'a>>> {
        let solutions = self.solver.join(&leg.conjuncts(), &leg.fixed, &only(far), Wanted::ALL)?;
        let bindings = self.solver.sorted(solutions).into_iter().next().expect("the lap was found to work");
        let side = |&Conjunct { formula, shift }: &Conjunct<'a>| {
            let (far, near) = ((i128::from(far) + shift) as Instant, (i128::from(leg.at) + shift) as Instant);
            let constant = stride.abs() == 1
                && self.solver.is_closed(formula, &leg.fixed)
                && self.solver.rules.lead(formula, predicate).is_none();
            let during =
                if constant { Stretch { first: far.min(near), last: far.max(near) } } else { Stretch::at(far) };
            let part = Part::during(formula, during);
            Side { literal: Literal { clause: &leg.rule.clause, part, bindings: bindings.clone() }, constant }
        };
        Ok(leg.sides.iter().map(side).collect())
    }
}

impl<'a> Leg<'a> {
    fn conjuncts(&self) -> Vec<Conjunct<'a>> {
        self.sides.iter().copied().chain([self.link]).collect()
    }
}
