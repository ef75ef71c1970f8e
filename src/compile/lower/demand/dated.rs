//! The last resort for an operand that needs its context: the instant as a column.
//!
//! What the operand reads is remembered with the instant at which it held, and the operator becomes a quantifier over
//! those instants, within the present one. That is always right and looks no further ahead than the source does, but
//! it costs for each remembered instant.

use crate::compile::lower::binding::Split;
use crate::compile::lower::formula::{Binary, Connective, Formula, Kind, Source, Traits, integer};
use crate::compile::lower::predicates::{Group, Predicate};
use crate::compile::lower::state::Lowering;
use crate::compile::lower::translate::Clause;
use crate::data::{LAST_INSTANT, Offsets, Window};
use crate::diagnostic::{Diagnostic, Result};
use crate::language::{Builtin, Comparison, Function, Operator, PredicateId, Term};

/// `own` without the limits that `other` exceeds, so that a recursion soon meets the same offsets again.
fn widened(own: Offsets, other: Offsets) -> Offsets {
    Offsets {
        earliest: own.earliest.filter(|&own| other.earliest.is_some_and(|other| other >= own)),
        latest: own.latest.filter(|&own| other.latest.is_some_and(|other| other <= own)),
    }
}

/// The formula at one of these offsets.
fn somewhere(offsets: Offsets, formula: &Formula) -> Formula {
    let distance = |offset: i64| offset.max(0).unsigned_abs().min(LAST_INSTANT);
    let window = |it: Offsets| Window { near: it.earliest.map_or(0, distance), far: it.latest.map(distance) };
    let looks_back = !offsets.looks_ahead() || offsets.mirrored().looks_ahead();
    let past = looks_back.then(|| formula.under(Operator::Once(window(offsets.mirrored()))));
    let future = offsets.looks_ahead().then(|| formula.under(Operator::Eventually(window(offsets))));
    Formula::or(past.into_iter().chain(future))
}

/// An instant at which something is read.
#[derive(Clone)]
struct Moment {
    /// `None` for the present.
    instant: Option<Term>,
    offsets: Offsets,
}

const PRESENT: Moment = Moment { instant: None, offsets: Offsets::PRESENT };

struct Dating<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    /// If present, it holds whenever anything that is read changes, and an instant goes by the name of the last such
    /// one. Quiet instants then cost nothing.
    change: Option<Formula>,
    /// The group of on-demand predicates whose clause this is, with the offsets of its instant.
    caller: Option<(usize, Offsets)>,
}

impl Lowering<'_> {
    /// An equivalent of a temporal operator, or of a call, in which every operator is self-sufficient.
    pub fn dated(&mut self, formula: &Formula) -> Result<Formula> {
        let mut read = Vec::new();
        let is_flat = formula.is_temporal() && formula.operands().into_iter().all(|part| self.leaves(part, &mut read));
        // Noticing a change takes negation, which a recursion cannot bear.
        let change = (is_flat && !self.is_recursive(formula)).then(|| {
            let differences = read.iter().flat_map(|leaf| {
                let before = leaf.under(Operator::Prev(1));
                [Formula::and([leaf.clone(), before.negated()]), Formula::and([before, leaf.negated()])]
            });
            Formula::or(differences.chain([Formula::now(integer(0))])).showing(&[])
        });
        let known = self.predicates.len();
        let dated = Dating { lowering: self, change, caller: None }.expand(formula, &PRESENT);
        match self.predicates[known..].iter().find(|predicate| predicate.group.is_some_and(|group| group.undatable)) {
            Some(Predicate { name, .. }) => {
                let message = format!("the arguments of this call of `{name}` must be known at every instant");
                let hint = format!(
                    "`{name}` depends on its own past or future: bind its variables in its own clauses, or with a \
                     rigid atom here"
                );
                Err(Diagnostic::limit(message).at(&self.site.span).hint(hint).into())
            }
            None => Ok(dated),
        }
    }

    /// Lists self-sufficient formulas that decide this one within each instant, and tells whether there are such.
    fn leaves(&self, formula: &Formula, found: &mut Vec<Formula>) -> bool {
        match formula.kind() {
            _ if self.is_rigid(formula) => {}
            Kind::Atom(..) if !self.is_call(formula) => {
                found.push(self.variables.set_arithmetic_apart(formula).parts.swap_remove(0));
            }
            Kind::Unary(..) | Kind::Binary(_) if self.is_self_sufficient(formula) => found.push(formula.clone()),
            Kind::Atom(..) | Kind::Now(_) | Kind::Unary(..) | Kind::Binary(_) => return false,
            _ => return formula.operands().into_iter().all(|operand| self.leaves(operand, found)),
        }
        true
    }
}

