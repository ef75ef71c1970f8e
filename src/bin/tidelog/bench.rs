//! `tidelog bench`.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tidelog::unstable::{check_one_model, counted, failure, models, scratch_folder};
use tidelog::{Diagnostic, Target};
use wait_timeout::ChildExt;

use super::figures::{ratio, time};
use super::job::JobOptions;
use super::{Result, export, terminal};

/// How many differing facts, or lines of a system's complaint, to show.
const SHOWN: usize = 10;

#[derive(clap::Args)]
#[group(id = "bench")]
pub struct Arguments {
    #[command(flatten)]
    job: JobOptions,
    /// The system to compare with
    #[arg(long, value_name = "SYSTEM", default_value = "prolog", value_parser = systems())]
    against: Target,
    /// How long each of the two may run
    #[arg(long, value_name = "SECONDS", default_value = "600", value_parser = seconds)]
    timeout: Duration,
}

fn systems() -> impl TypedValueParser<Value = Target> {
    let systems = Target::value_variants().iter().filter(|target| target.is_system());
    PossibleValuesParser::new(systems.filter_map(Target::to_possible_value))
        .try_map(|name| Target::from_str(&name, false))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (1e-3..=1e6).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds from 0.001 to 1000000")
}

/// A system to time as a whole process.
struct Runner {
    title: &'static str,
    program: PathBuf,
    arguments: Vec<OsString>,
    /// The statuses that say it gave a model.
    good: &'static [i32],
}

struct Finished {
    time: Duration,
    stdout: String,
    stderr: String,
}

pub fn main(arguments: Arguments) -> Result<()> {
    let Arguments { job: options, against, timeout } = arguments;
    // It runs itself again, and that process would find nothing left to read.
    tidelog::unstable::refuse_standard_input(&options.compiler(None).file(&options.source.program)?, "bench")?;
    let scratch = scratch_folder()?;
    let (folder, file) = (scratch.path(), scratch.path().join("export"));
    let rival = Runner::rival(against, &file, folder)?;

    let database = options.load(None, &options.loader(tidelog::Keep::Everything))?;
    check_one_model(&database)?;
    let export = export::encode(&database, &options, against, Some(&file))?;
    export.save(&file, database.staging())?;

    let ours = Runner::tidelog(&options, folder)?.run(folder, timeout)?;
    terminal::print(|out| writeln!(out, "{:11}{}", "Tidelog", time(ours.time)))?;
    let theirs = rival.run(folder, timeout)?;
    terminal::print(|out| writeln!(out, "{:11}{}", rival.title, time(theirs.time)))?;
    if !theirs.stderr.trim().is_empty() {
        terminal::note(&format!("{} said:\n{}", rival.title, opening(&theirs.stderr)));
    }
    let (count, [expected, found]) = models(&export, &theirs.stdout, folder)?;
    compare(&expected, &found, rival.title)?;
    let (facts, ratio) = (counted(count, "fact"), ratio(theirs.time.div_duration_f64(ours.time)));
    terminal::print(|out| {
        writeln!(out, "The models agree, on {facts}.\nRatio: {ratio} ({}'s time over ours)", rival.title)
    })
}

fn compare(ours: &BTreeSet<String>, theirs: &BTreeSet<String>, rival: &str) -> Result<()> {
    if ours == theirs {
        return Ok(());
    }
    terminal::print(|out| {
        for (only, who) in [(ours - theirs, "Tidelog"), (theirs - ours, rival)].iter().filter(|side| !side.0.is_empty())
        {
            writeln!(out, "Only {who} has {}:", counted(only.len() as u64, "fact"))?;
            only.iter().take(SHOWN).try_for_each(|fact| writeln!(out, "  {fact}"))?;
        }
        Ok(())
    })?;
    Err(Diagnostic::fault(format!("the models of Tidelog and {rival} differ")).into())
}

/// The options again, for a process of its own.
fn job_arguments(options: &JobOptions) -> Vec<OsString> {
    let JobOptions { source, horizon, workers, lookahead, max_facts, max_growth, .. } = options;
    let mut flags = vec![
        format!("--lookahead={lookahead}"),
        format!("--max-facts={max_facts}"),
        format!("--max-growth={max_growth}"),
    ];
    flags.extend(horizon.iter().map(|horizon| format!("--horizon={horizon}")));
    flags.extend(source.inputs.iter().map(|(name, path)| format!("--input={name}={}", path.display())));
    flags.extend(workers.map(|workers| format!("--workers={workers}")));
    let facts = source.facts.iter().flat_map(|facts| ["--facts".into(), facts.into()]);
    flags.into_iter().map(OsString::from).chain(facts).chain(["--".into(), source.program.clone().into()]).collect()
}

