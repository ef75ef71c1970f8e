//! Hash tables keyed by rows.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::value::Word;

/// Where a table keeps a row. It stays the same until the row is removed.
pub(in crate::engine) type Slot = u32;

#[inline]
pub(super) fn hash(row: &[Word]) -> u64 {
    row.iter().fold(0x2d35_8dcc_aa6c_78a5, |hash, word| {
        let product = u128::from(hash ^ word.0) * 0x8bb8_4b93_962e_acc9;
        product as u64 ^ (product >> 64) as u64
    })
}

/// Rows are short, so a loop beats the call to `memcmp` that `==` makes.
#[inline]
pub(super) fn same(a: &[Word], b: &[Word]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

/// A set of rows. Until one is removed, their slots count up from 0.
pub(in crate::engine) struct RowSet {
    width: usize,
    words: Vec<Word>,
    slots: HashTable<Slot>,
    free: Vec<Slot>,
}

impl RowSet {
    pub fn new(width: usize) -> Self {
        Self { width, words: Vec::new(), slots: HashTable::new(), free: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub fn row(&self, slot: Slot) -> &[Word] {
        &self.words[slot as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn find(&self, row: &[Word]) -> Option<Slot> {
        self.slots.find(hash(row), |&slot| same(self.row(slot), row)).copied()
    }

    /// The row's slot, and whether it is new.
    #[inline]
    pub fn insert(&mut self, row: &[Word]) -> (Slot, bool) {
        let Self { width, words, slots, free } = self;
        let (width, unused) = (*width, slots.len() as Slot);
        let stored = |slot: &Slot| &words[*slot as usize * width..][..width];
        match slots.entry(hash(row), |slot| same(stored(slot), row), |slot| hash(stored(slot))) {
            Entry::Occupied(entry) => (*entry.get(), false),
            Entry::Vacant(entry) => {
                let slot = free.pop();
                match slot {
                    Some(slot) => words[slot as usize * width..].iter_mut().zip(row).for_each(|(to, from)| *to = *from),
                    None => words.extend(row.iter().copied()),
                }
                (*entry.insert(slot.unwrap_or(unused)).get(), true)
            }
        }
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        if let Ok(entry) = self.slots.find_entry(hash(self.row(slot)), |&known| known == slot) {
            entry.remove();
            self.free.push(slot);
        }
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.slots.iter().copied()
    }

    /// The words of its rows, and perhaps of rows that it once held.
    pub fn words(&self) -> &[Word] {
        &self.words
    }
}

/// A value for each row of a set.
pub(in crate::engine) struct RowMap<V> {
    rows: RowSet,
    values: Vec<V>,
}

impl<V: Default> RowMap<V> {
    pub fn new(width: usize) -> Self {
        Self { rows: RowSet::new(width), values: Vec::new() }
    }

    #[inline]
    pub fn rows(&self) -> &RowSet {
        &self.rows
    }

    #[inline]
    pub fn get(&self, row: &[Word]) -> Option<&V> {
        self.rows.find(row).map(|slot| &self[slot])
    }

    /// The row's slot and value, which is the default if the row is new.
    #[inline]
    pub fn entry(&mut self, row: &[Word]) -> (Slot, &mut V) {
        let (slot, _) = self.rows.insert(row);
        if slot as usize == self.values.len() {
            self.values.push(V::default());
        }
        (slot, &mut self[slot])
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        self[slot] = V::default();
        self.rows.remove(slot);
    }

    pub fn shrink(&mut self) {
        let RowSet { width, words, slots, .. } = &mut self.rows;
        if slots.capacity() > 16 * (slots.len() + 4) {
            slots.shrink_to_fit(|slot| hash(&words[*slot as usize * *width..][..*width]));
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Word], &V)> {
        self.rows.slots().map(|slot| (self.rows.row(slot), &self[slot]))
    }
}

impl<V> std::ops::Index<Slot> for RowMap<V> {
    type Output = V;

    #[inline]
    fn index(&self, slot: Slot) -> &V {
        &self.values[slot as usize]
    }
}

impl<V> std::ops::IndexMut<Slot> for RowMap<V> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut V {
        &mut self.values[slot as usize]
    }
}
