//! Sums of doubles without rounding on the way, so that the result does not depend on the order of the terms, nor on
//! terms that came and went.

const DIGIT_BITS: usize = 32;
/// The least double is 2^-1074.
const POINT: i32 = 1074;
/// Room for the greatest double, times the greatest count.
const DIGITS: usize = 76;

/// A fixed-point number whose digits may be negative or too large until it is read.
type Digits = [i128; DIGITS];

/// `near * 2^exponent`, plus `far` if the terms have ever been too different in size to share 128 bits.
#[derive(Clone, Default)]
pub(super) struct ExactSum {
    near: i128,
    exponent: i32,
    far: Option<Box<Digits>>,
}

fn shifted(value: i128, by: i32) -> Option<i128> {
    (value.unsigned_abs().leading_zeros() as i32 > by + 1).then(|| value << by)
}

/// Adds `value * times * 2^exponent`, in pieces whose products are small enough.
fn add_to(digits: &mut Digits, value: i128, times: i128, exponent: i32) {
    let pieces = |whole: i128| {
        (0..4).map(move |at| (at, i128::from((whole.unsigned_abs() >> (DIGIT_BITS * at)) as u32) * whole.signum()))
    };
    let (first, within) = ((exponent + POINT) as usize / DIGIT_BITS, (exponent + POINT) as usize % DIGIT_BITS);
    for (at, piece) in pieces(value).filter(|piece| piece.1 != 0) {
        for (further, factor) in pieces(times).filter(|piece| piece.1 != 0) {
            digits[(first + at + further).min(DIGITS - 1)] += (piece * factor) << within;
        }
    }
}

/// Propagates the carries, and tells whether the number is negative.
fn carry(digits: &mut Digits) -> bool {
    let mut carry = 0;
    for digit in digits {
        carry += *digit;
        (*digit, carry) = (i128::from(carry as u32), carry >> DIGIT_BITS);
    }
    carry < 0
}

/// Whether the number is negative, and its size with every digit in range.
fn magnitude(digits: &Digits) -> (bool, Digits) {
    let mut size = *digits;
    let negative = carry(&mut size);
    if negative {
        size = digits.map(|digit| -digit);
        carry(&mut size);
    }
    (negative, size)
}

impl ExactSum {
    pub fn add_double(&mut self, value: f64, times: i128) {
        let (exponent, fraction) = ((value.to_bits() >> 52) as i32 & 0x7ff, value.to_bits() & ((1 << 52) - 1));
        let significand = i128::from(if exponent == 0 { fraction } else { fraction | 1 << 52 });
        self.add(if value < 0.0 { -significand } else { significand }, times, exponent.max(1) - 1 - POINT);
    }

    pub fn add_integer(&mut self, value: i128, times: i128) {
        self.add(value, times, 0);
    }

    /// Adds a product that is finite. What rounding takes from it is a double too.
    pub fn add_product(&mut self, a: f64, b: f64, times: i128) {
        self.add_double(a * b, times);
        self.add_double(a.mul_add(b, -(a * b)), times);
    }

    pub fn add_sum(&mut self, other: &Self, times: i128) {
        self.add(other.near, times, other.exponent);
        if let Some((negative, size)) = other.far.as_deref().map(magnitude) {
            for (at, digit) in size.into_iter().enumerate().filter(|digit| digit.1 != 0) {
                self.add(if negative { -digit } else { digit }, times, (at * DIGIT_BITS) as i32 - POINT);
            }
        }
    }

    /// Adds `value * times * 2^exponent`.
    #[inline]
    fn add(&mut self, value: i128, times: i128, exponent: i32) {
        if value == 0 {
            return;
        }
        let least = if self.near == 0 { exponent } else { self.exponent.min(exponent) };
        let own = if self.near == 0 { Some(0) } else { shifted(self.near, self.exponent - least) };
        let added = value.checked_mul(times).and_then(|term| shifted(term, exponent - least));
        match own.zip(added) {
            Some((own, added)) => (self.near, self.exponent) = (own + added, least),
            None => add_to(self.far.get_or_insert_with(|| Box::new([0; DIGITS])), value, times, exponent),
        }
    }

    fn digits(&self, far: &Digits) -> (bool, Digits) {
        let mut all = *far;
        add_to(&mut all, self.near, 1, self.exponent);
        magnitude(&all)
    }

    pub fn is_zero(&self) -> bool {
        self.far.as_deref().map_or(self.near == 0, |far| self.digits(far).1 == [0; DIGITS])
    }

    /// The sum, rounded once, over the divisor. It is infinite only if the quotient is too large.
    pub fn divided_by(&self, divisor: f64) -> f64 {
        let (leading, exponent) = self.far.as_deref().map_or((self.near, self.exponent), |far| {
            let (negative, size) = self.digits(far);
            let lowest = size.iter().rposition(|&digit| digit != 0).unwrap_or(0).saturating_sub(2);
            let leading = size[lowest..lowest + 3].iter().rev().fold(0, |bits, digit| bits << DIGIT_BITS | digit);
            // The digits below decide a tie.
            let leading = leading | i128::from(size[..lowest].iter().any(|&digit| digit != 0));
            (if negative { -leading } else { leading }, (lowest * DIGIT_BITS) as i32 - POINT)
        });
        leading as f64 / divisor * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: &[(f64, i128)]) -> ExactSum {
        let mut sum = ExactSum::default();
        terms.iter().for_each(|&(value, times)| sum.add_double(value, times));
        sum
    }

    #[test]
    fn a_term_that_came_and_went_leaves_no_trace() {
        assert_eq!(sum(&[(0.1, 1), (1e300, 1), (-0.35, 1), (1e300, -1)]).divided_by(1.0), 0.1 - 0.35);
    }

    #[test]
    fn the_extremes_survive() {
        assert_eq!(sum(&[(5e-324, 3)]).divided_by(1.0), 1.5e-323);
        assert_eq!(sum(&[(f64::MAX, 4)]).divided_by(4.0), f64::MAX);
        assert_eq!(sum(&[(f64::MIN, 2)]).divided_by(1.0), f64::NEG_INFINITY);
    }

    #[test]
    fn the_order_and_the_grouping_of_terms_do_not_show() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let spread = random.i32(1..200);
            let mut term =
                || ((random.f64() - 0.5) * 2f64.powi(random.i32(-spread..spread)), random.i128(-1 << 40..1 << 40));
            let mut terms: Vec<_> = (0..8).map(|_| term()).collect();
            let mut thrice = ExactSum::default();
            thrice.add_sum(&sum(&terms), 3);
            random.shuffle(&mut terms);
            terms.iter_mut().for_each(|term| term.1 *= 3);
            assert_eq!(thrice.divided_by(7.0), sum(&terms).divided_by(7.0));
            thrice.add_sum(&sum(&terms), -1);
            assert!(thrice.is_zero());
        }
    }
}
