//! The shortest past that an operator cannot tell from the true one, from some instant on.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::compile::normal::{Definition, Framing};
use crate::data::{FOREVER, Instant, Interval, Store, Window, Word};
use crate::language::core::Frame;
use crate::language::{Accumulator, Function, Operator, Reduction};
use crate::live::{FactSet, Row};

/// The operands of an operator that looks back, with the same facts from the cut on, and fewer before.
pub(super) fn condense(
    definition: &Definition,
    arity: usize,
    operands: Vec<&FactSet>,
    cut: Instant,
    store: &Arc<Store>,
) -> Vec<FactSet> {
    match definition {
        Definition::Temporal(operator, _) => vec![for_window(*operator, operands[0], cut)],
        Definition::Frame { framing, .. } => {
            let resets = operands.get(1).map(|resets| for_window(Operator::Once(Window::UNBOUNDED), resets, cut));
            [for_frame(framing, arity - 1, operands[0], resets.as_ref(), cut, store)]
                .into_iter()
                .chain(resets)
                .collect()
        }
        _ => unreachable!("nothing else looks back"),
    }
}

fn from(start: Instant) -> Interval {
    Interval { start, end: FOREVER }
}

/// Of the intervals that a window has reached, only the last one matters.
fn for_window(operator: Operator, past: &FactSet, cut: Instant) -> FactSet {
    let (distances, mut kept) = (operator.distances(), FactSet::new(past.width()));
    let (reached, earliest) =
        (cut.saturating_sub(distances.near), distances.far.map_or(0, |far| cut.saturating_sub(far)));
    for (row, held) in past.rows() {
        let last = held.within(Interval { start: earliest, end: reached }).last();
        let first = match operator {
            Operator::First => held.within(Interval::at(0)).next(),
            _ => last.filter(|last| !operator.is_universal() || last.end == reached),
        };
        first.into_iter().chain(held.within(from(reached))).for_each(|part| kept.insert(row, part));
    }
    kept
}

/// A row of `past` has a group of `key` columns, a value, and whatever tells occurrences apart.
fn for_frame(
    framing: &Framing,
    key: usize,
    past: &FactSet,
    resets: Option<&FactSet>,
    cut: Instant,
    store: &Arc<Store>,
) -> FactSet {
    let (mut kept, mut groups) = (FactSet::new(past.width()), BTreeMap::<&[Word], Vec<_>>::new());
    let earlier = Interval { start: framing.frame.around(store, cut).start, end: cut };
    for (row, held) in past.rows() {
        held.within(from(cut)).for_each(|part| kept.insert(row, part));
        held.within(earlier).for_each(|part| groups.entry(&row[..key]).or_default().push((row, part)));
    }
    for (group, mut occurrences) in groups {
        let reset = resets.and_then(|resets| resets.present(group, earlier).last()).map(|last| last.end - 1);
        let mut frame = Interval { start: reset.unwrap_or(earlier.start), end: cut };
        if let Frame::Rows(count) = framing.frame {
            occurrences.sort_unstable_by_key(|(_, held)| std::cmp::Reverse(held.start));
            frame.start = occurrences.get(count as usize - 1).map_or(0, |(_, held)| held.start);
        }
        let within =
            occurrences.into_iter().map(|(row, held)| (row, held.intersect(frame))).filter(|it| !it.1.is_empty());
        if matches!(framing.frame, Frame::Rows(_) | Frame::Last(_)) {
            within.for_each(|(row, held)| kept.insert(row, held));
            continue;
        }
        // From here on they all stay in the frame or leave it together, so it does not matter when each occurred.
        let mut weights = Weights::new();
        within.for_each(|(row, held)| *weights.entry(row[key]).or_default() += u128::from(held.end - held.start));
        let has_ways = past.width() > key + 1;
        for (value, weight) in sum_up(framing.reduction, weights, has_ways, store) {
            let length = u128::from(cut - frame.start);
            for way in 0..weight.div_ceil(length) {
                let ways = std::iter::repeat_n(store.integer(way as i64), past.width() - key - 1);
                let row: Row = group.iter().copied().chain([value]).chain(ways).collect();
                kept.insert(&row, Interval { start: cut - length.min(weight - way * length) as u64, end: cut });
            }
        }
    }
    kept
}

/// How often each value occurs.
type Weights = BTreeMap<Word, u128>;

/// Fewer values with the same result, also together with any others. Without `has_ways`, none can occur twice at once.
fn sum_up(reduction: Reduction, mut weights: Weights, has_ways: bool, store: &Arc<Store>) -> Weights {
    let total = |reduction, weights: &Weights| {
        let mut total = Accumulator::default();
        weights.iter().for_each(|(&value, &weight)| total.add_weighted(reduction, value, weight as i128, store));
        total
    };
    let zero = Word::small(0);
    match reduction {
        _ if !reduction.entry().counts_repeats => {
            let best = total(reduction, &weights).results(reduction, store);
            weights
                .into_keys()
                .filter(|value| best.as_ref().map_or(true, |best| best.contains(value)))
                .map(|it| (it, 1))
                .collect()
        }
        Reduction::Count if has_ways => [(zero, weights.into_values().sum())].into(),
        Reduction::Sum | Reduction::Avg if has_ways => {
            let numbers: Weights = weights.extract_if(.., |value, _| value.is_number()).collect();
            let (mut rest, mut parts, count) =
                (total(Reduction::Sum, &numbers), Weights::new(), numbers.values().sum::<u128>());
            // A sum of doubles is exact, so it may take a few of them to hold it.
            let is_whole = loop {
                match rest.results(Reduction::Sum, store).as_deref() {
                    Ok(&[part]) if part == zero => break true,
                    Ok(&[part]) if (parts.len() as u128) < count && parts.insert(part, 1).is_none() => {
                        let Ok(opposite) = Function::Subtract.apply(store, &[zero, part]) else { break false };
                        rest.add(Reduction::Sum, opposite, 1, store);
                    }
                    _ => break false,
                }
            };
            let zeros = (zero, count - parts.len() as u128);
            weights.extend(if is_whole { parts.into_iter().chain([zeros]).collect() } else { numbers });
            weights
        }
        _ => weights,
    }
}
