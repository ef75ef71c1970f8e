//! A hash set of rows.
//!
//! Most of the engine's time is spent here, which is why this is not a library's table: a cell holds both a slot and
//! some bits of its hash, so a probe touches one cache line, and that line can be fetched ahead of time.
//!
//! Identifiers are mostly small integers, or text that was interned together. While rows of one word do not collide,
//! the word itself picks the cell. That spares the search, and keeps neighbours in one cache line.

use crate::data::{Rows, Word};

/// Where a table keeps a row. It stays the same until the row is removed.
pub(in crate::engine) type Slot = u32;

/// A table with this many cells no longer fits the nearest caches. Smaller ones are kept emptier, as that is cheap.
const LARGE: usize = 1 << 18;
const EMPTY: u32 = 0;

/// Calls `work` with a row whose length the compiler knows, if it is short.
#[inline(always)]
pub(super) fn unrolled<R>(row: &[Word], work: impl FnOnce(&[Word]) -> R) -> R {
    match row.len() {
        1 => work(&row[..1]),
        2 => work(&row[..2]),
        3 => work(&row[..3]),
        _ => work(row),
    }
}

#[inline(always)]
pub(super) fn hash(row: &[Word]) -> u64 {
    row.iter().fold(0x2d35_8dcc_aa6c_78a5, |hash, word| {
        let product = u128::from(hash ^ word.0) * 0x8bb8_4b93_962e_acc9;
        product as u64 ^ (product >> 64) as u64
    })
}

/// Whether `stored` starts with `row`. Rows are short, so a loop beats the call to `memcmp` that `==` makes.
#[inline(always)]
pub(super) fn same(stored: &[Word], row: &[Word]) -> bool {
    stored[..row.len()].iter().zip(row).all(|(a, b)| a == b)
}

/// A set of rows. Until one is removed, their slots count up from 0.
pub(in crate::engine) struct RowSet {
    width: usize,
    words: Vec<Word>,
    /// Probed linearly. Under `slot_mask` a cell has its slot plus one, and above it bits of the hash.
    cells: Vec<u32>,
    slot_mask: u32,
    /// Each row is in the cell that its only word picks.
    is_direct: bool,
    len: usize,
    /// At this many rows the cells are doubled.
    full: usize,
    free: Vec<Slot>,
}

