//! A rule's body as goals that are simple to order: no arithmetic in patterns, and at most one clock.

use std::collections::HashSet;

use crate::compile::normal::{Literal, RelationId, Rule};
use crate::data::Word;
use crate::language::{Bound, Builtin, Term, Variable};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Operand {
    pub relation: RelationId,
    pub patterns: Vec<Term>,
}

impl Operand {
    /// The arithmetic over this operand alone that must equal a bound variable, and so can be a key of its index.
    pub fn computed_keys<'a>(&self, goals: &'a [Goal], bound: &Bound) -> Vec<(&'a Term, Variable)> {
        /// Each doubles the number of probes.
        const MOST: usize = 3;
        let is_own = |value: &Term| value.is_ground(&self.variables().into_iter().collect());
        let key = |goal: &'a Goal| match goal {
            Goal::Assign { value, pattern: Term::Variable(known), lenient: false } if bound.contains(known) => {
                (!value.is_ground(bound) && is_own(value)).then_some((value, *known))
            }
            _ => None,
        };
        goals.iter().filter_map(key).take(MOST).collect()
    }

    /// Each variable once, in order of appearance.
    pub fn variables(&self) -> Vec<Variable> {
        let mut seen = HashSet::new();
        self.patterns.iter().flat_map(Term::variables).filter(|&variable| seen.insert(variable)).collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Goal {
    Atom(Operand),
    Absent(Operand),
    /// Evaluates `value`, then matches `pattern`; see [`super::Step::Assign`].
    Assign {
        value: Term,
        pattern: Term,
        lenient: bool,
    },
    /// Matches whichever side is bound first against the other.
    Unify(Term, Term),
    Call {
        builtin: Builtin,
        arguments: Vec<Term>,
        holds: bool,
    },
    /// The variable holds the fault, if any, of an aggregate.
    TakeFault(Variable),
}

impl Goal {
    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Self::Atom(operand) | Self::Absent(operand) => operand.variables(),
            Self::Assign { value: a, pattern: b, .. } | Self::Unify(a, b) => [a.variables(), b.variables()].concat(),
            Self::Call { arguments, .. } => arguments.iter().flat_map(Term::variables).collect(),
            Self::TakeFault(variable) => vec![*variable],
        }
    }

    /// Whether it can run, given what is bound.
    pub fn is_ready(&self, bound: &Bound) -> bool {
        match self {
            Self::Atom(_) => true,
            Self::Assign { value, .. } => value.is_ground(bound),
            Self::Unify(a, b) => a.is_ground(bound) || b.is_ground(bound),
            Self::Call { builtin, arguments, holds: true } => {
                builtin.is_ready(|place| arguments[place].is_ground(bound))
            }
            _ => self.is_test(bound),
        }
    }

    /// Whether it may have many solutions, once it is ready.
    pub fn enumerates(&self, bound: &Bound) -> bool {
        matches!(self, Self::Call { builtin, arguments, .. } if builtin.enumerates(|at| arguments[at].is_ground(bound)))
    }

    /// Whether it has nothing left to bind.
    pub fn is_test(&self, bound: &Bound) -> bool {
        self.variables().iter().all(|variable| bound.contains(variable))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub goals: Vec<Goal>,
    pub head: Vec<Variable>,
    /// The variable that equals the instant.
    pub clock: Option<Variable>,
    pub variables: usize,
}

impl Body {
    /// `may_fault` tells the relations whose rows end in a result and its fault.
    pub fn new(rule: &Rule, may_fault: impl Fn(RelationId) -> bool) -> Self {
        let mut body = Self { goals: Vec::new(), head: Vec::new(), clock: None, variables: rule.variables.len() };
        for literal in &rule.body {
            match literal {
                Literal::Atom(relation, terms) => body.atom(*relation, terms, may_fault(*relation)),
                Literal::Not(relation, terms) => {
                    let patterns = terms.iter().map(|term| body.pattern(term, true)).collect();
                    body.goals.push(Goal::Absent(Operand { relation: *relation, patterns }));
                }
                Literal::Builtin(builtin, terms) => body.add_builtin(*builtin, terms, true),
                Literal::NotBuiltin(builtin, terms) => body.add_builtin(*builtin, terms, false),
                Literal::Now(Term::Variable(variable)) if body.clock.is_none() => body.clock = Some(*variable),
                Literal::Now(term) => {
                    let clock = body.clock.unwrap_or_else(|| body.fresh());
                    body.clock = Some(clock);
                    body.equate(&Term::Variable(clock), term);
                }
            }
        }
        body.head = rule.head.iter().map(|term| body.named(term, false)).collect();
        body
    }

