//! The times that are the instants under `#tick data`.

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use crate::data::Instant;
use crate::data::dates::Micros;

/// Distinct times in order. Copies share one log, of which each knows a beginning. So a copy is cheap, also of a
/// stream's times, and may be tried out and dropped.
#[derive(Clone, Debug, Default)]
pub(crate) struct Times {
    log: Arc<RwLock<Log>>,
    len: usize,
}

#[derive(Debug, Default)]
struct Log {
    times: Vec<Micros>,
    /// So many times at the start are known to pass the test of [`Times::are_all`].
    passing: usize,
}

impl PartialEq for Times {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len
            && (Arc::ptr_eq(&self.log, &other.log) || self.read().times[..self.len] == other.read().times[..self.len])
    }
}

impl FromIterator<Micros> for Times {
    fn from_iter<I: IntoIterator<Item = Micros>>(times: I) -> Self {
        let mut times: Vec<Micros> = times.into_iter().collect();
        times.sort();
        times.dedup();
        Self { len: times.len(), log: Arc::new(Log { times, passing: 0 }.into()) }
    }
}

impl Times {
    fn read(&self) -> RwLockReadGuard<'_, Log> {
        self.log.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn get(&self, position: usize) -> Option<Micros> {
        (position < self.len).then(|| self.read().times[position])
    }

    pub fn iter(&self) -> impl Iterator<Item = Micros> {
        (0..self.len).filter_map(|position| self.get(position))
    }

    pub fn last(&self) -> Option<Micros> {
        self.get(self.len.checked_sub(1)?)
    }

    /// How many are earlier than this one.
    pub fn count_before(&self, time: i128) -> usize {
        self.read().times[..self.len].partition_point(|&known| i128::from(known) < time)
    }

    /// The instant of a time, which is added if it is later than all. `None` if it would have to go between two.
    pub fn admit(&mut self, time: Micros) -> Option<Instant> {
        let position = self.count_before(time.into());
        if position < self.len {
            return (self.get(position) == Some(time)).then_some(position as Instant);
        }
        let mut log = self.log.write().unwrap_or_else(PoisonError::into_inner);
        match log.times.get(position) {
            None => log.times.push(time),
            Some(&next) if next == time => {}
            // Another copy has gone on differently.
            Some(_) => {
                let own = log.times[..position].iter().copied().chain([time]).collect();
                drop(log);
                *self = own;
                return Some(position as Instant);
            }
        }
        self.len += 1;
        Some(position as Instant)
    }

    /// Whether all pass a test, which must be the same in every call, since those that have passed are remembered.
    pub(super) fn are_all(&self, test: impl Fn(Micros) -> bool) -> bool {
        let Log { times, passing } = &mut *self.log.write().unwrap_or_else(PoisonError::into_inner);
        while *passing < self.len && test(times[*passing]) {
            *passing += 1;
        }
        *passing >= self.len
    }
}
