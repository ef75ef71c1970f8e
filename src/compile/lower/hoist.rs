//! Hoisting: equivalences that move what needs the rule's variables out of an operator.
//!
//! `historically not login(U)` has no finite relation, but `not once login(U)` tests one. Arithmetic that can fail is
//! moved out in the same way, to stand in the rule that holds its guards.

use super::binding::Split;
use super::clock::is_clock;
use super::formula::{Binary, Connective, Formula, Kind};
use super::scope::Opened;
use super::state::Lowering;
use super::traits::Risk;
use crate::data::Window;
use crate::language::{Operator, Term, Variable};

#[derive(Clone, Copy)]
pub(super) struct Hoister<'a> {
    pub lowering: &'a Lowering<'a>,
    /// Other literals stand beside the formula, and may rule out the values at which its arithmetic fails.
    pub guarded: bool,
    /// A window may get more columns so that a test can leave it.
    pub widen: bool,
}

impl Hoister<'_> {
    pub fn hoist(self, formula: &Formula) -> Formula {
        if self.can_stay(formula) {
            return formula.clone();
        }
        let formula = formula.map(|operand| self.hoist(operand));
        match formula.kind() {
            Kind::Not(operand) if !self.lowering.is_self_sufficient(operand) => self.negate(operand),
            Kind::Unary(operator, operand) => self.apply(*operator, operand),
            Kind::Binary(binary) => self.connect(binary),
            _ => formula,
        }
    }

    fn can_stay(self, formula: &Formula) -> bool {
        !(self.guarded && self.lowering.risk(formula) > Risk::None) && self.lowering.is_self_sufficient(formula)
    }

    /// The negation, pushed inwards as far as that keeps every test behind its guards.
    fn negate(self, formula: &Formula) -> Formula {
        match formula.kind() {
            _ if self.lowering.is_self_sufficient(formula) && formula.alternatives().len() == 1 => formula.negated(),
            Kind::Or(branches) => Formula::and(branches.iter().map(|branch| self.negate(branch))),
            Kind::And(parts) if self.lowering.risk(formula) == Risk::None => {
                let Split { core, rest } = self.lowering.split(parts, |_| true);
                Formula::or(rest.iter().map(|part| self.negate(part)).chain([Formula::and(core).negated()]))
            }
            _ => formula.negated(),
        }
    }

    /// The operator over an operand whose own operators have been dealt with.
    fn apply(self, operator: Operator, operand: &Formula) -> Formula {
        if self.lowering.is_rigid(operand) {
            return Formula::and([Formula::within_time(operator), operand.clone()]);
        }
        match operator {
            _ if self.can_stay(operand) => operand.under(operator),
            Operator::First | Operator::Prev(_) | Operator::Next(_) => {
                let outside = self.lowering.clock_read_outside(operator, operand);
                outside.map_or_else(|| self.at_one_instant(operator, operand), |outside| self.hoist(&outside))
            }
            _ if operator.is_universal() => self.at_every_instant(operator, operand),
            _ => self.at_some_instant(operator, operand),
        }
    }

    /// An operator that reads one instant distributes over everything.
    fn at_one_instant(self, operator: Operator, operand: &Formula) -> Formula {
        match operand.kind() {
            Kind::Or(_) => operand.map(|branch| self.apply(operator, branch)),
            Kind::Not(_) | Kind::Aggregate(_) => {
                Formula::and([Formula::within_time(operator), operand.map(|inner| self.apply(operator, inner))])
            }
            _ => {
                let Opened { locals, parts } = self.open(operand);
                let Split { core, rest } = self.split(&parts, &[]);
                if core.is_empty() && rest.len() == 1 && locals.is_empty() {
                    return operand.under(operator);
                }
                let rest = rest.iter().map(|part| self.apply(operator, part));
                Formula::and(over_core(core, operator).into_iter().chain(rest)).hiding(&locals)
            }
        }
    }

    fn at_some_instant(self, operator: Operator, operand: &Formula) -> Formula {
        match (operand.kind(), operator) {
            (Kind::Or(_), _) => operand.map(|branch| self.apply(operator, branch)),
            (Kind::Not(absent), Operator::Eventually(window)) if self.lowering.is_self_sufficient(absent) => {
                absent.under(Operator::Always(window)).negated()
            }
            (Kind::Not(absent), Operator::Once(window)) if self.lowering.is_self_sufficient(absent) => {
                // While the window reaches back before instant 0, only the unbounded `historically` can hold.
                let so_far = window.far.map(|_| Window { far: None, ..window });
                let never =
                    so_far.into_iter().chain([window]).map(|w| absent.under(Operator::Historically(w)).negated());
                Formula::and(never.chain([Formula::within_time(operator)]))
            }
            _ => self.without_rigid_parts(operand, |rest| match rest.kind() {
                Kind::Not(_) | Kind::Or(_) if rest != operand => self.apply(operator, rest),
                _ => rest.under(operator),
            }),
        }
    }

    fn at_every_instant(self, operator: Operator, operand: &Formula) -> Formula {
        let dual = if operator.is_future() { Operator::Eventually } else { Operator::Once }(operator.distances());
        let by_duality = |counterexample: &Formula| {
            Formula::and([Formula::within_time(operator), counterexample.under(dual).negated()])
        };
        match operand.kind() {
            Kind::And(parts) => {
                let Split { core, rest } = self.split(parts, &[]);
                let rest = rest.iter().map(|part| self.apply(operator, part));
                Formula::and(over_core(core, operator).into_iter().chain(rest))
            }
            Kind::Not(absent) => Formula::and([Formula::within_time(operator), self.apply(dual, absent).negated()]),
            // Negating a positive recursive atom twice would make a cycle through negation.
            _ if self.lowering.is_self_sufficient(operand) || self.lowering.is_recursive(operand) => {
                operand.under(operator)
            }
            _ => match self.negate(operand) {
                // It binds nothing, so it will do only for an operand that binds nothing either.
                opposite if self.lowering.is_self_sufficient(&opposite) && self.binds_nothing(operand) => {
                    by_duality(&opposite)
                }
                _ => operand.under(operator),
            },
        }
    }

    fn connect(self, binary: &Binary) -> Formula {
        let Binary { connective, along, anchor } = binary;
        let connected = |along: &Formula, anchor: &Formula| Formula::binary(*connective, along.clone(), anchor.clone());
        let unchanged = connected(along, anchor);
        if self.lowering.is_self_sufficient(&unchanged) && self.lowering.risk(&unchanged) < Risk::Grave {
            return unchanged;
        }
        if anchor.alternatives().len() > 1 && self.lowering.is_plain_literal(along) {
            return anchor.map(|branch| self.connect(&Binary { anchor: branch.clone(), ..binary.clone() }));
        }
        if *connective == Connective::After {
            return self.without_rigid_parts(anchor, |anchor| self.after(along, anchor));
        }
        let (rigid, timed): (Vec<_>, Vec<_>) =
            along.conjuncts().iter().cloned().partition(|part| self.lowering.is_rigid(part));
        let along = Formula::and(timed);
        let rest = self.without_rigid_parts(anchor, |anchor| match (connective, along.kind()) {
            (Connective::Since(Window::UNBOUNDED), Kind::Not(stop))
                if !self.lowering.is_self_sufficient(&connected(&along, anchor)) && self.can_turn(stop, anchor) =>
            {
                // Since the last anchor there was no stop, nor at that anchor itself.
                let stopped = Formula::and([stop.clone(), anchor.under(Operator::Once(Window::UNBOUNDED))]);
                self.not_after_last(anchor, stopped)
            }
            _ => connected(&along, anchor),
        });
        Formula::and(rigid.into_iter().chain([rest]))
    }

    fn after(self, stop: &Formula, anchor: &Formula) -> Formula {
        if anchor.is_true() {
            return anchor.clone();
        }
        if self.lowering.is_rigid(stop) && self.lowering.is_self_sufficient(anchor) {
            let earlier = anchor.under(Operator::Once(Window::UNBOUNDED));
            return Formula::or([anchor.clone(), Formula::and([earlier, stop.negated()])]);
        }
        let unchanged = Formula::binary(Connective::After, stop.clone(), anchor.clone());
        if self.lowering.is_self_sufficient(&unchanged) || !self.can_turn(stop, anchor) {
            return unchanged;
        }
        let stopped = Formula::and([stop.clone(), anchor.under(Operator::Once(Window::UNBOUNDED)), anchor.negated()]);
        self.not_after_last(anchor, stopped)
    }

    /// Whether the stop can be remembered in place of the anchor.
    fn can_turn(self, stop: &Formula, anchor: &Formula) -> bool {
        let both = Formula::and([stop.clone(), anchor.clone()]);
        self.lowering.is_self_sufficient(anchor)
            && !self.lowering.is_recursive(anchor)
            && self.lowering.is_self_sufficient(&both)
    }

    fn not_after_last(self, anchor: &Formula, stopped: Formula) -> Formula {
        let stopped_since = Formula::binary(Connective::After, anchor.clone(), stopped);
        Formula::and([anchor.under(Operator::Once(Window::UNBOUNDED)), stopped_since.negated()])
    }

    /// `wrap(operand)`, where `wrap` reads its operand at some instant, with the rigid parts that should not stay
    /// moved out.
    fn without_rigid_parts(self, operand: &Formula, wrap: impl FnOnce(&Formula) -> Formula) -> Formula {
        let Opened { locals, parts } = self.open(operand);
        let Split { core, rest } = self.split(&parts, &locals);
        let (moved, timed): (Vec<_>, Vec<_>) = rest.into_iter().partition(|part| self.lowering.is_rigid(part));
        let moved = Formula::and(moved);
        let widens = moved.free().iter().any(|variable| locals.contains(variable));
        let may_widen = self.widen || self.guarded && self.lowering.risk(&moved) == Risk::Grave;
        let is_set_back = !timed.is_empty() && self.lowering.is_self_sufficient(operand);
        if moved.is_true() || widens && !may_widen || is_set_back {
            return wrap(operand);
        }
        let private: Vec<_> = locals.iter().copied().filter(|local| !moved.free().contains(local)).collect();
        let staying = Formula::and(core.into_iter().chain(timed)).hiding(&private);
        Formula::and([wrap(&staying), moved]).hiding(&locals)
    }

    /// The conjuncts, with the arithmetic of timed atoms as equations of its own.
    fn open(self, operand: &Formula) -> Opened {
        let variables = &self.lowering.variables;
        let mut opened = variables.open(operand);
        for part in std::mem::take(&mut opened.parts) {
            let is_atom = matches!(part.kind(), Kind::Atom(..) | Kind::Now(_));
            if is_atom && !part.free().is_empty() && part.terms().into_iter().any(Term::has_arithmetic) {
                let apart = variables.set_arithmetic_apart(&part);
                opened.locals.extend(apart.locals);
                opened.parts.extend(apart.parts);
            } else {
                opened.parts.push(part);
            }
        }
        opened
    }

    /// The core is what stays under the operator. A slight risk is not worth a column for one of the `costly`
    /// variables, nor parting a test from the clock that it turns into an interval.
    fn split(self, parts: &[Formula], costly: &[Variable]) -> Split {
        let reads_clock = parts.iter().any(is_clock);
        self.lowering.split(parts, |part| {
            let is_exposed = match self.lowering.risk(part) {
                Risk::None => false,
                Risk::Slight => !reads_clock && !part.free().iter().any(|variable| costly.contains(variable)),
                Risk::Grave => true,
            };
            !(self.guarded && is_exposed && self.lowering.is_rigid(part))
        })
    }

    fn binds_nothing(self, formula: &Formula) -> bool {
        let others = |variable| formula.free().iter().copied().filter(|&other| other != variable).collect();
        formula.free().iter().all(|&variable| !self.lowering.binds(formula, &others(variable)).contains(&variable))
    }
}

fn over_core(core: Vec<Formula>, operator: Operator) -> Option<Formula> {
    (!core.is_empty()).then(|| Formula::and(core).under(operator))
}