    pub fn fresh(&mut self) -> Variable {
        self.variables += 1;
        Variable(self.variables - 1)
    }

    /// Whether the head or a remaining goal mentions the variable.
    pub fn mentions(&self, variable: Variable) -> bool {
        self.head.contains(&variable) || self.goals.iter().any(|goal| goal.variables().contains(&variable))
    }

    /// Whether a goal can run before the clock is read. A range for the clock is a test, not to be counted through.
    pub fn can_run(&self, goal: &Goal, bound: &Bound) -> bool {
        let Some(clock) = self.clock.filter(|clock| !bound.contains(clock) && goal.enumerates(bound)) else {
            return goal.is_ready(bound);
        };
        let is_of_clock = |variable: Variable| {
            let defines = |other: &Goal| {
                matches!(other, Goal::Assign { value, pattern, .. }
                    if *pattern == Term::Variable(variable) && value.variables().contains(&clock))
            };
            variable == clock || !bound.contains(&variable) && self.goals.iter().any(defines)
        };
        goal.is_ready(bound) && !goal.variables().into_iter().any(is_of_clock)
    }

    pub fn add_builtin(&mut self, builtin: Builtin, terms: &[Term], holds: bool) {
        if builtin == Builtin::Equal && holds {
            return self.equate(&terms[0], &terms[1]);
        }
        let argument = |(place, term): (usize, &Term)| match holds && builtin.can_bind(place) {
            true => self.pattern(term, false),
            false => term.clone(),
        };
        let arguments = terms.iter().enumerate().map(argument).collect();
        self.goals.push(Goal::Call { builtin, arguments, holds });
    }

    fn atom(&mut self, relation: RelationId, terms: &[Term], may_fault: bool) {
        let mut patterns: Vec<Term> = terms.iter().map(|term| self.pattern(term, false)).collect();
        if let Some(pattern) = patterns.pop_if(|_| may_fault) {
            // The result must not be a key of the join, or a group that has a fault in its place would go unseen.
            let (result, fault) = (Term::Variable(self.fresh()), self.fresh());
            patterns.extend([result.clone(), Term::Variable(fault)]);
            self.goals.extend([Goal::TakeFault(fault), Goal::Assign { value: result, pattern, lenient: false }]);
        }
        self.goals.push(Goal::Atom(Operand { relation, patterns }));
    }

    fn equate(&mut self, a: &Term, b: &Term) {
        match (a, b) {
            (Term::Compound(f, xs), Term::Compound(g, ys)) if f == g && xs.len() == ys.len() => {
                xs.iter().zip(ys).for_each(|(x, y)| self.equate(x, y));
            }
            (Term::Compound(..), Term::Compound(..)) => {
                // They differ in name or arity. The false goal binds the variables, so the rest can still be ordered.
                let never = Term::Compound(Word::CONS, vec![a.clone(), b.clone()]);
                let pattern = self.pattern(&never, false);
                self.goals.push(Goal::Unify(Term::Constant(Word::NIL), pattern));
            }
            (value @ Term::Apply(..), other) | (other, value @ Term::Apply(..)) => {
                let pattern = self.pattern(other, false);
                self.goals.push(Goal::Assign { value: value.clone(), pattern, lenient: false });
            }
            _ => {
                let goal = Goal::Unify(self.pattern(a, false), self.pattern(b, false));
                self.goals.push(goal);
            }
        }
    }

    /// The term with a new variable for each piece of arithmetic.
    fn pattern(&mut self, term: &Term, lenient: bool) -> Term {
        match term {
            Term::Apply(..) => Term::Variable(self.named(term, lenient)),
            Term::Compound(name, parts) => {
                Term::Compound(*name, parts.iter().map(|part| self.pattern(part, lenient)).collect())
            }
            Term::Variable(_) | Term::Constant(_) => term.clone(),
        }
    }

    /// A variable that will have the term's value.
    pub fn named(&mut self, term: &Term, lenient: bool) -> Variable {
        if let Term::Variable(variable) = term {
            return *variable;
        }
        let variable = self.fresh();
        self.goals.push(Goal::Assign { value: term.clone(), pattern: Term::Variable(variable), lenient });
        variable
    }
}
