//! The facts of all inputs, which turn edits into true differences.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use super::rows::RowMap;
use super::{Arranged, Delta, Edit, FactSet, Row, Sign, Time};
use crate::data::{Instant, Instants, Interval, Store, Table, Word, path};
use crate::evaluate::Inputs;
use crate::language::{PredicateId, Program};

/// The facts of one input.
struct Stock {
    /// Those of a bag end in a number, which tells equal rows apart and says in which order they came.
    rows: Arranged,
    /// The same as a table, from when one was last needed until the next change.
    table: OnceLock<Arc<Table>>,
    /// Of a bag, the number that the last row got.
    last_number: Option<i64>,
}

impl Stock {
    fn new(table: &Arc<Table>, is_bag: bool) -> Self {
        let table = if is_bag { Arc::new(table.numbered()) } else { Arc::clone(table) };
        let ((rows, is_distinct), last_number) = (Arranged::new(&table), is_bag.then_some(table.len() as i64));
        // A fact that the dataflow counted twice would survive its retraction.
        Self { rows, table: if is_distinct { table.into() } else { OnceLock::new() }, last_number }
    }

    fn table(&self) -> &Arc<Table> {
        self.table.get_or_init(|| Arc::new(self.rows.table(Interval::ALWAYS)))
    }

    fn change(&mut self, gained: &FactSet, lost: &FactSet) {
        self.table.take();
        self.rows.change(gained, lost);
    }
}

/// What the edits of a commit so far do to one input.
struct Pending {
    delta: Delta,
    /// Of a bag, the rows that it has gained, by their own columns.
    added: RowMap<Vec<Row>>,
}

impl Pending {
    fn edit_set(&mut self, stored: &Arranged, Edit { sign, row, .. }: &Edit, interval: Interval) {
        let (Delta { gained, lost }, held) = (&mut self.delta, stored.around(row, interval));
        if *sign == Sign::Plus {
            lost.remove(row, interval);
            let mut absent = Instants::from(interval);
            held.intervals().iter().for_each(|&part| absent.remove(part));
            absent.intervals().iter().for_each(|&part| gained.insert(row, part));
        } else {
            gained.remove(row, interval);
            held.within(interval).for_each(|part| lost.insert(row, part));
        }
    }

    /// At each instant, the occurrence that came last goes.
    fn take_from_bag(&mut self, stored: &Arranged, row: &[Word], interval: Interval) {
        let (Delta { gained, lost }, mut left) = (&mut self.delta, Instants::from(interval));
        for numbered in self.added.get(row).into_iter().flatten().rev() {
            for &part in gained.get(numbered).map(|held| held.shared_with(&left)).unwrap_or_default().intervals() {
                gained.remove(numbered, part);
                left.remove(part);
            }
            if left.is_empty() {
                return;
            }
        }
        let mut earlier = Vec::new();
        stored.each(row, interval, |numbered, held| earlier.push((Row::from(numbered), held)));
        for (numbered, held) in earlier.iter().rev() {
            let parts: Vec<_> = left.within(*held).flat_map(|part| lost.absent(numbered, part)).collect();
            for part in parts {
                lost.insert(numbered, part);
                left.remove(part);
            }
        }
    }
}

/// The instants that facts have named. It does not shrink when they are retracted.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    /// From the first of them to the last.
    pub span: Option<Interval>,
    /// The last instant, or the greatest depth, that an edit has named.
    pub edited: Option<Instant>,
}

impl Extent {
    fn cover(&mut self, held: Interval) {
        let (known, own) = (self.span, Interval::inclusive(held.start, held.last_named()));
        let hull = known.map_or(own, |it| Interval { start: it.start.min(own.start), end: it.end.max(own.end) });
        self.span = if held == Interval::ALWAYS { known } else { Some(hull) };
    }
}

/// What has been done to the facts, and can be undone.
pub(crate) struct Applied {
    pub deltas: Vec<(PredicateId, Delta)>,
    before: Extent,
}

pub(crate) struct Facts {
    stocks: BTreeMap<PredicateId, Stock>,
    bags: BTreeSet<PredicateId>,
    store: Arc<Store>,
    pub extent: Extent,
}

impl Facts {
    pub fn new(program: &Program, inputs: &Inputs) -> Self {
        let bags: BTreeSet<_> = program.ids().filter(|&id| program.predicate(id).is_bag()).collect();
        let stocks = inputs.iter().map(|(id, table)| (*id, Stock::new(table, bags.contains(id)))).collect();
        let mut extent = Extent::default();
        inputs.values().flat_map(|table| table.iter()).for_each(|(_, held)| extent.cover(held));
        Self { stocks, bags, store: Arc::clone(&program.store), extent }
    }