impl RowSet {
    pub fn new(width: usize) -> Self {
        Self {
            width,
            words: Vec::new(),
            cells: Vec::new(),
            slot_mask: 0,
            is_direct: false,
            len: 0,
            full: 0,
            free: Vec::new(),
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn stored(&self, slot: Slot, width: usize) -> &[Word] {
        &self.words[slot as usize * width..][..width]
    }

    #[inline(always)]
    pub fn row(&self, slot: Slot) -> &[Word] {
        self.stored(slot, self.width)
    }

    #[inline(always)]
    fn hash(&self, row: &[Word]) -> u64 {
        match row {
            [only] if self.is_direct => only.0 << 32,
            _ => hash(row),
        }
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        (hash >> 32) as usize & (self.cells.len() - 1)
    }

    #[inline(always)]
    fn after(&self, position: usize) -> usize {
        (position + 1) & (self.cells.len() - 1)
    }

    #[inline(always)]
    fn slot_in(&self, cell: u32) -> Slot {
        (cell & self.slot_mask) - 1
    }

    /// The row's slot, or else the cell where it would go. Only in a direct table can that be taken.
    #[inline(always)]
    fn probe(&self, row: &[Word], hash: u64) -> Result<Slot, usize> {
        let mut position = self.home(hash);
        loop {
            let cell = self.cells[position];
            if cell == EMPTY {
                return Err(position);
            }
            if (cell ^ hash as u32) <= self.slot_mask && same(self.stored(self.slot_in(cell), row.len()), row) {
                return Ok(self.slot_in(cell));
            }
            if row.len() == 1 && self.is_direct {
                return Err(position);
            }
            position = self.after(position);
        }
    }

    #[inline(always)]
    pub fn find(&self, row: &[Word]) -> Option<Slot> {
        if self.len == 0 {
            None
        } else {
            unrolled(
                row,
                #[inline(always)]
                |row| self.probe(row, self.hash(row)).ok(),
            )
        }
    }

    /// The row's slot, and whether it is new.
    #[inline(always)]
    pub fn insert(&mut self, row: &[Word]) -> (Slot, bool) {
        if self.len == self.full {
            self.resize((self.cells.len() * 2).max(16), self.width == 1);
        }
        unrolled(
            row,
            #[inline(always)]
            |row| {
                let hash = self.hash(row);
                let position = match self.probe(row, hash) {
                    Ok(slot) => return (slot, false),
                    Err(position) if row.len() == 1 && self.cells[position] != EMPTY => return self.collide(row),
                    Err(position) => position,
                };
                let slot = self.store(row);
                self.cells[position] = hash as u32 & !self.slot_mask | (slot + 1);
                (slot, true)
            },
        )
    }

    #[cold]
    #[inline(never)]
    fn collide(&mut self, row: &[Word]) -> (Slot, bool) {
        self.resize(self.cells.len(), false);
        self.insert(row)
    }

    #[inline(always)]
    fn store(&mut self, row: &[Word]) -> Slot {
        self.len += 1;
        if let Some(slot) = self.free.pop() {
            self.words[slot as usize * row.len()..][..row.len()].copy_from_slice(row);
            return slot;
        }
        self.words.extend_from_slice(row);
        (self.len - 1) as Slot
    }

    /// Starts to fetch the cells for the first columns of these rows. The loads overlap, where those of the probes would not.
    #[inline]
    pub fn warm(&self, rows: Rows<'_>) {
        if self.cells.len() >= LARGE {
            let cell = |row: &[Word]| self.cells[self.home(unrolled(&row[..self.width], |row| self.hash(row)))];
            std::hint::black_box(rows.iter().fold(0, |all, (row, _)| all | cell(row)));
        }
    }

    #[inline(always)]
    fn home_of(&self, slot: Slot) -> usize {
        self.home(unrolled(self.row(slot), |row| self.hash(row)))
    }

    /// Later cells move up into the gap, so no tombstone is left.
    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        let mut gap = self.home_of(slot);
        while self.cells[gap] & self.slot_mask != slot + 1 {
            gap = self.after(gap);
        }
        let (mut position, mask) = (self.after(gap), self.cells.len() - 1);
        while !self.is_direct && self.cells[position] != EMPTY {
            let displacement = position.wrapping_sub(self.home_of(self.slot_in(self.cells[position]))) & mask;
            if displacement >= position.wrapping_sub(gap) & mask {
                self.cells[gap] = self.cells[position];
                gap = position;
            }
            position = self.after(position);
        }
        self.cells[gap] = EMPTY;
        self.len -= 1;
        self.free.push(slot);
    }

    #[cold]
    fn resize(&mut self, cells: usize, may_be_direct: bool) {
        // Without gaps the rows are read in order, which is faster, and the old cells can go first.
        let scattered: Vec<Slot> = if self.free.is_empty() { Vec::new() } else { self.slots().collect() };
        let slots = (0..(self.len - scattered.len()) as Slot).chain(scattered.iter().copied());
        self.slot_mask |= (cells - 1) as u32;
        self.full = cells / if cells < LARGE { 4 } else { 2 };
        for is_direct in [true, false].into_iter().filter(|&is_direct| may_be_direct || !is_direct) {
            self.cells = Vec::new();
            (self.cells, self.is_direct) = (vec![EMPTY; cells], is_direct);
            if slots.clone().all(|slot| self.place(slot)) {
                break;
            }
        }
    }

    /// Gives a stored row its cell, and tells whether it could.
    #[inline(always)]
    fn place(&mut self, slot: Slot) -> bool {
        let hash = unrolled(self.row(slot), |row| self.hash(row));
        let mut position = self.home(hash);
        while self.cells[position] != EMPTY {
            if self.is_direct {
                return false;
            }
            position = self.after(position);
        }
        self.cells[position] = hash as u32 & !self.slot_mask | (slot + 1);
        true
    }

    /// Makes [`Self::slots`] cost what the set holds now, not the most that it ever held.
    pub fn shrink(&mut self) {
        if self.cells.len() > 64 * (self.len + 1) {
            self.resize((8 * (self.len + 2)).next_power_of_two(), self.width == 1);
        }
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.cells.iter().filter(|&&cell| cell != EMPTY).map(|&cell| self.slot_in(cell))
    }

    pub fn words(&self) -> impl Iterator<Item = &Word> {
        self.slots().flat_map(|slot| self.row(slot))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn it_behaves_like_a_map_from_rows_to_slots() {
        let mut random = fastrand::Rng::with_seed(1);
        for (width, values) in (0..6).map(|width| (width, 30)).chain([(1, 3000), (1, 1 << 20)]) {
            let (mut set, mut model) = (RowSet::new(width), HashMap::new());
            for turn in 0..60_000 {
                let row: Vec<_> = (0..width).map(|_| Word::small(random.u32(..values))).collect();
                assert_eq!(set.find(&row), model.get(&row).copied());
                if turn < 30_000 && random.u8(..4) > 0 {
                    let (slot, new) = set.insert(&row);
                    assert_eq!((set.row(slot), new), (&row[..], model.insert(row.clone(), slot).is_none()));
                } else if let Some(slot) = model.remove(&row) {
                    set.remove(slot);
                    set.shrink();
                }
            }
            assert_eq!((set.len(), set.slots().count()), (model.len(), model.len()));
        }
    }
}
