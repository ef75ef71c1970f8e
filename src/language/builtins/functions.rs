//! The table of functions. Arithmetic is that of ISO Prolog, except that the missing value fails quietly.

use super::{Failure, table};
use crate::data::{Number, Store, Word};

pub(crate) struct Entry {
    pub name: &'static str,
    pub fixity: Fixity,
    /// One, two or three.
    pub arity: usize,
    evaluate: Evaluate,
    pub fails: Fails,
    /// Given integers, it gives an integer.
    pub whole: bool,
    /// While no argument crosses zero, it only rises or only falls with each. So its extremes over some ranges lie at
    /// their ends, which lets the clock solver skip a stretch of time.
    pub monotone: bool,
    /// Many arguments give one result, so that applied to the clock it changes less than the clock does.
    pub coarsens: bool,
    pub prolog: InProlog,
    /// The expression in `X` and `Y`. Without one, the export rewrites the function into others or refuses it.
    pub clingo: Option<&'static str>,
    pub souffle: Option<&'static str>,
}

/// How a function is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fixity {
    Prefix,
    /// Between its operands, as loosely as `+`.
    Sum,
    /// Between its operands, as tightly as `*`.
    Product,
    Call,
}

/// When a function fails, apart from overflow and arguments of the wrong type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fails {
    Never,
    AtZeroDivisor,
    /// On other arguments, against which a rule may have a guard.
    Sometimes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum InProlog {
    /// Prolog's arithmetic has it under the same name.
    Native,
    /// A goal that gives `R` from the arguments `X`, `Y` and `Z`.
    Goal(&'static str),
}

enum Evaluate {
    /// On two integers, and on any other two numbers. A function of one argument gets it twice.
    Numbers(fn(i64, i64) -> Result<Number, Failure>, fn(Number, Number) -> Result<Number, Failure>),
    /// On values of any kind, none of them missing.
    Values(fn(&Store, &[Word]) -> Result<Word, Failure>),
}

use Evaluate::{Numbers, Values};
use Fails::{AtZeroDivisor, Never, Sometimes};
use Fixity::{Call, Prefix, Product, Sum};
use InProlog::{Goal, Native};

table! {
    /// A function that is evaluated, where a compound term would only be built.
    Function {
        Add => Entry {
            name: "+", fixity: Sum, arity: 2, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, b| integer(a.checked_add(b)), |a, b| double(a.to_f64() + b.to_f64())),
            prolog: Native, clingo: Some("(X + Y)"), souffle: Some("(X + Y)"),
        },
        Subtract => Entry {
            name: "-", fixity: Sum, arity: 2, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, b| integer(a.checked_sub(b)), |a, b| double(a.to_f64() - b.to_f64())),
            prolog: Native, clingo: Some("(X - Y)"), souffle: Some("(X - Y)"),
        },
        Multiply => Entry {
            name: "*", fixity: Product, arity: 2, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, b| integer(a.checked_mul(b)), |a, b| double(a.to_f64() * b.to_f64())),
            prolog: Native, clingo: Some("(X * Y)"), souffle: Some("(X * Y)"),
        },
        Divide => Entry {
            name: "/", fixity: Product, arity: 2, fails: AtZeroDivisor, whole: false, monotone: true, coarsens: false,
            evaluate: Numbers(divide_integers, divide),
            prolog: Goal("Y =\\= 0, ( integer(X), integer(Y), X mod Y =:= 0 -> R is X // Y ; R is float(X) / float(Y) )"),
            clingo: None, souffle: Some("(X / Y)"),
        },
        /// Rounds towards zero.
        Quotient => Entry {
            name: "//", fixity: Product, arity: 2, fails: AtZeroDivisor, whole: true, monotone: true, coarsens: true,
            evaluate: Numbers(|a, b| integer(a.checked_div(divisor(b)?)), only_integers),
            prolog: Native, clingo: Some("(X / Y)"), souffle: Some("(X / Y)"),
        },
        /// Has the sign of the divisor.
        Modulo => Entry {
            name: "mod", fixity: Product, arity: 2, fails: AtZeroDivisor, whole: true, monotone: false, coarsens: true,
            evaluate: Numbers(modulo, only_integers),
            prolog: Native, clingo: None, souffle: None,
        },
        /// Has the sign of the dividend.
        Remainder => Entry {
            name: "rem", fixity: Product, arity: 2, fails: AtZeroDivisor, whole: true, monotone: false, coarsens: true,
            evaluate: Numbers(|a, b| Ok(Number::Integer(a.wrapping_rem(divisor(b)?))), only_integers),
            prolog: Native, clingo: Some("(X \\ Y)"), souffle: Some("(X % Y)"),
        },
        /// Its argument, if that is a number. `X is Y` is `X = +Y`.
        Plus => Entry {
            name: "+", fixity: Prefix, arity: 1, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Values(|_, values| Some(values[0]).filter(|value| value.is_number()).ok_or(Failure::NotANumber)),
            prolog: Native, clingo: None, souffle: None,
        },
        /// In clingo, a minus sign alone would also negate a compound term.
        Negate => Entry {
            name: "-", fixity: Prefix, arity: 1, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, _| integer(a.checked_neg()), |a, _| double(-a.to_f64())),
            prolog: Native, clingo: Some("(0 - X)"), souffle: Some("(0 - X)"),
        },
        Abs => Entry {
            name: "abs", fixity: Call, arity: 1, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, _| integer(a.checked_abs()), |a, _| double(a.to_f64().abs())),
            prolog: Native, clingo: Some("|X|"), souffle: Some("max(X, 0 - X)"),
        },
        Min => Entry {
            name: "min", fixity: Call, arity: 2, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, b| Ok(Number::Integer(a.min(b))), |a, b| Ok(a.min(b))),
            prolog: Native, clingo: None, souffle: Some("min(X, Y)"),
        },
        Max => Entry {
            name: "max", fixity: Call, arity: 2, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, b| Ok(Number::Integer(a.max(b))), |a, b| Ok(a.max(b))),
            prolog: Native, clingo: None, souffle: Some("max(X, Y)"),
        },
        Floor => Entry {
            name: "floor", fixity: Call, arity: 1, fails: Never, whole: true, monotone: true, coarsens: true,
            evaluate: Numbers(|a, _| Ok(Number::Integer(a)), |a, _| double(a.to_f64().floor())),
            prolog: Native, clingo: None, souffle: None,
        },
        Round => Entry {
            name: "round", fixity: Call, arity: 1, fails: Never, whole: true, monotone: true, coarsens: true,
            evaluate: Numbers(|a, _| Ok(Number::Integer(a)), |a, _| double(a.to_f64().round())),
            prolog: Native, clingo: None, souffle: None,
        },
        /// Soufflé's `^ 0.5` may differ in the last digit.
        Sqrt => Entry {
            name: "sqrt", fixity: Call, arity: 1, fails: Sometimes, whole: false, monotone: true, coarsens: false,
            evaluate: Numbers(|a, _| square_root(a as f64), |a, _| square_root(a.to_f64())),
            prolog: Native, clingo: None, souffle: None,
        },
    }
}