fn opening(text: &str) -> String {
    text.lines().filter(|line| !line.trim().is_empty()).take(SHOWN).collect::<Vec<_>>().join("\n")
}

impl Runner {
    /// Fails if the system is not installed. Soufflé writes its model into the `folder`.
    fn rival(target: Target, file: &Path, folder: &Path) -> Result<Self> {
        let (program, options, good, source): (_, &[&str], &[i32], _) = match target {
            Target::Prolog => {
                ("swipl", &["-f", "none"], &[0], "`apt install swi-prolog-nox` or `brew install swi-prolog`")
            }
            // clingo's status says that it found a model, and whether it went on to look for more.
            Target::Clingo => {
                ("clingo", &["-V0", "--out-ifs=\\n"], &[10, 30], "`apt install gringo` or `brew install clingo`")
            }
            Target::Souffle => ("souffle", &["-D"], &[0], "a package from https://souffle-lang.github.io"),
            _ => return Err(Diagnostic::usage(format!("`bench` cannot run {}", target.title())).into()),
        };
        if let Err(error) = Command::new(program).arg("--version").stdin(Stdio::null()).output() {
            let cause = if error.kind() == io::ErrorKind::NotFound {
                "is not on the PATH".to_owned()
            } else {
                format!("does not start: {error}")
            };
            let refusal = Diagnostic::fault(format!("{} is not installed: `{program}` {cause}", target.title()));
            return Err(refusal.hint(format!("install it with {source}")).into());
        }
        let folder = (target == Target::Souffle).then(|| folder.into());
        let arguments = options.iter().map(OsString::from).chain(folder).chain([file.into()]).collect();
        Ok(Self { title: target.title(), program: program.into(), arguments, good })
    }

    /// `run`, writing a row for each fact and instant as the rival does.
    fn tidelog(options: &JobOptions, folder: &Path) -> Result<Self> {
        let launcher =
            super::process::LAUNCHER.get().cloned().map_or_else(|| Ok((std::env::current_exe()?, Vec::new())), Ok);
        let (program, first) = launcher.map_err(|error| failure("find", Path::new("tidelog"), &error))?;
        let own = ["run".into(), "--out".into(), folder.join("out").into()];
        Ok(Self {
            title: "Tidelog",
            program,
            arguments: first.into_iter().chain(own).chain(job_arguments(options)).collect(),
            good: &[0],
        })
    }

    fn run(&self, folder: &Path, timeout: Duration) -> Result<Finished> {
        let outcome = terminal::with_progress(self.title, || self.measure(folder, timeout));
        let (status, finished) = outcome.map_err(|error| failure("run", &self.program, &error))?;
        match status {
            Some(status) if status.code().is_some_and(|code| self.good.contains(&code)) => Ok(finished),
            Some(status) => {
                Err(Diagnostic::fault(format!("{} failed ({status})\n{}", self.title, opening(&finished.stderr)))
                    .into())
            }
            None => {
                let refusal = Diagnostic::limit(format!("{} did not finish within {}", self.title, time(timeout)));
                Err(refusal.hint("raise --timeout, or lower --horizon").into())
            }
        }
    }

    /// There is no status if the time ran out. The output goes to files, so that no reader holds the process up.
    fn measure(&self, folder: &Path, timeout: Duration) -> io::Result<(Option<ExitStatus>, Finished)> {
        let (stdout, stderr) = (folder.join("stdout"), folder.join("stderr"));
        let mut command = Command::new(&self.program);
        command
            .args(&self.arguments)
            .stdin(Stdio::null())
            .stdout(File::create(&stdout)?)
            .stderr(File::create(&stderr)?);
        end_with_this_process(&mut command);
        let start = Instant::now();
        let mut child = command.spawn()?;
        let (status, time) = (child.wait_timeout(timeout)?, start.elapsed());
        if status.is_none() {
            child.kill()?;
            child.wait()?;
        }
        let read = |path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Ok((status, Finished { time, stdout: read(stdout)?, stderr: read(stderr)? }))
    }
}

/// A system that runs away must not outlive a `bench` that is killed.
#[cfg(target_os = "linux")]
fn end_with_this_process(command: &mut Command) {
    use std::os::unix::process::CommandExt;
    // SAFETY: between fork and exec the closure makes one system call, and touches no memory.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
}

#[cfg(not(target_os = "linux"))]
fn end_with_this_process(_: &mut Command) {}
