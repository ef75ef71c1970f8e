//! The facts of all inputs, which turn edits into true differences.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::{Delta, Edit, FactSet, Sign};
use crate::data::{Changes, Interval, Table};
use crate::evaluate::Inputs;
use crate::language::PredicateId;

/// The facts of one input.
struct Stock {
    set: FactSet,
    /// The same as a table, from when one was last needed until the next change.
    table: OnceLock<Arc<Table>>,
}

impl Stock {
    fn new(table: &Arc<Table>) -> Self {
        // A fact that the dataflow counted twice would survive its retraction.
        let (set, distinct) = FactSet::index(table);
        Self { set, table: if distinct { Arc::clone(table).into() } else { OnceLock::new() } }
    }

    fn changing(&mut self) -> &mut FactSet {
        self.table.take();
        &mut self.set
    }
}

pub(crate) struct Facts(BTreeMap<PredicateId, Stock>);

impl Facts {
    pub fn new(inputs: &Inputs) -> Self {
        Self(inputs.iter().map(|(&predicate, table)| (predicate, Stock::new(table))).collect())
    }

    pub fn tables(&self) -> Inputs {
        let table = |stock: &Stock| stock.table.get_or_init(|| Arc::new(stock.set.table(Interval::ALWAYS))).clone();
        self.0.iter().map(|(&predicate, stock)| (predicate, table(stock))).collect()
    }

    fn changing(&mut self, predicate: PredicateId, width: usize) -> &mut FactSet {
        self.0.entry(predicate).or_insert_with(|| Stock::new(&Arc::new(Table::new(width)))).changing()
    }

    /// Makes the edits in order, and gives what they changed in all.
    pub fn edit(&mut self, edits: &[Edit]) -> Vec<(PredicateId, Delta)> {
        let mut changed: BTreeMap<PredicateId, Changes> = BTreeMap::new();
        for edit @ Edit { sign, predicate, row, .. } in edits {
            let interval = edit.interval();
            let set = self.changing(*predicate, row.len());
            let changes = changed.entry(*predicate).or_insert_with(|| Changes::new(row.len()));
            if *sign == Sign::Plus {
                set.absent(row, interval).for_each(|part| changes.push_interval(row, part, 1));
                set.insert(row, interval);
            } else {
                set.present(row, interval).for_each(|part| changes.push_interval(row, part, -1));
                set.remove(row, interval);
            }
        }
        let deltas = changed.into_iter().map(|(predicate, changes)| (predicate, Delta::sum(changes, Interval::ALWAYS)));
        deltas.filter(|(_, delta)| !delta.is_empty()).collect()
    }

    /// Takes these facts in place of its own, and gives what that changed.
    pub(super) fn replace(&mut self, inputs: &Inputs) -> Vec<(PredicateId, Delta)> {
        let gone = self.0.iter().map(|(&predicate, stock)| (predicate, Arc::new(Table::new(stock.set.width()))));
        let mut deltas = Vec::new();
        for (predicate, table) in gone.chain(inputs.clone()).collect::<Inputs>() {
            if self.0.get(&predicate).and_then(|stock| stock.table.get()) != Some(&table) {
                let new = Stock::new(&table);
                deltas.push((predicate, Delta::between(self.changing(predicate, table.width()), &new.set)));
                self.0.insert(predicate, new);
            }
        }
        deltas.retain(|(_, delta)| !delta.is_empty());
        deltas
    }

    pub(super) fn undo(&mut self, changes: &[(PredicateId, Delta)]) {
        for (predicate, Delta { gained, lost }) in changes {
            self.changing(*predicate, gained.width()).change(lost, gained);
        }
    }
}
