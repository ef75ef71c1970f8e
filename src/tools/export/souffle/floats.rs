//! Soufflé's floats, which are as wide as its words: 32 or 64 bits, depending on how it was built.
//!
//! A column or a variable is a `float` if it may hold a number that is not whole. Its whole numbers are then floats too,
//! and are converted where they meet a `number`.

use super::aggregate::adds_floats;
use crate::data::{Number, Store, View};
use crate::diagnostic::Result;
use crate::language::Term;
use crate::tools::export::Target;
use crate::tools::export::flat::Flat;
use crate::tools::export::kinds::Sorts;
use crate::tools::export::scope::Scope;

/// Stops a Soufflé whose floats are too narrow for the program.
pub(super) const WIDTH_CHECK: &str = "#if RAM_DOMAIN_SIZE == 32\n\
    #error \"The floats of this program need a Souffle with a word size of 64 bits. See souffle --version.\"\n#endif";

/// The narrowest floats that give our model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Width {
    /// Floats are only copied and compared, and 32 bits keep them all apart and in order.
    Single,
    Double,
}

impl Width {
    /// Of ordered rules.
    pub fn of(flat: &Flat, store: &Store) -> Result<Self> {
        let (mut computes, mut is_short, mut all) = (false, true, Sorts::default());
        flat.try_for_each_value(store, |value, _, place| {
            if let View::Number(number @ Number::Double(double)) = value {
                // Soufflé takes it for out of range.
                if !double.is_normal() {
                    return Err(Target::Souffle.refusal(format_args!("the tiny number {number}"), place));
                }
                all.double = true;
                is_short &= (*double as f32).is_normal() && shortest(*double as f32) == *double;
            }
            Ok(())
        })?;
        for id in flat.used() {
            let relation = &flat[id];
            all = relation.kinds.iter().fold(all, |all, kinds| all.join(kinds.outer));
            computes |= adds_floats(flat, id);
            for rule in relation.rules() {
                let mut scope = Scope::new(flat, store, id, rule);
                rule.body.iter().for_each(|goal| scope.learn(goal));
                for term in rule.body.iter().flat_map(|goal| goal.terms()).chain(rule.head.iter().cloned()) {
                    computes |= matches!(term, Term::Apply(..)) && scope.sorts(&term).double;
                    all = all.join(scope.sorts(&term));
                }
            }
        }
        let has_long_integers = all.double && all.integers.is_some_and(|it| it.size() > 1 << f32::MANTISSA_DIGITS);
        Ok(if computes || !is_short || has_long_integers { Self::Double } else { Self::Single })
    }

    /// Our own spelling of a float that Soufflé printed with 9 or 17 digits.
    pub fn respell(self, printed: &str) -> Option<String> {
        let value = if self == Self::Single { shortest(printed.parse().ok()?) } else { printed.parse().ok()? };
        Some(Number::from_f64(value)?.to_string())
    }
}

/// The number of the fewest digits that rounds to this float.
fn shortest(single: f32) -> f64 {
    single.to_string().parse().unwrap_or(f64::NAN)
}

/// Soufflé's floats have a point and no exponent.
pub(super) fn literal(value: f64) -> String {
    if value.fract() == 0.0 { format!("{value}.0") } else { value.to_string() }
}

/// A numeric expression, converted if it is not of the type that is wanted.
pub(super) fn converted(expression: String, is_float: bool, wants_float: bool) -> String {
    match (is_float, wants_float) {
        (false, true) => format!("to_float({expression})"),
        (true, false) => format!("to_number({expression})"),
        _ => expression,
    }
}
