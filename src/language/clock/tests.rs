//! The solver against evaluation instant by instant, on seeded random tests.

use fastrand::Rng;

use super::*;
use crate::data::Number;
use crate::language::{Comparison, Function};

fn term(random: &mut Rng, store: &Store, depth: u32) -> Term {
    match random.u8(..if depth == 0 { 3 } else { 8 }) {
        0 => Term::Variable(INSTANT),
        1 => Term::Variable(Variable(1)),
        2 => Term::Constant(store.integer(random.i64(-3..13))),
        _ => {
            // A rhythm is not followed past an overflow, which powers reach within the instants that are tried.
            let is_tame = |it: &Function| it.is_arithmetic() && !matches!(it, Function::Power | Function::Exp);
            let arithmetic: Vec<_> = Function::ALL.iter().copied().filter(is_tame).collect();
            let function = random.choice(arithmetic).unwrap();
            Term::Apply(function, (0..function.entry().arity).map(|_| term(random, store, depth - 1)).collect())
        }
    }
}

fn value(store: &Store, term: &Term, variables: [Word; 2]) -> Result<Word, Failure> {
    match term {
        Term::Variable(variable) => Ok(variables[variable.0]),
        Term::Constant(word) => Ok(*word),
        Term::Apply(function, parts) => function.apply(store, &values(store, parts, variables)?),
        Term::Compound(..) => unreachable!(),
    }
}

fn values(store: &Store, terms: &[Term], variables: [Word; 2]) -> Result<Vec<Word>, Failure> {
    let all = terms.iter().map(|term| value(store, term, variables));
    if all.clone().any(|it| it == Err(Failure::Missing)) { Err(Failure::Missing) } else { all.collect() }
}

/// `None` for a fault.
fn truth(store: &Store, test: &Test, variables: [Word; 2]) -> Option<bool> {
    let tuple = |words: Vec<Word>| [0, 1, 2].map(|at| words.get(at).copied().unwrap_or_default());
    match values(store, &test.terms, variables).and_then(|words| test.builtin.test(store, tuple(words))) {
        Err(Failure::Missing) => Some(!test.holds),
        truth => truth.ok().map(|truth| truth == test.holds),
    }
}

#[test]
fn readings_and_rhythms_agree_with_every_instant() {
    let (store, mut random, mut cycles) = (Store::default(), Rng::with_seed(1), 0);
    let builtins = [Builtin::Equal, Builtin::NotEqual, Builtin::Between, Builtin::Compare(Comparison::Less)];
    let parameters = [7, 0, -4, 60].map(|it| store.integer(it));
    let parameters = [&parameters[..], &[store.number(Number::Double(2.5)), Word::NIL]].concat();
    for _ in 0..4000 {
        let (builtin, parameter) = (random.choice(builtins).unwrap(), *random.choice(&parameters).unwrap());
        let terms = (0..builtin.entry().arity).map(|side| term(&mut random, &store, 3 - side as u32)).collect();
        let test = Test { builtin, terms, holds: random.bool() };
        let expected: Vec<_> = (0..150).map(|at| truth(&store, &test, [Word::small(at), parameter])).collect();
        let (clock, mut start) = (Clock { tests: vec![test], ..Clock::default() }, 0);
        while start < 150 {
            let Reading { passed, until } = clock.read(&store, &[parameter], start);
            let found = passed.map_or(Some(false), |passed| passed.fault.is_none().then_some(true));
            let stretch = &expected[start as usize..until.min(150) as usize];
            assert!(stretch.iter().all(|it| *it == found), "{clock:?} of {} from {start}", store.spell(parameter));
            start = until;
        }
        let rhythms = [clock.rhythm(&store, None), clock.rhythm(&store, Some(&[parameter]))].into_iter().flatten();
        for Rhythm { prefix, period } in rhythms.filter(|it| it.prefix < 100 && it.period < 50) {
            let laps = &expected[prefix as usize..];
            assert!(laps.iter().zip(&laps[period as usize..]).all(|(a, b)| a == b), "{clock:?} has no period {period}");
            cycles += usize::from(period > 1);
        }
    }
    assert!(cycles > 50, "only {cycles} tests were found to cycle");
}
