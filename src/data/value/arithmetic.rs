//! Arithmetic and ordering on words, as in ISO Prolog, with the missing value failing quietly.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::{Number, Store, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// `//`, rounding towards zero.
    Quotient,
    /// `mod`, with the sign of the divisor.
    Modulo,
    /// `rem`, with the sign of the dividend.
    Remainder,
    Min,
    Max,
    /// Unary plus: its argument, if that is a number. `X is Y` is `X = +Y`.
    Plus,
    Negate,
    Abs,
    Floor,
    Round,
    Sqrt,
}

impl Function {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add | Self::Plus => "+",
            Self::Subtract | Self::Negate => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Quotient => "//",
            Self::Modulo => "mod",
            Self::Remainder => "rem",
            Self::Min => "min",
            Self::Max => "max",
            Self::Abs => "abs",
            Self::Floor => "floor",
            Self::Round => "round",
            Self::Sqrt => "sqrt",
        }
    }

    /// The application in program syntax, given its spelt arguments.
    pub fn spell(self, arguments: &[String]) -> String {
        match (self, arguments) {
            (Self::Plus, [only]) => only.clone(),
            (Self::Min | Self::Max, _) | (_, [_]) => format!("{}({})", self.symbol(), arguments.join(", ")),
            _ => arguments.join(&format!(" {} ", self.symbol())),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Comparison {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        }
    }

    /// The same test with its sides swapped.
    pub fn flipped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
        }
    }

    #[inline]
    pub fn accepts(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// An operand is the missing value: the literal is false, and that is no error.
    Missing,
    Overflow,
    DivisionByZero,
    NotANumber,
    NotAnInteger,
    NegativeRoot,
    Unordered,
    BadPattern,
}

impl Failure {
    pub fn cause(self) -> &'static str {
        match self {
            Self::Missing => "a missing value",
            Self::Overflow => "arithmetic overflow",
            Self::DivisionByZero => "division by zero",
            Self::NotANumber => "arithmetic on something that is not a number",
            Self::NotAnInteger => "a whole number is needed",
            Self::NegativeRoot => "square root of a negative number",
            Self::Unordered => "a number is ordered against something that is not a number",
            Self::BadPattern => "not a valid regular expression",
        }
    }
}

/// Applies a function of one or two arguments.
#[inline]
pub(crate) fn apply(store: &Store, function: Function, arguments: &[Word]) -> Result<Word, Failure> {
    let (a, b) = (arguments[0], arguments[arguments.len() - 1]);
    if let (Some(a), Some(b)) = (a.as_narrow(), b.as_narrow()) {
        return on_integers(function, a, b).map(|result| store.number(result));
    }
    if arguments.contains(&Word::MISSING) {
        return Err(Failure::Missing);
    }
    let result = match (store.as_number(a), store.as_number(b)) {
        (Some(Number::Integer(a)), Some(Number::Integer(b))) => on_integers(function, a, b),
        (Some(a), Some(b)) => on_doubles(function, a, b),
        _ => Err(Failure::NotANumber),
    };
    result.map(|result| store.number(result))
}

#[inline]
fn on_integers(function: Function, a: i64, b: i64) -> Result<Number, Failure> {
    let result = match function {
        Function::Add => a.checked_add(b),
        Function::Subtract => a.checked_sub(b),
        Function::Multiply => a.checked_mul(b),
        Function::Divide | Function::Quotient | Function::Modulo | Function::Remainder if b == 0 => {
            return Err(Failure::DivisionByZero);
        }
        Function::Divide if a.wrapping_rem(b) == 0 => a.checked_div(b),
        Function::Divide | Function::Sqrt => return on_doubles(function, Number::Integer(a), Number::Integer(b)),
        Function::Quotient => a.checked_div(b),
        Function::Remainder => Some(a.wrapping_rem(b)),
        Function::Modulo => {
            let remainder = a.wrapping_rem(b);
            Some(if remainder != 0 && (remainder < 0) != (b < 0) { remainder + b } else { remainder })
        }
        Function::Min => Some(a.min(b)),
        Function::Max => Some(a.max(b)),
        Function::Plus | Function::Floor | Function::Round => Some(a),
        Function::Negate => a.checked_neg(),
        Function::Abs => a.checked_abs(),
    };
    result.map(Number::Integer).ok_or(Failure::Overflow)
}

fn on_doubles(function: Function, a: Number, b: Number) -> Result<Number, Failure> {
    let (x, y) = (a.to_f64(), b.to_f64());
    let result = match function {
        Function::Add => x + y,
        Function::Subtract => x - y,
        Function::Multiply => x * y,
        Function::Divide if y == 0.0 => return Err(Failure::DivisionByZero),
        Function::Divide => x / y,
        Function::Quotient | Function::Modulo | Function::Remainder => return Err(Failure::NotAnInteger),
        Function::Min => return Ok(if a.compare(b).is_le() { a } else { b }),
        Function::Max => return Ok(if a.compare(b).is_ge() { a } else { b }),
        Function::Plus => x,
        Function::Negate => -x,
        Function::Abs => x.abs(),
        Function::Floor => x.floor(),
        Function::Round => x.round(),
        Function::Sqrt if x < 0.0 => return Err(Failure::NegativeRoot),
        Function::Sqrt => x.sqrt(),
    };
    Number::from_f64(result).ok_or(Failure::Overflow)
}

/// Orders two values for `<` and its kin.
#[inline]
pub(crate) fn order(store: &Store, a: Word, b: Word) -> Result<Ordering, Failure> {
    if a == Word::MISSING || b == Word::MISSING {
        Err(Failure::Missing)
    } else if a.is_number() != b.is_number() {
        Err(Failure::Unordered)
    } else {
        Ok(store.compare(a, b))
    }
}

/// The integers from `low` to `high`, for `between`.
pub(crate) fn range(store: &Store, low: Word, high: Word) -> Result<RangeInclusive<i64>, Failure> {
    match (store.as_integer(low), store.as_integer(high)) {
        (Some(low), Some(high)) => Ok(low..=high),
        _ if low == Word::MISSING || high == Word::MISSING => Err(Failure::Missing),
        _ => Err(Failure::NotAnInteger),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_follows_iso_prolog() {
        let store = Store::default();
        let result = |function, a, b| {
            apply(&store, function, &[store.integer(a), store.integer(b)]).map(|word| store.spell(word))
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
