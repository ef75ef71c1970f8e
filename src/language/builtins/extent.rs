//! Interval arithmetic: from the ranges of a function's arguments, a range that holds all its results.

use super::{Failure, Function};
use crate::data::{Number, Store};

/// Some numbers from `low` to `high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extent {
    pub low: Number,
    pub high: Number,
    /// All are integers.
    pub whole: bool,
}

impl Extent {
    pub fn point(number: Number) -> Self {
        Self { low: number, high: number, whole: matches!(number, Number::Integer(_)) }
    }

    pub fn integers(low: i64, high: i64) -> Self {
        Self { low: Number::Integer(low), high: Number::Integer(high), whole: true }
    }

    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    pub fn as_integers(self) -> Option<(i64, i64)> {
        match (self.low, self.high) {
            (Number::Integer(low), Number::Integer(high)) if self.whole => Some((low, high)),
            _ => None,
        }
    }

    /// Where a monotone function may have its extremes: at the ends, and at zero if that lies between them.
    fn corners(self) -> impl Iterator<Item = Number> {
        let has_zero = self.low.to_f64() < 0.0 && self.high.to_f64() > 0.0;
        [Some(self.low), (!self.is_point()).then_some(self.high), has_zero.then_some(Number::Integer(0))]
            .into_iter()
            .flatten()
    }

    /// The results of a function of one or two arguments, or the failure that all arguments lead to. `None` if that
    /// cannot be told without looking at narrower ranges.
    pub fn of(function: Function, store: &Store, a: Self, b: Option<Self>) -> Option<Result<Self, Failure>> {
        let at = |x: Number, y: Number| function.on_numbers(store, x, y);
        if let (Function::Modulo | Function::Remainder, Some(b)) = (function, b) {
            return Self::of_remainder(function, at, a, b);
        }
        function.entry().monotone.then_some(())?;
        let mut results = a.corners().flat_map(|x| b.unwrap_or(Self::point(x)).corners().map(move |y| at(x, y)));
        let first = results.next()?.map(Self::point);
        let hull = results.try_fold(first, |hull, result| match (hull, result) {
            (Ok(hull), Ok(new)) => Some(Ok(Self { low: hull.low.min(new), high: hull.high.max(new), ..hull })),
            (Err(failure), Err(other)) if failure == other => Some(Err(failure)),
            _ => None,
        })?;
        // Between two whole ends there may be fractions, on which `//` fails, and the other way round.
        let varies_in_type = |extent: Self| !extent.whole && !extent.is_point();
        let is_mixed = varies_in_type(a) || b.is_some_and(varies_in_type);
        if is_mixed && function == Function::Quotient {
            return None;
        }
        let rounds = function.entry().coarsens;
        let whole = function.entry().whole && (rounds || a.whole && b.is_none_or(|b| b.whole));
        Some(hull.map(|hull| if hull.is_point() { Self::point(hull.low) } else { Self { whole, ..hull } }))
    }

    fn of_remainder(
        function: Function,
        at: impl Fn(Number, Number) -> Result<Number, Failure>,
        a: Self,
        b: Self,
    ) -> Option<Result<Self, Failure>> {
        let is_uniform = |extent: Self| extent.whole || extent.is_point();
        let spans_zero = !b.is_point() && b.low.to_f64() <= 0.0 && b.high.to_f64() >= 0.0;
        (is_uniform(a) && is_uniform(b) && !spans_zero).then_some(())?;
        let ends = match at(a.low, b.low).and_then(|low| Ok(Self { low, high: at(a.high, b.low)?, whole: true })) {
            Ok(ends) => ends,
            Err(failure) => return Some(Err(failure)),
        };
        let ((low, high), (least, most), (first, last)) = (a.as_integers()?, b.as_integers()?, ends.as_integers()?);
        // Until it wraps round, a remainder keeps step with its dividend.
        if least == most && first <= last && first.abs_diff(last) == low.abs_diff(high) {
            return Some(Ok(ends));
        }
        let size = (least.unsigned_abs().max(most.unsigned_abs()) - 1).cast_signed();
        Some(Ok(match function {
            Function::Modulo if least > 0 => Self::integers(0, size),
            Function::Modulo => Self::integers(-size, 0),
            _ => Self::integers(low.clamp(-size, 0), high.clamp(0, size)),
        }))
    }
}
