//! Two readings of the clock that are only compared with each other are a window.
//!
//! `now(T), eventually (ack, now(U), U <= T + 3)` is `eventually[0,3] ack`. The first has new rows at every instant, and
//! so never repeats; the second costs per change. The clock solver says which distances the comparisons allow.

use std::collections::{BTreeSet, HashMap};

use crate::data::{FOREVER, Interval, Window, Word};
use crate::language::clock::{Clock, Test};
use crate::language::core::Notation;
use crate::language::{Atom, Bound, Builtin, Formula, FormulaKind, Function, Operator, Program, Query, Term, Variable};

/// What is known of a variable is a term in these: the present, the instant that an operand is read at, and one value
/// from the program's facts.
const NOW: Variable = Variable(0);
const THEN: Variable = Variable(1);
const GIVEN: Variable = Variable(2);

/// The most windows that one operator may become.
const MOST_WINDOWS: usize = 16;

/// The program and the queries with such windows; `None` if they have none.
pub(super) fn into_windows(source: &Program, queries: &[Query]) -> Option<(Program, Vec<Query>)> {
    let has_two_readings = |body: &Formula| {
        let mut count = 0;
        body.visit(&mut |part| count += usize::from(matches!(part.kind, FormulaKind::Now(_)) && !part.is_added()));
        count > 1
    };
    let mut bodies = source.bodies_with(queries);
    bodies.any(has_two_readings).then_some(())?;
    let (mut program, mut queries, mut has_changed) = (source.clone(), queries.to_vec(), false);
    let rules = program
        .rules
        .iter_mut()
        .map(|rule| (rule.head.arguments.iter().flat_map(Term::variables).collect(), &mut rule.body));
    let goals =
        queries.iter_mut().map(|query| (Vec::from_iter(query.columns.iter().map(|column| column.1)), &mut query.body));
    for (reported, body) in rules.chain(goals).filter(|(_, body)| has_two_readings(body)) {
        let mut uses: HashMap<Variable, usize> = reported.into_iter().map(|variable| (variable, 1)).collect();
        body.visit_variables(&mut |variable| *uses.entry(variable).or_default() += 1);
        has_changed |= Rewriter { source, uses }.rewrite(body, Known::default());
    }
    has_changed.then_some((program, queries))
}

#[derive(Clone, Default)]
struct Known {
    terms: HashMap<Variable, Term>,
    /// The variables that can have only a few values.
    few: HashMap<Variable, BTreeSet<Word>>,
}

impl Known {
    /// The term in [`NOW`], [`THEN`] and [`GIVEN`], if it is known.
    fn of(&self, term: &Term) -> Option<Term> {
        let is_known = term.variables().iter().all(|variable| self.terms.contains_key(variable));
        is_known.then(|| term.substitute(&mut |variable| self.terms[&variable].clone()))
    }

    /// Takes in the equations that give a name to something known.
    fn learn(&mut self, literals: &[&mut Formula]) {
        let sides = literals.iter().filter_map(|it| {
            if let FormulaKind::Builtin(Builtin::Equal, sides) = &it.kind { Some(sides) } else { None }
        });
        let equations: Vec<_> = sides.flat_map(|sides| [(&sides[0], &sides[1]), (&sides[1], &sides[0])]).collect();
        let named = |this: &Self, &(name, value): &(&Term, &Term)| match name {
            Term::Variable(name) if !this.terms.contains_key(name) => Some((*name, this.of(value)?)),
            _ => None,
        };
        while let Some((name, value)) = equations.iter().find_map(|equation| named(self, equation)) {
            self.terms.insert(name, value);
        }
    }
}

fn conjuncts_mut(formula: &mut Formula) -> Vec<&mut Formula> {
    match formula.kind {
        FormulaKind::And(_) | FormulaKind::Exists(..) => {
            formula.operands_mut().into_iter().flat_map(conjuncts_mut).collect()
        }
        _ => vec![formula],
    }
}

/// The window of an operator that looks for an instant, and the literals that it looks for. `always not F` looks for F.
fn sought(operator: &mut Formula) -> Option<(&mut Window, Vec<&mut Formula>)> {
    use FormulaKind::*;
    let (window, operand) = match &mut operator.kind {
        _ if operator.notation != Notation::Plain => return None,
        Unary(Operator::Eventually(window) | Operator::Once(window), operand)
        | Until(window, _, operand)
        | Since(window, _, operand) => (window, operand),
        Unary(Operator::Always(window), operand) if let Not(_) = operand.kind => {
            return Some((window, conjuncts_mut(operand.operands_mut().pop()?)));
        }
        _ => return None,
    };
    Some((window, conjuncts_mut(operand)))
}

