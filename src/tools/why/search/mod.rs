//! The search for a shortest proof. It goes down from the claim level by level, through facts that the model holds,
//! until no deeper level could give a lower proof.

mod claim;
mod graph;
mod laps;
mod prover;
mod ways;
mod windows;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

pub(super) use self::claim::{Basis, Claim, Fact, Held, Literal, Part};
pub(super) use self::graph::Subproof;
use self::graph::{EdgeId, Graph, NodeId, Place, Proof};
pub(super) use self::prover::Prover;
use super::bindings::{Bindings, Row};
use super::moments::Stretch;
use super::solve::Solver;
use crate::data::Instant;
use crate::diagnostic::Result;
use crate::language::{FormulaKind, PredicateId};

/// How a search is bounded.
#[derive(Clone, Copy)]
struct Attempt {
    /// The last instant at which a fact is proved.
    reach: Instant,
    /// How many ways to one claim are tried; all, if `None`.
    breadth: Option<usize>,
    care: Care,
}

/// Which instants of a long window are tried. Only a recursion through the window can need more than the first kind.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Care {
    /// The ends of the intervals in which its operand holds.
    Ends,
    /// Also those at which a rule behind the operand starts or stops to apply.
    Turns,
    /// All. No other short cut is taken either.
    Thorough,
}

/// A search with no more second and further ways than this is long, not wide, so narrowing would not help it.
const FEW_ALTERNATIVES: u64 = 1000;

enum Outcome {
    Proved(Vec<Option<graph::Best>>),
    TooManyWays,
    NoProof,
}

struct Search<'s, 'a> {
    solver: &'s mut Solver<'a>,
    prover: &'s Prover<'a>,
    attempt: Attempt,
    graph: Graph<'a>,
    facts: HashMap<Fact, NodeId>,
    /// The level at which each recursive atom was last expanded.
    last_levels: HashMap<(PredicateId, Row), u32>,
    due: BinaryHeap<Reverse<(u32, NodeId)>>,
    /// Edges that persistence has leapt over.
    bypassed: Vec<EdgeId>,
    /// How many second and further ways have been met.
    surplus: u64,
    wants_reach: bool,
    wants_breadth: bool,
}

impl<'s, 'a> Search<'s, 'a> {
    fn new(solver: &'s mut Solver<'a>, prover: &'s Prover<'a>, attempt: Attempt) -> Self {
        Self {
            solver,
            prover,
            attempt,
            graph: Graph::default(),
            facts: HashMap::default(),
            last_levels: HashMap::default(),
            due: BinaryHeap::new(),
            bypassed: Vec::new(),
            surplus: 0,
            wants_reach: false,
            wants_breadth: false,
        }
    }

    fn run(&mut self, claim: Claim<'a>) -> Result<Outcome> {
        let root = self.node(claim);
        self.schedule(root, Place { level: 0, reached_by: None });
        let (mut level, mut next_check) = (0, 0);
        loop {
            while let Some(Reverse((next_level, node))) = self.due.pop() {
                if next_level > level && self.graph.inferences.len() >= next_check {
                    next_check = self.graph.inferences.len() * 3 / 2;
                    let best = self.graph.best();
                    // A lower proof would lie within the levels that are done.
                    if best[root].is_some_and(|proof| proof.height <= next_level + 1) {
                        return Ok(Outcome::Proved(best));
                    }
                }
                level = next_level;
                self.expand(node, level)?;
                let wide = self.attempt.breadth.is_none() && self.surplus > FEW_ALTERNATIVES;
                if wide && self.solver.effort > self.solver.max_steps {
                    return Ok(Outcome::TooManyWays);
                }
            }
            let best = self.graph.best();
            if best[root].is_some() {
                return Ok(Outcome::Proved(best));
            }
            let bypassed = std::mem::take(&mut self.bypassed);
            if !self.wants_reach {
                bypassed.into_iter().for_each(|edge| self.follow(edge));
            }
            if self.due.is_empty() && !(self.attempt.care == Care::Thorough && self.accept_cycles(&best)) {
                return Ok(Outcome::NoProof);
            }
        }
    }