    /// The rows of a bag end in their number.
    pub fn of(&self, predicate: PredicateId) -> Option<&Arranged> {
        self.stocks.get(&predicate).map(|stock| &stock.rows)
    }

    pub fn len(&self) -> usize {
        self.stocks.values().map(|stock| stock.rows.len()).sum()
    }

    /// With the numbers of the rows of bags, as the differences that edits give have them.
    pub fn numbered_tables(&self) -> Inputs {
        self.stocks.iter().map(|(&predicate, stock)| (predicate, Arc::clone(stock.table()))).collect()
    }

    /// As files would give them.
    pub fn tables(&self) -> Inputs {
        let mut tables = self.numbered_tables();
        for (_, table) in tables.iter_mut().filter(|(id, _)| self.bags.contains(id)) {
            *table = Arc::new(table.in_order_of_numbers().0);
        }
        tables
    }

    /// `width` is that of the input's own rows.
    fn stock(&mut self, predicate: PredicateId, width: usize) -> &mut Stock {
        let is_bag = self.bags.contains(&predicate);
        self.stocks.entry(predicate).or_insert_with(|| Stock::new(&Arc::new(Table::new(width)), is_bag))
    }

    /// Makes the edits in order.
    pub fn edit(&mut self, edits: &[Edit]) -> Applied {
        let (mut all, before) = (BTreeMap::new(), self.extent);
        for edit @ Edit { sign, predicate, row, time } in edits {
            let (stock, interval) = (self.stock(*predicate, row.len()), edit.interval());
            let nothing = || Pending { delta: Delta::none(stock.rows.width()), added: RowMap::new(row.len()) };
            let pending = all.entry(*predicate).or_insert_with(nothing);
            match (&mut stock.last_number, sign) {
                (None, _) => pending.edit_set(&stock.rows, edit, interval),
                (Some(_), Sign::Minus) => pending.take_from_bag(&stock.rows, row, interval),
                (Some(number), Sign::Plus) => {
                    *number += 1;
                    let numbered: Row = row.iter().copied().chain(Word::narrow(*number)).collect();
                    pending.delta.gained.insert(&numbered, interval);
                    pending.added.entry(row).push(numbered);
                }
            }
            self.extent.edited = self.extent.edited.max(match time {
                Time::Moment(moment) => Some(path::depth(&self.store, *moment).into()),
                Time::During(_) if *sign == Sign::Plus => Some(interval.last_named()),
                _ => None,
            });
        }
        // A retraction may be far wider than what it removes, so it names only the instant at which that begins.
        let losses = all.values().flat_map(|pending| pending.delta.lost.iter());
        self.extent.edited = self.extent.edited.max(losses.map(|(_, held)| held.start).filter(|&it| it > 0).max());
        self.apply(all.into_iter().map(|(predicate, pending)| (predicate, pending.delta)).collect(), before)
    }

    /// Takes these facts in place of its own.
    pub(super) fn replace(&mut self, inputs: &Inputs) -> Applied {
        let empty = |stock: &Stock| Arc::new(Table::new(stock.rows.width() - usize::from(stock.last_number.is_some())));
        let gone = self.stocks.iter().map(|(&predicate, stock)| (predicate, empty(stock)));
        let mut deltas = Vec::new();
        for (predicate, table) in gone.chain(inputs.clone()).collect::<Inputs>() {
            let stock = self.stock(predicate, table.width());
            stock.last_number = stock.last_number.max(stock.last_number.and(Some(table.len() as i64)));
            let table = if stock.last_number.is_some() { Arc::new(table.numbered()) } else { table };
            if stock.table.get() != Some(&table) {
                deltas.push((predicate, Delta::between(&stock.rows.to_set(), &FactSet::index(&table).0)));
            }
        }
        self.apply(deltas, self.extent)
    }

    fn apply(&mut self, mut deltas: Vec<(PredicateId, Delta)>, before: Extent) -> Applied {
        deltas.retain(|(_, delta)| !delta.is_empty());
        for (predicate, Delta { gained, lost }) in &deltas {
            self.stock(*predicate, gained.width()).change(gained, lost);
            gained.iter().chain(lost.iter()).for_each(|(_, held)| self.extent.cover(held));
        }
        Applied { deltas, before }
    }

    pub(super) fn undo(&mut self, Applied { deltas, before }: &Applied) {
        for (predicate, Delta { gained, lost }) in deltas {
            self.stock(*predicate, gained.width()).change(lost, gained);
        }
        self.extent = *before;
    }

    pub(super) fn collect_words(&self, words: &mut Vec<Word>) {
        self.stocks.values().for_each(|stock| stock.rows.collect_words(words));
    }
}
