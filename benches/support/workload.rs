//! The workloads, each written out as a folder of facts and programs.
//!
//! `benches/workloads/NAME` holds `program.tl` and, where the peer can do the job, `tabled.pl` and `stepped.pl` for
//! SWI-Prolog and `program.lp` for clingo. `stepped.pl` is what a good Prolog programmer would write by hand. `$H` in
//! them stands for the horizon.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::Result;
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
}

impl Workload {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// One of the workload's files, if it has it.
    pub fn source(self, file: &str) -> Option<String> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads").join(self.name());
        fs::read_to_string(folder.join(file)).ok()
    }

    pub fn write(self, seed: u64, scale: f64) -> Result<Written> {
        let generate = match self {
            Self::Spread => facts::spread,
            Self::Walk => facts::walk,
            Self::Life => facts::life,
            Self::Access => facts::access,
            Self::Monitor => facts::monitor,
            Self::Counter => facts::counter,
            Self::Closure => facts::closure,
            Self::Sparse => facts::sparse,
            Self::Nat => facts::nat,
        };
        let facts = generate(&mut fastrand::Rng::with_seed(seed), scale);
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
