//! A value for each row of a set.

use super::{RowSet, Slot};
use crate::data::{Rows, Word};

pub(in crate::engine) struct RowMap<V> {
    rows: RowSet,
    values: Vec<V>,
}

impl<V: Default> RowMap<V> {
    pub fn new(width: usize) -> Self {
        Self { rows: RowSet::new(width), values: Vec::new() }
    }

    #[inline(always)]
    pub fn rows(&self) -> &RowSet {
        &self.rows
    }

    #[inline(always)]
    pub fn get(&self, row: &[Word]) -> Option<&V> {
        self.rows.find(row).map(|slot| &self[slot])
    }

    /// The row's slot and value, which is the default if the row is new.
    #[inline(always)]
    pub fn entry(&mut self, row: &[Word]) -> (Slot, &mut V) {
        let (slot, _) = self.rows.insert(row);
        if slot as usize == self.values.len() {
            self.values.push(V::default());
        }
        (slot, &mut self[slot])
    }

    #[inline(always)]
    pub fn remove(&mut self, slot: Slot) {
        self[slot] = V::default();
        self.rows.remove(slot);
    }

    #[inline(always)]
    pub fn at(&mut self, slot: Slot) -> (&[Word], &mut V) {
        (self.rows.row(slot), &mut self.values[slot as usize])
    }

    /// Like [`RowSet::warm`], and then reads a field of each row's value.
    #[inline]
    pub fn warm(&self, rows: Rows<'_>, field: impl Fn(&V) -> i64) {
        if rows.len() > 8 && self.values.len() > 1 << 14 {
            self.rows.warm(rows);
            let values = rows.iter().filter_map(|(row, _)| self.get(&row[..self.rows.width()]));
            std::hint::black_box(values.fold(0, |all, value| all | field(value)));
        }
    }

    pub fn shrink(&mut self) {
        self.rows.shrink();
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Word], &V)> {
        self.rows.slots().map(|slot| (self.rows.row(slot), &self[slot]))
    }
}

impl<V> std::ops::Index<Slot> for RowMap<V> {
    type Output = V;

    #[inline(always)]
    fn index(&self, slot: Slot) -> &V {
        &self.values[slot as usize]
    }
}

impl<V> std::ops::IndexMut<Slot> for RowMap<V> {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut V {
        &mut self.values[slot as usize]
    }
}
