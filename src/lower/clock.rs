//! Keeps the clock from multiplying rows. A relation with the instant in a column changes at every instant and never
//! repeats, so each of these equivalences leaves the clock where it is only tested.

use super::Lowering;
use super::conjunction::Conjunction;
use super::formula::{Aggregate, Formula, Kind, Source};
use super::loosen::within_time;
use super::traits::Risk;
use crate::diagnostic::Result;
use crate::logic::{Bound, Builtin, Term, Variable};
use crate::normal::Operator;
use crate::value::arithmetic::Function;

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
        let rest = if rest.is_empty() { within_time(operator) } else { Formula::and(rest).under(operator) };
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

    /// The literals of a rule. It reads the clock after all its joins, so what is cheaper before them gets a relation.
    pub fn with_clock_apart(&mut self, head: &[Term], placed: Vec<Formula>) -> Result<Vec<Formula>> {
        if !placed.iter().any(is_clock) {
            return Ok(placed);
        }
        let placed = self.with_due_rows_apart(head, placed)?;
        self.with_coarse_clock_apart(head, placed)
    }

    /// In `asked(U, D), now(D), reading(U, V)`, each row of `asked` then meets only the readings of its own instant.
    fn with_due_rows_apart(&mut self, head: &[Term], placed: Vec<Formula>) -> Result<Vec<Formula>> {
        let clocks: Vec<_> = placed.iter().filter(|it| is_clock(it)).flat_map(Formula::free).copied().collect();
        let is_instant = |term: &Term| matches!(term, Term::Variable(variable) if clocks.contains(variable));
        let is_test = |literal: &Formula| match literal.kind() {
            _ if self.risk(literal) == Risk::Grave => false,
            Kind::Builtin(Builtin::Equal, sides) => sides.iter().any(is_instant),
            Kind::Not(test) => matches!(test.kind(), Kind::Builtin(Builtin::NotEqual, sides)
                if sides.iter().any(is_instant) && self.risk(test) == Risk::None),
            _ => is_clock(literal),
        };
        let (tests, mut rest): (Vec<_>, Vec<_>) = placed.iter().cloned().partition(is_test);
        let tests = Formula::and(tests);
        let mut used: Vec<_> = head.iter().flat_map(Term::variables).collect();
        used.extend(rest.iter().flat_map(Formula::free));
        used.retain(|variable| tests.free().contains(variable));
        let dates_rows = |atom: &Formula| {
            let is_plain = has_rows(atom) && !self.is_recursive(atom) && self.risk(atom) == Risk::None;
            let is_joined = rest.iter().any(|other| other != atom && has_rows(other) && !self.is_rigid(other));
            is_plain && is_joined && !used.is_empty() && used.iter().all(|variable| atom.free().contains(variable))
        };
        let Some(position) = rest.iter().position(dates_rows) else { return Ok(placed) };
        rest[position] =
            self.atom_for(&Formula::and([rest[position].clone(), tests]).showing(rest[position].free()))?;
        Ok(rest)
    }

    /// Tests such as `T mod 60 = 0` are then made once for each instant, not for each row, and only while the rest of
    /// the rule has rows.
    fn with_coarse_clock_apart(&mut self, head: &[Term], placed: Vec<Formula>) -> Result<Vec<Formula>> {
        let ClockLiterals { fine, coarse, coarse_variables, mut rest } = self.clock_literals(&placed);
        if coarse.is_empty() || !rest.iter().any(has_rows) {
            return Ok(placed);
        }
        let is_harmless = |literal: &Formula| {
            let awaits_answer = matches!(literal.kind(), Kind::Not(_)) && self.is_recursive(literal);
            self.risk(literal) < Risk::Grave && !awaits_answer
        };
        let guard = self.atom_for(&Formula::and(self.split(&rest, is_harmless).core).showing(&[]))?;

        let mut used: Vec<_> = head.iter().flat_map(Term::variables).collect();
        used.extend(rest.iter().flat_map(Formula::free));
        if fine.iter().flat_map(Formula::free).any(|variable| used.contains(variable)) {
            rest.extend(fine.iter().cloned());
        }
        used.retain(|variable| coarse_variables.contains(variable));
        rest.push(self.atom_for(&Formula::and([vec![guard], fine, coarse].concat()).showing(&used))?);
        Ok(rest)
    }

    fn clock_literals(&self, placed: &[Formula]) -> ClockLiterals {
        let mut found = ClockLiterals { rest: placed.to_vec(), ..ClockLiterals::default() };
        let mut bound = Bound::new();
        let follows = |literal: &Formula, bound: &Bound| match literal.kind() {
            Kind::Now(term) => matches!(term, Term::Variable(_)),
            _ if !self.is_rigid(literal) || self.risk(literal) == Risk::Grave => false,
            _ if !literal.free().iter().any(|variable| bound.contains(variable)) => false,
            Kind::Atom(Source::Relation(..), _) => literal.free().iter().all(|variable| bound.contains(variable)),
            _ => self.is_ready(literal, bound) && !self.is_recursive(literal),
        };
        while let Some(position) = found.rest.iter().position(|literal| follows(literal, &bound)) {
            let literal = found.rest.remove(position);
            let is_coarse = literal.free().iter().any(|variable| found.coarse_variables.contains(variable))
                || literal.any(&|part| part.terms().into_iter().any(coarsens));
            let new: Vec<_> = literal.free().iter().copied().filter(|&variable| bound.insert(variable)).collect();
            if is_coarse {
                found.coarse_variables.extend(new);
                found.coarse.push(literal);
            } else {
                found.fine.push(literal);
            }
        }
        found
    }
}

/// A rule's literals, by how they depend on the clock.
#[derive(Default)]
struct ClockLiterals {
    /// They follow from the clock alone, and keep every instant apart.
    fine: Vec<Formula>,
    /// They follow from the clock alone, through a division.
    coarse: Vec<Formula>,
    coarse_variables: Vec<Variable>,
    rest: Vec<Formula>,
}

/// The `D` of `T != D`. That is `not now(D)`, for which the instant need not be spelt out.
fn differing_from(clocks: &[Term], literal: &Formula) -> Option<Term> {
    let Kind::Builtin(Builtin::NotEqual, sides) = literal.kind() else { return None };
    let [Term::Variable(_), Term::Variable(_)] = sides[..] else { return None };
    let (own, other): (Vec<_>, Vec<_>) = sides.iter().partition(|side| clocks.contains(side));
    (own.len() == 1).then(|| other[0].clone())
}

fn has_rows(literal: &Formula) -> bool {
    matches!(literal.kind(), Kind::Atom(..)) && !literal.free().is_empty()
}

fn coarsens(term: &Term) -> bool {
    use Function::{Floor, Modulo, Quotient, Remainder, Round};
    match term {
        Term::Apply(Modulo | Remainder | Quotient | Floor | Round, _) => true,
        Term::Apply(_, parts) | Term::Compound(_, parts) => parts.iter().any(coarsens),
        Term::Variable(_) | Term::Constant(_) => false,
    }
}

fn leaves_replaced(formula: &Formula, replace: &impl Fn(&Formula) -> Option<Formula>) -> Formula {
    replace(formula).unwrap_or_else(|| formula.map(|operand| leaves_replaced(operand, replace)))
}
