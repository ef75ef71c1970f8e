//! Writes the rules as ordinary clauses, with the moment as the first argument.

use super::node::{Clock, Node, Order, Step};
use super::rules::{Moments, Rule, Rules, Scope};
use crate::data::path;
use crate::language::{
    Aggregate, Atom, Builtin, Clause, Comparison, Formula, FormulaKind, Function, Input, Operator, Predicate,
    PredicateId, Program, Query, Term, Variable, core,
};
use std::sync::Arc;

/// The source's rigid clauses, and a clause for each rule that the roots depend on.
pub(super) fn program(source: &Program, rules: &Rules, roots: &[PredicateId]) -> Program {
    let mut predicates: Vec<Predicate> = rules.ids().map(|id| predicate(source, rules, id)).collect();
    let mut clauses = Vec::new();
    for component in rules.components(rules.reachable(roots)) {
        let clocked =
            component.negates_itself() || component.outer.iter().any(|read| !predicates[read.predicate.0].rigid);
        for id in component.members {
            predicates[id.0].rigid = !clocked;
            clauses.extend(rules[id].rules.iter().map(|rule| clause(rules, id, rule)));
        }
    }
    clauses.extend(source.rules.iter().filter(|rule| source.predicate(rule.head.predicate).rigid).cloned());
    Program { store: source.store.clone(), predicates, rules: clauses, ..Program::default() }
}

fn predicate(source: &Program, rules: &Rules, id: PredicateId) -> Predicate {
    let definition = &rules[id];
    let input = source.predicates.get(id.0).and_then(|predicate| predicate.input.as_ref());
    Predicate {
        name: definition.name.clone(),
        arity: definition.arity + usize::from(definition.moments != Moments::None),
        span: definition.span.clone(),
        input: input.map(|input| Input { is_bag: input.is_bag, ..Input::new(false, None) }),
        rigid: true,
        on_demand: definition.needs_arguments || matches!(definition.moments, Moments::Spreading | Moments::Dense),
    }
}

fn clause(rules: &Rules, id: PredicateId, rule: &Rule) -> core::Rule {
    let mut emitter = Emitter { rules, scope: rule.scope.clone() };
    let conjuncts = if let Node::And(parts) = &rule.body { parts } else { std::slice::from_ref(&rule.body) };
    let moment = match conjuncts.iter().find_map(Node::as_moment) {
        Some(moment) => Term::Constant(moment),
        None if rules[id].moments == Moments::None => Term::Constant(path::ROOT),
        None => Term::Variable(emitter.scope.fresh()),
    };
    let body = emitter.formula(&rule.body, &moment);
    let head = emitter.atom(id, &rule.head, &moment);
    let Scope { variables, span, .. } = emitter.scope;
    core::Rule { head, head_span: span.clone(), body, clause: Arc::new(Clause { variables, span }) }
}

/// The query that a predicate with one rule stands for, under these headings.
pub(super) fn query(rules: &Rules, id: PredicateId, headings: &[String]) -> Query {
    let rule = &rules[id].rules[0];
    let mut emitter = Emitter { rules, scope: rule.scope.clone() };
    let moment = (rules[id].moments != Moments::None).then(|| emitter.scope.fresh());
    let body = emitter.formula(&rule.body, &moment.map_or(Term::Constant(path::ROOT), Term::Variable));
    let path = moment.map(|moment| ("path".to_owned(), moment));
    let others = headings.iter().cloned().zip(rule.head.iter().flat_map(Term::variables));
    let columns = path.into_iter().chain(others).collect();
    Query { predicate: None, body, columns, variables: emitter.scope.variables, timed: false }
}

struct Emitter<'a> {
    rules: &'a Rules,
    scope: Scope,
}

/// A conjunction under construction, with its local variables.
#[derive(Default)]
struct Block {
    locals: Vec<Variable>,
    parts: Vec<FormulaKind>,
}

