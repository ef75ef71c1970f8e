//! Which predicate reads which, with what sign and how far ahead; and from that, what is rigid.

use std::collections::HashSet;

use crate::data::{FOREVER, Offsets};
use crate::diagnostic::Span;
use crate::graph;
use crate::language::{
    Dialect, Formula, FormulaKind, Frame, Operator, PathOperator, Predicate, PredicateId, Program, Quantifier, Rule,
};

/// Further than any sum of bounded steps reaches.
const UNBOUNDED: i128 = 1 << 100;

/// A rule for `from` reads `to`.
pub(super) struct Edge {
    pub from: PredicateId,
    pub to: PredicateId,
    pub negative: bool,
    /// It is negative only for passing through a `min` or `max` that may be recursive within an instant.
    pub improves: bool,
    /// It is read under `ever` or `over all`, so that the reader need not change with it.
    spans_all_time: bool,
    /// The most by which the instant that is read lies after the one that is asserted. In a tree, depths count.
    pub lead: i128,
    /// In a tree, the fewest levels by which it lies below; negative if it may lie above.
    least_lead: i128,
    pub span: Span,
}

pub(super) struct Dependencies {
    /// For each predicate, what its rules read.
    edges: Vec<Vec<Edge>>,
    /// The predicates with a rule that is initial or has a temporal operator.
    temporal: Vec<PredicateId>,
}

/// How a formula of a rule is read.
#[derive(Clone, Copy, Default)]
struct Reading {
    negative: bool,
    improves: bool,
    spans_all_time: bool,
    lead: i128,
    least_lead: i128,
    /// The assertion comes at least an instant after its earliest, as when an `atnext` has had to wait.
    postponed: bool,
}

impl Dependencies {
    pub fn of(program: &Program) -> Self {
        let mut dependencies =
            Self { edges: program.predicates.iter().map(|_| Vec::new()).collect(), temporal: Vec::new() };
        let moments = program.tree.as_ref().and_then(|tree| tree.moments);
        for Rule { head, body, .. } in &program.rules {
            let (from, earliest) = (head.predicate, body.possible_instants().start.into());
            let mut reader =
                Reader { from, earliest, moments, temporal: false, edges: &mut dependencies.edges[from.0] };
            reader.read(body, Reading::default());
            dependencies.temporal.extend(reader.temporal.then_some(from));
        }
        if program.tree.is_some() {
            dependencies.turn_towards_the_leaves();
        }
        dependencies
    }

    /// A recursion through negation that never looks up is decided from the leaves to the root. There a step down is a
    /// step back, so its leads are counted the other way.
    fn turn_towards_the_leaves(&mut self) {
        let component = self.components(|_| true);
        let having = |test: fn(&Edge) -> bool| -> HashSet<usize> {
            let inner = self.all().filter(|edge| component[edge.from.0] == component[edge.to.0] && test(edge));
            inner.map(|edge| component[edge.from.0]).collect()
        };
        let turned =
            &(&having(|edge| edge.negative) & &having(|edge| edge.lead > 0)) - &having(|edge| edge.least_lead < 0);
        for edge in self.edges.iter_mut().flatten() {
            if component[edge.from.0] == component[edge.to.0] && turned.contains(&component[edge.from.0]) {
                edge.lead = -edge.least_lead;
            }
        }
    }

    pub fn from(&self, predicate: PredicateId) -> &[Edge] {
        &self.edges[predicate.0]
    }

    pub fn all(&self) -> impl Iterator<Item = &Edge> {
        self.edges.iter().flatten()
    }

    /// For each predicate, a number that it shares with those that it is recursive with along the chosen edges.
    pub fn components(&self, chosen: impl Fn(&Edge) -> bool) -> Vec<usize> {
        let targets = |predicate| self.from(predicate).iter().filter(|edge| chosen(edge)).map(|edge| edge.to);
        let mut numbers = vec![0; self.edges.len()];
        for (number, members) in graph::components((0..self.edges.len()).map(PredicateId), targets).iter().enumerate() {
            members.iter().for_each(|member| numbers[member.0] = number);
        }
        numbers
    }

    /// `pending` are further predicates that are known not to be rigid.
    pub fn mark_rigid(&self, predicates: &mut [Predicate], mut pending: Vec<PredicateId>) {
        let mut readers = vec![Vec::new(); predicates.len()];
        self.all().filter(|edge| !edge.spans_all_time).for_each(|edge| readers[edge.to.0].push(edge.from));
        let is_timed = |id: &PredicateId| predicates[id.0].input.as_ref().is_some_and(|input| input.timed);
        pending.extend((0..predicates.len()).map(PredicateId).filter(is_timed).chain(self.temporal.iter().copied()));
        while let Some(id) = pending.pop() {
            predicates[id.0].rigid = false;
            pending.append(&mut readers[id.0]);
        }
    }
}

