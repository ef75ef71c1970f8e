//! The facts of all inputs, which turn edits into true differences.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use super::edit::Row;
use super::rows::RowMap;
use super::{Delta, Edit, FactSet, Sign};
use crate::data::{Changes, Instants, Interval, Table, Word};
use crate::evaluate::Inputs;
use crate::language::{PredicateId, Program};
use smallvec::{SmallVec, smallvec};

/// The facts of one input.
struct Stock {
    /// Those of a bag end in a number, which tells equal rows apart and says in which order they came.
    set: FactSet,
    /// The same as a table, from when one was last needed until the next change.
    table: OnceLock<Arc<Table>>,
    bag: Option<Bag>,
}

struct Bag {
    /// The numbers that each row has had, in order.
    numbers: RowMap<SmallVec<[u32; 2]>>,
    last: u32,
}

impl Stock {
    fn new(table: &Arc<Table>, is_bag: bool) -> Self {
        let bag = is_bag.then(|| {
            let mut numbers: RowMap<SmallVec<_>> = RowMap::new(table.width());
            (1..).zip(table.iter()).for_each(|(number, (row, _))| numbers.entry(row).push(number));
            Bag { numbers, last: table.len() as u32 }
        });
        let table = if is_bag { Arc::new(table.numbered()) } else { Arc::clone(table) };
        // A fact that the dataflow counted twice would survive its retraction.
        let (set, distinct) = FactSet::index(&table);
        Self { set, table: if distinct { table.into() } else { OnceLock::new() }, bag }
    }

    /// The rows of the set that an edit of this row is about, each with the instants at which it is.
    fn targets(&mut self, sign: Sign, row: &[Word], interval: Interval) -> SmallVec<[(Row, Interval); 1]> {
        let Some(Bag { numbers, last }) = &mut self.bag else { return smallvec![(row.into(), interval)] };
        let numbered = |number: u32| row.iter().copied().chain([Word::small(number)]).collect::<Row>();
        if sign == Sign::Plus {
            *last += 1;
            numbers.entry(row).push(*last);
            return smallvec![(numbered(*last), interval)];
        }
        // At each instant, the occurrence that came last goes.
        let (mut left, mut targets) = (Instants::from(interval), SmallVec::new());
        for row in numbers.get(row).into_iter().flatten().rev().map(|&number| numbered(number)) {
            for &part in self.set.get(&row).map(|held| held.shared_with(&left)).unwrap_or_default().intervals() {
                left.remove(part);
                targets.push((row.clone(), part));
            }
            if left.is_empty() {
                break;
            }
        }
        targets
    }
}

pub(crate) struct Facts {
    stocks: BTreeMap<PredicateId, Stock>,
    bags: BTreeSet<PredicateId>,
}

impl Facts {
    pub fn new(program: &Program, inputs: &Inputs) -> Self {
        let bags: BTreeSet<_> = program.ids().filter(|&id| program.predicate(id).is_bag()).collect();
        Self { stocks: inputs.iter().map(|(id, table)| (*id, Stock::new(table, bags.contains(id)))).collect(), bags }
    }

    /// With the numbers of the rows of bags, as the differences that edits give have them.
    pub(super) fn numbered_tables(&self) -> Inputs {
        let table = |stock: &Stock| stock.table.get_or_init(|| Arc::new(stock.set.table(Interval::ALWAYS))).clone();
        self.stocks.iter().map(|(&predicate, stock)| (predicate, table(stock))).collect()
    }

    /// As files would give them.
    pub fn tables(&self) -> Inputs {
        let mut tables = self.numbered_tables();
        for (_, table) in tables.iter_mut().filter(|(id, _)| self.bags.contains(id)) {
            let mut plain = Table::new(table.width() - 1);
            table.iter().for_each(|(row, held)| plain.push(&row[..row.len() - 1], held));
            *table = Arc::new(plain);
        }
        tables
    }

    /// `width` is that of the input's own rows.
    fn changing(&mut self, predicate: PredicateId, width: usize) -> &mut Stock {
        let is_bag = self.bags.contains(&predicate);
        let stock = self.stocks.entry(predicate).or_insert_with(|| Stock::new(&Arc::new(Table::new(width)), is_bag));
        stock.table.take();
        stock
    }

    /// Makes the edits in order, and gives what they changed in all.
    pub fn edit(&mut self, edits: &[Edit]) -> Vec<(PredicateId, Delta)> {
        let mut changed: BTreeMap<PredicateId, Changes> = BTreeMap::new();
        for edit @ Edit { sign, predicate, row, .. } in edits {
            let stock = self.changing(*predicate, row.len());
            let changes = changed.entry(*predicate).or_insert_with(|| Changes::new(stock.set.width()));
            for (row, interval) in stock.targets(*sign, row, edit.interval()) {
                if *sign == Sign::Plus {
                    stock.set.absent(&row, interval).for_each(|part| changes.push_interval(&row, part, 1));
                    stock.set.insert(&row, interval);
                } else {
                    stock.set.present(&row, interval).for_each(|part| changes.push_interval(&row, part, -1));
                    stock.set.remove(&row, interval);
                }
            }
        }
        let deltas = changed.into_iter().map(|(predicate, changes)| (predicate, Delta::sum(changes, Interval::ALWAYS)));
        deltas.filter(|(_, delta)| !delta.is_empty()).collect()
    }

    /// Takes these facts in place of its own, and gives what that changed.
    pub(super) fn replace(&mut self, inputs: &Inputs) -> Vec<(PredicateId, Delta)> {
        let empty = |stock: &Stock| Arc::new(Table::new(stock.set.width() - usize::from(stock.bag.is_some())));
        let gone = self.stocks.iter().map(|(&predicate, stock)| (predicate, empty(stock)));
        let mut deltas = Vec::new();
        for (predicate, table) in gone.chain(inputs.clone()).collect::<Inputs>() {
            if self.stocks.get(&predicate).and_then(|stock| stock.table.get()) != Some(&table) {
                let new = Stock::new(&table, self.bags.contains(&predicate));
                deltas.push((predicate, Delta::between(&self.changing(predicate, table.width()).set, &new.set)));
                self.stocks.insert(predicate, new);
            }
        }
        deltas.retain(|(_, delta)| !delta.is_empty());
        deltas
    }

    pub(super) fn undo(&mut self, changes: &[(PredicateId, Delta)]) {
        for (predicate, Delta { gained, lost }) in changes {
            self.changing(*predicate, gained.width()).set.change(lost, gained);
        }
    }
}
