//! The seeded facts of each workload. The programs under `benches/workloads` say what they stand for.

use fastrand::Rng;
use foldhash::HashSet;

pub struct Facts {
    pub horizon: u64,
    pub tables: Vec<Table>,
}

pub struct Table {
    pub predicate: &'static str,
    /// The header of its file. Time comes last, as `time` or `from,to`.
    pub header: &'static str,
    cells: Vec<u64>,
}

impl Table {
    /// Leaves out repeated rows, which a Prolog encoding would otherwise see twice.
    pub fn new<const N: usize>(
        predicate: &'static str,
        header: &'static str,
        rows: impl IntoIterator<Item = [u64; N]>,
    ) -> Self {
        let mut seen = HashSet::default();
        Self { predicate, header, cells: rows.into_iter().filter(|row| seen.insert(*row)).flatten().collect() }
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, u64> {
        self.cells.chunks_exact(self.header.split(',').count())
    }
}

pub fn scaled(size: u64, scale: f64) -> u64 {
    ((size as f64 * scale) as u64).max(3)
}

fn rumours(random: &mut Rng, scale: f64, horizon: u64) -> Facts {
    let people = scaled(2000, scale);
    let stretch = horizon / 500;
    // Each event has an instant of its own within the stretch of its instant among 500.
    let instant = |random: &mut Rng| random.u64(..500) * stretch + random.u64(..) % stretch;
    let contacts = (0..30 * people).map(|_| [random.u64(..people), random.u64(..people), instant(random)]);
    let contacts = Table::new("contact", "x,y,time", contacts);
    let forgetting = Table::new("forget", "x,time", (0..2 * people).map(|_| [random.u64(..people), instant(random)]));
    Facts { horizon, tables: vec![Table::new("seed", "x", (0..20).map(|source| [source])), contacts, forgetting] }
}

pub fn spread(random: &mut Rng, scale: f64) -> Facts {
    rumours(random, scale, 500)
}

pub fn sparse(random: &mut Rng, scale: f64) -> Facts {
    rumours(random, scale, 1_000_000)
}

pub fn walk(random: &mut Rng, scale: f64) -> Facts {
    let nodes = scaled(20_000, scale);
    let mut targets: Vec<u64> = (0..nodes).collect();
    random.shuffle(&mut targets);
    let arcs = Table::new("arc", "x,y", (0..).zip(targets).map(|(node, target)| [node, target]));
    Facts { horizon: 500, tables: vec![Table::new("seed", "x", (0..nodes / 4).map(|node| [node])), arcs] }
}

pub fn life(random: &mut Rng, scale: f64) -> Facts {
    let width = scaled(96, scale.sqrt());
    let cells = 0..width * width;
    let seed = Table::new("seed", "x", cells.clone().filter(|_| random.f64() < 0.35).map(|cell| [cell]));
    let near = cells.flat_map(|cell| {
        let moved = move |coordinate: u64, step: u64| (coordinate + width - 1 + step) % width;
        let around = (0..9).filter(|offset| *offset != 4);
        around.map(move |offset| [cell, moved(cell / width, offset / 3) * width + moved(cell % width, offset % 3)])
    });
    Facts { horizon: 300, tables: vec![seed, Table::new("near", "x,y", near)] }
}

pub fn access(random: &mut Rng, scale: f64) -> Facts {
    let (users, groups, horizon) = (scaled(2000, scale), scaled(200, scale), 1000);
    let mut spans = random.fork();
    let mut dated = |[x, y]: [u64; 2]| {
        let start = spans.u64(..horizon);
        [x, y, start, horizon.min(start + spans.u64(30..400))]
    };
    let mut belongs: Vec<_> = (0..4 * users).map(|_| [groups + random.u64(..users), random.u64(..groups)]).collect();
    belongs.extend((1..groups).flat_map(|group| [group; 5]).map(|group| [group, random.u64(..group)]));
    let belongs = Table::new("belongs", "x,g,from,to", belongs.into_iter().map(&mut dated));
    let permit =
        Table::new("permit", "g,res,from,to", (0..groups).map(|_| dated([random.u64(..groups), random.u64(..50)])));
    let suspended = (0..users / 4).map(|_| dated([groups + random.u64(..users), 0]));
    let suspended = Table::new("suspended", "x,from,to", suspended.map(|[user, _, from, to]| [user, from, to]));
    Facts { horizon, tables: vec![belongs, permit, suspended] }
}

/// Sensor, level and instant, without end: each sensor's level takes a random step at each instant.
pub fn readings(mut random: Rng, sensors: u64) -> impl Iterator<Item = [u64; 3]> {
    let mut levels = vec![50_u64; sensors as usize];
    (0..).map(move |index: u64| {
        let level = &mut levels[(index % sensors) as usize];
        *level = level.saturating_add_signed(random.i64(-6..=6)).min(100);
        [index % sensors, *level, index / sensors]
    })
}

pub fn monitor(random: &mut Rng, scale: f64) -> Facts {
    let (sensors, horizon) = (scaled(200, scale), 5000);
    let readings =
        Table::new("reading", "s,v,time", readings(random.fork(), sensors).take((sensors * horizon) as usize));
    let acks = Table::new("ack", "s,time", (0..40 * sensors).map(|_| [random.u64(..sensors), random.u64(..horizon)]));
    Facts { horizon, tables: vec![readings, acks] }
}

pub fn counter(random: &mut Rng, scale: f64) -> Facts {
    Facts { horizon: scaled(500_000, scale), tables: vec![Table::new("seed", "x", [[random.u64(1..1_000_000)]])] }
}

pub fn closure(random: &mut Rng, scale: f64) -> Facts {
    let nodes = scaled(2000, scale.sqrt());
    let arcs = (0..3 * nodes).map(|_| [random.u64(..nodes), random.u64(..nodes)]);
    Facts { horizon: 0, tables: vec![Table::new("arc", "x,y", arcs)] }
}

/// The scale is rounded to a power of two.
pub fn nat(_: &mut Rng, scale: f64) -> Facts {
    Facts { horizon: (20.0 + scale.log2()).round() as u64, tables: Vec::new() }
}