/// Collects the edges of one rule.
struct Reader<'a> {
    from: PredicateId,
    /// The earliest instant that the rule can assert.
    earliest: i128,
    /// The predicate of `#tree`, which the path operators read.
    moments: Option<PredicateId>,
    temporal: bool,
    edges: &'a mut Vec<Edge>,
}

impl Reader<'_> {
    fn edge(
        &mut self,
        to: PredicateId,
        Reading { negative, improves, spans_all_time, lead, least_lead, .. }: Reading,
        span: &Span,
    ) {
        self.edges.push(Edge {
            from: self.from,
            to,
            negative,
            improves,
            spans_all_time,
            lead,
            least_lead,
            span: span.clone(),
        });
    }

    fn read(&mut self, formula: &Formula, mut reading: Reading) {
        use FormulaKind::*;
        reading.spans_all_time |= formula.spans_all_time();
        self.temporal |= formula.is_temporal() && !reading.spans_all_time;
        // However far the head `first` looks, a body that holds only until some instant is read no later.
        let possible = formula.possible_instants();
        if possible.end != FOREVER {
            reading.lead = reading.lead.min(i128::from(possible.end - 1) - self.earliest);
        }
        reading.least_lead += match &formula.kind {
            Branch(steps, _) => steps.len() as i128,
            Path(_, operator, _) => i128::from(*operator == PathOperator::Next),
            Unary(operator, _) => operator.offsets().earliest.map_or(-UNBOUNDED, i128::from),
            Until(..) => 0,
            _ => -UNBOUNDED * i128::from(formula.is_temporal()),
        };
        let ahead = |steps: i128| Reading { lead: reading.lead + steps, ..reading };
        let within = |offsets: Offsets| ahead(offsets.latest.map_or(UNBOUNDED, i128::from));
        let negated = Reading { negative: true, improves: false, ..reading };
        let (left, right) = match &formula.kind {
            Atom(atom) => return self.edge(atom.predicate, reading, &formula.span),
            Not(_) => (negated, None),
            Aggregate(aggregate) => {
                let lead = within(aggregate.frame().map_or(Offsets::PRESENT, Frame::offsets)).lead;
                (Reading { lead, improves: aggregate.recursive, ..negated }, None)
            }
            After(..) => (reading, Some(Reading { postponed: reading.postponed || formula.is_added(), ..negated })),
            Unary(Operator::First, _) => {
                (Reading { lead: -self.earliest - i128::from(reading.postponed), ..reading }, None)
            }
            Unary(operator, _) => (within(operator.offsets()), None),
            Since(window, ..) => (reading, Some(within(Offsets::back(*window)))),
            Until(window, ..) => (within(Offsets::ahead(*window)), None),
            Branch(steps, _) => (ahead(steps.len() as i128), None),
            Path(quantifier, operator, _) => {
                let below = ahead(if *operator == PathOperator::Next { 1 } else { UNBOUNDED });
                if let Some(moments) = self.moments {
                    // To speak of all children, or of a leaf, is to say which moments there are not.
                    let negative =
                        below.negative || *quantifier == Quantifier::All || *operator == PathOperator::Always;
                    self.edge(moments, Reading { negative, least_lead: -UNBOUNDED, ..below }, &formula.span);
                }
                (below, None)
            }
            Builtin(..) | Now(_) | Via(_) | And(_) | Or(_) | Exists(..) | Cut | Parallel(_) => (reading, None),
        };
        for (position, operand) in formula.operands().into_iter().enumerate() {
            self.read(operand, right.filter(|_| position == 1).unwrap_or(left));
        }
    }
}

/// Whether the answer to a goal can differ from one instant to another.
pub(super) fn is_timed(goal: &Formula, predicates: &[Predicate], dialect: Dialect) -> bool {
    match &goal.kind {
        _ if dialect == Dialect::Templog => false,
        FormulaKind::Unary(Operator::First, _) => false,
        _ if goal.spans_all_time() => false,
        FormulaKind::Atom(atom) => !predicates[atom.predicate.0].rigid,
        _ => goal.is_temporal() || goal.operands().into_iter().any(|operand| is_timed(operand, predicates, dialect)),
    }
}
