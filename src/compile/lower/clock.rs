//! Keeps the clock from multiplying rows. A relation with the instant in a column changes at every instant and never
//! repeats, so each of these equivalences leaves the clock where it is only tested.

use super::formula::{Aggregate, Formula, Kind};
use super::state::{Conjunction, Lowering};
use crate::language::{Bound, Builtin, Function, Operator, Term, Variable};

/// Whether the formula takes the instant as a value.
pub(super) fn reads_clock(formula: &Formula) -> bool {
    formula.any(&is_clock)
}

/// Whether the formula reads the clock and nothing else. A stream cannot jump to its first fact, so there it must
/// stand where facts guard it.
pub(super) fn is_bare_clock(formula: &Formula) -> bool {
    reads_clock(formula) && !formula.any(&|part| part.is_temporal() || matches!(part.kind(), Kind::Atom(..)))
}

pub(super) fn is_clock(formula: &Formula) -> bool {
    matches!(formula.kind(), Kind::Now(_)) && !formula.free().is_empty()
}

impl Lowering<'_> {
    /// The free variables to which nothing in the formula but the clock could give a value.
    fn left_to_clock(&self, formula: &Formula) -> Vec<Variable> {
        if !reads_clock(formula) {
            return Vec::new();
        }
        let bound =
            self.binds(&leaves_replaced(formula, &|leaf| is_clock(leaf).then(|| Formula::and([]))), &Bound::new());
        formula.free().iter().copied().filter(|variable| !bound.contains(variable)).collect()
    }

    /// Where lowering itself made the instant a column, that is the last resort already, and is left as it is.
    fn named_and_left_to_clock(&self, formula: &Formula) -> Vec<Variable> {
        self.left_to_clock(formula).into_iter().filter(|&variable| !self.variables.name(variable).is_empty()).collect()
    }

    pub fn reads_timed_atom(&self, formula: &Formula) -> bool {
        formula.any(&|part| matches!(part.kind(), Kind::Atom(..)) && !self.is_rigid(part))
    }

    /// Whether some operator in the formula would get a new row at every instant, whatever the facts are.
    pub fn has_ticking_operator(&self, formula: &Formula) -> bool {
        let is_guard = |part: &Formula| {
            matches!(part.kind(), Kind::Atom(..) | Kind::Unary(..) | Kind::Binary(_)) && self.reads_timed_atom(part)
        };
        formula.any(&|part| {
            let operand = match part.kind() {
                Kind::Unary(_, operand) => operand.clone(),
                Kind::Binary(binary) => binary.start(),
                _ => return false,
            };
            let parts = self.variables.open(&operand).parts;
            !self.left_to_clock(part).is_empty() && !parts.iter().any(is_guard)
        })
    }

    /// `prev now(T)` as `now(S), T = S - 1`, and likewise for `next`.
    pub fn clock_read_outside(&self, operator: Operator, operand: &Formula) -> Option<Formula> {
        let (function, steps) = match operator {
            Operator::Prev(steps) => (Function::Subtract, steps),
            Operator::Next(steps) => (Function::Add, steps),
            _ => return None,
        };
        if self.named_and_left_to_clock(operand).is_empty() {
            return None;
        }
        let mut opened = self.variables.open(operand);
        let (clocks, rest): (Vec<_>, Vec<_>) = opened.parts.into_iter().partition(is_clock);
        let present = self.variables.fresh();
        let then = Term::Apply(
            function,
            vec![Term::Variable(present), Term::Constant(self.store.integer(steps.try_into().ok()?))],
        );
        let equations = clocks.iter().flat_map(Formula::terms).map(|term| Formula::equal(term.clone(), then.clone()));
        let rest = if rest.is_empty() { Formula::within_time(operator) } else { Formula::and(rest).under(operator) };
        opened.parts = [Formula::now(Term::Variable(present))].into_iter().chain(equations).chain([rest]).collect();
        opened.locals.push(present);
        (!clocks.is_empty()).then(|| opened.close())
    }

    /// In `due(D), eventually now(D)`, makes the operator wait for `D`, where it could have listed all instants. The
    /// same goes for a negation, an aggregate or a disjunction.
    pub fn make_clocks_tests(&self, parts: &mut [Formula], rule: &Conjunction) {
        let clocks: Vec<Term> = parts.iter().filter(|it| is_clock(it)).flat_map(Formula::terms).cloned().collect();
        for position in 0..parts.len() {
            if let Some(other) = differing_from(&clocks, &parts[position]) {
                parts[position] = Formula::now(other).negated();
            }
            if parts[position].operands().is_empty() || !reads_clock(&parts[position]) {
                continue;
            }
            let conjunct = std::mem::replace(&mut parts[position], Formula::and([]));
            let others = self.split(&[&rule.placed[..], &rule.pending, parts].concat(), |_| true).core;
            let given: Bound = others.iter().flat_map(Formula::free).copied().collect();
            let waiting = self.waiting_for(&conjunct, &given);
            let binds_as_much = self.binds(&waiting, &given) == self.binds(&conjunct, &given);
            parts[position] = if binds_as_much { waiting } else { conjunct };
        }
    }

    fn waiting_for(&self, formula: &Formula, given: &Bound) -> Formula {
        let mut awaited = self.named_and_left_to_clock(formula);
        awaited.retain(|variable| given.contains(variable));
        let mut clocks = Bound::new();
        formula.visit(&mut |part| clocks.extend(part.free().iter().filter(|_| is_clock(part))));
        let reads_facts = self.reads_timed_atom(formula);
        let is_awaited = |term: &Term| matches!(term, Term::Variable(variable) if awaited.contains(variable));
        // Unlike `=`, this binds neither side. The two agree since arithmetic on the clock alone is never missing.
        let same =
            |a: &Term, b: &Term| Formula::new(Kind::Builtin(Builtin::NotEqual, vec![a.clone(), b.clone()])).negated();
        leaves_replaced(formula, &|leaf| match leaf.kind() {
            // A quantifier may reuse a variable, which is then not the one that is given.
            Kind::Exists(locals, _) | Kind::Aggregate(Aggregate { locals, .. })
                if locals.iter().any(|local| awaited.contains(local)) =>
            {
                Some(leaf.clone())
            }
            Kind::Now(term) if is_awaited(term) => {
                let now = self.variables.fresh();
                Some(Formula::and([Formula::now(Term::Variable(now)), same(&Term::Variable(now), term)]).hiding(&[now]))
            }
            Kind::Builtin(Builtin::Equal, sides) => {
                let is_instant = |term: &Term| term.is_ground(&clocks) && !term.variables().is_empty();
                // Beside facts, a computed instant is better left as a column, by which a join can look rows up.
                let compares =
                    |a: &Term, b: &Term| is_awaited(a) && is_instant(b) && !(reads_facts && b.has_arithmetic());
                (compares(&sides[0], &sides[1]) || compares(&sides[1], &sides[0])).then(|| same(&sides[0], &sides[1]))
            }
            _ => None,
        })
    }
}

/// The `D` of `T != D`. That is `not now(D)`, for which the instant need not be spelt out.
fn differing_from(clocks: &[Term], literal: &Formula) -> Option<Term> {
    let Kind::Builtin(Builtin::NotEqual, sides) = literal.kind() else { return None };
    let [Term::Variable(_), Term::Variable(_)] = sides[..] else { return None };
    let (own, other): (Vec<_>, Vec<_>) = sides.iter().partition(|side| clocks.contains(side));
    (own.len() == 1).then(|| other[0].clone())
}

fn leaves_replaced(formula: &Formula, replace: &impl Fn(&Formula) -> Option<Formula>) -> Formula {
    replace(formula).unwrap_or_else(|| formula.map(|operand| leaves_replaced(operand, replace)))
}
