//! Whether a formula under lowering has all the values that it needs, by the [binding analysis](Binder).

use super::formula::{Formula, Kind};
use super::state::Lowering;
use crate::compile::lower::formula::Connective;
use crate::language::core::binding::{Binder, Binds, Role};
use crate::language::{Bound, Call};

/// The literals of a conjunction, parted by whether they can do without anything from outside it.
pub(super) struct Split {
    /// In an order in which each is ready.
    pub core: Vec<Formula>,
    pub rest: Vec<Formula>,
}

impl Binds for Formula {
    fn role(&self) -> Role<'_, Self> {
        match self.kind() {
            _ if self.free().is_empty() => Role::Test,
            Kind::Atom(_, arguments) => Role::Atom(self.predicate(), arguments),
            Kind::Builtin(builtin, terms) => Role::Builtin(*builtin, terms),
            Kind::Aggregate(it) => {
                Role::Aggregate(it.group(), &it.result, it.inhabited.then_some((&it.locals, &it.body)))
            }
            Kind::Or(branches) => Role::Any(branches),
            Kind::Not(_) => Role::Test,
            Kind::Exists(locals, body) => Role::Scope(locals, body),
            Kind::Binary(binary) if binary.connective == Connective::After => {
                Role::All(Vec::new(), vec![&binary.anchor])
            }
            _ => Role::All(self.terms(), self.operands()),
        }
    }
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
        let bound: Bound = formula.free().iter().copied().filter(|variable| given.contains(variable)).collect();
        if covers(&bound, formula) {
            return bound;
        }
        Binder { accepts: &mut |call| self.accepts(call) }.close(&[formula], bound)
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
    pub fn accepts(&self, call: &Call) -> bool {
        let predicate = self.predicate(call.predicate);
        match (predicate.dates, &call.given[..]) {
            (Some(source), [others @ .., instant]) => {
                *instant && self.accepts(&Call { predicate: source, given: others.to_vec() })
            }
            _ => predicate.group.is_none() || self.modes.accepts(call),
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
