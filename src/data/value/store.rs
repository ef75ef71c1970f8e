//! The store interns text, compound terms and wide integers. Workers share one and add to it while they run.

use crate::data::calendar::{Calendar, Tick};
use std::fmt;
use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, PoisonError, RwLock, RwLockReadGuard};

use foldhash::quality::FixedState;
use hashbrown::HashTable;
use smallvec::SmallVec;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::word::{Kind, Number, Word};

const SHARDS: usize = 32;

/// A compound term's name and arguments.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Compound(SmallVec<[Word; 3]>);

impl Compound {
    pub fn name(&self) -> Word {
        self.0[0]
    }

    pub fn arguments(&self) -> &[Word] {
        &self.0[1..]
    }

    /// The head and tail, if this is a list cell.
    pub fn as_cell(&self) -> Option<(Word, Word)> {
        match self.0[..] {
            [Word::CONS, head, tail] => Some((head, tail)),
            _ => None,
        }
    }
}

/// The outermost layer of a value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum View {
    Number(Number),
    Text(Arc<str>),
    Compound(Compound),
}

struct Entry {
    view: View,
    /// Depends on the content alone, never on slots.
    hash: u64,
}

#[derive(Default)]
struct Shard {
    /// The low half of each entry's hash, and its slot.
    slots: HashTable<(u32, u32)>,
    free: Vec<u32>,
}

/// Gives each distinct value one word.
pub(crate) struct Store {
    entries: boxcar::Vec<RwLock<Entry>>,
    shards: [Mutex<Shard>; SHARDS],
    /// The calendars that functions of an instant are given; see [`Self::name_calendar`].
    calendars: boxcar::Vec<RwLock<Calendar>>,
}

impl Default for Store {
    fn default() -> Self {
        let store = Self { entries: boxcar::Vec::new(), shards: Default::default(), calendars: boxcar::Vec::new() };
        for (text, word) in [("", Word::MISSING), ("[]", Word::NIL), ("[|]", Word::CONS), ("/", Word::MOMENT)] {
            assert_eq!(store.text(text), word);
        }
        store
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Store({} slots)", self.slots())
    }
}

/// Widens half a hash to the 64 bits that the table reads from both ends.
fn widen(half: u32) -> u64 {
    u64::from(half) * 0x1_0000_0001
}

impl Store {
    /// Interns text in NFC.
    pub fn text(&self, text: &str) -> Word {
        if !text.is_ascii() && !is_nfc(text) {
            return self.text(&text.nfc().collect::<String>());
        }
        let same = |view: &View| matches!(view, View::Text(known) if **known == *text);
        self.intern(Kind::Text, FixedState::default().hash_one(text), same, || View::Text(text.into()))
    }

    #[inline]
    pub fn integer(&self, value: i64) -> Word {
        Word::narrow(value).unwrap_or_else(|| self.wide_integer(value))
    }

    #[cold]
    fn wide_integer(&self, value: i64) -> Word {
        let view = View::Number(Number::Integer(value));
        self.intern(Kind::WideInteger, FixedState::default().hash_one(value), |known| *known == view, || view.clone())
    }

    #[inline]
    pub fn number(&self, number: Number) -> Word {
        match number {
            Number::Integer(value) => self.integer(value),
            Number::Double(value) => Word::double(value),
        }
    }

    /// Interns `name(arguments…)`, where the name is text.
    pub fn compound(&self, name: Word, arguments: &[Word]) -> Word {
        let parts: SmallVec<_> = std::iter::once(name).chain(arguments.iter().copied()).collect();
        let hash = parts.iter().fold(0, |hash, &part| FixedState::default().hash_one((hash, self.content_hash(part))));
        let view = View::Compound(Compound(parts));
        self.intern(Kind::Compound, hash, |known| *known == view, || view.clone())
    }

    /// Interns `[items… | tail]`.
    pub fn list(&self, items: &[Word], tail: Word) -> Word {
        items.iter().rev().fold(tail, |tail, &item| self.compound(Word::CONS, &[item, tail]))
    }

    fn intern(&self, kind: Kind, hash: u64, same: impl Fn(&View) -> bool, make: impl FnOnce() -> View) -> Word {
        let mut shard = self.shards[(hash >> 32) as usize % SHARDS].lock().unwrap_or_else(PoisonError::into_inner);
        let half = hash as u32;
        let found = shard.slots.find(widen(half), |&(known, slot)| known == half && same(&self.entry(slot).view));
        if let Some(&(_, slot)) = found {
            return Word::reference(kind, slot);
        }
        let entry = Entry { view: make(), hash };
        let slot = match shard.free.pop() {
            Some(slot) => {
                *self.entries[slot as usize].write().unwrap_or_else(PoisonError::into_inner) = entry;
                slot
            }
            None => u32::try_from(self.entries.push(RwLock::new(entry))).expect("memory runs out before slots do"),
        };
        shard.slots.insert_unique(widen(half), (half, slot), |&(half, _)| widen(half));
        Word::reference(kind, slot)
    }