impl Dating<'_, '_> {
    /// The formula read at the moment.
    fn at(&mut self, formula: &Formula, moment: &Moment) -> Formula {
        let Some(instant) = &moment.instant else { return formula.clone() };
        match formula.kind() {
            _ if self.lowering.is_rigid(formula) => formula.clone(),
            Kind::Now(term) => Formula::equal(term.clone(), instant.clone()),
            _ if self.lowering.is_self_sufficient(formula) => {
                somewhere(moment.offsets, &Formula::and([formula.clone(), self.clock(instant)]))
            }
            Kind::And(parts) => {
                let Split { core, rest } = self.lowering.split(parts, |_| true);
                Formula::and([Formula::and(core)].iter().chain(&rest).map(|part| self.at(part, moment)))
            }
            Kind::Atom(..) if !self.lowering.is_call(formula) => {
                let apart = self.lowering.variables.set_arithmetic_apart(formula);
                Formula::and(apart.parts.iter().map(|part| self.at(part, moment))).hiding(&apart.locals)
            }
            Kind::Atom(..) | Kind::Unary(..) | Kind::Binary(_) => self.expand(formula, moment),
            _ => formula.map(|operand| self.at(operand, moment)),
        }
    }

    fn expand(&mut self, formula: &Formula, moment: &Moment) -> Formula {
        match formula.kind() {
            Kind::Unary(operator, operand) => self.unary(*operator, operand, moment),
            Kind::Binary(binary) => self.binary(binary, moment),
            Kind::Atom(Source::Predicate(id), arguments) => self.call(*id, arguments, moment),
            _ => self.at(formula, moment),
        }
    }

    fn unary(&mut self, operator: Operator, operand: &Formula, moment: &Moment) -> Formula {
        let mut sometime =
            |step: Offsets, operand: &Formula| self.sometime(step, moment, |this, then| this.at(operand, then));
        // Of "at every instant", the latest one is read positively. It binds variables, and leaves only earlier
        // instants under negation, where a recursion can bear it.
        let all = operator.offsets();
        let (witness, others) = match all.latest {
            _ if operator == Operator::First => {
                return self.at(operand, &Moment { instant: Some(integer(0)), offsets: all });
            }
            _ if !operator.is_universal() => return sometime(all, operand),
            Some(latest) => (all.latest, Offsets { latest: Some(latest - 1), ..all }),
            None => (all.earliest, all),
        };
        let witness = Offsets { earliest: witness, latest: witness };
        let throughout = [sometime(witness, operand), sometime(others, &operand.negated()).negated()];
        Formula::and(throughout.into_iter().chain([self.at(&Formula::within_time(operator), moment)]))
    }

    fn binary(&mut self, binary: &Binary, moment: &Moment) -> Formula {
        let along = &binary.along;
        let (anchors, between, order, breach) = match binary.connective {
            Connective::After => {
                (Offsets::back(Window::UNBOUNDED), Offsets::back(Window::UNBOUNDED), Comparison::Greater, along.clone())
            }
            Connective::Since(Window { far: Some(0), .. }) | Connective::Until(Window { far: Some(0), .. }) => {
                return self.at(&binary.start(), moment);
            }
            Connective::Since(window) => (
                Offsets::back(window),
                Offsets::back(Window { near: 1, ..window }),
                Comparison::AtLeast,
                along.negated(),
            ),
            Connective::Until(window) => {
                let earlier = Window { near: 0, far: window.far.map(|far| far - 1) };
                (Offsets::ahead(window), Offsets::ahead(earlier), Comparison::Less, along.negated())
            }
        };
        let present = matches!(binary.connective, Connective::Since(_)).then(|| self.at(along, moment));
        let unbroken = self.some_instant(anchors, moment, |this, anchor, anchored| {
            let broken = this.some_instant(between, moment, |this, instant, then| {
                Formula::and([compare(instant, order, anchor), this.at(&breach, then)])
            });
            Formula::and([this.at(&binary.start(), anchored), broken.negated()])
        });
        Formula::and(present.into_iter().chain([unbroken]))
    }