impl Function {
    /// The function that `name(…)` calls with so many arguments. `mod` and `rem` may be written so too.
    pub fn called(name: &str, arity: usize) -> Option<Self> {
        let is_word = name.starts_with(char::is_alphabetic);
        Self::ALL.iter().copied().find(|function| is_word && function.name() == name && function.entry().arity == arity)
    }

    pub fn is_infix(self) -> bool {
        matches!(self.entry().fixity, Sum | Product)
    }

    /// Whether it takes and gives nothing but numbers.
    pub fn is_arithmetic(self) -> bool {
        self == Self::Plus || matches!(self.entry().evaluate, Numbers(..))
    }

    /// The application in program syntax, given its spelt arguments.
    pub fn spell(self, arguments: &[String]) -> String {
        match self {
            Self::Plus => arguments.concat(),
            _ if self.is_infix() => arguments.join(&format!(" {} ", self.name())),
            _ => format!("{}({})", self.name(), arguments.join(", ")),
        }
    }

    #[inline]
    pub fn apply(self, store: &Store, arguments: &[Word]) -> Result<Word, Failure> {
        let (a, b) = (arguments[0], arguments[arguments.len() - 1]);
        let result = match (&self.entry().evaluate, a.as_narrow().zip(b.as_narrow())) {
            (Numbers(on_integers, _), Some((a, b))) => on_integers(a, b),
            _ if arguments.contains(&Word::MISSING) => Err(Failure::Missing),
            // An earlier fault left this operand without a value.
            _ if arguments.contains(&Word::UNDEFINED) => Err(Failure::NotANumber),
            (Values(evaluate), _) => return evaluate(store, arguments),
            (Numbers(..), None) => {
                let (a, b) = store.as_number(a).zip(store.as_number(b)).ok_or(Failure::NotANumber)?;
                self.on_numbers(store, a, b)
            }
        };
        result.map(|result| store.number(result))
    }

