//! Updates in the manner of differential dataflow, `(row, instant, difference)`, laid out flat.

use serde::{Deserialize, Serialize};

use crate::data::{FOREVER, Instant, Interval, Word};

/// By how much a row's count changes.
pub(crate) type Diff = i64;

/// How long a difference counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    /// From its instant on.
    Update,
    /// At its instant alone. It stands for an update and its retraction an instant later, at half the cost or less.
    Event,
}

/// A borrowed run of updates at one instant.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    width: usize,
    words: &'a [Word],
    diffs: &'a [Diff],
}

impl<'a> Rows<'a> {
    /// So many rows, and what they touch, stay in the cache.
    pub const CHUNK: usize = 512;

    pub fn chunks(mut self) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || self.next_chunk())
    }

    /// Takes a chunk off the front.
    #[inline]
    pub fn next_chunk(&mut self) -> Option<Self> {
        let count = Some(self.len().min(Self::CHUNK)).filter(|&count| count > 0)?;
        Some(Self {
            words: self.words.split_off(..count * self.width)?,
            diffs: self.diffs.split_off(..count)?,
            ..*self
        })
    }

    pub fn words(self) -> &'a [Word] {
        self.words
    }

    #[inline]
    pub fn len(self) -> usize {
        self.diffs.len()
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = (&'a [Word], Diff)> + Clone {
        let mut rest = self.words;
        self.diffs.iter().map(move |&diff| {
            let row;
            (row, rest) = rest.split_at(self.width);
            (row, diff)
        })
    }
}

/// Updates at one instant, not consolidated.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Batch {
    width: usize,
    words: Vec<Word>,
    diffs: Vec<Diff>,
}

impl Batch {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn len(&self) -> usize {
        self.diffs.len()
    }

    pub fn is_empty(&self) -> bool {
        self.diffs.is_empty()
    }

    #[inline(always)]
    pub fn push(&mut self, row: &[Word], diff: Diff) {
        self.push_words(row.iter().copied(), diff);
    }

    /// Rows are short, so a plain loop beats the set-up of a bulk copy.
    #[inline(always)]
    pub fn push_words(&mut self, row: impl IntoIterator<Item = Word>, diff: Diff) {
        for word in row {
            self.words.push(word);
        }
        self.diffs.push(diff);
        debug_assert_eq!(self.words.len(), self.width * self.diffs.len());
    }

    /// Adds the row that is made of these parts.
    #[inline(always)]
    pub fn push_parts<const N: usize>(&mut self, parts: [&[Word]; N], diff: Diff) {
        for part in parts {
            for &word in part {
                self.words.push(word);
            }
        }
        self.diffs.push(diff);
        debug_assert_eq!(self.words.len(), self.width * self.diffs.len());
    }

    #[inline]
    pub fn extend(&mut self, rows: Rows<'_>) {
        debug_assert_eq!(self.width, rows.width);
        // A call to `memcpy` costs more than copying a row or two.
        if rows.len() <= 2 {
            rows.iter().for_each(|(row, diff)| self.push(row, diff));
        } else {
            self.words.extend_from_slice(rows.words);
            self.diffs.extend_from_slice(rows.diffs);
        }
    }

    #[inline(always)]
    pub fn get(&self, position: usize) -> (&[Word], Diff) {
        (&self.words[position * self.width..][..self.width], self.diffs[position])
    }

    #[inline]
    pub fn clear(&mut self) {
        self.words.clear();
        self.diffs.clear();
    }

    #[inline]
    pub fn rows(&self) -> Rows<'_> {
        Rows { width: self.width, words: &self.words, diffs: &self.diffs }
    }

    pub fn words(&self) -> &[Word] {
        &self.words
    }
}

/// Updates at many instants, in any order and not consolidated. Updates in order of time are the cheapest.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Changes {
    updates: Batch,
    /// Each run of updates at one instant, with the position where it ends.
    runs: Vec<(Instant, usize)>,
}

impl Changes {
    /// The same with one update for each row and instant, unless they sum to nothing.
    pub fn consolidated(&self) -> Self {
        let mut updates: Vec<_> = self.iter().map(|(row, instant, diff)| ((instant, row), diff)).collect();
        differential_dataflow::consolidation::consolidate(&mut updates);
        let mut net = Self::new(self.width());
        updates.into_iter().for_each(|((instant, row), diff)| net.push(row, instant, diff));
        net
    }

    pub fn new(width: usize) -> Self {
        Self { updates: Batch::new(width), runs: Vec::new() }
    }

