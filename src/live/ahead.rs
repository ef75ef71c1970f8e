//! The operators that look ahead without bound, kept up from the changes to the whole future of their operand.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Delta, FactSet, Row};
use crate::compile::normal::{Definition, RelationId};
use crate::data::{FOREVER, Instants, Interval, Store, Window, Word};
use crate::language::core::Frame;
use crate::language::{Accumulator, Failure, Operator, Reduction};

pub(super) enum Ahead {
    /// `eventually` or `always`, from `near` instants on.
    Window { is_always: bool, near: u64, operand: FactSet },
    /// An aggregate `over all`. A group is so many first columns.
    Total { reduction: Reduction, key: usize, groups: HashMap<Row, Accumulator> },
}

impl Ahead {
    /// The operator for a relation of this arity, with its operand, if it is one of them.
    pub fn of(definition: &Definition, arity: usize) -> Option<(Self, RelationId)> {
        match *definition {
            Definition::Temporal(operator, of) if operator.is_future() => {
                let Window { near, far: None } = operator.distances() else { return None };
                let is_always = matches!(operator, Operator::Always(_));
                Some((Self::Window { is_always, near, operand: FactSet::new(arity) }, of))
            }
            Definition::Frame { ref framing, of, .. } if framing.frame == Frame::All => {
                Some((Self::Total { reduction: framing.reduction, key: arity - 1, groups: HashMap::default() }, of))
            }
            _ => None,
        }
    }

    /// Takes in a change of the operand, and gives its own. Also tells whether that left some group without a result.
    pub fn follow(&mut self, gained: &FactSet, lost: &FactSet, store: &Arc<Store>) -> (Delta, bool) {
        match self {
            Self::Window { is_always, near, operand } => {
                let rows = || gained.rows().chain(lost.rows()).map(|(row, _)| row);
                let results = |operand: &FactSet| {
                    let mut results = FactSet::new(operand.width());
                    let each = rows().filter_map(|row| Some((row, reach(operand.get(row)?, *is_always, *near)?)));
                    each.for_each(|(row, held)| results.insert(row, held));
                    results
                };
                let before = results(operand);
                operand.change(gained, lost);
                (Delta::between(&before, &results(operand)), false)
            }
            Self::Total { reduction, key, groups } => {
                let touched: HashMap<&[Word], ()> =
                    gained.rows().chain(lost.rows()).map(|it| (&it.0[..*key], ())).collect();
                let results = |groups: &HashMap<Row, Accumulator>| {
                    let (mut results, mut has_failed) = (FactSet::new(*key + 1), false);
                    for (group, values) in touched.keys().filter_map(|&group| Some((group, groups.get(group)?))) {
                        match values.results(*reduction, store) {
                            Ok(found) => found.iter().for_each(|&result| {
                                results.insert(&[group, &[result]].concat(), Interval::ALWAYS);
                            }),
                            Err((failure, _)) => has_failed |= failure != Failure::Missing,
                        }
                    }
                    (results, has_failed)
                };
                let before = results(groups).0;
                for (facts, sign) in [(lost, -1), (gained, 1)] {
                    for (row, held) in facts.iter() {
                        let (values, weight) = (groups.entry(row[..*key].into()).or_default(), held.end - held.start);
                        values.add_weighted(*reduction, row[*key], sign * i128::from(weight), store);
                    }
                }
                for group in touched.keys() {
                    if groups.get(*group).is_some_and(|values| !values.is_inhabited()) {
                        groups.remove(*group);
                    }
                }
                let (after, has_failed) = results(groups);
                (Delta::between(&before, &after), has_failed || gained.iter().any(|(_, held)| held.end == FOREVER))
            }
        }
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        match self {
            Self::Window { operand, .. } => operand.collect_words(words),
            Self::Total { groups, .. } => {
                groups.iter().for_each(|(group, values)| words.extend(group.iter().copied().chain(values.words())));
            }
        }
    }
}

/// When `eventually` or `always` holds of a row. Only its last interval matters.
fn reach(held: &Instants, is_always: bool, near: u64) -> Option<Interval> {
    let last = held.intervals().last()?;
    match (is_always, last.end) {
        (true, FOREVER) => Some(Interval { start: last.start.saturating_sub(near), end: FOREVER }),
        (true, _) => None,
        (false, FOREVER) => Some(Interval::ALWAYS),
        (false, end) => Some(Interval { start: 0, end: end.saturating_sub(near) }),
    }
}
