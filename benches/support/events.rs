//! The seeded facts of the workloads that have an encoding in SQL. Each has about a million events.

use fastrand::Rng;
use foldhash::HashSet;

use super::facts::{Facts, Table, scaled};

const EVENTS: u64 = 1_000_000;

/// How a file of `reading(Key, Value)` is spread. No key has two readings at one instant.
#[derive(Clone, Copy)]
pub struct Readings {
    pub keys: u64,
    pub values: u64,
    /// The mean distance between two readings.
    pub gap: f64,
    pub count: u64,
}

impl Readings {
    pub const USUAL: Self = Self { keys: 1000, values: 1000, gap: 0.5, count: EVENTS };

    pub fn facts(self, random: &mut Rng, scale: f64) -> Facts {
        self.named("reading", random, scale)
    }

    fn named(self, predicate: &'static str, random: &mut Rng, scale: f64) -> Facts {
        let (count, mut seen) = (scaled(self.count, scale), HashSet::default());
        let reading = |index: u64| {
            [random.u64(..self.keys), random.u64(..self.values), ((index as f64 + random.f64()) * self.gap) as u64]
        };
        let rows = (0..count).map(reading).filter(|&[key, _, instant]| seen.insert((key, instant)));
        Facts { horizon: (count as f64 * self.gap) as u64, tables: vec![Table::new(predicate, "k,v,time", rows)] }
    }
}

pub fn asof(random: &mut Rng, scale: f64) -> Facts {
    let mut facts = Readings { count: EVENTS / 5 * 4, ..Readings::USUAL }.named("quote", random, scale);
    let count = scaled(EVENTS / 5, scale);
    let trades = (0..count).map(|id| [random.u64(..Readings::USUAL.keys), id, id * facts.horizon / count]);
    facts.tables.push(Table::new("trade", "k,id,time", trades));
    facts
}

pub fn islands(random: &mut Rng, scale: f64) -> Facts {
    let (users, horizon) = (1000, scaled(1250, scale));
    let days = (0..=horizon).flat_map(|day| (0..users).map(move |user| [user, day]));
    Facts { horizon, tables: vec![Table::new("active", "k,time", days.filter(|_| random.f64() < 0.8))] }
}

pub fn latency(random: &mut Rng, scale: f64) -> Facts {
    let count = scaled(EVENTS / 2, scale);
    let mut replies: Vec<_> = (0..count).map(|id| [id, id / 2 + random.u64(..600)]).collect();
    replies.sort_unstable_by_key(|&[_, instant]| instant);
    let requests = Table::new("request", "id,time", (0..count).map(|id| [id, id / 2]));
    Facts { horizon: count / 2, tables: vec![requests, Table::new("reply", "id,time", replies)] }
}
