//! The rule for an aggregate.

use super::Souffle;
use super::floats::{converted, literal};
use crate::compile::normal::RelationId;
use crate::data::Table;
use crate::diagnostic::Result;
use crate::language::Reduction;
use crate::tools::export::Target;
use crate::tools::export::flat::{Content, Flat};
use crate::tools::export::notation::{clause, numbered};

/// Whether the relation is an aggregate that does arithmetic on floats.
pub(super) fn adds_floats(flat: &Flat, id: RelationId) -> bool {
    match flat[id].content {
        Content::Aggregate { reduction: Reduction::Sum, of } => flat[of].kinds[flat[id].width() - 1].outer.double,
        Content::Aggregate { reduction, .. } => reduction == Reduction::Avg,
        _ => false,
    }
}

impl Souffle<'_> {
    /// `rows` are those of `of` in our own model.
    pub(super) fn aggregate(
        &self,
        id: RelationId,
        reduction: Reduction,
        of: RelationId,
        rows: Option<&Table>,
    ) -> Result<String> {
        let group = numbered("G", self.flat[id].width() - 1);
        let last = group.len();
        let row = [group.clone(), vec!["_".to_owned(); self.flat[of].width() - last]].concat();
        let inhabited = self.atom(of, &row);
        let count = format!("count : {{ {inhabited} }}");
        let of_floats = reduction != Reduction::Count && self.is_float(of, last);
        let over = |operation: &str, value: &str| {
            let row = [&row[..last], &[value.to_owned()], &row[last + 1..]].concat();
            format!("{operation} : {{ {} }}", self.atom(of, &row))
        };

        let mut body = vec![inhabited];
        let mut result = "R".to_owned();
        match reduction {
            Reduction::Count => body.push(format!("R = {count}")),
            Reduction::Min | Reduction::Max => {
                body.push(format!("R = {}", over(&format!("{} X", reduction.name()), "X")))
            }
            Reduction::Sum | Reduction::Avg if of_floats => {
                let rounder = literal(self.rounder(id, reduction, rows)?);
                let high = |value| format!("(({value} + {rounder}) - {rounder})");
                body.push(format!("High = {}", over(&format!("sum {}", high("X")), "X")));
                body.push(format!("Low = {}", over(&format!("sum (Y - {})", high("Y")), "Y")));
                "(High + Low)".clone_into(&mut result);
            }
            _ => body.push(format!("R = {}", over("sum X", "X"))),
        }
        if reduction == Reduction::Avg {
            body.push(format!("N = {count}"));
            result = format!("{} / to_float(N)", converted(result, of_floats, true));
        }
        let mut head: Vec<_> = group
            .into_iter()
            .enumerate()
            .map(|(at, name)| converted(name, self.is_float(of, at), self.is_float(id, at)))
            .collect();
        head.push(converted(result, of_floats || reduction == Reduction::Avg, self.is_float(id, last)));
        Ok(clause(&self.atom(id, &head), &body))
    }

    fn rounder(&self, id: RelationId, reduction: Reduction, rows: Option<&Table>) -> Result<f64> {
        let relation = &self.flat[id];
        let column = relation.width() - 1 - usize::from(relation.timed);
        let values = |rows: &Table| -> Vec<_> {
            rows.iter().filter_map(|(row, _)| Some(self.store.as_number(row[column])?.to_f64())).collect()
        };
        let what = format!("an exact `{}` of numbers so large or so different in size", reduction.name());
        let rounder = rows.and_then(|rows| rounder(&values(rows)));
        Ok(rounder.ok_or_else(|| Target::Souffle.refusal(what, &relation.span))?)
    }
}

/// Our sum is rounded once, and Soufflé's after each addition. So each value is split into its high and its low bits,
/// which are summed apart without any rounding. Adding this number to a value and taking it away leaves the high bits.
/// `None` if two parts are not enough for these values.
fn rounder(values: &[f64]) -> Option<f64> {
    /// A sum of multiples of a power of two is exact up to this many times that power, with a bit to spare.
    const EXACT: f64 = (1u64 << 52) as f64;
    let total: f64 = values.iter().map(|value| value.abs()).sum();
    let high_unit = 2f64.powi((4.0 * total / EXACT).log2().ceil().max(f64::MIN_EXP.into()) as i32);
    let last_bit = |value: &f64| value.abs().next_up() - value.abs();
    let low_unit = values.iter().filter(|value| **value != 0.0).map(last_bit).fold(1.0, f64::min);
    (total < EXACT && values.len() as f64 * high_unit <= EXACT * low_unit).then_some(1.5 * EXACT * high_unit)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_split_sum_is_rounded_once() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let values: Vec<_> =
                (0..random.usize(1..2000)).map(|_| f64::from(random.i32(-9999..99999)) / 100.0).collect();
            let rounder = rounder(&values).unwrap();
            let high = |value: &f64| (value + rounder) - rounder;
            let split = values.iter().map(high).sum::<f64>() + values.iter().map(|it| it - high(it)).sum::<f64>();
            let scale = 2f64.powi(70);
            assert_eq!(split, values.iter().map(|value| (value * scale) as i128).sum::<i128>() as f64 / scale);
        }
    }
}
