//! Words for another process, whose store numbers its values differently.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::word::Kind;
use super::{Number, Store, View, Word};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Entry {
    Text(String),
    Integer(i64),
    /// A name and arguments, which refer to earlier entries.
    Compound(Vec<Word>),
}

/// The interned values of some words, each once and after its parts.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Dictionary(Vec<Entry>);

impl Dictionary {
    /// Makes the words refer to a new dictionary in place of the store.
    pub fn detach(store: &Store, words: &mut [Word]) -> Self {
        let (mut entries, mut known) = (Vec::new(), HashMap::<Word, Word>::default());
        let mut pending = Vec::new();
        for word in words.iter_mut().filter(|word| word.slot().is_some()) {
            pending.push(*word);
            while let Some(next) = pending.pop() {
                if known.contains_key(&next) {
                    continue;
                }
                let entry = match store.view(next) {
                    View::Text(text) => Entry::Text(text.to_string()),
                    View::Number(Number::Integer(value)) => Entry::Integer(value),
                    View::Number(Number::Double(_)) => unreachable!("doubles are not interned"),
                    View::Compound(term) => {
                        let parts = || std::iter::once(term.name()).chain(term.arguments().iter().copied());
                        let detached = |part: Word| part.slot().map_or(Some(part), |_| known.get(&part).copied());
                        let Some(detached) = parts().map(detached).collect() else {
                            pending.push(next);
                            pending.extend(parts().filter(|part| part.slot().is_some()));
                            continue;
                        };
                        Entry::Compound(detached)
                    }
                };
                known.insert(next, Word::reference(Kind::Text, entries.len() as u32));
                entries.push(entry);
            }
            *word = known[word];
        }
        Self(entries)
    }

    /// Makes the words that `detach` left refer to a store.
    pub fn attach(&self, store: &Store, words: &mut [Word]) {
        let mut interned = Vec::with_capacity(self.0.len());
        let attached = |interned: &[Word], word: Word| word.slot().map_or(word, |slot| interned[slot as usize]);
        for entry in &self.0 {
            interned.push(match entry {
                Entry::Text(text) => store.text(text),
                Entry::Integer(value) => store.integer(*value),
                Entry::Compound(parts) => {
                    let parts: Vec<_> = parts.iter().map(|&part| attached(&interned, part)).collect();
                    store.compound(parts[0], &parts[1..])
                }
            });
        }
        if !interned.is_empty() {
            words.iter_mut().for_each(|word| *word = attached(&interned, *word));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_mean_the_same_in_another_store() {
        let (here, there) = (Store::default(), Store::default());
        there.text("taken first");
        let items: Vec<_> = (0..50_000).map(|item| here.text(&format!("item {}", item % 7))).collect();
        let sent = [here.list(&items, Word::NIL), here.integer(i64::MAX), Word::small(3), Word::MISSING];
        let mut words = sent;
        Dictionary::detach(&here, &mut words).attach(&there, &mut words);
        assert_eq!(words.map(|word| there.spell(word)), sent.map(|word| here.spell(word)));
        assert_eq!(words.map(|word| there.content_hash(word)), sent.map(|word| here.content_hash(word)));
    }
}
