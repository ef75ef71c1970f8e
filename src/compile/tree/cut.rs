//! Alerts for results that the horizon may have changed.
//!
//! Cutting the tree matters only to a rule that looks further down than it asserts, and only if what it looks for
//! might hold below the horizon. That is decided from where facts lie, ignoring their arguments.

use std::collections::BTreeMap;

use super::focus::Focus;
use super::node::Node;
use super::rules::{Moments, Rules, Scope};
use crate::diagnostic::{Diagnostic, Span};
use crate::language::{Comparison, PredicateId, Term};

/// For a predicate that is judged by its rules, wider margins count as the whole tree, so that there are few.
const WIDEST_MARGIN: u64 = 2;

/// Rigid predicates without arguments, each with what to say if it holds.
pub(super) fn alerts(rules: &mut Rules, focus: &Focus, answers: &[PredicateId]) -> Vec<(PredicateId, Diagnostic)> {
    let horizon = rules.horizon;
    let mut cut = Cut { rules, focus, known: BTreeMap::new(), undefined: Vec::new() };
    let mut by_clause = BTreeMap::new();
    for id in cut.rules.reachable(answers) {
        let room = focus.deepest(id).map_or(0, |deepest| horizon.saturating_sub(deepest));
        for rule in cut.rules[id].rules.clone() {
            let scope = Scope::new(&rule.scope.owner, &rule.scope.span);
            for doubt in cut.doubts(&rule.body, room).into_iter().filter(|doubt| !doubt.condition.is_false()) {
                let place = (scope.span.source.name.clone(), scope.span.range.start);
                let declare = || (cut.rules.declare(&scope, 0, Moments::None), warning(&scope.span, horizon));
                let alert = by_clause.entry(place).or_insert_with(declare).0;
                cut.rules.define(alert, &scope, &[], doubt.condition);
            }
        }
    }
    while let Some(question) = cut.undefined.pop() {
        cut.define(question);
    }
    by_clause.into_values().collect()
}

fn warning(span: &Span, horizon: u64) -> Diagnostic {
    Diagnostic::warning(format!("cutting the tree at the horizon, depth {horizon}, may have changed the results"))
        .label(span, "this looks for something that may hold deeper")
        .hint("--exact decides the infinite tree where it can; or raise --horizon, or say where the tree ends with `#tree p.`")
}

/// If the condition holds, the cut may change a node at the moments within `margin` levels of it.
struct Doubt {
    condition: Node,
    margin: u64,
}

/// Might the predicate hold below the horizon, or in the last `margin` levels down to it?
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Question {
    predicate: PredicateId,
    margin: u64,
}

struct Cut<'a> {
    rules: &'a mut Rules,
    focus: &'a Focus,
    /// The predicate that answers each question.
    known: BTreeMap<Question, PredicateId>,
    undefined: Vec<Question>,
}

impl Cut<'_> {
    fn whole_tree(&self) -> u64 {
        self.rules.horizon + 1
    }

    /// `room` is how many levels surely lie below the moments where the node is read.
    fn doubts(&mut self, node: &Node, room: u64) -> Vec<Doubt> {
        let (horizon, whole_tree) = (self.rules.horizon, self.whole_tree());
        match node {
            Node::Down(steps, operand) => {
                let levels = steps.len() as u64;
                self.doubts_through(operand, room.checked_sub(levels), |margin| margin + levels)
            }
            Node::Up(steps, operand) => {
                let levels = steps.len() as u64;
                self.doubts_through(operand, Some(room + levels), |margin| margin.saturating_sub(levels))
            }
            Node::At(moment, operand) => {
                self.doubts_through(operand, horizon.checked_sub(self.rules.depth(*moment)), |_| whole_tree)
            }
            Node::Somewhere(operand) => self.doubts_through(operand, None, |_| whole_tree),
            Node::And(parts) => {
                let each: Vec<_> = parts.iter().map(|part| self.doubts(part, room)).collect();
                let certain: Vec<_> =
                    parts.iter().zip(&each).filter(|pair| pair.1.is_empty()).map(|pair| pair.0).collect();
                let in_context = |Doubt { condition, margin }| {
                    let context = certain.iter().map(|part| self.might_hold(part, margin));
                    Doubt { condition: Node::and(context.chain([condition])), margin }
                };
                each.into_iter().flatten().map(in_context).collect()
            }
            _ => node.operands().iter().flat_map(|operand| self.doubts(operand, room)).collect(),
        }
    }

    /// The doubts about an operand at another moment, which without `room` may be below the horizon.
    fn doubts_through(&mut self, operand: &Node, room: Option<u64>, moved: impl Fn(u64) -> u64) -> Vec<Doubt> {
        let mut doubts = self.doubts(operand, room.unwrap_or(0));
        doubts.extend(room.is_none().then(|| Doubt { condition: self.might_hold(operand, 0), margin: 0 }));
        doubts.into_iter().map(|doubt| Doubt { margin: moved(doubt.margin), ..doubt }).collect()
    }

    /// A timeless node that holds if `node` might, in the uncut tree, below the horizon or within `margin` of it.
    fn might_hold(&mut self, node: &Node, margin: u64) -> Node {
        match node {
            Node::Atom(atom) if !self.rules.is_timeless(node) => self.ask(atom.predicate, margin),
            Node::Is(moment) if self.rules.depth(*moment) + margin <= self.rules.horizon => Node::FALSE,
            Node::And(parts) => Node::and(parts.iter().map(|part| self.might_hold(part, margin))),
            Node::Or(parts) => Node::or(parts.iter().map(|part| self.might_hold(part, margin))),
            Node::Exists(_, operand) => self.might_hold(operand, margin),
            Node::Down(steps, operand) => self.might_hold(operand, margin.saturating_sub(steps.len() as u64)),
            Node::Up(steps, operand) => self.might_hold(operand, margin + steps.len() as u64),
            _ => Node::TRUE,
        }
    }

    /// Whether all the predicate's facts are computed anyway, so that looking at them forces no work.
    fn is_computed(&self, id: PredicateId) -> bool {
        self.rules[id].is_listed() && (self.focus.deepest(id).is_none() || self.rules[id].rules.is_empty())
    }

    fn ask(&mut self, predicate: PredicateId, margin: u64) -> Node {
        let exact = margin <= WIDEST_MARGIN || self.is_computed(predicate);
        let question = Question { predicate, margin: if exact { margin } else { u64::MAX }.min(self.whole_tree()) };
        let answer = self.known.entry(question).or_insert_with(|| {
            self.undefined.push(question);
            self.rules.declare(&self.rules[predicate].scope(), 0, Moments::None)
        });
        Node::atom(*answer, &[])
    }

    fn define(&mut self, question @ Question { predicate, margin }: Question) {
        let mut scope = self.rules[predicate].scope();
        let is_input = self.rules[predicate].rules.is_empty();
        let body = if is_input || margin > 0 && self.is_computed(predicate) {
            let (row, depth) = (scope.fresh_row(self.rules[predicate].arity), scope.fresh());
            let deep = Node::compare(depth, Comparison::AtLeast, self.rules.count(self.whole_tree() - margin));
            let found = Node::and([Node::atom(predicate, &row), Node::Depth(Term::Variable(depth)), deep]);
            Node::or([self.rules.somewhere(found), self.ask(predicate, 0)])
        } else {
            Node::or(self.rules[predicate].rules.clone().iter().map(|rule| self.might_hold(&rule.body, margin)))
        };
        self.rules.define(self.known[&question], &scope, &[], body);
    }
}
