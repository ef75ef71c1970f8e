//! One rule or operator of the normal form as a flat rule: instants become variables, and arithmetic leaves the atoms.

use std::collections::HashMap;

use super::flat::{Atom, Goal, Rule};
use super::flatten::{Timing, columns_rule};
use crate::compile::normal::{self, Definition, Literal, RelationId};
use crate::compile::plan::clock::clock_range;
use crate::data::{FOREVER, Interval, Offsets, Store, Word};
use crate::language::{Builtin, Operator, Term, Variable};

pub(super) struct Clause<'a> {
    timing: &'a Timing<'a>,
    /// The relation that it defines.
    id: RelationId,
    rule: Rule,
    /// The instant that it asserts, if the relation is timed.
    now: Option<Variable>,
    /// The variable for the instant at each distance from that one.
    instants: HashMap<i64, Variable>,
}

impl<'a> Clause<'a> {
    /// `None` if it holds at no instant that is needed.
    fn new(timing: &'a Timing, id: RelationId, mut rule: Rule, range: Interval) -> Option<Self> {
        let range = Some(range.intersect(timing.ranges[id.0])).filter(|range| !range.is_empty())?;
        let now = timing.timed[id.0].then(|| rule.fresh("T"));
        rule.body.extend(now.map(|now| Goal::Instant(now, range)));
        Some(Self { timing, id, rule, now, instants: now.map(|now| (0, now)).into_iter().collect() })
    }

    pub fn of_rule(timing: &'a Timing, store: &Store, id: RelationId, source: &normal::Rule) -> Option<Rule> {
        let normal::Rule { head, body, variables, span } = source;
        let empty = Rule { head: Vec::new(), body: Vec::new(), variables: variables.clone(), span: span.clone() };
        let mut clause = Self::new(timing, id, empty, clock_range(source, store))?;
        let mut goals = Vec::new();
        for literal in body {
            clause.literal(literal, &mut goals)?;
        }
        clause.rule.head = clause.patterns(head, &mut goals);
        clause.rule.body.extend(goals);

        let clocks: Vec<_> = body.iter().filter(|it| matches!(it, Literal::Now(_))).flat_map(Literal::terms).collect();
        let now = clause.now;
        let mut rule = clause.finish();
        rule.substitute(&mut |it| Term::Variable(now.filter(|_| clocks.contains(&&Term::Variable(it))).unwrap_or(it)));
        Some(rule)
    }

    pub fn of_operator(timing: &'a Timing, id: RelationId, operator: Operator, of: RelationId) -> Option<Rule> {
        let relation = timing.program.relation(id);
        let Offsets { earliest, latest } = relation.definition.offsets();
        let (least, most) = (earliest.unwrap_or(0), latest.unwrap_or(0));
        let range = Interval { start: most.min(0).unsigned_abs(), end: FOREVER };
        let mut clause = Self::new(timing, id, columns_rule(relation.arity, &relation.span), range)?;
        let mut terms = clause.rule.head.clone();
        if timing.timed[of.0] {
            let first = Term::Constant(Word::small(0));
            terms.insert(0, if operator == Operator::First { first } else { clause.step(least, most) });
        }
        clause.rule.body.push(Goal::Atom(Atom { relation: of, terms, looping: clause.loops_with(of) }));
        Some(clause.finish())
    }

    fn finish(mut self) -> Rule {
        self.rule.head.splice(..0, self.now.map(Term::Variable));
        self.rule
    }

    fn loops_with(&self, other: RelationId) -> bool {
        self.timing.loops[&other] == self.timing.loops[&self.id]
    }

    /// An instant at a distance from `least` to `most` from the present.
    fn step(&mut self, least: i64, most: i64) -> Term {
        if let Some(&known) = self.instants.get(&least).filter(|_| least == most) {
            return Term::Variable(known);
        }
        let (from, to) = (self.instants[&0], self.rule.fresh("U"));
        self.rule.body.push(Goal::Step { from, to, least, most });
        self.instants.extend((least == most).then_some((least, to)));
        Term::Variable(to)
    }