impl Emitter<'_> {
    fn atom(&self, predicate: PredicateId, arguments: &[Term], moment: &Term) -> Atom {
        let moment = (self.rules[predicate].moments != Moments::None).then_some(moment);
        Atom { predicate, arguments: moment.into_iter().chain(arguments).cloned().collect() }
    }

    fn spanned(&self, kind: FormulaKind) -> Formula {
        Formula::new(kind, &self.scope.span)
    }

    fn formula(&mut self, node: &Node, moment: &Term) -> Formula {
        let mut block = Block::default();
        self.extend(&mut block, node, moment);
        let body = Formula::all(block.parts.into_iter().map(|kind| self.spanned(kind)).collect(), &self.scope.span);
        if block.locals.is_empty() { body } else { self.spanned(FormulaKind::Exists(block.locals, Box::new(body))) }
    }

    fn extend(&mut self, block: &mut Block, node: &Node, moment: &Term) {
        let literal = match node {
            Node::Is(fixed) | Node::At(fixed, _) if self.rules.depth(*fixed) > self.rules.horizon => {
                // The operand stays, since it may be what binds a variable.
                node.operands().iter().for_each(|operand| self.extend(block, operand, &Term::Constant(*fixed)));
                let below = vec![self.rules.count(self.rules.depth(*fixed)), self.rules.count(self.rules.horizon)];
                block.parts.extend(node.as_moment().and_then(|fixed| equal(moment, Term::Constant(fixed))));
                FormulaKind::Builtin(Builtin::Compare(Comparison::AtMost), below)
            }
            Node::Is(fixed) => return block.parts.extend(equal(moment, Term::Constant(*fixed))),
            Node::At(fixed, operand) => return self.extend(block, operand, &Term::Constant(*fixed)),
            Node::Somewhere(operand) => {
                let elsewhere = self.scope.local(&mut block.locals);
                return self.extend(block, operand, &elsewhere);
            }
            Node::And(parts) => return parts.iter().for_each(|part| self.extend(block, part, moment)),
            Node::Exists(locals, operand) => {
                block.locals.extend(locals);
                return self.extend(block, operand, moment);
            }
            Node::Down(steps, operand) => return self.down(block, steps, operand, moment),
            Node::Up(steps, operand) => return self.up(block, steps, operand, moment),
            Node::Atom(atom) => FormulaKind::Atom(self.atom(atom.predicate, &atom.arguments, moment)),
            Node::Builtin(builtin, terms) => FormulaKind::Builtin(*builtin, terms.clone()),
            Node::Depth(depth) => FormulaKind::Builtin(Builtin::Depth, vec![moment.clone(), depth.clone()]),
            Node::Or(parts) => FormulaKind::Or(parts.iter().map(|part| self.formula(part, moment)).collect()),
            Node::Not(operand) => FormulaKind::Not(Box::new(self.formula(operand, moment))),
            Node::Aggregate(total, operand) => FormulaKind::Aggregate(Box::new(Aggregate {
                locals: total.locals.clone(),
                inhabited: total.inhabited,
                ..Aggregate::plain(
                    total.result.clone(),
                    total.reduction,
                    total.tuple.clone(),
                    self.formula(operand, moment),
                )
            })),
            Node::Due(order, delay) => {
                let (now, depth) = (self.scope.local(&mut block.locals), self.depth(block, moment));
                block.parts.push(FormulaKind::Now(now.clone()));
                let due = match order {
                    Order::FromTheRoot if *delay == 0 => depth,
                    Order::FromTheRoot => Term::Apply(Function::Add, vec![depth, self.rules.count(*delay)]),
                    Order::FromTheHorizon => {
                        Term::Apply(Function::Subtract, vec![self.rules.count(self.rules.horizon + delay), depth])
                    }
                };
                FormulaKind::Builtin(Builtin::Compare(Comparison::AtLeast), vec![now, due])
            }
            Node::Clocked(Clock::Earlier, operand) => {
                FormulaKind::Unary(Operator::Prev(1), Box::new(self.formula(operand, moment)))
            }
            Node::Clocked(Clock::At(instant), operand) => {
                let then = FormulaKind::Unary(Operator::Next(*instant), Box::new(self.formula(operand, moment)));
                FormulaKind::Unary(Operator::First, Box::new(self.spanned(then)))
            }
        };
        block.parts.push(literal);
    }

    fn down(&mut self, block: &mut Block, steps: &[Step], operand: &Node, moment: &Term) {
        let mut below = moment.clone();
        for step in steps {
            let child = self.scope.local(&mut block.locals);
            self.child(block, &below, step, &child);
            below = child;
        }
        // Facts lie within the horizon already.
        if !self.rules.binds_moment(operand) {
            self.leave_room(block, &below, 0);
        }
        self.extend(block, operand, &below);
    }

    fn up(&mut self, block: &mut Block, steps: &[Step], operand: &Node, moment: &Term) {
        let ancestors: Vec<Term> = steps.iter().map(|_| self.scope.local(&mut block.locals)).collect();
        let top = ancestors.last().unwrap_or(moment);
        self.extend(block, operand, top);
        // Only a step that makes the moment can overshoot.
        if self.rules.binds_moment(operand) && self.rules.binds_steps(operand, steps) {
            self.leave_room(block, top, steps.len() as u64);
        }
        for (level, step) in steps.iter().enumerate().rev() {
            self.child(block, &ancestors[level], step, level.checked_sub(1).map_or(moment, |lower| &ancestors[lower]));
        }
    }

    fn child(&mut self, block: &mut Block, parent: &Term, step: &Step, child: &Term) {
        let branch = step.clone().unwrap_or_else(|| self.scope.local(&mut block.locals));
        block.parts.push(FormulaKind::Builtin(Builtin::Child, vec![parent.clone(), branch, child.clone()]));
    }

    fn depth(&mut self, block: &mut Block, moment: &Term) -> Term {
        let depth = self.scope.local(&mut block.locals);
        block.parts.push(FormulaKind::Builtin(Builtin::Depth, vec![moment.clone(), depth.clone()]));
        depth
    }

    /// The moment lies at least `levels` above the horizon.
    fn leave_room(&mut self, block: &mut Block, moment: &Term, levels: u64) {
        let terms = vec![self.depth(block, moment), self.rules.count((self.rules.horizon + 1).saturating_sub(levels))];
        block.parts.push(FormulaKind::Builtin(Builtin::Compare(Comparison::Less), terms));
    }
}

/// The test for equality, unless it is plainly met.
fn equal(left: &Term, right: Term) -> Option<FormulaKind> {
    (*left != right).then(|| FormulaKind::Builtin(Builtin::Equal, vec![left.clone(), right]))
}
