//! The table of aggregates. Their results are read from an [`Accumulator`].

use super::accumulator::{Accumulator, Outcome};
use crate::data::{Number, Store, Word};
use crate::diagnostic::Unreadable;
use crate::language::builtins::table;

pub(crate) struct Entry {
    pub name: &'static str,
    pub(super) keeps: Keeps,
    /// Over nothing it is 0. The others fail.
    pub starts_at_zero: bool,
    /// A value that comes twice counts twice, so that it matters whether tuples are told apart.
    pub counts_repeats: bool,
    pub(super) results: fn(&Accumulator, Reduction, &Store) -> Outcome,
    /// A Prolog goal that gives each result `R` from the list `Xs`, and from the parameter `P` if there is one.
    pub prolog: &'static str,
    /// clingo and Soufflé have it, and `--choose` can solve a cycle through it.
    pub is_basic: bool,
}

/// What must be kept of the first members of a group's tuples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keeps {
    Count,
    Sum,
    /// Their sum, and that of their squares.
    Squares,
    Order,
}

/// A number from 0 to 1, by the bits of a double.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fraction(u64);

table! {
    /// What an aggregate makes of its tuples.
    Reduction {
        Count => Entry {
            name: "count", keeps: Keeps::Count, starts_at_zero: true, counts_repeats: true, is_basic: true,
            results: |group, _, store| group.count(store),
            prolog: "length(Xs, R)",
        },
        Sum => Entry {
            name: "sum", keeps: Keeps::Sum, starts_at_zero: true, counts_repeats: true, is_basic: true,
            results: |group, _, store| group.sum(store),
            prolog: "tl_mean(Xs, 1, R)",
        },
        Min => Entry {
            name: "min", keeps: Keeps::Order, starts_at_zero: false, counts_repeats: false, is_basic: true,
            results: |group, reduction, store| group.best(reduction, store),
            prolog: "Xs = [X|Rest], foldl(tl_keep(<), Rest, X, R)",
        },
        Max => Entry {
            name: "max", keeps: Keeps::Order, starts_at_zero: false, counts_repeats: false, is_basic: true,
            results: |group, reduction, store| group.best(reduction, store),
            prolog: "Xs = [X|Rest], foldl(tl_keep(>), Rest, X, R)",
        },
        Avg => Entry {
            name: "avg", keeps: Keeps::Sum, starts_at_zero: false, counts_repeats: true, is_basic: true,
            results: |group, _, store| group.mean(store),
            prolog: "length(Xs, N), N > 0, tl_mean(Xs, N, R)",
        },
        Median => Entry {
            name: "median", keeps: Keeps::Order, starts_at_zero: false, counts_repeats: true, is_basic: false,
            results: |group, _, store| group.quantile(0.5, store),
            prolog: "tl_quantile(0.5, Xs, R)",
        },
        /// The sample's standard deviation.
        Stddev => Entry {
            name: "stddev", keeps: Keeps::Squares, starts_at_zero: false, counts_repeats: true, is_basic: false,
            results: |group, _, store| group.deviation(store),
            prolog: "tl_deviation(Xs, R)",
        },
    }
    Quantile(_fraction: Fraction) => &const {
        Entry {
            name: "quantile", keeps: Keeps::Order, starts_at_zero: false, counts_repeats: true, is_basic: false,
            results: |group, reduction, store| group.quantile(reduction.parameter().map_or(0.0, Number::to_f64), store),
            prolog: "tl_quantile(P, Xs, R)",
        }
    },
    /// Its one value is a compound term of the whole tuple, ranked by its first argument. It has many results.
    Top(_count: u32) => &const { ranking("top", "tl_best(>, P, Xs, R)") },
    Bottom(_count: u32) => &const { ranking("bottom", "tl_best(<, P, Xs, R)") }
}

const fn ranking(name: &'static str, prolog: &'static str) -> Entry {
    let results = |group: &Accumulator, reduction, store: &Store| group.best(reduction, store);
    Entry { name, keeps: Keeps::Order, starts_at_zero: false, counts_repeats: false, is_basic: false, results, prolog }
}

impl Reduction {
    /// Every aggregate, with some parameter for those that take one.
    pub fn examples() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().chain([Self::Quantile(Fraction(0)), Self::Top(1), Self::Bottom(1)])
    }

    /// The aggregate that a program names.
    pub fn called(name: &str, parameter: Option<Number>) -> Result<Self, Unreadable> {
        let Some(example) = Self::examples().find(|reduction| reduction.name() == name) else {
            let known: Vec<_> = Self::examples().map(Self::name).collect();
            let hint = format!("the aggregates are {}", known.join(", "));
            return Err(Unreadable::new(format!("there is no aggregate `{name}`"), hint));
        };
        let count = || match parameter {
            Some(Number::Integer(count @ 1..)) => Ok(count.try_into().unwrap_or(u32::MAX)),
            _ => Err(Unreadable::new(
                format!("`{name}` needs a whole number from 1 on"),
                format!("write `{name} 3 {{ V, X : F }}`"),
            )),
        };
        match (example, parameter.map(Number::to_f64)) {
            (Self::Quantile(_), Some(fraction @ 0.0..=1.0)) => Ok(Self::Quantile(Fraction(fraction.to_bits()))),
            (Self::Quantile(_), _) => {
                Err(Unreadable::new("`quantile` needs a number from 0 to 1", "write `quantile(0.95) { V : F }`"))
            }
            (Self::Top(_), _) => count().map(Self::Top),
            (Self::Bottom(_), _) => count().map(Self::Bottom),
            (_, None) => Ok(example),
            (_, Some(_)) => {
                Err(Unreadable::new(format!("`{name}` takes no number"), format!("write `{name} {{ V : F }}`")))
            }
        }
    }

    pub fn parameter(self) -> Option<Number> {
        match self {
            Self::Quantile(Fraction(bits)) => Number::from_f64(f64::from_bits(bits)),
            Self::Top(count) | Self::Bottom(count) => Some(Number::Integer(count.into())),
            _ => None,
        }
    }

    /// Whether it works on the first member of each tuple, and so can fail on one of the wrong type.
    pub fn reads_values(self) -> bool {
        self.entry().keeps != Keeps::Count
    }

    /// Whether its result depends on how often a value occurs, as that of a sum does.
    pub fn adds_up(self) -> bool {
        self.reads_values() && self.entry().counts_repeats
    }

    /// The aggregate over some of its values, for a message.
    pub fn spell(self, values: &[Word], store: &Store) -> String {
        format!("{self} {{ {}… }}", values.iter().map(|&value| store.spell(value) + ", ").collect::<String>())
    }

    /// Whether it is `top` or `bottom`.
    pub fn is_ranking(self) -> bool {
        matches!(self, Self::Top(_) | Self::Bottom(_))
    }

    /// Whether it picks the greatest values, where it picks any.
    pub fn prefers_greater(self) -> bool {
        matches!(self, Self::Max | Self::Top(_))
    }

    /// Whether its result only rises or only falls while the same values keep coming and going.
    pub fn is_monotone_in_time(self) -> bool {
        matches!(self.entry().keeps, Keeps::Count | Keeps::Sum)
    }
}

/// As it is written before its `{`.
impl std::fmt::Display for Reduction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.parameter() {
            Some(count) if self.is_ranking() => write!(f, "{} {count}", self.name()),
            Some(fraction) => write!(f, "{}({fraction})", self.name()),
            None => f.write_str(self.name()),
        }
    }
}
