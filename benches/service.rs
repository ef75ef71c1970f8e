//! What `live` and `--watch` cost when they are left running. Each figure is taken through the command line.
//!
//! `cargo bench --bench service`

mod support;

use std::fmt::Write as _;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use support::figures::{ratio, time};
use support::process::TIDELOG;
use support::{Result, header, quantile, row};

/// What `live` and `--watch` cost when they are left running. It needs Linux.
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench service --")]
struct Options {}

/// A running command, and the lines that it prints.
struct Running {
    child: Child,
    input: ChildStdin,
    output: Box<dyn BufRead>,
}

impl Running {
    /// It listens to standard error if the command is `run`, and else to standard output.
    fn start(folder: &Path, program: &str, arguments: &str) -> Result<Self> {
        fs::write(folder.join("p.tl"), program)?;
        let (mut command, hears_notes) = (Command::new(TIDELOG), arguments.starts_with("run"));
        let piped_if = |wanted| if wanted { Stdio::piped() } else { Stdio::null() };
        command.current_dir(folder).args(arguments.split(' ')).stdin(Stdio::piped());
        let mut child = command.stdout(piped_if(!hears_notes)).stderr(piped_if(hears_notes)).spawn()?;
        let output: Box<dyn BufRead> = match (child.stdout.take(), child.stderr.take()) {
            (Some(stdout), _) => Box::new(BufReader::new(stdout)),
            (_, stderr) => Box::new(BufReader::new(stderr.ok_or("no output")?)),
        };
        Ok(Self { input: child.stdin.take().ok_or("no input")?, child, output })
    }

    /// Sends some lines, and waits for one that has `end`.
    fn exchange(&mut self, lines: &str, end: &str) -> Result<Duration> {
        let (began, mut line) = (Instant::now(), String::new());
        self.input.write_all(lines.as_bytes())?;
        while !line.contains(end) {
            line.clear();
            if self.output.read_line(&mut line)? == 0 || line.starts_with("rejected") {
                return Err(format!("no `{end}` came after {lines}").into());
            }
        }
        Ok(began.elapsed())
    }

    /// The median time of some commits, or of questions with an empty commit after each.
    fn median(&mut self, numbers: std::ops::Range<u64>, lines: impl Fn(u64) -> String) -> Result<Duration> {
        let samples = numbers.map(|number| self.exchange(&(lines(number) + "\ncommit\n"), "committed"));
        Ok(quantile(&mut samples.collect::<Result<Vec<_>>>()?, 0.5))
    }

    fn proc(&self, file: &str) -> Result<String> {
        Ok(fs::read_to_string(format!("/proc/{}/{file}", self.child.id()))?)
    }

