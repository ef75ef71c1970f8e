//! Which variables a rewritten formula binds, and whether it has all that it needs.
//!
//! The rules are the checker's: a literal binds what it can even while its tests wait for other literals.

use super::Lowering;
use super::formula::{Formula, Kind, Source};
use crate::language::core::{Bound, Call, PredicateId, Term};

/// The literals of a conjunction, parted by whether they can do without anything from outside it.
pub(super) struct Split {
    /// In an order in which each is ready.
    pub core: Vec<Formula>,
    pub rest: Vec<Formula>,
}

pub(super) fn bind(term: &Term, bound: &mut Bound) {
    term.visit_matched(&mut |variable| _ = bound.insert(variable));
}

pub(super) fn given_by(arguments: &[Term], bound: &Bound) -> Vec<bool> {
    arguments.iter().map(|argument| argument.is_ground(bound)).collect()
}

fn covers(bound: &Bound, formula: &Formula) -> bool {
    formula.free().iter().all(|variable| bound.contains(variable))
}

impl Lowering<'_> {
    /// Whether the formula can be a relation of its own.
    pub fn is_self_sufficient(&self, formula: &Formula) -> bool {
        self.is_ready(formula, &Bound::new())
    }

    /// Whether the formula can be evaluated from these variables, which gives all its own a value.
    pub fn is_ready(&self, formula: &Formula, given: &Bound) -> bool {
        self.is_satisfied(formula, &self.binds(formula, given))
    }

    /// Those of the formula's free variables that are given, or that it binds from them.
    pub fn binds(&self, formula: &Formula, given: &Bound) -> Bound {
        let mut bound: Bound = formula.free().iter().copied().filter(|variable| given.contains(variable)).collect();
        if covers(&bound, formula) {
            return bound;
        }
        let binds_terms = match formula.kind() {
            Kind::Atom(Source::Predicate(id), arguments) => self.accepts(*id, &given_by(arguments, &bound)),
            Kind::Builtin(builtin, terms) => builtin.is_ready(|position| terms[position].is_ground(&bound)),
            Kind::Atom(..) | Kind::Now(_) => true,
            Kind::Not(_) => false,
            Kind::And(parts) => return self.binds_together(parts, bound),
            Kind::Binary(binary) => return &self.binds(&binary.start(), &bound) | &bound,
            Kind::Unary(_, operand) => return self.binds(operand, &bound),
            Kind::Exists(locals, body) => {
                return self.binds(body, &bound).into_iter().filter(|variable| !locals.contains(variable)).collect();
            }
            Kind::Or(branches) => {
                let each = branches.iter().map(|branch| self.binds(branch, &bound));
                return &each.reduce(|common, next| &common & &next).unwrap_or_default() | &bound;
            }
            Kind::Aggregate(aggregate) => {
                if aggregate.inhabited {
                    bound.extend(self.binds(&aggregate.body, &bound).iter().filter(|v| !aggregate.locals.contains(v)));
                }
                if aggregate.group().iter().all(|variable| bound.contains(variable)) {
                    bind(&aggregate.result, &mut bound);
                }
                false
            }
        };
        if binds_terms {
            formula.terms().into_iter().for_each(|term| bind(term, &mut bound));
        }
        bound
    }

    /// A part is asked again only when others have bound more of its variables, or nesting would cost exponentially.
    fn binds_together(&self, parts: &[Formula], mut bound: Bound) -> Bound {
        let mut seen = vec![None; parts.len()];
        loop {
            let before = bound.len();
            for (part, seen) in parts.iter().zip(&mut seen) {
                if *seen != Some(part.free().iter().filter(|variable| bound.contains(variable)).count()) {
                    let own = self.binds(part, &bound);
                    *seen = Some(own.len());
                    bound.extend(own);
                }
            }
            if bound.len() == before {
                return bound;
            }
        }
    }

    /// Whether the formula lacks nothing, where `bound` holds all that its conjunction binds.
    fn is_satisfied(&self, formula: &Formula, bound: &Bound) -> bool {
        covers(bound, formula)
            && match formula.kind() {
                Kind::Exists(_, body) => self.is_ready(body, bound),
                Kind::Aggregate(aggregate) => {
                    let inside = &self.binds(&aggregate.body, bound) | bound;
                    aggregate.tuple.iter().all(|term| term.is_ground(&inside))
                        && self.is_satisfied(&aggregate.body, &inside)
                }
                _ => formula.operands().into_iter().all(|operand| self.is_satisfied(operand, bound)),
            }
    }

    /// Whether the predicate can be asked with these arguments given.
    pub fn accepts(&self, id: PredicateId, given: &[bool]) -> bool {
        let predicate = self.predicate(id);
        match (predicate.dates, given) {
            (Some(source), [others @ .., instant]) => *instant && self.accepts(source, others),
            _ => predicate.group.is_none() || self.modes.accepts(&Call { predicate: id, given: given.to_vec() }),
        }
    }

    /// The core takes only what `admits` accepts.
    pub fn split(&self, parts: &[Formula], admits: impl Fn(&Formula) -> bool) -> Split {
        let mut waiting: Vec<_> = parts.iter().map(|part| (part, admits(part))).collect();
        let (mut core, mut bound) = (Vec::new(), Bound::new());
        loop {
            let before = core.len();
            waiting.retain(|&(part, admitted)| {
                let joins = admitted && self.is_ready(part, &bound);
                if joins {
                    bound.extend(part.free());
                    core.push(part.clone());
                }
                !joins
            });
            if core.len() == before {
                return Split { core, rest: waiting.into_iter().map(|(part, _)| part.clone()).collect() };
            }
        }
    }
}
