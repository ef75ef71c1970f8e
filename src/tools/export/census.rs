//! Finds the kinds of values in each column: from the model if there is one, and else from the rules.

use super::flat::{Content, Flat, Rule};
use super::kinds::{Integers, Kinds};
use super::order::{Direction, ordered};
use super::scope::Scope;
use crate::compile::normal::RelationId;
use crate::data::{Store, Table};
use crate::language::Reduction;

/// Takes the kinds from the rows of the relations of the normal form. The others follow from those.
pub(super) fn observe(flat: &mut Flat, tables: &[Table], store: &Store) {
    for (relation, table) in flat.relations.iter_mut().zip(tables) {
        for (at, kinds) in relation.kinds[usize::from(relation.timed)..].iter_mut().enumerate() {
            *kinds = Kinds::of_values(store, table.iter().map(|(row, _)| row[at]));
        }
    }
    for id in (0..flat.relations.len()).map(RelationId) {
        // Facts are written also for the gaps between the instants that the tables cover.
        if id.0 >= tables.len() || matches!(flat[id].content, Content::Rows(_)) {
            grow(flat, id, false, store);
        }
    }
}

/// Works out kinds that hold in every model. A range that keeps growing is taken to have no end.
pub(super) fn infer(flat: &mut Flat, store: &Store) {
    const PATIENCE: usize = 16;
    for stratum in crate::graph::components(flat.used(), |id| flat[id].reads()) {
        for round in 0.. {
            if stratum.iter().filter(|&&id| grow(flat, id, round > PATIENCE * stratum.len(), store)).count() == 0 {
                break;
            }
        }
    }
}

/// Adds what a relation's content can give to its kinds, and says whether that was anything.
fn grow(flat: &mut Flat, id: RelationId, widen: bool, store: &Store) -> bool {
    let relation = &flat[id];
    let of_rule = |rule: &Rule| -> Vec<Kinds> {
        let rule = ordered(flat, id, rule.clone(), Direction::BottomUp, store).expect("the normal form is safe");
        let mut scope = Scope::new(flat, store, id, &rule);
        rule.body.iter().for_each(|goal| scope.learn(goal));
        rule.head.iter().map(|term| scope.kinds(term)).collect()
    };
    let given: Vec<Vec<Kinds>> = match &relation.content {
        Content::Rules(rules) => rules.iter().map(of_rule).collect(),
        Content::Rows(rows) => {
            vec![(0..relation.width()).map(|at| Kinds::of_values(store, rows.iter().map(|row| row[at]))).collect()]
        }
        Content::Aggregate { reduction, of } => {
            let mut kinds = flat[*of].kinds[..relation.width() - 1].to_vec();
            let values = flat[*of].kinds.get(kinds.len()).copied().unwrap_or_default();
            // No target could hold the rows that would take a count past this.
            const MANY: i64 = 1 << 24;
            kinds.push(match reduction {
                Reduction::Count => Kinds::integers(Some(Integers { least: 0, most: MANY })),
                Reduction::Min | Reduction::Max | Reduction::Top(_) | Reduction::Bottom(_) => values,
                Reduction::Median | Reduction::Quantile(_) | Reduction::Stddev => Kinds::ANY,
                Reduction::Sum | Reduction::Avg => values.join(Kinds::integers(Some(Integers::ALL))),
            });
            vec![kinds]
        }
    };
    let (first, mut grown) = (usize::from(relation.timed), false);
    for row in given {
        for (known, new) in flat[id].kinds.iter_mut().zip(row).skip(first) {
            let mut joined = known.join(new);
            for (now, before) in [(&mut joined.outer, known.outer), (&mut joined.inner, known.inner)] {
                now.integers =
                    if widen && now.integers != before.integers { Some(Integers::ALL) } else { now.integers };
            }
            grown |= std::mem::replace(known, joined) != joined;
        }
    }
    grown
}
