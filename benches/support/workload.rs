//! The workloads, each written out as a folder of facts and programs.
//!
//! `benches/workloads/NAME` holds `program.tl` and, where the peer can do the job, `tabled.pl` and `stepped.pl` for
//! SWI-Prolog and `program.lp` for clingo. `stepped.pl` is what a good Prolog programmer would write by hand. Others have
//! `query.sql` for DuckDB, and perhaps `once.tl`, which spells a frame with a window. `$H` in them stands for the horizon.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::Result;
use super::events::{self, Readings};
use super::facts::{self, Facts};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Workload {
    Spread,
    Walk,
    Life,
    Access,
    Monitor,
    Counter,
    Closure,
    Sparse,
    Nat,
    Limit,
    Asof,
    Sliding,
    Running,
    Rows,
    Tumbling,
    Hourly,
    Islands,
    Funnel,
    Latency,
    Breakdown,
    Uptime,
}

impl Workload {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// Those that are named; if none is, those that have a query in SQL, or those that have none.
    pub fn or_all(named: &[Self], with_sql: bool) -> Vec<Self> {
        let all = <Self as clap::ValueEnum>::value_variants().iter().copied();
        if named.is_empty() {
            all.filter(|it| it.source("query.sql").is_some() == with_sql).collect()
        } else {
            named.to_vec()
        }
    }

    /// One of the workload's files, if it has it.
    pub fn source(self, file: &str) -> Option<String> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads").join(self.name());
        fs::read_to_string(folder.join(file)).ok()
    }

    pub fn write(self, seed: u64, scale: f64) -> Result<Written> {
        let (random, usual) = (&mut fastrand::Rng::with_seed(seed), Readings::USUAL);
        let facts = match self {
            Self::Spread => facts::spread(random, scale),
            Self::Walk => facts::walk(random, scale),
            Self::Life => facts::life(random, scale),
            Self::Access => facts::access(random, scale),
            Self::Monitor => facts::monitor(random, scale),
            Self::Counter => facts::counter(random, scale),
            Self::Closure => facts::closure(random, scale),
            Self::Sparse => facts::sparse(random, scale),
            Self::Nat => facts::nat(random, scale),
            Self::Asof => events::asof(random, scale),
            Self::Islands => events::islands(random, scale),
            Self::Latency => events::latency(random, scale),
            Self::Sliding | Self::Running | Self::Rows => usual.facts(random, scale),
            Self::Limit => Readings { keys: 2000, values: 5000, gap: 0.001, ..usual }.facts(random, scale),
            Self::Tumbling => Readings { keys: 100, ..usual }.facts(random, scale),
            Self::Hourly => Readings { keys: 100, gap: 4000.0, ..usual }.facts(random, scale),
            Self::Funnel => Readings { keys: 5000, values: 3, ..usual }.facts(random, scale),
            Self::Breakdown => Readings { values: 8, ..usual }.facts(random, scale),
            Self::Uptime => Readings { keys: 100, values: 2, gap: 72.0, count: 100_000 }.facts(random, scale),
        };
        let written = Written { workload: self, facts, folder: TempDir::new()? };
        for table in &written.facts.tables {
            let mut file = csv::Writer::from_path(written.path(&format!("{}.csv", table.predicate)))?;
            file.write_record(table.header.split(','))?;
            table.rows().try_for_each(|row| file.serialize(row))?;
            file.flush()?;
        }
        written.add_encoding("program.tl")?;
        Ok(written)
    }
}

pub struct Written {
    pub workload: Workload,
    pub facts: Facts,
    pub folder: TempDir,
}

impl Written {
    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    /// Writes one of the workload's programs into the folder, ready to run.
    pub fn add_encoding(&self, name: &str) -> Result<()> {
        let text = self.workload.source(name).ok_or_else(|| format!("{} has no {name}", self.workload.name()))?;
        let mut file = BufWriter::new(File::create(self.path(name))?);
        if name.ends_with(".pl") {
            file.write_all(include_bytes!("../workloads/prelude.pl"))?;
        }
        file.write_all(text.replace("$H", &self.facts.horizon.to_string()).as_bytes())?;
        if name.ends_with(".lp") {
            for table in &self.facts.tables {
                for row in table.rows() {
                    let cells: Vec<String> = row.iter().map(u64::to_string).collect();
                    writeln!(file, "{}({}).", table.predicate, cells.join(","))?;
                }
            }
        }
        Ok(file.flush()?)
    }

    /// Reads the program and its facts through the library.
    pub fn load(&self) -> Result<tidelog::Database> {
        let program = tidelog::Program::from_file(self.path("program.tl"))?;
        Ok(tidelog::Database::load(&program, self.folder.path())?)
    }

    pub fn options(&self) -> tidelog::Options {
        tidelog::Options::new().horizon(self.facts.horizon)
    }
}
