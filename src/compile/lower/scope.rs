//! Variables and their scopes: making new ones, renaming, and moving quantifiers in and out.

use std::cell::RefCell;
use std::collections::HashMap;

use super::formula::{Binary, Formula, Kind};
use crate::language::{Term, Variable};

/// The names of the variables of all clauses. No two clauses share a variable.
#[derive(Default)]
pub(super) struct Variables(RefCell<Vec<String>>);

/// A conjunction with its quantifiers moved to the front.
#[derive(Default)]
pub(super) struct Opened {
    pub locals: Vec<Variable>,
    pub parts: Vec<Formula>,
}

impl Variables {
    pub fn named(&self, name: String) -> Variable {
        let mut names = self.0.borrow_mut();
        names.push(name);
        Variable(names.len() - 1)
    }

    pub fn fresh(&self) -> Variable {
        self.named(String::new())
    }

    pub fn several(&self, count: usize) -> Vec<Term> {
        (0..count).map(|_| Term::Variable(self.fresh())).collect()
    }

    pub fn name(&self, variable: Variable) -> String {
        self.0.borrow()[variable.0].clone()
    }

    pub fn names(&self) -> Vec<String> {
        self.0.borrow().clone()
    }

    /// A substitution that extends `known` by a new namesake for every other variable.
    pub fn renaming(&self, mut known: HashMap<Variable, Term>) -> impl FnMut(Variable) -> Term {
        move |old| known.entry(old).or_insert_with(|| Term::Variable(self.named(self.name(old)))).clone()
    }

    /// Locals are renamed, since rewriting may have put two copies of a quantifier side by side.
    pub fn open(&self, formula: &Formula) -> Opened {
        let mut opened = Opened::default();
        for part in formula.conjuncts() {
            let Kind::Exists(locals, body) = part.kind() else {
                opened.parts.push(part.clone());
                continue;
            };
            let renamed: HashMap<_, _> = locals.iter().map(|&old| (old, self.named(self.name(old)))).collect();
            let inner = self.open(&body.substitute(&mut |old| Term::Variable(*renamed.get(&old).unwrap_or(&old))));
            opened.locals.extend(locals.iter().map(|old| renamed[old]).chain(inner.locals));
            opened.parts.extend(inner.parts);
        }
        opened
    }

    /// The term with a new variable for each piece of arithmetic, whose equation joins `equations`.
    pub fn without_arithmetic(&self, term: &Term, equations: &mut Opened) -> Term {
        match term {
            Term::Apply(..) => {
                let value = self.fresh();
                equations.locals.push(value);
                equations.parts.push(Formula::equal(Term::Variable(value), term.clone()));
                Term::Variable(value)
            }
            Term::Compound(name, parts) => {
                Term::Compound(*name, parts.iter().map(|part| self.without_arithmetic(part, equations)).collect())
            }
            _ => term.clone(),
        }
    }

    /// The literal without arithmetic, followed by the equations that stand for it.
    pub fn set_arithmetic_apart(&self, literal: &Formula) -> Opened {
        let mut opened = Opened::default();
        let mut kind = literal.kind().clone();
        terms_mut(&mut kind).into_iter().for_each(|term| *term = self.without_arithmetic(term, &mut opened));
        opened.parts.insert(0, Formula::new(kind));
        opened
    }
}

impl Opened {
    pub fn close(self) -> Formula {
        Formula::and(self.parts).hiding(&self.locals)
    }
}

impl Formula {
    /// Replaces variables, locals too, for which `replace` must give variables.
    pub fn substitute(&self, replace: &mut impl FnMut(Variable) -> Term) -> Self {
        let mut kind = self.kind_over(&mut |operand| operand.substitute(replace));
        terms_mut(&mut kind).into_iter().for_each(|term| *term = term.substitute(replace));
        let mut rename = |locals: &mut Vec<Variable>| {
            *locals = locals.iter().flat_map(|&local| replace(local).variables()).collect();
        };
        match &mut kind {
            Kind::Exists(locals, _) => rename(locals),
            Kind::Aggregate(aggregate) => rename(&mut aggregate.locals),
            _ => {}
        }
        Self::new(kind)
    }

    /// Quantifies over all free variables but the given ones.
    pub fn showing(&self, shown: &[Variable]) -> Self {
        let hidden: Vec<_> = self.free().iter().copied().filter(|variable| !shown.contains(variable)).collect();
        self.hiding(&hidden)
    }

    /// Quantifies over the variables, each as far inside as it goes, so that relations get no needless columns.
    pub fn hiding(&self, locals: &[Variable]) -> Self {
        let locals: Vec<_> = self.free().iter().copied().filter(|variable| locals.contains(variable)).collect();
        match self.kind() {
            _ if locals.is_empty() => self.clone(),
            Kind::And(parts) => hide_in_conjunction(parts, locals),
            Kind::Or(_) => self.map(|branch| branch.hiding(&locals)),
            Kind::Exists(more, body) => body.hiding(&[&locals[..], more].concat()),
            Kind::Unary(operator, _) if operator.is_universal() => quantified(locals, self.clone()),
            Kind::Unary(..) => self.map(|operand| operand.hiding(&locals)),
            Kind::Binary(binary) => {
                let (shared, private): (Vec<_>, Vec<_>) =
                    locals.iter().partition(|local| binary.along.free().contains(local));
                let Binary { connective, along, anchor } = binary.clone();
                quantified(shared, Self::binary(connective, along, anchor.hiding(&private)))
            }
            _ => quantified(locals, self.clone()),
        }
    }
}

fn quantified(locals: Vec<Variable>, body: Formula) -> Formula {
    if locals.is_empty() { body } else { Formula::verbatim(Kind::Exists(locals, body)) }
}

fn hide_in_conjunction(parts: &[Formula], locals: Vec<Variable>) -> Formula {
    let uses = |local: &Variable| parts.iter().filter(|part| part.free().contains(local)).count();
    let (private, shared): (Vec<_>, Vec<_>) = locals.into_iter().partition(|local| uses(local) == 1);
    let is_inside = |part: &Formula| part.free().iter().any(|variable| shared.contains(variable));
    let position = parts.iter().position(is_inside).unwrap_or(0);
    let (inside, mut outside): (Vec<_>, Vec<_>) = parts.iter().map(|part| part.hiding(&private)).partition(is_inside);
    outside.insert(position, quantified(shared, Formula::and(inside)));
    Formula::and(outside)
}

fn terms_mut(kind: &mut Kind) -> Vec<&mut Term> {
    match kind {
        Kind::Atom(_, terms) | Kind::Builtin(_, terms) => terms.iter_mut().collect(),
        Kind::Now(term) => vec![term],
        Kind::Aggregate(aggregate) => aggregate.tuple.iter_mut().chain([&mut aggregate.result]).collect(),
        _ => Vec::new(),
    }
}

/// Numbers variables from 0 in the order in which they are met.
#[derive(Default)]
pub(super) struct Numbering {
    numbers: HashMap<Variable, usize>,
    pub met: Vec<Variable>,
}

impl Numbering {
    pub fn number(&mut self, variable: Variable) -> Term {
        let number = self.numbers.entry(variable).or_insert_with(|| {
            self.met.push(variable);
            self.met.len() - 1
        });
        Term::Variable(Variable(*number))
    }
}