    fn memory(&self) -> Result<String> {
        let status = self.proc("status")?;
        let kilobytes =
            status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse::<u64>().ok());
        Ok(format!("{} MB", kilobytes.ok_or("no figure for memory")? / 1000))
    }

    /// The processor time of its threads that are alive.
    fn busy(&self) -> Result<Duration> {
        let threads = fs::read_dir(format!("/proc/{}/task", self.child.id()))?.flatten();
        let nanoseconds = |path| fs::read_to_string(path).ok()?.split(' ').next()?.parse::<u64>().ok();
        Ok(Duration::from_nanos(threads.filter_map(|thread| nanoseconds(thread.path().join("schedstat"))).sum()))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// The lines for a number.
type Lines = fn(u64) -> String;

const INVOICES: &str = "#input invoice(id, customer, amount: number) at time.
#input paid(id) at time.
#input region(customer, name).
#output unpaid.
unpaid(I, C) <- invoice(I, C, _), not eventually paid(I).";

/// Half a million invoices, of which all but one in a hundred are paid.
fn write_invoices(folder: &Path) -> Result<()> {
    let [mut invoices, mut payments, mut regions] =
        ["time,id,customer,amount\n", "time,id\n", "customer,name\n"].map(String::from);
    for id in 0..500_000 {
        writeln!(invoices, "{},{id},{},{}", id / 5, id * 7919 % 10_000, id * 31 % 977)?;
        (id % 100 != 0).then(|| writeln!(payments, "{},{id}", id / 5 + id % 30)).transpose()?;
    }
    (0..10_000).try_for_each(|customer| writeln!(regions, "{customer},r{}", customer % 7))?;
    let files = [("invoice.csv", invoices), ("paid.csv", payments), ("region.csv", regions)];
    Ok(files.into_iter().try_for_each(|(name, content)| fs::write(folder.join(name), content))?)
}

fn questions(folder: &Path) -> Result<()> {
    let mut live = Running::start(folder, INVOICES, "live p.tl --quiet-load --format intervals")?;
    let load = live.exchange("", "committed 0")?;
    header(&["At a million facts", "Median", "Load / that"])?;
    row(&["load".into(), time(load), String::new()])?;
    let kinds: [(&str, Lines); 5] = [
        ("a goal that joins", |n| format!("?- invoice({}, C, A), region(C, R).", n * 997)),
        ("a goal by a later column", |n| format!("?- invoice(I, {n}, A), not eventually paid(I).")),
        ("`why`", |n| format!("why unpaid({}, {}) @ {}", n * 100, n * 791_900 % 10_000, n * 20)),
        ("`why` not", |n| format!("why unpaid({}, {}) @ {}", n * 100 + 1, (n * 100 + 1) * 7919 % 10_000, n * 20)),
        ("a commit under `eventually`", |n| format!("- paid({})", n * 1000 + 1)),
    ];
    kinds.into_iter().try_for_each(|(name, lines)| {
        let median = live.median(1..100, lines)?;
        row(&[name.into(), time(median), ratio(load.div_duration_f64(median))])
    })
}

fn watch(folder: &Path) -> Result<()> {
    fs::write(folder.join("p.tl"), INVOICES)?;
    let began = Instant::now();
    Command::new(TIDELOG).current_dir(folder).args(["run", "p.tl", "--out", "out"]).output()?;
    let (run, mut watching) = (began.elapsed(), Running::start(folder, INVOICES, "run p.tl --out out --watch")?);
    watching.exchange("", "watching")?;
    let (mut file, before) = (fs::File::options().append(true).open(folder.join("invoice.csv"))?, watching.busy()?);
    for number in 0..20 {
        file.write_all(format!("{},{},1,5\n", 100_100 + number, 600_000 + number).as_bytes())?;
        watching.exchange("", "watching")?;
    }
    let each = (watching.busy()? - before) / 20;
    header(&["`run`", "Processor time for a row appended under `--watch`", "`run` / that"])?;
    row(&[time(run), time(each), ratio(run.div_duration_f64(each))])
}

fn appending(folder: &Path) -> Result<()> {
    header(&["Appending on ten keys", "Commit 1,000", "Commit 100,000"])?;
    for (name, rule) in [
        ("`after`", "o(K) <- up(K, _) after down(K, _)."),
        ("a running total", "o(K, S) <- up(K, _), S = sum { V : up(K, V) } over past."),
        ("`not eventually`", "o(K) <- up(K, _), not eventually down(K, _)."),
    ] {
        let program = format!("#input up(k, v) at time. #input down(k, v) at time. #output o. {rule}");
        let mut live = Running::start(folder, &program, "live p.tl --horizon latest")?;
        let edit = |n: u64| format!("+ {}({}, {}) @ {n}", ["up", "down"][(n / 10 % 2) as usize], n % 10, n % 97);
        live.exchange("", "committed 0")?;
        let times = [0..500, 500..1500, 1500..99_500, 99_500..100_500].map(|numbers| live.median(numbers, edit));
        let [_, early, _, late] = times;
        row(&[name.into(), time(early?), time(late?)])?;
    }
    Ok(())
}

fn churning(folder: &Path) -> Result<()> {
    let program = "#input job(name) from start to end. #output o. o(J) <- job(J) for 2.";
    let mut live = Running::start(folder, program, "live p.tl --horizon 9 --journal journal")?;
    live.exchange("", "committed 0")?;
    header(&["20 living facts, ever new", "Memory", "Journal"])?;
    for numbers in [20..30_000, 30_000..100_000] {
        live.median(numbers.clone(), |n| format!("+ job(job_{n}) @ 1..5\n- job(job_{})", n - 20))?;
        let journal = format!("{} kB", fs::metadata(folder.join("journal"))?.len() / 1000);
        row(&[format!("after {} commits", numbers.end), live.memory()?, journal])?;
    }
    Ok(())
}

fn main() -> ExitCode {
    support::main(|Options {}| {
        let folder = tempfile::tempdir()?;
        write_invoices(folder.path())?;
        [questions, watch, appending, churning].into_iter().try_for_each(|part| part(folder.path()))
    })
}