    /// `None` if the literal is never true.
    fn literal(&mut self, literal: &Literal, goals: &mut Vec<Goal>) -> Option<()> {
        // A negation is true if its arithmetic meets the missing value, so that arithmetic stays inside.
        let mut negated = Vec::new();
        match literal {
            Literal::Atom(read, terms) => self.atom(*read, terms, goals),
            Literal::Not(read, terms) => self.atom(*read, terms, &mut negated),
            Literal::Builtin(Builtin::Equal, sides) => self.equate(&sides[0], &sides[1], goals)?,
            Literal::Builtin(builtin, terms) => self.call(*builtin, terms, goals),
            Literal::NotBuiltin(builtin, terms) => self.call(*builtin, terms, &mut negated),
            Literal::Now(Term::Variable(_)) => {}
            Literal::Now(term) => self.equate(&Term::Variable(self.instants[&0]), term, goals)?,
        }
        goals.extend((!negated.is_empty()).then_some(Goal::Not(negated)));
        Some(())
    }

    /// An atom over `first`, `prev` or `next` reads their operand directly, which has no rows before instant 0.
    fn atom(&mut self, read: RelationId, terms: &[Term], goals: &mut Vec<Goal>) {
        let mut terms = self.patterns(terms, goals);
        let definition = &self.timing.program.relation(read).definition;
        let (relation, instant) = match (definition, definition.offsets().latest.unwrap_or(0)) {
            (&Definition::Temporal(Operator::First, of), _) if self.timing.timed[of.0] => {
                (of, Some(Term::Constant(Word::small(0))))
            }
            (&Definition::Temporal(Operator::Prev(_) | Operator::Next(_), of), by) if self.timing.timed[of.0] => {
                (of, Some(self.step(by, by)))
            }
            _ => (read, self.timing.timed[read.0].then(|| self.step(0, 0))),
        };
        terms.splice(..0, instant);
        goals.push(Goal::Atom(Atom { relation, terms, looping: self.loops_with(read) }));
    }

    fn call(&mut self, builtin: Builtin, terms: &[Term], goals: &mut Vec<Goal>) {
        let keeps_arithmetic = |term: &Term| matches!((builtin, term), (Builtin::Compare(_), Term::Apply(..)));
        let terms = terms.iter().map(|it| if keeps_arithmetic(it) { it.clone() } else { self.pattern(it, goals) });
        let call = Goal::Call(builtin, terms.collect());
        goals.push(call);
    }

    fn equate(&mut self, a: &Term, b: &Term, goals: &mut Vec<Goal>) -> Option<()> {
        let goal = match (a, b) {
            (Term::Compound(f, xs), Term::Compound(g, ys)) => {
                (f == g && xs.len() == ys.len()).then_some(())?;
                return xs.iter().zip(ys).try_for_each(|(x, y)| self.equate(x, y, goals));
            }
            (value @ Term::Apply(..), other) | (other, value @ Term::Apply(..)) => {
                Goal::Is(self.pattern(other, goals), value.clone())
            }
            _ => Goal::equal(self.pattern(a, goals), self.pattern(b, goals)),
        };
        goals.push(goal);
        Some(())
    }

    fn patterns(&mut self, terms: &[Term], goals: &mut Vec<Goal>) -> Vec<Term> {
        terms.iter().map(|term| self.pattern(term, goals)).collect()
    }

    /// The term with a new variable for each piece of arithmetic.
    fn pattern(&mut self, term: &Term, goals: &mut Vec<Goal>) -> Term {
        match term {
            Term::Apply(..) => {
                let value = Term::Variable(self.rule.fresh("V"));
                goals.push(Goal::Is(value.clone(), term.clone()));
                value
            }
            Term::Compound(name, parts) => Term::Compound(*name, self.patterns(parts, goals)),
            Term::Variable(_) | Term::Constant(_) => term.clone(),
        }
    }
}