    /// Takes as given what only a cycle supports, and rightly: chosen facts, and the results of a recursive `min` or
    /// `max`. Tells whether there were any.
    fn accept_cycles(&mut self, best: &[Option<graph::Best>]) -> bool {
        let choices = &self.solver.program.choices;
        let unproved =
            self.facts.iter().filter(|(fact, node)| choices.contains(&fact.predicate) && best[**node].is_none());
        let is_improved = |&node: &NodeId| {
            let Claim::Literal(literal) = &self.graph.nodes[node].claim else { return false };
            best[node].is_none() && literal.part.formula.aggregate().is_some_and(|aggregate| aggregate.recursive)
        };
        let unproved: Vec<NodeId> =
            unproved.map(|(_, &node)| node).chain((0..best.len()).filter(is_improved)).collect();
        unproved.iter().for_each(|&node| _ = self.graph.infer(node, Basis::Cycle, Bindings::default(), &[]));
        !unproved.is_empty()
    }

    fn expand(&mut self, node: NodeId, level: u32) -> Result<()> {
        let (mut ways, clause) = match self.graph.nodes[node].claim.clone() {
            Claim::Fact(fact) if let Some(proof) = self.prover.proved.get(&fact) => {
                self.graph.infer(node, Basis::Proved(proof.clone()), Bindings::default(), &[]);
                return Ok(());
            }
            Claim::Fact(fact) if fact.at > self.attempt.reach && !self.solver.is_tree() => {
                self.wants_reach = true;
                return Ok(());
            }
            Claim::Fact(fact) => {
                let ways = self.ways_to_fact(&fact)?;
                if self.may_persist(fact.predicate) {
                    self.last_levels.insert((fact.predicate, fact.row), level);
                }
                (ways, None)
            }
            Claim::Literal(literal) => (self.ways_to_literal(&literal)?, Some(literal.clause)),
        };
        self.solver.spend(ways.iter().filter(|way| !way.parts.is_empty()).count() as u64)?;
        self.surplus += ways.len().saturating_sub(1) as u64;
        if let Some(breadth) = self.attempt.breadth.filter(|&breadth| breadth < ways.len()) {
            ways.truncate(breadth);
            self.wants_breadth = true;
        }
        for ways::Way { basis, bindings, parts } in ways {
            let clause = if let Basis::Rule(rule) = basis { Some(&*rule.clause) } else { clause };
            let literals = parts
                .into_iter()
                .filter_map(|part| Some(Literal { clause: clause?, part, bindings: bindings.clone() }));
            let premises: Vec<_> = literals.map(|literal| (literal.part, self.node(Claim::Literal(literal)))).collect();
            for edge in self.graph.infer(node, basis, bindings, &premises) {
                if self.leap(edge)? { self.bypassed.push(edge) } else { self.follow(edge) }
            }
        }
        Ok(())
    }

    /// A fact has one node, wherever it is needed.
    fn node(&mut self, claim: Claim<'a>) -> NodeId {
        let fact = match claim {
            Claim::Fact(fact) => fact,
            Claim::Literal(mut literal) => {
                let Part { formula, during, absent } = &mut literal.part;
                if self.solver.summary(formula).timeless {
                    *during = Stretch::at(self.solver.origin());
                }
                let (FormulaKind::Atom(atom), true) = (&formula.kind, during.is_single() && !*absent) else {
                    return self.graph.add_node(Claim::Literal(literal));
                };
                let row = literal.bindings.values(self.solver.store, &atom.arguments);
                Fact { predicate: atom.predicate, row: row.expect("a premise is ground"), at: during.last }
            }
        };
        *self.facts.entry(fact).or_insert_with_key(|fact| self.graph.add_node(Claim::Fact(fact.clone())))
    }

    fn follow(&mut self, edge: EdgeId) {
        let graph::Edge { inference, premise, .. } = self.graph.edges[edge];
        let above = &self.graph.nodes[self.graph.inferences[inference].conclusion];
        let level = above.place.map_or(0, |place| place.level) + u32::from(matches!(above.claim, Claim::Fact(_)));
        self.schedule(premise, Place { level, reached_by: Some(edge) });
    }

    fn schedule(&mut self, node: NodeId, place: Place) {
        if self.graph.nodes[node].place.is_none() {
            self.graph.nodes[node].place = Some(place);
            self.due.push(Reverse((place.level, node)));
        }
    }
}