    fn sometime(&mut self, step: Offsets, from: &Moment, read: impl FnOnce(&mut Self, &Moment) -> Formula) -> Formula {
        if step == Offsets::PRESENT {
            return read(self, from);
        }
        self.some_instant(step, from, |this, _, then| read(this, then))
    }

    /// What `read` says holds of some instant that is a `step` away.
    fn some_instant(
        &mut self,
        step: Offsets,
        from: &Moment,
        read: impl FnOnce(&mut Self, &Term, &Moment) -> Formula,
    ) -> Formula {
        let variable = self.lowering.variables.fresh();
        let (instant, offsets) = (Term::Variable(variable), from.offsets.then(step));
        let mut parts = vec![somewhere(offsets, &self.clock(&instant))];
        if let Some(origin) = &from.instant {
            let offset = |offset: i64| Term::Constant(self.lowering.store.integer(offset));
            let distance = Term::Apply(Function::Subtract, vec![instant.clone(), origin.clone()]);
            if let Some(exactly) = step.earliest.filter(|_| step.earliest == step.latest) {
                let later = Term::Apply(Function::Add, vec![origin.clone(), offset(exactly)]);
                parts.push(Formula::equal(instant.clone(), later));
            } else {
                parts.extend(step.earliest.map(|least| compare(&distance, Comparison::AtLeast, &offset(least))));
                parts.extend(step.latest.map(|most| compare(&distance, Comparison::AtMost, &offset(most))));
            }
        }
        parts.push(read(self, &instant, &Moment { instant: Some(instant.clone()), offsets }));
        Formula::and(parts).hiding(&[variable])
    }

    /// Binds or tests the name of the present instant.
    fn clock(&self, instant: &Term) -> Formula {
        let now = Formula::now(instant.clone());
        match &self.change {
            Some(change) => Formula::binary(Connective::After, change.clone(), Formula::and([change.clone(), now])),
            None => now,
        }
    }

    /// A call of the predicate's dated version, whose recursion through time is one over its last argument.
    fn call(&mut self, id: PredicateId, arguments: &[Term], moment: &Moment) -> Formula {
        let Some(instant) = &moment.instant else {
            return self.some_instant(Offsets::PRESENT, moment, |this, _, now| this.call(id, arguments, now));
        };
        let group = self.lowering.predicate(id).group.unwrap_or_default();
        let offsets = match self.caller {
            Some((caller, offsets)) if caller == group.id => widened(offsets, moment.offsets),
            _ => moment.offsets,
        };
        let dated = self.lowering.dated_predicate(id, group, offsets);
        Formula::atom(Source::Predicate(dated), arguments.iter().chain([instant]).cloned().collect())
    }
}

impl Lowering<'_> {
    fn dated_predicate(&mut self, id: PredicateId, group: Group, offsets: Offsets) -> PredicateId {
        if let Some(&known) = self.dated_predicates.get(&(id, offsets)) {
            return known;
        }
        let (source, dated) = (self.predicate(id).clone(), PredicateId(self.predicates.len()));
        self.dated_predicates.insert((id, offsets), dated);
        self.predicates.push(Predicate {
            arity: source.arity + 1,
            traits: Traits { unsettled: true, ..source.traits },
            group: Some(Group { through_time: false, ..group }),
            dates: Some(id),
            ..source.clone()
        });
        let instant = Term::Variable(self.variables.fresh());
        let moment = Moment { instant: Some(instant.clone()), offsets };
        let mut dating = Dating { lowering: self, change: None, caller: Some((group.id, offsets)) };
        let date = |clause: &Clause| Clause {
            head: clause.head.iter().chain([&instant]).cloned().collect(),
            body: dating.at(&clause.body, &moment),
            span: clause.span.clone(),
        };
        let clauses = source.clauses.iter().map(date).collect();
        self.predicates[dated.0].clauses = clauses;
        dated
    }
}

fn compare(left: &Term, comparison: Comparison, right: &Term) -> Formula {
    Formula::new(Kind::Builtin(Builtin::Compare(comparison), vec![left.clone(), right.clone()]))
}