/// By how much a term grows if the present and the other instant are both one later, if that is constant.
fn slope(term: &Term) -> Option<i64> {
    match term {
        Term::Variable(variable) => Some((*variable != GIVEN).into()),
        Term::Constant(word) => word.as_narrow().map(|_| 0),
        Term::Apply(function, parts) => match (function, &parts.iter().map(slope).collect::<Option<Vec<_>>>()?[..]) {
            (Function::Add, [a, b]) => Some(a + b),
            (Function::Subtract, [a, b]) => Some(a - b),
            (Function::Min | Function::Max, [a, b]) if a == b => Some(*a),
            (Function::Present, [a]) | (Function::Abs, [a @ 0]) => Some(*a),
            _ => None,
        },
        Term::Compound(..) => None,
    }
}

struct Rewriter<'a> {
    source: &'a Program,
    /// How often each variable occurs in the rule.
    uses: HashMap<Variable, usize>,
}

impl Rewriter<'_> {
    /// Puts `true` in a literal's place.
    fn erase(&mut self, literal: &mut Formula) {
        literal.visit_variables(&mut |variable| *self.uses.entry(variable).or_default() -= 1);
        literal.kind = FormulaKind::And(Vec::new());
    }

    /// The values of each variable of an atom whose predicate has nothing but a few facts in the program.
    fn note_facts(&self, Atom { predicate, arguments }: &Atom, known: &mut Known) {
        let rules = || self.source.rules.iter().filter(|rule| rule.head.predicate == *predicate);
        for (position, term) in
            arguments.iter().enumerate().filter(|_| self.source.predicate(*predicate).input.is_none())
        {
            let values: Option<BTreeSet<_>> = rules()
                .map(|rule| rule.head.arguments[position].as_constant().filter(|it| it.as_narrow().is_some()))
                .collect();
            if let (Term::Variable(variable), Some(values)) =
                (term, values.filter(|values| (1..=MOST_WINDOWS).contains(&values.len())))
            {
                known.few.insert(*variable, values);
            }
        }
    }

    fn rewrite(&mut self, formula: &mut Formula, mut known: Known) -> bool {
        let (mut parts, mut has_changed) = (conjuncts_mut(formula), false);
        for part in &parts {
            match &part.kind {
                FormulaKind::Now(Term::Variable(variable)) => _ = known.terms.insert(*variable, Term::Variable(NOW)),
                FormulaKind::Atom(atom) => self.note_facts(atom, &mut known),
                _ => {}
            }
        }
        known.learn(&parts);
        for position in 0..parts.len() {
            let part = parts.remove(position);
            let inherited =
                if part.is_temporal() { Known { terms: HashMap::new(), ..known.clone() } } else { known.clone() };
            part.operands_mut().into_iter().for_each(|operand| has_changed |= self.rewrite(operand, inherited.clone()));
            has_changed |= self.narrow(part, &mut parts, known.clone()).is_some();
            parts.insert(position, part);
        }
        // What named the present, or a deadline after it, may now be read by nothing.
        let is_idle = |this: &Self, part: &Formula| {
            let is_name = |term: &&Term| matches!(term, Term::Variable(name) if this.uses[name] == 1);
            let is_plain = |term: &Term| known.of(term).is_some_and(|term| slope(&term).is_some());
            matches!(part.kind, FormulaKind::Now(_) | FormulaKind::Builtin(Builtin::Equal, _))
                && part.terms().iter().any(is_name)
                && part.terms().into_iter().all(is_plain)
        };
        while let Some(part) = parts.iter_mut().find(|part| has_changed && is_idle(self, part)) {
            self.erase(part);
        }
        has_changed
    }

    /// Narrows an operator whose operand reads the clock only to compare it with the present, there or in the literals
    /// `beside` the operator.
    fn narrow(&mut self, operator: &mut Formula, beside: &mut [&mut Formula], mut known: Known) -> Option<()> {
        let looks_back = matches!(operator.kind, FormulaKind::Unary(Operator::Once(_), _) | FormulaKind::Since(..));
        let (&mut whole, mut literals) = sought(operator)?;
        let reading = literals.iter().position(|literal| matches!(literal.kind, FormulaKind::Now(_)))?;
        literals.extend(beside.iter_mut().map(|literal| &mut **literal));
        let read = literals[reading].terms()[0].clone();
        if let Term::Variable(variable) = read {
            known.terms.entry(variable).or_insert(Term::Variable(THEN));
        }
        let is_compared = |variable: &&Variable| {
            let has_it = |literal: &&mut Formula| {
                matches!(literal.kind, FormulaKind::Builtin(..)) && literal.free_variables().contains(variable)
            };
            !known.terms.contains_key(variable) && literals.iter().any(has_it)
        };
        let given = known.few.keys().filter(is_compared).min().copied();
        known.terms.extend(given.map(|variable| (variable, Term::Variable(GIVEN))));
        known.learn(&literals);

        let mentions = |term: &Term, variable| term.variables().contains(&variable);
        let test = |(position, literal): (usize, &&mut Formula)| {
            let (builtin, terms) = match &literal.kind {
                FormulaKind::Builtin(builtin, terms) => {
                    (*builtin, terms.iter().map(|term| known.of(term)).collect::<Option<_>>()?)
                }
                _ => (Builtin::Equal, vec![Term::Variable(THEN), known.of(&read).filter(|_| position == reading)?]),
            };
            Some(Test { builtin, terms, holds: true }).filter(|test| test.terms.iter().any(|term| mentions(term, THEN)))
        };
        let tests: Vec<_> = literals.iter().enumerate().map(test).collect();
        let mut rest = self.uses.clone();
        literals
            .iter()
            .zip(&tests)
            .filter(|(_, test)| test.is_some())
            .for_each(|(literal, _)| literal.visit_variables(&mut |it| *rest.entry(it).or_default() -= 1));
        let is_used_elsewhere = known.terms.iter().any(|(variable, term)| mentions(term, THEN) && rest[variable] > 0);
        let all: Vec<Test> = tests.iter().flatten().cloned().collect();
        let has = |variable| all.iter().flat_map(|test| &test.terms).any(|term| mentions(term, variable));
        let is_by_distance =
            |test: &Test| test.terms.iter().all(|term| slope(term).is_some() && slope(term) == slope(&test.terms[0]));
        (!is_used_elsewhere && tests[reading].is_some() && has(NOW) && all.iter().all(is_by_distance)).then_some(())?;

        let given = given.filter(|_| has(GIVEN));
        let values = given.map_or(vec![Word::NIL], |variable| Vec::from_iter(known.few[&variable].iter().copied()));
        let windows: Vec<_> =
            values.iter().map(|&value| self.windows(&all, whole, looks_back, value)).collect::<Option<_>>()?;
        (windows.iter().map(Vec::len).sum::<usize>() <= MOST_WINDOWS).then_some(())?;
        literals
            .into_iter()
            .zip(&tests)
            .filter(|(_, test)| test.is_some())
            .for_each(|(literal, _)| self.erase(literal));

        let (span, is_universal) =
            (operator.span.clone(), matches!(operator.kind, FormulaKind::Unary(Operator::Always(_), _)));
        let any = |mut parts: Vec<Formula>| {
            if parts.len() == 1 { parts.remove(0) } else { Formula::new(FormulaKind::Or(parts), &span) }
        };
        let over = |window: Window| {
            let mut copy = operator.clone();
            sought(&mut copy).into_iter().for_each(|(own, _)| *own = window);
            copy
        };
        let case = |(value, windows): (Word, Vec<Window>)| {
            let copies = windows.into_iter().map(over).collect();
            let test = given.map(|variable| {
                Formula::new(
                    FormulaKind::Builtin(Builtin::Equal, vec![Term::Variable(variable), Term::Constant(value)]),
                    &span,
                )
            });
            Formula::all(
                test.into_iter()
                    .chain([if is_universal { Formula::all(copies, &span) } else { any(copies) }])
                    .collect(),
                &span,
            )
        };
        *operator = any(values.into_iter().zip(windows).map(case).collect());
        self.uses.extend(given.map(|variable| (variable, usize::MAX)));
        Some(())
    }

    /// The distances within a window that pass the tests; `None` if there are none, or the solver cannot tell.
    fn windows(&self, tests: &[Test], whole: Window, looks_back: bool, given: Word) -> Option<Vec<Window>> {
        let (zero, distance) = (Term::Constant(Word::small(0)), Term::Variable(THEN));
        let then = if looks_back { Term::Apply(Function::Subtract, vec![zero.clone(), distance]) } else { distance };
        let at_zero =
            |term: &Term| term.substitute(&mut |variable| [&zero, &then, &Term::Constant(given)][variable.0].clone());
        let mut tests =
            Vec::from_iter(tests.iter().map(|test| Test { terms: test.terms.iter().map(at_zero).collect(), ..*test }));
        tests.retain(|test| test.builtin != Builtin::Equal || test.terms[0] != test.terms[1]);
        let clock = Clock::gather(THEN, &mut tests, &Bound::new(), |_| true);
        let range = Interval { start: whole.near, end: whole.far.map_or(FOREVER, |far| far + 1) };
        let found = clock
            .instants(&self.source.store, &[], range, 4 * MOST_WINDOWS as u64)
            .filter(|it| tests.is_empty() && !it.is_empty())?;
        Some(
            found
                .intervals()
                .iter()
                .map(|it| Window { near: it.start, far: (it.end != FOREVER).then(|| it.end - 1) })
                .collect(),
        )
    }
}