    /// A function of one or two numbers, whose result is a number too. If it takes one, `b` repeats it.
    #[inline]
    pub(super) fn on_numbers(self, store: &Store, a: Number, b: Number) -> Result<Number, Failure> {
        match (&self.entry().evaluate, a, b) {
            (Numbers(on_integers, _), Number::Integer(a), Number::Integer(b)) => on_integers(a, b),
            (Numbers(_, on_others), ..) => on_others(a, b),
            (Values(evaluate), ..) => {
                let result = evaluate(store, &[store.number(a), store.number(b)][..self.entry().arity])?;
                store.as_number(result).ok_or(Failure::NotANumber)
            }
        }
    }
}

fn integer(result: Option<i64>) -> Result<Number, Failure> {
    result.map(Number::Integer).ok_or(Failure::Overflow)
}

fn double(result: f64) -> Result<Number, Failure> {
    Number::from_f64(result).ok_or(Failure::Overflow)
}

fn divisor(value: i64) -> Result<i64, Failure> {
    if value == 0 { Err(Failure::DivisionByZero) } else { Ok(value) }
}

fn only_integers(_: Number, _: Number) -> Result<Number, Failure> {
    Err(Failure::NotAnInteger)
}

fn divide(a: Number, b: Number) -> Result<Number, Failure> {
    if b.to_f64() == 0.0 { Err(Failure::DivisionByZero) } else { double(a.to_f64() / b.to_f64()) }
}

/// Exact where the result is whole, which a division of doubles is not beyond 2^53.
fn divide_integers(a: i64, b: i64) -> Result<Number, Failure> {
    if a.wrapping_rem(divisor(b)?) == 0 { integer(a.checked_div(b)) } else { double(a as f64 / b as f64) }
}

fn modulo(a: i64, b: i64) -> Result<Number, Failure> {
    let remainder = a.wrapping_rem(divisor(b)?);
    Ok(Number::Integer(if remainder != 0 && (remainder < 0) != (b < 0) { remainder + b } else { remainder }))
}

fn square_root(value: f64) -> Result<Number, Failure> {
    if value < 0.0 { Err(Failure::NegativeRoot) } else { double(value.sqrt()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_follows_iso_prolog() {
        let store = Store::default();
        let result = |function: Function, a, b| {
            function.apply(&store, &[store.integer(a), store.integer(b)]).map(|word| store.spell(word))
        };
        assert_eq!(result(Function::Divide, 7, 2).unwrap(), "3.5");
        assert_eq!(result(Function::Quotient, -7, 2).unwrap(), "-3");
        assert_eq!(result(Function::Modulo, -7, 2).unwrap(), "1");
        assert_eq!(result(Function::Remainder, -7, 2).unwrap(), "-1");
        assert_eq!(result(Function::Modulo, i64::MIN, -1).unwrap(), "0");
        assert_eq!(result(Function::Divide, i64::MIN, -1), Err(Failure::Overflow));
        assert_eq!(result(Function::Modulo, 1, 0), Err(Failure::DivisionByZero));
    }
}