    pub fn width(&self) -> usize {
        self.updates.width
    }

    pub fn len(&self) -> usize {
        self.updates.len()
    }

    pub fn is_empty(&self) -> bool {
        self.updates.is_empty()
    }

    #[inline]
    pub fn push(&mut self, row: &[Word], instant: Instant, diff: Diff) {
        self.updates.push(row, diff);
        self.close_run(instant);
    }

    /// Changes the row's count by `diff` throughout an interval.
    pub fn push_interval(&mut self, row: &[Word], interval: Interval, diff: Diff) {
        self.push(row, interval.start, diff);
        if interval.end != FOREVER {
            self.push(row, interval.end, -diff);
        }
    }

    #[inline]
    pub fn extend(&mut self, rows: Rows<'_>, instant: Instant) {
        self.updates.extend(rows);
        self.close_run(instant);
    }

    pub fn append(&mut self, other: &Self) {
        other.runs().for_each(|(instant, rows)| self.extend(rows, instant));
    }

    #[inline]
    fn close_run(&mut self, instant: Instant) {
        match self.runs.last_mut() {
            Some((last, end)) if *last == instant => *end = self.updates.len(),
            _ => self.runs.push((instant, self.updates.len())),
        }
    }

    #[inline]
    pub fn run(&self, position: usize) -> Option<(Instant, Rows<'_>)> {
        let &(instant, end) = self.runs.get(position)?;
        let start = position.checked_sub(1).map_or(0, |before| self.runs[before].1);
        let Batch { width, words, diffs } = &self.updates;
        Some((instant, Rows { width: *width, words: &words[start * width..end * width], diffs: &diffs[start..end] }))
    }

    pub fn runs(&self) -> impl Iterator<Item = (Instant, Rows<'_>)> {
        (0..self.runs.len()).filter_map(|position| self.run(position))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[Word], Instant, Diff)> {
        self.runs().flat_map(|(instant, rows)| rows.iter().map(move |(row, diff)| (row, instant, diff)))
    }

    /// Visits each row's maximal intervals of positive count, in order of row and then of time.
    pub(super) fn for_each_interval(&self, mut visit: impl FnMut(&[Word], Interval)) {
        let Batch { width, words, diffs } = &self.updates;
        let row = |position: usize| &words[position * width..][..*width];
        // With its first word at hand, most comparisons need not fetch a row.
        let lead = |row: &[Word]| row.first().copied().unwrap_or_default();
        let mut order: Vec<_> =
            self.iter().enumerate().map(|(at, (row, instant, _))| (lead(row), instant, at)).collect();
        order.sort_unstable_by_key(|&(lead, instant, _)| (lead, instant));
        for alike in order.chunk_by_mut(|a, b| a.0 == b.0) {
            if alike.iter().any(|update| row(update.2) != row(alike[0].2)) {
                alike.sort_by_key(|update| row(update.2));
            }
            for history in alike.chunk_by(|a, b| row(a.2) == row(b.2)) {
                let (mut count, mut since) = (0, None);
                for at_once in history.chunk_by(|a, b| a.1 == b.1) {
                    count += at_once.iter().map(|update| diffs[update.2]).sum::<Diff>();
                    if count > 0 {
                        since.get_or_insert(at_once[0].1);
                    } else if let Some(start) = since.take() {
                        visit(row(history[0].2), Interval { start, end: at_once[0].1 });
                    }
                }
                since.into_iter().for_each(|start| visit(row(history[0].2), Interval { start, end: FOREVER }));
            }
        }
    }

    /// Puts the updates in order of time, with one run for each instant.
    pub fn sort(&mut self) {
        if !self.runs.is_sorted_by(|run, next| run.0 < next.0) {
            let mut runs: Vec<_> = self.runs().collect();
            runs.sort_by_key(|run| run.0);
            let mut sorted = Self::new(self.width());
            runs.into_iter().for_each(|(instant, rows)| sorted.extend(rows, instant));
            *self = sorted;
        }
    }

    /// Dates the updates earlier, though none before instant 0.
    pub fn hasten(&mut self, by: u64) {
        self.runs.iter_mut().for_each(|run| run.0 = run.0.saturating_sub(by));
    }

    pub fn delay(&mut self, by: u64) {
        self.runs.iter_mut().for_each(|run| run.0 = run.0.saturating_add(by));
    }

    pub fn words(&self) -> &[Word] {
        &self.updates.words
    }

    pub fn words_mut(&mut self) -> &mut [Word] {
        &mut self.updates.words
    }
}
