//! An aggregate over the items on one side of a limit, as in the rank `count { J : v(J, Y), Y > X }`.
//!
//! A join would pair each limit with each item. Here the items are kept in order, one pass over them gives the result
//! up to each, and a limit looks its own up.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::sync::Arc;

use foldhash::HashSet;
use smallvec::SmallVec;

use super::aggregate::Verdict;
use super::{Context, Kernel, at_once_if};
use crate::compile::normal::Ranging;
use crate::data::{Batch, Diff, Instant, Rows, Store, Word};
use crate::engine::faults;
use crate::engine::state::{RowMap, Slot};
use crate::language::{Accumulator, Builtin, Ordered};

type Tuple = SmallVec<[Word; 2]>;

#[derive(Default)]
struct Limit {
    count: Diff,
    shown: Verdict,
}

#[derive(Default)]
struct Group {
    /// By the value that is compared.
    items: BTreeMap<Ordered, BTreeMap<Tuple, Diff>>,
    limits: BTreeMap<Word, Limit>,
    /// Each value of the items, from the end that passes every limit, with the result up to it. Empty if out of date.
    results: Vec<(Word, Verdict)>,
    items_changed: bool,
    changed_limits: Vec<Word>,
}

pub(super) struct Ranged {
    ranging: Ranging,
    key: usize,
    site: usize,
    groups: RowMap<Group>,
    listed: Vec<Slot>,
    held: usize,
}

impl Group {
    fn change_item(&mut self, value: Ordered, tuple: &[Word], diff: Diff) {
        let tuples = self.items.entry(value.clone()).or_default();
        match tuples.entry(tuple.into()) {
            Entry::Vacant(new) => _ = new.insert(diff),
            Entry::Occupied(known) if known.get() + diff == 0 => _ = known.remove(),
            Entry::Occupied(known) => *known.into_mut() += diff,
        }
        if tuples.is_empty() {
            self.items.remove(&value);
        }
        self.results.clear();
        self.items_changed = true;
    }

    fn pass_over_items(&mut self, Ranging { reduction, comparison, .. }: Ranging, site: usize, store: &Arc<Store>) {
        let (mut total, mut seen, mut items) = (Accumulator::default(), HashSet::default(), self.items.iter());
        while let Some((value, tuples)) = if comparison.wants_more() { items.next_back() } else { items.next() } {
            tuples
                .keys()
                .filter(|&tuple| seen.insert(tuple))
                .for_each(|tuple| total.add(reduction, tuple[0], 1, store));
            self.results.push((value.value, Verdict::of(&total, reduction, site, store)));
        }
    }

    fn verdict(&mut self, limit: Word, ranging: Ranging, site: usize, store: &Arc<Store>) -> Verdict {
        let (comparison, test) = (ranging.comparison, Builtin::Compare(ranging.comparison));
        // Numbers come first, so if any value cannot be compared with the limit, one at an end cannot.
        for (end, _) in self.items.first_key_value().into_iter().chain(self.items.last_key_value()) {
            if let Err(failure) = test.test(store, [end.value, limit, Word::MISSING]) {
                let operation = test.spell(&[end.value, limit].map(|side| store.spell(side)));
                return Verdict {
                    fault: Some(faults::arithmetic(store, site, failure, &operation)),
                    ..Verdict::one(Word::UNDEFINED)
                };
            }
        }
        if ranging.is_nearest {
            let bound = if comparison.accepts(std::cmp::Ordering::Equal) { Included } else { Excluded }(Ordered::new(
                limit, store,
            ));
            let nearest = match comparison.wants_more() {
                true => self.items.range((bound, Unbounded)).next(),
                false => self.items.range((Unbounded, bound)).next_back(),
            };
            return nearest.map(|(value, _)| Verdict::one(value.value)).unwrap_or_default();
        }
        if self.results.is_empty() {
            self.pass_over_items(ranging, site, store);
        }
        let passing = self.results.partition_point(|(value, _)| comparison.accepts(store.compare(*value, limit)));
        self.results[..passing].last().map(|(_, verdict)| verdict.clone()).unwrap_or_default()
    }
}

impl Ranged {
    pub fn new(ranging: Ranging, key: usize, site: usize) -> Self {
        Self { ranging, key, site, groups: RowMap::new(key), listed: Vec::new(), held: 0 }
    }
}

impl Kernel for Ranged {
    /// A row has the key and a value. An item goes on with its tuple and a 1, and a limit with 0s.
    fn absorb(&mut self, rows: Rows<'_>, context: &Context) {
        for (row, diff) in rows.iter().filter(|(row, _)| row[self.key] != Word::MISSING) {
            let ((slot, group), value) = (self.groups.entry(&row[..self.key]), row[self.key]);
            if !group.items_changed && group.changed_limits.is_empty() {
                self.listed.push(slot);
            }
            if row[row.len() - 1] == Word::small(1) {
                group.change_item(Ordered::new(value, &context.store), &row[self.key + 1..row.len() - 1], diff);
            } else {
                group.limits.entry(value).or_default().count += diff;
                group.changed_limits.push(value);
            }
            self.held = self.held.saturating_add_signed(diff.signum() as isize);
        }
    }

    fn emit(&mut self, out: &mut Batch, context: &Context) {
        while let Some(slot) = self.listed.pop() {
            let (key, group) = self.groups.at(slot);
            let mut limits = std::mem::take(&mut group.changed_limits);
            if std::mem::take(&mut group.items_changed) {
                limits = group.limits.keys().copied().collect();
            }
            for limit in limits {
                let is_asked = group.limits.get(&limit).is_some_and(|limit| limit.count > 0);
                let verdict = is_asked.then(|| group.verdict(limit, self.ranging, self.site, &context.store));
                let (asked, row): (_, Tuple) =
                    (group.limits.entry(limit).or_default(), key.iter().copied().chain([limit]).collect());
                asked.shown.replace(verdict.unwrap_or_default(), &row, out);
                if asked.count == 0 {
                    group.limits.remove(&limit);
                }
            }
            if group.items.is_empty() && group.limits.is_empty() {
                self.groups.remove(slot);
            }
        }
    }

    fn due(&self) -> Instant {
        at_once_if(!self.listed.is_empty())
    }

    fn held(&self) -> usize {
        self.held
    }

    fn collect_words(&self, words: &mut Vec<Word>) {
        for (key, group) in self.groups.iter() {
            words.extend(key.iter().chain(group.items.values().flat_map(|tuples| tuples.keys().flatten())));
            words.extend(
                group.items.keys().map(|value| value.value).chain(group.results.iter().flat_map(|it| it.1.words())),
            );
            words.extend(group.limits.iter().flat_map(|(value, limit)| limit.shown.words().chain([*value])));
        }
    }
}
