//! Built-ins on terms that may not be ground yet.

use smallvec::SmallVec;

use super::terms::Functor;
use super::{Bindings, Computed, Term, Terms};
use crate::data::value::arithmetic::{self, Failure};
use crate::data::value::builtin::{self, Patterns};
use crate::data::value::{Store, Word};
use crate::language::core::Builtin;

pub(crate) enum Verdict {
    /// Too little is bound to tell.
    Waiting,
    Faulty(Failure),
    Solved(Solutions),
}

/// The ways in which a built-in holds.
#[derive(Clone)]
pub(crate) enum Solutions {
    /// Each is a list of pairs to unify.
    Listed(Vec<Vec<(Term, Term)>>),
    /// The variable is each of `count` whole numbers.
    Numbers { variable: Term, low: i64, count: u64 },
}

impl Solutions {
    fn test(holds: bool) -> Self {
        Self::Listed(if holds { vec![Vec::new()] } else { Vec::new() })
    }

    pub fn equation(left: Term, right: Term) -> Self {
        Self::Listed(vec![vec![(left, right)]])
    }

    pub fn count(&self) -> u64 {
        match self {
            Self::Listed(all) => all.len() as u64,
            Self::Numbers { count, .. } => *count,
        }
    }

    /// Makes the bindings of one solution, unless they clash.
    pub fn bind(&self, number: u64, terms: &mut Terms, bindings: &mut Bindings) -> bool {
        match self {
            Self::Listed(all) => all[number as usize].iter().all(|&(left, right)| bindings.unify(terms, left, right)),
            Self::Numbers { variable, low, .. } => {
                let value = terms.store.integer(low.wrapping_add_unsigned(number));
                bindings.unify(terms, *variable, Term::Ground(value))
            }
        }
    }
}

#[derive(Default)]
pub(crate) struct Solver {
    patterns: Patterns,
}

/// `None` while something that is needed is unbound.
type Progress<T> = Result<Option<T>, Failure>;

impl Solver {
    /// No variable of the call may be bound.
    pub fn solve(&mut self, call: &Computed, terms: &mut Terms) -> Verdict {
        match self.solutions(call, terms) {
            Ok(Some(solutions)) => Verdict::Solved(solutions),
            Ok(None) => Verdict::Waiting,
            Err(Failure::Missing) => Verdict::Solved(Solutions::test(false)),
            Err(failure) => Verdict::Faulty(failure),
        }
    }

    fn solutions(&mut self, call: &Computed, terms: &mut Terms) -> Progress<Solutions> {
        use Term::Ground;
        let mut arguments: SmallVec<[Term; 3]> = SmallVec::new();
        for &argument in &call.arguments {
            let Some(value) = evaluate(terms, argument)? else { return Ok(None) };
            arguments.push(value);
        }
        let store = &*terms.store;
        Ok(Some(match (call.builtin, &arguments[..]) {
            (Builtin::Equal, &[left, right]) => Solutions::equation(left, right),
            (Builtin::NotEqual, &[left, right]) => {
                if left != right && Bindings::default().unify(terms, left, right) {
                    return Ok(None);
                }
                Solutions::test(left != right)
            }
            (Builtin::Compare(comparison), &[Ground(left), Ground(right)]) => {
                Solutions::test(comparison.accepts(arithmetic::order(store, left, right)?))
            }
            (Builtin::Between, &[Ground(low), Ground(high), value]) => between(store, low, high, value)?,
            (Builtin::Contains, &[Ground(text), Ground(part)]) => Solutions::test(builtin::contains(store, text, part)),
            (Builtin::StartsWith, &[Ground(text), Ground(prefix)]) => {
                Solutions::test(builtin::starts_with(store, text, prefix))
            }
            (Builtin::Matches, &[Ground(text), Ground(pattern)]) => {
                Solutions::test(self.patterns.matches(store, text, pattern)?)
            }
            (Builtin::Concat, &[Ground(left), Ground(right), whole]) => {
                let joined = builtin::concat(store, left, right);
                // Text that doubles at each step must meet the step limit long before it fills the memory.
                terms.work += store.as_text(joined).map_or(0, |text| text.len() as u64 / 16);
                Solutions::equation(whole, Ground(joined))
            }
            (Builtin::Concat, &[left, right, Ground(whole)]) => {
                let splits = builtin::splits(store, left.word(), right.word(), whole);
                terms.work += splits.len() as u64;
                Solutions::Listed(splits.iter().map(|&(a, b)| vec![(left, Ground(a)), (right, Ground(b))]).collect())
            }
            (Builtin::Child, &[parent, branch, child]) => Solutions::equation(child, terms.child(parent, branch)),
            (Builtin::Depth, &[moment, depth]) => match terms.ancestry(moment).enumerate().last() {
                Some((steps, Term::ROOT)) => Solutions::equation(depth, Ground(store.integer(steps as i64))),
                _ => return Ok(None),
            },
            _ => return Ok(None),
        }))
    }
}

fn between(store: &Store, low: Word, high: Word, value: Term) -> Result<Solutions, Failure> {
    let (low, high) = arithmetic::range(store, low, high)?.into_inner();
    Ok(match value {
        Term::Variable(_) if low <= high => {
            Solutions::Numbers { variable: value, low, count: high.abs_diff(low).saturating_add(1) }
        }
        Term::Ground(word) => Solutions::test(store.as_integer(word).is_some_and(|n| (low..=high).contains(&n))),
        _ => Solutions::test(false),
    })
}

/// The value of arithmetic; any other term as it is. The recursion follows the source, never a variable's value.
fn evaluate(terms: &Terms, term: Term) -> Progress<Term> {
    let layer = if term.word().is_none() { terms.layer(term) } else { None };
    let Some((Functor::Arithmetic(function), arguments)) = layer.map(|layer| (layer.functor, layer.arguments)) else {
        return Ok(Some(term));
    };
    let mut operands: SmallVec<[Word; 2]> = SmallVec::new();
    for argument in arguments {
        let Some(operand) = evaluate(terms, argument)?.and_then(Term::word) else { return Ok(None) };
        operands.push(operand);
    }
    Ok(Some(Term::Ground(arithmetic::apply(&terms.store, function, &operands)?)))
}
