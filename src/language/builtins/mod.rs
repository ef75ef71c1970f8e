//! What the language provides without being told: [`Function`]s such as `+`, [`Builtin`] relations such as `concat`,
//! and aggregates ([`Reduction`]).
//!
//! Each is one entry of a table, which says all that the rest of the crate needs to know: its name, how to evaluate it,
//! whether that can fail, and how each export spells it. An entry that leaves something out does not compile.

mod accumulator;
mod aggregates;
mod dates;
mod exact_sum;
mod extent;
mod functions;
mod relations;
mod text;

pub(crate) use accumulator::{Accumulator, Ordered, Results};
pub(crate) use aggregates::Reduction;
pub(crate) use dates::format_error;
pub(crate) use extent::Extent;
pub(crate) use functions::{Fails, Fixity, Function, InProlog};
pub(crate) use relations::{Builtin, Comparison, Solutions, Tuple};

/// Declares an enum with one variant for each row, the list `ALL` of its variants, and the method `entry`. Each row after
/// the braces is a family of entries, which `ALL` leaves out.
macro_rules! table {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident => $entry:expr,)* }
     $($(#[$family_doc:meta])* $family:ident($member:ident: $kind:ty) => $of_member:expr),*) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum $name { $($(#[$doc])* $variant,)* $($(#[$family_doc])* $family($kind)),* }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            #[inline]
            pub fn entry(self) -> &'static Entry {
                match self { $(Self::$variant => &const { $entry },)* $(Self::$family($member) => $of_member),* }
            }

            pub fn name(self) -> &'static str {
                self.entry().name
            }
        }
    };
}
use table;

/// Why a built-in has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// An operand is the missing value: the literal is false, and that is no error.
    Missing,
    Overflow,
    DivisionByZero,
    NotANumber,
    NotAnInteger,
    NegativeRoot,
    OutOfDomain,
    Unordered,
    BadPattern,
    NotAnInstant,
    NoDates,
    BadFormat,
    BadUnit,
}

impl Failure {
    /// What went wrong, and what to do about it.
    pub fn explanation(self) -> (&'static str, &'static str) {
        const DECLARE: &str = "if the value comes from a file, declare its column as `number`";
        const CHECK: &str = "check the value that reaches this rule";
        match self {
            Self::Missing => ("a missing value", CHECK),
            Self::Overflow => ("arithmetic overflow", "integers have 64 bits, and doubles must be finite"),
            Self::DivisionByZero => ("division by zero", "add a test such as `X != 0`, anywhere in the body"),
            Self::NotANumber => ("arithmetic on something that is not a number", DECLARE),
            Self::NotAnInteger => ("a whole number is needed", "`floor` and `round` make one of a double"),
            Self::NegativeRoot => {
                ("square root of a negative number", "add a test such as `X >= 0`, anywhere in the body")
            }
            Self::OutOfDomain => {
                ("a logarithm or a power that is no real number", "add a test such as `X > 0`, anywhere in the body")
            }
            Self::NotAnInstant => {
                ("an instant is needed", "if the value comes from a file, declare its column as `time`")
            }
            Self::NoDates => (
                "the instants have no dates, since no fact has one",
                "say when instant 0 is, as in `#start \"2024-01-01\".`",
            ),
            Self::BadFormat => ("not a format of dates", "write one such as \"%Y-%m-%d %H:%M\""),
            Self::BadUnit => ("not a unit of the calendar", "the units are `hour`, `day`, `week`, `month` and `year`"),
            Self::Unordered => ("a number is ordered against something that is not a number", DECLARE),
            Self::BadPattern => ("not a valid regular expression", CHECK),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_glossary_has_every_entry() {
        let glossary = include_str!("../../../docs/glossary.md");
        let functions =
            Function::ALL.iter().map(|function| function.name()).filter(|name| name.starts_with(char::is_alphabetic));
        let relations = Builtin::ALL.iter().filter(|builtin| builtin.entry().callable).map(|builtin| builtin.name());
        for name in functions.chain(relations).chain(Reduction::examples().map(Reduction::name)) {
            assert!(glossary.contains(&format!("\n| `{name}` |")), "{name}");
        }
    }
}
