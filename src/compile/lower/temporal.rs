//! The relation of a self-sufficient temporal operator, after Sakuragawa's 5.1, step 2.

use super::formula::{Binary, Connective, Formula, Kind, Source, Traits, as_terms};
use super::state::Lowering;
use super::traits::Risk;
use crate::compile::normal::{Definition, RelationId};
use crate::data::Window;
use crate::diagnostic::Result;
use crate::language::{Operator, Term};

/// A relation that is defined by its own rows at a neighbouring instant.
struct Frame {
    relation: RelationId,
    /// The atom for that neighbouring instant.
    carried: Formula,
}

impl Lowering<'_> {
    pub fn unary(&mut self, operator: Operator, operand: &Formula) -> Result<RelationId> {
        let columns = as_terms(operand.free());
        if let Some(simpler) = self.simpler(operator, operand) {
            return self.relation_for(&columns, &simpler);
        }
        let of = self.relation_for(&columns, operand)?;
        Ok(self.temporal(operator, of))
    }

    /// An equivalent that reads fewer instants. It spares most `first` heads a look-ahead without bound.
    pub fn simpler(&self, operator: Operator, operand: &Formula) -> Option<Formula> {
        let started = Formula::within_time(operator);
        // A step back over `first` stays, since it may be what makes a cycle through negation legal.
        let is_needless = if started.is_true() { self.is_steady(operand) } else { self.is_rigid(operand) };
        if is_needless && !(operand.is_true() && matches!(operator, Operator::Prev(_))) {
            return Some(Formula::and([started, operand.clone()]));
        }
        let Operator::Eventually(Window { near, far: None }) = operator else { return None };
        if let Some(last) = self.last_instant(operand) {
            return Some(operand.under(Operator::Eventually(Window::new(near, last.max(near)))));
        }
        let in_the_end = Formula::and(operand.conjuncts().iter().map(|part| match part.kind() {
            Kind::Unary(Operator::Prev(_) | Operator::Once(_), earlier) if self.is_steady(earlier) => earlier.clone(),
            _ => part.clone(),
        }));
        self.is_steady(&in_the_end).then_some(in_the_end)
    }

    /// Whether the formula is the same at every instant.
    fn is_steady(&self, formula: &Formula) -> bool {
        match formula.kind() {
            Kind::Unary(Operator::First, _) => true,
            Kind::Atom(..) | Kind::Now(_) | Kind::Unary(..) | Kind::Binary(_) => self.is_rigid(formula),
            _ => formula.operands().into_iter().all(|operand| self.is_steady(operand)),
        }
    }

    /// An instant after which the formula never holds.
    fn last_instant(&self, formula: &Formula) -> Option<u64> {
        match formula.kind() {
            Kind::Now(Term::Constant(instant)) => self.store.as_integer(*instant)?.try_into().ok(),
            Kind::And(parts) => parts.iter().filter_map(|part| self.last_instant(part)).min(),
            Kind::Or(parts) => parts.iter().try_fold(0, |last, part| Some(self.last_instant(part)?.max(last))),
            Kind::Exists(_, body) => self.last_instant(body),
            Kind::Unary(Operator::Prev(far) | Operator::Once(Window { far: Some(far), .. }), operand) => {
                self.last_instant(operand)?.checked_add(*far).filter(|&last| last <= crate::data::LAST_INSTANT)
            }
            _ => None,
        }
    }

    pub fn binary(&mut self, formula: &Formula, binary: &Binary) -> Result<RelationId> {
        let columns = as_terms(formula.free());
        match binary.connective {
            Connective::Since(Window { far: Some(0), .. }) | Connective::Until(Window { far: Some(0), .. }) => {
                self.relation_for(&columns, &binary.start())
            }
            Connective::After => {
                let frame = self.frame(formula, Operator::Prev(1))?;
                let kept = Formula::and([frame.carried.clone(), self.carriable(binary), binary.along.negated()]);
                self.close_frame(&frame, &Formula::or([binary.anchor.clone(), kept]))
            }
            Connective::Since(window) => self.since(formula, binary, window),
            Connective::Until(Window { near: 0, far }) => self.until(formula, binary, far),
            Connective::Until(Window { near, far }) => {
                let rest = Connective::Until(Window { near: 0, far: far.map(|far| far - near) });
                let later = Formula::binary(rest, binary.along.clone(), binary.anchor.clone());
                let meanwhile = binary.along.under(Operator::Always(Window::new(0, near - 1)));
                self.relation_for(&columns, &Formula::and([later.under(Operator::Next(near)), meanwhile]))
            }
        }
    }

    fn since(&mut self, formula: &Formula, binary: &Binary, window: Window) -> Result<RelationId> {
        let start = self.atom_for(&binary.start())?;
        let frame = self.frame(formula, Operator::Prev(1))?;
        let mut continued = Formula::and([frame.carried.clone(), self.carriable(binary), binary.along.clone()]);
        if window.near > 0 {
            continued = self.atom_for(&continued)?;
        }
        // The frame forgets a start that has left the window.
        let recent = window.far.map(|far| start.under(Operator::Once(Window::new(0, far))));
        let kept = Formula::and([continued.clone()].into_iter().chain(recent));
        let relation = self.close_frame(&frame, &Formula::or([start.clone(), kept]))?;
        if window.near == 0 {
            return Ok(relation);
        }
        // Unlike the frame, `continued` reads the anchor only at earlier instants, as the source does.
        let throughout = continued.under(Operator::Historically(Window::new(0, window.near - 1)));
        // Without a far end that says it all, and no start need be remembered after its row has stopped.
        let within_window = window.far.map(|_| start.under(Operator::Once(window)));
        self.relation_for(&as_terms(formula.free()), &Formula::and([throughout].into_iter().chain(within_window)))
    }

    fn until(&mut self, formula: &Formula, binary: &Binary, within: Option<u64>) -> Result<RelationId> {
        let (columns, along) = (as_terms(formula.free()), &binary.along);
        if let Some(within) = within
            && let Some(bounded) = self.until_unless_stopped(formula, binary, within)
        {
            return self.relation_for(&columns, &bounded);
        }
        let hold = if self.is_self_sufficient(along) || within.is_none() && self.is_plain_literal(along) {
            along.clone()
        } else if let Some(asked) = self.asked_by_recursive_anchor(binary) {
            let within_domain = |this: &mut Self, domain: &[Formula]| {
                this.atom_for(&Formula::and([along].into_iter().chain(domain).cloned()))
            };
            self.over_open_domain(&[asked], within_domain)?
        } else if self.is_recursive(formula) || self.is_streaming() && within.is_some() {
            // The alternative looks twice as far ahead.
            let dated = self.dated(formula)?;
            return self.relation_for(&columns, &dated);
        } else {
            let coming = binary.start().under(Operator::Eventually(Window { near: 0, far: within }));
            let coming = self.atom_for(&coming)?;
            self.atom_for(&Formula::and([along.clone(), coming]))?
        };
        let Some(within) = within else {
            let hold = if self.is_plain_literal(&hold) { hold } else { self.atom_for(&hold)? };
            let frame = self.frame(formula, Operator::Next(1))?;
            return self
                .close_frame(&frame, &Formula::or([binary.start(), Formula::and([frame.carried.clone(), hold])]));
        };
        let goal = self.relation_for(&columns, &binary.start())?;
        let hold = self.relation_for(&columns[..hold.free().len()], &hold)?;
        Ok(self.add_relation(columns.len(), Definition::Until { hold, goal, within }))
    }

    /// `not stop until[0, within] goal`, where the keys that are not stopped need no list. Only those that have lately been
    /// stopped are followed, and for the others the goal need merely come in time.
    fn until_unless_stopped(&self, formula: &Formula, binary: &Binary, within: u64) -> Option<Formula> {
        let Kind::Not(stop) = binary.along.kind() else { return None };
        let stands_alone = |part: &Formula| self.is_self_sufficient(part) && self.risk(part) < Risk::Grave;
        (!self.is_self_sufficient(&binary.along)
            && stands_alone(stop)
            && stands_alone(&binary.anchor)
            && !self.is_recursive(formula))
        .then_some(())?;
        let lately = stop.under(Operator::Once(Window::new(0, within)));
        let undisturbed =
            Formula::and([binary.anchor.clone(), lately.negated()]).under(Operator::Eventually(Window::new(0, within)));
        let resumed =
            Formula::binary(binary.connective, Formula::and([lately, binary.along.clone()]), binary.anchor.clone());
        Some(Formula::or([undisturbed, resumed])).filter(|both| self.is_self_sufficient(both))
    }

    /// What the anchor says about the variables that the other side needs, if that is to be an open domain.
    fn asked_by_recursive_anchor(&self, binary: &Binary) -> Option<Formula> {
        let start = binary.start();
        (self.is_recursive(&start) && self.may_open_domain()).then(|| start.showing(binary.along.free()))
    }

    /// The rows that a frame can carry on. If the side that is read along the way needs them at other instants, it
    /// cannot take them from the frame, which depends on it.
    fn carriable(&self, binary: &Binary) -> Formula {
        let Binary { along, anchor, .. } = binary;
        let is_useful = self.has_needy_operator(along)
            && self.widened(along).is_none()
            && self.is_self_sufficient(anchor)
            && !self.is_recursive(anchor)
            && self.risk(anchor) == Risk::None;
        let anchored = anchor.showing(along.free()).under(Operator::Once(Window::UNBOUNDED));
        Formula::and(is_useful.then_some(anchored))
    }

    fn frame(&mut self, formula: &Formula, step: Operator) -> Result<Frame> {
        let relation = self.reserve(formula.free().len())?;
        let traits = Traits { recursive: true, ..self.traits(formula) };
        let carried = Formula::atom(Source::Relation(self.temporal(step, relation), traits), as_terms(formula.free()));
        Ok(Frame { relation, carried })
    }

    fn close_frame(&mut self, frame: &Frame, body: &Formula) -> Result<RelationId> {
        self.add_rules(frame.relation, &as_terms(frame.carried.free()), body)?;
        Ok(frame.relation)
    }
}
