//! A set of rows that only grows.
//!
//! Rows that differ only a little in their last word share a *block*, in which each is one bit. Closures and other
//! large recursive relations are mostly dense in that way, and then take a fraction of the room of a table of rows.

use super::{RowMap, Slot};
use crate::data::{Batch, Rows, Word};

/// How many low bits of the last word pick a row within its block.
const BITS: u32 = 5;

#[derive(Clone, Copy, Default)]
struct Block {
    members: u32,
    /// The members that have not been taken yet.
    new: u32,
}

pub(in crate::engine) struct GrowingSet {
    /// The blocks whose keys could be packed two words into one, and the others.
    blocks: [RowMap<Block>; 2],
    /// Those that have new members: which of the two tables, and the slot.
    with_new: Vec<(bool, Slot)>,
    width: usize,
    len: usize,
    /// Room for the keys of a chunk of rows, packed and not.
    keys: [Batch; 2],
}

/// The key of a row's block, packed, if it can be.
#[inline(always)]
fn pack(row: &[Word], keys: &mut Batch) -> Option<()> {
    let low = |word: &Word| word.halved();
    match row {
        [only] => keys.push(&[Word(only.0 >> BITS)], 0),
        [first, last] => keys.push(&[Word(u64::from(low(first)?) << 32 | u64::from(low(last)? >> BITS))], 0),
        _ => {
            row.iter().try_for_each(|word| low(word).map(drop))?;
            let half = |at: usize| row.get(at).and_then(low).unwrap_or(0) >> if at + 1 == row.len() { BITS } else { 0 };
            let pairs = (0..row.len()).step_by(2).map(|at| Word(u64::from(half(at)) << 32 | u64::from(half(at + 1))));
            keys.push_words(pairs, 0);
        }
    }
    Some(())
}

impl GrowingSet {
    pub fn new(width: usize) -> Self {
        let blocks = [RowMap::new(width.div_ceil(2)), RowMap::new(width)];
        Self { blocks, with_new: Vec::new(), width, len: 0, keys: [width.div_ceil(2), width].map(Batch::new) }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn has_new(&self) -> bool {
        !self.with_new.is_empty()
    }

    pub fn extend(&mut self, rows: Rows<'_>) {
        let [mut keys, mut wide] = std::mem::take(&mut self.keys);
        for rows in rows.chunks() {
            keys.clear();
            if rows.iter().all(|(row, _)| pack(row, &mut keys).is_some()) {
                self.blocks[0].rows().warm(keys.rows());
                rows.iter().zip(keys.rows().iter()).for_each(|((row, _), (key, _))| self.insert(row, key, false));
                continue;
            }
            wide.clear();
            let key_word =
                |row: &[Word], at: usize| if at + 1 == row.len() { Word(row[at].0 >> BITS) } else { row[at] };
            rows.iter().for_each(|(row, _)| wide.push_words((0..row.len()).map(|at| key_word(row, at)), 0));
            self.blocks[1].rows().warm(wide.rows());
            for ((row, _), (key, _)) in rows.iter().zip(wide.rows().iter()) {
                keys.clear();
                match pack(row, &mut keys) {
                    Some(()) => self.insert(row, keys.words(), false),
                    None => self.insert(row, key, true),
                }
            }
        }
        self.keys = [keys, wide];
    }

    #[inline(always)]
    fn insert(&mut self, row: &[Word], key: &[Word], is_wide: bool) {
        let bit = 1 << (row.last().map_or(0, |last| last.0) % (1 << BITS));
        let (slot, block) = self.blocks[usize::from(is_wide)].entry(key);
        if block.members & bit == 0 {
            if block.new == 0 {
                self.with_new.push((is_wide, slot));
            }
            (block.members, block.new, self.len) = (block.members | bit, block.new | bit, self.len + 1);
        }
    }

    /// Gives about a chunk of the rows that have not been taken, the latest first.
    pub fn take_new(&mut self, out: &mut Batch) {
        while let Some((is_wide, slot)) = self.with_new.pop_if(|_| out.len() < Rows::CHUNK) {
            let new = std::mem::take(&mut self.blocks[usize::from(is_wide)][slot].new);
            self.unpack(is_wide, slot, new, out);
        }
    }

    /// Gives the rows of a block that have these bits.
    #[inline]
    fn unpack(&self, is_wide: bool, slot: Slot, mut bits: u32, out: &mut Batch) {
        let (key, width) = (self.blocks[usize::from(is_wide)].rows().row(slot), self.width);
        while bits != 0 {
            let bit = bits.trailing_zeros();
            bits &= bits - 1;
            let word = |at: usize| match (is_wide || width == 1, at + 1 == width) {
                (true, false) => key[at],
                (true, true) => Word(key[at].0 << BITS | u64::from(bit)),
                (false, is_last) => {
                    let half = (key[at / 2].0 >> if at.is_multiple_of(2) { 32 } else { 0 }) as u32;
                    Word::from_half(if is_last { half << BITS | bit } else { half })
                }
            };
            out.push_words((0..width).map(word), 1);
        }
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        let mut all = Batch::new(self.width);
        for (blocks, is_wide) in self.blocks.iter().zip([false, true]) {
            blocks.rows().slots().for_each(|slot| self.unpack(is_wide, slot, blocks[slot].members, &mut all));
        }
        words.extend(all.words());
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::data::Store;

    #[test]
    fn it_gives_each_row_once() {
        let (store, mut random) = (Store::default(), fastrand::Rng::with_seed(1));
        let mut values = vec![store.text("a"), store.text("b"), Word::MISSING];
        values
            .extend([-1, 0, 1, 31, 32, (1 << 31) - 1, 1 << 31, 1 << 40, i64::MAX].map(|number| store.integer(number)));
        for width in 0..6 {
            let (mut set, mut rows, mut given) = (GrowingSet::new(width), Batch::new(width), Vec::new());
            for _ in 0..3000 {
                rows.push_words((0..width).map(|_| *random.choice(&values).unwrap()), 1);
            }
            set.extend(rows.rows());
            while set.has_new() {
                let mut out = Batch::new(width);
                set.take_new(&mut out);
                given.extend(out.rows().iter().map(|(row, _)| row.to_vec()));
            }
            given.sort();
            assert_eq!(given, Vec::from_iter(BTreeSet::from_iter(rows.rows().iter().map(|(row, _)| row.to_vec()))));
            assert_eq!(set.len(), given.len());
        }
    }
}
