//! The table of functions. Arithmetic is that of ISO Prolog, except that the missing value fails quietly.

use super::{Failure, dates, table, text};
use crate::data::{Calendar, Number, Store, Unit, Word};

pub(crate) struct Entry {
    pub name: &'static str,
    pub fixity: Fixity,
    /// How many arguments a program gives it: one, two or three. A function of an instant gets the calendar before them.
    pub arity: usize,
    /// Its name is also free for compound terms, and means the function only where nothing else makes sense.
    pub shares_its_name: bool,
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
    /// On values as they are printed, where the missing value is the empty text.
    Text(fn(&Store, &[Word]) -> Result<Word, Failure>, Gives),
    /// On the calendar, an instant and perhaps one more value. The result stays the same throughout the unit, if one is
    /// named.
    Dates(fn(&Store, &Calendar, i64, Word) -> Result<Word, Failure>, Gives, Option<Unit>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Gives {
    Number,
    Text,
}

/// An entry for a function that is called by a name which terms may have too. Only Prolog has it.
const fn named(name: &'static str, arity: usize, fails: Fails, evaluate: Evaluate, prolog: &'static str) -> Entry {
    let coarsens = matches!(evaluate, Dates(_, _, Some(_)));
    Entry {
        name,
        fixity: Call,
        arity,
        shares_its_name: true,
        fails,
        whole: false,
        monotone: false,
        coarsens,
        evaluate,
        prolog: Goal(prolog),
        clingo: None,
        souffle: None,
    }
}

use Evaluate::{Dates, Numbers, Text, Values};
use Fails::{AtZeroDivisor, Never, Sometimes};
use Fixity::{Call, Prefix, Product, Sum};
use InProlog::{Goal, Native};

table! {
    /// A function that is evaluated, where a compound term would only be built.
    Function {
        Add => Entry {
            name: "+", fixity: Sum, arity: 2, shares_its_name: false, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, b| integer(a.checked_add(b)), |a, b| double(a.to_f64() + b.to_f64())),
            prolog: Native, clingo: Some("(X + Y)"), souffle: Some("(X + Y)"),
        },
        Subtract => Entry {
            name: "-", fixity: Sum, arity: 2, shares_its_name: false, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, b| integer(a.checked_sub(b)), |a, b| double(a.to_f64() - b.to_f64())),
            prolog: Native, clingo: Some("(X - Y)"), souffle: Some("(X - Y)"),
        },
        Multiply => Entry {
            name: "*", fixity: Product, arity: 2, shares_its_name: false, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, b| integer(a.checked_mul(b)), |a, b| double(a.to_f64() * b.to_f64())),
            prolog: Native, clingo: Some("(X * Y)"), souffle: Some("(X * Y)"),
        },
        Divide => Entry {
            name: "/", fixity: Product, arity: 2, shares_its_name: false, fails: AtZeroDivisor, whole: false, monotone: true, coarsens: false,
            evaluate: Numbers(divide_integers, divide),
            prolog: Goal("Y =\\= 0, ( integer(X), integer(Y), X mod Y =:= 0 -> R is X // Y ; R is float(X) / float(Y) )"),
            clingo: None, souffle: Some("(X / Y)"),
        },
        /// Rounds towards zero.
        Quotient => Entry {
            name: "//", fixity: Product, arity: 2, shares_its_name: false, fails: AtZeroDivisor, whole: true, monotone: true, coarsens: true,
            evaluate: Numbers(|a, b| integer(a.checked_div(divisor(b)?)), only_integers),
            prolog: Native, clingo: Some("(X / Y)"), souffle: Some("(X / Y)"),
        },
        /// Has the sign of the divisor.
        Modulo => Entry {
            name: "mod", fixity: Product, arity: 2, shares_its_name: false, fails: AtZeroDivisor, whole: true, monotone: false, coarsens: true,
            evaluate: Numbers(modulo, only_integers),
            prolog: Native, clingo: None, souffle: None,
        },
        /// Has the sign of the dividend.
        Remainder => Entry {
            name: "rem", fixity: Product, arity: 2, shares_its_name: false, fails: AtZeroDivisor, whole: true, monotone: false, coarsens: true,
            evaluate: Numbers(|a, b| Ok(Number::Integer(a.wrapping_rem(divisor(b)?))), only_integers),
            prolog: Native, clingo: Some("(X \\ Y)"), souffle: Some("(X % Y)"),
        },
        /// Its argument, if that is a number. `X is Y` is `X = +Y`.
        Plus => Entry {
            name: "+", fixity: Prefix, arity: 1, shares_its_name: false, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Values(|_, values| Some(values[0]).filter(|value| value.is_number()).ok_or(Failure::NotANumber)),
            prolog: Native, clingo: None, souffle: None,
        },
        /// In clingo, a minus sign alone would also negate a compound term.
        Negate => Entry {
            name: "-", fixity: Prefix, arity: 1, shares_its_name: false, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, _| integer(a.checked_neg()), |a, _| double(-a.to_f64())),
            prolog: Native, clingo: Some("(0 - X)"), souffle: Some("(0 - X)"),
        },
        Abs => Entry {
            name: "abs", fixity: Call, arity: 1, shares_its_name: false, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, _| integer(a.checked_abs()), |a, _| double(a.to_f64().abs())),
            prolog: Native, clingo: Some("|X|"), souffle: Some("max(X, 0 - X)"),
        },
        Min => Entry {
            name: "min", fixity: Call, arity: 2, shares_its_name: false, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, b| Ok(Number::Integer(a.min(b))), |a, b| Ok(a.min(b))),
            prolog: Native, clingo: None, souffle: Some("min(X, Y)"),
        },
        Max => Entry {
            name: "max", fixity: Call, arity: 2, shares_its_name: false, fails: Never, whole: true, monotone: true, coarsens: false,
            evaluate: Numbers(|a, b| Ok(Number::Integer(a.max(b))), |a, b| Ok(a.max(b))),
            prolog: Native, clingo: None, souffle: Some("max(X, Y)"),
        },
        Floor => Entry {
            name: "floor", fixity: Call, arity: 1, shares_its_name: false, fails: Never, whole: true, monotone: true, coarsens: true,
            evaluate: Numbers(|a, _| Ok(Number::Integer(a)), |a, _| double(a.to_f64().floor())),
            prolog: Native, clingo: None, souffle: None,
        },
        Round => Entry {
            name: "round", fixity: Call, arity: 1, shares_its_name: false, fails: Never, whole: true, monotone: true, coarsens: true,
            evaluate: Numbers(|a, _| Ok(Number::Integer(a)), |a, _| double(a.to_f64().round())),
            prolog: Native, clingo: None, souffle: None,
        },
        /// Soufflé's `^ 0.5` may differ in the last digit.
        Sqrt => Entry {
            name: "sqrt", fixity: Call, arity: 1, shares_its_name: false, fails: Sometimes, whole: false, monotone: true, coarsens: false,
            evaluate: Numbers(|a, _| square_root(a as f64), |a, _| square_root(a.to_f64())),
            prolog: Native, clingo: None, souffle: None,
        },
        Ceil => Entry {
            monotone: true, coarsens: true,
            ..named("ceil", 1, Never, Numbers(|a, _| Ok(Number::Integer(a)), |a, _| double(a.to_f64().ceil())), "R is ceiling(X)")
        },
        /// To so many decimal places; before the point, if they are negative.
        RoundTo => named(
            "round", 2, Never, Numbers(|a, b| round_to(Number::Integer(a), Number::Integer(b)), round_to),
            "tl_round(X, Y, R)",
        ),
        Power => named(
            "pow", 2, Sometimes, Numbers(whole_power, |a, b| real(a.to_f64().powf(b.to_f64()))),
            "( integer(X), integer(Y), Y >= 0 -> R is X ^ Y ; R is float(X) ** float(Y) )",
        ),
        Exp => Entry {
            monotone: true,
            ..named("exp", 1, Sometimes, Numbers(|a, _| double((a as f64).exp()), |a, _| double(a.to_f64().exp())), "R is exp(X)")
        },
        /// The natural logarithm.
        Log => named(
            "log", 1, Sometimes, Numbers(|a, _| logarithm(a as f64, f64::ln), |a, _| logarithm(a.to_f64(), f64::ln)),
            "R is log(float(X))",
        ),
        Log10 => named(
            "log10", 1, Sometimes, Numbers(|a, _| logarithm(a as f64, f64::log10), |a, _| logarithm(a.to_f64(), f64::log10)),
            "R is log10(float(X))",
        ),

        Length => named("length", 1, Never, Text(text::length, Gives::Number), "tl_text(X, Text), atom_length(Text, R)"),
        Lower => named("lower", 1, Never, Text(text::lower, Gives::Text), "tl_cased(lower, X, R)"),
        Upper => named("upper", 1, Never, Text(text::upper, Gives::Text), "tl_cased(upper, X, R)"),
        Trim => named("trim", 1, Never, Text(text::trim, Gives::Text), "tl_trim(X, R)"),
        Substring => named("substring", 3, Never, Text(text::substring, Gives::Text), "tl_substring(X, Y, Z, R)"),
        Replace => named("replace", 3, Never, Text(text::replace, Gives::Text), "tl_replace(X, Y, Z, R)"),
        Extract => named("extract", 2, Never, Text(text::extract, Gives::Text), "tl_extract(X, Y, R)"),
        ToNumber => named("number", 1, Never, Text(text::number, Gives::Number), "tl_read_number(X, R)"),
        ToText => named("text", 1, Never, Text(text::text, Gives::Text), "tl_text(X, Text), tl_from_text(Text, R)"),

        Year => named("year", 1, Never, Dates(dates::year, Gives::Number, Some(Unit::Year)), "tl_local(X, date(R, _, _, _, _, _))"),
        Month => named("month", 1, Never, Dates(dates::month, Gives::Number, Some(Unit::Month)), "tl_local(X, date(_, R, _, _, _, _))"),
        Day => named("day", 1, Never, Dates(dates::day, Gives::Number, Some(Unit::Day)), "tl_local(X, date(_, _, R, _, _, _))"),
        /// Monday is 1.
        Weekday => named(
            "weekday", 1, Never, Dates(dates::weekday, Gives::Number, Some(Unit::Day)),
            "tl_local(X, date(Y, M, D, _, _, _)), day_of_the_week(date(Y, M, D), R)",
        ),
        Hour => named("hour", 1, Never, Dates(dates::hour, Gives::Number, Some(Unit::Hour)), "tl_local(X, date(_, _, _, R, _, _))"),
        Minute => named("minute", 1, Never, Dates(dates::minute, Gives::Number, Some(Unit::Minute)), "tl_local(X, date(_, _, _, _, R, _))"),
        Second => named("second", 1, Never, Dates(dates::second, Gives::Number, Some(Unit::Second)), "tl_local(X, date(_, _, _, _, _, R))"),
        Date => named("date", 1, Never, Dates(dates::date, Gives::Text, Some(Unit::Day)), "tl_format_time(X, '%Y-%m-%d', R)"),
        /// What its result stays the same through depends on its second argument.
        FormatTime => Entry { coarsens: true, ..named("format_time", 2, Never, Dates(dates::format, Gives::Text, None), "tl_format_time(X, Y, R)") },
        /// Likewise.
        StartOf => Entry { coarsens: true, ..named("start_of", 2, Never, Dates(dates::start_of, Gives::Number, None), "tl_start_of(X, Y, R)") },

        /// A date in a rule: the instant in which a time in microseconds falls. No program calls this or the next two.
        InstantOf => named("$instant", 1, Never, Dates(dates::instant_of, Gives::Number, None), "tl_instant(X, R)"),
        /// An instant as it is written in a column of times.
        SpellTime => named("$time", 1, Never, Dates(dates::spell, Gives::Text, None), "tl_spell_time(X, R)"),
        /// Its argument, unless that is missing.
        Present => named("$present", 1, Never, Values(|_, values| Ok(values[0])), "R = X"),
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

    /// Whether its first argument is the name of a calendar, which no program writes and no message shows.
    pub fn reads_calendar(self) -> bool {
        matches!(self.entry().evaluate, Dates(..))
    }

    /// Whether it reads any value as it is printed.
    pub fn reads_text(self) -> bool {
        matches!(self.entry().evaluate, Text(..))
    }

    pub fn gives_text(self) -> bool {
        matches!(self.entry().evaluate, Text(_, Gives::Text) | Dates(_, Gives::Text, _))
    }

    /// For a function of an instant: the hour, day or other unit throughout which its result stays the same.
    pub fn unit(self, store: &Store, last_argument: Word) -> Option<Unit> {
        match self.entry().evaluate {
            _ if self == Self::StartOf => Unit::named(&store.as_text(last_argument)?),
            _ if self == Self::FormatTime => dates::finest_unit(&store.as_text(last_argument)?),
            Dates(_, _, unit) => unit,
            _ => None,
        }
    }

    /// Whether it takes and gives nothing but numbers.
    pub fn is_arithmetic(self) -> bool {
        self == Self::Plus || matches!(self.entry().evaluate, Numbers(..))
    }

    /// The application in program syntax, given its spelt arguments.
    pub fn spell(self, arguments: &[String]) -> String {
        match self {
            Self::Plus | Self::Present => arguments.concat(),
            Self::InstantOf => "a date in a rule".to_owned(),
            Self::SpellTime => format!("{} in a column of times", arguments[1]),
            _ if self.is_infix() => arguments.join(&format!(" {} ", self.name())),
            _ => format!("{}({})", self.name(), arguments[usize::from(self.reads_calendar())..].join(", ")),
        }
    }

    /// A short cut past the table, for the commonest arithmetic on integers that need no store.
    #[inline(always)]
    pub fn apply_quickly(self, a: Word, b: Word) -> Option<Word> {
        let (a, b) = a.as_narrow().zip(b.as_narrow())?;
        Word::narrow(match self {
            Self::Add => a.checked_add(b)?,
            Self::Subtract => a.checked_sub(b)?,
            Self::Multiply => a.checked_mul(b)?,
            Self::Modulo if a >= 0 && b > 0 => a % b,
            _ => return None,
        })
    }

    #[inline]
    pub fn apply(self, store: &Store, arguments: &[Word]) -> Result<Word, Failure> {
        let (a, b) = (arguments[0], arguments[arguments.len() - 1]);
        let result = match (&self.entry().evaluate, a.as_narrow().zip(b.as_narrow())) {
            (Numbers(on_integers, _), Some((a, b))) => on_integers(a, b),
            (Text(evaluate, _), _) if !arguments.contains(&Word::UNDEFINED) => return evaluate(store, arguments),
            (Text(..), _) => Err(Failure::NotANumber),
            _ if arguments.contains(&Word::MISSING) => Err(Failure::Missing),
            // An earlier fault left this operand without a value.
            _ if arguments.contains(&Word::UNDEFINED) => Err(Failure::NotANumber),
            (Dates(evaluate, ..), _) => {
                return evaluate(store, &store.calendar(a), dates::whole(store, arguments[1])?, b);
            }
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
            (Dates(..), ..) => Err(Failure::NotANumber),
            (Values(evaluate) | Text(evaluate, _), ..) => {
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

/// A result that may be no real number at all.
fn real(result: f64) -> Result<Number, Failure> {
    if result.is_nan() { Err(Failure::OutOfDomain) } else { double(result) }
}

fn logarithm(value: f64, log: fn(f64) -> f64) -> Result<Number, Failure> {
    if value > 0.0 { double(log(value)) } else { Err(Failure::OutOfDomain) }
}

fn whole_power(base: i64, exponent: i64) -> Result<Number, Failure> {
    match exponent {
        0.. => integer(base.checked_pow(exponent.try_into().unwrap_or(u32::MAX - u32::from(exponent % 2 == 0)))),
        _ => real((divisor(base)? as f64).powf(exponent as f64)),
    }
}

/// Halves go away from zero.
fn round_to(value: Number, digits: Number) -> Result<Number, Failure> {
    let Number::Integer(digits) = digits else { return Err(Failure::NotAnInteger) };
    let places = digits.unsigned_abs().min(400) as u32;
    let scale = 10_f64.powf(places.into());
    match value {
        Number::Integer(_) if digits >= 0 => Ok(value),
        Number::Integer(whole) => {
            let unit = 10_i128.pow(places.min(20));
            let rounded = (i128::from(whole).abs() + unit / 2) / unit * unit * i128::from(whole.signum());
            integer(rounded.try_into().ok())
        }
        Number::Double(value) if digits >= 0 => {
            Ok(double((value * scale).round() / scale).unwrap_or(Number::Double(value)))
        }
        Number::Double(value) => double(if scale.is_finite() { (value / scale).round() * scale } else { 0.0 }),
    }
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
