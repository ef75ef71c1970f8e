//! Built-ins on terms that may not be ground yet.

use smallvec::SmallVec;

use super::terms::Functor;
use super::{Bindings, Computed, Term, Terms};
use crate::data::Word;
use crate::language::{Builtin, Failure, Tuple, builtins};

pub(crate) enum Verdict {
    /// Too little is bound to tell.
    Waiting,
    Faulty(Failure),
    Solved(Solutions),
}

/// The ways in which a built-in holds.
#[derive(Clone)]
pub(crate) enum Solutions {
    /// It holds if these terms unify.
    Equation(Term, Term),
    /// It holds for each tuple of values with which these arguments unify.
    Tuples(SmallVec<[Term; 3]>, builtins::Solutions),
}

impl Solutions {
    pub fn test(holds: bool) -> Self {
        Self::Tuples(SmallVec::new(), builtins::Solutions::Listed(holds.then(Tuple::default).into_iter().collect()))
    }

    pub fn count(&self) -> u64 {
        match self {
            Self::Equation(..) => 1,
            Self::Tuples(_, tuples) => tuples.count(),
        }
    }

    /// Makes the bindings of one solution, unless they clash.
    pub fn bind(&self, number: u64, terms: &mut Terms, bindings: &mut Bindings) -> bool {
        match self {
            Self::Equation(left, right) => bindings.unify(terms, *left, *right),
            Self::Tuples(arguments, tuples) => {
                let mut pairs = arguments.iter().zip(tuples.get(&terms.store, number));
                pairs.all(|(&argument, value)| bindings.unify(terms, argument, Term::Ground(value)))
            }
        }
    }
}

/// `None` while something that is needed is unbound.
type Progress<T> = Result<Option<T>, Failure>;

impl Computed {
    /// No variable of the call may be bound.
    pub fn solve(&self, terms: &mut Terms) -> Verdict {
        match self.solutions(terms) {
            Ok(Some(solutions)) => Verdict::Solved(solutions),
            Ok(None) => Verdict::Waiting,
            Err(Failure::Missing) => Verdict::Solved(Solutions::test(false)),
            Err(failure) => Verdict::Faulty(failure),
        }
    }

    fn solutions(&self, terms: &mut Terms) -> Progress<Solutions> {
        let mut arguments: SmallVec<[Term; 3]> = SmallVec::new();
        for &argument in &self.arguments {
            let Some(value) = evaluate(terms, argument)? else { return Ok(None) };
            arguments.push(value);
        }
        // These work on terms that are not ground too, as do moments, which are lists here.
        Ok(match (self.builtin, &arguments[..]) {
            (Builtin::Equal, &[left, right]) => Some(Solutions::Equation(left, right)),
            (Builtin::NotEqual, &[left, right]) => {
                let may_become_equal = left != right && Bindings::default().unify(terms, left, right);
                (!may_become_equal).then(|| Solutions::test(left != right))
            }
            (Builtin::Child, &[parent, branch, child]) => Some(Solutions::Equation(child, terms.child(parent, branch))),
            (Builtin::Depth, &[moment, depth]) => match terms.ancestry(moment).enumerate().last() {
                Some((steps, Term::ROOT)) => Some(Solutions::Equation(depth, Term::Ground(Word::small(steps as u32)))),
                _ => None,
            },
            _ => return self.by_values(arguments, terms),
        })
    }

    fn by_values(&self, arguments: SmallVec<[Term; 3]>, terms: &mut Terms) -> Progress<Solutions> {
        let given = [0, 1, 2].map(|position| arguments.get(position).and_then(|argument| argument.word()));
        if !self.builtin.is_ready(|position| given[position].is_some()) {
            return Ok(None);
        }
        let tuples = self.builtin.solve(&terms.store, given)?;
        match &tuples {
            // Text that doubles at each step must meet the step limit long before it fills the memory.
            builtins::Solutions::Listed(listed) if self.builtin.entry().invents => {
                let texts = listed.iter().flatten().filter_map(|&value| terms.store.as_text(value));
                terms.work += texts.map(|text| text.len() as u64).sum::<u64>() / 32 + listed.len() as u64;
            }
            builtins::Solutions::Counting(..) if !matches!(arguments[2], Term::Variable(_)) => {
                return Ok(Some(Solutions::test(false)));
            }
            _ => {}
        }
        Ok(Some(Solutions::Tuples(arguments, tuples)))
    }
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
    Ok(Some(Term::Ground(function.apply(&terms.store, &operands)?)))
}
