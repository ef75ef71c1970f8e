//! Sums of doubles without rounding on the way, so that the result does not depend on the order of the terms, nor on
//! terms that came and went.

use crate::data::Diff;

const DIGIT_BITS: usize = 32;
/// The least double is 2^-1074.
const POINT: usize = 1074;
/// Room for the greatest double, times the greatest count.
const DIGITS: usize = 70;

/// A fixed-point number whose digits may be negative or too large until it is read.
#[derive(Clone)]
pub(super) struct ExactSum([i128; DIGITS]);

impl Default for ExactSum {
    fn default() -> Self {
        Self([0; DIGITS])
    }
}

impl ExactSum {
    pub fn add_double(&mut self, value: f64, times: Diff) {
        let (exponent, fraction) = ((value.to_bits() >> 52) as usize & 0x7ff, value.to_bits() & ((1 << 52) - 1));
        let significand = i128::from(if exponent == 0 { fraction } else { fraction | 1 << 52 });
        self.add_shifted(significand * i128::from(if value < 0.0 { -times } else { times }), exponent.max(1) - 1);
    }

    pub fn add_integer(&mut self, value: i128) {
        self.add_shifted(value, POINT);
    }

    fn add_shifted(&mut self, value: i128, shift: usize) {
        let (digit, within) = (shift / DIGIT_BITS, shift % DIGIT_BITS);
        self.0[digit] += i128::from(value as u32) << within;
        self.0[digit + 1] += (value >> DIGIT_BITS) << within;
    }

    /// Propagates the carries, and tells whether the number is negative.
    fn carry(&mut self) -> bool {
        let mut carry = 0;
        for digit in &mut self.0 {
            carry += *digit;
            (*digit, carry) = (i128::from(carry as u32), carry >> DIGIT_BITS);
        }
        carry < 0
    }

    /// The sum, rounded once, over the divisor. It is infinite only if the quotient is too large.
    pub fn divided_by(&self, divisor: f64) -> f64 {
        let mut magnitude = self.clone();
        let negative = magnitude.carry();
        if negative {
            magnitude = Self(self.0.map(|digit| -digit));
            magnitude.carry();
        }
        let lowest = magnitude.0.iter().rposition(|&digit| digit != 0).unwrap_or(0).saturating_sub(2);
        let leading = magnitude.0[lowest..lowest + 3].iter().rev().fold(0, |bits, digit| bits << DIGIT_BITS | digit);
        // The digits below decide a tie.
        let sticky = i128::from(magnitude.0[..lowest].iter().any(|&digit| digit != 0));
        let exponent = (lowest * DIGIT_BITS) as i32 - POINT as i32;
        let scaled = (leading | sticky) as f64 / divisor * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
        if negative { -scaled } else { scaled }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(terms: &[(f64, Diff)]) -> ExactSum {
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
}
