//! One output of a stream, from the dataflow's changes to events.

use foldhash::HashSet;

use super::Event;
use crate::data::{Changes, Instant, Interval, Store, Word};
use crate::live::{Row, Sign};

pub(super) struct Outlet {
    /// Its position among the job's queries.
    pub output: usize,
    pub range: Interval,
    pub lag: u64,
    /// The facts as of the last events, if they are kept.
    pub slice: Option<HashSet<Row>>,
    /// After a resumption, how the dataflow differs from that slice. It is reported with the next instant.
    pub owed: Changes,
}

impl Outlet {
    /// The instants that some steps decide.
    pub fn decided(&self, steps: Interval) -> Interval {
        Interval { start: steps.start.saturating_sub(self.lag), end: steps.end.saturating_sub(self.lag) }
    }

    /// Adds what starts and stops to hold at the instants that some steps have decided, in order; or if `in_slices`,
    /// all that holds at each.
    pub fn report(
        &mut self,
        changes: &Changes,
        steps: Interval,
        in_slices: bool,
        store: &Store,
        events: &mut Vec<Event>,
    ) {
        let (output, decided) = (self.output, self.decided(steps).intersect(self.range));
        let owed = std::mem::replace(&mut self.owed, Changes::new(changes.width()));
        let mut updates: Vec<_> =
            owed.iter().chain(changes.iter()).filter(|update| self.range.contains(update.1)).collect();
        updates.sort_unstable_by(|a, b| a.1.cmp(&b.1).then_with(|| store.compare_rows(a.0, b.0)));
        let mut shown_until = decided.start;
        for same in updates.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let ((row, instant, _), sum) = (same[0], same.iter().map(|update| update.2).sum::<i64>());
            if in_slices {
                self.show(
                    Interval { start: std::mem::replace(&mut shown_until, instant), end: instant },
                    store,
                    events,
                );
            } else if sum != 0 {
                events.push(Event {
                    output,
                    instant,
                    sign: if sum > 0 { Sign::Plus } else { Sign::Minus },
                    row: row.into(),
                });
            }
            match &mut self.slice {
                Some(slice) if sum > 0 => _ = slice.insert(row.into()),
                Some(slice) if sum < 0 => _ = slice.remove(row),
                _ => {}
            }
        }
        if in_slices {
            self.show(Interval { start: shown_until, end: decided.end }, store, events);
        }
    }

    fn show(&self, instants: Interval, store: &Store, events: &mut Vec<Event>) {
        let Some(slice) = self.slice.as_ref().filter(|slice| !slice.is_empty() && !instants.is_empty()) else { return };
        let mut rows = Vec::from_iter(slice);
        rows.sort_unstable_by(|a, b| store.compare_rows(a, b));
        for instant in instants.start..instants.end {
            events.extend(rows.iter().map(|&row| Event {
                output: self.output,
                instant,
                sign: Sign::Plus,
                row: row.clone(),
            }));
        }
    }

    /// How many facts it has at the instant.
    pub fn size_at(&self, instant: Instant) -> usize {
        self.slice.as_ref().filter(|_| instant < self.range.end).map_or(0, |slice| slice.len() + self.owed.len())
    }

    pub fn collect_words(&self, words: &mut Vec<Word>) {
        words.extend(self.slice.iter().flatten().flatten().chain(self.owed.words()));
    }
}