    fn entry(&self, slot: u32) -> RwLockReadGuard<'_, Entry> {
        self.entries[slot as usize].read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn view(&self, word: Word) -> View {
        match (word.as_narrow(), word.as_double()) {
            (Some(value), _) => View::Number(Number::Integer(value)),
            (_, Some(value)) => View::Number(Number::Double(value)),
            _ => self.entry(word.slot().expect("an undefined word has no view")).view.clone(),
        }
    }

    #[inline]
    pub fn as_number(&self, word: Word) -> Option<Number> {
        word.as_plain_number().or_else(|| match word.is_number().then(|| self.view(word))? {
            View::Number(number) => Some(number),
            _ => None,
        })
    }

    #[inline]
    pub fn as_integer(&self, word: Word) -> Option<i64> {
        word.as_narrow().or_else(|| match self.as_number(word)? {
            Number::Integer(value) => Some(value),
            Number::Double(_) => None,
        })
    }

    pub fn as_text(&self, word: Word) -> Option<Arc<str>> {
        match word.is_text().then(|| self.view(word))? {
            View::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn as_compound(&self, word: Word) -> Option<Compound> {
        match word.is_compound().then(|| self.view(word))? {
            View::Compound(compound) => Some(compound),
            _ => None,
        }
    }

    /// A number that is the same for equal values in every store and process, unlike the word itself.
    pub fn content_hash(&self, word: Word) -> u64 {
        word.slot().map_or(word.0, |slot| self.entry(slot).hash)
    }

    /// A word that stands for the calendar. It is a small integer, which no row ever holds. One program may be
    /// evaluated over several sets of facts, each with its own start, so a function of an instant is told which.
    pub fn name_calendar(&self, calendar: &Calendar) -> Word {
        let is_it = |known: &RwLock<Calendar>| *known.read().unwrap_or_else(PoisonError::into_inner) == *calendar;
        let known = self.calendars.iter().find(|(_, known)| is_it(known)).map(|(position, _)| position);
        let position = known.unwrap_or_else(|| self.calendars.push(calendar.clone().into()));
        Word::small(2 * position as u32 + u32::from(calendar.tick == Some(Tick::Data)))
    }

    pub fn calendar(&self, name: Word) -> RwLockReadGuard<'_, Calendar> {
        self.calendars[name.0 as u32 as usize / 2].read().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the named calendar may gain instants, so that nothing can be said of later ones beforehand.
    pub fn calendar_grows(name: Word) -> bool {
        name.0 % 2 == 1
    }

    /// Gives a name to the calendar that its own has grown into.
    pub fn extend_calendar(&self, name: Word, longer: &Calendar) {
        self.calendars[name.0 as u32 as usize / 2].write().unwrap_or_else(PoisonError::into_inner).clone_from(longer);
    }

    /// How many slots have ever been handed out.
    pub fn slots(&self) -> usize {
        self.entries.count()
    }

    /// How many values are held now.
    pub fn held(&self) -> usize {
        self.shards.iter().map(|shard| shard.lock().unwrap_or_else(PoisonError::into_inner).slots.len()).sum()
    }

    /// Frees every value that is neither in the first `pinned` slots nor part of a root. No other thread may use the
    /// store meanwhile, and words of freed values must not be used again.
    pub fn sweep(&self, pinned: usize, mut roots: Vec<Word>) {
        let mut kept = vec![false; self.slots()];
        kept[..pinned].fill(true);
        while let Some(word) = roots.pop() {
            let Some(slot) = word.slot().filter(|&slot| kept.get(slot as usize) == Some(&false)) else { continue };
            kept[slot as usize] = true;
            if let View::Compound(compound) = &self.entry(slot).view {
                roots.extend_from_slice(&compound.0);
            }
        }
        for shard in &self.shards {
            let Shard { slots, free } = &mut *shard.lock().unwrap_or_else(PoisonError::into_inner);
            for (_, slot) in slots.extract_if(|&mut (_, slot)| !kept[slot as usize]) {
                let mut entry = self.entries[slot as usize].write().unwrap_or_else(PoisonError::into_inner);
                entry.view = View::Number(Number::Integer(0));
                free.push(slot);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_survive_their_words() {
        let store = Store::default();
        let integers = [0, -1, (1 << 51) - 1, 1 << 51, -(1 << 51), -(1 << 51) - 1, i64::MAX, i64::MIN];
        let doubles = [0.5, -0.5, f64::MAX, f64::MIN, f64::MIN_POSITIVE, 5e-324, -5e-324];
        for number in integers.map(Number::Integer).into_iter().chain(doubles.map(Number::Double)) {
            assert_eq!(store.as_number(store.number(number)), Some(number));
        }
    }

    #[test]
    fn text_is_compared_in_nfc() {
        let store = Store::default();
        assert_eq!(store.text("e\u{301}"), store.text("\u{e9}"));
    }

    #[test]
    fn a_sweep_keeps_the_parts_of_its_roots_and_frees_the_rest() {
        let store = Store::default();
        let pinned = store.slots();
        let root = store.list(&[store.text("kept")], Word::NIL);
        store.text("dropped");
        store.sweep(pinned, vec![root]);
        assert_eq!(store.held(), pinned + 2);
        assert_eq!(store.list(&[store.text("kept")], Word::NIL), root);
    }
}
